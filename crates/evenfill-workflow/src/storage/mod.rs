//! Bytes in and out. The path `-` is standard input or output.

mod attributes;
pub(crate) mod decode;
pub(crate) mod durable;
pub(crate) mod fingerprint;
pub(crate) mod lock;
pub mod memory;
pub mod output;
pub(crate) mod overflow;
pub mod place;
pub mod replace;
mod sharing;
pub(crate) mod signature;
pub(crate) mod source;

//! Bytes in and out. The path `-` is standard input or output.

mod attributes;
pub mod decode;
pub mod durable;
pub mod fingerprint;
pub mod lock;
pub mod memory;
pub mod output;
pub mod overflow;
pub mod place;
pub mod replace;
mod sharing;
pub mod signature;
pub mod source;

//! Bytes in and out. The path `-` is standard input or output.

mod attributes;
mod decode;
pub(crate) mod durable;
pub mod memory;
pub mod output;
pub mod place;
pub mod replace;
pub(crate) mod signature;
pub(crate) mod source;

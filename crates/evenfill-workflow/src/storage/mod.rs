//! Bytes in and out. The path `-` is standard input or output.

mod decode;
pub mod memory;
pub mod output;
pub(crate) mod source;

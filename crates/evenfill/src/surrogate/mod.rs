//! Gaussian-process regression.

mod kernel;

pub use self::kernel::Kernel;

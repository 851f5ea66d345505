//! Space-filling designs for computer experiments.
#![warn(missing_docs)]

pub mod construct;
mod control;
mod error;
pub mod factors;
mod interval;
pub mod lattice;
mod limits;
pub mod measure;
mod modular;
mod parallel;
mod points;
mod random;
mod simd;
pub mod surrogate;

pub use control::{Control, Instructions, Progress};
pub use error::{Error, ErrorKind, Result};
pub use interval::Interval;
pub use points::Points;

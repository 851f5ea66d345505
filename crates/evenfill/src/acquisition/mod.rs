//! Choosing runs by a model. For evenfill's own crates only.

mod guided;
mod optimiser;
mod pool;
mod success;

pub use self::guided::{Guidance, Guided, Options};

//! Factor, lattice and model files.

pub mod factors;
pub(crate) mod lattice;
pub(crate) mod model;

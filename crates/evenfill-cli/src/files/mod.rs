//! Factor, lattice and model files.

pub(crate) mod factors;
pub(crate) mod lattice;
pub(crate) mod model;

//! Factor, constraint, correlation, lattice and model files.

pub mod constraints;
pub(crate) mod correlations;
pub mod factors;
pub(crate) mod lattice;
pub(crate) mod measurements;
pub(crate) mod model;
#[cfg(test)]
mod tests;

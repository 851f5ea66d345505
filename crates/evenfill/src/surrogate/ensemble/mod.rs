//! Which processes are tried, their cross-validation and their weights.

pub(crate) mod plan;
pub(crate) mod polynomial;
pub(crate) mod search;
mod symmetry;
pub(crate) mod weights;

//! Which processes are tried, their cross-validation and their weights.

pub(crate) mod contender;
mod cross_validation;
pub(crate) mod family;
pub(crate) mod noise;
pub(crate) mod plan;
pub(crate) mod polynomial;
pub(crate) mod search;
mod steps;
mod symmetry;
#[cfg(test)]
mod tests;
pub(crate) mod weights;
pub(crate) mod wild;

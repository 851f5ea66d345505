//! One Gaussian process.

pub(crate) mod covariance;
pub(crate) mod process;
pub(crate) mod responses;
pub(crate) mod specification;
pub(crate) mod training;

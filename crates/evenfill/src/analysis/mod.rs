//! Questions about a fitted model or its runs. For evenfill's own crates only.

pub(crate) mod conditional;
pub(crate) mod lookalike;
pub(crate) mod marginal;
pub mod sensitivity;

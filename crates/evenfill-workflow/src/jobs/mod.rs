//! One function a job: a typed request in, a typed result out, and notes to the context.
//!
//! A job opens its outputs before long work, so that a bad path is refused at once, and replaces none
//! until all are written.

pub mod design;
pub mod extend;
pub mod fit;
pub mod lattice;
pub mod plot;
pub mod predict;
pub mod score;

use evenfill::factors::Factors;

fn varying_names(factors: &Factors) -> Vec<String> {
    factors.varying().map(|factor| factor.name().into()).collect()
}

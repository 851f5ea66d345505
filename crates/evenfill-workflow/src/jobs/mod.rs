//! One function a job: a typed request in, a typed result out, and notes to the context.
//!
//! A job opens its outputs before long work, so that a bad path is refused at once, and replaces none
//! until all are written.

mod correlated;
pub mod design;
pub mod explain;
pub mod extend;
pub mod fit;
pub mod lattice;
pub mod plot;
pub mod predict;
pub mod score;

use evenfill::factors::Factors;

use crate::message::error::{Result, refuse};
use crate::message::words::Setting;

fn varying_names(factors: &Factors) -> Vec<String> {
    factors.varying().map(|factor| factor.name().into()).collect()
}

fn check_id(id: &str, factors: &Factors) -> Result<()> {
    if id.trim().is_empty() || factors.all().iter().any(|factor| factor.name() == id) {
        refuse!(
            Invalid,
            [Setting::Id.is(id), " is empty, or a factor's name; give the column of run labels its own, such as run"]
        );
    }
    Ok(())
}

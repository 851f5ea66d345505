//! One function a job: a typed request in, a typed result out, and notes to the context.
//!
//! A job opens its outputs before long work, so that a bad path is refused at once, and replaces none
//! until all are written.

pub(crate) mod bounds;
pub mod calibrate;
mod correlated;
pub mod design;
pub(crate) mod domain;
mod encoding;
mod event;
pub mod explain;
pub mod export;
pub mod extend;
pub mod fit;
mod gaps;
mod guided;
pub mod lattice;
mod measured;
mod model_runs;
pub mod optimize;
pub mod plot;
pub mod predict;
pub mod probability;
pub mod score;
pub(crate) mod search;
pub mod validate;

use evenfill::factors::Factors;

pub use self::measured::Space;
use crate::message::error::{Result, refuse};
use crate::message::words::Setting;
use crate::table::TableSource;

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

/// For runs that must keep to constraints or candidates.
fn refuse_correlations(correlations: Option<&TableSource>) -> Result<()> {
    if correlations.is_some() {
        let fault =
            " cannot be met within constraints or candidates, which correlate the factors themselves; leave one out";
        refuse!(Invalid, [Setting::Correlations, fault]);
    }
    Ok(())
}

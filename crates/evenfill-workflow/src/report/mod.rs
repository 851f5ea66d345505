//! What jobs find out. A report's fields are its JSON keys and its attributes in Python.
//!
//! Runs and columns are counted from 1. JSON has null for what is undefined, infinite or skipped.

pub mod achieved;
pub mod calibration;
pub(crate) mod curve;
pub mod design;
pub mod explain;
pub mod fit;
pub mod lattice;
pub mod optimum;
pub mod probability;
pub(crate) mod sampling;
pub mod score;
pub mod validation;
pub mod verdict;

use evenfill::Interval;
use evenfill::measure::Domain;
use serde::Serialize;

/// Holds the true value.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
}

impl From<Interval> for Range {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self { lower, upper }
    }
}

/// How well a covering radius is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    Exact,
    #[default]
    Certified,
    /// Both ends are the largest hole that was found.
    Estimated,
}

impl Certainty {
    pub(crate) fn over(domain: Domain<'_>) -> Self {
        match domain {
            Domain::Candidates(_) => Self::Exact,
            Domain::Region(region) if region.is_estimated() => Self::Estimated,
            _ => Self::Certified,
        }
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

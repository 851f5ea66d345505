//! What jobs find out. A report's fields are its JSON keys and its attributes in Python.
//!
//! Runs and columns are counted from 1. JSON has null for what is undefined, infinite or skipped.

pub mod design;
pub mod explain;
pub mod fit;
pub mod lattice;
pub mod score;

use evenfill::Interval;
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

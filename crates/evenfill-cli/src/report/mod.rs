//! JSON shapes that several commands share.

pub(crate) mod fit;
pub(crate) mod lattice;
pub mod score;

use evenfill::Interval;
use serde::Serialize;

#[derive(Clone, Copy, Serialize)]
pub(crate) struct Range {
    lower: f64,
    upper: f64,
}

impl From<Interval> for Range {
    fn from(Interval { lower, upper }: Interval) -> Self {
        Self { lower, upper }
    }
}

impl From<Range> for Interval {
    fn from(Range { lower, upper }: Range) -> Self {
        Self { lower, upper }
    }
}

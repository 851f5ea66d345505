//! The probability of an event. For evenfill's own crates only.
//!
//! An [`Event`] is a condition on some quantities, which are formulas of the inputs and of modelled terms. A [`Study`]
//! chooses runs near its boundary, and judges those that were made. [`Question`] asks a finished model instead.

mod band;
mod belief;
mod choice;
mod description;
mod estimate;
mod first_runs;
mod integration;
mod models;
mod question;
mod source;
mod study;

pub use self::description::{Description, Failures, Mode};
pub use self::estimate::Probability;
pub use self::first_runs::widened;
pub use self::question::Question;
pub use self::source::Source;
pub use self::study::Study;
use super::{Quantity, Runs};
use crate::region::Logic;

/// A condition, and the quantities that are its numbers.
#[allow(missing_docs)]
pub struct Event<'a> {
    pub logic: &'a Logic,
    pub quantities: Vec<Quantity<'a>>,
}

impl Event<'_> {
    /// Whether some runs lie on either side of each of a quantity's limits.
    fn is_bracketed(&self, place: usize, runs: &Runs<'_>, count: usize) -> bool {
        let values = || (0..count).map(|run| runs.value(&self.quantities[place], run));
        let ends = self.logic.ranges().into_iter().filter(|own| own.0 == place).flat_map(|own| own.1);
        ends.filter(|end| end.is_finite()).all(|end| values().any(|own| own <= end) && values().any(|own| own >= end))
    }
}

//! How likely an event is. Every figure is an estimate.

use serde::Serialize;

use super::optimum::NamedRun;
use crate::message::words::Words;

#[derive(Clone, Serialize)]
pub struct Probability {
    pub event: String,
    pub value: f64,
    /// The ends of a 95 % interval, for the model's errors and the sampling's.
    pub lower: f64,
    pub upper: f64,
    /// Whether the rarer outcome cannot be told from impossible, so that only the interval's far end means anything.
    pub is_bound: bool,
    /// The part of the interval's half-width that is sampling error.
    pub sampling_error: f64,
    /// The value if the simulator had no noise.
    pub without_noise: f64,
    /// How many runs gave results, and how many of those were in the event.
    pub runs: usize,
    pub runs_in_event: usize,
    /// `None` if no run failed.
    pub failures: Option<FailedRuns>,
    /// Whether the regions and the drivers are those of the event's not happening, since that is the rarer outcome.
    pub is_complement: bool,
    /// The likeliest first.
    pub regions: Vec<Mode>,
    /// The largest share first.
    pub drivers: Vec<Driver>,
    #[serde(skip)]
    pub verdict: Words,
}

/// The value leaves failed runs out, and the model fills in for them. These say what else they could mean.
#[derive(Clone, Serialize)]
pub struct FailedRuns {
    pub count: usize,
    /// That a run fails.
    pub probability: f64,
    /// The event's probability if no failed run counts as in it, and if every one does.
    pub if_none: f64,
    pub if_all: f64,
}

/// One of the separate parts of a distribution of the inputs.
#[derive(Clone, Serialize)]
pub struct Mode {
    pub share: f64,
    /// Its likeliest point, or that which fits the measurements best.
    pub inputs: NamedRun,
}

#[derive(Clone, Serialize)]
pub struct Driver {
    pub name: String,
    /// Of how much the inputs within the rarer outcome differ from all inputs.
    pub share: f64,
}

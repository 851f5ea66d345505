//! Where a run would be wasted: where there is one already, and where runs fail.

use crate::analysis::Classifier;
use crate::{Control, Points, Result};

/// Places that are nearer than the root of this are one.
const SAME_PLACE2: f64 = 1e-16;
/// A power of the chance of success. A failed run teaches the other models nothing, so they would keep returning there.
const AVERSION: f64 = 2.0;
/// How much the logarithm of that chance falls from half way to a failure up to the failure.
const DECLINE: f64 = 2.0;

pub(super) struct Viability {
    succeeded: Points,
    failed: Points,
    /// The places of the runs that are under way or chosen, row by row.
    placed: Vec<f64>,
    classifier: Option<Classifier>,
}

impl Viability {
    pub(super) fn new(succeeded: Points, failed: Points, placed: Points, control: &Control) -> Result<Self> {
        let all = succeeded.with_values([succeeded.as_slice(), failed.as_slice()].concat());
        let outcomes = Vec::from_iter((0..all.n()).map(|run| (run, run < succeeded.n())));
        let classifier = (failed.n() > 0).then(|| Classifier::new(&all, &outcomes, control)).transpose()?;
        Ok(Self { succeeded, failed, placed: placed.into_vec(), classifier })
    }

    pub(super) fn take(&mut self, place: &Points) {
        self.placed.extend(place.as_slice());
    }

    /// The squared distance to the nearest run of any kind.
    pub(super) fn gap2(&self, place: &[f64]) -> f64 {
        let all = [self.succeeded.as_slice(), self.failed.as_slice(), &self.placed];
        all.map(|runs| self.nearest(runs, place).0).into_iter().fold(f64::MAX, f64::min)
    }

    fn nearest<'a>(&self, runs: &'a [f64], place: &[f64]) -> (f64, &'a [f64]) {
        let gaps = runs.chunks(place.len()).map(|run| (self.failed.distance2(run, place), run));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::MAX, &[]))
    }

    /// The classifier is too smooth for an optimum on the edge of failure, so the nearest runs have a say too. This falls
    /// from half way between a success and a failure, so that a search bisects, and keeps falling beyond the failure.
    fn log_weight_by_neighbours(&self, place: &[f64]) -> f64 {
        let [(to_success, success), (to_failure, failure)] =
            [&self.succeeded, &self.failed].map(|own| self.nearest(own.as_slice(), place));
        if to_success <= to_failure {
            return 0.0;
        }
        let beyond = (to_success - to_failure) / self.failed.distance2(success, failure).max(SAME_PLACE2);
        libm::log(2.0 * to_failure / (to_failure + to_success)) - DECLINE * beyond.min(2.0)
    }

    /// For each place, the logarithm of a weight for its chance of success, or NaN if it is taken.
    pub(super) fn log_chances(&self, places: &Points, control: &Control) -> Vec<f64> {
        let chances = self.classifier.as_ref().map(|own| own.chances(places, control));
        let at = |(row, place): (usize, &[f64])| match &chances {
            _ if self.gap2(place) <= SAME_PLACE2 => f64::NAN,
            Some(own) => AVERSION * (libm::log(own[row].max(1e-9)) + self.log_weight_by_neighbours(place)),
            None => 0.0,
        };
        places.rows().enumerate().map(at).collect()
    }
}

//! Keeps new runs away from where others have failed.

use crate::analysis::Classifier;
use crate::geometry::Neighbours;
use crate::{Control, Points, Result};

/// A place is given up if its chance of success is under this share of the best place's.
const MIN_CHANCE: f64 = 0.6;

/// How far a gain at a place counts, from 0 to 1, given where runs have failed.
pub(super) struct Success {
    classifier: Classifier,
    /// The places of the runs that failed, and of the others.
    failed: Points,
    others: Points,
    /// The greatest chance in the pool.
    best: f64,
}

impl Success {
    /// `None` if no run has failed. Also the weights of the pool's places, of which some are above 0.
    pub(super) fn new(
        old: &Points,
        outcomes: &[Option<bool>],
        pool: &Points,
        control: &Control,
    ) -> Result<(Option<Self>, Vec<f64>)> {
        let (failed, others): (Vec<usize>, Vec<usize>) =
            (0..outcomes.len()).partition(|&row| outcomes[row] == Some(false));
        if failed.is_empty() {
            return Ok((None, vec![1.0; pool.n()]));
        }
        let ended = Vec::from_iter(outcomes.iter().enumerate().filter_map(|(row, outcome)| Some((row, (*outcome)?))));
        let classifier = Classifier::new(old, &ended, control)?;
        let chances = classifier.chances(pool, control);
        let best = chances.iter().copied().fold(0.0, f64::max);
        let success = Self { classifier, failed: old.select(failed), others: old.select(others), best };
        let weights = success.weights_from(chances, pool, control)?;
        Ok((Some(success), weights))
    }

    pub(super) fn weights(&self, places: &Points, control: &Control) -> Result<Vec<f64>> {
        self.weights_from(self.classifier.chances(places, control), places, control)
    }

    fn weights_from(&self, chances: Vec<f64>, places: &Points, control: &Control) -> Result<Vec<f64>> {
        let [to_failed, to_others] = [&self.failed, &self.others].map(|runs| Neighbours::gaps2(runs, places, control));
        let weight = |(chance, (failed2, other2)): (f64, (f64, f64))| {
            // A failure that follows no pattern still leaves a gap that looks inviting.
            let distance = (2.0 * failed2 / (failed2 + other2).max(f64::MIN_POSITIVE)).clamp(1e-3, 1.0);
            // The error beyond an edge of failure dwarfs any other, so the chance itself would be too mild a weight.
            let root = (chance / self.best) * (chance / self.best) * distance;
            if chance < MIN_CHANCE * self.best { 0.0 } else { root * root }
        };
        Ok(chances.into_iter().zip(to_failed?.into_iter().zip(to_others?)).map(weight).collect())
    }
}

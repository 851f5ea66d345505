//! Running a place again, where noise makes that about as good as a new place (compare Binois and others, 2019).
//!
//! A repeat also measures the noise apart from the model. Fitted noise may only be detail that the runs are too few to
//! show, so at first one run is repeated to find out, and no more follow unless its result differs.

use std::collections::HashSet;

use super::Guidance;
use super::response::Response;
use super::space::Space;
use crate::geometry::distance2;
use crate::{Control, Points, Result};

/// The share of the best new run's value that a repeat must have, and that the first one must.
const SHARE: f64 = 0.95;
const FIRST_SHARE: f64 = 0.8;
/// The runs nearest to the best new one are considered.
const NEAREST: usize = 6;

pub(super) struct Repeats<'a> {
    /// Each old run that succeeded, with its position.
    runs: Vec<(usize, &'a [f64])>,
    share: f64,
    /// How many more may be taken.
    allowance: usize,
}

impl<'a> Repeats<'a> {
    pub(super) fn new(request: &Guidance<'a>, responses: &[Response<'_>], d: usize) -> Self {
        let all = request.old.chunks(d).enumerate();
        let runs = Vec::from_iter(all.filter(|&(run, _)| request.outcomes[run] == Some(true)));
        let noisy = Vec::from_iter(responses.iter().filter(|response| response.seems_noisy()));
        if noisy.iter().any(|response| response.has_replicates()) {
            // New places must still be seen, in case the model is wrong.
            return Self { runs, share: SHARE, allowance: request.k.div_ceil(2) };
        }
        let mut seen = HashSet::new();
        let is_untried = !noisy.is_empty()
            && request.old.chunks(d).all(|run| seen.insert(Vec::from_iter(run.iter().map(|u| u.to_bits()))));
        Self { runs, share: FIRST_SHARE, allowance: usize::from(is_untried) }
    }

    /// Moves a new run onto an old one nearby, if that is worth about as much, and returns which.
    pub(super) fn in_place_of(
        &mut self,
        position: &mut Points,
        space: &Space<'_>,
        values_at: impl Fn(&[f64]) -> Result<Vec<f64>>,
        control: &Control,
    ) -> Result<Option<usize>> {
        if self.allowance == 0 || self.runs.is_empty() || !space.allows_moves() {
            return Ok(None);
        }
        let new = position.row(0);
        self.runs.sort_by(|a, b| distance2(a.1, new).total_cmp(&distance2(b.1, new)));
        let near = &self.runs[..NEAREST.min(self.runs.len())];
        let old = position.with_values(near.iter().flat_map(|(_, own)| *own).copied().collect());
        // An old run may lie outside today's ranges or constraints.
        let allowed = space.nearest_runs(new, old.clone(), control)?;
        let values = values_at(&[allowed.as_slice(), new].concat())?;
        let is_allowed = |&place: &usize| distance2(old.row(place), allowed.row(place)) < 1e-18;
        let best = (0..near.len()).filter(is_allowed).max_by(|&a, &b| values[a].total_cmp(&values[b]));
        let Some(best) = best.filter(|&best| values[best] >= self.share * values[near.len()]) else { return Ok(None) };
        *position = old.select([best]);
        self.allowance -= 1;
        Ok(Some(near[best].0))
    }
}

//! Runs for a calibration: where the posterior is, and where another mode of it could be.
//!
//! Each run most lowers the models' variance, against the measurements', over a flattened posterior. One in a few does so
//! over a far flatter one, which holds whatever the models cannot yet rule out, as in history matching.

use libm::{log, log1p};

use super::Calibration;
use super::likelihood::{Expected, Likelihood};
use crate::acquisition::Guided;
use crate::acquisition::batch::{Batch, Places};
use crate::acquisition::knowledge::Knowledge;
use crate::grow::room::stage_seed;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::{Control, Points, Result};

const PARTICLES: usize = 256;
/// The likelihood's powers, for exploring and then for refining.
const POWERS: [f64; 2] = [0.05, 0.4];
const EXPLORE_EVERY: usize = 4;
/// The errors of at most so many models are planned for.
const MAX_PLANNED: usize = 8;

impl Calibration<'_> {
    /// k more runs after these, which the models have seen. It fails if there are not so many to be had.
    pub fn choose(&self, done: &[f64], places: Places<'_>, k: usize, control: &Control) -> Result<Guided> {
        let (control, d) = (&control.quiet(), self.inputs.factors.d());
        let (space, random) =
            (&self.inputs.space(self.seed, control)?, &mut Random::new(stage_seed(self.seed, done.len() / d), 0));
        let (model, mut batch) = (Likelihood::new(self, space, control), Batch::new(places, done, space, k, control)?);
        let likelihood = &|scores: &[f64]| model.at(scores, &Expected::log_likelihood);
        let mut particles = model.tempered(PARTICLES.max(2 * k), POWERS[0], &Expected::log_likelihood, random)?;
        let flat = space.positions(&particles.scores).0;
        particles.temper(POWERS[1], &|_| false, likelihood, random)?;
        let near = space.positions(&particles.scores).0;
        let fit = |positions: &Points| Ok(model.each(positions, &|own| vec![own.log_likelihood()])?.concat());
        let listed = batch.shortlist(random, &fit)?.unwrap_or_default();
        let positions = flat.with_values([flat.as_slice(), near.as_slice(), places.pending, &listed].concat());
        let (exploring, refining) = (0..flat.n(), flat.n()..flat.n() + near.n());

        let variances = model.each(&positions, &|own| own.signal)?;
        let mut knowledge = self.knowledge(&variances[refining.clone()], &positions, control)?;
        (0..places.pending.len() / d).for_each(|pending| knowledge.place(refining.end + pending));
        let totals = Vec::from_iter(variances.iter().map(|own| own.iter().sum::<f64>()));
        while let Some(number) = batch.next_number() {
            control.check()?;
            let counted = if number.is_multiple_of(EXPLORE_EVERY) { exploring.clone() } else { refining.clone() };
            // The information that a run gives on a point, so that one very doubtful point cannot take every run.
            let gain = |run: usize| {
                let of_point = |(row, loading): (usize, f64)| {
                    let left = knowledge.covariances[(row, row)].max(0.0);
                    log1p(
                        totals[row] * (loading * loading).min(left)
                            / (1.0 + totals[row] * (left - loading * loading).max(0.0)),
                    )
                };
                log(knowledge.loadings(run).enumerate().skip(counted.start).take(counted.len()).map(of_point).sum())
            };
            match batch.take_best(&positions, &Vec::from_iter((0..positions.n()).map(gain))) {
                Some(row) => knowledge.place(row),
                None => batch.take_hole(random)?,
            }
        }
        Ok(batch.finished())
    }

    /// Of the models that are least sure, given each measurement's variance at some points.
    fn knowledge(&self, variances: &[Vec<f64>], positions: &Points, control: &Control) -> Result<Knowledge> {
        let mut totals = vec![0.0; self.responses.len()];
        for row in variances {
            self.measurements.iter().zip(row).for_each(|(own, variance)| totals[own.response] += log1p(*variance));
        }
        let mut parts = Vec::new();
        for (response, total) in self.responses.iter().zip(totals) {
            parts.extend(response.posteriors().into_iter().map(|(posterior, share)| (posterior, share * total)));
        }
        parts.sort_indirectly_by(|a, b| b.1.total_cmp(&a.1));
        parts.truncate(MAX_PLANNED);
        Knowledge::of(&parts, &(self.inputs.encode)(positions.as_slice())?, positions.n(), control)
    }
}

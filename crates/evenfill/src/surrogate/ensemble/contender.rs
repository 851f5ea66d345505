//! A process that may join the ensemble, and its errors.

use super::family::error_of_exact_terms;
use crate::random::Random;
use crate::surrogate::data::root_mean_square;
use crate::surrogate::gp::{Estimate, Gp, Relevance, Specification, TrainingSet};
use crate::surrogate::validation::error_of;
use crate::{Control, Result};

/// Refits lack a fold and so overstate the error a little; this is their share against the whole fit's.
const REFIT_SHARE: f64 = 0.8;
/// Many families are exact at a grid's values. Under this square error they tie, so that their disagreement between the
/// values shows in the sd.
const EXACT_ON_A_GRID: f64 = 1e-8;
/// A term whose coefficient is under so many standard errors may owe its place to chance.
const CERTAIN_SCORE: f64 = 4.0;
/// One is left out if its error between the runs, at so many points, seems over this multiple of the least.
const STEADY_POINTS: usize = 256;
const MAX_UNSTEADINESS: f64 = 3.0;
/// So is one whose means there differ from the steadiest one's by more than this multiple of that one's error.
const MAX_DISAGREEMENT: f64 = 4.0;
/// Unless its evidence is greater by this much: a logarithm may rightly rise where the steadiest one stays level.
const FAR_LIKELIER: f64 = 10.0;

/// A process with the start of its search, from which a fold's is made again.
#[derive(Clone)]
pub(crate) struct Fitted {
    pub(crate) start: Specification,
    pub(crate) spec: Specification,
    /// Whether it was fitted without the runs that rest on a bound, which then join as censored ones.
    pub(crate) is_censored: bool,
}

/// With its estimate of each observation from the others.
pub(crate) struct Contender {
    pub(crate) gp: Gp,
    pub(super) start: Specification,
    /// With the parameters of the whole fit.
    pub(super) optimistic: Vec<Estimate>,
    /// With parameters that owe nothing to that observation.
    pub(super) held_out: Vec<Estimate>,
    /// For each observation, over the response's sd.
    pub(super) errors: Vec<f64>,
    pub(crate) square_error: f64,
}

/// About how many numbers were chosen to suit the runs.
pub(super) fn freedom_of(spec: &Specification, set: &TrainingSet) -> f64 {
    let share = if spec.kernel.relevance == Relevance::Sparse { 0.5 } else { 1.0 };
    let of_fronts: usize = spec.trend.steps.iter().flat_map(|step| &step.sides).map(|side| side.terms.len() - 1).sum();
    share * spec.parameter_count(set) as f64 + (spec.trend.size() - 1 + of_fronts) as f64
}

impl Contender {
    /// Until it is cross-validated, its errors are widened by its parameters' share of the `fitted` observations, and by
    /// what the doubt about any fronts costs at as many other places.
    pub(super) fn new(
        Fitted { start, spec, .. }: Fitted,
        set: &TrainingSet,
        fitted: usize,
        control: &Control,
    ) -> Option<Self> {
        let gp = Gp::new(&spec, set, control)?;
        // A term was picked from many, so it counts double, unless any other runs would have picked it too.
        let of_terms: f64 = gp.trend_scores().skip(1).map(|t| 2.0 * (CERTAIN_SCORE / t).powi(2).min(1.0) - 1.0).sum();
        let optimism = 1.0 + ((freedom_of(&spec, set) + of_terms) / fitted as f64).min(1.0);
        let optimistic = gp.leave_one_out();
        let of_fronts = match spec.trend.steps[..] {
            [] => vec![0.0; set.n()],
            _ => gp.front_sds(&set.test_points(set.n(), &mut Random::new(0, 0))),
        };
        let widen = |(point, (own, of_fronts)): (usize, (&Estimate, f64))| {
            let (y, sd) = (set.observations[point].y, libm::hypot(own.sd, of_fronts));
            Estimate { mean: y + libm::hypot(optimism * (own.mean - y), of_fronts).copysign(own.mean - y), sd, ..*own }
        };
        let held_out = optimistic.iter().zip(of_fronts).enumerate().map(widen).collect();
        let mut contender = Self { gp, start, optimistic, held_out, errors: Vec::new(), square_error: 0.0 };
        contender.score();
        Some(contender)
    }

    pub(super) fn fitted(&self) -> Fitted {
        Fitted { start: self.start.clone(), spec: self.gp.spec.clone(), is_censored: !self.gp.spec.sites.is_empty() }
    }

    /// Its log likelihood less its freedom, unless a trend or censoring makes that unlike the others'.
    pub(super) fn evidence(&self) -> Option<f64> {
        let Gp { spec, set, log_likelihood, .. } = &self.gp;
        (spec.trend.size() == 1 && spec.sites.is_empty()).then(|| log_likelihood - freedom_of(spec, set))
    }

    /// A fold may leave too few runs to find the terms of an exact polynomial again, which is no reason to doubt them.
    pub(super) fn credit_exact_terms(&mut self) {
        let Gp { spec, set, .. } = &self.gp;
        let Some(error) = error_of_exact_terms(spec, set) else { return };
        let optimism = (error * set.scale.spread / error_of(&self.optimistic, &set.observations).max(1e-300)).max(1.0);
        let runs = self.optimistic.iter().zip(&set.observations);
        let widened =
            Vec::from_iter(runs.map(|(own, seen)| Estimate { mean: seen.y + optimism * (own.mean - seen.y), ..*own }));
        let [bound, found] = [&widened, &self.held_out].map(|estimates| error_of(estimates, &set.observations));
        if bound < found {
            self.held_out = widened;
            self.score();
        }
    }

    /// Brings its errors up to date with its held-out estimates.
    pub(super) fn score(&mut self) {
        let set = &self.gp.set;
        let error = |point: usize| {
            let mean = REFIT_SHARE * self.held_out[point].mean + (1.0 - REFIT_SHARE) * self.optimistic[point].mean;
            ((mean - set.observations[point].y) / set.scale.spread).abs().min(1e30)
        };
        self.errors = (0..set.n()).map(error).collect();
        self.square_error = self.errors.iter().map(|error| error * error).sum::<f64>() / set.n() as f64;
        if self.square_error < EXACT_ON_A_GRID && !set.gridded().is_empty() {
            (self.errors, self.square_error) = (vec![EXACT_ON_A_GRID.sqrt(); set.n()], EXACT_ON_A_GRID);
        }
    }
}

/// Without those that do well at the runs but run off between them, as their own sds or means at some test points show.
pub(crate) fn steady(contenders: Vec<Contender>, points: &[f64], control: &Control) -> Result<Vec<Contender>> {
    if contenders.len() < 2 {
        return Ok(contenders);
    }
    let error_between = |Contender { gp, held_out, square_error, .. }: &Contender| {
        let sd = |own: &Estimate| libm::hypot(own.sd, own.noise);
        let between = gp.predict(&points[..points.len().min(STEADY_POINTS * gp.set.d())], true);
        let between = Vec::from_iter(between.into_iter().map(|own| gp.untransformed(own)));
        let growth = root_mean_square(between.iter().map(sd)) / root_mean_square(held_out.iter().map(sd)).max(1e-300);
        let means = Vec::from_iter(between.iter().map(|own| (own.mean - gp.set.scale.mean) / gp.set.scale.spread));
        Ok((square_error.sqrt() * growth.max(root_mean_square(means.iter().copied())).max(1.0), means))
    };
    let found = control.quiet().map("", contenders.iter(), error_between)?;
    let best = (0..found.len()).min_by(|&a, &b| found[a].0.total_cmp(&found[b].0)).unwrap_or(0);
    let ((least, best_means), best_evidence) = (&found[best], contenders[best].evidence());
    // On a grid, disagreement is all that shows the doubt between the values.
    let is_grid = !contenders[0].gp.set.gridded().is_empty();
    let is_steady = |own: &Contender, (error, means): &(f64, Vec<f64>)| {
        let is_likelier = own.evidence().zip(best_evidence).is_some_and(|(own, best)| own > best + FAR_LIKELIER);
        let disagreement = root_mean_square(means.iter().zip(best_means).map(|(own, best)| own - best));
        *error <= MAX_UNSTEADINESS * least && (is_grid || is_likelier || disagreement <= MAX_DISAGREEMENT * least)
    };
    Ok(contenders.into_iter().zip(&found).filter(|(own, found)| is_steady(own, found)).map(|(own, _)| own).collect())
}

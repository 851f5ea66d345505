//! The chance that a run succeeds, from where others have failed.
//!
//! It is a kernel-weighted share of the successes (Nadaraya, 1964; Watson, 1964). The kernel reads only those axes, and
//! that one oblique direction, which help to predict each run from the others; so failures that strike at random leave
//! the chance flat.

use crate::graph::Node;
use crate::kernel::decay;
use crate::linalg::deterministic::dot;
use crate::random::Random;
use crate::simd::vectorised;
use crate::{Control, Points, Result};

/// The most pairs of runs times features that one pass over the features looks at.
const WORK: f64 = 4e6;
const MAX_RUNS: usize = 600;
/// Inverse squared lengths that a feature may have, where its range is about 1.
const RATES: [f64; 6] = [0.0, 3.0, 12.0, 50.0, 200.0, 800.0];
/// The log likelihood that a feature must earn, and that the oblique one must for each axis it is fitted on.
const PENALTY: f64 = 2.5;
const PENALTY_PER_AXIS: f64 = 0.5;
/// The weight of the overall rate, beside 1 for a run at the same place.
const PRIOR: f64 = 0.03;
const MAX_CHANGES: usize = 6;

pub(crate) struct Classifier {
    /// No rows, on the runs' axes.
    blank: Points,
    oblique: Vec<f64>,
    /// For each axis and then the oblique direction: each run's value, and the inverse squared length.
    features: Vec<(Vec<f64>, f64)>,
    /// 1 or 0 for each run.
    successes: Vec<f64>,
    overall: f64,
    /// What the odds of success are multiplied by, if more of one outcome were left out than of the other.
    odds_factor: f64,
}

impl Classifier {
    /// `outcomes` has the row of each finished run among the places, and whether it succeeded.
    pub(crate) fn new(places: &Points, outcomes: &[(usize, bool)], control: &Control) -> Result<Self> {
        let d = places.d();
        let limit = ((WORK / d as f64).sqrt() as usize).min(MAX_RUNS);
        // Of many runs, the failures are kept first, since they are usually the rare ones.
        let mut kept = outcomes.to_vec();
        Random::new(0, 0).shuffle(&mut kept);
        let (mut kept, successes): (Vec<_>, Vec<_>) = kept.into_iter().partition(|(_, has_succeeded)| !has_succeeded);
        let counts = [kept.len(), successes.len()].map(|count| count.max(1) as f64);
        kept.truncate(limit - successes.len().min(limit / 2));
        let failures = kept.len();
        kept.extend(successes.into_iter().take(limit - failures));
        let odds_factor = (failures.max(1) as f64 / counts[0]) / ((kept.len() - failures).max(1) as f64 / counts[1]);

        let runs = places.select(kept.iter().map(|&(row, _)| row));
        let successes = Vec::from_iter(kept.iter().map(|&(_, has_succeeded)| f64::from(has_succeeded)));
        let overall = (successes.iter().sum::<f64>() + 0.5) / (kept.len() + 1) as f64;
        let oblique = oblique(&runs, &successes);
        let columns = runs.columns().into_iter().chain([runs.rows().map(|run| dot(run, &oblique)).collect()]);
        let features = columns.map(|column| (column, 0.0)).collect();
        let mut classifier =
            Self { blank: runs.with_values(Vec::new()), oblique, features, successes, overall, odds_factor };
        classifier.choose_rates(control)?;
        Ok(classifier)
    }

    /// Changes the one rate that helps most, again and again.
    fn choose_rates(&mut self, control: &Control) -> Result<()> {
        let (n, d) = (self.successes.len(), self.blank.d());
        let penalty = |feature: usize, rate: f64| {
            f64::from(rate > 0.0) * (PENALTY + if feature == d { PENALTY_PER_AXIS * d as f64 } else { 0.0 })
        };
        let mut distances2 = vec![0.0; n * n];
        let mut fit = self.log_likelihood(&distances2, control);
        for _ in 0..MAX_CHANGES {
            let best_rate = |feature: usize| {
                let own = self.features[feature].1;
                let fits = RATES.map(|rate| {
                    let fit = self.log_likelihood(&self.moved(&distances2, feature, rate - own), control);
                    (fit - penalty(feature, rate) + penalty(feature, own), fit, feature, rate)
                });
                Ok(fits.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)))
            };
            let found = control.map("looking at the failures", 0..d + 1, best_rate)?;
            let best = found.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, better, feature, rate)) = best.filter(|best| best.0 > fit + 0.1) else { break };
            (distances2, fit) = (self.moved(&distances2, feature, rate - self.features[feature].1), better);
            self.features[feature].1 = rate;
        }
        Ok(())
    }

    /// The runs' squared distances, with one feature's rate changed by so much.
    fn moved(&self, distances2: &[f64], feature: usize, change: f64) -> Vec<f64> {
        let mut moved = distances2.to_vec();
        let column = &self.features[feature].0;
        for (row, &x) in moved.chunks_mut(column.len()).zip(column) {
            self.add_gaps(row, feature, x, change);
        }
        moved
    }

    fn add_gaps(&self, distances2: &mut [f64], feature: usize, x: f64, rate: f64) {
        let axis = (feature < self.blank.d()).then(|| self.blank.axis(feature));
        for (sum, &y) in distances2.iter_mut().zip(&self.features[feature].0) {
            let gap = axis.map_or(x - y, |axis| axis.gap(x, y));
            *sum = (*sum + rate * gap * gap).max(0.0);
        }
    }

    /// Of each run's outcome, as the others predict it.
    fn log_likelihood(&self, distances2: &[f64], control: &Control) -> f64 {
        let of_run = |(run, (row, success)): (usize, (&[f64], &f64))| {
            let mut row = row.to_vec();
            row[run] = f64::MAX;
            libm::log((1.0 - success - self.chance_from(row, control)).abs().max(0.01))
        };
        distances2.chunks(self.successes.len()).zip(&self.successes).enumerate().map(of_run).sum()
    }

    fn chance_from(&self, mut distances2: Vec<f64>, control: &Control) -> f64 {
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                for value in &mut distances2 {
                    *value = decay(value.min(1e3));
                }
                (dot(&distances2, &self.successes) + PRIOR * self.overall) / (distances2.iter().sum::<f64>() + PRIOR)
            },
        )
    }

    pub(crate) fn chances(&self, places: &Points, control: &Control) -> Vec<f64> {
        places.rows().map(|place| self.chance(place, control)).collect()
    }

    /// As `chance`, for a column of ordered axes.
    pub(super) fn traced<'a>(&self, place: Node<'a>) -> Node<'a> {
        let mut distances2 = place.row(vec![0.0; self.successes.len()]);
        for (feature, (values, rate)) in self.features.iter().enumerate().filter(|(_, (_, rate))| *rate > 0.0) {
            let x =
                if feature < place.size() { place.value(feature) } else { place.matrix(1, &self.oblique).dot(place) };
            distances2 = distances2 + *rate * (x - place.matrix(1, values)).squared();
        }
        let weights = decay(distances2);
        let chance = (weights.dot(place.matrix(1, &self.successes)) + PRIOR * self.overall)
            / (weights.as_column().sum_rows() + PRIOR);
        self.odds_factor * chance / (1.0 + (self.odds_factor - 1.0) * chance)
    }

    fn chance(&self, place: &[f64], control: &Control) -> f64 {
        let mut distances2 = vec![0.0; self.successes.len()];
        for (feature, &(_, rate)) in self.features.iter().enumerate().filter(|(_, (_, rate))| *rate > 0.0) {
            let x = place.get(feature).copied().unwrap_or_else(|| dot(place, &self.oblique));
            self.add_gaps(&mut distances2, feature, x, rate);
        }
        let chance = self.chance_from(distances2, control);
        self.odds_factor * chance / (1.0 + (self.odds_factor - 1.0) * chance)
    }
}

/// The unit direction of a logistic regression of the successes, with a light ridge.
fn oblique(runs: &Points, successes: &[f64]) -> Vec<f64> {
    const STEPS: usize = 300;
    const RIDGE: f64 = 0.01;
    let n = runs.n() as f64;
    let mut columns = runs.columns();
    for column in &mut columns {
        let mean = column.iter().sum::<f64>() / n;
        column.iter_mut().for_each(|x| *x -= mean);
    }
    columns.push(vec![0.3; runs.n()]);
    // The loss curves by at most a quarter of the columns' summed squares, so this step cannot overshoot.
    let step = 4.0 / (columns.iter().map(|column| dot(column, column)).sum::<f64>() + 4.0 * RIDGE);
    let (mut weights, mut velocity) = (vec![0.0; columns.len()], vec![0.0; columns.len()]);
    for _ in 0..STEPS {
        let odds = |run: usize| columns.iter().zip(&weights).map(|(column, weight)| column[run] * weight).sum::<f64>();
        let misses = Vec::from_iter((0..runs.n()).map(|run| successes[run] - 1.0 / (1.0 + libm::exp(-odds(run)))));
        for ((weight, velocity), column) in weights.iter_mut().zip(&mut velocity).zip(&columns) {
            *velocity = 0.9 * *velocity + step * (dot(column, &misses) - RIDGE * *weight);
            *weight += *velocity;
        }
    }
    weights.pop();
    let length = dot(&weights, &weights).sqrt().max(1e-100);
    weights.into_iter().map(|weight| weight / length).collect()
}

//! Importance sampling with scrambled Sobol' points. Independent scrambles give the standard error.

use libm::exp;

use super::{Mixture, log_prior};
use crate::construct::generator::{Generator, Sobol};
use crate::factors::normal;
use crate::limits::MAX_DIMENSION;
use crate::linalg::add_multiple;
use crate::random::Random;
use crate::{Control, Result};

const SCRAMBLES: usize = 16;

/// Rows of scores, whose weighted sum of any function estimates its mean under the standard normal distribution.
pub(crate) struct WeightedSample {
    pub(crate) scores: Vec<f64>,
    pub(crate) weights: Vec<f64>,
}

impl WeightedSample {
    pub(crate) fn of(proposal: &Mixture, count: usize, seed: u64, control: &Control) -> Result<Self> {
        let (d, size) = (proposal.d(), count.div_ceil(SCRAMBLES));
        let scramble = |stream: usize| {
            let (random, width) = (&mut Random::new(seed, stream as u64), (d + 1).min(MAX_DIMENSION));
            let (mut uniforms, mut rows) = (vec![0.0; size * width], Vec::new());
            Sobol::new(width, Some(random.bits())).fill(0, &mut uniforms, control.arch());
            for row in uniforms.chunks(width) {
                let component = proposal.pick(None, if width > d { row[0] } else { random.unit() });
                let scores = Vec::from_iter(row[width - d..].iter().map(|&own| normal::quantile(own.max(1e-15))));
                let mut point = component.stretched(&scores);
                add_multiple(&mut point, 1.0, &component.mean);
                let weight = exp(log_prior(&point) - proposal.log_density(&point)) / count as f64;
                rows.push((point, weight));
            }
            Ok(rows)
        };
        let rows = control.quiet().map("", 0..SCRAMBLES, scramble)?.concat();
        let (scores, weights): (Vec<_>, _) = rows.into_iter().take(count).unzip();
        Ok(Self { scores: scores.concat(), weights })
    }

    /// The estimate from a function's value at each row, and its standard error.
    pub(crate) fn mean(&self, values: &[f64]) -> (f64, f64) {
        let size = self.weights.len().div_ceil(SCRAMBLES);
        let parts = self.weights.chunks(size).zip(values.chunks(size));
        let sums = Vec::from_iter(parts.map(|(weights, values)| crate::linalg::dot(weights, values)));
        let (total, count) = (sums.iter().sum::<f64>(), sums.len() as f64);
        let length = sums.iter().fold(0.0, |length, sum| libm::hypot(length, sum - total / count));
        (total, length * (count / (count - 1.0).max(1.0)).sqrt())
    }
}

/// So many places, each chosen in proportion to its weight, by systematic resampling. None if every weight is 0.
pub(crate) fn systematic(weights: &[f64], count: usize, random: &mut Random) -> Vec<usize> {
    let step = weights.iter().sum::<f64>() / count as f64;
    let (mut next, mut reached, mut chosen) = (random.unit() * step, 0.0, Vec::new());
    for (place, weight) in weights.iter().enumerate() {
        reached += weight;
        while next < reached && chosen.len() < count {
            chosen.push(place);
            next += step;
        }
    }
    // Rounding may leave the last one out.
    chosen.resize(if chosen.is_empty() { 0 } else { count }, chosen.last().copied().unwrap_or(0));
    chosen
}

//! A distribution as a piecewise linear function of a normal score.
//!
//! That is exact for a normal one, and follows the skew of a transformed response or of a formula. Its tails are worked
//! out in logarithms, so that a search still has a slope where the chances underflow (Ament and others, 2023).

use std::f64::consts::TAU;

use libm::{exp, log, log1p};

use crate::factors::normal;

pub(super) const SCORES: [f64; 5] = [-3.0, -1.5, 0.0, 1.5, 3.0];
const STEP: f64 = 1.5;
/// Below this score, asymptotic series take over.
const FAR: f64 = -20.0;
const MAX_SCORE: f64 = 1e50;

/// The values at [`SCORES`], which rise. NaN throughout is undefined.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quantiles(pub(super) [f64; 5]);

fn log_density(z: f64) -> f64 {
    -0.5 * (z * z + log(TAU))
}

pub(super) fn log_cdf(z: f64) -> f64 {
    if z > FAR { log(normal::cdf(z)) } else { log_density(z) - log(-z) + log1p((3.0 / (z * z) - 1.0) / (z * z)) }
}

/// The integral of the normal distribution function up to z.
fn integrated_cdf(z: f64) -> f64 {
    z * normal::cdf(z) + exp(log_density(z))
}

fn log_integrated_cdf(z: f64) -> f64 {
    if z > FAR {
        log(integrated_cdf(z))
    } else {
        log_density(z) - 2.0 * log(-z) + log1p((15.0 / (z * z) - 3.0) / (z * z))
    }
}

impl Quantiles {
    pub(super) const UNDEFINED: Self = Self([f64::NAN; 5]);

    /// From draws at evenly spaced probabilities. It is undefined if more than a few of them are.
    pub(super) fn of_draws(mut draws: Vec<f64>) -> Self {
        let count = draws.len();
        draws.retain(|draw| draw.is_finite());
        if 4 * draws.len() < 3 * count {
            return Self::UNDEFINED;
        }
        draws.sort_unstable_by(f64::total_cmp);
        let last = (draws.len() - 1) as f64;
        let at = |probability: f64| {
            let rank = (probability * (last + 1.0) - 0.5).clamp(0.0, last);
            let [below, above] = [rank.floor(), rank.ceil()].map(|rank| draws[rank as usize]);
            below + rank.fract() * (above - below)
        };
        let [lowest, low, median, high, highest] = [0.0, normal::cdf(-STEP), 0.5, normal::cdf(STEP), 1.0].map(at);
        // The outermost of a few dozen draws lie about half way to the outer scores.
        Self([2.0 * lowest - low, low, median, high, 2.0 * highest - high])
    }

    pub(super) fn median(self) -> f64 {
        self.0[2]
    }

    pub(super) fn sd(self) -> f64 {
        (self.0[3] - self.0[1]) / (2.0 * STEP)
    }

    /// With its spread multiplied by a factor, and with an sd of at least `least`.
    pub(super) fn scaled(self, factor: f64, least: f64) -> Self {
        let mut values = self.0;
        for (inner, outer) in [(2, 1), (1, 0), (2, 3), (3, 4)] {
            let gap = (factor * (self.0[outer] - self.0[inner]).abs()).max(STEP * least);
            values[outer] = values[inner] + gap.copysign(SCORES[outer]);
        }
        Self(values)
    }

    fn slope(self, piece: usize) -> f64 {
        ((self.0[piece + 1] - self.0[piece]) / STEP).max(1e-200)
    }

    pub(super) fn at(self, score: f64) -> f64 {
        let piece = SCORES[1..4].partition_point(|&knot| knot < score);
        self.0[piece] + self.slope(piece) * (score - SCORES[piece])
    }

    /// A value's normal score, and the piece that it lies in.
    pub(super) fn score_of(self, value: f64) -> (f64, usize) {
        let piece = self.0[1..4].partition_point(|&knot| knot < value);
        ((SCORES[piece] + (value - self.0[piece]) / self.slope(piece)).clamp(-MAX_SCORE, MAX_SCORE), piece)
    }

    /// A value's normal score, for quantiles that may rest on a bound. Where they leave it, between two knots, is found
    /// from the slope of the next piece.
    pub(super) fn score_past_bound(self, value: f64) -> f64 {
        let (score, piece) = self.score_of(value);
        let is_flat = |piece: usize| self.0.get(piece + 1).is_some_and(|next| *next == self.0[piece]);
        let (knot, next) = match piece {
            1.. if is_flat(piece - 1) && !is_flat(piece) => (piece + 1, Some(piece + 1).filter(|&next| next < 4)),
            _ if is_flat(piece + 1) && !is_flat(piece) => (piece, piece.checked_sub(1)),
            _ => return score,
        };
        let slope = next.map_or(2.0 * self.slope(piece), |next| self.slope(next)).max(self.slope(piece));
        SCORES[knot] + (value - self.0[knot]) / slope
    }

    /// Of the chance of lying between two ends.
    pub(super) fn log_chance(self, [lower, upper]: [f64; 2]) -> f64 {
        if self.median().is_nan() {
            return f64::NAN;
        }
        let [from, to] = [lower, upper].map(|end| self.score_of(end).0);
        let [near, far] = if from + to > 0.0 { [-from, -to] } else { [to, from] }.map(log_cdf);
        near + log1p(-exp((far - near).min(-1e-12)))
    }

    /// Of the expected amount by which it is under a threshold.
    pub(super) fn log_improvement(self, threshold: f64) -> f64 {
        let (score, last) = self.score_of(threshold);
        if last == 0 {
            return log(self.slope(0)) + log_integrated_cdf(score);
        }
        let upto = |piece: usize| integrated_cdf(if piece == last { score } else { SCORES[piece + 1] });
        let part = |piece: usize| self.slope(piece) * (upto(piece) - if piece == 0 { 0.0 } else { upto(piece - 1) });
        log((0..=last).map(part).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The oracle is the midpoint rule over the normal score.
    #[test]
    fn chances_and_improvements_are_those_of_quadrature() {
        let skewed = Quantiles([0.1, 0.4, 1.0, 3.0, 9.0]);
        let mean = |of: &dyn Fn(f64) -> f64| {
            let scores = (-1_200_000..1_200_000).map(|step| (f64::from(step) + 0.5) * 1e-5);
            scores.map(|z| 1e-5 * exp(log_density(z)) * of(skewed.at(z))).sum::<f64>()
        };
        for threshold in [-0.6, 0.2, 0.7, 2.0, 12.0] {
            let (improvement, chance) = (mean(&|y| (threshold - y).max(0.0)), mean(&|y| f64::from(y <= threshold)));
            assert!((skewed.log_improvement(threshold) - log(improvement)).abs() < 1e-4, "{threshold}");
            assert!((skewed.log_chance([f64::NEG_INFINITY, threshold]) - log(chance)).abs() < 1e-4, "{threshold}");
            let band = mean(&|y| f64::from((threshold..threshold + 1.0).contains(&y)));
            assert!((skewed.log_chance([threshold, threshold + 1.0]) - log(band)).abs() < 1e-3, "{threshold}");
        }
    }

    /// The oracles are `erfc`, and that each series meets the direct formula.
    #[test]
    fn the_far_tails_keep_their_slope() {
        let standard = Quantiles(SCORES);
        assert!((standard.log_chance([30.0, f64::INFINITY]) - log(normal::cdf(-30.0))).abs() < 1e-6);
        assert!((standard.log_improvement(-25.0) - log(integrated_cdf(-25.0))).abs() < 1e-5);
        assert!(standard.log_improvement(-1e6) < standard.log_improvement(-1e5));
    }
}

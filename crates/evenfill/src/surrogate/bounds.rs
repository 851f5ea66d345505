//! The least and the largest value that a response can take.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::data::MAX_VALUE;
use super::gp::TrainingSet;
use crate::factors::normal;
use crate::graph::Node;
use crate::{Error, Result};

/// A floor and a ceiling, either of which may be unknown. One of ±1e150 says that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ResponseBounds {
    /// The least value.
    pub lower: Option<f64>,
    /// The largest.
    pub upper: Option<f64>,
}

impl ResponseBounds {
    pub(crate) fn clamp(self, y: f64) -> f64 {
        y.max(self.lower.unwrap_or(y)).min(self.upper.unwrap_or(f64::INFINITY))
    }

    /// −1 at the floor or under it, 1 at the ceiling or over it, and else 0.
    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn side_of(self, y: f64) -> f64 {
        f64::from(self.upper.is_some_and(|upper| y >= upper)) - f64::from(self.lower.is_some_and(|lower| y <= lower))
    }

    /// The root mean square distance of a clamped normal variable from its clamped median.
    pub(crate) fn sd_within(self, median: f64, sd: f64) -> f64 {
        if self == Self::default() || sd == 0.0 {
            return sd;
        }
        let ends = [self.lower.unwrap_or(f64::MIN), self.upper.unwrap_or(f64::MAX)];
        let [low, high] = ends.map(|end| ((end - median) / sd).clamp(-40.0, 40.0));
        // By symmetry, the median is not above the middle of the two.
        let (low, high) = if low + high < 0.0 { (-high, -low) } else { (low, high) };
        let centre = low.max(0.0);
        let density = |t: f64| libm::exp(-t * t / 2.0) / TAU.sqrt();
        let beyond = |t: f64| (1.0 + centre * centre) * normal::cdf(-t) + (t - 2.0 * centre) * density(t);
        let at_ends = (low - centre).powi(2) * normal::cdf(low) + (high - centre).powi(2) * normal::cdf(-high);
        sd * (beyond(low) - beyond(high) + at_ends).max(0.0).sqrt()
    }

    pub(crate) fn traced_clamp(self, y: Node<'_>) -> Node<'_> {
        let y = self.lower.map_or(y, |lower| y.max(lower));
        self.upper.map_or(y, |upper| y.min(upper))
    }

    pub(crate) fn traced_sd_within<'a>(self, median: Node<'a>, sd: Node<'a>) -> Node<'a> {
        if self == Self::default() {
            return sd;
        }
        let [low, high] = [(self.lower, -40.0), (self.upper, 40.0)].map(|(end, far)| {
            end.map_or(sd.number(far), |end| ((end - median) / sd.max(f64::MIN_POSITIVE)).clamp(-40.0, 40.0))
        });
        let [low, high] = [(-high, low), (-low, high)].map(|(mirrored, own)| (low + high).if_less(0.0, mirrored, own));
        let (centre, ends) = (low.max(0.0), Node::stacked(&[low, high]));
        let above = (-ends).normal_cdf().labelled("normal_cdf");
        let beyond = (1.0 + centre.squared()) * above
            + (ends - 2.0 * centre) * (-0.5 * ends.squared()).exponential() / TAU.sqrt();
        let at_ends =
            (low - centre).squared() * (1.0 - above.rows(0..1)) + (high - centre).squared() * above.rows(1..2);
        (sd * (beyond.rows(0..1) - beyond.rows(1..2) + at_ends).max(0.0).sqrt()).labelled("sd_within_bounds")
    }

    /// Fails unless the lower is below the upper. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn check(self) -> Result<()> {
        let [lower, upper] = [self.lower.unwrap_or(-MAX_VALUE), self.upper.unwrap_or(MAX_VALUE)];
        if -MAX_VALUE <= lower && lower < upper && upper <= MAX_VALUE {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "the bounds are {lower:?} and {upper:?}; give a lower one below the upper, both within ±1e150"
        )))
    }

    /// Those that a set rests on. It does if far more of its observations share an extreme than share the values next to it.
    pub(crate) fn noticed_in(set: &TrainingSet) -> Self {
        let mut sorted = Vec::from_iter(set.observations.iter().map(|seen| seen.y));
        sorted.sort_unstable_by(f64::total_cmp);
        let mut groups = Vec::from_iter(sorted.chunk_by(|a, b| a == b).map(|equal| (equal[0], equal.len())));
        let mut resting = || {
            groups.reverse();
            let (value, count) = groups[0];
            let usual = groups.iter().skip(1).take(3).map(|group| group.1).min()?;
            (count > 3 * usual || (value == 0.0 && count > 1)).then_some(value)
        };
        let upper = resting();
        Self { upper, lower: resting() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against the midpoint rule.
    #[test]
    fn the_sd_within_bounds_is_that_of_the_clamped_variable() {
        for (lower, upper) in [(Some(0.0), None), (None, Some(0.3)), (Some(-0.2), Some(1.0))] {
            for median in [-1.5, 0.0, 0.2, 0.9, 2.0] {
                let bounds = ResponseBounds { lower, upper };
                let square = |slice: i32| {
                    let value = median + 0.7 * normal::quantile((f64::from(slice) + 0.5) / 20_000.0);
                    (bounds.clamp(value) - bounds.clamp(median)).powi(2) / 20_000.0
                };
                let expected = (0..20_000).map(square).sum::<f64>().sqrt();
                assert!((bounds.sd_within(median, 0.7) - expected).abs() < 2e-4, "{bounds:?} {median}");
            }
        }
    }
}

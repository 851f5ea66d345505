//! What values a factor takes.

use std::collections::HashSet;

use super::distribution::Truncated;
use super::steps::Steps;
use super::{Distribution, Value};
use crate::geometry::Axis;

/// Integers up to here survive doubles and spreadsheets, with room for half steps.
const MAX_INTEGER: i64 = 1_000_000_000_000_000;

/// The values that a factor takes. One with `low == high`, or a single level, is fixed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Kind {
    /// Evenly from `low` to `high`.
    Real { low: f64, high: f64 },
    /// Evenly in the logarithm, from `low` > 0 to `high`.
    Log { low: f64, high: f64 },
    /// Every integer from `low` to `high`, equally often.
    Integer { low: i64, high: i64 },
    /// Integers from `low` ≥ 1 to `high`, evenly in the logarithm.
    LogInteger { low: i64, high: i64 },
    /// Named levels, equally often. They have no order: any two are equally far apart.
    Category { levels: Vec<String> },
    /// A normal distribution.
    Normal { mean: f64, sd: f64 },
    /// A distribution whose natural logarithm is normal with this mean and sd.
    LogNormal { mean: f64, sd: f64 },
    /// `low`, `low + step`, … as far as `high`, equally often.
    Stepped { low: f64, high: f64, step: f64 },
    /// These numbers, equally often. They are as far apart as their values.
    Levels { values: Vec<f64> },
    /// These positive numbers, equally often. They are as far apart as their logarithms.
    LogLevels { values: Vec<f64> },
    /// A distribution, cut off at `low` and `high`. Either may be infinite.
    Distributed { distribution: Distribution, low: f64, high: f64 },
}

impl Kind {
    pub(crate) fn is_log(&self) -> bool {
        matches!(self, Self::Log { .. } | Self::LogInteger { .. } | Self::LogLevels { .. } | Self::LogNormal { .. })
            || matches!(self, Self::Distributed { distribution: Distribution::LogNormal { .. }, .. })
    }

    /// The listed numbers in rising order; none for any other kind.
    pub(super) fn rising_values(&self) -> Vec<f64> {
        let (Self::Levels { values } | Self::LogLevels { values }) = self else { return Vec::new() };
        let mut values = values.clone();
        values.sort_unstable_by(f64::total_cmp);
        values
    }

    /// Where a number lies among listed ones. The ends lie where those of as many even levels would.
    pub(super) fn position_among(&self, rising: &[f64], number: f64) -> f64 {
        let scaled = |value: f64| if self.is_log() { libm::log(value) } else { value };
        let (first, last, count) = (scaled(rising[0]), scaled(rising[rising.len() - 1]), rising.len() as f64);
        if count == 1.0 { 0.5 } else { (0.5 + (count - 1.0) * ((scaled(number) - first) / (last - first))) / count }
    }

    pub(super) fn axis(&self) -> Axis {
        match *self {
            Self::Integer { low, high } => Axis::Even(high.abs_diff(low) + 1),
            Self::LogInteger { low, high } => Axis::Logarithmic { low, high },
            Self::Stepped { low, high, step } => Axis::Even(Steps { low, high, step }.count()),
            Self::Levels { .. } | Self::LogLevels { .. } => {
                let rising = self.rising_values();
                Axis::Listed(rising.iter().map(|&value| self.position_among(&rising, value)).collect())
            }
            Self::Category { ref levels } => Axis::Unordered(levels.len() as u64),
            _ => Axis::Continuous,
        }
    }

    pub(super) fn fault(&self) -> Option<String> {
        let range = |low: f64, high: f64, [shown_low, shown_high]: [Value<'_>; 2]| {
            if !(high - low).is_finite() {
                Some(format!("the range {shown_low} to {shown_high} is not finite; keep it within ±8e307"))
            } else if low > high {
                Some(format!("low {shown_low} is above high {shown_high}; swap them"))
            } else if self.is_log() && low <= 0.0 {
                Some(format!("a log scale needs low above 0, but low is {shown_low}; raise it, or use a linear scale"))
            } else {
                None
            }
        };
        match *self {
            Self::Real { low, high } | Self::Log { low, high } => range(low, high, [low, high].map(Value::Real)),
            Self::Integer { low, high } | Self::LogInteger { low, high } => {
                if low.unsigned_abs().max(high.unsigned_abs()) > MAX_INTEGER as u64 {
                    return Some(format!(
                        "the range {low} to {high} is past the limit of ±10^15; make the factor real"
                    ));
                }
                range(low as f64, high as f64, [low, high].map(Value::Integer))
            }
            Self::Stepped { low, high, step } => range(low, high, [low, high].map(Value::Real)).or_else(|| {
                let least = low.abs().max(high.abs()) / MAX_INTEGER as f64;
                (!(step > 0.0 && step >= least && step.is_finite())).then(|| {
                    format!("the step is {step:?}; give a finite one above 0, and at least 1e-15 of the bounds")
                })
            }),
            Self::Levels { .. } | Self::LogLevels { .. } => {
                let rising = self.rising_values();
                let Some((&low, &high)) = rising.first().zip(rising.last()) else {
                    return Some("there are 0 levels; list some like 1|2|4".into());
                };
                let is_repeat = |pair: &&[f64]| {
                    self.position_among(&rising, pair[0]) >= self.position_among(&rising, pair[1]) || pair[0] == pair[1]
                };
                range(low, high, [low, high].map(Value::Real)).or_else(|| {
                    let pair = rising.windows(2).find(is_repeat)?;
                    Some(if pair[0] == pair[1] {
                        format!("the level {} is listed twice; list each once", pair[0])
                    } else {
                        format!(
                            "the levels {:?} and {:?} are too close to tell apart in their range; use a log scale",
                            pair[0], pair[1]
                        )
                    })
                })
            }
            Self::Category { ref levels } => {
                let mut seen = HashSet::new();
                if levels.is_empty() || levels.iter().any(|level| level.trim().is_empty()) {
                    return Some("a category needs levels, none of them empty; list them like a|b|c".into());
                }
                let repeat = levels.iter().find(|level| !seen.insert(*level));
                repeat.map(|level| format!("the level {level:?} is listed twice; list each once"))
            }
            Self::Distributed { ref distribution, low, high } => Truncated { distribution, low, high }.fault(),
            Self::Normal { mean, sd } | Self::LogNormal { mean, sd } => {
                // No position in doubles is more than 38 sd out.
                let limit = if matches!(self, Self::Normal { .. }) { 1e307 } else { 700.0 };
                if sd < 0.0 {
                    Some(format!("the sd is {sd:?}; give one of at least 0"))
                } else if mean.abs() + 38.0 * sd <= limit {
                    None
                } else {
                    Some(format!(
                        "mean {mean:?} and sd {sd:?} would overflow; keep |mean| + 38·sd under {limit:?} \
                         (for a log-normal factor they describe the logarithm)"
                    ))
                }
            }
        }
    }
}

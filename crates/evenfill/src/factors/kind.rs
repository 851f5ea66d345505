//! What values a factor takes.

use std::collections::HashSet;

use super::Value;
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
    /// Named levels, equally often.
    Category { levels: Vec<String> },
    /// A normal distribution.
    Normal { mean: f64, sd: f64 },
    /// A distribution whose natural logarithm is normal with this mean and sd.
    LogNormal { mean: f64, sd: f64 },
}

impl Kind {
    pub(super) fn is_log(&self) -> bool {
        matches!(self, Self::Log { .. } | Self::LogInteger { .. } | Self::LogNormal { .. })
    }

    pub(super) fn axis(&self) -> Axis {
        match *self {
            Self::Integer { low, high } => Axis::Even(high.abs_diff(low) + 1),
            Self::LogInteger { low, high } => Axis::Logarithmic { low, high },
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
            Self::Category { ref levels } => {
                let mut seen = HashSet::new();
                if levels.is_empty() || levels.iter().any(|level| level.trim().is_empty()) {
                    return Some("a category needs levels, none of them empty; list them like a|b|c".into());
                }
                let repeat = levels.iter().find(|level| !seen.insert(*level));
                repeat.map(|level| format!("the level {level:?} is listed twice; list each once"))
            }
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

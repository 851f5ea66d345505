//! How a factor's values become the numbers that a surrogate sees.

use super::factor::{find_level, finite_number};
use super::{Factor, Kind, Value};
use crate::{Error, Result};

/// The columns that one input fills in a surrogate's runs.
///
/// ```
/// use evenfill::factors::{Encoding, Factor, Kind, Value};
///
/// let alloy = Factor::new("alloy", Kind::Category { levels: vec!["steel".into(), "brass".into()] })?;
/// let mut run = Vec::new();
/// Encoding::of(&alloy).encode(Value::Level("brass"), &mut run)?;
/// Encoding::Log.encode(Value::Real(1.0), &mut run)?;
/// assert_eq!(run, [0.0, 1.0, 0.0]);
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// The value itself.
    Linear,
    /// Its natural logarithm.
    Log,
    /// A 0 or 1 for each of these levels, so that no order is implied.
    Indicators(Vec<String>),
}

impl Encoding {
    /// Logarithms for a factor on a log scale, and indicators for a category.
    pub fn of(factor: &Factor) -> Self {
        match factor.kind() {
            Kind::Category { levels } => Self::Indicators(levels.clone()),
            kind if kind.is_log() => Self::Log,
            _ => Self::Linear,
        }
    }

    /// How many columns it fills.
    pub fn width(&self) -> usize {
        if let Self::Indicators(levels) = self { levels.len() } else { 1 }
    }

    /// Appends the value's columns to a run; on an error, nothing.
    pub fn encode(&self, value: Value<'_>, run: &mut Vec<f64>) -> Result<()> {
        match self {
            Self::Linear => run.push(finite_number(value, false).map_err(Error::invalid)?),
            Self::Log => run.push(libm::log(finite_number(value, true).map_err(Error::invalid)?)),
            Self::Indicators(levels) => {
                let found = find_level(levels, value).map_err(Error::invalid)?;
                run.extend((0..levels.len()).map(|level| f64::from(level == found)));
            }
        }
        Ok(())
    }

    /// The value whose one column holds this number; `None` for indicators.
    pub fn decode(&self, encoded: f64) -> Option<f64> {
        match self {
            Self::Linear => Some(encoded),
            Self::Log => Some(libm::exp(encoded).min(f64::MAX)),
            Self::Indicators(_) => None,
        }
    }
}

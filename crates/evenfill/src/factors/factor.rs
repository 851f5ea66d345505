//! One factor and its map to [0, 1].

use std::fmt;

use super::distribution::Truncated;
use super::steps::Steps;
use super::{Distribution, Kind, normal};
use crate::geometry::Axis;
use crate::{Error, Result};

/// A number this close to a level, as a share of it, is that level: files often hold single precision.
const LEVEL_TOLERANCE: f64 = f32::EPSILON as f64;

/// A factor's value in the user's units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A real number.
    Real(f64),
    /// A whole number.
    Integer(i64),
    /// A category's level.
    Level(&'a str),
}

impl Value<'_> {
    pub(crate) fn number(self) -> f64 {
        match self {
            Self::Real(number) => number,
            Self::Integer(number) => number as f64,
            Self::Level(_) => f64::NAN,
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Level(level) => write!(f, "{level:?}"),
        }
    }
}

/// A named input, checked to make sense.
#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    name: String,
    kind: Kind,
    axis: Axis,
    /// Its numeric levels, if they were listed.
    rising: Vec<f64>,
}

impl Factor {
    /// Fails on an empty name, reversed or infinite bounds, a log range that reaches 0, or repeated levels.
    pub fn new(name: impl Into<String>, kind: Kind) -> Result<Self> {
        let factor = Self { name: name.into(), kind, axis: Axis::Continuous, rising: Vec::new() };
        if factor.name.trim().is_empty() {
            return Err(Error::invalid("a factor has no name; give it one"));
        }
        match factor.kind.fault() {
            Some(fault) => Err(factor.error(fault)),
            None => Ok(Self { axis: factor.kind.axis(), rising: factor.kind.rising_values(), ..factor }),
        }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values it takes.
    pub fn kind(&self) -> &Kind {
        &self.kind
    }

    /// Whether it takes one value only, and so uses no dimension.
    pub fn is_fixed(&self) -> bool {
        match self.kind {
            Kind::Real { low, high } | Kind::Log { low, high } => low == high,
            Kind::Normal { sd, .. } | Kind::LogNormal { sd, .. } => sd == 0.0,
            _ => self.level_count() == Some(1),
        }
    }

    /// The number of values of a factor that is not continuous.
    pub fn level_count(&self) -> Option<u64> {
        self.axis.count()
    }

    /// The position for a uniform number, so that each level has its due share.
    pub(crate) fn drawn(&self, uniform: f64) -> f64 {
        self.axis.drawn(uniform)
    }

    /// Whether runs must keep out of its lower or upper tail. A table of quantiles has ends, but they may only mark
    /// where an endless distribution was cut off, many standard deviations out.
    pub(crate) fn is_endless(&self, is_upper: bool) -> bool {
        matches!(self.kind, Kind::Distributed { distribution: Distribution::Tabulated(_), .. })
            || self.value_at(is_upper.into()).is_err()
    }

    /// The value at a position in [0, 1]. Each level owns a slice of that range, around its own position.
    pub fn value_at(&self, position: f64) -> Result<Value<'_>> {
        if !(0.0..=1.0).contains(&position) {
            return Err(self.error(format!("position {position} is outside [0, 1]; give a point of the unit cube")));
        }
        let between = |low: f64, high: f64| low + position * (high - low);
        let endless = || {
            self.error(format!(
                "position {position} is infinitely far out in its distribution; use a centred or scrambled design"
            ))
        };
        let deviate = |mean: f64, sd: f64| match position {
            0.0 | 1.0 => Err(endless()),
            _ => Ok(mean + sd * normal::quantile(position)),
        };
        Ok(match self.kind {
            Kind::Real { high, .. } | Kind::Log { high, .. } if position == 1.0 => Value::Real(high),
            Kind::Log { low, .. } if position == 0.0 => Value::Real(low),
            Kind::Real { low, high } => Value::Real(between(low, high).min(high)),
            Kind::Log { low, high } => {
                Value::Real(libm::exp(between(libm::log(low), libm::log(high))).clamp(low, high))
            }
            Kind::Integer { low, .. } | Kind::LogInteger { low, .. } => {
                Value::Integer(low + self.axis.level_at(position) as i64)
            }
            Kind::Stepped { low, high, step } => {
                Value::Real(Steps { low, high, step }.value(self.axis.level_at(position)))
            }
            Kind::Levels { .. } | Kind::LogLevels { .. } => {
                Value::Real(self.rising[self.axis.level_at(position) as usize])
            }
            Kind::Category { ref levels } => Value::Level(&levels[self.axis.level_at(position) as usize]),
            Kind::Distributed { ref distribution, low, high } => {
                let value = Truncated { distribution, low, high }.quantile(position);
                let is_usable = value.is_finite() && (value > 0.0 || !self.kind.is_log());
                Value::Real(is_usable.then_some(value).ok_or_else(endless)?)
            }
            Kind::Normal { mean, sd } => Value::Real(deviate(mean, sd)?),
            Kind::LogNormal { mean, sd } => Value::Real(libm::exp(deviate(mean, sd)?)),
        })
    }

    /// Where a value lies: within [0, 1] if it is in range, and beyond it if not. Even levels lie in
    /// the middles of their slices, a number between levels between them, and any value of a fixed factor at ½.
    #[inline]
    pub fn position(&self, value: Value<'_>) -> Result<f64> {
        // Reading a large table is mostly this case, so it is kept small enough to inline.
        match (&self.kind, value) {
            (&Kind::Real { low, high }, Value::Real(number)) if low < high && number.is_finite() => {
                Ok(share(number, low, high))
            }
            _ => self.any_position(value),
        }
    }

    fn any_position(&self, value: Value<'_>) -> Result<f64> {
        if self.is_fixed() {
            return Ok(0.5);
        }
        if let Kind::Category { levels } = &self.kind {
            return Ok(self.axis.position(find_level(levels, value).map_err(|fault| self.error(fault))? as u64));
        }
        let number = finite_number(value, self.kind.is_log()).map_err(|fault| self.error(fault))?;
        Ok(match self.kind {
            Kind::Real { low, high } => share(number, low, high),
            Kind::Log { low, high } => share(libm::log(number), libm::log(low), libm::log(high)),
            Kind::Integer { .. } | Kind::LogInteger { .. } if number.fract() != 0.0 => {
                return Err(self.error(format!("{value} is not a whole number; round it, or make the factor real")));
            }
            Kind::Normal { mean, sd } => normal::cdf((number - mean) / sd),
            Kind::LogNormal { mean, sd } => normal::cdf((libm::log(number) - mean) / sd),
            Kind::Integer { low, .. } | Kind::LogInteger { low, .. } => self.axis.position_between(number - low as f64),
            Kind::Stepped { low, high, step } => {
                let position = self.axis.position_between((number - low) / step);
                self.settled(position, number, |level| Steps { low, high, step }.value(level))
            }
            Kind::Levels { .. } | Kind::LogLevels { .. } => {
                self.settled(self.kind.position_among(&self.rising, number), number, |level| {
                    self.rising[level as usize]
                })
            }
            Kind::Distributed { ref distribution, low, high } => Truncated { distribution, low, high }.position(number),
            Kind::Category { .. } => 0.5,
        })
    }

    /// The nearest level's own position, if the number is that level but for rounding.
    fn settled(&self, position: f64, number: f64, value_of: impl Fn(u64) -> f64) -> f64 {
        let level = self.axis.level_at(position);
        let miss = (position - self.axis.position(level)).abs() * self.level_count().unwrap_or(1) as f64;
        let is_level = miss < 1e-9 || (miss < 0.1 && is_nearly(number, value_of(level)));
        if is_level { self.axis.position(level) } else { position }
    }

    /// The position of a level counted in the order of its listing.
    pub(super) fn listed_position(&self, index: u64) -> f64 {
        match &self.kind {
            Kind::Levels { values } | Kind::LogLevels { values } => {
                self.kind.position_among(&self.rising, values[index as usize])
            }
            _ => self.axis.position(index),
        }
    }

    pub(crate) fn axis(&self) -> &Axis {
        &self.axis
    }

    fn error(&self, fault: String) -> Error {
        Error::invalid(format!("factor {:?}: {fault}", self.name))
    }
}

#[inline]
fn share(x: f64, low: f64, high: f64) -> f64 {
    (x - low) / (high - low)
}

fn is_nearly(number: f64, level: f64) -> bool {
    (number - level).abs() <= LEVEL_TOLERANCE * level.abs()
}

/// The level with this name, or else the only one that a spreadsheet or pandas could have turned into
/// it: they change the case of `true`, and write it as 1, and "1" as 1.0.
pub(crate) fn find_level(levels: &[String], value: Value<'_>) -> Result<usize, String> {
    let number_of = |text: &str| match text.to_ascii_lowercase().as_str() {
        "true" => 1.0,
        "false" => 0.0,
        text => text.parse().unwrap_or(f64::NAN),
    };
    let only = |is_match: &dyn Fn(&str) -> bool| {
        let mut matches = levels.iter().enumerate().filter(|(_, level)| is_match(level));
        matches.next().filter(|_| matches.next().is_none()).map(|(index, _)| index)
    };
    let alike = || match value {
        Value::Level(text) => only(&|level| level.to_lowercase() == text.to_lowercase()),
        _ => (levels.iter().position(|level| level.parse() == Ok(value.number())))
            .or_else(|| only(&|level| value.number() == number_of(level)))
            .or_else(|| only(&|level| value.number().fract() != 0.0 && is_nearly(value.number(), number_of(level)))),
    };
    (levels.iter().position(|level| Value::Level(level) == value))
        .or_else(alike)
        .ok_or_else(|| format!("{value} is not a level; use one of {}", levels.join("|")))
}

pub(super) fn finite_number(value: Value<'_>, needs_logarithm: bool) -> Result<f64, String> {
    match value.number() {
        number if !number.is_finite() => Err(format!("{value} is not a finite number; give one")),
        number if needs_logarithm && number <= 0.0 => Err(format!("{value} has no logarithm; give a value above 0")),
        number => Ok(number),
    }
}

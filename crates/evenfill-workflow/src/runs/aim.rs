//! What runs are for, as the user set it.

use std::str::FromStr;

use evenfill::surrogate::MAX_VALUE;

use crate::message::error::{Error, Result, refuse};
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::table::TableSource;
use crate::table::decimal::parse_printed;

/// Formulas, or responses' names. With none of these, the goal is an accurate model.
#[derive(Clone, Default)]
pub struct GoalSettings {
    pub minimize: Vec<String>,
    pub maximize: Vec<String>,
    pub subject_to: Vec<String>,
    pub event: Option<String>,
    /// A table of measurements.
    pub observed: Option<TableSource>,
    /// The sd of the simulator's own error against those.
    pub bias: Option<Spread>,
}

/// The kind of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Accuracy,
    Optimum,
    Probability,
    Calibration,
}

impl GoalSettings {
    /// Fails if they mix several.
    pub fn aim(&self) -> Result<Aim> {
        let given = [
            (!self.minimize.is_empty(), Setting::Minimize, Aim::Optimum),
            (!self.maximize.is_empty(), Setting::Maximize, Aim::Optimum),
            (!self.subject_to.is_empty(), Setting::SubjectTo, Aim::Optimum),
            (self.event.is_some(), Setting::Event, Aim::Probability),
            (self.observed.is_some(), Setting::Observed, Aim::Calibration),
        ];
        if self.bias.is_some() && self.observed.is_none() {
            refuse!(Invalid, [Setting::Bias, " is for a calibration; add ", Setting::Observed, ", or leave it out"]);
        }
        let mut given = given.into_iter().filter(|own| own.0);
        let Some((_, first, aim)) = given.next() else { return Ok(Aim::Accuracy) };
        match given.find(|own| own.2 != aim) {
            Some((_, other, _)) => {
                refuse!(Invalid, [first, " and ", other, " are different goals; give one at a time"])
            }
            None => Ok(aim),
        }
    }
}

/// An sd in a response's units, or as a share of its measured size.
#[derive(Clone, Copy, Debug)]
pub enum Spread {
    Absolute(f64),
    Relative(f64),
}

impl FromStr for Spread {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, is_relative) = text.trim().strip_suffix('%').map_or((text, false), |number| (number, true));
        match parse_printed(number.trim()).filter(|number| (0.0..MAX_VALUE).contains(number)) {
            Some(number) => Ok(if is_relative { Self::Relative(number / 100.0) } else { Self::Absolute(number) }),
            None => refuse!(
                "{} is no sd; give a number of at least 0 in the response's units, or a share like 5%",
                quoted(text)
            ),
        }
    }
}

impl Spread {
    pub(crate) fn of(self, size: f64) -> f64 {
        match self {
            Self::Absolute(sd) => sd,
            Self::Relative(share) => share * size.abs(),
        }
    }
}

//! One factor as text, whichever layout it came from.

use evenfill::factors::{Factor, Kind};

use crate::message::error::{Error, Result, refuse};
use crate::message::text::quoted;
use crate::table::Cell;
use crate::table::number::Numbers;

/// The cells that describe a factor. Those not given are empty.
#[derive(Clone, Debug, Default)]
pub struct Entry<'a> {
    pub name: &'a str,
    /// For a normal or log-normal factor, the mean.
    pub low: Cell<'a>,
    /// For a normal or log-normal factor, the sd.
    pub high: Cell<'a>,
    pub levels: Vec<&'a str>,
    /// Its type, scale and distribution, each with what to call it in a message.
    pub words: Vec<(&'static str, &'a str)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Trait {
    Plain,
    Integer,
    Category,
    Log,
    Normal,
    LogNormal,
    Fixed,
}

fn meaning(word: &str) -> Option<Trait> {
    Some(match word.to_lowercase().replace(['-', '_', ' '], "").as_str() {
        "" | "real" | "float" | "double" | "continuous" | "numeric" | "linear" | "lin" | "uniform" | "unif" => {
            Trait::Plain
        }
        "integer" | "int" => Trait::Integer,
        "category" | "categorical" | "choice" => Trait::Category,
        "log" | "log10" | "ln" | "logarithmic" | "loguniform" | "logunif" => Trait::Log,
        "normal" | "norm" | "gaussian" => Trait::Normal,
        "lognormal" | "lognorm" => Trait::LogNormal,
        "fixed" | "constant" => Trait::Fixed,
        _ => return None,
    })
}

pub(super) fn is_known_word(word: &str) -> bool {
    meaning(word).is_some()
}

pub fn split_levels(cell: &str) -> Vec<&str> {
    if cell.is_empty() { Vec::new() } else { cell.split('|').map(str::trim).collect() }
}

impl Entry<'_> {
    /// The factor, with numbers read as in an argument.
    pub fn to_factor(&self) -> Result<Factor> {
        self.factor(Numbers::PLAIN)
    }

    pub(super) fn factor(&self, numbers: Numbers) -> Result<Factor> {
        let kind = self.kind(numbers).map_err(|fault| fault.about(&format!("factor {}", quoted(self.name))))?;
        Ok(Factor::new(self.name, kind)?)
    }

    pub(super) fn is_distribution(&self) -> bool {
        self.words.iter().any(|(_, word)| matches!(meaning(word), Some(Trait::Normal | Trait::LogNormal)))
    }

    fn kind(&self, numbers: Numbers) -> Result<Kind> {
        let understand = |&(role, word): &(&str, &str)| {
            meaning(word).ok_or_else(|| {
                let choices = match role {
                    "scale" => "linear or log",
                    "distribution" => "unif, logunif, norm or lognorm",
                    _ => "real, integer, category, log, normal or lognormal",
                };
                Error::invalid(format!("the {role} {} is unknown; use {choices}", quoted(word)))
            })
        };
        let mut traits = self.words.iter().map(understand).collect::<Result<Vec<_>, _>>()?;
        traits.retain(|&found| found != Trait::Plain);
        traits.sort_by_key(|&found| found as u8);
        traits.dedup();

        let pair = |[first, second]: [&str; 2]| {
            let read = |role: &str, cell| numbers.read(cell).map_err(|fault| fault.about(role));
            match (read(first, self.low), read(second, self.high)) {
                (Err(low), Err(high)) => Err(low.and(high)),
                (low, high) => Ok((low?, high?)),
            }
        };
        let bounds = || pair(["low", "high"]);
        let whole_bounds = || match bounds()? {
            (low, high) if low.fract() == 0.0 && high.fract() == 0.0 => Ok((low as i64, high as i64)),
            (low, high) => refuse!("an integer factor needs whole bounds, not {low} and {high}; round them"),
        };
        let category = || Kind::Category { levels: self.levels.iter().map(|&level| level.into()).collect() };
        let has_bounds = !(self.low.is_empty() && self.high.is_empty());
        // In other tools a levels column holds how many levels to use, which means nothing here.
        let lists_levels = self.levels.len() > 1 || (self.levels.len() == 1 && !has_bounds);
        match traits[..] {
            [Trait::Category] => Ok(category()),
            [] | [Trait::Integer | Trait::Fixed] if lists_levels && !has_bounds => Ok(category()),
            _ if lists_levels => {
                refuse!("it has levels and a range or scale; keep one, or set its type to category")
            }
            [] => bounds().map(|(low, high)| Kind::Real { low, high }),
            [Trait::Log] => bounds().map(|(low, high)| Kind::Log { low, high }),
            [Trait::Integer] => whole_bounds().map(|(low, high)| Kind::Integer { low, high }),
            [Trait::Integer, Trait::Log] => whole_bounds().map(|(low, high)| Kind::LogInteger { low, high }),
            [Trait::Normal] => pair(["mean", "sd"]).map(|(mean, sd)| Kind::Normal { mean, sd }),
            [Trait::LogNormal] | [Trait::Log, Trait::LogNormal] => {
                pair(["mean", "sd"]).map(|(mean, sd)| Kind::LogNormal { mean, sd })
            }
            [Trait::Fixed] if self.high.is_empty() || self.high.text() == self.low.text() => {
                numbers.read(self.low).map(|value| Kind::Real { low: value, high: value })
            }
            [Trait::Fixed] => {
                refuse!("it is fixed, but runs from {} to {}; make the two equal", self.low.text(), self.high.text())
            }
            _ => {
                let words: Vec<&str> =
                    self.words.iter().map(|&(_, word)| word).filter(|word| !word.is_empty()).collect();
                refuse!("it cannot be {} at once; keep one", words.join(" and "))
            }
        }
    }
}

//! From a factor's cells to the values that it takes.

use evenfill::factors::{Distribution, Factor, Kind, Value};

use super::entry::{Entry, Field};
use super::levels::{typed, untrimmed};
use super::reader::Reader;
use super::traits::{Family, Trait, meaning, yes_or_no};
use super::{Role, distribution};
use crate::message::error::{ErrorKind, Result, refuse};
use crate::message::notes::{Note, Severity};
use crate::message::text::quoted;
use crate::runs::{Form, Level};
use crate::table::Cell;
use crate::table::decimal::Numbers;
use crate::table::number::is_word;

/// A factor, and what the user should hear of its reading.
pub struct Described {
    pub(super) factor: Factor,
    pub(super) form: Form,
    pub(super) unit: Option<String>,
    pub(super) notes: Vec<Note>,
    /// The headings of cells that could have changed it, but did not.
    pub(super) unused: Vec<String>,
}

impl Entry<'_> {
    /// The factor, with numbers read as in an argument.
    pub fn to_factor(self) -> Result<Described> {
        self.describe(Numbers::PLAIN, false)
    }

    /// A table may have cells that make no sense here, which are left unused. In an argument they are errors.
    pub(super) fn describe(mut self, numbers: Numbers, is_tabular: bool) -> Result<Described> {
        let about = format!("factor {}", quoted(self.name));
        self.fields
            .iter()
            .filter(|field| !matches!(field.role, Role::Unknown | Role::Value))
            .try_for_each(|field| field.cell.calculated().map(drop))
            .map_err(|fault| fault.about(&about))?;
        self.split_lists(numbers);
        let mut reader = Reader { entry: &self, numbers, is_tabular, traits: Vec::new(), notes: Vec::new() };
        let (kind, form) = reader.read().map_err(|fault| fault.about(&about))?;
        let factor = Factor::new(self.name, kind)?;
        if let (&Kind::Stepped { high, .. }, Ok(Value::Real(last))) = (factor.kind(), factor.value_at(1.0))
            && last < high - 1e-9 * high.abs()
        {
            reader.say(Severity::Remark, format!("its steps end at {last}, short of {high}"));
        }
        Ok(Described {
            factor,
            form,
            unit: self.unit.clone(),
            notes: reader.notes,
            unused: self.unused().map(String::from).collect(),
        })
    }
}

impl<'a> Reader<'_, 'a> {
    fn read(&mut self) -> Result<(Kind, Form)> {
        self.read_traits()?;
        let entry = self.entry;
        let has_bounds = entry.has(Role::Low) || entry.has(Role::High);
        if !entry.quantiles.is_empty() {
            let distribution = Distribution::Tabulated(entry.quantiles.clone());
            return Ok((Kind::Distributed { distribution, low: f64::NEG_INFINITY, high: f64::INFINITY }, Form::Plain));
        }
        let is_constant = entry.has(Role::Value)
            && (self.is(Trait::Fixed)
                || !(has_bounds
                    || entry.has(Role::Sd)
                    || self.family().is_some()
                    || !entry.levels.is_empty()
                    || self.is(Trait::Boolean)));
        if is_constant {
            return self.constant();
        }
        if !entry.levels.is_empty() || self.is(Trait::Category) || self.is(Trait::Boolean) {
            return self.with_levels(has_bounds);
        }
        let has_moments = entry.has(Role::Sd) && (entry.has(Role::Mean) || !has_bounds)
            || entry.has(Role::Variance) && entry.has(Role::Mean);
        let is_plain = self.traits.iter().all(|found| matches!(found, Trait::Plain | Trait::Real));
        match self.family() {
            Some(family) => {
                let fits = |found: &Trait| {
                    matches!(found, Trait::Plain | Trait::Real)
                        || *found == Trait::Family(family)
                        || (*found, family) == (Trait::Log, Family::LogNormal)
                };
                if !self.traits.iter().all(fits) {
                    return self.conflict();
                }
                Ok((distribution::read(self, family)?, Form::Plain))
            }
            None if has_moments && is_plain => {
                if has_bounds && self.is_tabular {
                    let reading = "its mean and sd make it normal, cut off at its limits; \
                                   give it the distribution uniform if that is wrong";
                    self.say(Severity::Remark, reading.into());
                }
                Ok((distribution::read(self, Family::Normal)?, Form::Plain))
            }
            None => self.with_bounds(),
        }
    }

    fn read_traits(&mut self) -> Result<()> {
        for field in &self.entry.fields {
            let text = field.cell.text();
            let flagged =
                |found: Trait, when: bool| yes_or_no(&text).map(|is| if is == when { found } else { Trait::Plain });
            let found = match field.role {
                Role::Scale if field.cell.is_number() => continue,
                Role::Type | Role::Scale | Role::Distribution => meaning(&text),
                Role::IsLog => flagged(Trait::Log, true).or(meaning(&text)),
                Role::IsInteger => flagged(Trait::Integer, true),
                // Without a value to fix it at, it can only be reported.
                Role::IsFixed | Role::IsVaried => flagged(Trait::Fixed, field.role == Role::IsFixed)
                    .filter(|&found| found == Trait::Plain || self.entry.has(Role::Value)),
                _ => continue,
            };
            let is_vital = ["type", "scale", "distribution", "dist", "dists"]
                .iter()
                .any(|name| field.heading.eq_ignore_ascii_case(name));
            match found {
                Some(Trait::Fixed) if !is_vital && self.is_tabular && !self.entry.has(Role::Value) => continue,
                Some(found) => self.traits.push(found),
                None if is_vital || !self.is_tabular => {
                    let choices = match field.role {
                        Role::Scale => "linear or log",
                        Role::Distribution => {
                            "uniform, loguniform, normal, lognormal, triangular, pert, beta, gamma, exponential or weibull"
                        }
                        Role::Type => "real, integer, category, boolean, log, or a distribution such as normal",
                        _ => "true or false",
                    };
                    refuse!("the {} {} is unknown; use {choices}", field.heading.to_lowercase(), quoted(&text));
                }
                None => continue,
            }
            field.is_used.set(true);
        }
        Ok(())
    }

    fn family(&self) -> Option<Family> {
        self.traits.iter().find_map(|found| if let Trait::Family(family) = found { Some(*family) } else { None })
    }

    fn conflict<T>(&self) -> Result<T> {
        let is_telling = |field: &&Field<'_>| {
            matches!(field.role, Role::Type | Role::Scale | Role::Distribution | Role::IsLog | Role::IsInteger)
                && field.is_used.get()
        };
        let word = |field: &Field<'_>| {
            if yes_or_no(&field.cell.text()).is_some() { field.heading.to_owned() } else { field.cell.text().into() }
        };
        let words: Vec<String> = self.entry.fields.iter().filter(is_telling).map(word).collect();
        refuse!("it cannot be {} at once; keep one", words.join(" and "))
    }

    /// Fixed at its value, whatever range it would otherwise have.
    fn constant(&mut self) -> Result<(Kind, Form)> {
        let cell = self.entry.take(Role::Value).unwrap_or_default().calculated()?;
        self.entry.fields.iter().filter(|field| field.role != Role::Unknown).for_each(|field| field.is_used.set(true));
        if self.is_tabular && !self.is(Trait::Fixed) {
            self.say(Severity::Remark, format!("it has no range, so it is fixed at {}", cell.text()));
        }
        if !cell.is_number()
            && !matches!(cell, Cell::Typed(text) | Cell::Text(text) if text.starts_with(|c: char| c.is_ascii_digit()))
        {
            let levels = typed(&[cell], self.numbers);
            return Ok((Kind::Category { levels: vec![levels[0].name().into()] }, Form::Levels(levels)));
        }
        let value = self.numbers.read(cell).map_err(|fault| fault.about("value"))?;
        let form = if self.is(Trait::Integer) && value.fract() == 0.0 && value.abs() < 1e15 {
            Form::Whole
        } else {
            Form::Plain
        };
        Ok((Kind::Real { low: value, high: value }, form))
    }

    fn with_levels(&mut self, has_bounds: bool) -> Result<(Kind, Form)> {
        let switch = [Cell::Boolean("False"), Cell::Boolean("True")];
        let ends = self.worded_ends();
        let cells = match &ends {
            _ if self.entry.levels.is_empty() && self.is(Trait::Boolean) => &switch[..],
            Some(ends) => ends,
            None => &self.entry.levels[..],
        };
        let mut levels = typed(cells, self.numbers);
        if self.is(Trait::Category) {
            levels = cells
                .iter()
                .map(|&cell| Level::Text(if cell == Cell::Empty { "None".into() } else { untrimmed(cell) }))
                .collect();
        }
        let values =
            levels.iter().map(Level::number).collect::<Option<Vec<f64>>>().filter(|_| !self.is(Trait::Category));
        let is_within = |values: &Vec<f64>| {
            self.bounds().is_ok_and(|(low, high)| values.iter().all(|value| (low..=high).contains(value)))
        };
        if self.is(Trait::Boolean) {
            [Role::Low, Role::High].into_iter().for_each(|role| _ = self.entry.take(role));
        } else if !self.is(Trait::Category)
            && (self.family().is_some()
                || (has_bounds && !values.as_ref().is_some_and(is_within))
                || (self.is(Trait::Log) && values.is_none()))
        {
            refuse!("it has levels and a range or scale that they do not fit; keep one, or set its type to category");
        }
        if let [Level::Text(level)] = &levels[..]
            && self.is_tabular
            && !self.is(Trait::Fixed)
            && level.contains([' ', '/', ',', ';'])
        {
            self.say(Severity::Warning, format!("{} is its only level; separate several with |", quoted(level)));
        }
        let kind = match values {
            Some(values) if self.is(Trait::Log) => Kind::LogLevels { values },
            Some(values) => Kind::Levels { values },
            None if self.family().is_some() || self.is(Trait::Log) => return self.conflict(),
            None => {
                if self.is(Trait::Discrete) && levels.len() > 2 {
                    self.say(
                        Severity::Remark,
                        "its levels are text, so they have no order; number them to give them one".into(),
                    );
                }
                Kind::Category { levels: levels.iter().map(|level| level.name().into()).collect() }
            }
        };
        Ok((kind, Form::Levels(levels)))
    }

    /// The two levels of a category that has words for its low and high, as in a two-level factorial.
    fn worded_ends(&self) -> Option<[Cell<'a>; 2]> {
        let is_worded = |field: &Field<'_>| matches!(field.role, Role::Low | Role::High) && is_word(&field.cell.text());
        let has_words = self.entry.levels.is_empty() && self.entry.fields.iter().any(is_worded);
        has_words.then(|| Some([self.entry.take(Role::Low)?, self.entry.take(Role::High)?])).flatten()
    }

    fn with_bounds(&mut self) -> Result<(Kind, Form)> {
        let (entry, is_log) = (self.entry, self.is(Trait::Log));
        if self.is(Trait::Fixed) {
            let [low, high] = [Role::Low, Role::High].map(|role| entry.take(role).unwrap_or_default());
            if !high.is_empty() && high.text() != low.text() {
                refuse!(
                    "it is fixed, but runs from {} to {}; make the two equal, or give its value",
                    low.text(),
                    high.text()
                );
            }
            return self.numbers.read(low).map(|value| (Kind::Real { low: value, high: value }, Form::Plain));
        }
        let (low, high) = self.bounds()?;
        let step = self.step(low, high)?;
        let is_integer = self.is(Trait::Integer) || (self.is(Trait::Discrete) && step.is_none());
        if is_integer && (low.fract() != 0.0 || high.fract() != 0.0) {
            refuse!("an integer factor needs whole bounds, not {low} and {high}; round them");
        }
        let is_bare = |role: Role| match entry.take(role) {
            Some(Cell::Real(_)) | None => false,
            Some(cell) => cell.text().trim_start_matches(['-', '+', '−']).bytes().all(|byte| byte.is_ascii_digit()),
        };
        let are_bare =
            || is_bare(Role::Low) && is_bare(Role::Step) && !self.is(Trait::Real) && low.abs().max(high.abs()) <= 1e15;
        Ok(match step {
            Some(step) => {
                (Kind::Stepped { low, high, step }, if is_integer || are_bare() { Form::Whole } else { Form::Plain })
            }
            None if is_integer && is_log => (Kind::LogInteger { low: low as i64, high: high as i64 }, Form::Plain),
            None if is_integer => (Kind::Integer { low: low as i64, high: high as i64 }, Form::Plain),
            None if is_log => (Kind::Log { low, high }, Form::Plain),
            None => (Kind::Real { low, high }, Form::Plain),
        })
    }

    fn step(&self, low: f64, high: f64) -> Result<Option<f64>> {
        let Some(field) = self.entry.fields.iter().find(|field| field.role == Role::Step) else { return Ok(None) };
        let is_integer = self.is(Trait::Integer);
        let step = self.numbers.read(field.cell).map_err(|fault| fault.about("step")).and_then(|step| match step {
            _ if low >= high || (is_integer && step == 1.0) => Ok(None),
            _ if self.is(Trait::Log) => refuse!("it has a step and a log scale; keep one, or list its levels"),
            _ if step <= 0.0 || step > (high - low) * (1.0 + 1e-9) => {
                refuse!("the step is {step}; give one above 0 and within the range {low} to {high}")
            }
            _ if is_integer && step.fract() != 0.0 => {
                refuse!("an integer factor needs a whole step, not {step}; round it")
            }
            _ => Ok(Some(step)),
        });
        field.is_used.set(step.is_ok());
        match step {
            Err(fault) if self.is_tabular && fault.kind() != ErrorKind::Ambiguous => Ok(None),
            other => other,
        }
    }
}

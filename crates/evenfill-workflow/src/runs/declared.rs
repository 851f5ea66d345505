//! Factors as a user declared them: with the types and spellings of their values.

use std::ops::Deref;

use evenfill::factors::{Factor, Factors, Kind, Value};
use evenfill::region::Region;

use crate::message::error::Result;
use crate::table::Cell;

#[derive(Clone, Debug)]
pub struct Declared {
    factors: Factors,
    forms: Vec<Form>,
    /// The names of those that were given a unit, each with it.
    units: Vec<(String, String)>,
}

/// How one factor's values are written.
#[derive(Clone, Debug, Default)]
pub(crate) enum Form {
    #[default]
    Plain,
    /// Steps that are all whole.
    Whole,
    /// One for each level, in the order of their listing.
    Levels(Vec<Level>),
}

/// A level with its type. Each has the text that a CSV file shows.
#[derive(Clone, Debug)]
pub(crate) enum Level {
    Text(String),
    Number(String, f64),
    Boolean(String),
    /// Python's `None`.
    Absent,
}

impl Level {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Text(text) | Self::Number(text, _) | Self::Boolean(text) => text,
            Self::Absent => "None",
        }
    }

    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(_, value) = self { Some(*value) } else { None }
    }

    fn cell(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(text),
            Self::Number(text, value) => Cell::Spelled(text, *value),
            Self::Boolean(text) => Cell::Boolean(text),
            Self::Absent => Cell::Empty,
        }
    }
}

impl Declared {
    pub(crate) fn new(declared: Vec<(Factor, Form)>) -> Result<Self> {
        let (factors, forms) = declared.into_iter().unzip();
        Ok(Self { factors: Factors::new(factors)?, forms, units: Vec::new() })
    }

    /// The same, though none may vary.
    pub(crate) fn perhaps_fixed(declared: Vec<(Factor, Form)>) -> Result<Self> {
        let (factors, forms) = declared.into_iter().unzip();
        Ok(Self { factors: Factors::perhaps_fixed(factors)?, forms, units: Vec::new() })
    }

    pub(crate) fn with_units(self, units: Vec<(String, String)>) -> Self {
        Self { units, ..self }
    }

    /// As the user listed them. A selection of the factors does not keep them.
    pub(crate) fn units(&self) -> &[(String, String)] {
        &self.units
    }

    pub(crate) fn correlated(self, pairs: &[(&str, &str, f64)]) -> Result<Self> {
        Ok(Self { factors: self.factors.correlated(pairs)?, ..self })
    }

    pub(crate) fn only(&self, keeps: impl Fn(&Factor) -> bool) -> Result<Self> {
        Self::new(
            self.all().iter().cloned().zip(self.forms.iter().cloned()).filter(|(factor, _)| keeps(factor)).collect(),
        )
    }

    pub(crate) fn with_forms(&self) -> impl Iterator<Item = (&Factor, &Form)> {
        self.all().iter().zip(&self.forms)
    }

    /// The names of the factors that a point has at an end of a range. Two levels are no range.
    pub(crate) fn at_range_ends(&self, point: &[f64]) -> Vec<String> {
        let is_at_end = |&(factor, &position): &(&Factor, &f64)| match factor.level_count() {
            _ if matches!(factor.kind(), Kind::Category { .. }) => false,
            Some(count) => {
                count > 2 && [0.0, 1.0].iter().any(|&end| factor.value_at(end).ok() == factor.value_at(position).ok())
            }
            None => position.min(1.0 - position) < 1e-3,
        };
        self.varying().zip(point).filter(is_at_end).map(|(factor, _)| factor.name().into()).collect()
    }

    /// The cell of every factor at a point of the cube.
    pub(crate) fn cells<'a>(&'a self, point: &[f64]) -> Result<impl Iterator<Item = Cell<'a>> + use<'a>> {
        Ok(self.cells_of(self.decode(point)?))
    }

    /// The same at a point of a region, if there is one.
    pub(crate) fn cells_in<'a>(&'a self, region: Option<&'a Region>, point: &[f64]) -> Result<Vec<Cell<'a>>> {
        Ok(self.cells_of(region.map_or_else(|| self.decode(point), |region| region.decode(point))?).collect())
    }

    fn cells_of<'a>(&'a self, values: Vec<Value<'a>>) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        values.into_iter().enumerate().map(|(place, value)| self.cell_of(place, value))
    }

    /// A value of the factor at this place, in its declared type and spelling.
    pub(crate) fn cell_of<'a>(&'a self, place: usize, value: Value<'a>) -> Cell<'a> {
        match (&self.forms[place], value) {
            (Form::Whole, Value::Real(value)) if value.fract() == 0.0 => Cell::Integer(value as i64),
            (Form::Levels(levels), _) => {
                let is_it = |level: &&Level| {
                    value == Value::Level(level.name()) || level.number().map(Value::Real) == Some(value)
                };
                levels.iter().find(is_it).map_or(value.into(), Level::cell)
            }
            _ => value.into(),
        }
    }

    /// Each level of each category, with its factor's name.
    pub(crate) fn category_cells(&self) -> impl Iterator<Item = (&str, Cell<'_>)> {
        let categories =
            self.all().iter().zip(&self.forms).filter(|(factor, _)| matches!(factor.kind(), Kind::Category { .. }));
        categories.flat_map(|(factor, form)| {
            let levels = if let Form::Levels(levels) = form { &levels[..] } else { &[] };
            levels.iter().map(|level| (factor.name(), level.cell()))
        })
    }
}

impl From<Factors> for Declared {
    fn from(factors: Factors) -> Self {
        Self { forms: vec![Form::Plain; factors.all().len()], factors, units: Vec::new() }
    }
}

impl Deref for Declared {
    type Target = Factors;

    fn deref(&self) -> &Factors {
        &self.factors
    }
}

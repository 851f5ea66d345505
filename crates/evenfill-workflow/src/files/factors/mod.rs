//! Factor tables in their three layouts, and factors that a front describes itself.

mod entry;
mod long;
mod wide;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use evenfill::factors::{Factor, Factors};

pub use self::entry::{Entry, split_levels};
use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::storage::source::{Source, name_of};
use crate::table::Reading;
use crate::table::number::{Marks, Numbers};
use crate::table::read::{Content, Sought};

/// Where a job finds its factors.
#[derive(Clone, Debug)]
pub enum FactorSource {
    File(PathBuf),
    Given(Factors),
}

impl FactorSource {
    /// As [`keep_apart`](crate::storage::place::keep_apart) takes it.
    pub fn as_input(source: Option<&Self>) -> (&'static str, Option<&Path>) {
        ("factors", if let Some(Self::File(path)) = source { Some(path) } else { None })
    }

    pub(crate) fn load(self, reading: &Reading, context: Context<'_>) -> Result<Factors> {
        let path = match self {
            Self::Given(factors) => return Ok(factors),
            Self::File(path) => path,
        };
        let name = name_of(&path);
        Source::open(&path, context.control)
            .and_then(|source| parse(source, &name, reading, context))
            .map_err(|error| error.in_file(&name))
    }

    pub(crate) fn load_if(source: Option<Self>, reading: &Reading, context: Context<'_>) -> Result<Option<Factors>> {
        source.map(|source| source.load(reading, context)).transpose()
    }
}

pub(crate) fn parse(source: Source, name: &str, reading: &Reading, context: Context<'_>) -> Result<Factors> {
    let Content::Grid(grid) = reading.content(
        source,
        Sought {
            file: name,
            sheet: Setting::FactorsSheet,
            suits: &|grid| grid.rows().any(|row| row.texts().any(crate::table::number::is_number)),
        },
        context,
    )?
    else {
        refuse!("an array has no names; give the factors as a table with the header name,low,high");
    };
    let marks = Marks::of(grid.content().flat_map(|row| (0..row.len()).map(move |column| row.cell(column))));
    let numbers = Numbers::new(reading.decimal, grid.separator, marks, Marks::default);
    match long::read(&grid, numbers, name, context)? {
        Some(factors) => collect(factors),
        None => collect(wide::read(&grid, numbers, reading.bound_rows, name, context)?),
    }
}

/// Where a factor was given.
pub enum Place {
    Row(usize),
    /// In a wide table, from this row down.
    Column {
        column: usize,
        row: usize,
    },
    /// In an argument, as its front calls that.
    Argument(String),
    Unstated,
}

impl Place {
    fn locate(&self, fault: Error) -> Error {
        match self {
            Self::Row(row) => fault.in_row(*row),
            Self::Column { column, row } => fault.in_row(*row).in_column(column.to_string()),
            Self::Argument(argument) => fault.about(argument),
            Self::Unstated => fault,
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Row(row) => format!("row {row}"),
            Self::Column { column, .. } => format!("column {column}"),
            Self::Argument(argument) => argument.clone(),
            Self::Unstated => "another factor".into(),
        }
    }
}

/// A factor, or what is wrong with it.
pub type Located = (Place, Result<Factor>);

/// The factors, or all of their faults at once.
pub fn collect(located: impl IntoIterator<Item = Located>) -> Result<Factors> {
    let (mut factors, mut faults, mut places) = (Vec::new(), Faults::default(), HashMap::new());
    for (place, factor) in located {
        match factor {
            Ok(factor) => {
                if let Some(first) = places.insert(factor.name().to_owned(), place.describe()) {
                    let repeat = format!("the name {} is repeated from {first}; rename one", quoted(factor.name()));
                    faults.add(place.locate(Error::invalid(repeat)));
                }
                factors.push(factor);
            }
            Err(fault) => faults.add(place.locate(fault)),
        }
    }
    faults.finish()?;
    Ok(Factors::new(factors)?)
}

//! Factor tables in their three layouts, and factors that a front describes itself.

mod describe;
mod distribution;
mod entry;
mod headings;
mod levels;
mod long;
mod reader;
mod role;
mod salib;
mod traits;
mod wide;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use evenfill::factors::Factors;

pub use self::describe::Described;
pub use self::entry::Entry;
pub use self::role::Role;
use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::{Context, Note, Severity};
use crate::message::text::{listing, quoted};
use crate::message::words::Setting;
use crate::runs::Declared;
use crate::storage::source::{Source, name_of};
use crate::table::decimal::{Marks, Numbers};
use crate::table::number::is_number;
use crate::table::read::{Content, Sought};
use crate::table::{Grid, Reading, RunTable};

/// Where a job finds its factors.
pub enum FactorSource {
    File(PathBuf),
    /// A data frame, laid out as a file would be.
    Table(Box<RunTable>),
    /// With what the user should hear of their reading.
    Given(Declared, Vec<Note>),
}

impl From<Factors> for FactorSource {
    fn from(factors: Factors) -> Self {
        Self::Given(factors.into(), Vec::new())
    }
}

impl FactorSource {
    /// As [`keep_apart`](crate::storage::place::keep_apart) takes it.
    pub fn as_input(source: Option<&Self>) -> (&'static str, Option<&Path>) {
        ("factors", if let Some(Self::File(path)) = source { Some(path) } else { None })
    }

    /// The factors, or all of their faults at once.
    pub fn collect(located: impl IntoIterator<Item = Located>) -> Result<Self> {
        let (mut factors, mut faults, mut places) = (Vec::new(), Faults::default(), HashMap::new());
        let (mut notes, mut unused, mut units) = (Vec::new(), Vec::new(), Vec::new());
        for (place, described) in located {
            match described {
                Ok(Described { factor, form, unit, notes: own, unused: headings }) => {
                    if let Some(first) = places.insert(factor.name().to_owned(), place.describe()) {
                        let repeat = format!("the name {} is repeated from {first}; rename one", quoted(factor.name()));
                        faults.add(place.locate(Error::invalid(repeat)));
                    }
                    notes.extend(own);
                    unused.extend(headings.into_iter().map(|heading| (heading, factor.name().to_owned())));
                    units.extend(unit.map(|unit| (factor.name().to_owned(), unit)));
                    factors.push((factor, form));
                }
                Err(fault) => faults.add(place.locate(fault)),
            }
        }
        faults.finish()?;
        notes.extend(warn_of_unused(&unused));
        Ok(Self::Given(Declared::perhaps_fixed(factors)?.with_units(units), notes))
    }

    pub(crate) fn load(self, reading: &Reading, context: Context<'_>) -> Result<Declared> {
        let name = Self::as_input(Some(&self)).1.map(name_of).unwrap_or_default();
        let factors = self.load_perhaps_fixed(reading, context)?;
        Factors::new(factors.all().into()).map_err(|error| Error::from(error).in_file(&name))?;
        Ok(factors)
    }

    /// For a job that only changes some of a model's factors.
    pub(crate) fn load_perhaps_fixed(self, reading: &Reading, context: Context<'_>) -> Result<Declared> {
        self.load_named("", reading, context)
    }

    pub(crate) fn load_if(source: Option<Self>, reading: &Reading, context: Context<'_>) -> Result<Option<Declared>> {
        source.map(|source| source.load(reading, context)).transpose()
    }

    fn load_named(self, file: &str, reading: &Reading, context: Context<'_>) -> Result<Declared> {
        match self {
            Self::Given(factors, notes) => {
                notes.into_iter().for_each(|note| (context.listener)(Note { words: note.words.in_file(file), ..note }));
                Ok(factors)
            }
            Self::Table(table) => of_grid(&table.to_grid(context.control)?, "the factors", reading, context)?
                .load_named(file, reading, context),
            Self::File(path) => {
                let name = name_of(&path);
                let load = || {
                    parse(Source::open(&path, context.control)?, &name, reading, context)?
                        .load_named(&name, reading, context)
                };
                load().map_err(|error| error.in_file(&name))
            }
        }
    }
}

/// One warning for all. `unused` has a heading and a factor's name for each such cell.
fn warn_of_unused(unused: &[(String, String)]) -> Option<Note> {
    let mut headings: Vec<(&String, Vec<&String>)> = Vec::new();
    for (heading, name) in unused {
        match headings.iter_mut().find(|(known, _)| *known == heading) {
            Some((_, names)) => names.push(name),
            None => headings.push((heading, vec![name])),
        }
    }
    let shown = |(heading, names): &(&String, Vec<&String>)| {
        let heading = if heading.is_empty() { "a column with no heading".into() } else { quoted(heading) };
        if names.len() > 3 { heading } else { format!("{heading} (for {})", listing(names)) }
    };
    let text = format!(
        "{} had no effect; if the factors depend on that, say so by their type, scale, step, levels or distribution",
        listing(headings.iter().map(shown))
    );
    (!headings.is_empty()).then(|| Note { severity: Severity::Warning, words: text.into() })
}

pub(crate) fn parse(source: Source, name: &str, reading: &Reading, context: Context<'_>) -> Result<FactorSource> {
    let quiet = Context { listener: &drop, ..context };
    let suits = |grid: &Grid| {
        long::has_header(grid)
            || of_grid(grid, name, reading, quiet).is_ok_and(|found| found.load(reading, quiet).is_ok())
    };
    let sought = Sought { file: name, sheet: Some(Setting::FactorsSheet), suits: &suits };
    let Content::Grid(grid) = reading.content(source, sought, context)? else {
        refuse!("an array has no names; give the factors as a table with the header name,low,high");
    };
    of_grid(&grid, name, reading, context)
}

fn of_grid(grid: &Grid, name: &str, reading: &Reading, context: Context<'_>) -> Result<FactorSource> {
    grid.check_description("factors", context.control)?;
    // Where commas separate the cells, "1,2" among the levels is a list.
    let is_telling =
        |text: &str| grid.separator != Some(b',') || !text.contains(',') || !is_number(text) || text.starts_with("0,");
    let cells = grid.content().flat_map(|row| (0..row.len()).map(move |column| row.cell(column)));
    let numbers = Numbers::new(
        reading.decimal,
        grid.separator,
        Marks::of(cells.filter(|cell| is_telling(cell.verbatim()))),
        Marks::default,
    );
    match long::read(grid, numbers, name, context)? {
        Some(factors) => FactorSource::collect(factors),
        None => FactorSource::collect(wide::read(grid, numbers, reading.bound_rows, name, context)?),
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
pub type Located = (Place, Result<Described>);

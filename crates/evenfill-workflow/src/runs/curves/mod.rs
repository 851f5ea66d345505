//! Curves and fields as users have them: in columns, as arrays in cells, in a long table, or in a table of their own.

mod arrays;
mod lapse;
mod long;
mod names;
mod resampling;
mod separate;
mod trace;
mod values;

use std::collections::HashMap;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use self::arrays::parse_array;
pub(crate) use self::lapse::Lapse;
pub(crate) use self::values::CurveRuns;
use super::Failures;
use crate::message::error::{Error, Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{exact, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Interpreter, Reading, RunTable, TableSource};

/// Where a user says that a curve is.
#[derive(Clone)]
pub struct CurveSource {
    pub name: String,
    pub values: CurveValues,
    /// One for each column, in place of any in their names.
    pub positions: Option<Vec<f64>>,
}

#[derive(Clone)]
pub enum CurveValues {
    /// A glob, `first..last` or a list of columns; or else a file's path.
    Pattern(String),
    Columns(Vec<String>),
    /// With a row for each run, or for each run and position.
    Table(TableSource),
}

/// Like `wave=v*`.
impl FromStr for CurveSource {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('=').map(|(name, pattern)| (name.trim(), pattern.trim())) {
            Some((name, pattern)) if !name.is_empty() && !pattern.is_empty() => {
                Ok(Self { name: name.into(), values: CurveValues::Pattern(pattern.into()), positions: None })
            }
            _ => refuse!("{} is not a name and its columns; write it like 'wave=v*' or wave=v1..v30", quoted(text)),
        }
    }
}

impl CurveSource {
    /// The file that it may read, which no output may replace.
    pub(crate) fn as_input(&self) -> (&'static str, Option<&Path>) {
        let path = match &self.values {
            CurveValues::Pattern(pattern) => Some(Path::new(pattern)).filter(|path| path.is_file()),
            CurveValues::Columns(_) => None,
            CurveValues::Table(source) => source.path(),
        };
        ("curves", path)
    }
}

/// How a model's curve was laid out in its runs, and so how it is sought in others.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CurveLayout {
    /// One for each position, if it came as columns with names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) columns: Vec<String>,
    /// The column that had the positions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) along: Option<String>,
    /// Whether its positions only count its values, from 0.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) counted: bool,
}

impl CurveLayout {
    /// A name for each position.
    pub(crate) fn labels(&self, name: &str, positions: &[f64]) -> Vec<String> {
        if self.columns.is_empty() {
            positions.iter().map(|&own| format!("{name}_{}", exact(own))).collect()
        } else {
            self.columns.clone()
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct CurveReader<'a> {
    pub(crate) failures: &'a Failures,
    pub(crate) reading: &'a Reading,
    /// The names of the inputs, if they are known.
    pub(crate) inputs: &'a [String],
    /// The name of a column of positions.
    pub(crate) along: Option<&'a str>,
    /// The positions to bring ragged runs to, if a model has chosen them.
    pub(crate) grid: Option<&'a [f64]>,
    pub(crate) context: Context<'a>,
}

impl CurveReader<'_> {
    /// The curves among these columns of results. A long table is left with one row for each run.
    pub(crate) fn among(self, table: &mut RunTable, responses: &[usize]) -> Result<Vec<Option<CurveRuns>>> {
        let along = self.along.map(|name| table.find(name).map_err(|fault| fault.in_file(&table.name))).transpose()?;
        if along.is_some_and(|column| responses.contains(&column)) {
            return Err(table.fault(words![Setting::Along, " names a response; name the column of its positions"]));
        }
        match along {
            Some(along) if !arrays::are_in(table, along) => self.long(table, responses, along),
            _ => responses
                .iter()
                .map(|&column| arrays::are_in(table, column).then(|| self.arrays(table, column, along)).transpose())
                .collect(),
        }
    }

    /// `taken` are columns that a glob must not match, besides the inputs'.
    pub(crate) fn named(self, table: &RunTable, source: CurveSource, taken: &[usize]) -> Result<CurveRuns> {
        let CurveSource { name, values, positions } = source;
        let curve = match values {
            CurveValues::Table(own) => self.separate(table, &name, own)?,
            CurveValues::Columns(names) => self.wide(table, &table.listed_columns(&names, Setting::Curve)?)?,
            CurveValues::Pattern(pattern) => {
                let inputs = self.inputs.iter().filter_map(|name| table.find(name).ok());
                match names::matching(
                    table,
                    &pattern,
                    &Vec::from_iter(inputs.chain(taken.iter().copied())),
                    self.context,
                ) {
                    Ok(columns) => self.wide(table, &columns)?,
                    Err(_) if Path::new(&pattern).is_file() => {
                        self.separate(table, &name, TableSource::File(pattern.into()))?
                    }
                    Err(fault) => {
                        return Err(fault.about(&format!("the curve {}", quoted(&name))).in_file(&table.name));
                    }
                }
            }
        };
        let in_names = || names::positions(&curve.layout.columns).filter(|_| curve.layout.counted);
        match positions.or_else(in_names) {
            Some(positions) => curve
                .placed(positions)
                .map_err(|fault| fault.about(&format!("the curve {}", quoted(&name))).in_file(&table.name)),
            None => Ok(curve),
        }
    }

    /// A model's curve, if it came as columns with names and the table has any of those.
    pub(crate) fn in_columns_of(self, table: &RunTable, layout: &CurveLayout) -> Result<Option<CurveRuns>> {
        let places = HashMap::<String, usize>::from_iter(
            table.columns().iter().map(|&column| (table.column_name(column), column)),
        );
        let columns = Vec::from_iter(layout.columns.iter().filter_map(|name| places.get(name).copied()));
        (!columns.is_empty()).then(|| self.wide(table, &columns)).transpose()
    }

    /// With a column for each position, which it counts.
    fn wide(self, table: &RunTable, columns: &[usize]) -> Result<CurveRuns> {
        let (interpreter, mut faults) = (Interpreter::new(table, columns.iter().copied()), Faults::default());
        let mut curve =
            CurveRuns::empty(table.n(), (0..columns.len()).map(|place| place as f64).collect(), self.context)?;
        for (row, run) in table.runs().enumerate() {
            let (values, mut lapse) = (curve.row_mut(row), None);
            if !interpreter.plain_numbers(run, values) {
                for (value, &column) in values.iter_mut().zip(columns) {
                    let read = lapse::value_in(table, &interpreter, run, column, &mut faults);
                    *value = read.map_err(|own| _ = lapse.get_or_insert(own)).unwrap_or(f64::NAN);
                }
            }
            curve.lapses[row] = lapse.or_else(|| Lapse::of(curve.row(row), self.failures));
        }
        curve.layout = CurveLayout {
            columns: columns.iter().map(|&column| table.column_name(column)).collect(),
            along: None,
            counted: true,
        };
        curve.columns = columns.into();
        table.finish(faults).map(|()| curve)
    }
}

//! The inputs of the runs, and how a table's cells become their values.

use evenfill::factors::{self, Kind};

use super::value::Value;
use crate::message::error::{Faults, Result};
use crate::message::notes::Context;
use crate::runs::{Declared, levels};
use crate::table::write::Rows;
use crate::table::{Array, Carrier, Cell, Column, Datum, Interpreter, Run, RunTable};

#[derive(Clone)]
pub(super) enum Inputs {
    Factors(Declared),
    /// The columns of a table of which nothing else is known.
    Columns(Vec<String>),
}

impl Inputs {
    pub(super) fn names(&self) -> Vec<String> {
        match self {
            Self::Factors(factors) => factors.all().iter().map(|factor| factor.name().into()).collect(),
            Self::Columns(names) => names.clone(),
        }
    }

    /// Gives a table's cells back, with those of these columns read as the inputs are.
    pub(super) fn carrier<'a>(&self, table: &'a RunTable, columns: &[usize]) -> Carrier<'a> {
        let Self::Factors(factors) = self else { return Carrier::new(table, &[], &[]) };
        let read_as = |as_levels: bool| {
            let alike = factors.all().iter().zip(columns).filter(|(factor, _)| levels(factor).is_empty() != as_levels);
            Vec::from_iter(alike.map(|(_, &column)| column))
        };
        Carrier::new(table, &read_as(false), &read_as(true))
    }

    /// Each run's inputs, from these columns. A factor's have their declared types, whatever a file made of them.
    pub(super) fn read(&self, table: &RunTable, columns: &[usize]) -> Result<Vec<Vec<Value>>> {
        match self {
            Self::Factors(factors) => read_factors(factors, table, &Vec::from_iter(columns.iter().copied().map(Some))),
            Self::Columns(_) => {
                let carrier = self.carrier(table, columns);
                let mut faults = Faults::default();
                let mut value = |run: Run<'_>, column: usize| {
                    let cell = carrier.plain_cell(run, column);
                    cell.map(Value::of_cell).map_err(|fault| faults.add(table.locate(fault, run, column))).ok()
                };
                let row = |run| Vec::from_iter(columns.iter().map(|&column| value(run, column).unwrap_or_default()));
                let rows = Vec::from_iter(table.runs().map(row));
                table.finish(faults).map(|()| rows)
            }
        }
    }
}

/// A fixed factor may have no column.
fn read_factors(factors: &Declared, table: &RunTable, columns: &[Option<usize>]) -> Result<Vec<Vec<Value>>> {
    let numeric = factors.all().iter().zip(columns).filter(|(factor, _)| levels(factor).is_empty());
    let interpreter = Interpreter::new(table, numeric.filter_map(|(_, &column)| column));
    let (mut rows, mut faults) = (Vec::new(), Faults::default());
    for run in table.runs() {
        let value = |(place, &column): (usize, &Option<usize>)| {
            let Some(column) = column else { return fixed_value(factors, place).unwrap_or_default() };
            let read = interpreter.value(run.cell(column), column, levels(&factors.all()[place]));
            let read = read.map_err(|fault| faults.add(table.locate(fault, run, column)));
            read.map(|value| declared(factors, place, value)).unwrap_or_default()
        };
        rows.push(Vec::from_iter(columns.iter().enumerate().map(value)));
    }
    table.finish(faults).map(|()| rows)
}

/// The same for a table whose columns are found by the factors' names.
pub(super) fn runs_of(factors: &Declared, table: &RunTable, context: Context<'_>) -> Result<Vec<Vec<Value>>> {
    read_factors(factors, table, &table.match_columns(factors.all(), context)?)
}

pub(super) fn fixed_value(factors: &Declared, place: usize) -> Option<Value> {
    let factor = Some(&factors.all()[place]).filter(|factor| factor.is_fixed())?;
    Some(declared(factors, place, factor.value_at(0.5).ok()?))
}

/// A value outside the range or the levels stays as it is.
fn declared(factors: &Declared, place: usize, value: factors::Value<'_>) -> Value {
    let factor = &factors.all()[place];
    match (factor.kind(), value) {
        (Kind::Category { .. }, _) => {
            let listed = factor.position(value).and_then(|position| factor.value_at(position)).ok();
            let level = listed.map(|level| Value::of_cell(factors.cell_of(place, level)));
            // A fixed factor gives its one level for any value.
            let own = Value::of_cell(value.into());
            level.filter(|level| !factor.is_fixed() || listed == Some(value) || level.key() == own.key()).unwrap_or(own)
        }
        (Kind::Integer { .. } | Kind::LogInteger { .. }, factors::Value::Real(number)) if number.fract() == 0.0 => {
            Value::Integer(number as i64)
        }
        _ => Datum::of(factors.cell_of(place, value)).into(),
    }
}

/// A table in memory, from rows with these names.
pub(super) fn table_of(names: Vec<String>, rows: impl Iterator<Item = Vec<Value>>) -> Result<RunTable> {
    let mut columns = vec![Vec::new(); names.len()];
    for row in rows {
        for (column, value) in columns.iter_mut().zip(row) {
            // Only a category's levels keep a spelling, and that is their name.
            column.push(if let Value::Spelled(text, _) = value { Datum::Text(text) } else { Datum::of(value.cell()) });
        }
    }
    RunTable::new(Array::Columns(columns.into_iter().map(Column::Mixed).collect()), Some(names))
}

/// The inputs of the runs that a job made.
pub(super) fn runs_from(factors: &Declared, made: &dyn Rows, context: Context<'_>) -> Result<Vec<Vec<Value>>> {
    let names = made.names();
    let is_category =
        |name: &String| factors.all().iter().any(|factor| factor.name() == name && !levels(factor).is_empty());
    let are_categories = Vec::from_iter(names.iter().map(is_category));
    let value = |(&cell, &is_category): (&Cell<'_>, &bool)| {
        if is_category { Value::of_cell(cell) } else { Datum::of(cell).into() }
    };
    let mut rows = Vec::new();
    let mut keep = |cells: &[Cell<'_>]| {
        rows.push(cells.iter().zip(&are_categories).map(value).collect());
        Ok(())
    };
    made.feed(&mut keep, context)?;
    runs_of(factors, &table_of(names, rows.into_iter())?, context)
}

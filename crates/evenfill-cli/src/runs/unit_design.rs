//! A run table mapped into the unit cube.

use std::path::Path;

use evenfill::Points;
use evenfill::factors::{Factor, Factors, Kind};

use crate::message::error::{Faults, Result};
use crate::message::text::{listing, quoted};
use crate::table::{RunOptions, RunTable};
use crate::terminal::{note, warning};

/// How far past its range rounding may have carried a value, as a share of the range.
const EDGE_TOLERANCE: f64 = 1e-9;

pub(crate) struct UnitDesign {
    pub(crate) table: RunTable,
    pub(crate) factors: Factors,
    /// The table's column for each factor; a fixed one may have none.
    pub(crate) columns: Vec<Option<usize>>,
    /// Row by row, where each varying factor's value lies. It is outside [0, 1] if out of range.
    pub(crate) positions: Vec<f64>,
    has_own_units: bool,
}

impl UnitDesign {
    /// Without factors, every column of numbers is an input on [0, 1].
    pub(crate) fn read(path: &Path, factors: Option<&Factors>, options: &RunOptions) -> Result<Self> {
        let expected: Vec<&str> = factors.into_iter().flat_map(Factors::varying).map(Factor::name).collect();
        Self::of(RunTable::read(path, options, &expected)?, factors)
    }

    pub(crate) fn of(table: RunTable, given: Option<&Factors>) -> Result<Self> {
        let (factors, columns) = match given {
            Some(factors) => (factors.clone(), table.match_factors(factors.all())?),
            None => unit_columns(&table)?,
        };
        let (mut positions, mut faults) = (Vec::with_capacity(table.n() * factors.d()), Faults::default());
        let varying: Vec<(&Factor, usize)> = factors
            .all()
            .iter()
            .zip(&columns)
            .filter(|(factor, _)| !factor.is_fixed())
            .filter_map(|(factor, column)| Some((factor, (*column)?)))
            .collect();
        for row in table.rows() {
            for &(factor, column) in &varying {
                match table
                    .value(row.get(column), factor)
                    .and_then(|value| factor.position(value).map_err(|error| error.to_string()))
                {
                    Ok(position) if (position - 0.5).abs() <= 0.5 + EDGE_TOLERANCE => {
                        positions.push(position.clamp(0.0, 1.0))
                    }
                    Ok(position) => positions.push(position),
                    Err(fault) => faults
                        .add(crate::message::error::Error::invalid(format!("{}: {fault}", table.place(row, column)))),
                }
            }
        }
        table.finish(faults)?;
        Ok(Self { table, factors, columns, positions, has_own_units: given.is_some() })
    }

    /// Each value that is out of range: its run, and its factor.
    fn outside(&self) -> impl Iterator<Item = (usize, &Factor, usize)> {
        let varying = || self.factors.all().iter().zip(&self.columns).filter(|(factor, _)| !factor.is_fixed());
        self.positions.chunks_exact(self.factors.d()).enumerate().flat_map(move |(run, row)| {
            let outside = row.iter().zip(varying()).filter(|(position, _)| !(0.0..=1.0).contains(*position));
            outside.map(move |(_, (factor, column))| (run, factor, column.unwrap_or(0)))
        })
    }

    /// The points, all of which must be in range.
    pub(crate) fn points(&self) -> Result<Points> {
        let mut faults = Faults::default();
        // A table in other units has every cell out of range; one of them makes the point.
        let (mut outside, listed) = (self.outside(), if self.has_own_units { usize::MAX } else { 5 });
        for (run, factor, column) in outside.by_ref().take(listed) {
            let row = self.table.row(run);
            let limit = match *factor.kind() {
                _ if !self.has_own_units => "[0, 1]; give the inputs' ranges with --factors".into(),
                Kind::Real { low, high } | Kind::Log { low, high } => {
                    format!("the range {low:?} to {high:?}; widen it")
                }
                Kind::Integer { low, high } | Kind::LogInteger { low, high } => {
                    format!("the range {low} to {high}; widen it")
                }
                _ => "the factor's range; widen it".into(),
            };
            faults.add(crate::message::error::Error::invalid(format!(
                "{}: {} is outside {limit}",
                self.table.place(row, column),
                row.get(column)
            )));
        }
        if let more @ 1.. = outside.count() {
            faults.add(crate::message::error::Error::invalid(format!("{more} more values are outside [0, 1]")));
        }
        self.table.finish(faults)?;
        Ok(Points::new(self.positions.clone(), self.factors.d())?)
    }

    /// Warns of runs outside the factors' ranges. Without factors they are an error.
    pub(crate) fn tolerate_outside(&self) -> Result<()> {
        if !self.has_own_units {
            return self.points().map(drop);
        }
        let places: Vec<String> = self
            .outside()
            .map(|(run, factor, _)| format!("row {} ({})", self.table.row(run).line, quoted(factor.name())))
            .collect();
        if !places.is_empty() {
            warning!(
                "{}: {} old value(s) are outside the ranges, and are kept: {}",
                self.table.name,
                places.len(),
                listing(&places)
            );
        }
        Ok(())
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.factors.varying().map(|factor| factor.name().into()).collect()
    }
}

fn unit_columns(table: &RunTable) -> Result<(Factors, Vec<Option<usize>>)> {
    let (columns, left_out) = table.numeric_columns(None);
    if columns.is_empty() {
        return Err(table.fault(format!(
            "no column holds numbers (found {}); check --delimiter, or describe the inputs with --factors",
            listing(&left_out)
        )));
    }
    if !left_out.is_empty() {
        note!("{}: left out {}", table.name, listing(&left_out));
    }
    let axis = |&column: &usize| Factor::new(table.column_name(column), Kind::Real { low: 0.0, high: 1.0 });
    let factors = columns.iter().map(axis).collect::<Result<_, _>>().and_then(Factors::new);
    Ok((factors.map_err(|error| table.fault(error.to_string()))?, columns.into_iter().map(Some).collect()))
}

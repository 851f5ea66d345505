//! A run table mapped into the unit cube.

use std::sync::atomic::{AtomicBool, Ordering};

use evenfill::Points;
use evenfill::factors::{Factor, Factors, Kind, Value};

use super::{Declared, Inputs};
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Carrier, Interpreter, Reading, Run, RunTable, TableSource};

/// How far past its range rounding may have carried a value, as a share of the range.
pub(super) const EDGE_TOLERANCE: f64 = 1e-9;
/// The same for a value that shows its rounding, as one in single precision does.
const ROUNDED_EDGE_TOLERANCE: f64 = 1e-3;
/// The position of a level that its category does not list.
const UNLISTED: f64 = 2.0;

pub(crate) struct UnitDesign {
    pub(crate) table: RunTable,
    pub(crate) factors: Declared,
    /// The table's column for each factor; a fixed one may have none.
    pub(crate) columns: Vec<Option<usize>>,
    /// Row by row, where each varying factor's value lies. It is outside [0, 1] if out of range.
    pub(crate) positions: Vec<f64>,
    has_own_units: bool,
    has_outside: bool,
}

pub(crate) struct NamedPoints {
    pub(crate) file: String,
    pub(crate) points: Points,
    pub(crate) factors: Declared,
}

impl UnitDesign {
    /// For a job that needs only the points, all of which must be in range.
    pub(crate) fn load_points(
        source: TableSource,
        inputs: Inputs<'_>,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<NamedPoints> {
        Self::points_of(source.load(reading, &inputs.expected(), context)?, inputs, context)
    }

    pub(crate) fn points_of(mut table: RunTable, inputs: Inputs<'_>, context: Context<'_>) -> Result<NamedPoints> {
        let file = table.name.clone();
        if inputs.factors.is_none()
            && inputs.names.is_empty()
            && let Some((values, d)) = table.take_unit_matrix()
        {
            return Ok(NamedPoints { file, points: Points::new(values, d)?, factors: Factors::unit(d)?.into() });
        }
        Self::of(table, inputs, context)?.into_points()
    }

    pub(crate) fn into_points(self) -> Result<NamedPoints> {
        self.refuse_outside()?;
        Ok(NamedPoints { file: self.table.name, points: self.factors.points(self.positions)?, factors: self.factors })
    }

    pub(crate) fn of(table: RunTable, inputs: Inputs<'_>, context: Context<'_>) -> Result<Self> {
        let (factors, columns) = inputs.find(&table, context)?;
        let has_own_units = inputs.factors.is_some();
        Self { table, factors, columns, positions: Vec::new(), has_own_units, has_outside: false }
            .placed(false, context)
    }

    /// For a table whose columns are known.
    pub(crate) fn of_columns(
        table: RunTable,
        factors: Declared,
        columns: &[usize],
        context: Context<'_>,
    ) -> Result<Self> {
        let columns = columns.iter().copied().map(Some).collect();
        Self { table, factors, columns, positions: Vec::new(), has_own_units: true, has_outside: false }
            .placed(false, context)
    }

    /// For a table whose columns are known, and in which a missing value has the position NaN.
    pub(super) fn with_gaps(
        table: RunTable,
        factors: Declared,
        columns: Vec<Option<usize>>,
        context: Context<'_>,
    ) -> Result<Self> {
        Self { table, factors, columns, positions: Vec::new(), has_own_units: true, has_outside: false }
            .placed(true, context)
    }

    fn placed(mut self, allows_gaps: bool, context: Context<'_>) -> Result<Self> {
        (self.positions, self.has_outside) = self.place(allows_gaps, context)?;
        self.warn_between_levels(context);
        Ok(self)
    }

    /// The factors that vary, with their columns.
    pub(super) fn axes(&self) -> impl Iterator<Item = (&Factor, usize)> {
        let varying = self.factors.all().iter().zip(&self.columns).filter(|(factor, _)| !factor.is_fixed());
        varying.filter_map(|(factor, column)| Some((factor, (*column)?)))
    }

    fn columns_read_as_levels(&self, as_levels: bool) -> Vec<usize> {
        self.axes().filter(|(factor, _)| levels(factor).is_empty() != as_levels).map(|(_, column)| column).collect()
    }

    /// The positions, and whether any is out of range.
    fn place(&self, allows_gaps: bool, context: Context<'_>) -> Result<(Vec<f64>, bool)> {
        let (table, axes, has_outside) = (&self.table, self.axes().collect::<Vec<_>>(), AtomicBool::new(false));
        let interpreter = Interpreter::new(table, self.columns_read_as_levels(false));
        let has_categories = !self.columns_read_as_levels(true).is_empty();
        let place = |run: Run<'_>, positions: &mut [f64], faults: &mut Faults| {
            if !has_categories
                && interpreter.plain_numbers(run, positions)
                && self.factors.place_inside(positions, self.has_own_units)
            {
                return;
            }
            for (&(factor, column), position) in axes.iter().zip(positions) {
                let value = interpreter.value(run.cell(column), column, levels(factor));
                let is_inside = |value: Value<'_>, found: f64| match (found - 0.5).abs() - 0.5 {
                    ..=EDGE_TOLERANCE => true,
                    excess => excess <= ROUNDED_EDGE_TOLERANCE && is_rounded_end(factor, value, found),
                };
                let found = value.and_then(|value| match factor.position(value) {
                    Err(_) if !levels(factor).is_empty() && !run.cell(column).is_missing() => Ok((UNLISTED, false)),
                    found => Ok(found.map(|found| (found, is_inside(value, found)))?),
                });
                match found {
                    Ok((found, true)) => *position = found.clamp(0.0, 1.0),
                    Ok((found, false)) => {
                        *position = found;
                        has_outside.store(true, Ordering::Relaxed);
                    }
                    Err(_) if allows_gaps && run.cell(column).is_missing() => *position = f64::NAN,
                    Err(fault) => faults.add(table.locate(fault, run, column)),
                }
            }
        };
        Ok((table.convert(axes.len(), context.control, &place)?, has_outside.into_inner()))
    }

    /// Each value that is out of range: its run, its factor and its column.
    fn outside(&self) -> impl Iterator<Item = (Run<'_>, &Factor, usize)> {
        let positions = if self.has_outside { self.positions.as_slice() } else { &[] };
        positions.chunks_exact(self.factors.d()).zip(self.table.runs()).flat_map(move |(row, run)| {
            let outside = row.iter().zip(self.axes()).filter(|(position, _)| !(0.0..=1.0).contains(*position));
            outside.map(move |(_, (factor, column))| (run, factor, column))
        })
    }

    fn refuse_outside(&self) -> Result<()> {
        let mut faults = Faults::default();
        // A table in other units has every cell out of range; a few of them make the point.
        let (mut outside, listed) = (self.outside(), if self.has_own_units { usize::MAX } else { 5 });
        for (run, factor, column) in outside.by_ref().take(listed) {
            let (value, ends) = (run.cell(column).text(), [0.0, 1.0].map(|end| factor.value_at(end)));
            let fault = Error::invalid(match (levels(factor), ends) {
                _ if !self.has_own_units => {
                    words![format!("{value} is outside [0, 1]; give the inputs' ranges with "), Setting::Factors]
                }
                ([], [Ok(low), Ok(high)]) => words![format!("{value} is outside the range {low} to {high}; widen it")],
                ([], _) => words![format!("{value} is outside the factor's range; widen it")],
                (levels, _) => words![format!("{} is not a level; use one of {}", quoted(&value), levels.join("|"))],
            });
            faults.add(self.table.locate(fault, run, column));
        }
        if let more @ 1.. = outside.count() {
            faults.add(Error::invalid(format!("{more} more values are outside [0, 1]")));
        }
        self.table.finish(faults)
    }

    /// Warns of runs outside the factors' ranges. Without factors they are an error.
    pub(crate) fn tolerate_outside(&self, context: Context<'_>) -> Result<()> {
        if !self.has_own_units {
            return self.refuse_outside();
        }
        if self.has_outside {
            let places = listing(self.outside().map(|(run, factor, column)| {
                format!("row {} ({} is {})", run.line(), quoted(factor.name()), run.cell(column).text())
            }));
            let count = self.outside().count();
            context.warn(
                self.table
                    .remark(format!("{count} old value(s) are outside the ranges or levels, and are kept: {places}")),
            );
        }
        Ok(())
    }

    /// Such a run counts where it lies.
    fn warn_between_levels(&self, context: Context<'_>) {
        for (axis, (factor, _)) in self.axes().enumerate() {
            if !matches!(factor.kind(), Kind::Stepped { .. } | Kind::Levels { .. } | Kind::LogLevels { .. }) {
                continue;
            }
            let is_between = |position: f64| {
                factor.value_at(position).and_then(|level| factor.position(level)).is_ok_and(|level| level != position)
            };
            let runs = self.positions.iter().skip(axis).step_by(self.factors.d()).zip(self.table.runs());
            let rows = listing(runs.filter(|&(&position, _)| is_between(position)).map(|(_, run)| run.line()));
            if !rows.is_empty() {
                context.warn(
                    self.table.remark(format!("{} is on none of its levels in row(s) {rows}", quoted(factor.name()))),
                );
            }
        }
    }

    pub(crate) fn output_names(&self) -> Vec<String> {
        let matched = self.factors.all().iter().zip(&self.columns);
        self.table
            .output_names(&matched.filter_map(|(factor, column)| Some((factor.name(), (*column)?))).collect::<Vec<_>>())
    }

    pub(crate) fn carrier(&self) -> Carrier<'_> {
        Carrier::new(&self.table, &self.columns_read_as_levels(false), &self.columns_read_as_levels(true))
    }
}

#[inline]
pub(crate) fn levels(factor: &Factor) -> &[String] {
    if let Kind::Category { levels } = factor.kind() { levels } else { &[] }
}

/// Whether a value just out of range is the end of it, in single precision or to six digits or more.
fn is_rounded_end(factor: &Factor, value: Value<'_>, position: f64) -> bool {
    let (Value::Real(value), Ok(Value::Real(end))) = (value, factor.value_at(position.clamp(0.0, 1.0))) else {
        return false;
    };
    (value as f32 == end as f32 && (f64::from(value as f32) - value).abs() < (f64::from(value as f32) - end).abs())
        || (5..16).any(|decimals| format!("{end:.decimals$e}").parse() == Ok(value))
}

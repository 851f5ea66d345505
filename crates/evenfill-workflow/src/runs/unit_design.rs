//! A run table mapped into the unit cube.

use std::sync::atomic::{AtomicBool, Ordering};

use evenfill::Points;
use evenfill::factors::{Factor, Factors, Kind, Value};

use super::Declared;
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Carrier, Interpreter, Reading, Run, RunTable, TableSource};

/// How far past its range rounding may have carried a value, as a share of the range.
const EDGE_TOLERANCE: f64 = 1e-9;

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
    /// Without factors, every column of numbers is an input on [0, 1].
    pub(crate) fn load(
        source: TableSource,
        given: Option<&Declared>,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<Self> {
        Self::of(load_table(source, given, reading, context)?, given, context)
    }

    /// For a job that needs only the points, all of which must be in range.
    pub(crate) fn load_points(
        source: TableSource,
        given: Option<&Declared>,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<NamedPoints> {
        let mut table = load_table(source, given, reading, context)?;
        let file = table.name.clone();
        if given.is_none()
            && let Some((values, d)) = table.take_unit_matrix()
        {
            return Ok(NamedPoints { file, points: Points::new(values, d)?, factors: Factors::unit(d)?.into() });
        }
        let design = Self::of(table, given, context)?;
        design.refuse_outside()?;
        Ok(NamedPoints { file, points: design.factors.points(design.positions)?, factors: design.factors })
    }

    fn of(table: RunTable, given: Option<&Declared>, context: Context<'_>) -> Result<Self> {
        let (factors, columns) = match given {
            Some(factors) => (factors.clone(), table.match_columns(factors.all(), context)?),
            None => unit_columns(&table, context)?,
        };
        let mut design =
            Self { table, factors, columns, positions: Vec::new(), has_own_units: given.is_some(), has_outside: false };
        (design.positions, design.has_outside) = design.place(context)?;
        Ok(design)
    }

    /// The factors that vary, with their columns.
    fn axes(&self) -> impl Iterator<Item = (&Factor, usize)> {
        let varying = self.factors.all().iter().zip(&self.columns).filter(|(factor, _)| !factor.is_fixed());
        varying.filter_map(|(factor, column)| Some((factor, (*column)?)))
    }

    fn columns_read_as_levels(&self, as_levels: bool) -> Vec<usize> {
        self.axes().filter(|(factor, _)| levels(factor).is_empty() != as_levels).map(|(_, column)| column).collect()
    }

    /// The positions, and whether any is out of range.
    fn place(&self, context: Context<'_>) -> Result<(Vec<f64>, bool)> {
        let (table, axes, has_outside) = (&self.table, self.axes().collect::<Vec<_>>(), AtomicBool::new(false));
        let interpreter = Interpreter::new(table, self.columns_read_as_levels(false));
        let has_categories = !self.columns_read_as_levels(true).is_empty();
        let place = |run: Run<'_>, positions: &mut [f64], faults: &mut Faults| {
            let is_inside = |(&(factor, _), value): (&(&Factor, usize), &mut f64)| {
                if self.has_own_units {
                    *value = factor.position(Value::Real(*value)).unwrap_or(f64::NAN);
                }
                (0.0..=1.0).contains(value)
            };
            if !has_categories
                && interpreter.plain_numbers(run, positions)
                && axes.iter().zip(&mut *positions).all(is_inside)
            {
                return;
            }
            for (&(factor, column), position) in axes.iter().zip(positions) {
                match interpreter
                    .value(run.cell(column), column, levels(factor))
                    .and_then(|value| Ok(factor.position(value)?))
                {
                    Ok(found) if (found - 0.5).abs() <= 0.5 + EDGE_TOLERANCE => *position = found.clamp(0.0, 1.0),
                    Ok(found) => {
                        *position = found;
                        has_outside.store(true, Ordering::Relaxed);
                    }
                    Err(fault) => faults.add(table.locate(fault, run, column)),
                }
            }
        };
        Ok((table.convert(axes.len(), context.control, place)?, has_outside.into_inner()))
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
            let limit = match *factor.kind() {
                _ if !self.has_own_units => words!["[0, 1]; give the inputs' ranges with ", Setting::Factors],
                Kind::Real { low, high } | Kind::Log { low, high } => {
                    format!("the range {low:?} to {high:?}; widen it").into()
                }
                Kind::Integer { low, high } | Kind::LogInteger { low, high } => {
                    format!("the range {low} to {high}; widen it").into()
                }
                _ => "the factor's range; widen it".into(),
            };
            let fault = Error::invalid(words![format!("{} is outside ", run.cell(column).text()), limit]);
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
            let places = listing(
                self.outside().map(|(run, factor, _)| format!("row {} ({})", run.line(), quoted(factor.name()))),
            );
            let count = self.outside().count();
            context.warn(
                self.table.remark(format!("{count} old value(s) are outside the ranges, and are kept: {places}")),
            );
        }
        Ok(())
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

fn load_table(
    source: TableSource,
    given: Option<&Declared>,
    reading: &Reading,
    context: Context<'_>,
) -> Result<RunTable> {
    let expected: Vec<&str> = given.into_iter().flat_map(|factors| factors.varying()).map(Factor::name).collect();
    source.load(reading, &expected, context)
}

#[inline]
fn levels(factor: &Factor) -> &[String] {
    if let Kind::Category { levels } = factor.kind() { levels } else { &[] }
}

fn unit_columns(table: &RunTable, context: Context<'_>) -> Result<(Declared, Vec<Option<usize>>)> {
    let (columns, left_out) = table.numeric_columns(None);
    if columns.is_empty() {
        let fault = format!("no column holds numbers (found {}); check ", listing(&left_out));
        return Err(table.fault(words![fault, Setting::Delimiter, ", or describe the inputs with ", Setting::Factors]));
    }
    if !left_out.is_empty() {
        context.note(table.remark(format!("left out {}", listing(&left_out))));
    }
    let axis = |&column: &usize| Factor::new(table.column_name(column), Kind::Real { low: 0.0, high: 1.0 });
    let factors = columns.iter().map(axis).collect::<Result<_, _>>().and_then(Factors::new);
    Ok((
        factors.map_err(|error| Error::from(error).in_file(&table.name))?.into(),
        columns.into_iter().map(Some).collect(),
    ))
}

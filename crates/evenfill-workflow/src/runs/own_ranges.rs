//! Factors for a picture of a table that came without any: its own names, ranges and levels.

use evenfill::factors::{Factor, Factors, Kind};

use super::columns::describe;
use super::failures::is_waiting;
use super::ranges::{RUNS_PER_LEVEL, are_whole};
use super::status::holds_numbers;
use super::unit_design::EDGE_TOLERANCE;
use super::{Failures, Flag, Verdict};
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::message::words::{Setting, words};
use crate::table::{Cell, Interpreter, RunTable};

/// More texts than this are labels or remarks, and more numbers are a range.
const MAX_LEVELS: usize = 20;
/// An input may be on a log scale if its greatest value is so many times its least.
const LOG_RATIO: f64 = 5.0;
/// So many runs show whether a table is in the unit cube. A later one that is not is then refused.
const JUDGED_RUNS: usize = 20_000;

/// The factors and their columns. `None` if the table's numbers all lie in the unit cube, which is then their range.
pub(crate) fn own_ranges(
    table: &RunTable,
    names: &[String],
    context: Context<'_>,
) -> Result<Option<(Factors, Vec<usize>)>> {
    let listed = table.listed_columns(names, Setting::Inputs)?;
    let numeric = if listed.is_empty() { table.numeric_columns(&[]).0 } else { listed.clone() };
    if table.n() == 0 || (!numeric.is_empty() && is_in_unit_cube(table, &numeric)) {
        return Ok(None);
    }
    let (mut columns, mut left_out) = (listed, Vec::new());
    if columns.is_empty() {
        for &column in table.columns() {
            match why_no_input(table, column, context) {
                Some(reason) => left_out.push(format!("{} ({reason})", table.column_name(column))),
                None => columns.push(column),
            }
        }
        // Text alone is more likely a table that was split at the wrong delimiter.
        if columns.is_empty() || (numeric.is_empty() && columns.len() == 1) {
            return Ok(None);
        }
    }
    let interpreter = Interpreter::new(table, columns.iter().copied().filter(|&column| holds_numbers(table, column)));
    let factor = |&column: &usize| {
        let input = describe(table, column, context)?;
        if !input.levels().is_empty() {
            return Ok(Factor::new(&input.name, Kind::Category { levels: input.levels().into() })?);
        }
        // Cells that are no numbers are reported when the runs are placed.
        let numbers = table.cells(column).filter_map(|cell| interpreter.number(cell, column).ok());
        Ok(numeric_factor(&input.name, numbers.collect())?)
    };
    let factors = columns.iter().map(factor).collect::<Result<Vec<_>>>().map_err(|error| error.in_file(&table.name))?;
    if factors.iter().all(Factor::is_fixed) {
        return Err(table.fault(words!["no input differs between the runs; give their ranges with ", Setting::Factors]));
    }
    let factors = Factors::new(factors).map_err(|error| Error::from(error).in_file(&table.name))?;
    left_out.extend(factors.all().iter().filter(|own| own.is_fixed()).map(|own| format!("{} (constant)", own.name())));
    if !left_out.is_empty() {
        context.note(table.remark(format!("left out {}", listing(left_out))));
    }
    let remedy = words![Setting::Factors, " gives the real ones, and ", Setting::Inputs, " chooses the columns"];
    context.note(table.remark(words!["the ranges and scales are taken from the runs; ", remedy]));
    Ok(Some((factors, columns)))
}

fn is_in_unit_cube(table: &RunTable, columns: &[usize]) -> bool {
    let (interpreter, mut row) = (Interpreter::new(table, columns.iter().copied()), vec![0.0; columns.len()]);
    let is_inside = |value: f64| (value - 0.5).abs() - 0.5 <= EDGE_TOLERANCE;
    table.runs().take(JUDGED_RUNS).all(|run| match interpreter.plain_numbers(run, &mut row) {
        true => row.iter().copied().all(is_inside),
        false => columns.iter().all(|&column| interpreter.number(run.cell(column), column).is_ok_and(is_inside)),
    })
}

fn why_no_input(table: &RunTable, column: usize, context: Context<'_>) -> Option<&'static str> {
    let (flag, mut cells) = (Flag::named(&table.column_name(column)), table.cells(column));
    if table.is_id(column) {
        Some("run ids")
    } else if cells.clone().all(Cell::is_empty) {
        Some("empty")
    } else if holds_numbers(table, column) && !flag.is_numeric() {
        cells.any(|cell| Failures::default().judge(cell, || None) != Verdict::Given).then_some("results")
    } else if flag.is_numeric() || cells.clone().any(|cell| flag.says_failed(cell) || is_waiting(cell)) {
        Some("status")
    } else {
        let input = describe(table, column, Context { listener: &drop, ..context });
        let count = input.map_or(0, |input| input.levels().len());
        let is_category = (1..=MAX_LEVELS).contains(&count) && count < table.n() && !cells.any(Cell::is_empty);
        (!is_category).then_some("text")
    }
}

fn numeric_factor(name: &str, mut values: Vec<f64>) -> evenfill::Result<Factor> {
    values.sort_unstable_by(f64::total_cmp);
    let (n, is_log) = (values.len(), suits_log_scale(&values, LOG_RATIO));
    values.dedup();
    let (low, high) = values.first().zip(values.last()).map_or((0.0, 1.0), |(low, high)| (*low, *high));
    let kind = match (values.len() <= MAX_LEVELS && RUNS_PER_LEVEL * values.len() <= n, is_log) {
        _ if !is_log && are_whole(&values) && high - low < 2.0 * values.len() as f64 => {
            Kind::Integer { low: low as i64, high: high as i64 }
        }
        (true, true) => Kind::LogLevels { values },
        (true, false) => Kind::Levels { values },
        (false, true) => Kind::Log { low, high },
        (false, false) => Kind::Real { low, high },
    };
    // Levels may be too close to tell apart.
    Factor::new(name, kind).or_else(|_| Factor::new(name, Kind::Real { low, high }))
}

/// Whether positive values span at least this ratio, and their quartiles are more even in the logarithm than as they are.
pub(crate) fn suits_log_scale(rising: &[f64], least_ratio: f64) -> bool {
    let [low, .., high] = *rising else { return false };
    let unevenness = |scaled: fn(f64) -> f64| -> f64 {
        let miss = |share: f64| {
            let quartile = rising[(share * (rising.len() - 1) as f64).round() as usize];
            ((scaled(quartile) - scaled(low)) / (scaled(high) - scaled(low)) - share).abs()
        };
        [0.25, 0.5, 0.75].map(miss).iter().sum()
    };
    low > 0.0 && high >= least_ratio * low && unevenness(f64::ln) < unevenness(|value| value)
}

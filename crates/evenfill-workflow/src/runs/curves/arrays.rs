//! Curves that are arrays in a column's cells, as a checkpoint and a JSON file have them.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::trace::Trace;
use super::{CurveReader, CurveRuns, Lapse};
use crate::message::error::{Error, Faults, Result};
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::Verdict;
use crate::storage::overflow::{Overflow, is_reference};
use crate::table::{Cell, Run, RunTable};

/// Of a column's cells, to tell whether most are arrays.
const SAMPLED: usize = 51;

/// The numbers of an array's text, as JSON or NumPy writes it, with NaN for a gap. A matrix is read row by row. `None`
/// if the text is no array, and an error has the item that is no number.
pub(crate) fn parse_array(text: &str) -> Option<Result<Vec<f64>, &str>> {
    let text = text.trim();
    if !text.starts_with('[') {
        return None;
    }
    if !text.ends_with(']') {
        return Some(Err("its end, which is cut off"));
    }
    let items = text.split(|letter: char| matches!(letter, ',' | '[' | ']') || letter.is_whitespace());
    let number = |item| match item {
        "null" | "None" | "NA" => Ok(f64::NAN),
        _ => fast_float2::parse(item).map_err(|_| item),
    };
    Some(items.filter(|item| !item.is_empty()).map(number).collect())
}

pub(super) fn are_in(table: &RunTable, column: usize) -> bool {
    let is_array = |cell: Cell<'_>| cell.verbatim().trim_start().starts_with('[') || is_reference(cell.verbatim());
    let telling = table.cells(column).filter(|&cell| is_array(cell) || cell.is_number()).take(SAMPLED);
    telling.map(|cell| if is_array(cell) { 1 } else { -1 }).sum::<i32>() > 0
}

impl CurveReader<'_> {
    fn array_in(self, table: &RunTable, run: Run<'_>, column: usize, faults: &mut Faults) -> Result<Vec<f64>, Lapse> {
        let cell = run.cell(column);
        let text = match is_reference(cell.verbatim()) {
            true => table.path().and_then(|path| Overflow::beside(path).restored(cell.verbatim())).map(Cow::Owned),
            false => Some(cell.text()),
        };
        let fault = match text.as_deref().map(parse_array) {
            Some(Some(Ok(values))) => return Ok(values),
            Some(Some(Err(item))) => {
                format!("the array cannot be read at {}; give all its values, as plain numbers", quoted(item))
            }
            Some(None) => match self.failures.judge(cell, || cell.text().parse().ok()) {
                Verdict::Given => {
                    format!("{} is no array, as the other runs have; give one, or empty it", quoted(&cell.text()))
                }
                verdict => return Err(Lapse::of_cell(verdict, cell)),
            },
            None => {
                format!("{} names a file that is not there; keep that folder beside the table", quoted(&cell.text()))
            }
        };
        // Only a study's own table has no file, and one odd run must not end the study.
        if table.name.is_empty() && self.failures.are_dropped {
            return Err(Lapse::of_cell(Verdict::Failed, cell));
        }
        faults.add(table.locate(Error::invalid(fault), run, column));
        Err(Lapse::failed(""))
    }

    /// Only which runs have a result, if the column has arrays.
    pub(crate) fn endings_of_arrays(self, table: &RunTable, column: usize) -> Option<CurveRuns> {
        let lapse = |run: Run<'_>| {
            self.array_in(table, run, column, &mut Faults::default())
                .map_or_else(Some, |own| Lapse::of(&own, self.failures))
        };
        are_in(table, column).then(|| CurveRuns {
            lapses: table.runs().map(lapse).collect(),
            columns: vec![column],
            ..CurveRuns::default()
        })
    }

    /// `along` has arrays of their positions.
    pub(super) fn arrays(self, table: &RunTable, column: usize, along: Option<usize>) -> Result<CurveRuns> {
        let (name, mut faults) = (table.column_name(column), Faults::default());
        let mut array = |run: Run<'_>, column: usize| self.array_in(table, run, column, &mut faults);
        let checked = |values: Vec<f64>| Lapse::of(&values, self.failures).map_or(Ok(values), Err);
        let arrays = Vec::from_iter(table.runs().map(|run| array(run, column).and_then(checked)));
        let mut curve = match along {
            Some(along) => {
                let trace = |(run, values): (Run<'_>, Result<Vec<f64>, Lapse>)| {
                    let values = values?;
                    Trace::ordered(array(run, along).unwrap_or_default(), values)
                };
                let traces = Vec::from_iter(table.runs().zip(arrays).map(trace));
                table.finish(faults)?;
                self.on_one_grid(&name, traces, table.column_name(along))?
            }
            None => table.finish(faults).and_then(|()| self.counted(table, &name, arrays))?,
        };
        curve.columns = [column].into_iter().chain(along).collect();
        Ok(curve)
    }

    /// A few arrays of another length than the rest count as failed.
    fn counted(self, table: &RunTable, name: &str, arrays: Vec<Result<Vec<f64>, Lapse>>) -> Result<CurveRuns> {
        let mut lines = BTreeMap::<usize, Vec<usize>>::new();
        for (run, values) in table.runs().zip(&arrays) {
            values.iter().for_each(|values| lines.entry(values.len()).or_default().push(run.line()));
        }
        let (m, count) = lines.iter().map(|(&m, own)| (m, own.len())).max_by_key(|own| own.1).unwrap_or((1, 0));
        if 3 * count < 2 * arrays.iter().flatten().count() {
            let examples = listing(lines.iter().take(3).map(|(m, own)| format!("{m} values in row {}", own[0])));
            let fault = format!(
                "the arrays of {} differ in length, with {examples}; name the arrays of their positions with ",
                quoted(name)
            );
            return Err(table.fault(words![fault, Setting::Along]));
        }
        let mut curve = CurveRuns::empty(arrays.len(), (0..m).map(|place| place as f64).collect(), self.context)?;
        for (run, values) in arrays.into_iter().enumerate() {
            match values {
                Ok(values) if values.len() == m => curve.row_mut(run).copy_from_slice(&values),
                Ok(values) => curve.lapses[run] = Some(Lapse::failed(format!("{} values, not {m}", values.len()))),
                Err(lapse) => curve.lapses[run] = Some(lapse),
            }
        }
        curve.layout.counted = true;
        Ok(curve)
    }
}

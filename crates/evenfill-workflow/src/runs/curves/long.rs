//! Curves in a long table, which has a row for each run and position.

use std::collections::{HashMap, HashSet};

use super::lapse::value_in;
use super::trace::Trace;
use super::{CurveReader, CurveRuns, Lapse};
use crate::message::error::{Error, Faults, Result};
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::endings::Flags;
use crate::table::{Cell, Interpreter, Run, RunTable};

/// The names of columns that tell apart runs at the same inputs, besides those of run labels.
const REPLICATES: [&str; 7] = ["replicate", "rep", "repeat", "seed", "realisation", "realization", "member"];

/// Equal for cells that differ only as 7 and 7.0 do.
pub(super) fn key(cell: Cell<'_>) -> String {
    let text = cell.text();
    text.strip_suffix(".0").unwrap_or(&text).into()
}

/// The rows that agree in these columns, in the order in which they first come.
pub(super) fn grouped(runs: &[Run<'_>], columns: &[usize]) -> Vec<Vec<usize>> {
    let (mut places, mut groups) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for (row, run) in runs.iter().enumerate() {
        let place =
            *places.entry(Vec::from_iter(columns.iter().map(|&column| key(run.cell(column))))).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(row);
    }
    groups
}

/// For each group in which a column changes, its first row and one that differs. A later blank repeats the first.
fn changes_in(runs: &[Run<'_>], groups: &[Vec<usize>], column: usize) -> Vec<[usize; 2]> {
    let change = |rows: &Vec<usize>| {
        let first = key(runs[rows[0]].cell(column));
        let differs = |&row: &usize| !runs[row].cell(column).is_empty() && key(runs[row].cell(column)) != first;
        Some([rows[0], rows.iter().copied().find(differs)?])
    };
    groups.iter().filter_map(change).collect()
}

impl CurveReader<'_> {
    /// A response that never changes within a run is no curve. The table is left with one row for each run.
    pub(super) fn long(
        self,
        table: &mut RunTable,
        responses: &[usize],
        along: usize,
    ) -> Result<Vec<Option<CurveRuns>>> {
        let runs = Vec::from_iter(table.runs());
        let others = Vec::from_iter(
            table.columns().iter().copied().filter(|column| *column != along && !responses.contains(column)),
        );
        let mut groups = self.runs_in(table, &runs, &others)?;
        if 2 * groups.len() > runs.len() {
            let fault = format!(
                "its {} rows seem to be of {} runs, but a curve needs several rows for each; \
                 add a column \"run\", or name the inputs with ",
                runs.len(),
                groups.len()
            );
            return Err(table.fault(words![fault, Setting::Inputs]));
        }
        // The row that stays must be one that tells of any failure.
        let flags = Flags::besides(table, &[responses, &[along]].concat());
        let kept =
            |rows: &Vec<usize>| rows.iter().copied().find(|&row| flags.raised(runs[row]).is_some()).unwrap_or(rows[0]);
        groups.sort_by_cached_key(kept);
        let kept = Vec::from_iter(groups.iter().map(kept));
        let changing = Vec::from_iter(
            others.into_iter().filter(|&column| !changes_in(&runs, &groups, column).is_empty() && !flags.has(column)),
        );
        if self.inputs.is_empty() && !changing.is_empty() {
            let names = listing(changing.iter().map(|&column| table.column_name(column)));
            self.context.note(format!("left out {names} (not the same throughout a run)"));
        }
        let curve = |&column: &usize| {
            if changes_in(&runs, &groups, column).is_empty() {
                return Ok(None);
            }
            let mut curve = self.of_groups(table, &runs, &groups, [along, column])?;
            curve.columns = [&[column, along][..], &changing].concat();
            Ok(Some(curve))
        };
        let curves = responses.iter().map(curve).collect::<Result<Vec<_>>>()?;
        table.retain(&kept);
        Ok(curves)
    }

    /// The rows of each run: by its label, or else by its inputs. `others` are the columns that may be either.
    fn runs_in(self, table: &RunTable, runs: &[Run<'_>], others: &[usize]) -> Result<Vec<Vec<usize>>> {
        let recurs =
            |&column: &usize| 2 * HashSet::<String>::from_iter(table.cells(column).map(key)).len() <= runs.len();
        let inputs = Vec::from_iter(self.inputs.iter().filter_map(|name| table.find(name).ok()));
        let label = others
            .iter()
            .copied()
            .find(|column| table.is_named_as_label(*column) && !inputs.contains(column) && recurs(column));
        let mut keys = Vec::from_iter(
            others.iter().copied().filter(|&column| REPLICATES.contains(&&*table.column_name(column).to_lowercase())),
        );
        let flags = Flags::besides(table, &[]);
        match label {
            Some(label) => keys.push(label),
            None if inputs.is_empty() => {
                keys.extend(others.iter().copied().filter(|column| recurs(column) && !flags.has(*column)))
            }
            None => keys.extend(&inputs),
        }
        let groups = grouped(runs, &keys);
        for &column in others.iter().filter(|&&column| !flags.has(column)) {
            let rows = changes_in(runs, &groups, column);
            // An output changes in most runs, and a slip in few.
            let is_input = if inputs.is_empty() {
                2 * rows.len() <= groups.len() && table.cells(column).any(Cell::is_number)
            } else {
                inputs.contains(&column)
            };
            if let Some(&[first, row]) = rows.first().filter(|_| is_input) {
                let [value, before] = [row, first].map(|row| quoted(&runs[row].cell(column).text()));
                let fault = format!(
                    "{value} differs from {before} in row {}, of the same run; \
                     give a run one value of each input, or name the inputs with ",
                    runs[first].line()
                );
                return Err(table
                    .locate(Error::invalid(words![fault, Setting::Inputs]), runs[row], column)
                    .in_file(&table.name));
            }
        }
        Ok(groups)
    }

    /// From the columns of the positions and of the values. A run with no rows has no result.
    pub(super) fn of_groups(
        self,
        table: &RunTable,
        runs: &[Run<'_>],
        groups: &[Vec<usize>],
        [along, column]: [usize; 2],
    ) -> Result<CurveRuns> {
        let (interpreter, mut faults) = (Interpreter::new(table, [along, column]), Faults::default());
        let mut traces = Vec::new();
        for rows in groups {
            let mut numbers =
                |column: usize| {
                    rows.iter()
                        .map(|&row| value_in(table, &interpreter, runs[row], column, &mut faults))
                        .collect::<Result<Vec<f64>, Lapse>>()
                };
            let values = numbers(column).and_then(|values| Lapse::of(&values, self.failures).map_or(Ok(values), Err));
            traces.push(
                match values.map(|values| numbers(along).and_then(|positions| Trace::ordered(positions, values))) {
                    Ok(Err(Lapse { cause, .. })) => {
                        let fault = format!(
                            "the run that starts here cannot be a curve ({cause}); \
                         give each row its own position, and repeated runs their own labels in a column \"run\""
                        );
                        faults.add(table.locate(Error::invalid(fault), runs[rows[0]], along));
                        Err(Lapse::failed(cause))
                    }
                    other => other.and_then(|trace| trace),
                },
            );
        }
        table.finish(faults)?;
        self.on_one_grid(&table.column_name(column), traces, table.column_name(along))
    }
}

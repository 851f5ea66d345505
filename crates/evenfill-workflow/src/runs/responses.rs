//! A run table's columns of results. A run may fail in one and serve in the others.

use super::codes::warn_of_codes;
use super::columns::Chosen;
use super::model::in_range;
use super::{Failures, Verdict};
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Cell, Interpreter, Run, RunTable};

pub(crate) struct Outcomes {
    pub(crate) name: String,
    pub(super) column: usize,
    noise_column: Option<usize>,
    /// For each run that has any response; NaN where this one failed.
    pub(crate) y: Vec<f64>,
    /// The noise of each run that has this one, if a column gives it.
    pub(crate) noise_sds: Option<Vec<f64>>,
    /// Each failed run as messages show it, and whether a code or a flag declared it so.
    failed: Vec<(String, bool)>,
    /// The same for the runs that have a result, but lack an input.
    incomplete: Vec<String>,
}

/// A column whose whole name is the text wins over a list.
fn listed(table: &RunTable, lists: &[String], setting: Setting) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for list in lists {
        match table.find(list) {
            Ok(column) => columns.push(column),
            Err(fault) if !list.contains(',') => return Err(fault.in_file(&table.name)),
            Err(_) => columns.extend(table.listed_columns(std::slice::from_ref(list), setting)?),
        }
    }
    Ok(columns)
}

impl Outcomes {
    pub(super) fn find(table: &RunTable, names: &[String], noise_names: &[String]) -> Result<Vec<Self>> {
        let (columns, noises) =
            (listed(table, names, Setting::Response)?, listed(table, noise_names, Setting::NoiseColumn)?);
        if columns.is_empty() {
            return Err(table.fault(words![Setting::Response, " names 0 columns; name at least 1"]));
        }
        if ![0, 1, columns.len()].contains(&noises.len()) {
            let counts = format!(
                " names {} columns for {} response(s); name one for all, or one for each",
                noises.len(),
                columns.len()
            );
            return Err(table.fault(words![Setting::NoiseColumn, counts]));
        }
        let outcomes = |(place, &column): (usize, &usize)| {
            let name = table.column_name(column);
            if columns[..place].contains(&column) {
                return Err(
                    table.fault(words![Setting::Response, format!(" lists {} twice; list it once", quoted(&name))])
                );
            }
            if noises.contains(&column) {
                return Err(
                    table.fault(format!("{} is both a response and a noise sd; name two columns", quoted(&name)))
                );
            }
            let noise_column = noises.get(place).or(noises.first()).copied();
            Ok(Self {
                name,
                column,
                noise_column,
                y: Vec::new(),
                noise_sds: noise_column.map(|_| Vec::new()),
                failed: Vec::new(),
                incomplete: Vec::new(),
            })
        };
        columns.iter().enumerate().map(outcomes).collect()
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.column).chain(self.noise_column)
    }

    pub(super) fn check(&self, table: &RunTable, inputs: &[Chosen]) -> Result<()> {
        for (column, role) in self.columns().zip(["response", "noise sd"]) {
            let name = quoted(&table.column_name(column));
            if inputs.iter().any(|(_, used)| *used == column) {
                return Err(table.fault(format!("{name} is both the {role} and an input; leave it out of the inputs")));
            }
            if !table.cells(column).any(|cell| cell.may_be_number() || matches!(cell, Cell::Boolean(_))) {
                return Err(table.fault(format!("the {role} {name} holds no numbers; name a column that does")));
            }
        }
        Ok(())
    }

    /// Adds a run to every response, and returns whether any can use it. `lacking` is an input that it has no value for,
    /// and `report` gets a fault and its column.
    pub(super) fn read(
        all: &mut [Self],
        run: Run<'_>,
        lacking: Option<&Chosen>,
        is_flagged: bool,
        failures: &Failures,
        interpreter: &Interpreter<'_>,
        mut report: impl FnMut(Error, usize),
    ) -> bool {
        let mut is_used = false;
        for outcomes in all.iter_mut() {
            let (column, cell) = (outcomes.column, run.cell(outcomes.column));
            let verdict = failures.judge(cell, || interpreter.number(cell, column).ok());
            let number = (verdict == Verdict::Given).then(|| interpreter.number(cell, column));
            match number {
                Some(number) if !is_flagged && lacking.is_none() => {
                    let mut kept = |number: Result<f64>, column: usize| {
                        number.map_err(|fault| report(fault, column)).unwrap_or(0.0)
                    };
                    outcomes.y.push(kept(number.and_then(|value| in_range(value, true)), column));
                    if let Some((sds, column)) = outcomes.noise_sds.as_mut().zip(outcomes.noise_column) {
                        sds.push(kept(interpreter.number(run.cell(column), column).and_then(as_sd), column));
                    }
                    is_used = true;
                }
                _ => {
                    let start = |cell: Cell<'_>| cell.text().chars().take(30).collect::<String>();
                    let cause = match lacking.map(|(input, column)| (&input.name, run.cell(*column))) {
                        _ if number.is_none() && !cell.is_empty() => format!(" ({})", start(cell)),
                        Some((name, value)) if number.is_some() && value.is_empty() => format!(" (no {name})"),
                        Some((name, value)) if number.is_some() => format!(" ({name} is {})", start(value)),
                        _ => String::new(),
                    };
                    let shown = format!("{}{cause}", run.line());
                    if number.is_some() && !is_flagged {
                        outcomes.incomplete.push(shown);
                    } else {
                        outcomes.failed.push((shown, verdict == Verdict::Coded || is_flagged));
                    }
                    outcomes.y.push(f64::NAN);
                }
            }
        }
        if !is_used {
            all.iter_mut().for_each(|outcomes| outcomes.y.truncate(outcomes.y.len() - 1));
        }
        is_used
    }

    pub(crate) fn dropped(&self) -> usize {
        self.failed.len() + self.incomplete.len()
    }

    fn subject(&self, is_named: bool) -> String {
        if is_named { format!(" for {}", quoted(&self.name)) } else { String::new() }
    }

    pub(super) fn refusal(&self, failures: &Failures, is_named: bool) -> Option<Error> {
        let undeclared = || {
            self.failed.iter().filter(|(_, is_declared)| !failures.are_dropped && !is_declared).map(|(shown, _)| shown)
        };
        let (subject, mut faults) = (self.subject(is_named), Vec::new());
        if undeclared().next().is_some() {
            faults.push(format!(
                "{} run(s) failed{subject}, in row(s) {}",
                undeclared().count(),
                listing(undeclared())
            ));
        }
        if !failures.are_dropped && !self.incomplete.is_empty() {
            let (count, rows) = (self.incomplete.len(), listing(&self.incomplete));
            faults.push(format!("{count} run(s) have a result{subject} but lack an input, in row(s) {rows}"));
        }
        let remedy = words!["; fill them in, or give ", Setting::DropFailed];
        (!faults.is_empty()).then(|| Error::invalid(words![faults.join(", and "), remedy]))
    }

    pub(super) fn warn_of_codes(&self, runs: &[Run<'_>], context: Context<'_>) {
        let (y, runs): (Vec<f64>, Vec<Run<'_>>) =
            self.y.iter().zip(runs).filter(|(y, _)| !y.is_nan()).map(|(&y, &run)| (y, run)).unzip();
        warn_of_codes(&self.name, &y, true, &runs, context);
    }

    pub(super) fn note_dropped(&self, is_named: bool, context: Context<'_>) {
        if !self.failed.is_empty() {
            let rows = listing(self.failed.iter().map(|(shown, _)| shown));
            context.note(format!(
                "dropped {} failed run(s){}, in row(s) {rows}",
                self.failed.len(),
                self.subject(is_named)
            ));
        }
        if !self.incomplete.is_empty() {
            let (count, subject, rows) = (self.incomplete.len(), self.subject(is_named), listing(&self.incomplete));
            context.note(format!(
                "dropped {count} run(s) that have a result{subject} but lack an input, in row(s) {rows}"
            ));
        }
    }
}

fn as_sd(value: f64) -> Result<f64> {
    if value < 0.0 {
        return Err(Error::invalid(format!("the noise sd is {}; give one of at least 0", exact(value))));
    }
    in_range(value, false)
}

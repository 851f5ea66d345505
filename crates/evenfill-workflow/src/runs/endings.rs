//! Which runs of a table have succeeded, have failed, or have yet to end.

use std::collections::HashSet;

use super::failures::is_waiting;
use super::model::in_range;
use super::{CurveReader, CurveRuns, Failures, Flag, Model, Response, Verdict};
use crate::message::error::Faults;
use crate::message::notes::Context;
use crate::table::{Cell, Interpreter, Reading, Run, RunTable};

/// The columns of a table that may say that a run failed.
pub(super) struct Flags(Vec<(usize, Flag)>);

impl Flags {
    /// All but these columns.
    pub(super) fn besides(table: &RunTable, used: &[usize]) -> Self {
        let used = HashSet::<&usize>::from_iter(used);
        let others = table.columns().iter().filter(|column| !used.contains(column));
        Self(others.map(|&column| (column, Flag::named(&table.column_name(column)))).collect())
    }

    /// Whether this column's name says that it tells how a run went.
    pub(super) fn has(&self, column: usize) -> bool {
        self.0.iter().any(|&(own, flag)| own == column && flag != Flag::Other)
    }

    /// The first column that says so.
    pub(super) fn raised(&self, run: Run<'_>) -> Option<usize> {
        self.0.iter().find(|(column, flag)| flag.says_failed(run.cell(*column))).map(|&(column, _)| column)
    }

    /// Whether a column of statuses says that the run has not ended.
    pub(super) fn says_waiting(&self, run: Run<'_>) -> bool {
        self.0.iter().any(|&(column, flag)| flag == Flag::Status && is_waiting(run.cell(column)))
    }

    /// The columns of numbers that say so of some run, and so are no inputs.
    pub(super) fn numeric<'a>(&'a self, table: &'a RunTable) -> impl Iterator<Item = usize> + 'a {
        let is_raised = |&&(column, flag): &&(usize, Flag)| {
            flag.is_numeric() && table.cells(column).any(|cell| flag.says_failed(cell))
        };
        self.0.iter().filter(is_raised).map(|&(column, _)| column)
    }
}

/// For each run, whether it succeeded, if the table says that it has ended. It has failed if any response has.
pub(crate) fn endings(
    table: &RunTable,
    model: &Model,
    inputs: &[usize],
    failures: &Failures,
    context: Context<'_>,
) -> Vec<Option<bool>> {
    let mut responses = Vec::from_iter(model.responses.iter().filter_map(|response| table.find(&response.name).ok()));
    let reader = CurveReader { failures, reading: &Reading::default(), inputs: &[], along: None, grid: None, context };
    let in_columns = |response: &Response| reader.in_columns_of(table, response.curve()?.1).ok().flatten();
    let mut curves = Vec::from_iter(model.responses.iter().filter_map(in_columns));
    responses.retain(|&column| reader.endings_of_arrays(table, column).map(|own| curves.push(own)).is_none());
    let of_curves = Vec::from_iter(curves.iter().flat_map(|curve| &curve.columns).copied());
    let flags = Flags::besides(table, &[inputs, &responses, &of_curves].concat());
    let interpreter = Interpreter::new(table, responses.iter().copied());
    let outcome = |(row, run): (usize, Run<'_>)| {
        let of_curve = |curve: &CurveRuns| {
            curve.lapses[row].as_ref().map_or(Some(true), |own| (own.verdict != Verdict::Missing).then_some(false))
        };
        let of_response = |&column: &usize| {
            let cell = run.cell(column);
            let verdict = failures.judge(cell, || interpreter.number(cell, column).ok());
            (verdict != Verdict::Missing && !matches!(cell, Cell::Formula(_))).then_some(verdict == Verdict::Given)
        };
        if flags.raised(run).is_some() {
            Some(false)
        } else {
            responses.iter().filter_map(of_response).chain(curves.iter().filter_map(of_curve)).min()
        }
    };
    table.runs().enumerate().map(outcome).collect()
}

/// For each run, whether a column besides these says that it failed.
pub(crate) fn flagged_runs(table: &RunTable, used: &[usize]) -> Vec<bool> {
    let flags = Flags::besides(table, used);
    table.runs().map(|run| flags.raised(run).is_some()).collect()
}

/// For each of these columns, each run's number unless it failed or has yet to end.
pub(crate) fn results_in(
    table: &RunTable,
    responses: &[usize],
    inputs: &[usize],
    failures: &Failures,
    faults: &mut Faults,
) -> Vec<Vec<Option<f64>>> {
    let flags = Flags::besides(table, &[inputs, responses].concat());
    let interpreter = Interpreter::new(table, responses.iter().chain(inputs).copied());
    let mut result = |run: Run<'_>, column: usize| {
        let number = || interpreter.number(run.cell(column), column).and_then(|value| in_range(value, true));
        let is_given =
            failures.judge(run.cell(column), || interpreter.number(run.cell(column), column).ok()) == Verdict::Given;
        (is_given && flags.raised(run).is_none())
            .then(number)?
            .map_err(|fault| faults.add(table.locate(fault, run, column)))
            .ok()
    };
    responses.iter().map(|&column| table.runs().map(|run| result(run, column)).collect()).collect()
}

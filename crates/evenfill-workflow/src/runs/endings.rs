//! Which runs of a table have succeeded, have failed, or have yet to end.

use super::codes::{folded, is_failure, says_failed};
use super::{Failures, Model};
use crate::table::{Cell, Interpreter, Run, RunTable};

/// What stands in a response's cell, folded, until its run ends.
const WAITING: &str = "na n/a n.a. null none <na> #n/a ? pending running queued waiting submitted scheduled planned \
                       started notstarted notrun inprogress todo tbd tba";

/// For each run, whether it succeeded, if the table says that it has ended. It has failed if any response has.
pub(crate) fn endings(table: &RunTable, model: &Model, inputs: &[usize], failures: &Failures) -> Vec<Option<bool>> {
    let responses = Vec::from_iter(model.responses.iter().filter_map(|response| table.find(&response.name).ok()));
    let is_remark = |column: &usize| !responses.contains(column) && !inputs.contains(column);
    let remarks = Vec::from_iter(table.columns().iter().copied().filter(is_remark));
    let interpreter = Interpreter::new(table, responses.iter().copied());
    let outcome = |run: Run<'_>| {
        let of_response = |&column: &usize| {
            let cell = run.cell(column);
            let has_code = || interpreter.number(cell, column).is_ok_and(|value| failures.is_declared(value));
            (!is_waiting(cell)).then(|| !is_failure(cell) && !has_code())
        };
        let is_marked = remarks.iter().any(|&column| says_failed(run.cell(column)));
        if is_marked { Some(false) } else { responses.iter().filter_map(of_response).min() }
    };
    table.runs().map(outcome).collect()
}

/// An array has only NaN for a gap. In text, "NaN" is what a simulator wrote.
fn is_waiting(cell: Cell<'_>) -> bool {
    match cell.typed_number() {
        Some(number) => number.is_nan(),
        None if matches!(cell, Cell::Formula(_)) => true,
        None => Some(folded(cell)).is_some_and(|word| word.is_empty() || WAITING.split(' ').any(|sign| sign == word)),
    }
}

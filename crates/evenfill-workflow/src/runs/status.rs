//! How far each run of a table has got, where nobody has named its responses.

use super::endings::Flags;
use super::failures::is_waiting;
use super::{Failures, Flag, Verdict};
use crate::table::{Cell, Run, RunTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunStatus {
    /// It has its results, or the table has none at all.
    Ordinary,
    Failed,
    Pending,
    /// A result is blank, and nothing says whether the run failed or has yet to be made.
    Blank,
}

/// Every column of numbers besides these inputs counts as a response.
pub(crate) fn statuses(table: &RunTable, inputs: &[usize]) -> Vec<RunStatus> {
    let (flags, failures) = (Flags::besides(table, inputs), Failures::default());
    let others = || table.columns().iter().copied().filter(|&column| !inputs.contains(&column) && !table.is_id(column));
    if others().next().is_none() {
        return vec![RunStatus::Ordinary; table.n()];
    }
    let responses = Vec::from_iter(others().filter(|&column| !flags.has(column) && holds_numbers(table, column)));
    let stated = Vec::from_iter(others().filter(|&column| Flag::named(&table.column_name(column)) == Flag::Status));
    let status = |run: Run<'_>| {
        let cells = || responses.iter().map(|&column| run.cell(column));
        let has = |verdict: Verdict| cells().any(|cell| failures.judge(cell, || None) == verdict);
        if flags.raised(run).is_some() || has(Verdict::Failed) {
            RunStatus::Failed
        } else if flags.says_waiting(run) || cells().any(is_waiting) {
            RunStatus::Pending
        // A run that is said to be done may lack an output that nobody needs.
        } else if has(Verdict::Missing) && stated.iter().all(|&column| run.cell(column).is_empty()) {
            RunStatus::Blank
        } else {
            RunStatus::Ordinary
        }
    };
    table.runs().map(status).collect()
}

/// Whether a column's numbers outnumber its remarks. Words for a failed or pending run count as neither.
pub(super) fn holds_numbers(table: &RunTable, column: usize) -> bool {
    let is_remark = |cell: &Cell<'_>| {
        !(cell.may_be_number() || cell.is_missing() || is_waiting(*cell) || Flag::Other.says_failed(*cell))
    };
    table.cells(column).filter(|cell| cell.may_be_number()).count() > table.cells(column).filter(is_remark).count()
}

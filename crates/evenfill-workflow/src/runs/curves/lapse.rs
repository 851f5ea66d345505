//! Why a run has no curve, and which of its values are only gaps.

use evenfill::surrogate::MAX_VALUE;

use crate::message::error::Faults;
use crate::message::text::exact;
use crate::runs::{Failures, Verdict};
use crate::table::{Cell, Interpreter, Run, RunTable};

/// Why a run has no result.
#[derive(Clone, Debug)]
pub(crate) struct Lapse {
    pub(crate) verdict: Verdict,
    /// A few words, or none.
    pub(crate) cause: String,
}

impl Lapse {
    pub(crate) fn failed(cause: impl Into<String>) -> Self {
        Self { verdict: Verdict::Failed, cause: cause.into() }
    }

    pub(crate) fn of_cell(verdict: Verdict, cell: Cell<'_>) -> Self {
        Self { verdict, cause: cell.text().chars().take(30).collect() }
    }

    /// A curve has failed if any value is a failure's code or too large. NaN is only a gap, unless there is nothing else.
    pub(crate) fn of(values: &[f64], failures: &Failures) -> Option<Self> {
        let of_value = |&value: &f64| match failures.is_code(value) {
            true => Some(Self { verdict: Verdict::Coded, cause: exact(value) }),
            false => (value.abs() > MAX_VALUE).then(|| Self::failed(exact(value))),
        };
        let is_empty = || values.iter().all(|value| value.is_nan());
        values.iter().find_map(of_value).or_else(|| is_empty().then(|| Self::of_cell(Verdict::Missing, Cell::Empty)))
    }
}

/// One value of a curve, or NaN for a gap.
pub(super) fn value_in(
    table: &RunTable,
    interpreter: &Interpreter<'_>,
    run: Run<'_>,
    column: usize,
    faults: &mut Faults,
) -> Result<f64, Lapse> {
    let cell = run.cell(column);
    match Failures::default().judge(cell, || None) {
        Verdict::Given => Ok(interpreter
            .number(cell, column)
            .map_err(|fault| faults.add(table.locate(fault, run, column)))
            .unwrap_or(0.0)),
        Verdict::Failed if !cell.text().trim_start_matches(['-', '+']).eq_ignore_ascii_case("nan") => {
            Err(Lapse::of_cell(Verdict::Failed, cell))
        }
        _ => Ok(f64::NAN),
    }
}

//! Whether a run has failed. Tables and a simulator's results are both judged here, and nowhere else.

use super::codes::is_close;
use crate::table::Cell;

/// What stands in a response's cell, folded, if it has no result; and what says outright that its run has not ended.
const MISSING: &str = "na n/a n.a. null none <na> #n/a ?";
const WAITING: &str = "pending running queued waiting submitted scheduled planned started notstarted notrun inprogress \
                       todo tbd tba";
/// What any other cell may say of a run that failed, folded.
const FAILURE_WORDS: &str = "fail failed failure error crash crashed diverged aborted killed timeout timedout \
                             outofmemory unconverged notconverged didnotconverge failedtoconverge noconvergence";
/// The words that a flag's name may start with, as in `is_converged` and `solver_failed`.
const FLAG_PREFIXES: [&str; 8] = ["solver", "simulation", "sim", "run", "job", "is", "has", "was"];

/// What to do with failed runs.
#[derive(Clone, Default)]
pub struct Failures {
    /// Whether to leave out those with a blank or a word, rather than refuse them.
    pub are_dropped: bool,
    /// Responses that stand for a failure. Those runs are left out in any case.
    pub values: Vec<f64>,
}

/// What a response's cell says of its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// A blank or a masked value: there is no result, or none yet.
    Missing,
    /// NaN, an infinity, or a word such as FAILED.
    Failed,
    /// One of the user's failure codes.
    Coded,
    /// A number, or a slip that starts like one.
    Given,
}

impl Failures {
    pub(crate) fn is_code(&self, value: f64) -> bool {
        // A huge code may have been through single precision.
        self.values.iter().any(|&code| code == value || (code.abs() > 1e20 && is_close(code, value)))
    }

    /// `number` reads the cell, and is called only if there are codes to compare it with.
    pub(crate) fn judge(&self, response: Cell<'_>, number: impl FnOnce() -> Option<f64>) -> Verdict {
        if !is_failure(response) {
            return if !self.values.is_empty() && number().is_some_and(|value| self.is_code(value)) {
                Verdict::Coded
            } else {
                Verdict::Given
            };
        }
        // An array has only NaN for a gap. In text, "NaN" is what a simulator wrote.
        let is_gap = match response.typed_number() {
            Some(number) => number.is_nan(),
            None => response.is_empty() || is_listed(MISSING, &folded(&response.text())) || is_waiting(response),
        };
        if is_gap { Verdict::Missing } else { Verdict::Failed }
    }
}

/// Whether a cell says that its run has not ended.
pub(super) fn is_waiting(cell: Cell<'_>) -> bool {
    cell.typed_number().is_none() && is_listed(WAITING, &folded(&cell.text()))
}

/// Whether a response is missing, or a word. Text that starts like a number is a typing error, and no failure.
fn is_failure(response: Cell<'_>) -> bool {
    let (text, is_text) = (response.text(), matches!(response, Cell::Typed(_) | Cell::Text(_)));
    let start =
        text.trim_start_matches(['-', '+', '−', '.', ',', '<', '>', '=', '~', '≈', '(', '[', '$', '€', '£', ' ']);
    response.is_missing() || (is_text && !start.starts_with(char::is_numeric))
}

/// A column that is neither an input nor a response. A solver may leave its last number behind, and say here that it
/// failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    /// Such as `converged`: false or 0 is a failure.
    Converged,
    /// `success`, which as a number may be a rate: only false is a failure.
    Success,
    /// Such as `diverged`: true or 1 is a failure.
    Diverged,
    /// Any whole number but 0 is a failure.
    ExitStatus,
    /// A phrase with a word such as "diverged" is a failure.
    Status,
    /// Only that word alone is.
    Other,
}

impl Flag {
    pub(crate) fn named(name: &str) -> Self {
        let name = folded(name);
        let stem = FLAG_PREFIXES.iter().fold(name.as_str(), |rest, prefix| rest.strip_prefix(prefix).unwrap_or(rest));
        match stem.trim_end_matches('?') {
            "diverged" | "crashed" | "failed" | "timedout" | "unconverged" | "notconverged" | "nonconverged" => {
                Self::Diverged
            }
            "converged" => Self::Converged,
            "success" | "succeeded" | "successful" => Self::Success,
            "exitcode" | "exitstatus" | "returncode" => Self::ExitStatus,
            "status" | "state" => Self::Status,
            _ => Self::Other,
        }
    }

    /// Whether its numbers say how a run went, so that it is no response unless it is named as one.
    pub(crate) fn is_numeric(self) -> bool {
        matches!(self, Self::Converged | Self::Diverged | Self::ExitStatus)
    }

    pub(crate) fn says_failed(self, cell: Cell<'_>) -> bool {
        if self == Self::Other && cell.typed_number().is_some() {
            return false;
        }
        let text = cell.text();
        let number = text.parse::<f64>().ok();
        let word = if number.is_some() { String::new() } else { folded(&text) };
        let is_false = is_listed("false no f n .false.", &word);
        is_listed(FAILURE_WORDS, &word)
            || match self {
                Self::Converged => is_false || number == Some(0.0),
                Self::Success => is_false,
                Self::Diverged => is_listed("true yes t y .true.", &word) || number == Some(1.0),
                Self::ExitStatus => number.is_some_and(|status| status != 0.0 && status.fract() == 0.0),
                Self::Status => tells_of_failure(&text),
                Self::Other => false,
            }
    }
}

/// Like "solver diverged at step 12", but not "0 failed" or "has not crashed".
fn tells_of_failure(phrase: &str) -> bool {
    let phrase = phrase.to_lowercase();
    let words = Vec::from_iter(phrase.split(|letter: char| !letter.is_alphanumeric()));
    words.iter().any(|word| is_listed("diverged failed crashed aborted", word))
        && !words.iter().any(|word| is_listed("no not none never 0", word))
}

fn is_listed(list: &str, word: &str) -> bool {
    !word.is_empty() && list.split(' ').any(|listed| listed == word)
}

/// In lower case, and without what may join its words.
fn folded(text: &str) -> String {
    text.to_lowercase().replace([' ', '_', '-'], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_is_read_by_its_name() {
        for (name, failed, sound) in [
            ("converged", "False", "TRUE"),
            ("Solver converged?", "0.0", "1"),
            ("isConverged", "no", ""),
            ("not_converged", "true", "false"),
            ("run_failed", "1", "0"),
            ("success", "false", "0"),
            ("exit_code", "-11", "0"),
            ("status", "solver diverged at step 12", "12 passed, 0 failed"),
            ("solver", "Did not converge", "the first mesh failed"),
            ("cooled", "FAILED", "false"),
            ("weld_failed", "crash", "true"),
        ] {
            let verdicts = [failed, sound].map(|text| Flag::named(name).says_failed(Cell::Typed(text)));
            assert_eq!(verdicts, [true, false], "{name}");
        }
    }
}

//! The verdict on a surrogate, from its cross-validation.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};

use evenfill::analysis::Marginal;
use evenfill::factors::Encoding;

use crate::message::text::{counted, listing, percent, quoted};
use crate::message::words::{Mention, Setting, Words, words};
use crate::report::fit::FitReport;
use crate::runs::{Input, Model, Response, Surrogate};

// Errors are shares of the response's sd. These three leave 1, 9 and 49 % of its variance unexplained.
const GOOD_ERROR: f64 = 0.1;
const FAIR_ERROR: f64 = 0.3;
pub(crate) const POOR_ERROR: f64 = 0.7;

/// With fewer distinct runs, models fit by chance, and the real error is often several times the estimate.
const LEAST_RUNS: usize = 15;
const LEAST_RUNS_PER_INPUT: usize = 4;
/// Distinct runs are counted no further, since this many are enough for any number of inputs.
const PLENTY_OF_RUNS: usize = 20_000;
/// Values that differ by less than this share of their size differ by rounding alone.
pub(crate) const ROUNDING: f64 = 1e-12;

/// 95 % intervals have failed if they held less often than this, and by more binomial sds than chance explains.
const LEAST_COVERAGE: f64 = 0.9;
const COVERAGE_SDS: f64 = 3.0;

/// An input suits a log scale if its runs span this ratio, and half of them lie in this share of its range.
const LOG_RATIO: f64 = 100.0;
const LOG_MEDIAN: f64 = 0.15;

/// How a study ended.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    pub(crate) target: Option<f64>,
    pub(crate) is_met: bool,
    /// Whether the levels or the candidates ran out before the budget did.
    pub(crate) is_exhausted: bool,
    pub(crate) has_failures: bool,
}

/// One verdict for the whole model: that of its weakest response.
pub fn of_model(model: &Model, reports: &[FitReport]) -> Words {
    overall(&Assessment::of_all(model, reports), None)
}

/// The same, with the target and the remedies of a study.
pub(crate) fn of_study(model: &Model, reports: &[FitReport], ending: Ending) -> Words {
    overall(&Assessment::of_all(model, reports), Some(ending))
}

/// The finding alone, for each response.
pub fn of_each_response(model: &Model, reports: &[FitReport]) -> Vec<String> {
    trust_in_each(model, reports).into_iter().map(|own| own.finding).collect()
}

/// A response's verdict, for someone who only uses the model.
pub(crate) struct Trust {
    pub(crate) label: &'static str,
    /// The label and the error, as a sentence.
    pub(crate) finding: String,
    /// A sentence on why its error may mislead, or nothing.
    pub(crate) remark: String,
    /// 0 for a good or fair fit, 1 for one to use with care, and 2 for one of little use.
    pub(crate) level: u8,
}

pub(crate) fn trust_in_each(model: &Model, reports: &[FitReport]) -> Vec<Trust> {
    let trust = |each: &Assessment<'_>| Trust {
        label: each.standing.label(),
        finding: each.finding(each.standing.label(), &quoted(&each.report.response)),
        remark: match (&each.standing, each.remark()) {
            (Standing::Constant, _) => "Every run gave the same value.".into(),
            (_, remark) if remark.is_empty() => remark,
            (_, remark) => format!("The error is {} of its sd{remark}.", percent(each.error())),
        },
        level: each.rank().max(u8::from(![Standing::Good, Standing::Fair].contains(&each.standing))),
    };
    Assessment::of_all(model, reports).iter().map(trust).collect()
}

fn overall(all: &[Assessment<'_>], ending: Option<Ending>) -> Words {
    let (constant, varying): (Vec<_>, Vec<_>) = all.iter().partition(|each| each.standing == Standing::Constant);
    let constants = listing(constant.iter().map(|each| quoted(&each.report.response)));
    let weakest = varying.iter().max_by(|a, b| a.rank().cmp(&b.rank()).then(a.error().total_cmp(&b.error())));
    let missed = ending.filter(|ending| !ending.is_met).and_then(|ending| ending.target);
    // If every error is within a target that was missed, a constant response is what held it up.
    let is_held_up =
        !constant.is_empty() && missed.is_some_and(|target| varying.iter().all(|each| each.error() <= target));
    let Some(weakest) = weakest.filter(|_| !is_held_up) else {
        return words![constant[0].finding(Standing::Constant.label(), &constants), "\n", constant[0].advice(ending)];
    };

    let name = quoted(&weakest.report.response);
    let subject = match (varying.len(), constant.len()) {
        (1, _) => name,
        (count, 0) => format!("{name}, the weakest of {count} responses,"),
        (count, _) => format!("{name}, the weakest of {count} responses that vary,"),
    };
    let label = match ending {
        _ if weakest.rank() > 0 => weakest.standing.label(),
        _ if missed.is_some() => "Target not met",
        Some(Ending { is_met: true, .. }) => "Target met",
        _ => weakest.standing.label(),
    };
    let mut verdict = words![weakest.finding(label, &subject), "\n", weakest.advice(ending)];
    if ending.is_some_and(|ending| ending.has_failures) {
        verdict = verdict.then(words![
            "\nSome runs failed, and the model only guesses near them. ",
            Mention::Job("predict"),
            " warns there, and ",
            Setting::Success,
            " gives the chance that a run succeeds."
        ]);
    }
    if !constant.is_empty() {
        verdict = verdict.then(format!("\nNothing was learned of {constants}: every run gave the same value."));
    }
    verdict
}

#[derive(PartialEq)]
enum Standing {
    Constant,
    TooFewRuns,
    /// A single process predicts each run from its own repeat.
    Repeats,
    /// The names of the inputs that have only a few values.
    Grid(String),
    IntervalsFailed,
    /// Without repeats, no fit can tell noise from fine detail, so the verdict names both.
    Noisy,
    Poor,
    Rough,
    Fair,
    Good,
}

impl Standing {
    fn label(&self) -> &'static str {
        match self {
            Self::Constant => "Nothing learned",
            Self::TooFewRuns => "Too few runs to judge",
            Self::Repeats | Self::Grid(_) => "Unproven fit",
            Self::IntervalsFailed => "Overconfident fit",
            Self::Noisy => "Perhaps noisy",
            Self::Poor => "Poor fit",
            Self::Rough => "Rough fit",
            Self::Fair => "Fair fit",
            Self::Good => "Good fit",
        }
    }
}

struct Assessment<'a> {
    model: &'a Model,
    report: &'a FitReport,
    standing: Standing,
    distinct_runs: usize,
    is_single_process: bool,
}

impl<'a> Assessment<'a> {
    fn of_all(model: &'a Model, reports: &'a [FitReport]) -> Vec<Self> {
        model.responses.iter().zip(reports).map(|(response, report)| Self::of(model, response, report)).collect()
    }

    fn of(model: &'a Model, response: &Response, report: &'a FitReport) -> Self {
        let error = report.loo_relative_error;
        let distinct_runs = distinct_runs(model, response);
        let is_single_process = matches!(response.surrogate, Surrogate::Process(_));
        let gridded = gridded_inputs(model, response);
        let chance = COVERAGE_SDS * (0.95 * 0.05 / distinct_runs as f64).sqrt();
        let standing = match () {
            () if is_constant(response) => Standing::Constant,
            () if distinct_runs < enough_runs(report) && !has_every_run(model, distinct_runs) => Standing::TooFewRuns,
            () if error > POOR_ERROR || error.is_nan() => Standing::Poor,
            () if is_single_process && distinct_runs < report.n => Standing::Repeats,
            () if !gridded.is_empty() => Standing::Grid(gridded),
            () if report.loo_coverage < LEAST_COVERAGE.min(0.95 - chance) => Standing::IntervalsFailed,
            () if error > GOOD_ERROR && report.seems_noisy() => Standing::Noisy,
            () if error > FAIR_ERROR => Standing::Rough,
            () if error > GOOD_ERROR => Standing::Fair,
            () => Standing::Good,
        };
        Self { model, report, standing, distinct_runs, is_single_process }
    }

    fn error(&self) -> f64 {
        self.report.loo_relative_error
    }

    /// 0 if the error can be taken at its word, 1 if it is in doubt, and 2 if the model is of little use.
    fn rank(&self) -> u8 {
        match self.standing {
            _ if self.error() > POOR_ERROR => 2,
            Standing::Good | Standing::Fair | Standing::Rough | Standing::Noisy => 0,
            _ => 1,
        }
    }

    fn finding(&self, label: &str, subject: &str) -> String {
        if self.standing == Standing::Constant {
            return format!("{label}: every run gave {subject} the same value.");
        }
        format!("{label}: the error in {subject} is estimated at {} of its sd{}.", percent(self.error()), self.remark())
    }

    /// A clause to follow the error.
    fn remark(&self) -> String {
        match &self.standing {
            Standing::TooFewRuns => format!(
                ", but with {} of {} it may be far larger",
                counted(self.distinct_runs, if self.distinct_runs < self.report.n { "distinct run" } else { "run" }),
                counted(self.report.inputs.len(), "input")
            ),
            Standing::Repeats => ", but repeated runs predict each other, so it may be far larger".into(),
            Standing::Grid(names) => format!(", but only at the few values of {names} that were run"),
            Standing::IntervalsFailed => {
                format!(", but its 95 % intervals held for only {} of the runs", percent(self.report.loo_coverage))
            }
            Standing::Noisy => ", and much of that is noise, or detail too fine for these runs".into(),
            Standing::Poor => ", so the model explains little".into(),
            _ if self.is_single_process => ", and a single process tends to underestimate it".into(),
            _ => String::new(),
        }
    }

    fn advice(&self, ending: Option<Ending>) -> Words {
        let more_runs = match ending {
            None => words!["add runs with ", Mention::Job("extend")],
            Some(Ending { is_met: true, .. }) => words!["lower ", Setting::TargetError],
            Some(Ending { is_exhausted: true, .. }) => words!["allow more levels or candidates"],
            Some(_) => words!["raise ", Setting::Budget],
        };
        let is_content = match ending {
            Some(Ending { target: Some(_), is_met, .. }) => is_met && self.standing != Standing::Poor,
            _ => self.standing == Standing::Good,
        };
        match self.standing {
            Standing::Constant => "Check that the inputs reach the simulator, or widen their ranges.".into(),
            Standing::TooFewRuns => {
                words![
                    format!("Get at least {} runs before you rely on it: ", enough_runs(self.report)),
                    more_runs,
                    "."
                ]
            }
            Standing::Repeats => words!["Fit with ", Setting::Kernel.is("auto"), ", which allows for repeats."],
            Standing::Grid(_) => words!["To test it between those values, ", more_runs, "."],
            Standing::IntervalsFailed => words!["Do not rely on its sd or its intervals; ", more_runs, "."],
            _ if is_content => {
                "Check it against a few new runs, and then use it within the ranges that were run.".into()
            }
            _ if self.report.seems_noisy() || self.standing == Standing::Poor => words![
                self.scale_advice(),
                "Repeat a run. If its result changes, that is noise, which more runs will not remove; the model predicts the average.\n\
                 If it does not, check that no input is missing, and ",
                more_runs,
                "."
            ],
            _ => words![self.scale_advice(), "To lower the error, ", more_runs, "."],
        }
    }

    /// A line to go before any advice that costs runs.
    fn scale_advice(&self) -> Words {
        match logarithmic_inputs(self.model) {
            names if names.is_empty() => Words::default(),
            names => words![
                format!("The runs of {names} span decades, so first give a log scale in "),
                Setting::Factors,
                ".\n"
            ],
        }
    }
}

impl FitReport {
    /// A smooth response's unresolved detail is fitted as noise too, but then as a small part of its error.
    pub(crate) fn seems_noisy(&self) -> bool {
        2.0 * self.noise_sd > self.loo_rmse
    }
}

fn enough_runs(report: &FitReport) -> usize {
    LEAST_RUNS.max(LEAST_RUNS_PER_INPUT * report.inputs.len())
}

/// Whether every combination of the inputs' levels has been run, so that no more can be asked for.
fn has_every_run(model: &Model, distinct_runs: usize) -> bool {
    let Ok(factors) = model.factors(&model.inputs) else { return false };
    let combinations = factors.varying().try_fold(1_u64, |count, factor| count.checked_mul(factor.level_count()?));
    combinations.is_some_and(|count| distinct_runs as u64 >= count)
}

/// A listing of the inputs that were given no factor, and whose runs are spread as on a log scale.
fn logarithmic_inputs(model: &Model) -> String {
    let is_logarithmic = |(place, input): &(usize, &Input)| {
        if input.marginal.is_some() || input.encoding != Encoding::Linear {
            return false;
        }
        let mut values = model.values_of(*place);
        values.sort_unstable_by(f64::total_cmp);
        let [least, median, most] = [0, values.len() / 2, values.len() - 1].map(|rank| values[rank]);
        least > 0.0 && most >= LOG_RATIO * least && median - least < LOG_MEDIAN * (most - least)
    };
    listing(model.inputs.iter().enumerate().filter(is_logarithmic).map(|(_, input)| quoted(&input.name)))
}

fn is_constant(response: &Response) -> bool {
    // Both of these pass over the NaN of a failed run.
    let [least, most] = [f64::min, f64::max].map(|pick| response.y.iter().copied().reduce(pick).unwrap_or_default());
    response.curve().map_or(most - least, |_| response.spread()) <= ROUNDING * most.abs()
}

fn distinct_runs(model: &Model, response: &Response) -> usize {
    let mut seen = HashSet::new();
    for (row, _) in model.x.chunks(Input::total_width(&model.inputs)).zip(&response.y).filter(|(_, y)| !y.is_nan()) {
        seen.insert(fingerprint(row));
        if seen.len() == PLENTY_OF_RUNS {
            break;
        }
    }
    seen.len()
}

fn fingerprint(row: &[f64]) -> u64 {
    let mut hasher = DefaultHasher::new();
    row.iter().for_each(|value| hasher.write_u64(value.to_bits()));
    hasher.finish()
}

/// A listing of the inputs whose few values recur, as on a grid. One that has nothing between its values is no concern.
pub(crate) fn gridded_inputs(model: &Model, response: &Response) -> String {
    let gridded = match &response.surrogate {
        Surrogate::Process(_) => &[],
        Surrogate::Emulator(emulator) => emulator.gridded(),
        Surrogate::Curve(curve, _) => curve.gridded(),
    };
    let is_discrete = |&input: &usize| match &model.inputs[input].marginal {
        _ if model.inputs[input].inactive.is_some() => true,
        Some(marginal) => matches!(marginal, Marginal::Values(_)),
        None => {
            let mut values = model.values_of(input);
            values.sort_unstable_by(f64::total_cmp);
            values[0].fract() == 0.0 && values.windows(2).all(|pair| [0.0, 1.0].contains(&(pair[1] - pair[0])))
        }
    };
    listing(gridded.iter().filter(|input| !is_discrete(input)).map(|&input| quoted(&model.inputs[input].name)))
}

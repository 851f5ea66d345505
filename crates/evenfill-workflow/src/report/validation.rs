//! How a model did on fresh runs, beside what its fit had promised.

use evenfill::Interval;
use evenfill::sorting::IndirectSort;
use evenfill::surrogate::curve::CurveValidation;
use evenfill::surrogate::root_mean_square;
use serde::Serialize;

use crate::message::text::{counted, figure, listing, percent, quoted};
use crate::message::words::{Mention, Words, words};
use crate::runs::Response;

/// The probability of the intervals that are checked.
pub(crate) const LEVEL: f64 = 0.95;
/// Fewer runs can refute a model, but not confirm it.
const LEAST_RUNS: usize = 10;
/// The error may be this many times the promised one, besides what chance adds with few runs.
const MAX_RATIO: f64 = 1.5;
/// Intervals have failed if they held less often than this, and chance would do so badly with less than that probability.
const LEAST_COVERAGE: f64 = 0.9;
const SIGNIFICANCE: f64 = 0.02;
/// An error under this share of the response's sd is as good as none.
const NEGLIGIBLE: f64 = 1e-3;
const MAX_LISTED: usize = 5;
/// A curve is missed if its intervals hold for less than this share of it.
const LEAST_HELD: f64 = 0.8;

/// One fresh value.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) observed: f64,
    pub(crate) predicted: f64,
    pub(crate) interval: Interval,
}

impl Trial {
    fn miss(&self) -> f64 {
        self.predicted - self.observed
    }

    /// But for rounding.
    fn is_held(&self) -> bool {
        let slack = 1e-12 * self.observed.abs();
        (self.interval.lower - slack..=self.interval.upper + slack).contains(&self.observed)
    }
}

/// One fresh run, over all its values.
#[derive(Clone, Copy)]
pub(crate) struct Misses {
    line: usize,
    mean: f64,
    pub(crate) root_mean_square: f64,
    /// The share of its values that lie within their intervals.
    held: f64,
}

impl Misses {
    /// Of at least one value.
    pub(crate) fn of(line: usize, trials: &[Trial]) -> Self {
        let count = trials.len() as f64;
        Self {
            line,
            mean: trials.iter().map(|trial| trial.miss() / count).sum(),
            root_mean_square: root_mean_square(trials.iter().map(Trial::miss)),
            held: trials.iter().filter(|trial| trial.is_held()).count() as f64 / count,
        }
    }
}

/// What a picture shows of fresh runs.
pub(crate) enum Shown {
    Scalars(Vec<Trial>),
    /// Each example's run is the number of its row.
    Curves(CurveValidation),
}

/// The figures are exact for these runs, and estimates for any others.
#[derive(Serialize)]
pub struct Validation {
    pub response: String,
    pub n: usize,
    pub rmse: f64,
    /// Over the sd of the responses that the model was fitted to; 0 if that is 0.
    pub relative_error: f64,
    /// How often the 95 % intervals held.
    pub coverage: f64,
    /// The mean of the predictions less the responses.
    pub bias: f64,
    /// The error that the fit reported.
    pub expected_rmse: f64,
    /// Whether the runs bear the model's error and intervals out; null if they are too few to say.
    pub is_confirmed: Option<bool>,
    /// The rows of the worst runs that lie outside their intervals.
    pub worst_rows: Vec<usize>,
    #[serde(skip)]
    is_error_worse: bool,
    #[serde(skip)]
    pub(crate) shown: Shown,
}

/// The probability that so many of n intervals fail, or more.
fn chance_of_misses(misses: usize, n: usize) -> f64 {
    let (mut log_term, mut fewer) = (n as f64 * LEVEL.ln(), 0.0);
    for count in 0..misses {
        fewer += log_term.exp();
        log_term += ((n - count) as f64 / (count + 1) as f64 * (1.0 - LEVEL) / LEVEL).ln();
    }
    1.0 - fewer
}

impl Validation {
    /// Of at least one run.
    pub(crate) fn of(runs: &[Misses], shown: Shown, response: &Response) -> Self {
        let (spread, expected_rmse) = (response.spread(), response.reported_error());
        let (n, rmse) = (runs.len(), root_mean_square(runs.iter().map(|run| run.root_mean_square)));
        let mut missed = Vec::from_iter(runs.iter().filter(|run| run.held < LEAST_HELD));
        missed.sort_indirectly_by(|a, b| b.root_mean_square.total_cmp(&a.root_mean_square));
        // A curve's values are wrong together, so they count as one trial.
        let failures: f64 = runs.iter().map(|run| 1.0 - run.held).sum();
        let coverage = 1.0 - failures / n as f64;
        let matters = rmse > NEGLIGIBLE * spread;
        let is_error_worse = matters && rmse > MAX_RATIO * (1.0 + 1.0 / (n as f64).sqrt()) * expected_rmse;
        let is_overconfident =
            matters && coverage < LEAST_COVERAGE && chance_of_misses(failures.round() as usize, n) < SIGNIFICANCE;
        let is_refuted = is_error_worse || is_overconfident;
        Self {
            response: response.name.clone(),
            n,
            rmse,
            relative_error: if spread > 0.0 { rmse / spread } else { 0.0 },
            coverage,
            bias: runs.iter().map(|run| run.mean / n as f64).sum(),
            expected_rmse,
            is_confirmed: (is_refuted || n >= LEAST_RUNS).then_some(!is_refuted),
            worst_rows: missed.iter().take(MAX_LISTED).map(|run| run.line).collect(),
            is_error_worse,
            shown,
        }
    }

    /// The finding, and then what to do.
    pub fn verdict(&self) -> Words {
        let label = match self.is_confirmed {
            Some(true) => "Confirmed",
            None => "Too few runs to confirm",
            Some(false) if self.is_error_worse => "Worse than reported",
            Some(false) => "Overconfident",
        };
        let finding = format!(
            "{label}: on {}, the error in {} is {}, or {} of its sd, where the fit reported {}. Its 95 % intervals held for {}.\n",
            counted(self.n, "fresh run"),
            quoted(&self.response),
            figure(self.rmse),
            percent(self.relative_error),
            figure(self.expected_rmse),
            match self.shown {
                Shown::Scalars(_) => format!("{} of them", (self.coverage * self.n as f64).round()),
                Shown::Curves(_) => format!("{:.0} % of their values", 100.0 * self.coverage),
            },
        );
        let worst = match &self.worst_rows[..] {
            [] => String::new(),
            rows => format!("The largest misses are in row(s) {}. ", listing(rows)),
        };
        let is_biased = self.bias.abs() > 0.8 * self.rmse && self.n >= LEAST_RUNS / 2;
        let advice = match self.is_confirmed {
            Some(true) => "If that error is small enough for your purpose, use the model where these runs lie.".into(),
            None => words![format!("Nothing speaks against the model so far; check it on at least {LEAST_RUNS} runs.")],
            Some(false) if is_biased => words![format!(
                "The predictions are too {} by {} on average, so check that the simulator and its settings are as they were.",
                if self.bias > 0.0 { "high" } else { "low" },
                figure(self.bias.abs())
            )],
            Some(false) => words![
                worst,
                "Do not rely on the model yet: add these runs to the others, and rerun ",
                Mention::Job("fit"),
                "."
            ],
        };
        words![finding, advice]
    }
}

#[cfg(test)]
mod tests {
    /// From scipy's `binom.sf(misses - 1, n, 0.05)`.
    #[test]
    fn the_chance_of_misses_is_the_binomial_tail() {
        for (misses, n, expected) in [(0, 7, 1.0), (3, 10, 0.011_503_557_379), (10, 100, 0.028_188_294_163)] {
            assert!((super::chance_of_misses(misses, n) - expected).abs() < 1e-11, "{misses} of {n}");
        }
    }
}

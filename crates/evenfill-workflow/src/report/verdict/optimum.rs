//! The verdict on an optimisation.

use crate::message::text::{counted, listing, percent, two_digits};
use crate::message::words::{Mention, Setting, Words, words};
use crate::report::optimum::{Assessment, Candidate, Estimate, NamedRun, Optimum};
use crate::table::Cell;

/// A gain of under this share of the objective's sd is not worth more runs.
const SLIGHT_GAIN: f64 = 0.01;
/// With fewer runs for each input, a model can be sure and wrong.
const RUNS_PER_INPUT: usize = 5;
/// A model's optimum with less chance than this is in doubt.
const LIKELY: f64 = 0.8;

/// What the verdict on a study needs besides its assessment.
pub(crate) struct Circumstances<'a> {
    /// The best run or the nearest.
    pub(crate) run: Option<&'a NamedRun>,
    pub(crate) objectives: Vec<&'a str>,
    /// The limits that the nearest run breaks, each with the values in it.
    pub(crate) breaches: Vec<String>,
    /// Of the first objective over the runs.
    pub(crate) spread: f64,
    /// How many runs gave results, and how many inputs vary.
    pub(crate) size: [usize; 2],
}

/// A value with enough digits to tell good runs apart.
pub fn shown(cell: Cell<'_>) -> String {
    let Cell::Real(value) = cell else { return cell.text().into() };
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

fn interval(Estimate { value, lower, upper, .. }: &Estimate) -> String {
    let [value, lower, upper] = [value, lower, upper].map(|&own| shown(Cell::Real(own)));
    format!("{value} (95 % interval {lower} to {upper})")
}

/// A formula of the inputs alone has no doubt.
fn predicted(own: &Estimate) -> String {
    match own.lower == own.upper {
        true => format!("{} = {}", own.name, shown(Cell::Real(own.value))),
        false => format!("{} is estimated at {}", own.name, interval(own)),
    }
}

fn held_by(binding: &[String], at_range_ends: &[String]) -> String {
    let limits = (!binding.is_empty()).then(|| format!("\nIt is held back by {}.", binding.join("; ")));
    let ends = (!at_range_ends.is_empty())
        .then(|| format!("\nA wider range of {} may give a better one.", listing(at_range_ends)));
    limits.into_iter().chain(ends).collect()
}

pub(crate) fn of_optimisation(found: &Assessment, circumstances: &Circumstances<'_>) -> Words {
    let Circumstances { run, objectives, breaches, spread, size: [n, d] } = circumstances;
    let Some(&number) = found.runs.first() else {
        return words![
            "No result: no run within the ranges and constraints gave the objectives.\nRaise ",
            Setting::Budget,
            "."
        ];
    };
    if !found.is_feasible {
        let fault = if breaches.is_empty() {
            "has an undefined objective".into()
        } else {
            format!("breaks {}", breaches.join("; "))
        };
        let finding = format!(
            "Nothing feasible: none of {} met the limits. The nearest is run {number}, which {fault}.\n",
            counted(*n, "run")
        );
        return words![finding, "Loosen the limits, widen the ranges, or raise ", Setting::Budget, "."];
    }
    let (Some(run), [_]) = (run, &objectives[..]) else {
        let noise = if found.is_noisy { " The results are noisy, so the model ranked them." } else { "" };
        let finding =
            format!("Front: {} that no other beats in every objective.{noise}\n", counted(found.runs.len(), "run"));
        return words![
            finding,
            "Pick one of them. For the model's own front between them, use ",
            Mention::Job("optimize"),
            "."
        ];
    };
    let finding = match (&found.expected, found.replicates.unwrap_or(1)) {
        (None, _) => format!("Best run: run {number} gave {} = {}.", objectives[0], shown(run.get(objectives[0]))),
        (Some(own), _) if !found.is_noisy => format!(
            "Best run: run {number} gave {} = {}. Near runs scatter, as from a solver's tolerance, and part of that value is such scatter: the trend there is {}.",
            own.name,
            shown(run.get(objectives[0])),
            interval(own)
        ),
        (Some(own), 1) => format!(
            "Best run, unconfirmed: the results seem noisy, and the model puts {} at {} for run {number}, which was made only once.",
            own.name,
            interval(own)
        ),
        (Some(own), count) => format!(
            "Best run: the results are noisy, and the model puts {} at {} for run {number}, whose inputs were run {count} times.",
            own.name,
            interval(own)
        ),
    };
    let gain = found.possible_gain.unwrap_or(f64::INFINITY);
    let outlook = match gain / spread {
        _ if *n < RUNS_PER_INPUT * d => words![format!("With {} of {}, a much better one may have been missed; raise ", counted(*n, "run"), counted(*d, "input")), Setting::Budget, "."],
        _ if gain == 0.0 => "The model expects no other run to beat it, but it cannot rule out a better optimum far from it.".into(),
        share if share < SLIGHT_GAIN => format!("The model expects no other run to beat it by more than {}, but it cannot rule out a better optimum far from it.", two_digits(gain)).into(),
        _ => words![format!("The model thinks that another run could beat it by up to {}; to look for one, raise ", two_digits(gain)), Setting::Budget, "."],
    };
    words![finding, "\n", outlook, held_by(&found.binding, &found.at_range_ends)]
}

pub(crate) fn of_optimum(optimum: &Optimum, is_model_doubtful: bool) -> Words {
    let all = optimum.candidates();
    let least = |chance: fn(&Candidate) -> f64| all.iter().map(chance).fold(1.0, f64::min);
    let (feasibility, success) = (least(|own| own.p_feasible), least(|own| own.p_success));
    let far = all.iter().filter(|own| own.is_far).count();
    let (kind, finding, subject) = match &optimum.best {
        Some(Candidate { objectives, .. }) => ("optimum", predicted(&objectives[0]), "it"),
        None => ("front", format!("the model has {} that no other beats", counted(all.len(), "point")), "part of it"),
    };
    let lead = if !optimum.is_feasible {
        format!(
            "Nothing feasible: the model's nearest point has a chance of only {} to meet the limits.",
            percent(feasibility)
        )
    } else {
        let doubts = [
            is_model_doubtful.then(|| "the model is poor, or has too few runs".into()),
            (far > 0).then(|| format!("{subject} is far from any run")),
            (feasibility < LIKELY).then(|| format!("the chance to meet the limits is only {}", percent(feasibility))),
            (success < LIKELY).then(|| format!("the chance that a run succeeds is only {}", percent(success))),
        ];
        match Vec::from_iter(doubts.into_iter().flatten()).join(", and ") {
            doubts if doubts.is_empty() => format!("Predicted {kind}: {finding}."),
            doubts => format!("Doubtful {kind}: {finding}, but {doubts}."),
        }
    };
    let advice = match optimum.is_feasible {
        true => "\nThis was never run. Confirm it with a run, or seek a better one by giving the same goal to ",
        false => "\nLoosen the limits or widen the ranges, or look further by giving the same goal to ",
    };
    let advice = words![advice, Mention::Job("extend"), "."];
    words![lead, advice, held_by(&optimum.binding, &optimum.at_range_ends)]
}

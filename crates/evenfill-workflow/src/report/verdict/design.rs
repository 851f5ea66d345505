//! The verdict on a design, from its mesh ratio and from the flaws that distances hide in many dimensions.

use evenfill::Points;
use evenfill::factors::{Factor, Factors};

use crate::message::text::{counted, percent, quoted};
use crate::message::words::{Mention, Setting, Words, words};
use crate::report::Certainty;
use crate::report::score::ScoreReport;

/// Searched designs stay under this mesh ratio, from 1 input to 100, with levels and in regions. Up to 20 inputs, random
/// ones are above it.
const EVEN_RATIO: f64 = 4.0;
/// Sobol' points of five inputs or more lie between the two, and serve a surrogate nearly as well. Clusters lie above.
const UNEVEN_RATIO: f64 = 8.0;

/// A gap in one input is a flaw if it is this share of the range, and random runs would leave it this seldom.
const LEAST_GAP: f64 = 0.05;
const GAP_CHANCE: f64 = 0.001;
/// Narrower than the least gap, so that none lies within one.
const BINS: usize = 32;

/// Two inputs are confounded from this correlation on. Under so many runs, any design of many inputs has such a pair.
const CONFOUNDED: f64 = 0.9;
const LEAST_RUNS_FOR_CORRELATION: usize = 12;
/// Of n·d². Correlations are not worth a wait.
const CORRELATION_STEPS: usize = 100_000_000;

/// `whole_box` is left out in a region or over candidates, where even runs need not be even in each input.
pub(crate) fn of_design(report: &ScoreReport, points: &Points, whole_box: Option<&Factors>) -> Words {
    let redo = || {
        let (design, extend) = (Mention::Job("design"), Mention::Job("extend"));
        words![
            "\nIf they are not yet run, compare a design from ",
            design,
            "; if they are, ",
            extend,
            " fills the holes."
        ]
    };
    let infeasible = report.region.as_ref().map_or(0, |region| region.infeasible_runs.len());
    let repeats: usize = report.duplicates.iter().map(|group| group.len() - 1).sum();
    if infeasible > 0 {
        let finding = format!("Not feasible: the constraints rule out {infeasible} of {}.", counted(report.n, "run"));
        return words![finding, "\nCheck the constraints and any rounding of the runs, or replace those runs."];
    }
    if repeats > 0 {
        let finding =
            format!("Repeated runs: the {} runs are at only {}.", report.n, counted(report.n - repeats, "place"));
        let advice = "\nUnless the repeats are there to measure noise, remove them and score the rest.";
        return words![finding, advice];
    }
    if report.n < report.d.max(2) {
        let finding =
            format!("Too few runs to judge: {} cannot cover {}.", counted(report.n, "run"), counted(report.d, "input"));
        return words![finding, "\nAdd runs with ", Mention::Job("extend"), "."];
    }
    let (lower, upper) = (report.mesh_ratio.lower, report.mesh_ratio.upper);
    let flaw = whole_box.and_then(|factors| {
        let factors = Vec::from_iter(factors.varying());
        widest_gap(points, &factors).or_else(|| confounded_pair(points, &factors))
    });
    if let Some(flaw) = flaw {
        return words![format!("Uneven: {flaw}."), redo()];
    }
    // Even an estimate is the radius of a real hole, so it can prove a design uneven, though never even.
    if lower > EVEN_RATIO {
        let label = if lower > UNEVEN_RATIO { "Uneven" } else { "Somewhat uneven" };
        let [first, second] = report.closest_pair.unwrap_or_default();
        let finding = format!(
            "{label}: runs {first} and {second} are close for the size of the largest hole \
             (mesh ratio at least {}; even is {EVEN_RATIO} or less).",
            tenths(lower, f64::floor)
        );
        return words![finding, redo()];
    }
    if report.covering_kind == Certainty::Estimated {
        let finding =
            format!("Perhaps even: the mesh ratio is estimated at {lower:.1}, but a larger hole may have been missed.");
        return words![finding, "\nFor a proof, give ", Setting::Where, " as formulas."];
    }
    if upper > EVEN_RATIO {
        let (lower, upper) = (tenths(lower, f64::floor), tenths(upper, f64::ceil));
        let finding =
            format!("Undecided: the mesh ratio is between {lower} and {upper}, and even is {EVEN_RATIO} or less.");
        let setting = if report.covering_converged {
            words!["Lower ", Setting::Tolerance]
        } else {
            words!["Raise ", Setting::Budget]
        };
        return words![finding, "\n", setting, " to narrow that."];
    }
    let finding = format!(
        "Even: no hole is large for the spacing of the {} runs (mesh ratio at most {}; even is {EVEN_RATIO} or less).",
        report.n,
        tenths(upper, f64::ceil)
    );
    words![finding, "\nRun them; ", Mention::Job("fit"), " then estimates whether they are enough."]
}

/// Which has the smallest holes, and then the verdict on each. One design has its own verdict alone.
pub fn of_designs(reports: &[ScoreReport]) -> Words {
    if let [report] = reports {
        return report.verdict.clone();
    }
    let is_smallest = |report: &&ScoreReport| {
        let mut others = reports.iter().filter(|other| !std::ptr::eq(*other, *report));
        others.all(|other| report.covering_radius.upper < other.covering_radius.lower)
    };
    let overall = match reports.iter().find(is_smallest) {
        _ if reports.iter().any(|report| report.d != reports[0].d) => {
            "These designs have different numbers of inputs, so their measures do not compare.".into()
        }
        Some(best) => {
            let runs = if reports.iter().any(|other| other.n < best.n) { ", with more runs than some" } else { "" };
            let verb = if best.covering_kind == Certainty::Estimated { "seems to leave" } else { "leaves" };
            format!("Of these {} designs, {} {verb} the smallest holes{runs}.", reports.len(), best.file)
        }
        None => format!("None of these {} designs leaves clearly the smallest holes.", reports.len()),
    };
    let add = |all: Words, report: &ScoreReport| words![all, "\n\n", report.verdict.clone().in_file(&report.file)];
    reports.iter().fold(overall.into(), add)
}

/// Rounded so that a bound stays true.
fn tenths(value: f64, round: fn(f64) -> f64) -> String {
    if value < 1e6 { format!("{:.1}", round(10.0 * value) / 10.0) } else { "a million".into() }
}

/// The input with the widest stretch that has no run, if that is a flaw.
fn widest_gap(points: &Points, factors: &[&Factor]) -> Option<String> {
    let mut extents = vec![[(f64::INFINITY, f64::NEG_INFINITY); BINS]; points.d()];
    for row in points.rows() {
        for (bins, &x) in extents.iter_mut().zip(row) {
            let (least, most) = &mut bins[((x * BINS as f64) as usize).min(BINS - 1)];
            (*least, *most) = (least.min(x), most.max(x));
        }
    }
    let mut widest = (0.0, factors.first()?);
    for (bins, factor) in extents.iter().zip(factors) {
        let filled = || bins.iter().filter(|(least, most)| least <= most);
        let starts = [None].into_iter().chain(filled().map(|&(_, most)| Some(most)));
        let ends = filled().map(|&(least, _)| Some(least)).chain([None]);
        for (start, end) in starts.zip(ends) {
            let (low, high) = (start.unwrap_or(0.0), end.unwrap_or(1.0));
            // The stretch between neighbouring levels is no gap.
            let middle = factor.value_at((low + high) / 2.0).ok();
            let is_run = [start, end].into_iter().flatten().any(|x| factor.value_at(x).ok() == middle);
            if high - low > widest.0 && !is_run {
                widest = (high - low, factor);
            }
        }
    }
    let (gap, factor) = widest;
    // The union bound, over the n + 1 gaps of each input.
    let (n, d) = (points.n() as f64, points.d() as f64);
    let chance = d * (n + 1.0) * (1.0 - gap).powf(n);
    (gap >= LEAST_GAP && chance < GAP_CHANCE).then(|| match factor.level_count() {
        Some(_) => format!("some levels of {} have no run", quoted(factor.name())),
        None => format!("a stretch of {} of the range of {} has no run", percent(gap), quoted(factor.name())),
    })
}

/// The first two continuous inputs that move together.
fn confounded_pair(points: &Points, factors: &[&Factor]) -> Option<String> {
    let (n, d) = (points.n(), points.d());
    if n < LEAST_RUNS_FOR_CORRELATION || n.saturating_mul(d * d) > CORRELATION_STEPS {
        return None;
    }
    let standardised = |axis: usize| {
        let mean = points.rows().map(|row| row[axis]).sum::<f64>() / n as f64;
        let length = points.rows().map(|row| (row[axis] - mean).powi(2)).sum::<f64>().sqrt();
        Vec::from_iter(points.rows().map(|row| (row[axis] - mean) / length))
    };
    let continuous = (0..d).filter(|&axis| factors[axis].level_count().is_none());
    let columns = Vec::from_iter(continuous.map(|axis| (factors[axis].name(), standardised(axis))));
    for (place, (first, x)) in columns.iter().enumerate() {
        for (second, y) in &columns[place + 1..] {
            let correlation: f64 = x.iter().zip(y).map(|(x, y)| x * y).sum();
            if correlation.abs() >= CONFOUNDED {
                let (first, second) = (quoted(first), quoted(second));
                return Some(format!(
                    "{first} and {second} move together (correlation {correlation:.2}), so their effects are hard to tell apart"
                ));
            }
        }
    }
    None
}

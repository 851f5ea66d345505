use evenfill_workflow::message::text::percent;
use evenfill_workflow::report::achieved::Achieved;
use evenfill_workflow::report::optimum::{Candidate, Estimate, NamedRun, Optimum};
use evenfill_workflow::report::verdict::shown;
use evenfill_workflow::table::{Cell, Datum};

use super::columns;

/// The runs' table has the rest.
const RUNS_SHOWN: usize = 30;

fn number(value: f64) -> String {
    shown(Cell::Real(value))
}

/// Without any arrays and long texts.
fn short_values(run: &NamedRun) -> impl Iterator<Item = (&String, String)> {
    let is_short = |value: &Datum| !matches!(value, Datum::Text(text) if text.starts_with('[') || text.len() > 60);
    run.0.iter().filter(move |(_, value)| is_short(value)).map(|(name, value)| (name, shown(value.cell())))
}

fn listed(run: &NamedRun) -> String {
    columns(&Vec::from_iter(short_values(run).map(|(name, value)| vec![name.clone(), value])))
}

/// The best run, the nearest, or the front.
pub(crate) fn achieved(Achieved { best, front, nearest, optimum, .. }: &Achieved) -> String {
    let (Some([first, ..]), Some(assessment)) = (front.as_deref(), optimum) else {
        return best.as_ref().or(nearest.as_ref()).map(listed).unwrap_or_default();
    };
    let names = Vec::from_iter(short_values(first).map(|(name, _)| name));
    let mut rows = vec![["run".to_owned()].into_iter().chain(names.iter().map(|&name| name.clone())).collect()];
    for (run, number) in front.iter().flatten().zip(&assessment.runs).take(RUNS_SHOWN) {
        rows.push([number.to_string()].into_iter().chain(names.iter().map(|name| shown(run.get(name)))).collect());
    }
    let more = assessment.runs.len().saturating_sub(RUNS_SHOWN);
    columns(&rows) + &if more > 0 { format!("and {more} more, which --json lists\n") } else { String::new() }
}

pub(crate) fn describe(optimum: &Optimum) -> String {
    let details = optimum.best.as_ref().map_or_else(|| front(optimum.candidates()), best);
    super::with_verdict(&optimum.verdict, &details)
}

fn best(Candidate { inputs, objectives, limits, p_feasible, p_success, .. }: &Candidate) -> String {
    let row = |own: &Estimate| {
        let interval = (own.lower != own.upper).then(|| format!("{} to {}", number(own.lower), number(own.upper)));
        vec![own.name.clone(), number(own.value), interval.unwrap_or_else(|| "-".into())]
    };
    let heading = vec![String::new(), "estimate".into(), "95 % interval".into()];
    let estimates = columns(&Vec::from_iter([heading].into_iter().chain(objectives.iter().chain(limits).map(row))));
    let feasibility = (!limits.is_empty() || *p_feasible < 1.0)
        .then(|| format!("the chance that it meets the limits is about {}\n", percent(*p_feasible)));
    let success =
        (*p_success < 1.0).then(|| format!("the chance that a run there succeeds is about {}\n", percent(*p_success)));
    format!("{}\n{estimates}{}", listed(inputs), String::from_iter(feasibility.into_iter().chain(success)))
}

fn front(all: &[Candidate]) -> String {
    let [has_limits, has_failures] = [
        all.iter().any(|own| !own.limits.is_empty() || own.p_feasible < 1.0),
        all.iter().any(|own| own.p_success < 1.0),
    ];
    let cells = |own: &Candidate| {
        let with_margin = |own: &Estimate| {
            let margin = format!("{:.0e}", (own.upper - own.lower) / 2.0).parse().unwrap_or(f64::NAN);
            (own.name.clone(), format!("{} ± {}", number(own.value), number(margin)))
        };
        let mut cells = Vec::from_iter(own.objectives.iter().map(with_margin));
        cells.extend(short_values(&own.inputs).map(|(name, value)| (name.clone(), value)));
        cells.extend(has_limits.then(|| ("meets the limits".into(), percent(own.p_feasible))));
        cells.extend(has_failures.then(|| ("succeeds".into(), percent(own.p_success))));
        cells
    };
    let heading = cells(&all[0]).into_iter().map(|(name, _)| name).collect();
    let rows = all.iter().map(|own| cells(own).into_iter().map(|(_, value)| value).collect());
    columns(&Vec::from_iter([heading].into_iter().chain(rows)))
}

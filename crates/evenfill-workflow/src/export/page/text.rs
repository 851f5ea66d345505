//! The parts of a page that need no script.

use super::super::description::Description;
use crate::message::text::{counted, percent, quoted, two_digits};
use crate::picture::{draw_stored_fit, escape};
use crate::report::fit::FitReport;
use crate::report::verdict::Trust;
use crate::runs::{Model, Response};

const MAX_TITLED: usize = 4;
/// An input with a smaller share of every response is only named, if there are more than so many inputs.
const NEGLIGIBLE: f64 = 0.005;
const FEW_INPUTS: usize = 12;

pub(super) fn title(model: &Model) -> String {
    let mut names = Vec::from_iter(model.responses.iter().map(|response| response.name.clone()));
    if names.len() > MAX_TITLED {
        let more = names.split_off(MAX_TITLED - 1).len();
        names.push(format!("{more} more responses"));
    }
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("A model of {} and {last}", others.join(", ")),
        _ => format!("A model of {}", names.concat()),
    }
}

/// How far to trust the model.
pub(super) fn trust(description: &Description<'_>) -> String {
    let model = description.model;
    let mut rows = String::new();
    for (report, Trust { label, remark, level, .. }) in description.reports.iter().zip(&description.verdicts) {
        let remark = match remark.as_str() {
            "" => String::new(),
            remark => format!("<tr class=\"remark\"><td colspan=\"4\">{}\n", escape(remark)),
        };
        rows += &format!(
            "<tr><th scope=\"row\">{}<td><span class=\"verdict level{level}\">{label}</span>\
             <td>{} <small>({} of its sd)</small><td>{}\n{remark}",
            escape(&report.response),
            two_digits(report.loo_rmse),
            percent(report.loo_relative_error),
            percent(report.loo_coverage),
        );
    }
    let [succeeded, failed] = model.runs_by_outcome().map(|rows| rows.len());
    let of_failures = if failed > 0 { format!(", of which {failed} failed") } else { String::new() };
    let formulas = Vec::from_iter(model.constraints.iter().map(|own| format!("<code>{}</code>", escape(own))));
    let mut notes =
        Vec::from_iter((!formulas.is_empty()).then(|| format!("It holds only where {}.", formulas.join(" and "))));
    let of_wild = |response: &Response| {
        let count = Some(response.wild_runs().len()).filter(|&count| count > 0)?;
        Some(format!(
            "The model of {} leaves out {} that the others contradict.",
            quoted(&response.name),
            counted(count, "run")
        ))
    };
    let others = description
        .constants()
        .chain(model.responses.iter().filter_map(of_wild))
        .chain(description.losses.iter().cloned());
    notes.extend(others.map(|own| escape(&own)));
    format!(
        "<section id=\"trust\">\n<h2>How far to trust it</h2>\n\
         <p>This page predicts a simulator from {} of {}{of_failures}. Each error is an estimate, from \
         predicting runs that the model had not seen. {}</p>\n\
         <div class=\"scrolls\"><table>\n<tr><th>Response<th>Verdict<th>Typical error<th>Within the 95&nbsp;% interval\n{rows}</table></div>\n</section>\n",
        counted(succeeded + failed, "run"),
        counted(model.inputs.len(), "input"),
        notes.join(" "),
    )
}

fn importance(model: &Model, reports: &[FitReport]) -> String {
    let most = |input: usize| reports.iter().map(|report| report.inputs[input].sensitivity).fold(0.0, f64::max);
    let mut order = Vec::from_iter(0..model.inputs.len());
    order.sort_unstable_by(|&a, &b| most(b).total_cmp(&most(a)).then(a.cmp(&b)));
    let (shown, idle): (Vec<usize>, Vec<_>) =
        order.iter().partition(|&&input| most(input) >= NEGLIGIBLE || order.len() <= FEW_INPUTS);
    let name = |input: usize| escape(&model.inputs[input].name);
    let row = |input: usize| {
        let cell = |report: &FitReport| {
            let share = 100.0 * report.inputs[input].sensitivity.clamp(0.0, 1.0);
            format!(
                "<td><span class=\"share\"><span>{share:.0} %</span><i style=\"background-size:{share:.1}%\"></i></span>"
            )
        };
        format!("<tr><th scope=\"row\">{}{}\n", name(input), String::from_iter(reports.iter().map(cell)))
    };
    let is_dependent = !model.constraints.is_empty() || !model.correlations.is_empty();
    let idle = Vec::from_iter(idle.into_iter().map(name)).join(", ");
    format!(
        "<section id=\"importance\">\n<h2>Which inputs matter</h2>\n\
         <p>Each figure estimates the share of a response's variance that an input takes part in, alone or with others \
         (its total Sobol' index). They need not add to 100 %.{}</p>\n\
         <div class=\"scrolls\"><table>\n<tr><th>Input{}\n{}</table></div>\n{}</section>\n",
        if is_dependent { " Inputs that depend on each other share in each other's effects." } else { "" },
        String::from_iter(reports.iter().map(|report| format!("<th>{}", escape(&report.response)))),
        String::from_iter(shown.into_iter().map(row)),
        if idle.is_empty() {
            idle
        } else {
            format!("<p>Each of these has under {}: {idle}.</p>\n", percent(NEGLIGIBLE))
        },
    )
}

/// Which inputs matter, and the validation pictures.
pub(super) fn evidence(model: &Model, reports: &[FitReport]) -> String {
    let figure = |response: &Response| {
        let picture = draw_stored_fit(model, response);
        let (class, name) = (if response.curve().is_some() { " class=\"wide\"" } else { "" }, escape(&response.name));
        format!(
            "<figure{class} role=\"img\" aria-label=\"Predictions of {name} against its runs\">\n{picture}</figure>\n"
        )
    };
    format!(
        "{}<section id=\"validation\">\n<h2>Validation</h2>\n\
         <p>Each run is predicted without its own result. In a model that can be trusted, the predictions are close to the \
         runs, and about 19 intervals in 20 hold theirs.</p>\n<div class=\"figures\">\n{}</div>\n</section>\n\
         <footer>Written by evenfill {}. This file holds the model and its runs, and works offline.</footer>\n",
        importance(model, reports),
        String::from_iter(model.responses.iter().map(figure)),
        env!("CARGO_PKG_VERSION"),
    )
}

use evenfill_workflow::message::text::{figure, percent, short};
use evenfill_workflow::report::fit::{Extent, FitReport, Influence};
use evenfill_workflow::report::verdict;
use evenfill_workflow::runs::Model;

use super::columns;
use crate::spelling::flags;

pub(crate) fn describe(model: &Model, reports: &[FitReport]) -> String {
    format!("{}\n\n{}", verdict::of_model(model, reports).worded(flags), details(model, reports))
}

/// With several responses, each starts with its own finding.
pub(super) fn details(model: &Model, reports: &[FitReport]) -> String {
    if let [report] = reports {
        return figures(report);
    }
    let findings = verdict::of_each_response(model, reports);
    let section = |(finding, report): (&String, &FitReport)| format!("{finding}\n{}", figures(report));
    Vec::from_iter(findings.iter().zip(reports).map(section)).join("\n")
}

fn figures(report: &FitReport) -> String {
    let mut ranked: Vec<&Influence> = report.inputs.iter().collect();
    ranked.sort_by(|a, b| b.sensitivity.total_cmp(&a.sensitivity));
    let mut rows = vec![["input", "matters (share of variance)", "length scale"].map(String::from).to_vec()];
    rows.extend(ranked.iter().map(|input| {
        vec![
            input.name.clone(),
            format!("{:.1} %", 100.0 * input.sensitivity),
            input.length_scale.map(figure).unwrap_or_default(),
        ]
    }));
    let mut response = report.response.clone();
    if let Some(Extent { count, first, last }) = report.curve {
        response += &format!(" ({count} positions, from {} to {})", short(first), short(last));
        rows.iter_mut().for_each(|row| row.truncate(2));
    }
    let choice = if report.choice == report.kernel { String::new() } else { format!("chose {}\n", report.choice) };
    format!(
        "fitted {} to {} runs ({}, noise sd {}); these figures are estimates\n{choice}\
             leave-one-out error {}, which is {} of the response's sd\n\
             95 % intervals hold for {:.0} % of the {} left out\n{}",
        response,
        report.n,
        report.kernel,
        figure(report.noise_sd),
        figure(report.loo_rmse),
        percent(report.loo_relative_error),
        100.0 * report.loo_coverage,
        if report.curve.is_some() { "values" } else { "runs" },
        columns(&rows)
    )
}

use evenfill_workflow::message::text::{figure, joined, two_digits};
use evenfill_workflow::report::score::{ProjectionReport, ScoreReport};
use evenfill_workflow::report::verdict;

use super::{columns, known};
use crate::spelling::flags;

pub(crate) fn describe(reports: &[ScoreReport]) -> String {
    format!("{}\n\n{}", verdict::of_designs(reports).worded(flags), tabulate(reports))
}

/// One column a design.
fn tabulate(reports: &[ScoreReport]) -> String {
    let mut rows = Vec::new();
    let mut row = |label: &str, better: &str, cell: &dyn Fn(&ScoreReport) -> String| {
        rows.push([label.into(), better.into()].into_iter().chain(reports.iter().map(cell)).collect());
    };
    let pair = |report: &ScoreReport, cell: fn(&ProjectionReport) -> String| {
        shown(report, "worst_projection", report.worst_projection.as_ref().map(cell))
    };
    row("", "better", &|report| report.file.clone());
    row("runs", "", &|report| report.n.to_string());
    row("inputs", "", &|report| report.d.to_string());
    let is_in_region = reports.iter().any(|report| report.region.is_some());
    if is_in_region {
        row("infeasible runs", "none", &|report| {
            let count = report.region.as_ref().map(|region| region.infeasible_runs.len()).filter(|&count| count > 0);
            shown(report, "", count.map(|count| count.to_string()))
        });
        row("allowed share of the box (estimated)", "", &|report| {
            report.region.as_ref().and_then(|region| region.region_share).map_or("unknown".into(), two_digits)
        });
    }
    row("separation radius (exact)", "higher", &|report| shown(report, "", report.separation_radius.map(figure)));
    row("  closest runs", "", &|report| shown(report, "", report.closest_pair.map(|pair| joined(&pair, " and "))));
    let kind = reports.first().map(|report| report.covering_kind).unwrap_or_default();
    row(&format!("covering radius ({})", kind.name()), "lower", &|report| known(report.covering_radius, kind));
    row("  largest hole (inputs 0 to 1)", "", &|report| {
        let place: Vec<String> =
            report.largest_hole.iter().take(10).map(|x| ((x * 100.0).round() / 100.0).to_string()).collect();
        format!("{}{}", place.join(" "), if report.d > place.len() { " …" } else { "" })
    });
    row(&format!("mesh ratio ({})", kind.name()), "lower", &|report| match report.separation_radius {
        None => "none".into(),
        Some(0.0) => "infinite".into(),
        Some(_) => known(report.mesh_ratio, kind),
    });
    // A design in a region is seldom one, and that is no fault.
    if !is_in_region {
        row("Latin hypercube", "yes", &|report| if report.latin { "yes" } else { "no" }.into());
    }
    row("worst pair of inputs", "", &|report| pair(report, |pair| pair.names.join(" and ")));
    row("  distinct points", "higher", &|report| pair(report, |pair| pair.distinct_points.to_string()));
    row("  separation radius", "higher", &|report| pair(report, |pair| figure(pair.separation_radius)));
    row("MaxPro criterion", "lower", &|report| shown(report, "maxpro", report.maxpro.map(figure)));
    row("centred L2 discrepancy²", "lower", &|report| {
        shown(report, "centred_discrepancy", report.centred_discrepancy.map(figure))
    });
    if reports.iter().any(|report| report.condition_number.is_some()) {
        row("condition number (estimated)", "lower", &|report| shown(report, "", report.condition_number.map(figure)));
    }
    format!(
        "{}\nDistances are in the unit cube. No two runs are closer than twice the separation radius,\n\
         no possible run is further from one than the covering radius, and the mesh ratio is the second over the first.\n",
        columns(&rows)
    )
}

fn shown(report: &ScoreReport, key: &str, value: Option<String>) -> String {
    value.unwrap_or_else(|| if report.skipped.contains(&key) { "skipped" } else { "none" }.into())
}

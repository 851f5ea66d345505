use evenfill_workflow::message::text::figure;
use evenfill_workflow::report::design::DesignReport;

use super::{at_least, known};

pub(crate) fn describe(report: &DesignReport) -> String {
    let measures = &report.measures;
    let plural = |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let manner = match (report.candidates, report.constraints.len() as u64, measures.latin) {
        (Some(count), ..) => format!(", from {}", plural(count as u64, "candidate")),
        (None, count @ 1.., _) => format!(", within {}", plural(count, "constraint")),
        (.., Some(is_latin)) => format!(", {}a Latin hypercube", if is_latin { "" } else { "not " }),
        _ => String::new(),
    };
    let heading =
        format!("{} of {} by {}{manner}", plural(report.n, "run"), plural(report.d as u64, "input"), report.method);
    let Some(covering) = measures.covering_radius else {
        let bound = measures
            .lattice_separation_radius
            .map(|radius| format!("separation radius at least the lattice's, {}; otherwise ", at_least(radius)));
        return format!(
            "{heading}\n{}not measured at this size: `evenfill score` does that",
            bound.unwrap_or_default()
        );
    };
    let separation = measures
        .separation_radius
        .map(|radius| format!("separation radius {} (exact); ", figure(radius)))
        .unwrap_or_default();
    let kind = measures.covering_kind.unwrap_or_default();
    let ratio = measures
        .mesh_ratio
        .filter(|ratio| ratio.lower.is_finite())
        .map(|ratio| format!(", mesh ratio {}", known(ratio, kind)))
        .unwrap_or_default();
    let hint = if covering.upper > 1.05 * covering.lower { "; `evenfill score` narrows them" } else { "" };
    let pair = measures.worst_projection.as_ref().filter(|_| report.n > 1 && report.d > 2).map(|pair| {
        let (names, radius) = (pair.names.join(" and "), figure(pair.separation_radius));
        format!("\nworst pair {names}: {} distinct points, separation radius {radius}", pair.distinct_points)
    });
    format!(
        "{heading}\n{separation}covering radius {}{ratio} ({}{hint}){}",
        known(covering, kind),
        kind.name(),
        pair.unwrap_or_default()
    )
}

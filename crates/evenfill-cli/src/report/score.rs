//! A design's measures, as JSON and as a table.

use evenfill::measure::{Projection, Score};
use evenfill::{Interval, Points};
use serde::Serialize;

use crate::message::text::listing;
use crate::message::text::{columns, figure, joined, range};
use crate::report::Range;

/// Runs and columns are counted from 1. What is undefined, infinite or skipped is null.
#[derive(Serialize)]
pub struct ScoreReport {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub file: String,
    n: usize,
    d: usize,
    separation_radius: Option<f64>,
    closest_pair: Option<[usize; 2]>,
    duplicates: Vec<Vec<usize>>,
    covering_radius: Range,
    covering_converged: bool,
    largest_hole: Vec<f64>,
    mesh_ratio: Range,
    latin: bool,
    worst_projection: Option<ProjectionJson>,
    maxpro: Option<f64>,
    centred_discrepancy: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition_number: Option<f64>,
    skipped: Vec<&'static str>,
}

#[derive(Serialize)]
pub(crate) struct ProjectionJson {
    columns: [usize; 2],
    names: [String; 2],
    distinct_points: usize,
    separation_radius: f64,
}

impl ProjectionJson {
    pub(crate) fn new(pair: Projection, names: &[String]) -> Self {
        Self {
            columns: pair.axes.map(|axis| axis + 1),
            names: pair.axes.map(|axis| names[axis].clone()),
            distinct_points: pair.distinct_points,
            separation_radius: pair.separation_radius,
        }
    }
}

impl ScoreReport {
    pub fn new(points: &Points, names: &[String], score: Score) -> Self {
        let mut skipped = Vec::new();
        if score.centred_discrepancy.is_none() {
            skipped.extend(["maxpro", "centred_discrepancy"]);
        }
        if score.worst_projection.is_none() && points.d() > 1 {
            skipped.push("worst_projection");
        }
        let separation = score.separation.as_ref();
        let groups = separation.into_iter().flat_map(|separation| &separation.duplicates);
        Self {
            file: String::new(),
            n: points.n(),
            d: points.d(),
            separation_radius: separation.map(|separation| separation.radius),
            closest_pair: separation.map(|separation| separation.pair.map(|row| row + 1)),
            duplicates: groups.map(|group| group.iter().map(|row| row + 1).collect()).collect(),
            covering_radius: score.covering.radius.into(),
            covering_converged: score.covering.converged,
            largest_hole: score.covering.hole,
            mesh_ratio: score.mesh_ratio.unwrap_or(Interval { lower: f64::NAN, upper: f64::NAN }).into(),
            latin: score.latin,
            worst_projection: score.worst_projection.map(|pair| ProjectionJson::new(pair, names)),
            maxpro: score.maxpro,
            centred_discrepancy: score.centred_discrepancy,
            condition_number: None,
            skipped,
        }
    }

    /// What the reader should know beyond the figures.
    pub(crate) fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if !self.duplicates.is_empty() {
            let groups = self.duplicates.iter().map(|group| format!("({})", listing(group)));
            remarks.push(format!("these runs are duplicates: {}", listing(groups)));
        }
        if !self.covering_converged {
            remarks.push("the work budget ended before the tolerance was met, so the covering radius has a wider interval, which is still true; --budget 10 does ten times the work".into());
        }
        if !self.skipped.is_empty() {
            remarks.push(format!("skipped {} at this size; --all computes everything", listing(&self.skipped)));
        }
        remarks
    }

    fn measure(&self, key: &str, value: Option<String>) -> String {
        value.unwrap_or_else(|| if self.skipped.contains(&key) { "skipped" } else { "none" }.into())
    }
}

/// One column a design.
pub(crate) fn tabulate(reports: &[ScoreReport]) -> String {
    let mut rows = Vec::new();
    let mut row = |label: &str, better: &str, cell: &dyn Fn(&ScoreReport) -> String| {
        rows.push([label.into(), better.into()].into_iter().chain(reports.iter().map(cell)).collect());
    };
    let pair = |report: &ScoreReport, cell: fn(&ProjectionJson) -> String| {
        report.measure("worst_projection", report.worst_projection.as_ref().map(cell))
    };
    row("", "better", &|report| report.file.clone());
    row("runs", "", &|report| report.n.to_string());
    row("inputs", "", &|report| report.d.to_string());
    row("separation radius (exact)", "higher", &|report| report.measure("", report.separation_radius.map(figure)));
    row("  closest runs", "", &|report| report.measure("", report.closest_pair.map(|pair| joined(&pair, " and "))));
    row("covering radius (certified)", "lower", &|report| range(report.covering_radius.into()));
    row("  largest hole", "", &|report| {
        let place: Vec<String> =
            report.largest_hole.iter().take(10).map(|x| ((x * 100.0).round() / 100.0).to_string()).collect();
        format!("{}{}", place.join(" "), if report.d > place.len() { " …" } else { "" })
    });
    row("mesh ratio (certified)", "lower", &|report| match report.separation_radius {
        None => "none".into(),
        Some(0.0) => "infinite".into(),
        Some(_) => range(report.mesh_ratio.into()),
    });
    row("Latin hypercube", "yes", &|report| if report.latin { "yes" } else { "no" }.into());
    row("worst pair of inputs", "", &|report| pair(report, |pair| pair.names.join(" and ")));
    row("  distinct points", "higher", &|report| pair(report, |pair| pair.distinct_points.to_string()));
    row("  separation radius", "higher", &|report| pair(report, |pair| figure(pair.separation_radius)));
    row("MaxPro criterion", "lower", &|report| report.measure("maxpro", report.maxpro.map(figure)));
    row("centred L2 discrepancy²", "lower", &|report| {
        report.measure("centred_discrepancy", report.centred_discrepancy.map(figure))
    });
    if reports.iter().any(|report| report.condition_number.is_some()) {
        row("condition number (estimated)", "lower", &|report| report.measure("", report.condition_number.map(figure)));
    }
    format!(
        "{}\nDistances are in the unit cube. No two runs are closer than twice the separation radius,\n\
         no place is further from a run than the covering radius, and the mesh ratio is the second over the first.\n",
        columns(&rows)
    )
}

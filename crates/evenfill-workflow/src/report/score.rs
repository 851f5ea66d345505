//! A design's measures.

use evenfill::Points;
use evenfill::measure::{Projection, Score};
use serde::Serialize;

use super::{Certainty, Range};
use crate::message::words::Words;

#[derive(Serialize)]
pub struct ScoreReport {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub file: String,
    pub n: usize,
    pub d: usize,
    pub separation_radius: Option<f64>,
    pub closest_pair: Option<[usize; 2]>,
    pub duplicates: Vec<Vec<usize>>,
    pub covering_radius: Range,
    pub covering_converged: bool,
    pub covering_kind: Certainty,
    pub largest_hole: Vec<f64>,
    /// NaN at both ends for a single run.
    pub mesh_ratio: Range,
    pub latin: bool,
    pub worst_projection: Option<ProjectionReport>,
    pub maxpro: Option<f64>,
    pub centred_discrepancy: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition_number: Option<f64>,
    pub skipped: Vec<&'static str>,
    #[serde(flatten)]
    pub region: Option<RegionReport>,
    #[serde(skip)]
    pub verdict: Words,
}

#[derive(Serialize)]
pub struct RegionReport {
    pub infeasible_runs: Vec<usize>,
    /// Estimated: of the box, or of the plane of the equalities within it.
    pub region_share: Option<f64>,
}

#[derive(Serialize)]
pub struct ProjectionReport {
    pub columns: [usize; 2],
    pub names: [String; 2],
    pub distinct_points: usize,
    pub separation_radius: f64,
}

impl ProjectionReport {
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
    pub(crate) fn new(
        file: String,
        points: &Points,
        names: &[String],
        score: Score,
        covering_kind: Certainty,
        condition_number: Option<f64>,
    ) -> Self {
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
            file,
            n: points.n(),
            d: points.d(),
            separation_radius: separation.map(|separation| separation.radius),
            closest_pair: separation.map(|separation| separation.pair.map(|row| row + 1)),
            duplicates: groups.map(|group| group.iter().map(|row| row + 1).collect()).collect(),
            covering_radius: score.covering.radius.into(),
            covering_converged: score.covering.converged,
            covering_kind,
            largest_hole: score.covering.hole,
            mesh_ratio: score.mesh_ratio.map_or(Range { lower: f64::NAN, upper: f64::NAN }, Range::from),
            latin: score.latin,
            worst_projection: score.worst_projection.map(|pair| ProjectionReport::new(pair, names)),
            maxpro: score.maxpro,
            centred_discrepancy: score.centred_discrepancy,
            condition_number,
            skipped,
            region: None,
            verdict: Words::default(),
        }
    }
}

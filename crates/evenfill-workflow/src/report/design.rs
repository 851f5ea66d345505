//! How a design was made, and the measures of it that could be had cheaply.

use evenfill::lattice::{Lattice, Side};
use evenfill::measure::{self, CoveringSearch, Domain};
use evenfill::{Control, Points};
use serde::Serialize;

use super::score::ProjectionReport;
use super::{Certainty, Range};
use crate::message::error::Result;

pub(crate) const FORMAT_VERSION: u32 = 1;
/// A lattice's shortest vector is quick to find up to here.
const MAX_QUICK_DIMENSION: usize = 20;

#[derive(Serialize)]
pub struct DesignReport {
    pub format_version: u32,
    pub version: &'static str,
    pub method: &'static str,
    pub seed: u64,
    pub n: u64,
    pub d: usize,
    #[serde(flatten)]
    pub lattice: Option<Placement>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub objective: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub effort: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prime: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scramble: Option<bool>,
    pub caveats: Vec<&'static str>,
    pub factors: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub correlations: Vec<CorrelationReport>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<String>,
    /// How many the runs were chosen from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub candidates: Option<usize>,
    #[serde(flatten)]
    pub measures: Measures,
}

#[derive(Serialize)]
pub struct Placement {
    pub z: Vec<u64>,
    pub shift: &'static str,
    pub shift_vector: Vec<f64>,
}

/// Spearman's coefficient of two factors.
#[derive(Clone, Serialize)]
pub struct CorrelationReport {
    pub factors: [String; 2],
    pub asked: f64,
    pub achieved: f64,
}

/// A measure that was too dear is `None`.
#[derive(Default, Serialize)]
pub struct Measures {
    pub separation_radius: Option<f64>,
    /// For a lattice too large to measure: q(Λ), which no two of its points undercut.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lattice_separation_radius: Option<f64>,
    pub covering_radius: Option<Range>,
    pub covering_kind: Option<Certainty>,
    pub mesh_ratio: Option<Range>,
    pub latin: Option<bool>,
    pub worst_projection: Option<ProjectionReport>,
}

impl Measures {
    /// Whether n points can be measured in this many `units` of a few milliseconds.
    pub(crate) fn are_affordable(n: u64, d: usize, units: f64) -> bool {
        let (n, d) = (n as f64, d as f64);
        let neighbours = n.min(30.0 * d.exp2());
        n * d <= 4e4 * units && n * neighbours * d <= 5e7 * units
    }

    pub(crate) fn of_points(
        points: &Points,
        domain: Domain<'_>,
        names: &[String],
        units: f64,
        control: &Control,
    ) -> Result<Self> {
        let separation = measure::separation(points, control)?;
        // A design for a region takes seconds, which hides more measuring.
        let budget = if matches!(domain, Domain::Cube) { 8e-4 * units } else { (8e-3 * units).min(0.5) };
        let covering = CoveringSearch::new().budget(budget)?.run_over(points, domain, control)?;
        let affords_pairs = (points.n() * points.d().pow(2)) as f64 <= 1e6 * units;
        let pair = if affords_pairs { measure::worst_projection(points, control)? } else { None };
        Ok(Self {
            separation_radius: separation.as_ref().map(|separation| separation.radius),
            lattice_separation_radius: None,
            covering_radius: Some(covering.radius.into()),
            covering_kind: Some(Certainty::over(domain)),
            mesh_ratio: separation.map(|separation| covering.mesh_ratio(&separation).into()),
            latin: Some(measure::is_latin(points)),
            worst_projection: pair.map(|pair| ProjectionReport::new(pair, names)),
        })
    }

    /// What is known of a lattice's points without looking at them.
    pub(crate) fn of_lattice(lattice: &Lattice) -> Result<Self> {
        let shortest = (lattice.d() <= MAX_QUICK_DIMENSION).then(|| lattice.shortest(Side::Primal)).transpose()?;
        // Rounded down past the four roundings on the way, since it is a bound.
        let radius = |norm2: u128| (norm2 as f64).sqrt() / lattice.n() as f64 / 2.0 * (1.0 - 4.0 * f64::EPSILON);
        Ok(Self {
            latin: Some(lattice.is_latin()),
            lattice_separation_radius: shortest.map(|found| radius(found.norm2)),
            ..Self::default()
        })
    }
}

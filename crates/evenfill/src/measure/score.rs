use super::{Covering, CoveringSearch, Domain, Projection, Separation, footprint};
use super::{centred_discrepancy, is_latin, maxpro, separation, worst_projection};
use crate::{Control, Interval, Points, Result};

/// The most steps that a quadratic measure takes unasked: about a second.
const QUADRATIC_STEPS: f64 = 4e9;
/// A step of the projection sweep costs about this many of a pairwise sum.
const PROJECTION_STEP: f64 = 20.0;

/// When to compute the measures whose cost is quadratic in n (MaxPro, the discrepancy) or in d
/// (the worst projection).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quadratic {
    /// Where each takes about a second at most.
    #[default]
    IfCheap,
    /// Whatever they cost.
    Always,
}

/// Every measure of a point set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Exact. `None` for a single point.
    pub separation: Option<Separation>,
    /// Certified.
    pub covering: Covering,
    /// Certified; infinite with duplicates, and `None` for a single point.
    pub mesh_ratio: Option<Interval>,
    /// See [`is_latin`].
    pub latin: bool,
    /// See [`worst_projection`]. `None` if d = 1, or if skipped.
    pub worst_projection: Option<Projection>,
    /// See [`maxpro`]. `None` for a single point, or if skipped.
    pub maxpro: Option<f64>,
    /// See [`centred_discrepancy`]. `None` if skipped.
    pub centred_discrepancy: Option<f64>,
}

impl Covering {
    /// The interval that holds h/q, rounded outwards.
    pub fn mesh_ratio(&self, separation: &Separation) -> Interval {
        let allowance = (self.hole.len() + 8) as f64 * f64::EPSILON;
        Interval {
            lower: self.radius.lower / separation.radius * (1.0 - allowance),
            upper: self.radius.upper / separation.radius * (1.0 + allowance),
        }
    }
}

/// Measures a point set.
///
/// ```
/// use evenfill::{Control, Points, measure::{CoveringSearch, Quadratic, score}};
///
/// let grid = Points::new(vec![0.25, 0.25, 0.25, 0.75, 0.75, 0.25, 0.75, 0.75], 2)?;
/// let ratio = score(&grid, CoveringSearch::new(), Quadratic::IfCheap, &Control::new())?.mesh_ratio.unwrap();
/// assert!(ratio.lower <= 2_f64.sqrt() && 2_f64.sqrt() <= ratio.upper);
/// # Ok::<(), evenfill::Error>(())
/// ```
pub fn score(points: &Points, covering: CoveringSearch, quadratic: Quadratic, control: &Control) -> Result<Score> {
    score_over(points, Domain::Cube, covering, quadratic, control)
}

/// The same, with the covering radius and the mesh ratio over a domain.
pub fn score_over(
    points: &Points,
    domain: Domain<'_>,
    covering: CoveringSearch,
    quadratic: Quadratic,
    control: &Control,
) -> Result<Score> {
    let (n, d) = (points.n(), points.d());
    let stages =
        [footprint::separation(n, d, points.has_categories()), footprint::covering(n, d), footprint::by_columns(n, d)];
    // A refusal must come first, but each measure takes as many threads as it has room for.
    footprint::room(points, &stages, control)?;
    let (n, d) = (n as f64, d as f64);
    let affords = |steps: f64| quadratic == Quadratic::Always || steps <= QUADRATIC_STEPS;
    let sums_pairs = affords(n * n * (d + 4.0));
    let (separation, covering) = (separation(points, control)?, covering.run_over(points, domain, control)?);
    Ok(Score {
        mesh_ratio: separation.as_ref().map(|separation| covering.mesh_ratio(separation)),
        separation,
        covering,
        latin: is_latin(points),
        worst_projection: if affords(PROJECTION_STEP * n * d * (d - 1.0) / 2.0) {
            worst_projection(points, control)?
        } else {
            None
        },
        maxpro: if sums_pairs { maxpro(points, control)? } else { None },
        centred_discrepancy: sums_pairs.then(|| centred_discrepancy(points, control)).transpose()?,
    })
}

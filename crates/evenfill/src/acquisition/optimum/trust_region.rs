//! A box about the best run, searched with models of the nearest runs alone.
//!
//! Such models resolve what a model of all runs rounds off, as in TuRBO (Eriksson and others, 2019). Here the box has no
//! memory: its size comes from a replay of the runs and its shape from the nearest, so a resumed search has the same one.

use crate::Points;
use crate::sorting::IndirectSort;

/// Sizes are mean half-widths in the unit cube.
const FIRST_SIZE: f64 = 0.2;
const MAX_SIZE: f64 = 0.4;
/// No side is under this share of the mean one.
const LEAST_ASPECT: f64 = 0.3;
/// Runs are in separate basins if they differ by this much on an average axis.
const BASIN_GAP: f64 = 0.3;

/// Where a search may go.
#[derive(Clone)]
pub(super) struct TrustRegion {
    pub(super) centre: Vec<f64>,
    /// For each axis. A category's is 0 if it must stay as it is.
    pub(super) half_widths: Vec<f64>,
}

impl TrustRegion {
    pub(super) fn whole(d: usize) -> Self {
        Self { centre: vec![0.5; d], half_widths: vec![0.5; d] }
    }

    /// About a run, shaped as these others are spread. Without a size, it is as wide as they are too.
    pub(super) fn about(positions: &Points, run: usize, nearest: &[usize], size: Option<f64>) -> Self {
        let centre = positions.row(run).to_vec();
        let reach = |axis: usize| {
            let squares = nearest.iter().map(|&other| (positions.row(other)[axis] - centre[axis]).powi(2));
            if positions.axis(axis).is_unordered() { 0.0 } else { (squares.sum::<f64>() / nearest.len() as f64).sqrt() }
        };
        let reaches = Vec::from_iter((0..positions.d()).map(reach));
        let usual = reaches.iter().sum::<f64>() / reaches.len() as f64;
        let scale = size.map_or(1.0, |size| size / usual.max(1e-12));
        let half_width = |(axis, reach): (usize, &f64)| {
            let own = positions.axis(axis);
            let step = own.count().map_or(1e-9, |count| {
                let level = own.level_at(centre[axis]);
                let next = [level.saturating_sub(1), (level + 1).min(count - 1)];
                next.map(|level| (own.position(level) - centre[axis]).abs()).into_iter().fold(0.0, f64::max)
            });
            if own.is_unordered() { 0.0 } else { (scale * reach.max(LEAST_ASPECT * usual)).max(step) }
        };
        let half_widths = reaches.iter().enumerate().map(half_width).collect();
        Self { centre, half_widths }
    }

    pub(super) fn ends(&self, axis: usize) -> [f64; 2] {
        [-1.0, 1.0].map(|side| (self.centre[axis] + side * self.half_widths[axis]).clamp(0.0, 1.0))
    }

    pub(super) fn contains(&self, position: &[f64]) -> bool {
        position
            .iter()
            .zip(&self.centre)
            .zip(&self.half_widths)
            .all(|((x, centre), half)| (x - centre).abs() <= half + 1e-12)
    }
}

/// Every run, by its distance from one of them.
pub(super) fn by_distance(places: &Points, run: usize) -> Vec<usize> {
    let distances = Vec::from_iter(places.rows().map(|other| places.distance2(other, places.row(run))));
    let mut order = Vec::from_iter(0..places.n());
    order.sort_indirectly_by(|&a, &b| distances[a].total_cmp(&distances[b]));
    order
}

/// Groups ranked runs as in Preuss's (2010) nearest-better clustering: each joins the nearest better one, unless that is
/// far. The groups, and the runs in each, are best first.
pub(super) fn basins(places: &Points, ranked: &[usize]) -> Vec<Vec<usize>> {
    let (mut basins, mut owners) = (Vec::<Vec<usize>>::new(), Vec::<usize>::new());
    let reach2 = BASIN_GAP.powi(2) * places.d() as f64;
    for (rank, &run) in ranked.iter().enumerate() {
        let gaps =
            ranked[..rank].iter().map(|&better| places.distance2(places.row(better), places.row(run))).zip(&owners);
        let nearest = gaps.filter(|own| own.0 < reach2).min_by(|a, b| a.0.total_cmp(&b.0));
        let owner = nearest.map_or(basins.len(), |own| *own.1);
        basins.resize(basins.len().max(owner + 1), Vec::new());
        basins[owner].push(run);
        owners.push(owner);
    }
    basins
}

/// The mean half-width, from a replay of some runs in the order that they were made. They are given best first.
///
/// A success inside makes it twice that step, and 1 + 0.3d failures halve it. The first design is not counted.
pub(super) fn size_after(places: &Points, ranked: &[usize]) -> f64 {
    let d = places.d();
    let mut order = Vec::from_iter(ranked.iter().copied().zip(0_usize..));
    order.sort_unstable();
    let ((mut best, mut best_rank), mut size) = (order[0], FIRST_SIZE);
    for (run, rank) in order {
        let distance = (places.distance2(places.row(run), places.row(best)) / d as f64).sqrt();
        let is_better = rank < best_rank;
        if run >= 2 * d + 2 && distance > 0.0 {
            size = match (is_better, distance <= 1.5 * size) {
                (true, true) => (2.0 * distance).max(0.8 * size),
                (true, false) => distance.min(FIRST_SIZE).max(size),
                (false, true) => size * libm::pow(0.5, 1.0 / (1.0 + 0.3 * d as f64)),
                (false, false) => size,
            }
            .min(MAX_SIZE);
        }
        if is_better {
            (best, best_rank) = (run, rank);
        }
    }
    size
}

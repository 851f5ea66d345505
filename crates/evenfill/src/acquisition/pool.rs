//! The places that a run may start from, and the distance from each to the runs so far.

use super::Guidance;
use super::sample::{Options, Sample};
use super::space::Space;
use super::success::Success;
use crate::geometry::Neighbours;
use crate::grow::room::walls2;
use crate::{Control, Points, Result};

/// Places that are nearer than the root of this differ by rounding alone.
const SAME_PLACE2: f64 = 1e-24;

pub(super) struct Pool<'a> {
    pub(super) space: Space<'a>,
    pub(super) positions: Points,
    /// If they come from a list, the row of each in that.
    pub(super) listed: Vec<usize>,
    /// How many of the first rows are a uniform sample. The rest stand for corners and small pieces.
    uniform: usize,
    /// The rows as the models see them.
    x: Vec<f64>,
    /// For each row, how far a gain there counts: 0 where runs are likely to fail.
    pub(super) weights: Vec<f64>,
    success: Option<Success>,
    places: Points,
    /// The places of the old runs and of those taken, row by row.
    runs: Vec<f64>,
    /// For each row, the squared distance to the nearest run, and the most that the boundary lets a hole there count.
    pub(super) gaps2: Vec<f64>,
    walls2: Vec<f64>,
}

impl<'a> Pool<'a> {
    /// Of about this size. For a region it fails unless the batch fits in.
    pub(super) fn new(
        options: Options<'a>,
        request: &Guidance<'a>,
        size: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let Sample { space, positions, listed, uniform, old } =
            Sample::new(options, request.old, request.k, size, seed, control)?;
        let [places, old] = [&positions, &old].map(|points| space.places(points));
        let (success, weights) = Success::new(&old, request.outcomes, &places, control)?;
        Ok(Self {
            x: (request.encode)(positions.as_slice())?,
            gaps2: Neighbours::gaps2(&old, &places, control)?,
            walls2: if matches!(space, Space::Box(_)) { walls2(&places) } else { vec![f64::INFINITY; places.n()] },
            space,
            positions,
            listed,
            uniform,
            weights,
            success,
            places,
            runs: old.into_vec(),
        })
    }

    pub(super) fn inputs(&self, rows: &[usize]) -> Vec<f64> {
        let width = self.x.len() / self.positions.n();
        rows.iter().flat_map(|&row| &self.x[row * width..][..width]).copied().collect()
    }

    /// The rows where a run is not likely to fail.
    pub(super) fn usable(&self) -> Vec<usize> {
        (0..self.positions.n()).filter(|&row| self.weights[row] > 0.0).collect()
    }

    /// How many of the first usable rows an error is averaged over: the uniform ones, or if there are none, all.
    pub(super) fn uniform_count(&self) -> usize {
        let usable = self.usable();
        Some(usable.partition_point(|&row| row < self.uniform)).filter(|&count| count > 0).unwrap_or(usable.len())
    }

    /// Whether no run is there yet, but for rounding.
    pub(super) fn is_free(&self, row: usize) -> bool {
        self.gaps2[row] > SAME_PLACE2
    }

    /// As `weights`, at any positions, and 0 where there is a run already.
    pub(super) fn weights_at(&self, positions: &Points, control: &Control) -> Result<Vec<f64>> {
        let places = self.space.places(positions);
        let mut weights = match &self.success {
            Some(success) => success.weights(&places, control)?,
            None => vec![1.0; places.n()],
        };
        for (weight, place) in weights.iter_mut().zip(places.rows()) {
            if self.runs.chunks(places.d()).any(|run| places.distance2(run, place) <= SAME_PLACE2) {
                *weight = 0.0;
            }
        }
        Ok(weights)
    }

    /// Counts a run at this one position.
    pub(super) fn take(&mut self, position: &Points) {
        let place = self.space.places(position).into_vec();
        narrow(&mut self.gaps2, &self.places, &place);
        self.runs.extend(place);
    }

    /// Of these rows, the free one in the largest hole, and that hole's squared radius.
    pub(super) fn largest_hole(&self, rows: &[usize]) -> Option<(usize, f64)> {
        widest(&self.gaps2, &self.walls2, rows.iter().copied().filter(|&row| self.is_free(row)))
    }

    /// The same radius after so many runs alone, each in the largest hole.
    pub(super) fn hole2_after(&self, count: usize, rows: &[usize], control: &Control) -> Result<f64> {
        let mut gaps2 = vec![f64::INFINITY; self.positions.n()];
        for _ in 0..count {
            control.check()?;
            let Some((row, _)) = widest(&gaps2, &self.walls2, rows.iter().copied()) else { break };
            narrow(&mut gaps2, &self.places, self.places.row(row));
        }
        Ok(widest(&gaps2, &self.walls2, rows.iter().copied()).map_or(0.0, |(_, hole2)| hole2))
    }
}

fn narrow(gaps2: &mut [f64], places: &Points, run: &[f64]) {
    gaps2.iter_mut().zip(places.rows()).for_each(|(gap2, place)| *gap2 = gap2.min(places.distance2(run, place)));
}

fn widest(gaps2: &[f64], walls2: &[f64], rows: impl Iterator<Item = usize>) -> Option<(usize, f64)> {
    rows.map(|row| (row, gaps2[row].min(walls2[row]))).max_by(|a, b| a.1.total_cmp(&b.1))
}

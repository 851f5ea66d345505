//! The places that a model may choose runs from, and the room that each has.

use crate::construct::filling::problem::FillingProblem;
use crate::factors::Factors;
use crate::geometry::Neighbours;
use crate::grow::room::{as_measured, drawn, every_combination, old_points, uniforms, walls2};
use crate::random::Random;
use crate::region::{Metric, Region};
use crate::{Control, Points, Result};

/// An endless distribution is not run further out than this share of it.
const TAIL: f64 = 1e-3;

pub(super) struct Pool {
    pub(super) positions: Points,
    /// How many of the first rows are a fair sample, over which the error is summed.
    pub(super) fair: usize,
    /// Where distances are taken: of these rows, and of the old runs.
    pub(super) places: Points,
    pub(super) old: Points,
    /// For each row, the squared distance to the nearest run, and the most squared room that the boundary leaves.
    gaps2: Vec<f64>,
    walls2: Vec<f64>,
}

impl Pool {
    /// The rows are even. More of them near the faces would suit the model, but lose where it is a little wrong.
    pub(super) fn of_box(factors: &Factors, old: &[f64], size: usize, seed: u64, control: &Control) -> Result<Self> {
        let (d, old) = (factors.d(), old_points(old, factors));
        if let Some(all) = factors.combinations().filter(|&all| all <= (size + old.n()) as u64) {
            return Self::in_box(factors, every_combination(factors, all as usize), &old, control);
        }
        let is_endless =
            Vec::from_iter(factors.varying().map(|factor| [false, true].map(|is_upper| factor.is_endless(is_upper))));
        let mut values = drawn(factors, uniforms(size, d, seed, control));
        for (x, &[below, above]) in values.iter_mut().zip(is_endless.iter().cycle()) {
            *x = x.clamp(if below { TAIL } else { 0.0 }, if above { 1.0 - TAIL } else { 1.0 });
        }
        Self::in_box(factors, old.with_values(values), &old, control)
    }

    fn in_box(factors: &Factors, positions: Points, old: &Points, control: &Control) -> Result<Self> {
        let fair = positions.n();
        let [places, old] = [&positions, old].map(|points| as_measured(points, factors).into_owned());
        Ok(Self { walls2: walls2(&places), ..Self::new(positions, fair, places, old, control)? })
    }

    /// A sample of the region, and of its rim and corners. Fails unless there are k rows.
    pub(super) fn of_region(region: &Region, old: &[f64], k: usize, seed: u64, control: &Control) -> Result<Self> {
        let FillingProblem { sample, uniform, old, .. } = FillingProblem::new(region, old, k, seed, control)?;
        let fair = if uniform == 0 { sample.positions.n() } else { uniform };
        Self::new(sample.positions, fair, sample.places, old.places, control)
    }

    /// Also the row of each among the candidates, of which a long list gives a sample.
    pub(super) fn of_candidates(
        candidates: &Points,
        old: &[f64],
        size: usize,
        seed: u64,
        control: &Control,
    ) -> Result<(Self, Vec<usize>)> {
        let mut rows = Vec::from_iter(0..candidates.n());
        Random::new(seed, 0).shuffle(&mut rows);
        rows.truncate(size);
        let (frame, positions) =
            (Metric::of_cube(&Vec::from_iter(candidates.axes().cloned())), candidates.select(rows.iter().copied()));
        let places = frame.places(positions.as_slice());
        Ok((Self::new(positions, rows.len(), places, frame.places(old), control)?, rows))
    }

    fn new(positions: Points, fair: usize, places: Points, old: Points, control: &Control) -> Result<Self> {
        let (gaps2, walls2) = (Neighbours::gaps2(&old, &places, control)?, vec![f64::INFINITY; places.n()]);
        Ok(Self { positions, fair, places, old, gaps2, walls2 })
    }

    pub(super) fn n(&self) -> usize {
        self.positions.n()
    }

    /// Whether no run is there yet, but for rounding.
    pub(super) fn is_free(&self, row: usize) -> bool {
        self.gaps2[row] > 1e-24
    }

    pub(super) fn take(&mut self, row: usize) {
        narrow(&mut self.gaps2, &self.places, row);
    }

    /// Of these rows, the free one with most room, and that room squared.
    pub(super) fn roomiest(&self, rows: &[usize]) -> Option<(usize, f64)> {
        widest(&self.gaps2, &self.walls2, rows.iter().copied().filter(|&row| self.is_free(row)))
    }

    /// The squared room that would be left among these rows by so many runs alone, each in the largest hole.
    pub(super) fn room2_after(&self, count: usize, rows: &[usize], control: &Control) -> Result<f64> {
        let mut gaps2 = vec![f64::INFINITY; self.n()];
        for _ in 0..count {
            control.check()?;
            let Some((row, _)) = widest(&gaps2, &self.walls2, rows.iter().copied()) else { break };
            narrow(&mut gaps2, &self.places, row);
        }
        Ok(widest(&gaps2, &self.walls2, rows.iter().copied()).map_or(0.0, |(_, room2)| room2))
    }
}

fn narrow(gaps2: &mut [f64], places: &Points, row: usize) {
    let run = places.row(row);
    gaps2.iter_mut().zip(places.rows()).for_each(|(gap2, place)| *gap2 = gap2.min(places.distance2(run, place)));
}

fn widest(gaps2: &[f64], walls2: &[f64], rows: impl Iterator<Item = usize>) -> Option<(usize, f64)> {
    rows.map(|row| (row, gaps2[row].min(walls2[row]))).max_by(|a, b| a.1.total_cmp(&b.1))
}

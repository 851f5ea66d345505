//! Maximises any acquisition function, one run at a time, each given the ones before it.
//!
//! The best of the pool's candidates is the start, and a pattern search refines it.

use super::Acquisition;
use super::pattern_search::PatternSearch;
use super::pool::Pool;
use super::repeats::Repeats;
use crate::{Control, Error, Points, Result};

/// About the most values that refining a whole batch may take. A large batch spends them on its first runs.
const MAX_EVALUATIONS: usize = 512;
const MAX_ROUNDS: usize = 4;

/// A batch as it is chosen.
pub(super) struct Batch<'a> {
    pub(super) pool: Pool<'a>,
    /// Row by row.
    pub(super) positions: Vec<f64>,
    /// The row of the pool that each run started from.
    pub(super) rows: Vec<usize>,
    /// The runs that repeat an old one, each with that.
    pub(super) repeated: Vec<(usize, usize)>,
    size: usize,
    control: &'a Control,
}

impl<'a> Batch<'a> {
    pub(super) fn new(pool: Pool<'a>, size: usize, control: &'a Control) -> Self {
        Self { pool, positions: Vec::new(), rows: Vec::new(), repeated: Vec::new(), size, control }
    }

    fn take(&mut self, row: usize, position: &Points) -> Result<()> {
        self.positions.extend(position.row(0));
        self.pool.take(position);
        self.rows.push(row);
        self.control.report("adding runs", self.rows.len() as u64, self.size as u64)
    }

    /// Takes up to so many runs, while there is a hole larger than a space-filling design of this size would leave.
    pub(super) fn fill_holes(&mut self, most: usize, design_size: usize) -> Result<()> {
        let rows = self.pool.usable();
        // A pool cannot show the holes of a design that is nearly as fine as itself.
        let limit2 = self.pool.hole2_after(design_size.min((rows.len() / 16).max(64)), &rows, self.control)?;
        while self.rows.len() < most {
            let Some((row, _)) = self.pool.largest_hole(&rows).filter(|&(_, hole2)| hole2 > limit2) else { break };
            self.take(row, &self.pool.positions.select([row]))?;
        }
        Ok(())
    }

    /// Takes the best runs until the batch is full, or none is worth anything. `encode` turns positions into inputs.
    pub(super) fn maximise(
        &mut self,
        acquisition: &mut dyn Acquisition,
        encode: &dyn Fn(&[f64]) -> Result<Vec<f64>>,
        mut repeats: Repeats<'_>,
    ) -> Result<()> {
        let d = self.pool.positions.d();
        let mut rounds_left = if self.pool.space.allows_moves() { MAX_EVALUATIONS / (2 * d + 1) } else { 0 };
        while self.rows.len() < self.size {
            let Self { pool, control, .. } = &*self;
            let candidates = acquisition.at_candidates(control)?.into_iter();
            let weighted = candidates.map(|(row, value)| (row, value * pool.weights[row]));
            let open = weighted.filter(|&(row, value)| value > 0.0 && pool.is_free(row));
            let Some((row, value)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };

            // A step along every axis at once goes half way to the nearest run.
            let step = 0.5 * (pool.gaps2[row] / d as f64).sqrt().min(0.5);
            let mut search = PatternSearch { space: &pool.space, best: pool.positions.select([row]), value, step };
            let values_at = |positions: &Points| {
                let values = acquisition.at(&encode(positions.as_slice())?, control)?;
                let weights = pool.weights_at(positions, &control.quiet())?;
                Ok(values.into_iter().zip(weights).map(|(value, weight)| value * weight).collect())
            };
            let rounds = rounds_left.div_ceil(self.size - self.rows.len()).min(MAX_ROUNDS);
            (0..rounds).try_for_each(|_| search.advance(values_at, control))?;
            rounds_left -= rounds;

            let mut position = search.best;
            let value_at = |rows: &[f64]| acquisition.at(&encode(rows)?, control);
            let repeated = repeats.in_place_of(&mut position, &pool.space, value_at, control)?;
            acquisition.add_pending(&encode(position.as_slice())?, control)?;
            self.repeated.extend(repeated.map(|run| (self.rows.len(), run)));
            self.take(row, &position)?;
        }
        Ok(())
    }

    /// Fills the batch up from the largest holes. Returns how many runs that took.
    pub(super) fn complete(&mut self) -> Result<usize> {
        let (size, before) = (self.size, self.rows.len());
        let lists = [self.pool.usable(), (0..self.pool.positions.n()).collect()];
        for found in before..size {
            let Some((row, _)) = lists.iter().find_map(|rows| self.pool.largest_hole(rows)) else {
                return Err(Error::invalid(format!(
                    "{size} runs were asked for, but only {found} possible ones differ from the runs so far; \
                     add at most {found}"
                )));
            };
            self.take(row, &self.pool.positions.select([row]))?;
        }
        Ok(size - before)
    }
}

//! Maximises any acquisition function, one run at a time, each given the ones before it.

use super::Acquisition;
use super::pool::Pool;
use crate::{Control, Error, Result};

/// A batch as it is chosen.
pub(super) struct Batch<'a> {
    pub(super) pool: Pool<'a>,
    /// Row by row.
    pub(super) positions: Vec<f64>,
    /// The row of the pool that each run came from.
    pub(super) rows: Vec<usize>,
    size: usize,
    control: &'a Control,
}

impl<'a> Batch<'a> {
    pub(super) fn new(pool: Pool<'a>, size: usize, control: &'a Control) -> Self {
        Self { pool, positions: Vec::new(), rows: Vec::new(), size, control }
    }

    fn take(&mut self, row: usize) -> Result<()> {
        self.positions.extend(self.pool.positions.row(row));
        self.pool.take(row);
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
            self.take(row)?;
        }
        Ok(())
    }

    /// Takes the best runs until the batch is full, or none is worth anything.
    pub(super) fn maximise(&mut self, acquisition: &mut dyn Acquisition) -> Result<()> {
        while self.rows.len() < self.size {
            let candidates = acquisition.at_candidates(self.control)?.into_iter();
            let weighted = candidates.map(|(row, value)| (row, value * self.pool.weights[row]));
            let open = weighted.filter(|&(row, value)| value > 0.0 && self.pool.is_free(row));
            let Some((row, _)) = open.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            acquisition.add_pending(&self.pool.inputs(&[row]), self.control)?;
            self.take(row)?;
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
            self.take(row)?;
        }
        Ok(size - before)
    }
}

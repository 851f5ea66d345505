//! An outer paving: cells that are proved to hold all of a branch, found by bisection and pruning. If there are none,
//! the branch is proved empty.

use std::collections::VecDeque;

use super::branch::EqualityBranch;
use super::cell::Cell;
use super::relax::{Relaxation, Verdict};
use crate::random::Random;
use crate::{Control, Result};

/// About the nanoseconds that each cell allowed may cost, which limits long formulas.
const WORK_PER_CELL: u64 = 30_000;

/// Only free axes are halved, so the cells do not overlap on those.
pub(super) struct Paving<'a> {
    branch: &'a EqualityBranch,
    pub(super) cells: Vec<Cell>,
    /// The running sum of the cells' volumes, over that of the largest.
    sums: Vec<f64>,
    /// Of them all, on the free axes.
    pub(super) log_volume: f64,
}

impl<'a> Paving<'a> {
    /// Halves the widest cells first, until there are about `count`.
    pub(super) fn new(branch: &'a EqualityBranch, count: usize, control: &Control) -> Result<Self> {
        let (mut relaxation, mut open, mut cells) = (Relaxation::default(), VecDeque::new(), Vec::new());
        let halved = Vec::from_iter(branch.free.iter().copied().filter(|axis| branch.used.contains(axis)));
        let mut next = vec![Cell::whole(&branch.axes)];
        let mut work = 0;
        loop {
            for mut cell in next.drain(..) {
                match relaxation.bound(branch, &mut cell) {
                    Verdict::Inside => cells.push(cell),
                    Verdict::Undecided if !relaxation.program.is_infeasible() => open.push_back(cell),
                    _ => {}
                }
                work += 1000 + relaxation.take_work();
            }
            control.check()?;
            let affords_more = cells.len() + open.len() < count && work < count as u64 * WORK_PER_CELL;
            let Some(cell) = affords_more.then(|| open.pop_front()).flatten() else { break };
            let reach = |axis: usize| cell.reach(axis, &branch.axes[axis]);
            match halved.iter().filter(|&&axis| reach(axis) > 0.0).max_by(|&&a, &&b| reach(a).total_cmp(&reach(b))) {
                Some(&axis) => next.extend(cell.halves(axis, &branch.axes[axis])),
                None => cells.push(cell),
            }
        }
        cells.extend(open);
        let log_volumes = Vec::from_iter(cells.iter().map(|cell| log_volume(branch, cell)));
        let (largest, mut sum) = (log_volumes.iter().copied().fold(f64::MIN, f64::max), 0.0);
        let add = |log_volume: &f64| {
            sum += libm::exp(log_volume - largest);
            sum
        };
        let sums = log_volumes.iter().map(add).collect();
        Ok(Self { branch, cells, sums, log_volume: largest + libm::log(sum) })
    }

    /// The least cell that holds them all. There is at least one.
    pub(super) fn hull(&self) -> Cell {
        let sides = |axis: usize| self.cells.iter().map(move |cell| cell.0[axis]);
        let side = |axis| sides(axis).fold([1.0_f64, 0.0], |all, side| [all[0].min(side[0]), all[1].max(side[1])]);
        Cell((0..self.branch.d()).map(side).collect())
    }

    /// Sets the free axes uniformly over the cells.
    pub(super) fn draw(&self, point: &mut [f64], random: &mut Random) {
        let mark = random.unit() * self.sums[self.sums.len() - 1];
        let cell = &self.cells[self.sums.partition_point(|&sum| sum < mark).min(self.cells.len() - 1)];
        self.branch.free.iter().for_each(|&axis| point[axis] = cell.draw(axis, &self.branch.axes[axis], random));
    }

    /// Every choice of the free axes, if all have levels and there are at most so many.
    pub(super) fn combinations(&self, limit: usize) -> Option<Vec<f64>> {
        let branch = self.branch;
        let mut all = Vec::new();
        let levels = |cell: &Cell, axis: usize| cell.0[axis].map(|end| branch.axes[axis].level_at(end));
        let count = |cell: &Cell| -> f64 {
            branch.free.iter().map(|&axis| levels(cell, axis)).map(|[first, last]| (last - first + 1) as f64).product()
        };
        if branch.dimension() > 0 || self.cells.iter().map(count).sum::<f64>() > limit as f64 {
            return None;
        }
        for (cell, mut index) in self.cells.iter().flat_map(|cell| (0..count(cell) as u64).map(move |i| (cell, i))) {
            let start = all.len();
            all.resize(start + branch.d(), 0.0);
            for &axis in &branch.free {
                let [first, last] = levels(cell, axis);
                all[start + axis] = branch.axes[axis].position(first + index % (last - first + 1));
                index /= last - first + 1;
            }
        }
        Some(all)
    }
}

/// The share of the free axes' box that a cell takes.
pub(super) fn log_volume(branch: &EqualityBranch, cell: &Cell) -> f64 {
    let widths = branch.free.iter().map(|&axis| branch.axes[axis].slice(cell.0[axis]));
    widths.map(|[low, high]| libm::log((high - low).max(f64::EPSILON))).sum()
}

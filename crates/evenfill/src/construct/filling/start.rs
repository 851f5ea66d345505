//! A first design from a region's sample, in time about linear in its size: the sample is halved until each block is
//! due few runs, and those are chosen within the block.

use super::atoms::Atoms;
use super::centres::Centres;
use super::problem::{FillingProblem, Placed};
use crate::{Control, Result};

/// The most runs chosen together.
const BLOCK: usize = 512;

/// Rising rows of the sample and of the old runs, and the new runs that are due among them.
struct Block {
    sample: Vec<usize>,
    old: Vec<usize>,
    due: usize,
    /// The continuous axes that were cut to make it, and where.
    cuts: Vec<(usize, f64)>,
}

/// k rows of the sample, after about this much work. Each `variant` leaves out another part of a large sample.
pub(super) fn start(
    problem: &FillingProblem<'_>,
    k: usize,
    variant: usize,
    rounds: usize,
    work: u64,
    control: &Control,
) -> Result<Vec<f64>> {
    let FillingProblem { sample, old, uniform, .. } = problem;
    let is_kept = |row: &usize| variant == 0 || row >= uniform || *uniform < 2 * k || row % 8 != variant % 8;
    let (rows, old_rows) = ((0..sample.places.n()).filter(is_kept).collect(), (0..old.places.n()).collect());
    let mut blocks = vec![Block { sample: rows, old: old_rows, due: k, cuts: Vec::new() }];
    while blocks.iter().any(|block| block.due > BLOCK) {
        let halve = |block: Block| Ok(if block.due > BLOCK { block.halves(problem).into() } else { vec![block] });
        blocks = control.quiet().map("", blocks.into_iter(), halve)?.into_iter().flatten().collect();
    }
    blocks.retain(|block| block.due > 0);
    let inner = &if blocks.len() > 1 { control.quiet().threads(1) } else { control.quiet() };
    let atoms = &Atoms::all_of(&problem.region);
    let choose = |block: &Block| {
        let (Placed { positions, places }, old) = (sample.select(&block.sample), old.select(&block.old));
        let centres =
            Centres { candidates: &positions, places: &places, old: &old, cuts: &block.cuts, atoms, control: inner };
        let rows = centres.choose(block.due, Some(block.uniform(problem).len()), rounds, work / blocks.len() as u64)?;
        Ok(positions.select(rows).into_vec())
    };
    Ok(control.map("placing the runs", blocks.iter(), choose)?.concat())
}

impl Block {
    fn uniform(&self, problem: &FillingProblem<'_>) -> &[usize] {
        &self.sample[..self.sample.partition_point(|&row| row < problem.uniform).max(1)]
    }

    /// Cut at the median of the widest axis, so that with the old runs both halves are as dense.
    fn halves(mut self, problem: &FillingProblem<'_>) -> [Self; 2] {
        let places = &problem.sample.places;
        let old_places = &problem.old.places;
        let d = problem.region.axes.len();
        let width = |axis: usize| {
            let values = self.sample.iter().step_by(self.sample.len().div_ceil(256)).map(|&row| places.row(row)[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let widest = (0..d).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
        // Ties on a level go by the other axes, so that the halves do not overlap there.
        let order = |a: &[f64], b: &[f64]| {
            let axes = (widest..d).chain(0..widest);
            axes.map(|axis| a[axis].total_cmp(&b[axis]))
                .find(|order| order.is_ne())
                .unwrap_or(std::cmp::Ordering::Equal)
        };
        // Where few rows are uniform, their median might cut off nothing.
        let mut sorted = Some(self.uniform(problem)).filter(|rows| rows.len() > 2).unwrap_or(&self.sample).to_vec();
        let count = sorted.len() / 2;
        let pivot = places.row(*sorted.select_nth_unstable_by(count, |&a, &b| order(places.row(a), places.row(b))).1);
        let (lower, upper): (Vec<_>, Vec<_>) =
            self.sample.drain(..).partition(|&row| order(places.row(row), pivot).is_lt());
        let (old_lower, old_upper): (Vec<_>, Vec<_>) =
            self.old.iter().partition(|&&row| order(old_places.row(row), pivot).is_lt());
        let fair = ((self.due + self.old.len()) / 2).saturating_sub(old_lower.len());
        let due = fair.min(self.due).min(lower.len()).max(self.due.saturating_sub(upper.len()));
        self.cuts.extend(problem.region.axes[widest].count().is_none().then(|| (widest, pivot[widest])));
        [
            Self { sample: lower, old: old_lower, due, cuts: self.cuts.clone() },
            Self { sample: upper, old: old_upper, due: self.due - due, cuts: self.cuts },
        ]
    }
}

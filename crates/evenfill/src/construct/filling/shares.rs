//! Gives each level of a category, or of a factor with few, its share of a region's runs.
//!
//! Distances alone would put most runs on a middle level, from which all others are nearest. They may also leave an
//! optional ingredient out of nearly every run, so its uses are shared out too.

use super::atoms::Atoms;
use crate::Points;
use crate::construct::greedy::Priority;
use crate::geometry::Axis;

/// An ordered factor with more levels is left to the distances.
pub(super) const FEW_LEVELS: u64 = 8;

#[derive(Default)]
pub(super) struct Shares {
    /// For each axis that is rationed, its number, itself, and how many more runs each level is due.
    levels: Vec<(usize, Axis, Vec<usize>)>,
    /// For each axis with atoms, how many more runs are due to be off them.
    uses: Vec<(Atoms, usize)>,
}

impl Shares {
    pub(super) fn applies_to(axis: &Axis) -> bool {
        axis.count().is_some_and(|count| count <= FEW_LEVELS || axis.is_unordered())
    }

    /// As many runs as `by_room` has, so that with the old ones each level has about its share of the sample's first
    /// `uniform` rows. A level whose part is thin has little volume, so it gets most of what it has in `by_room`.
    pub(super) fn new(sample: &Points, uniform: usize, old: &Points, by_room: &Points, atoms: &[Atoms]) -> Self {
        let k = by_room.n();
        let ration = |(number, axis): (usize, &Axis)| {
            let levels = axis.count().filter(|_| Self::applies_to(axis))? as usize;
            let tally = |points: &Points, rows: usize| {
                let mut counts = vec![0; levels];
                let inside = points.rows().take(rows).map(|row| row[number]).filter(|x| (0.0..=1.0).contains(x));
                inside.for_each(|x| counts[axis.level_at(x) as usize] += 1);
                counts
            };
            let (volumes, rooms, used) = (tally(sample, uniform), tally(by_room, k), tally(old, old.n()));
            let share = |level: usize| {
                let by_room =
                    if rooms[level] > 0 { (rooms[level] + used[level]) as f64 / (k + old.n()) as f64 } else { 0.0 };
                (volumes[level] as f64 / uniform as f64).max(0.75 * by_room)
            };
            let mut due = vec![0; levels];
            for _ in 0..k {
                let load = |level: usize| {
                    let runs = used[level] + due[level];
                    (runs > 0, (runs as f64 + 0.5) / share(level))
                };
                let open = (0..levels).filter(|&level| share(level) > 0.0);
                let level = open.min_by(|&a, &b| load(a).0.cmp(&load(b).0).then(load(a).1.total_cmp(&load(b).1)))?;
                due[level] += 1;
            }
            Some((number, axis.clone(), due))
        };
        let levels = sample.axes().enumerate().filter_map(ration).collect();
        Self { levels, uses: due_uses(sample, uniform, old, by_room, atoms) }
    }

    pub(super) fn axes(&self) -> Vec<usize> {
        self.levels.iter().map(|(number, ..)| *number).collect()
    }
}

/// As many uses in all as the old runs and `by_room` have, in the proportions of the sample.
fn due_uses(sample: &Points, uniform: usize, old: &Points, by_room: &Points, all: &[Atoms]) -> Vec<(Atoms, usize)> {
    let uses = |points: &Points, rows: usize| {
        let of_axis = |atoms: &Atoms| points.rows().take(rows).filter(|row| !atoms.have(row[atoms.axis])).count();
        Vec::from_iter(all.iter().map(of_axis))
    };
    let (volumes, used) = (uses(sample, uniform), uses(old, old.n()));
    let total: usize = uses(by_room, by_room.n()).iter().chain(&used).sum();
    let per_point = total as f64 / volumes.iter().sum::<usize>().max(1) as f64;
    // The running sum is rounded, since any slack could all fall to the cost of one axis.
    let mut sum = 0.0_f64;
    let due = |(volume, used): (&usize, &usize)| {
        let before = sum.round();
        sum += per_point * *volume as f64;
        ((sum.round() - before) as usize).max(1).saturating_sub(*used)
    };
    all.iter().cloned().zip(volumes.iter().zip(&used).map(due)).collect()
}

impl Priority for Shares {
    const BEST: u8 = u8::MAX;

    fn priority(&self, point: &[f64]) -> u8 {
        let full = self.levels.iter().filter(|(number, axis, due)| due[axis.level_at(point[*number]) as usize] == 0);
        let spent = self.uses.iter().filter(|(atoms, due)| *due == 0 && !atoms.have(point[atoms.axis]));
        Self::BEST - (full.count() + spent.count()).min(Self::BEST.into()) as u8
    }

    fn take(&mut self, point: &[f64]) {
        for (number, axis, due) in &mut self.levels {
            let due = &mut due[axis.level_at(point[*number]) as usize];
            *due = due.saturating_sub(1);
        }
        for (atoms, due) in &mut self.uses {
            *due = due.saturating_sub((!atoms.have(point[atoms.axis])).into());
        }
    }
}

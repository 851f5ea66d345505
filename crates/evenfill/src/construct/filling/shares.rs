//! Gives each level of a category, or of a factor with few, its share of a region's runs.
//!
//! Distances alone would put most runs on a middle level, from which all others are nearest.

use crate::Points;
use crate::construct::greedy::Rationing;
use crate::geometry::Axis;

/// An ordered factor with more levels is left to the distances.
const FEW_LEVELS: u64 = 8;

/// For each axis that is rationed, its number, itself, and how many more runs each level is due.
#[derive(Default)]
pub(super) struct Shares(Vec<(usize, Axis, Vec<usize>)>);

impl Shares {
    /// k runs, so that with the old ones each level has about its share of the sample's first `uniform` rows, and one
    /// run at least if the sample has it.
    pub(super) fn new(sample: &Points, uniform: usize, old: &Points, k: usize) -> Self {
        let ration = |(number, axis): (usize, &Axis)| {
            let levels = axis.count().filter(|&count| count <= FEW_LEVELS || axis.is_unordered())? as usize;
            let tally = |points: &Points, rows: usize| {
                let mut counts = vec![0; levels];
                let inside = points.rows().take(rows).map(|row| row[number]).filter(|x| (0.0..=1.0).contains(x));
                inside.for_each(|x| counts[axis.level_at(x) as usize] += 1);
                counts
            };
            let (found, weights, used) = (tally(sample, sample.n()), tally(sample, uniform), tally(old, old.n()));
            let mut due = vec![0; levels];
            for _ in 0..k {
                let load = |level: usize| {
                    let runs = used[level] + due[level];
                    (runs > 0, (runs as f64 + 0.5) / weights[level] as f64)
                };
                let open = (0..levels).filter(|&level| found[level] > 0);
                let level = open.min_by(|&a, &b| load(a).0.cmp(&load(b).0).then(load(a).1.total_cmp(&load(b).1)))?;
                due[level] += 1;
            }
            Some((number, axis.clone(), due))
        };
        Self(sample.axes().enumerate().filter_map(ration).collect())
    }

    pub(super) fn axes(&self) -> Vec<usize> {
        self.0.iter().map(|(number, ..)| *number).collect()
    }
}

impl Rationing for Shares {
    const BEST: u8 = u8::MAX;

    fn standing(&self, point: &[f64]) -> u8 {
        let full = self.0.iter().filter(|(number, axis, due)| due[axis.level_at(point[*number]) as usize] == 0);
        Self::BEST - full.count().min(Self::BEST.into()) as u8
    }

    fn take(&mut self, point: &[f64]) {
        for (number, axis, due) in &mut self.0 {
            let due = &mut due[axis.level_at(point[*number]) as usize];
            *due = due.saturating_sub(1);
        }
    }
}

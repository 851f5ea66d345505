//! Drawing some axes of feasible points afresh, given the others.

use super::Region;
use super::branch::{EqualityBranch, Reader};
use super::formula::ROUNDING;
use super::project::Projector;
use crate::random::Random;

const REDRAWS: usize = 40;
/// Passes over the axes, one at a time, where drawing them together finds nothing feasible.
const SWEEPS: usize = 3;
/// Rows on which an axis is tested for independence.
const TESTED_ROWS: usize = 2048;

impl Region {
    fn has(&self, point: &[f64], reader: &mut Reader) -> bool {
        self.branches.iter().any(|branch| branch.has(point, reader))
    }

    /// Whether the rows of a uniform sample stay feasible when they exchange their values on an axis.
    pub(crate) fn is_independent(&self, axis: usize, sample: &[f64]) -> bool {
        let (rows, reader) = (sample.chunks_exact(self.axes.len()), &mut Reader::default());
        let mut pairs = rows.clone().zip(rows.rev()).take(TESTED_ROWS);
        !self.is_named[axis]
            || pairs.all(|(row, other)| self.has(&[&row[..axis], &[other[axis]], &row[axis + 1..]].concat(), reader))
    }

    /// Draws these axes of each point afresh, with the others held: exactly by rejection, or else by Gibbs sampling.
    pub(crate) fn redraw_given_others(&self, points: &mut [f64], axes: &[usize], random: &mut Random) {
        let (d, reader) = (self.axes.len(), &mut Reader::default());
        let held = Vec::from_iter((0..d).filter(|axis| !axes.contains(axis)));
        for point in points.chunks_exact_mut(d) {
            let mut trial = point.to_vec();
            let is_drawn = (0..REDRAWS).any(|_| {
                axes.iter().for_each(|&axis| trial[axis] = self.axes[axis].drawn(random.unit()));
                self.has(&trial, reader)
            });
            if is_drawn {
                point.copy_from_slice(&trial);
            } else {
                axes.iter().cycle().take(SWEEPS * axes.len()).for_each(|&axis| self.redraw(point, axis, &held, random));
            }
        }
    }

    /// Draws one axis of each point afresh, among the values that the region allows with the others as they are. The
    /// other terms of an equality change to keep it, unless they are held. A rejected draw narrows the next, as in slice sampling (Neal,
    /// 2003).
    pub(crate) fn redraw(&self, points: &mut [f64], axis: usize, held: &[usize], random: &mut Random) {
        let (d, mut projector) = (self.axes.len(), Projector::default());
        let planes = Vec::from_iter(self.branches.iter().map(EqualityBranch::plane));
        for point in points.chunks_exact_mut(d) {
            let Some(number) = self.branch_number(point, &mut projector.reader) else { continue };
            let branch = &self.branches[number];
            let plane = &planes[number];
            // Levels cannot be projected, so one that is solved for changes with one of its terms.
            let terms = branch.solved.iter().filter(|(solved, _)| *solved == axis && self.axes[axis].count().is_some());
            let terms =
                Vec::from_iter(terms.flat_map(|(_, rest)| (0..d).filter(|&term| rest.coefficients[term] != 0.0)));
            let drawn = terms.get(random.index(terms.len())).copied().unwrap_or(axis);
            let scaling =
                Vec::from_iter((0..d).map(|other| if other == drawn || held.contains(&other) { 1e-6 } else { 1.0 }));
            let (mut ends, own) = ([0.0, 1.0], self.axes[drawn].slice([point[drawn]; 2])[0]);
            for _ in 0..REDRAWS {
                let (mut trial, uniform) = (point.to_vec(), ends[0] + random.unit() * (ends[1] - ends[0]));
                let goal = self.axes[drawn].drawn(uniform);
                trial[drawn] = goal;
                let is_on_plane =
                    projector.project(plane, &mut trial, &scaling, 0.0) && (trial[drawn] - goal).abs() < 1e-6;
                let is_admitted = is_on_plane && branch.admits(&mut trial, ROUNDING, &mut projector.reader);
                if is_admitted && held.iter().all(|&other| (trial[other] - point[other]).abs() < 1e-5) {
                    point.copy_from_slice(&trial);
                    break;
                }
                ends[usize::from(uniform > own)] = uniform;
            }
        }
    }
}

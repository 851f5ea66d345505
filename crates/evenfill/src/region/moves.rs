//! Moving feasible points without leaving the region.

use super::Region;
use super::branch::{EqualityBranch, Reader};
use super::project::Projector;
use crate::{Control, Result};

/// Points moved by one task.
const CHUNK: usize = 256;
/// A projected point lies inside by this share of its move.
const MARGIN: f64 = 2e-3;
/// About the nanoseconds that each further branch adds to finding a point's own.
const BRANCH_TEST_WORK: usize = 3;

impl Region {
    /// The branch that a feasible point is on.
    pub(super) fn branch_of(&self, point: &[f64], reader: &mut Reader) -> Option<&EqualityBranch> {
        self.branch_number(point, reader).map(|number| &self.branches[number])
    }

    pub(super) fn branch_number(&self, point: &[f64], reader: &mut Reader) -> Option<usize> {
        if self.branches.len() == 1 {
            Some(0)
        } else {
            self.branches.iter().position(|branch| branch.has(point, reader))
        }
    }

    /// Of the branches that meet at a feasible point, the one that holds back least of a move towards a goal.
    fn branch_towards(&self, point: &[f64], goal: &[f64], reader: &mut Reader) -> Option<&EqualityBranch> {
        if let [only] = &self.branches[..] {
            return Some(only);
        }
        let held_back = |branch: &EqualityBranch| {
            let moves = branch.fixed.iter().map(|&(axis, position)| goal[axis].clamp(0.0, 1.0) - position);
            moves.map(|step| step * step).sum::<f64>()
        };
        let meeting = self.branches.iter().filter(|branch| branch.has(point, reader));
        meeting.min_by(|a, b| b.dimension().cmp(&a.dimension()).then(held_back(a).total_cmp(&held_back(b))))
    }

    /// Replaces each target by a feasible point near it, or by one on the way there, or else by its feasible origin.
    /// See [`Projector::project`] for `scaling`. Returns about the nanoseconds spent.
    pub(crate) fn approach(
        &self,
        origins: &[f64],
        targets: &mut [f64],
        scaling: &[f64],
        control: &Control,
    ) -> Result<u64> {
        let d = self.axes.len();
        let mut goals = targets.to_vec();
        let (mut are_pending, mut work) = (vec![true; origins.len() / d], 4 * origins.len() as u64);
        work += (are_pending.len() * (self.branches.len() - 1) * BRANCH_TEST_WORK) as u64;
        for _ in 0..if self.is_estimated() { 4 } else { 2 } {
            let project = |(chunk, (targets, are_pending)): (usize, (&mut [f64], &[bool]))| {
                let mut projector = Projector::default();
                let mut project = |(row, (target, &is_pending)): (usize, (&mut [f64], &bool))| {
                    let (origin, goal) = (&origins[row * d..][..d], &goals[row * d..][..d]);
                    let branch = is_pending.then(|| self.branch_towards(origin, goal, &mut projector.reader)).flatten();
                    branch.is_some_and(|branch| {
                        target
                            .iter_mut()
                            .zip(goal)
                            .zip(&self.axes)
                            .for_each(|((x, &goal), axis)| *x = axis.snapped(goal));
                        let moves = target
                            .iter()
                            .zip(origin)
                            .zip(scaling)
                            .map(|((to, from), scaling)| (to - from).abs() / scaling);
                        let margin = MARGIN * moves.fold(0.0, f64::max);
                        projector.project(branch, target, scaling, margin)
                    })
                };
                let rows = (chunk * CHUNK..).zip(targets.chunks_exact_mut(d).zip(are_pending));
                Ok((Vec::from_iter(rows.map(&mut project)), projector.take_work()))
            };
            let tasks = targets.chunks_mut(CHUNK * d).zip(are_pending.chunks(CHUNK)).enumerate();
            let (have_arrived, costs): (Vec<_>, Vec<_>) = control.quiet().map("", tasks, project)?.into_iter().unzip();
            let mut have_arrived = have_arrived.concat();
            work += costs.into_iter().sum::<u64>();
            self.veto(targets, have_arrived.iter_mut())?;
            are_pending.iter_mut().zip(have_arrived).for_each(|(is_pending, has_arrived)| *is_pending &= !has_arrived);
            if !are_pending.contains(&true) {
                return Ok(work);
            }
            goals
                .iter_mut()
                .zip(origins)
                .for_each(|(goal, origin)| *goal = origin + 0.4 * (goal.clamp(0.0, 1.0) - origin));
        }
        for ((target, origin), _) in targets
            .chunks_exact_mut(d)
            .zip(origins.chunks_exact(d))
            .zip(are_pending)
            .filter(|(_, is_pending)| *is_pending)
        {
            target.copy_from_slice(origin);
        }
        Ok(work)
    }

    /// Points on its faces, edges and corners, which a uniform sample misses. Each of `count` uniform points is
    /// repeatedly moved away from another, and projected back into the region.
    pub(crate) fn boundary(&self, uniform: &[f64], count: usize, control: &Control) -> Result<Vec<f64>> {
        let d = self.axes.len();
        let mut boundary = Vec::new();
        let rows = uniform.len() / d;
        let some = |first: usize| {
            Vec::from_iter(
                (0..count).flat_map(|place| &uniform[(first + place * rows / count) % rows * d..][..d]).copied(),
            )
        };
        let mut points = some(0);
        let others = some(rows / count / 2 + 1);
        let scaling = vec![1.0; d];
        for round in 1..=12 {
            let mut targets = Vec::from_iter(points.iter().zip(&others).map(|(x, others)| x + 0.8 * (x - others)));
            self.approach(&points, &mut targets, &scaling, control)?;
            points = targets;
            if [1, 2, 4, 12].contains(&round) {
                boundary.extend_from_slice(&points);
            }
        }
        Ok(boundary)
    }
}

//! Rejection sampling from points of a cube that the caller supplies.

use super::Region;
use super::branch::Reader;

impl Region {
    /// How many uniform numbers make one point, and about the nanoseconds to try it. `None` if such points would not be
    /// uniform on the region, or would miss some of its branches.
    pub(crate) fn rejection_space(&self) -> Option<(usize, usize)> {
        let [branch] = &self.branches[..] else { return None };
        (!branch.is_curved && !branch.free.is_empty()).then(|| (branch.free.len(), branch.cost()))
    }

    /// The axes that those numbers are for.
    pub(crate) fn free_axes(&self) -> &[usize] {
        &self.branches[0].free
    }

    /// The positions that rows of uniform numbers give, of those that meet the formulas.
    pub(crate) fn feasible_draws(&self, uniforms: &[f64]) -> Vec<f64> {
        let (branch, reader) = (&self.branches[0], &mut Reader::default());
        let (mut point, mut feasible) = (vec![0.0; self.axes.len()], Vec::new());
        for row in uniforms.chunks_exact(branch.free.len()) {
            branch.free.iter().zip(row).for_each(|(&axis, &uniform)| point[axis] = self.axes[axis].drawn(uniform));
            // An unscrambled sequence starts at 0, where a distribution may have no value.
            let is_endless = |(&axis, &uniform): (&usize, &f64)| uniform == 0.0 && self.scales[axis].is_endless(false);
            if branch.admits(&mut point, 0.0, reader) && !branch.free.iter().zip(row).any(is_endless) {
                feasible.extend_from_slice(&point);
            }
        }
        feasible
    }
}

//! A manifold random walk, which makes a sample of a curved branch about uniform on it.
//!
//! Points that are uniform on the free axes are not uniform on the branch: a mixture on log scales would have almost
//! none in which the solved part is small. Random steps that are projected back favour no axis, but gather on ridges.
//! So the later steps follow the tangent, and are rejected if projection moves them far, which makes the chain about
//! reversible.

use super::branch::EqualityBranch;
use super::project::Projector;
use super::sample::Sampler;
use crate::Result;
use crate::geometry::distance2;
use crate::random::Random;

/// The chains in each task. Their first rows come after a burn-in, and every later row continues one of them.
const WALKERS: usize = 128;
const TASKS: usize = 8;
/// The free steps and then the tangent steps of the burn-in, and the tangent steps between rows.
const STEPS: [usize; 3] = [60, 40, 2];
/// The longest step along an axis, and the share of it that is used to find the tangent by a finite difference.
const STRIDE: f64 = 0.4;
const DIFFERENCE_STEP: f64 = 0.01;
/// A tangent step is rejected if projection moves it by more than this share of its length.
const MAX_CORRECTION: f64 = 0.2;

struct ManifoldWalk<'a> {
    branch: &'a EqualityBranch,
    plane: &'a EqualityBranch,
    scaling: Vec<f64>,
    projector: Projector,
    random: Random,
}

impl Sampler<'_> {
    pub(super) fn walk_on_manifold(&self, branch: &EqualityBranch, sample: &mut [f64]) -> Result<()> {
        let d = branch.d();
        let plane = &branch.plane();
        let run_chains = |(rows, random): (&mut [f64], Random)| {
            let mut walk =
                ManifoldWalk { branch, plane, scaling: vec![1.0; d], projector: Projector::default(), random };
            let mut walkers = rows[..rows.len().min(WALKERS * d)].to_vec();
            for (number, row) in rows.chunks_exact_mut(d).enumerate() {
                let walker = &mut walkers[number % WALKERS * d..][..d];
                let [free, tangent] = if number < WALKERS { [STEPS[0], STEPS[1]] } else { [0, STEPS[2]] };
                for step in 0..free + tangent {
                    let moved = if step < free { walk.free_step(walker, 1.0) } else { walk.tangent_step(walker) };
                    if let Some(moved) = moved.and_then(|moved| walk.admitted(moved)) {
                        walker.copy_from_slice(&moved);
                    }
                }
                branch.used.iter().for_each(|&axis| row[axis] = walker[axis]);
            }
            Ok(())
        };
        let rows = (sample.len() / d).div_ceil(TASKS).max(1);
        self.map(sample.chunks_mut(rows * d), run_chains).map(drop)
    }
}

impl ManifoldWalk<'_> {
    fn free_step(&mut self, point: &[f64], scale: f64) -> Option<Vec<f64>> {
        let (stride, mut moved) = (scale * STRIDE * self.random.unit(), point.to_vec());
        for &axis in self.branch.used.iter().filter(|&&axis| self.branch.scales[axis].is_continuous()) {
            // A step is reflected at the ends of its axis.
            moved[axis] = 1.0 - (1.0 - (point[axis] + stride * (2.0 * self.random.unit() - 1.0)).abs()).abs();
        }
        self.projected(moved)
    }

    fn tangent_step(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let nudged = self.free_step(point, DIFFERENCE_STEP)?;
        let aim = Vec::from_iter(point.iter().zip(nudged).map(|(from, to)| from + (to - from) / DIFFERENCE_STEP));
        let moved = self.projected(aim.iter().map(|x| x.clamp(0.0, 1.0)).collect())?;
        (distance2(&moved, &aim) <= MAX_CORRECTION * MAX_CORRECTION * distance2(point, &aim)).then_some(moved)
    }

    fn projected(&mut self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        self.projector.project(self.plane, &mut point, &self.scaling, 1e-6).then_some(point)
    }

    fn admitted(&mut self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        self.branch.admits(&mut point, 0.0, &mut self.projector.reader).then_some(point)
    }
}

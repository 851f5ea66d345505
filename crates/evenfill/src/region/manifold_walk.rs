//! Evens out a sample of a curved sheet.
//!
//! Points that are uniform on the free axes are not uniform on the sheet: a mixture on log scales would have almost none
//! in which the solved part is small. Random steps that are projected back favour no axis, but gather on ridges. So the
//! later ones follow the tangent, and are refused if they stray, which makes them about reversible.

use super::branch::Sheet;
use super::project::Projector;
use super::sample::Sampler;
use crate::Result;
use crate::geometry::distance2;
use crate::random::Random;

/// Of each task's rows, so many take the first steps. Every later row goes on from one of those.
const WALKERS: usize = 128;
const TASKS: usize = 8;
/// Free steps, tangent ones after those, and tangent ones between rows.
const STEPS: [usize; 3] = [60, 40, 2];
/// The longest step along an axis, and the share of it that shows the tangent.
const STRIDE: f64 = 0.4;
const NUDGE: f64 = 0.01;
/// A tangent step strays if projection moves it by this share of its length.
const STRAY: f64 = 0.2;

struct Roamer<'a> {
    sheet: &'a Sheet,
    plane: &'a Sheet,
    scaling: Vec<f64>,
    projector: Projector,
    random: Random,
}

impl Sampler<'_> {
    pub(super) fn roam(&self, sheet: &Sheet, cloud: &mut [f64]) -> Result<()> {
        let (d, plane) = (sheet.d(), &sheet.plane());
        let roam = |(rows, random): (&mut [f64], Random)| {
            let mut roamer = Roamer { sheet, plane, scaling: vec![1.0; d], projector: Projector::default(), random };
            let mut walkers = rows[..rows.len().min(WALKERS * d)].to_vec();
            for (number, row) in rows.chunks_exact_mut(d).enumerate() {
                let walker = &mut walkers[number % WALKERS * d..][..d];
                let [free, tangent] = if number < WALKERS { [STEPS[0], STEPS[1]] } else { [0, STEPS[2]] };
                for step in 0..free + tangent {
                    let moved = if step < free { roamer.free_step(walker, 1.0) } else { roamer.tangent_step(walker) };
                    if let Some(moved) = moved.and_then(|moved| roamer.admitted(moved)) {
                        walker.copy_from_slice(&moved);
                    }
                }
                sheet.used.iter().for_each(|&axis| row[axis] = walker[axis]);
            }
            Ok(())
        };
        let rows = (cloud.len() / d).div_ceil(TASKS).max(1);
        self.map(cloud.chunks_mut(rows * d), roam).map(drop)
    }
}

impl Roamer<'_> {
    fn free_step(&mut self, point: &[f64], scale: f64) -> Option<Vec<f64>> {
        let (stride, mut moved) = (scale * STRIDE * self.random.unit(), point.to_vec());
        for &axis in self.sheet.used.iter().filter(|&&axis| self.sheet.scales[axis].is_continuous()) {
            // Each axis's ends are mirrors.
            moved[axis] = 1.0 - (1.0 - (point[axis] + stride * (2.0 * self.random.unit() - 1.0)).abs()).abs();
        }
        self.projected(moved)
    }

    fn tangent_step(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let nudged = self.free_step(point, NUDGE)?;
        let aim = Vec::from_iter(point.iter().zip(nudged).map(|(from, to)| from + (to - from) / NUDGE));
        let moved = self.projected(aim.iter().map(|x| x.clamp(0.0, 1.0)).collect())?;
        (distance2(&moved, &aim) <= STRAY * STRAY * distance2(point, &aim)).then_some(moved)
    }

    fn projected(&mut self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        self.projector.project(self.plane, &mut point, &self.scaling, 1e-6).then_some(point)
    }

    fn admitted(&mut self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        self.sheet.admits(&mut point, 0.0, &mut self.projector.reader).then_some(point)
    }
}

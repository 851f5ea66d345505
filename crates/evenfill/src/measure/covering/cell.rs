//! Bounds on the distance to the nearest point within one box.
//!
//! With centre c and half-widths w, write x = c + t∘w for t in [−1, 1]ᵈ. Then for each point p
//!
//! |x − p|² ≤ |w|² + |c − p|² + g·t, where g = 2w∘(c − p),
//!
//! with equality at the corners. The least over p is at most any weighted mean over p, whose largest
//! value in the box is |w|² + mean|c − p|² + ‖mean g‖₁. One point gives the distance to its farthest
//! corner. Mixing in points on other sides cancels g, which makes the bound second order in w.
//!
//! A category adds its gap to |c − p|² unless the box holds only p's own level.

use super::Hole;
use super::split::Cell;
use crate::geometry::{LEVEL_GAP, LEVEL_GAP2, mismatch};
use crate::simd::larger;

/// Points mixed into a bound before the box is split instead.
const MIXING_STEPS: usize = 6;
/// What examining any box costs beyond its points, counted as that many more points.
const OVERHEAD: usize = 24;
/// Lists are padded to a multiple of this, so that loops over them have no scalar tail.
pub(super) const LANES: usize = 8;

/// One task's state and buffers.
pub(super) struct Scratch {
    pub(super) hole: Hole,
    pub(super) work: u64,
    factor: f64,
    pub(super) allowance: u64,
    /// Whether `corner` is a hole larger than its list could measure.
    pub(super) is_out_of_reach: bool,
    to_centre: Vec<f64>,
    values: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    rival_gradient: Vec<f64>,
    pub(super) corner: Vec<f64>,
    breakpoints: Vec<(f64, f64)>,
    pub(super) kept: Vec<u32>,
}

impl Scratch {
    pub(super) fn new(hole: Hole, ordered: usize, factor: f64, allowance: u64) -> Self {
        let corner = vec![0.0; hole.place.len()];
        let (to_centre, values, breakpoints, kept) = Default::default();
        Self {
            hole,
            work: 0,
            factor,
            allowance,
            is_out_of_reach: false,
            to_centre,
            values,
            gradient: vec![0.0; ordered],
            rival_gradient: vec![0.0; ordered],
            corner,
            breakpoints,
            kept,
        }
    }

    /// The largest hole and the work, without the buffers.
    pub(super) fn finish(self) -> (Hole, u64) {
        (self.hole, self.work)
    }

    #[inline(always)]
    pub(super) fn threshold(&self) -> f64 {
        self.factor * self.hole.radius2
    }
}

/// Points stored axis by axis, `count` to an axis. Padding repeats the last point.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    pub(super) coordinates: &'a [f64],
    pub(super) count: usize,
    /// Squared distances up to this are true ones; a point left out may undercut larger ones.
    pub(super) reach2: f64,
}

impl<'a> List<'a> {
    #[inline(always)]
    pub(super) fn axis(self, axis: usize) -> &'a [f64] {
        &self.coordinates[axis * self.count..][..self.count]
    }
}

impl Cell<'_> {
    /// What the categories add to the squared distances of some points, where `level` gives each one's.
    #[inline(always)]
    fn mismatches2(&self, list: List<'_>, start: usize, level: impl Fn(usize) -> f64) -> [f64; LANES] {
        let mut sums = [0.0; LANES];
        for axis in self.half.len()..self.sides.len() {
            let (values, level) = (&list.axis(axis)[start..][..LANES], level(axis));
            for lane in 0..LANES {
                sums[lane] += mismatch(level, values[lane]) * LEVEL_GAP;
            }
        }
        sums
    }

    /// An upper bound on the squared distance to the nearest point anywhere in the box, and the
    /// point with the nearest farthest corner. Corners tried on the way may raise the largest hole.
    #[inline(always)]
    pub(super) fn examine(&self, list: List<'_>, scratch: &mut Scratch) -> (f64, usize) {
        let d = self.half.len();
        let pass = (self.sides.len() * (list.count + OVERHEAD)) as u64;
        scratch.work += pass;
        scratch.to_centre.resize(list.count, 0.0);
        scratch.values.resize(list.count, 0.0);
        for (start, (to_centre, farthest)) in
            (0..).step_by(LANES).zip(blocks(&mut scratch.to_centre).zip(blocks(&mut scratch.values)))
        {
            let level = |axis: usize| if self.sides[axis].is_single() { self.sides[axis].ends[0] } else { -1.0 };
            let [mut near, mut far] = [self.mismatches2(list, start, level); 2];
            for (axis, (centre, half)) in self.centre.iter().zip(&self.half).enumerate() {
                let values = &list.coordinates[axis * list.count + start..][..LANES];
                for lane in 0..LANES {
                    let gap = (centre - values[lane]).abs();
                    near[lane] += gap * gap;
                    far[lane] += (gap + half) * (gap + half);
                }
            }
            (*to_centre, *farthest) = (near, far);
        }
        let (best, mut upper2) = least(&scratch.values);
        if upper2 <= scratch.threshold() {
            return (upper2, best);
        }

        let half2: f64 = self.half.iter().map(|half| half * half).sum();
        let mut level = half2 + scratch.to_centre[best];
        self.gradient_of(list, best, &mut scratch.gradient);
        // No mixture closes a box wider than the threshold, and only a gap in the points makes its
        // corners worth trying.
        for _ in 0..if half2 < scratch.threshold().max(upper2 / 3.0) { MIXING_STEPS } else { 0 } {
            scratch.work += pass;
            for (axis, side) in self.sides.iter().enumerate() {
                let gradient = scratch.gradient.get(axis).copied().unwrap_or(0.0);
                let is_flat = !side.has_levels() && gradient.abs() <= 1e-9 * self.half[axis] * self.half[axis];
                scratch.corner[axis] = if is_flat { self.centre[axis] } else { side.ends[usize::from(gradient > 0.0)] };
            }
            for (start, sums) in (0..).step_by(LANES).zip(blocks(&mut scratch.values)) {
                let mut distance2 = self.mismatches2(list, start, |axis| scratch.corner[axis]);
                for (axis, x) in scratch.corner[..d].iter().enumerate() {
                    let values = &list.coordinates[axis * list.count + start..][..LANES];
                    for lane in 0..LANES {
                        distance2[lane] += (x - values[lane]) * (x - values[lane]);
                    }
                }
                *sums = distance2;
            }
            let (nearest, radius2) = least(&scratch.values);
            if radius2 > list.reach2 {
                scratch.is_out_of_reach = true;
                break;
            }
            if radius2 > scratch.hole.radius2 {
                scratch.hole.radius2 = radius2;
                scratch.hole.place.copy_from_slice(&scratch.corner);
            }
            self.gradient_of(list, nearest, &mut scratch.rival_gradient);
            let rival_level = half2 + scratch.to_centre[nearest];
            let weight = best_weight(rival_level - level, scratch);
            if weight == 0.0 {
                break;
            }
            level = (1.0 - weight) * level + weight * rival_level;
            scratch.gradient.iter_mut().zip(&scratch.rival_gradient).for_each(|(gradient, rival_gradient)| {
                *gradient = (1.0 - weight) * *gradient + weight * rival_gradient
            });
            upper2 = upper2.min(level + scratch.gradient.iter().map(|gradient| gradient.abs()).sum::<f64>());
            if upper2 <= scratch.threshold() {
                break;
            }
        }
        (upper2, best)
    }

    #[inline(always)]
    fn gradient_of(&self, list: List<'_>, point: usize, gradient: &mut [f64]) {
        for (axis, gradient) in gradient.iter_mut().enumerate() {
            *gradient = 2.0 * self.half[axis] * (self.centre[axis] - list.coordinates[axis * list.count + point]);
        }
    }

    /// Lists in `kept` the best point, and those within reach that are nearer than it somewhere in the box.
    /// Dropping a point in error could only loosen an upper bound.
    #[inline(always)]
    pub(super) fn shortlist(&self, list: List<'_>, best: usize, reach2: f64, scratch: &mut Scratch) {
        scratch.work += 2 * (self.sides.len() * (list.count + OVERHEAD)) as u64;
        scratch.kept.resize(list.count + 1, 0);
        scratch.kept[0] = best as u32;
        let (mut count, best_to_centre) = (1, scratch.to_centre[best]);
        for start in (0..list.count).step_by(LANES) {
            let (mut swing, mut gap2) = ([0.0; LANES], [0.0; LANES]);
            for (axis, (centre, half)) in self.centre.iter().zip(&self.half).enumerate() {
                let (values, ours) = (
                    &list.coordinates[axis * list.count + start..][..LANES],
                    list.coordinates[axis * list.count + best],
                );
                for lane in 0..LANES {
                    let gap = larger((values[lane] - centre).abs() - half, 0.0);
                    gap2[lane] += gap * gap;
                    swing[lane] += half * (values[lane] - ours).abs();
                }
            }
            for (axis, side) in self.sides.iter().enumerate().skip(self.half.len()) {
                let (values, ours) = (&list.axis(axis)[start..][..LANES], list.axis(axis)[best]);
                for lane in 0..LANES {
                    let is_inside = (side.ends[0] <= values[lane]) & (values[lane] <= side.ends[1]);
                    let may_gain = is_inside & !side.is_single() & (values[lane] != ours);
                    gap2[lane] += if is_inside { 0.0 } else { LEVEL_GAP2 };
                    swing[lane] += if may_gain { LEVEL_GAP2 / 2.0 } else { 0.0 };
                }
            }
            let to_centre = &scratch.to_centre[start..][..LANES];
            for lane in 0..LANES {
                scratch.kept[count] = (start + lane) as u32;
                count += usize::from((to_centre[lane] - best_to_centre < 2.0 * swing[lane]) & (gap2[lane] <= reach2));
            }
        }
        scratch.kept.truncate(count);
    }
}

#[inline(always)]
fn blocks(values: &mut [f64]) -> impl Iterator<Item = &mut [f64; LANES]> {
    values.as_chunks_mut().0.iter_mut()
}

/// The index and value of the first least entry.
#[inline(always)]
fn least(values: &[f64]) -> (usize, f64) {
    let mut lanes = [f64::INFINITY; LANES];
    for block in values.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            lanes[lane] = if block[lane] < lanes[lane] { block[lane] } else { lanes[lane] };
        }
    }
    let least = lanes.into_iter().fold(f64::INFINITY, |a, b| if b < a { b } else { a });
    (values.iter().position(|&value| value == least).unwrap_or(0), least)
}

/// The weight in [0, 1] of `rival_gradient` against `gradient` that minimises the bound, which is convex and
/// piecewise linear in it. `rise` is how much higher the new point's level is.
#[inline(always)]
fn best_weight(rise: f64, scratch: &mut Scratch) -> f64 {
    let mut derivative = rise;
    scratch.breakpoints.clear();
    for (&from, &to) in scratch.gradient.iter().zip(&scratch.rival_gradient) {
        derivative += (to - from) * from.signum();
        if (from < 0.0) != (to < 0.0) {
            scratch.breakpoints.push((from / (from - to), 2.0 * (to - from).abs()));
        }
    }
    let mut weight = 0.0;
    while derivative < 0.0 {
        let next = (0..scratch.breakpoints.len())
            .min_by(|&a, &b| scratch.breakpoints[a].0.total_cmp(&scratch.breakpoints[b].0));
        let Some((place, jump)) = next.map(|index| scratch.breakpoints.swap_remove(index)) else { return 1.0 };
        (weight, derivative) = (place, derivative + jump);
    }
    weight
}

//! Multistart coordinate ascent for large holes, which gives branch and bound a good lower bound to start from.

use super::space::Space;
use crate::geometry::{LEVEL_GAP, mismatch};
use crate::random::Random;
use crate::simd::vectorised;
use crate::{Control, Result};

const MAX_STARTS: u64 = 4096;
const STARTS_PER_TASK: u64 = 16;
/// Other levels of a category that a sweep tries.
const MAX_LEVELS_TRIED: u64 = 8;

/// A place in the cube, and its squared distance to the nearest point.
#[derive(Clone, Debug)]
pub(super) struct Hole {
    pub(super) place: Vec<f64>,
    pub(super) radius2: f64,
}

/// Moves from corner to neighbouring corner while that leads away from the points.
struct CoordinateAscent<'a> {
    space: &'a Space,
    distances2: Vec<f64>,
    radius2: f64,
    work: u64,
}

impl<'a> CoordinateAscent<'a> {
    fn new(space: &'a Space) -> Self {
        Self { space, distances2: vec![0.0; space.columns[0].len()], radius2: 0.0, work: 0 }
    }

    /// Ascends from a corner, for at most this many sweeps over the axes.
    #[inline(always)]
    fn ascend(&mut self, mut place: Vec<f64>, sweeps: usize) -> Hole {
        let Space { columns, axes, ordered, .. } = self.space;
        let pass = (columns.len() * (self.distances2.len() + 16)) as u64;
        self.distances2.fill(0.0);
        for ((column, axis), &x) in columns.iter().zip(axes).zip(&place) {
            self.distances2.iter_mut().zip(column).for_each(|(sum, &y)| *sum += axis.gap(x, y) * axis.gap(x, y));
        }
        self.work += pass;
        self.radius2 = self.distances2.iter().copied().fold(f64::INFINITY, f64::min);
        for _ in 0..sweeps {
            let before = self.radius2;
            for (axis, x) in place.iter_mut().enumerate().take(*ordered) {
                let [low, high] = self.space.ends(axis);
                let (from, to) = (*x, if *x == low { high } else { low });
                if self.gains(axis, |y| (to - from) * (from + to - 2.0 * y)) {
                    *x = to;
                }
            }
            for (axis, x) in place.iter_mut().enumerate().skip(*ordered) {
                let (count, first) = (axes[axis].count().unwrap_or(1), *x as u64);
                for to in (1..count.min(MAX_LEVELS_TRIED)).map(|step| ((first + step) % count) as f64) {
                    if self.gains(axis, |y| (mismatch(to, y) - mismatch(*x, y)) * LEVEL_GAP) {
                        *x = to;
                    }
                }
            }
            self.work += 2 * pass;
            if self.radius2 == before {
                break;
            }
        }
        Hole { place, radius2: self.radius2 }
    }

    /// Makes a move along an axis if that widens the hole. `rise` is what it adds to a point's squared distance.
    #[inline(always)]
    fn gains(&mut self, axis: usize, rise: impl Fn(f64) -> f64) -> bool {
        let column = &self.space.columns[axis];
        let moved = self.distances2.iter().zip(column).map(|(sum, &y)| sum + rise(y));
        let gains = moved.clone().all(|distance2| distance2 > self.radius2);
        if gains {
            self.radius2 = moved.fold(f64::INFINITY, f64::min);
            self.distances2.iter_mut().zip(column).for_each(|(sum, &y)| *sum += rise(y));
        }
        gains
    }
}

fn random_corner(space: &Space, random: &mut Random) -> Vec<f64> {
    let coordinate = |axis: usize| match space.axes[axis].count() {
        Some(count) if axis >= space.ordered => random.below(count) as f64,
        _ => space.ends(axis)[random.index(2)],
    };
    (0..space.axes.len()).map(coordinate).collect()
}

/// The largest hole found from random corners within about this much work, and the work done.
pub(super) fn ascend_from_corners(space: &Space, budget: u64, control: &Control) -> Result<(Hole, u64)> {
    let (n, d) = (space.columns[0].len() as u64, space.columns.len() as u64);
    let starts = (budget / (6 * d * (n + 16))).min(1 << (d.min(40) * 2 / 3)).clamp(1, MAX_STARTS);
    let arch = control.arch();
    let task = |index: u32| {
        let mut ascent = CoordinateAscent::new(space);
        let mut random = Random::new(0, index.into());
        let holes: Vec<Hole> = (0..STARTS_PER_TASK.min(starts))
            .map(|_| {
                let corner = random_corner(space, &mut random);
                vectorised(
                    arch,
                    #[inline(always)]
                    || ascent.ascend(corner, 8),
                )
            })
            .collect();
        Ok((holes, ascent.work))
    };
    let found = control.quiet().map("", 0..starts.div_ceil(STARTS_PER_TASK) as u32, task)?;
    let work = found.iter().map(|(_, work)| work).sum();
    let best = found.into_iter().flat_map(|(holes, _)| holes).reduce(|a, b| if b.radius2 > a.radius2 { b } else { a });
    // The ascent's running sums drift, and the search must not trust a hole larger than it is.
    let place = best.map_or_else(|| random_corner(space, &mut Random::new(0, 0)), |hole| hole.place);
    Ok((CoordinateAscent::new(space).ascend(place, 0), work))
}

//! Local search for large holes, which gives branch and bound a high floor to start from.

use crate::random::Random;
use crate::simd::vectorised;
use crate::{Control, Result};

const MAX_STARTS: u64 = 4096;
const STARTS_PER_TASK: u64 = 16;

/// A place in the cube, and its squared distance to the nearest point.
#[derive(Clone, Debug)]
pub(super) struct Hole {
    pub(super) place: Vec<f64>,
    pub(super) radius2: f64,
}

/// Moves from corner to neighbouring corner while that leads away from the points.
struct Climber<'a> {
    columns: &'a [Vec<f64>],
    distances2: Vec<f64>,
    work: u64,
}

impl<'a> Climber<'a> {
    fn new(columns: &'a [Vec<f64>]) -> Self {
        Self { columns, distances2: vec![0.0; columns[0].len()], work: 0 }
    }

    /// Climbs from a corner, for at most this many sweeps over the axes.
    #[inline(always)]
    fn climb(&mut self, mut place: Vec<f64>, sweeps: usize) -> Hole {
        let pass = (self.columns.len() * (self.distances2.len() + 16)) as u64;
        self.distances2.fill(0.0);
        for (column, x) in self.columns.iter().zip(&place) {
            self.distances2.iter_mut().zip(column).for_each(|(sum, y)| *sum += (x - y) * (x - y));
        }
        self.work += pass;
        let mut radius2 = self.distances2.iter().copied().fold(f64::INFINITY, f64::min);
        for _ in 0..sweeps {
            let before = radius2;
            for (column, x) in self.columns.iter().zip(&mut place) {
                // Crossing the cube from x to 1 − x adds (1 − 2x)(1 − 2y) to the squared distance.
                let sign = 1.0 - 2.0 * *x;
                let moved = self.distances2.iter().zip(column).map(|(sum, y)| sum + sign * (1.0 - 2.0 * y));
                if moved.clone().all(|distance2| distance2 > radius2) {
                    radius2 = moved.fold(f64::INFINITY, f64::min);
                    self.distances2.iter_mut().zip(column).for_each(|(sum, y)| *sum += sign * (1.0 - 2.0 * y));
                    *x = 1.0 - *x;
                }
            }
            self.work += 2 * pass;
            if radius2 == before {
                break;
            }
        }
        Hole { place, radius2 }
    }
}

/// The largest hole found from random corners within about this much work, and the work done.
pub(super) fn climb_from_corners(columns: &[Vec<f64>], budget: u64, control: &Control) -> Result<(Hole, u64)> {
    let (n, d) = (columns[0].len() as u64, columns.len() as u64);
    let starts = (budget / (6 * d * (n + 16))).min(1 << (d.min(40) * 2 / 3)).clamp(1, MAX_STARTS);
    let arch = control.arch();
    let task = |index: u32| {
        let (mut climber, mut random) = (Climber::new(columns), Random::new(0, index.into()));
        let holes: Vec<Hole> = (0..STARTS_PER_TASK.min(starts))
            .map(|_| {
                let corner = (0..d).map(|_| random.below(2) as f64).collect();
                vectorised(
                    arch,
                    #[inline(always)]
                    || climber.climb(corner, 8),
                )
            })
            .collect();
        Ok((holes, climber.work))
    };
    let found = control.quiet().map("", 0..starts.div_ceil(STARTS_PER_TASK) as u32, task)?;
    let work = found.iter().map(|(_, work)| work).sum();
    let best = found.into_iter().flat_map(|(holes, _)| holes).reduce(|a, b| if b.radius2 > a.radius2 { b } else { a });
    // The climber's running sums drift, and the search must not trust a hole larger than it is.
    let place = best.map_or_else(|| vec![0.0; d as usize], |hole| hole.place);
    Ok((Climber::new(columns).climb(place, 0), work))
}

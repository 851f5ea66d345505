//! The moving points, and the pull that keeps their coordinates evenly spread.

use crate::Points;
use crate::construct::auto::hypercube::Hypercube;
use crate::construct::cost::relaxing;
use crate::simd::{LANES, sum_lanes};

/// Part of a point. Single precision is ample, and the last block is padded with zeros.
pub(super) type Block = [f32; LANES];

pub(super) struct Particles {
    pub(super) n: usize,
    pub(super) d: usize,
    /// Blocks in a point.
    pub(super) width: usize,
    pub(super) positions: Vec<Block>,
    pub(super) velocities: Vec<Block>,
    /// For each axis, (coordinate, row) in rising order as of the last step.
    orders: Vec<Vec<(f32, u32)>>,
    sorted: Vec<(f32, u32)>,
    counts: Vec<u32>,
}

impl Particles {
    pub(super) fn new(start: &Hypercube) -> Self {
        let (n, d, width) = (start.n(), start.d(), start.d().div_ceil(LANES));
        let mut positions = vec![[0.0; LANES]; n * width];
        for (axis, column) in start.columns.iter().enumerate() {
            for (row, &level) in column.iter().enumerate() {
                positions.as_flattened_mut()[row * width * LANES + axis] = (level as f32 + 0.5) / n as f32;
            }
        }
        let order: Vec<(f32, u32)> = (0..n as u32).map(|row| (0.0, row)).collect();
        Self {
            n,
            d,
            width,
            velocities: vec![[0.0; LANES]; n * width],
            positions,
            orders: vec![order.clone(); d],
            sorted: order,
            counts: vec![0; n + 2],
        }
    }

    #[inline(always)]
    pub(super) fn point(&self, row: usize) -> &[Block] {
        &self.positions[row * self.width..][..self.width]
    }

    pub(super) fn points(&self) -> Points {
        let coordinates = (0..self.n).flat_map(|row| &self.point(row).as_flattened()[..self.d]);
        Points::from_unit(coordinates.map(|&x| f64::from(x)).collect(), self.d)
    }

    pub(super) fn hypercube(&self) -> Hypercube {
        // The bits of non-negative singles order as the singles do.
        let keys = |axis: usize| (0..self.n).map(move |row| self.point(row).as_flattened()[axis].abs().to_bits());
        Hypercube::of_ranks((0..self.d).map(keys))
    }

    #[inline(always)]
    pub(super) fn damp(&mut self, momentum: f32) {
        self.velocities.as_flattened_mut().iter_mut().for_each(|velocity| *velocity *= momentum);
    }

    /// Moves the points, then draws each coordinate this share of the way to its rank's level.
    #[inline(always)]
    pub(super) fn advance(&mut self, pull: f32, spent: &mut u64) {
        let (n, stride) = (self.n, self.width * LANES);
        let (positions, velocities) = (self.positions.as_flattened_mut(), self.velocities.as_flattened_mut());
        for (x, velocity) in positions.iter_mut().zip(&*velocities) {
            *x = (*x + velocity).clamp(0.0, 1.0);
        }
        for (axis, order) in self.orders.iter_mut().enumerate() {
            // Coordinates are nearly even, so a counting sort on n buckets leaves little to insert.
            self.counts.fill(0);
            for (x, row) in order.iter_mut() {
                *x = positions[*row as usize * stride + axis];
                self.counts[(*x * (n - 1) as f32) as u32 as usize + 1] += 1;
            }
            (1..n).for_each(|bucket| self.counts[bucket] += self.counts[bucket - 1]);
            for &(x, row) in order.iter() {
                let place = &mut self.counts[(x * (n - 1) as f32) as u32 as usize];
                self.sorted[*place as usize] = (x, row);
                *place += 1;
            }
            std::mem::swap(order, &mut self.sorted);
            for next in 1..n {
                let mut place = next;
                while place > 0 && order[place - 1].0 > order[place].0 {
                    order.swap(place - 1, place);
                    place -= 1;
                }
            }
            for (&(x, row), rank) in order.iter().zip(0_u32..) {
                let correction = pull * ((rank as f32 + 0.5) * (1.0 / n as f32) - x);
                positions[row as usize * stride + axis] += correction;
                velocities[row as usize * stride + axis] += correction;
            }
        }
        *spent += relaxing::moving(n, self.d);
    }
}

#[inline(always)]
pub(super) fn distance2(a: &[Block], b: &[Block]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += (a[lane] - b[lane]) * (a[lane] - b[lane]);
        }
    }
    sum_lanes(sums)
}

/// target += weight·(a − b).
#[inline(always)]
pub(super) fn add_difference(target: &mut [Block], weight: f32, a: &[Block], b: &[Block]) {
    for (target, (a, b)) in target.iter_mut().zip(a.iter().zip(b)) {
        let (old, a, b) = (*target, *a, *b);
        *target = std::array::from_fn(
            #[inline(always)]
            |lane| old[lane] + weight * (a[lane] - b[lane]),
        );
    }
}

//! A point set seen on one or two of its axes.

use super::footprint;
use crate::geometry::{Axis, LEVEL_GAP};
use crate::{Control, Points, Result};

/// How far rounding may have carried a value past the edge of its slice, as a share of the slice.
const SLICE_TOLERANCE: f64 = 1e-6;

/// The points on one pair of axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Projection {
    /// The axes, counted from 0.
    pub axes: [usize; 2],
    /// How many different points remain.
    pub distinct_points: usize,
    /// Half the least distance between different points; infinite if only one remains.
    pub separation_radius: f64,
}

/// Whether every axis has one point in each of its n equal slices. A slice includes both edges.
/// On a category's axis it is enough that no level repeats.
pub fn is_latin(points: &Points) -> bool {
    let n = points.n() as f64;
    (0..points.d()).all(|axis| {
        let mut values: Vec<f64> = points.rows().map(|row| row[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        let is_in_slice =
            |(slice, value): (usize, &f64)| (value * n - slice as f64 - 0.5).abs() <= 0.5 + SLICE_TOLERANCE;
        values.is_sorted_by(|a, b| a < b)
            && (points.axis(axis).is_unordered() || values.iter().enumerate().all(is_in_slice))
    })
}

/// The pair of axes on which the fewest points remain, and among those the one on which they come
/// closest; `None` if d = 1. It takes about n·d² steps.
pub fn worst_projection(points: &Points, control: &Control) -> Result<Option<Projection>> {
    let control = &footprint::room(points, &[footprint::by_columns(points.n(), points.d())], control)?;
    let columns = points.columns();
    let worst_from = |first: usize| {
        let mut order: Vec<(f64, u32)> = columns[first].iter().copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut worst, mut plane) = (None::<Projection>, Plane::default());
        for (second, column) in columns.iter().enumerate().skip(first + 1) {
            control.check()?;
            plane.load(&order, column);
            let distinct_points = plane.points.len();
            let bound = match worst {
                Some(worst) if worst.distinct_points < distinct_points => continue,
                Some(worst) if worst.distinct_points == distinct_points => 2.0 * worst.separation_radius,
                _ => f64::INFINITY,
            };
            let distance = match [first, second].map(|axis| points.axis(axis)) {
                [ours, theirs] if ours.is_unordered() => plane.least_by_level(0, theirs),
                [ours, theirs] if theirs.is_unordered() => plane.least_by_level(1, ours),
                _ => plane.least_distance(bound),
            };
            if distance < bound
                || bound.is_infinite() && worst.is_none_or(|worst| worst.distinct_points > distinct_points)
            {
                worst = Some(Projection { axes: [first, second], distinct_points, separation_radius: distance / 2.0 });
            }
        }
        Ok(worst)
    };
    let found = control.map("checking pairs of inputs", 0..points.d() - 1, worst_from)?;
    let key = |projection: &Projection| (projection.distinct_points, projection.separation_radius.to_bits());
    Ok(found.into_iter().flatten().min_by_key(key))
}

#[derive(Default)]
struct Plane {
    /// Distinct points, by rising x.
    points: Vec<[f64; 2]>,
    /// For each horizontal strip its latest point, and for each point the one before it there.
    latest: Vec<u32>,
    previous: Vec<u32>,
}

impl Plane {
    const NONE: u32 = u32::MAX;

    fn load(&mut self, order: &[(f64, u32)], column: &[f64]) {
        self.points.clear();
        self.points.extend(order.iter().map(|&(x, row)| [x, column[row as usize]]));
        for tied in self.points.chunk_by_mut(|a, b| a[0] == b[0]) {
            tied.sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
        }
        self.points.dedup();
    }

    /// The least distance where one of the two axes is a category's. The closest points are neighbours
    /// along the other axis, either within a level or among all levels.
    fn least_by_level(&mut self, category: usize, other: &Axis) -> f64 {
        let mut least = f64::INFINITY;
        for [major, minor] in [[0, 1], [1, 0]] {
            self.points.sort_unstable_by(|a, b| a[major].total_cmp(&b[major]).then(a[minor].total_cmp(&b[minor])));
            for pair in self.points.windows(2) {
                let across = if pair[0][category] == pair[1][category] { 0.0 } else { LEVEL_GAP };
                least = least.min(libm::hypot(across, other.gap(pair[0][1 - category], pair[1][1 - category])));
            }
        }
        least
    }

    /// The least distance, or `bound` if that is less: a sweep in x over strips of y.
    fn least_distance(&mut self, bound: f64) -> f64 {
        let count = self.points.len();
        // Of more than k² points, two share a square of side 1/k: the closest are in adjacent strips.
        let strips = (((count - 1).isqrt() as f64 / 1.5).max(0.99 / bound) as usize).clamp(1, count);
        self.latest.clear();
        self.latest.resize(strips + 3, Self::NONE);
        self.previous.clear();
        let mut least2 = f64::INFINITY;
        let mut reach = bound;
        for (index, &[x, y]) in self.points.iter().enumerate() {
            let strip = (y * strips as f64) as usize + 1;
            for mut other in [-1, 0, 1].map(|step| self.latest[strip.wrapping_add_signed(step)]) {
                while let Some(&[other_x, other_y]) =
                    self.points.get(other as usize).filter(|point| x - point[0] < reach)
                {
                    let distance2 = (x - other_x) * (x - other_x) + (y - other_y) * (y - other_y);
                    if distance2 < least2 {
                        least2 = distance2;
                        reach = reach.min(least2.sqrt());
                    }
                    other = self.previous[other as usize];
                }
            }
            self.previous.push(std::mem::replace(&mut self.latest[strip], index as u32));
        }
        reach
    }
}

//! Random and Sobol' points in a region, to compare a searched design with.
//!
//! They are the first points of the cube's own sequence that are feasible. Where rejection cannot reach the region, they
//! come from its uniform sample instead.

use std::collections::HashSet;

use super::problem::distinct_sample;
use crate::construct::generator::{Generator, Sobol, Uniform};
use crate::region::Region;
use crate::{Control, Points, Result};

/// Points tried by one task, and the tasks between two looks at the count.
const CHUNK: usize = 2048;
const TASKS: usize = 8;
/// About the most nanoseconds that rejection may take, apart from so many tries for each run.
const REJECTION_WORK: f64 = 5e9;
const TRIES_PER_RUN: f64 = 100.0;
/// So many feasible points for each run that is asked for show that the levels have too few runs, or some that are rare.
const MAX_HITS_PER_RUN: usize = 100;

/// A sequence of points in the cube. For evenfill's own crates only.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Sequence {
    /// Independent uniform points.
    Random,
    /// Sobol' points.
    Sobol {
        /// Whether the seed scrambles them.
        scramble: bool,
    },
}

/// n different feasible points, and whether rejection found them.
pub(super) fn baseline(
    region: &Region,
    n: usize,
    sequence: Sequence,
    seed: u64,
    control: &Control,
) -> Result<(Points, bool)> {
    let d = region.axes.len();
    Points::check_room(n as u64, d, 24 * d + 64, "ask for fewer runs", control)?;
    let generator = |d: usize| -> Box<dyn Generator> {
        match sequence {
            Sequence::Random => Box::new(Uniform { d, seed }),
            Sequence::Sobol { scramble } => Box::new(Sobol::new(d, scramble.then_some(seed))),
        }
    };
    if let Some((free, cost)) = region.rejection_space()
        && let Some(positions) = rejection(region, n, (&*generator(free), free), cost, control)?
    {
        return Ok((region.points(positions), true));
    }
    let (sample, uniform) = distinct_sample(region, n, seed, control)?;
    let mut rows = Vec::from_iter(0..uniform.max(n));
    if let Sequence::Sobol { .. } = sequence {
        let mut points = vec![0.0; n * d];
        generator(d).fill(0, &mut points, control.arch());
        let mut points = Vec::from_iter(points.chunks_exact_mut(d).enumerate());
        let mut chosen = vec![0; n];
        inverse_rosenblatt(&sample, &mut rows, &mut points, 0, &mut chosen, control)?;
        rows = chosen;
    }
    Ok((sample.select(rows.into_iter().take(n)), false))
}

/// `None` as soon as the rate so far would take too long.
fn rejection(
    region: &Region,
    n: usize,
    (generator, free): (&dyn Generator, usize),
    cost: usize,
    control: &Control,
) -> Result<Option<Vec<f64>>> {
    let (d, affordable) = (region.axes.len(), REJECTION_WORK / cost as f64 + TRIES_PER_RUN * n as f64);
    let (mut positions, mut seen, mut chunks, mut hits) = (Vec::new(), HashSet::new(), 0, 0);
    while seen.len() < n {
        let is_too_slow = (chunks * CHUNK) as f64 * n as f64 > affordable * (seen.len() + 1) as f64;
        if is_too_slow || hits > MAX_HITS_PER_RUN * n {
            return Ok(None);
        }
        control.report("sampling the region", seen.len() as u64, n as u64)?;
        let feasible = control.quiet().map("", chunks..chunks + TASKS, |chunk| {
            let mut uniforms = vec![0.0; CHUNK * free];
            generator.fill((chunk * CHUNK) as u64, &mut uniforms, control.arch());
            Ok(region.feasible_draws(&uniforms))
        })?;
        for row in region.passing(&feasible.concat())?.chunks_exact(d) {
            hits += 1;
            if seen.len() < n && seen.insert(Vec::from_iter(row.iter().map(|x| x.to_bits()))) {
                positions.extend_from_slice(row);
            }
        }
        chunks += TASKS;
    }
    Ok(Some(positions))
}

/// Gives each numbered point of the cube its own row of the sample, by an inverse Rosenblatt transform on a k-d tree. The
/// rows are halved at the median of each axis in turn, and the next binary digit of a point's coordinate picks its half.
fn inverse_rosenblatt(
    sample: &Points,
    rows: &mut [usize],
    points: &mut [(usize, &mut [f64])],
    axis: usize,
    chosen: &mut [usize],
    control: &Control,
) -> Result<()> {
    if points.is_empty() {
        return control.check();
    }
    let order = |&a: &usize, &b: &usize| sample.row(a)[axis].total_cmp(&sample.row(b)[axis]).then(a.cmp(&b));
    if rows.len() == points.len() {
        rows.sort_unstable_by(order);
        points.iter().zip(rows).for_each(|((number, _), row)| chosen[*number] = *row);
        return Ok(());
    }
    points.sort_by_key(|(_, point)| point[axis] >= 0.5);
    let lower = points.partition_point(|(_, point)| point[axis] < 0.5);
    points.iter_mut().for_each(|(_, point)| point[axis] = (2.0 * point[axis]).fract());
    let middle = (rows.len() / 2).clamp(lower, rows.len() - (points.len() - lower));
    rows.select_nth_unstable_by(middle, order);
    let ((low_rows, high_rows), (low_points, high_points)) = (rows.split_at_mut(middle), points.split_at_mut(lower));
    inverse_rosenblatt(sample, low_rows, low_points, (axis + 1) % sample.d(), chosen, control)?;
    inverse_rosenblatt(sample, high_rows, high_points, (axis + 1) % sample.d(), chosen, control)
}

//! Adds points to any design, into its largest holes.
//!
//! The farthest point from a design is nearly always a corner, where a run tells a surrogate about
//! only one side. So a candidate's room is its distance to the design or β = 2√(2d) times its
//! distance to the boundary, whichever is less, and the candidate with most room is taken, again and
//! again. Halving or doubling β raises a Matérn surrogate's expected error.
//!
//! A category has no boundary. Where factors are correlated, room is measured with the correlations undone.

use std::borrow::Cow;

use super::quotas::Quotas;
use crate::construct::generator::{Generator, Sobol};
use crate::construct::greedy::farthest_first;
use crate::factors::Factors;
use crate::geometry::Neighbours;
use crate::random::fraction;
use crate::{Control, Error, Points, Result};

/// Candidates for each point of the grown design, where that is affordable.
const CANDIDATES_PER_POINT: usize = 16;
const MIN_CANDIDATES: usize = 1 << 15;
const MAX_CANDIDATE_COORDINATES: usize = 1 << 26;
/// Coordinate operations, if no tree could help.
const WORK: f64 = 3e10;
/// Old points are moved in to this distance from the cube, where they are near nothing.
const FAR_OUTSIDE: f64 = 100.0;

/// k more points for a design, in the order of their importance.
///
/// `existing` holds one row of unit-cube coordinates for each old run, a value for each factor that
/// varies; see [`Factor::position`](crate::factors::Factor::position). They may lie outside the cube,
/// which on a category's axis stands for a level that it no longer has. Factors with levels get the
/// least used first, pairs of categories are balanced, and no new run repeats another. The points may
/// improve between versions.
///
/// ```
/// use evenfill::{Control, construct::extend, factors::Factors};
///
/// let added = extend(&[0.1, 0.9], &Factors::unit(1)?, 1, 0, &Control::new())?;
/// assert!((added.row(0)[0] - 0.5).abs() < 1e-3);
/// # Ok::<(), evenfill::Error>(())
/// ```
pub fn extend(existing: &[f64], factors: &Factors, k: usize, seed: u64, control: &Control) -> Result<Points> {
    let d = factors.d();
    Points::check_old(existing, d)?;
    let limit = MAX_CANDIDATE_COORDINATES / 4 / d;
    if k == 0 || k > limit {
        return Err(Error::invalid(format!("{k} runs cannot be added at once with d = {d}; add from 1 to {limit}")));
    }
    let n = existing.len() / d;
    let count = candidate_count(factors, n, k);
    let copies = 2 + usize::from(factors.has_levels()) + usize::from(factors.copula.is_some());
    let bytes = count * (8 * d * copies + 40)
        + (n + k) * (8 * d * copies + 16)
        + usize::from(factors.has_levels()) * k * (80 + 8 * d);
    let remedy = if k > n { "add fewer at a time" } else { "extend a smaller table" };
    control.check_memory(bytes as f64, || format!("growing {n} runs by {k}"), remedy)?;

    let old = old_points(existing, factors);
    let mut quotas = Quotas::new(factors, &old, k, seed, control)?;
    let candidates = candidates(factors, count, &quotas, stage_seed(seed, n), control);
    let places = as_measured(&candidates, factors);
    let gaps2 = Neighbours::gaps2(&as_measured(&old, factors), &places, control)?;
    let room2 = gaps2.into_iter().zip(walls2(&places)).map(|(gap2, wall2)| gap2.min(wall2)).collect();
    let taken = farthest_first(&candidates, &places, room2, k, &mut quotas, control)?;
    if taken.len() < k {
        let found = taken.len();
        return Err(Error::invalid(format!(
            "{k} runs were asked for, but only {found} combinations of the factors' levels are still unused; \
             add at most {found}, or add levels"
        )));
    }
    let added = taken.into_iter().flat_map(|index| candidates.row(index)).copied().collect();
    Ok(Points::from_unit(added, d).on(&factors.axes()))
}

fn candidate_count(factors: &Factors, n: usize, k: usize) -> usize {
    let d = factors.d();
    let affordable = if d > 10 { (WORK / ((n + k) * d) as f64) as usize } else { usize::MAX };
    let count = (CANDIDATES_PER_POINT * (n + k))
        .max(MIN_CANDIDATES)
        .min(affordable)
        .min(MAX_CANDIDATE_COORDINATES / d)
        .max(4 * k)
        .max(256);
    factors.combinations().filter(|&combinations| combinations <= (count + n) as u64).map_or(count, |all| all as usize)
}

/// Every combination if there are that many, and otherwise scrambled Sobol' points on the factors' levels.
fn candidates(factors: &Factors, count: usize, quotas: &Quotas, scramble: u64, control: &Control) -> Points {
    if factors.combinations() == Some(count as u64) {
        return every_combination(factors, count);
    }
    let mut values = drawn(factors, uniforms(count, factors.d(), scramble, control));
    // A quarter stay free, in case a planned combination has no run left. Steps of the golden ratio are even.
    for (point, index) in values.chunks_exact_mut(factors.d()).zip(0_u64..).skip(count / 4) {
        quotas.follow_plan(point, fraction(index.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    }
    Points::from_unit(values, factors.d()).on(&factors.axes())
}

pub(crate) fn every_combination(factors: &Factors, count: usize) -> Points {
    let (axes, mut values) = (factors.axes(), vec![0.0; count * factors.d()]);
    for (point, mut index) in values.chunks_exact_mut(axes.len()).zip(0_u64..) {
        for (x, axis) in point.iter_mut().zip(&axes) {
            let levels = axis.count().unwrap_or(1);
            (*x, index) = (axis.position(index % levels), index / levels);
        }
    }
    Points::from_unit(values, axes.len()).on(&axes)
}

pub(crate) fn uniforms(count: usize, d: usize, scramble: u64, control: &Control) -> Vec<f64> {
    let mut values = vec![0.0; count * d];
    Sobol::new(d, Some(scramble)).fill(0, &mut values, control.arch());
    values
}

/// Rows of uniform numbers, given the factors' correlations and put on their levels.
pub(crate) fn drawn(factors: &Factors, mut values: Vec<f64>) -> Vec<f64> {
    factors.copula.iter().for_each(|copula| copula.impose(&mut values, factors.d()));
    values.iter_mut().zip(factors.axes().iter().cycle()).for_each(|(x, axis)| *x = axis.drawn(*x));
    values
}

/// Not the scramble that a Sobol' design of this seed has, and another at each stage of growth.
pub(crate) fn stage_seed(seed: u64, n: usize) -> u64 {
    !seed ^ (n as u64) << 32
}

pub(crate) fn old_points(existing: &[f64], factors: &Factors) -> Points {
    let values = existing.iter().map(|x| x.clamp(-FAR_OUTSIDE, FAR_OUTSIDE));
    Points::from_unit(values.collect(), factors.d()).on(&factors.axes())
}

/// The places between which room is measured.
pub(crate) fn as_measured<'a>(points: &'a Points, factors: &Factors) -> Cow<'a, Points> {
    match &factors.copula {
        Some(copula) => Cow::Owned(copula.undo(points.squeezed().into_owned())),
        None => points.squeezed(),
    }
}

/// For each place, the most squared room that the boundary leaves it.
pub(crate) fn walls2(places: &Points) -> Vec<f64> {
    let bounded: Vec<usize> = (0..places.d()).filter(|&axis| !places.axis(axis).is_unordered()).collect();
    let beta = 2.0 * (2.0 * places.d() as f64).sqrt();
    let margin = |point: &[f64]| bounded.iter().map(|&axis| point[axis].min(1.0 - point[axis])).fold(0.5, f64::min);
    places.rows().map(|point| (beta * margin(point)).powi(2)).collect()
}

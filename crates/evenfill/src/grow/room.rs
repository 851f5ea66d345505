//! Adds points to any design, into its largest holes.
//!
//! The farthest point from a design is nearly always a corner, where a run tells a surrogate about
//! only one side. So a candidate's room is its distance to the design or β = 2√(2d) times its
//! distance to the boundary, whichever is less, and the candidate with most room is taken, again and
//! again. Halving or doubling β raises a Matérn surrogate's expected error.

use std::collections::{BinaryHeap, HashMap};

use crate::construct::generator::{Generator, Sobol};
use crate::factors::{Factor, Factors, Kind};
use crate::geometry::tree::Tree;
use crate::simd::vectorised;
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
/// varies; see [`Factor::position`]. They may lie outside the cube. Integer and categorical factors
/// get their levels, the least used first, and no new run repeats another. The points may improve
/// between versions.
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
    if !existing.len().is_multiple_of(d) || existing.iter().any(|x| !x.is_finite()) {
        return Err(Error::invalid(format!(
            "the old points are not whole rows of {d} finite numbers; remove or complete the others"
        )));
    }
    let limit = MAX_CANDIDATE_COORDINATES / 4 / d;
    if k == 0 || k > limit {
        return Err(Error::invalid(format!("{k} runs cannot be added at once with d = {d}; add from 1 to {limit}")));
    }
    let old = Points::from_unit(existing.iter().map(|x| x.clamp(-FAR_OUTSIDE, FAR_OUTSIDE)).collect(), d);
    let candidates = candidates(factors, old.n(), k, seed, control);
    let mut room2 = rooms2(&candidates, &old, control)?;
    let (tree, mut quotas) = (Tree::new(&candidates, control)?, Quotas::new(factors, &old, k));

    // An entry's room may have shrunk since it was queued; it is then queued again.
    let entry = |is_allowed: bool, room2: f64, index: usize| (is_allowed, room2.to_bits(), std::cmp::Reverse(index));
    let mut queue: BinaryHeap<_> = room2.iter().enumerate().map(|(index, &room2)| entry(true, room2, index)).collect();
    let (mut added, mut reach2) = (Vec::with_capacity(k * d), 0.0_f64);
    while added.len() < k * d {
        let Some((was_allowed, bits, std::cmp::Reverse(index))) = queue.pop() else {
            let found = added.len() / d;
            return Err(Error::invalid(format!(
                "{k} runs were asked for, but only {found} combinations of the factors' levels are still unused; \
                 add at most {found}, or add levels"
            )));
        };
        let point = candidates.row(index);
        let is_allowed = was_allowed && quotas.allow(point);
        if room2[index] == 0.0 {
            continue;
        }
        if (is_allowed, room2[index].to_bits()) != (was_allowed, bits) {
            // A candidate set aside may have more room than those taken meanwhile.
            reach2 = if is_allowed { reach2 } else { reach2.max(room2[index]) };
            queue.push(entry(is_allowed, room2[index], index));
            continue;
        }
        control.report("adding runs", (added.len() / d) as u64, k as u64)?;
        quotas.take(point);
        added.extend_from_slice(point);
        let reach2 = reach2.max(room2[index]);
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                tree.within(
                    point,
                    reach2,
                    #[inline(always)]
                    |row, distance2| room2[row as usize] = room2[row as usize].min(distance2),
                );
            },
        );
    }
    Ok(Points::from_unit(added, d))
}

/// Scrambled Sobol' points on the factors' levels, or every combination if those are few.
fn candidates(factors: &Factors, n: usize, k: usize, seed: u64, control: &Control) -> Points {
    let d = factors.d();
    let affordable = if d > 10 { (WORK / ((n + k) * d) as f64) as usize } else { usize::MAX };
    let count = (CANDIDATES_PER_POINT * (n + k))
        .max(MIN_CANDIDATES)
        .min(affordable)
        .min(MAX_CANDIDATE_COORDINATES / d)
        .max(4 * k)
        .max(256);
    if let Some(combinations) = factors.combinations().filter(|&combinations| combinations <= (count + n) as u64) {
        let combination = |mut index: u64| {
            factors.varying().map(move |factor| {
                let levels = factor.level_count().unwrap_or(1);
                let level = index % levels;
                index /= levels;
                factor.axis().position(level)
            })
        };
        return Points::from_unit((0..combinations).flat_map(combination).collect(), d);
    }
    // Not the scramble that a Sobol' design of this seed has, and another at each stage of growth.
    let mut values = vec![0.0; count * d];
    Sobol::new(d, Some(!seed ^ (n as u64) << 32)).fill(0, &mut values, control.arch());
    values.chunks_exact_mut(d).for_each(|point| factors.snap(point));
    Points::from_unit(values, d)
}

fn rooms2(candidates: &Points, old: &Points, control: &Control) -> Result<Vec<f64>> {
    let d = candidates.d();
    let tree = (old.n() > 0).then(|| Tree::new(old, control)).transpose()?;
    let beta = 2.0 * (2.0 * d as f64).sqrt();
    let rooms = |chunk: &[f64]| {
        let mut rooms = Vec::new();
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                for point in chunk.chunks_exact(d) {
                    let margin = beta * point.iter().map(|x| x.min(1.0 - x)).fold(0.5, f64::min);
                    let mut nearest = [(f64::INFINITY, 0)];
                    if let Some(tree) = &tree {
                        tree.nearest(point, &mut nearest);
                    }
                    rooms.push(nearest[0].0.min(margin * margin));
                }
            },
        );
        Ok(rooms)
    };
    Ok(control.map("measuring holes", candidates.as_slice().chunks(256 * d), rooms)?.concat())
}

/// Keeps each level's uses in the grown design within one of every other's, where that can be done.
struct Quotas<'a>(Vec<Quota<'a>>);

struct Quota<'a> {
    axis: usize,
    factor: &'a Factor,
    uses: HashMap<u64, u64>,
    /// Every level may be used this often, and `spare` more of them once more.
    fair: u64,
    spare: u64,
}

impl<'a> Quotas<'a> {
    fn new(factors: &'a Factors, old: &Points, k: usize) -> Self {
        let quota = |(axis, factor): (usize, &'a Factor)| {
            let levels = factor.level_count().filter(|_| !matches!(factor.kind(), Kind::LogInteger { .. }))?;
            let mut uses = HashMap::new();
            for row in old.rows().filter(|row| (0.0..=1.0).contains(&row[axis])) {
                *uses.entry(factor.axis().level_at(row[axis])).or_default() += 1;
            }
            // The highest level to which k more runs can fill every level up.
            let needs = |fair: u64| {
                (levels - uses.len() as u64).saturating_mul(fair)
                    + uses.values().map(|&used| fair.saturating_sub(used)).sum::<u64>()
            };
            let fair = (1..).take_while(|&fair| needs(fair) <= k as u64).last().unwrap_or(0);
            Some(Quota { axis, factor, spare: k as u64 - needs(fair), fair, uses })
        };
        Self(factors.varying().enumerate().filter_map(quota).collect())
    }

    fn allow(&self, point: &[f64]) -> bool {
        self.0.iter().all(|quota| {
            let used = quota.uses.get(&quota.factor.axis().level_at(point[quota.axis])).copied().unwrap_or(0);
            used < quota.fair + quota.spare.min(1)
        })
    }

    fn take(&mut self, point: &[f64]) {
        for quota in &mut self.0 {
            let used = quota.uses.entry(quota.factor.axis().level_at(point[quota.axis])).or_default();
            *used += 1;
            quota.spare = quota.spare.saturating_sub(u64::from(*used > quota.fair));
        }
    }
}

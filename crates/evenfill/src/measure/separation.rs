//! The closest pair of a point set.

use std::sync::atomic::{AtomicU64, Ordering};

use super::footprint;
use crate::geometry::tree::Tree;
use crate::simd::vectorised;
use crate::{Control, Points, Result};

const LEAVES_PER_TASK: usize = 16;

/// How close the closest two points are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Separation {
    /// q: half the least distance between two points. Exact, but for the rounding of that distance.
    pub radius: f64,
    /// The first pair of rows, counted from 0, that are so close.
    pub pair: [usize; 2],
    /// Each group of rows that are the same point. If there is one, the radius is 0.
    pub duplicates: Vec<Vec<usize>>,
}

/// The separation radius, or `None` for a single point.
///
/// It takes linear memory, and about n log n time up to d ≈ 10; in far more dimensions, n².
///
/// ```
/// use evenfill::{Control, Points, measure::separation};
///
/// let points = Points::new(vec![0.0, 0.75, 0.5], 1)?;
/// let found = separation(&points, &Control::new())?.unwrap();
/// assert_eq!((found.radius, found.pair), (0.125, [1, 2]));
/// # Ok::<(), evenfill::Error>(())
/// ```
pub fn separation(points: &Points, control: &Control) -> Result<Option<Separation>> {
    if points.n() < 2 {
        return Ok(None);
    }
    let stage = footprint::separation(points.n(), points.d(), points.has_categories());
    let control = &footprint::room(points, &[stage], control)?;
    let tree = Tree::new(&points.squeezed(), control)?;
    let mixed = points.has_categories().then_some(points);
    let first = Closest { distance2: points.distance2(points.row(0), points.row(1)), pair: [0, 1] };
    // The bits of non-negative doubles order as the doubles do.
    let shared = AtomicU64::new(first.distance2.to_bits());
    let (arch, mut closest) = (control.arch(), first);
    // Pairs within leaves come first: they give a tight bound for pairs across leaves.
    for across in [false, true] {
        let search = |best: &mut Closest, start: usize| {
            let mut near = Vec::new();
            for leaf in start..tree.leaves().min(start + LEAVES_PER_TASK) {
                let bound = f64::from_bits(shared.load(Ordering::Relaxed));
                if bound > 0.0 {
                    vectorised(
                        arch,
                        #[inline(always)]
                        || search_leaf(&tree, mixed, leaf, across, bound, best, &mut near),
                    );
                    if best.distance2 < bound {
                        shared.fetch_min(best.distance2.to_bits(), Ordering::Relaxed);
                    }
                }
            }
            Ok(())
        };
        let tasks = (0..tree.leaves()).step_by(LEAVES_PER_TASK);
        control
            .fold("finding the closest pair", tasks, || first, search)?
            .into_iter()
            .for_each(|found| closest.offer(found));
    }
    if closest.distance2 > 0.0 {
        return Ok(Some(Separation {
            radius: closest.distance2.sqrt() / 2.0,
            pair: closest.pair,
            duplicates: Vec::new(),
        }));
    }
    let duplicates = duplicates(points);
    // Points under 1e-160 apart are not duplicates, though their squared distance is 0.
    let pair = duplicates.first().map_or(closest.pair, |group| [group[0], group[1]]);
    let radius =
        points.row(pair[0]).iter().zip(points.row(pair[1])).fold(0.0, |sum, (x, y)| libm::hypot(sum, x - y)) / 2.0;
    Ok(Some(Separation { radius, pair, duplicates }))
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Closest {
    distance2: f64,
    pair: [usize; 2],
}

impl Closest {
    #[inline(always)]
    fn offer(&mut self, rival: Self) {
        if rival < *self {
            *self = rival;
        }
    }
}

/// Offers every pair within `bound` that has one point in this leaf and one in it or a later one.
/// `mixed` are the points if they have categories, since the tree then understates their distances.
#[inline(always)]
fn search_leaf(
    tree: &Tree,
    mixed: Option<&Points>,
    leaf: usize,
    across: bool,
    bound: f64,
    best: &mut Closest,
    near: &mut Vec<usize>,
) {
    if across {
        tree.leaves_near(tree.bounds(0, leaf), bound, leaf + 1, near);
    } else {
        near.clear();
        near.push(leaf);
    }
    for &other in near.iter() {
        tree.pairs_between(
            leaf,
            other,
            bound.min(best.distance2),
            #[inline(always)]
            |[a, b], distance2| {
                let pair = [a.min(b) as usize, a.max(b) as usize];
                let distance2 = match mixed {
                    Some(points) => points.distance2(points.row(pair[0]), points.row(pair[1])),
                    None => distance2,
                };
                best.offer(Closest { distance2, pair });
            },
        );
    }
}

fn duplicates(points: &Points) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..points.n()).collect();
    order.sort_by(|&a, &b| points.row(a).partial_cmp(points.row(b)).unwrap_or(std::cmp::Ordering::Equal));
    let groups = order.chunk_by(|&a, &b| points.row(a) == points.row(b));
    let mut groups: Vec<Vec<usize>> = groups.filter(|group| group.len() > 1).map(<[usize]>::to_vec).collect();
    groups.sort_unstable();
    groups
}

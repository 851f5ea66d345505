//! The shift that makes a lattice most even inside the cube.
//!
//! The largest holes lie at the corners more often than anywhere else, and those are cheap to
//! measure. So many shifts are tried on the corners, and the best few are then measured in full.

use super::Shift;
use super::cost::{MAX_COVERED_DIMENSION, measuring};
use super::generator::{Generator, ShiftedLattice};
use crate::geometry::distance2;
use crate::lattice::Lattice;
use crate::measure::{CoveringSearch, footprint, separation};
use crate::memory::Footprint;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::{Control, Error, Points, Result};

/// The most coordinates for which shifts are searched: each trial holds them all in memory.
const MAX_COORDINATES: u64 = 1 << 25;
/// Above this many points, some pair attains the lattice's own separation whatever the shift.
const MAX_SHIFT_SENSITIVE_POINTS: usize = 4096;
/// Past the covered dimensions each trial takes n² steps.
const MAX_HIGH_DIMENSIONAL_POINTS: u64 = 20_000;
const CHAINS: u32 = 4;

pub(crate) fn check_size(n: u64, d: usize, control: &Control) -> Result<()> {
    if n.saturating_mul(d as u64) > MAX_COORDINATES {
        return Err(Error::too_large(format!(
            "n·d = {n}·{d} is above the limit of 2^25 coordinates for the best shift; use the centre shift"
        )));
    }
    if d > MAX_COVERED_DIMENSION && n > MAX_HIGH_DIMENSIONAL_POINTS {
        return Err(Error::too_large(format!(
            "n = {n} is above the limit of {MAX_HIGH_DIMENSIONAL_POINTS} points for the best shift past d = {MAX_COVERED_DIMENSION}; use the centre shift"
        )));
    }
    room(n as usize, d, control).map(drop)
}

/// One trial's points, and what measuring them takes.
pub(super) fn trial_bytes(n: usize, d: usize) -> usize {
    let covering = if d > MAX_COVERED_DIMENSION { 0 } else { footprint::covering(n, d).on(1) };
    8 * n * d + covering.max(footprint::separation(n, d, false).on(1))
}

fn room(n: usize, d: usize, control: &Control) -> Result<Control> {
    let task = || format!("trying shifts of {n} runs of {d} inputs");
    control.with_room(&[Footprint::per_thread(trial_bytes(n, d))], task, "use the centre shift")
}

/// Whether shifts are compared at all.
pub(super) fn is_searched(n: usize, d: usize, work: u64) -> bool {
    (n * d) as u64 <= MAX_COORDINATES && measuring::unevenness(n, d) <= work
}

/// The mesh ratio by the largest hole found, or in many dimensions just 1/separation. Lower is better.
pub(crate) fn unevenness(points: &Points, work: u64, control: &Control) -> Result<f64> {
    let radius = separation(points, control)?.map_or(1.0, |found| found.radius);
    if points.d() > MAX_COVERED_DIMENSION {
        return Ok(1.0 / radius);
    }
    Ok(CoveringSearch::new().with_work(work).run(points, control)?.radius.lower / radius)
}

/// A shift of the centred lattice by whole levels, and how it was chosen: the best one found, no
/// shift at all among them, unless the work allows no comparison.
pub(crate) fn best_shift(lattice: &Lattice, work: u64, seed: u64, control: &Control) -> Result<(Vec<u64>, Shift)> {
    let (n, d) = (lattice.n(), lattice.d());
    if !is_searched(n as usize, d, work) {
        if d <= MAX_COVERED_DIMENSION {
            return Ok((vec![0; d], Shift::Centre));
        }
        // In many dimensions a point in a corner lowers the separation: some other point is reached from it without
        // wrapping on any axis, at about 0.7 of the usual distance.
        let mut random = Random::new(seed, 200);
        return Ok(((0..d).map(|_| random.below(n)).collect(), Shift::Random));
    }
    let control = &room(n as usize, d, control)?;
    let (mut finalists, single) = (vec![vec![0; d]], &control.quiet().threads(1));
    let per_chain = (work / 2 / measuring::unevenness(n as usize, d) / u64::from(CHAINS)).clamp(1, 16) as usize;
    let chain = |index: u32| {
        let (mut random, mut spent) = (Random::new(seed, 200 + u64::from(index)), 0);
        let mut tried: Vec<(f64, Vec<u64>)> = Vec::new();
        for trial in 0..n * (d * d) as u64 {
            // Fresh shifts alternate with changes to one axis of a good one.
            let mut shift: Vec<u64> = (0..d).map(|_| random.below(n)).collect();
            if trial % 2 == 1 {
                let (axis, parent) = (random.index(d), &tried[random.index(tried.len())].1);
                shift = (0..d).map(|j| if j == axis { shift[j] } else { parent[j] }).collect();
            }
            let merit = corner_ratio(&shifted(lattice, &shift, single), &mut spent, single)?;
            if let Err(place) = tried.binary_search_by(|other| other.0.total_cmp(&merit)) {
                tried.insert(place, (merit, shift));
                tried.truncate(per_chain.max(4));
            }
            if spent > work / 2 / u64::from(CHAINS) {
                break;
            }
        }
        Ok(tried.into_iter().take(per_chain).collect::<Vec<_>>())
    };
    let mut tried = control.map("trying shifts", 0..CHAINS, chain)?.concat();
    tried.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
    let affordable = (work / 2 / measuring::unevenness(n as usize, d)).max(1) as usize;
    finalists.extend(tried.into_iter().take(affordable).map(|(_, shift)| shift));

    let judge = |shift: Vec<u64>| Ok((unevenness(&shifted(lattice, &shift, single), work, single)?, shift));
    let mut judged = control.map("measuring shifts", finalists.into_iter(), judge)?;
    judged.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
    Ok((judged.swap_remove(0).1, Shift::Best))
}

fn shifted(lattice: &Lattice, shift: &[u64], control: &Control) -> Points {
    let mut values = vec![0.0; lattice.n() as usize * lattice.d()];
    ShiftedLattice::centred(lattice.clone(), shift.to_vec()).fill(0, &mut values, control.arch());
    Points::from_unit(values, lattice.d())
}

/// The largest hole at a corner, over the separation. Either is left out where it cannot tell
/// shifts apart.
fn corner_ratio(points: &Points, spent: &mut u64, control: &Control) -> Result<f64> {
    let (n, d) = (points.n(), points.d());
    let mut radius = 1.0;
    *spent += measuring::corners(n, d);
    if n <= MAX_SHIFT_SENSITIVE_POINTS || d > MAX_COVERED_DIMENSION {
        *spent += measuring::separation(n, d);
        radius = separation(points, control)?.map_or(1.0, |found| found.radius);
    }
    if d > MAX_COVERED_DIMENSION {
        return Ok(1.0 / radius);
    }
    // The points of a corner's own orthant bound its hole; only a corner that might lead needs the rest.
    let mut bounds2 = vec![f64::INFINITY; 1 << d];
    for row in points.rows() {
        let corner = row.iter().rev().fold(0, |corner, &x| corner << 1 | usize::from(x > 0.5));
        bounds2[corner] = bounds2[corner].min(row.iter().map(|x| 0.5 - (x - 0.5).abs()).map(|gap| gap * gap).sum());
    }
    let mut largest2 = 0.0;
    for (corner, bound2) in bounds2.into_iter().enumerate() {
        if bound2 <= 0.25 {
            largest2 = bound2.max(largest2);
        } else if bound2 > largest2 {
            let place: Vec<f64> = (0..d).map(|axis| (corner >> axis & 1) as f64).collect();
            largest2 = points.rows().map(|row| distance2(row, &place)).fold(bound2, f64::min).max(largest2);
            *spent += measuring::one_corner(n, d);
        }
    }
    Ok(largest2.sqrt() / radius)
}

//! Chooses candidates so that the farthest of the others is near: the k-centre problem.
//!
//! Taking the farthest candidate each time is within twice the best radius (Gonzalez, 1985), but lines the boundary. So
//! each choice then moves to the middle of the candidates that are nearest to it, which never raises the radius. When
//! that stalls, [swaps](super::swaps) take over, and the best of all rounds is kept.

use super::atoms::Atoms;
use super::problem::Placed;
use super::shares::Shares;
use super::swaps::Swaps;
use crate::construct::greedy::farthest_first;
use crate::geometry::{Found, Neighbours};
use crate::{Control, Points, Result};

/// The size of the core set: the most far members that are used to find a cluster's minimax centre.
const CORE_SET_SIZE: usize = 10;
/// A round that takes less than this share off the mean radius has stalled.
const STALLED: f64 = 0.05;
/// A round of swaps takes time that is quadratic in the runs.
const MAX_SWAPPED: usize = 1000;

pub(super) struct Centres<'a> {
    pub(super) candidates: &'a Points,
    /// The same where distances are taken.
    pub(super) places: &'a Points,
    /// The runs that are there already.
    pub(super) old: &'a Placed,
    /// Planes, by axis and place, beyond which other runs are being chosen.
    pub(super) cuts: &'a [(usize, f64)],
    pub(super) atoms: &'a [Atoms],
    pub(super) control: &'a Control,
}

/// A chosen row's cluster.
#[derive(Clone, Copy)]
struct Cluster {
    radius2: f64,
    middle: usize,
}

impl Centres<'_> {
    /// The rows of k candidates, or of all that differ, after at most so many rounds and about so many nanoseconds.
    /// Levels get their shares if so many of the first candidates are `uniform`.
    pub(super) fn choose(&self, k: usize, uniform: Option<usize>, rounds: usize, work: u64) -> Result<Vec<usize>> {
        let Self { candidates, places, old: Placed { positions: old_positions, places: old }, cuts, atoms, control } =
            *self;
        let (mut room2, quiet) = (Neighbours::gaps2(old, places, control)?, &control.quiet());
        // A run beyond a cut may be as near as a mirror image.
        for (place, room2) in places.rows().zip(&mut room2) {
            let gaps = cuts.iter().map(|&(axis, cut)| 2.0 * (place[axis] - cut));
            *room2 = gaps.map(|gap| gap * gap + f64::MIN_POSITIVE).fold(*room2, f64::min);
        }
        let mut shares = Shares::default();
        let mut chosen = farthest_first(candidates, places, room2.clone(), k, &mut shares, control)?;
        if let Some(uniform) = uniform.filter(|_| atoms.len() > 1 || candidates.axes().any(Shares::applies_to)) {
            shares = Shares::new(candidates, uniform, old_positions, &candidates.select(chosen), atoms);
            chosen = farthest_first(candidates, places, room2, k, &mut shares, control)?;
        }
        let (mut best, mut spent, mut last_mean) = ((f64::INFINITY, chosen.clone()), 0, f64::INFINITY);
        let mut swaps: Option<Swaps<'_>> = None;
        for round in 0..if chosen.len() < k || rounds == 0 { 0 } else { rounds + 1 } {
            control.report("spreading the runs", spent.min(work), work)?;
            let runs = places.with_values([places.select(chosen.iter().copied()).as_slice(), old.as_slice()].concat());
            let (owners, cost) = Neighbours::new(&runs, quiet)?.nearest_to_each::<2>(places.as_slice(), quiet)?;
            let radius2 = owners.iter().map(|[(distance2, _), _]| *distance2).fold(0.0, f64::max);
            if radius2 <= best.0 {
                best = (radius2, chosen.clone());
            }
            spent += cost;
            if round == rounds || radius2 == 0.0 || (round >= 2 && spent > work) {
                break;
            }
            if let Some(swaps) = &mut swaps {
                spent += swaps.round(&mut chosen, runs, &owners, cost, quiet);
                continue;
            }
            let clusters = self.clusters(&chosen, &owners, &shares.axes())?;
            spent += (CORE_SET_SIZE * places.n() * (places.d() + 2)) as u64;
            chosen = clusters.iter().map(|cluster| cluster.middle).collect();
            if chosen == best.1 && (!shares.axes().is_empty() || k > MAX_SWAPPED) {
                break;
            }
            let mean = clusters.iter().map(|cluster| cluster.radius2.sqrt()).sum::<f64>() / k as f64;
            if mean > (1.0 - STALLED) * std::mem::replace(&mut last_mean, mean) {
                let affords_swaps = k <= MAX_SWAPPED && spent < work;
                swaps =
                    (shares.axes().is_empty() && affords_swaps).then(|| Swaps::new(places, k, quiet)).transpose()?;
            }
        }
        Ok(best.1)
    }

    fn clusters(&self, chosen: &[usize], owners: &[[Found; 2]], kept_axes: &[usize]) -> Result<Vec<Cluster>> {
        let mut members = vec![Vec::new(); chosen.len()];
        for (row, [(_, owner), _]) in owners.iter().enumerate() {
            members.get_mut(*owner as usize).into_iter().for_each(|members| members.push(row));
        }
        let cluster = |(&centre, members): (&usize, &Vec<usize>)| Ok(self.middle(centre, members, kept_axes));
        self.control.quiet().map("", chosen.iter().zip(&members), cluster)
    }

    /// The minimax centre of a cluster, among the members with the present centre's levels on some axes. Each guess is
    /// the best for a core set of far members, and its own farthest member then joins that set.
    fn middle(&self, centre: usize, members: &[usize], kept_axes: &[usize]) -> Cluster {
        let (points, own) = (self.places.select(members.iter().copied()), self.places.row(centre));
        let is_allowed = |row: &[f64]| kept_axes.iter().all(|&axis| row[axis] == own[axis]);
        let mut bounds2 = Vec::from_iter(points.rows().map(|row| if is_allowed(row) { 0.0 } else { f64::INFINITY }));
        let (mut best, mut guess) = (Cluster { radius2: f64::INFINITY, middle: centre }, centre);
        for _ in 0..CORE_SET_SIZE {
            let distances2 = points.rows().map(|row| (points.distance2(row, self.places.row(guess)), row));
            let Some((radius2, farthest)) = distances2.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            if radius2 < best.radius2 {
                best = Cluster { radius2, middle: guess };
            }
            bounds2
                .iter_mut()
                .zip(points.rows())
                .for_each(|(bound2, row)| *bound2 = bound2.max(points.distance2(row, farthest)));
            let next = (0..members.len()).min_by(|&a, &b| bounds2[a].total_cmp(&bounds2[b])).unwrap_or(0);
            if bounds2[next] >= best.radius2 {
                break;
            }
            guess = members[next];
        }
        best
    }
}

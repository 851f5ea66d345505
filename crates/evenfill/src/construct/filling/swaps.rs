//! Vertex substitution: exchanges a chosen candidate for another where that lowers the sum of high powers of the
//! distances to the design.
//!
//! With each place's nearest and second nearest run at hand, one pass evaluates an entering candidate against every run
//! that it could replace: the fast interchange of Whitaker (1983). The sum is over a working set, of the places that
//! could come to be the farthest.

use super::shares::Shares;
use crate::construct::greedy::farthest_first;
use crate::geometry::{Found, Neighbours};
use crate::random::Random;
use crate::simd::vectorised;
use crate::sorting::IndirectSort;
use crate::{Control, Points, Result};

/// For each run: the evenly spread places that the working set starts with, and the most far ones that a round adds.
const SPREAD: usize = 16;
const ADDED: usize = 12;
/// The places are in no order, so the first so many show their spread.
const MAX_SPREAD_FROM: usize = 100_000;
/// Of squared distances, so that their power is 32.
const SQUARINGS: usize = 4;

/// The search, over several rounds.
pub(super) struct Swaps<'a> {
    all: Neighbours<'a>,
    /// Which places are in the working set. It only grows, so that a swap cannot reopen a hole that an earlier one
    /// closed.
    is_in_working_set: Vec<bool>,
    random: Random,
}

struct WorkingSet {
    points: Points,
    columns: Vec<Vec<f64>>,
    owners: Vec<[Found; 2]>,
    /// One over the squared radius at the start.
    scale: f64,
}

impl<'a> Swaps<'a> {
    pub(super) fn new(places: &'a Points, k: usize, control: &Control) -> Result<Self> {
        let mut is_in_working_set = vec![false; places.n()];
        let some = places.select(0..places.n().min(MAX_SPREAD_FROM));
        let room2 = vec![f64::INFINITY; some.n()];
        let spread = farthest_first(&some, &some, room2, SPREAD * k, &mut Shares::default(), control)?;
        spread.into_iter().for_each(|row| is_in_working_set[row] = true);
        Ok(Self { all: Neighbours::new(places, control)?.approximate(), is_in_working_set, random: Random::new(0, 0) })
    }

    /// Adds the farthest places of each run to the working set, if they are near the radius.
    fn widen(&mut self, owners: &[[Found; 2]], runs: usize) {
        let working_radius2 = owners
            .iter()
            .zip(&self.is_in_working_set)
            .filter(|(_, is)| **is)
            .map(|(pair, _)| pair[0].0)
            .fold(0.0, f64::max);
        let least2 = 0.7 * working_radius2;
        let mut far =
            Vec::from_iter((0..owners.len()).filter(|&row| !self.is_in_working_set[row] && owners[row][0].0 > least2));
        far.sort_indirectly_by(|&a, &b| owners[b][0].0.total_cmp(&owners[a][0].0));
        let mut added = vec![0; runs];
        for row in far {
            let count = &mut added[owners[row][0].1 as usize];
            (self.is_in_working_set[row], *count) = (*count < ADDED, *count + 1);
        }
    }

    /// `runs` are the places of the chosen rows, and then of any that stay. `owners` are the two nearest of them to
    /// each place, which took about `cost` nanoseconds to find. Returns about the nanoseconds spent.
    pub(super) fn round(
        &mut self,
        chosen: &mut [usize],
        runs: Points,
        owners: &[[Found; 2]],
        cost: u64,
        control: &Control,
    ) -> u64 {
        self.widen(owners, runs.n());
        let Self { all, is_in_working_set, random } = self;
        let mut working_set = WorkingSet::new(all.points, owners, is_in_working_set);
        let d = runs.d();
        let trial_cost = (working_set.owners.len() * (d + 12) / 2 + 100 * d + 2000) as u64;
        let trials = (cost / trial_cost).max(4 * chosen.len() as u64);
        let (mut runs, mut distances2, mut losses) = (runs.into_vec(), Vec::new(), Vec::new());
        vectorised(
            control.arch(),
            #[inline(always)]
            || {
                for _ in 0..trials {
                    let entering = working_set.propose(&runs, all, random);
                    working_set.measure(all.points.row(entering), &mut distances2);
                    let gain = working_set.price(&distances2, chosen.len(), &mut losses);
                    let leaving = (0..chosen.len()).min_by(|&a, &b| losses[a].total_cmp(&losses[b])).unwrap_or(0);
                    if gain > losses[leaving] + 1e-9 {
                        chosen[leaving] = entering;
                        runs[leaving * d..][..d].copy_from_slice(all.points.row(entering));
                        working_set.replace(leaving as u32, &distances2, &runs);
                    }
                }
            },
        );
        trials * trial_cost + 20 * owners.len() as u64
    }
}

impl WorkingSet {
    fn new(places: &Points, owners: &[[Found; 2]], is_in_working_set: &[bool]) -> Self {
        let rows = Vec::from_iter((0..places.n()).filter(|&row| is_in_working_set[row]));
        let (points, owners) =
            (places.select(rows.iter().copied()), Vec::from_iter(rows.iter().map(|&row| owners[row])));
        let scale = 1.0 / owners.iter().map(|[nearest, _]| nearest.0).fold(f64::MIN_POSITIVE, f64::max);
        Self { columns: points.columns(), points, owners, scale }
    }

    /// A candidate on the way from a run to one of its far places.
    #[inline(always)]
    fn propose(&self, runs: &[f64], all: &Neighbours<'_>, random: &mut Random) -> usize {
        let (d, entrants) = (self.points.d(), 1 << random.index(9));
        let far = (0..entrants).map(|_| random.index(self.owners.len()));
        let far = far.max_by(|&a, &b| self.owners[a][0].0.total_cmp(&self.owners[b][0].0)).unwrap_or(0);
        let (run, share) = (&runs[self.owners[far][0].1 as usize * d..][..d], random.unit() * random.unit());
        let between = |(axis, (from, to)): (usize, (&f64, &f64))| match self.points.axis(axis).is_unordered() {
            true => *if random.unit() < 0.5 { from } else { to },
            false => from + share * (to - from),
        };
        let target = Vec::from_iter(run.iter().zip(self.points.row(far)).enumerate().map(between));
        let near = all.nearest::<4>(&target).0;
        near[random.index(near.len().min(all.points.n()))].1 as usize
    }

    #[inline(always)]
    fn measure(&self, place: &[f64], distances2: &mut Vec<f64>) {
        distances2.clear();
        distances2.resize(self.owners.len(), 0.0);
        self.points.add_distances2(place, &self.columns, distances2);
    }

    /// What an entering candidate at these distances gains, and what is then lost without each of the first k runs.
    #[inline(always)]
    fn price(&self, distances2: &[f64], k: usize, losses: &mut Vec<f64>) -> f64 {
        let weight = |distance2: f64| (0..SQUARINGS).fold((distance2 * self.scale).min(1e3), |power, _| power * power);
        let mut gain = 0.0;
        losses.clear();
        losses.resize(k + 1, 0.0);
        for (&own, [(nearest, owner), (next, _)]) in distances2.iter().zip(&self.owners) {
            if own < *nearest {
                gain += weight(*nearest) - weight(own);
            } else {
                losses[k.min(*owner as usize)] += weight(own.min(*next)) - weight(*nearest);
            }
        }
        gain
    }

    fn replace(&mut self, run: u32, distances2: &[f64], runs: &[f64]) {
        for ((pair, &own), place) in self.owners.iter_mut().zip(distances2).zip(self.points.rows()) {
            let offer = |pair: &mut [Found; 2], found: Found| match found.0 {
                distance2 if distance2 < pair[0].0 => *pair = [found, pair[0]],
                distance2 if distance2 < pair[1].0 => pair[1] = found,
                _ => {}
            };
            if pair.iter().all(|found| found.1 != run) {
                offer(pair, (own, run));
                continue;
            }
            *pair = [(f64::MAX, 0); 2];
            runs.chunks_exact(place.len())
                .zip(0..)
                .for_each(|(other, number)| offer(pair, (self.points.distance2(other, place), number)));
        }
    }
}

//! A search over general generating vectors, by coordinate descent with restarts.
//!
//! It maximises λ₁(Λ)·Qʷ, where Q is a soft minimum of the quality of the two-dimensional
//! projections. With all other components fixed, only the few indices i whose points are already
//! close can give a short vector, so most candidates for a component fall in a few operations.

mod near_indices;

use self::near_indices::{ENUMERATE_FROM, MAX_ENUMERATED_DIMENSION, NearIndices};
use super::KorobovSearch;
use super::cost::descending;
use crate::lattice::Lattice;
use crate::lattice::projection::{plane_minimum, plane_quality};
use crate::memory::Footprint;
use crate::modular::{self, gcd};
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::{Control, Error, Result};

/// The weight w of the projections for a lattice that is to be used as it is.
pub(crate) const PROJECTION_WEIGHT: f64 = 0.25;
/// Independent searches; the count is fixed so that the result does not depend on the threads.
const CHAINS: u64 = 4;
/// The most values tried for one component at a time.
const MAX_CANDIDATES: u64 = 8192;
/// A component is checked against at most this many others, the ones just before it.
const MAX_PARTNERS: usize = 32;

/// A search for lattices of n ≤ 2³² points.
#[derive(Clone, Copy)]
pub(crate) struct Rank1Search {
    pub(crate) n: u64,
    pub(crate) d: usize,
    pub(crate) projection_weight: f64,
    /// The largest factor that a component may share with n; 1 keeps the lattice Latin.
    pub(crate) max_common_factor: u64,
}

/// A local optimum, and its score in units where the cube's side is n.
#[derive(Clone)]
pub(crate) struct Found {
    pub(crate) z: Vec<u64>,
    pub(crate) score: f64,
}

impl Rank1Search {
    /// A search among components coprime to n.
    pub(crate) fn latin(n: u64, d: usize, projection_weight: f64) -> Result<Self> {
        if n > 1 << 32 || (d > MAX_ENUMERATED_DIMENSION && n * d as u64 > 1_000_000_000) {
            return Err(Error::too_large(format!(
                "n = {n} with d = {d} is above the rank1 search's limits of n ≤ 2^32, and n·d ≤ 10^9 past \
                 d = {MAX_ENUMERATED_DIMENSION}; give a smaller n, or use the kronecker method"
            )));
        }
        Ok(Self { n, d, projection_weight, max_common_factor: 1 })
    }

    /// The best lattice found within about `work` nanoseconds' worth of operations.
    pub(crate) fn best(&self, work: u64, seed: u64, control: &Control) -> Result<Lattice> {
        let (n, d) = (self.n, self.d);
        if n < 3 || d == 1 {
            return Lattice::korobov(n, d, 1);
        }
        let table = Footprint::per_thread(NearIndices::table_bytes(n, d));
        let task = || format!("searching for a lattice of {n} runs of {d} inputs");
        let control = &control.with_room(&[table], task, "give a smaller n, or use the kronecker method")?;
        // At large n the exhaustive Korobov search gets through far more lattices than descent does.
        let is_affordable = d <= 12 && n > 2000 && descending::korobov(n, d) < work;
        let korobov = is_affordable.then(|| KorobovSearch::new(n, d)?.run(control)).transpose()?;
        let chains = if n * d as u64 > work { 1 } else { CHAINS };
        let chain = |index: u32| {
            let start = korobov.as_ref().filter(|_| index == 0).map(|best| best.lattice.z().to_vec());
            self.chain(start, work / chains, &mut Random::new(seed, index.into()), control)
        };
        let mut found = control.map("searching generating vectors", 0..chains as u32, chain)?.concat();
        keep_best(&mut found, 1);
        Lattice::new(n, &found[0].z)
    }

    /// Descends from `start`, then from random vectors, until the work is spent.
    pub(crate) fn chain(
        &self,
        mut start: Option<Vec<u64>>,
        work: u64,
        random: &mut Random,
        control: &Control,
    ) -> Result<Vec<Found>> {
        let (mut found, mut spent) = (Vec::new(), 0);
        // Small lattices run out of new optima long before they run out of work.
        let max_restarts = self.n.saturating_mul(self.d.pow(2) as u64);
        while found.is_empty() || (spent < work && (found.len() as u64) < max_restarts) {
            let z = start.take().unwrap_or_else(|| {
                (0..self.d).map(|j| if j == 0 { 1 } else { self.random_component(random) }).collect()
            });
            found.push(self.descend(z, work, &mut spent, random, control)?);
        }
        Ok(found)
    }

    fn descend(
        &self,
        mut z: Vec<u64>,
        work: u64,
        spent: &mut u64,
        random: &mut Random,
        control: &Control,
    ) -> Result<Found> {
        let (n, d) = (self.n, self.d);
        let mut near = NearIndices::new(n, &z, spent)?;
        // However little work is allowed, every component gets one turn at avoiding a collapse.
        let candidates = (work / (d as u64 * 4 * descending::PAIR * self.partners() as u64)).clamp(16, MAX_CANDIDATES);
        let mut penalty = if self.projection_weight > 0.0 {
            (1..d).map(|j| self.penalty(&z, j, z[j], 0..j, f64::INFINITY, spent)).sum()
        } else {
            0.0
        };
        let (mut unchanged, mut turn) = (0, 0);
        while unchanged < d && (turn < d || *spent < work) {
            control.check()?;
            let j = (turn + 1) % d;
            (turn, unchanged) = (turn + 1, unchanged + 1);
            near.release(&z, j, spent)?;
            let own_penalty = |component, limit, spent: &mut u64| self.penalty(&z, j, component, 0..d, limit, spent);
            let others = (penalty - own_penalty(z[j], f64::INFINITY, spent)).max(0.0);
            let (mut best, mut best_score) = (z[j], near.norm2(z[j], 0.0, spent) * self.discount(penalty));
            // No pair has a quality above 1, which bounds what any candidate's discount can be.
            let best_discount = self.discount(others + self.pairs_of(j, 0..d).count() as f64);
            let first = if n / 2 <= candidates { 1 } else { 1 + random.below(n / 2 - candidates) };
            for component in first..=(first + candidates).min(n / 2) {
                let norm2 = near.norm2(component, best_score / best_discount, spent);
                if norm2 * best_discount <= best_score * (1.0 + 1e-12) || !self.admits(component, j) {
                    continue;
                }
                let trial = others + own_penalty(component, self.penalty_at(best_score / norm2) - others, spent);
                if norm2 * self.discount(trial) > best_score * (1.0 + 1e-12) {
                    (best, best_score, penalty, unchanged) = (component, norm2 * self.discount(trial), trial, 1);
                }
            }
            z[j] = best;
            near.fix(z[j], spent);
        }
        Ok(Found { score: (near.minimum() * self.discount(penalty)).sqrt(), z })
    }

    /// The first component stays a unit, so that the n points stay distinct. Enumeration leaves out
    /// one axis at a time, so at its sizes they all do.
    fn admits(&self, component: u64, axis: usize) -> bool {
        gcd(component, self.n) <= if axis == 0 || self.n >= ENUMERATE_FROM { 1 } else { self.max_common_factor }
    }

    pub(crate) fn random_component(&self, random: &mut Random) -> u64 {
        std::iter::repeat_with(|| 1 + random.below(self.n - 1))
            .find(|&component| gcd(component, self.n) == 1)
            .unwrap_or(1)
    }

    fn partners(&self) -> usize {
        (self.d - 1).min(2 * MAX_PARTNERS)
    }

    fn pairs_of(&self, axis: usize, among: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        let window = among.start.max(axis.saturating_sub(MAX_PARTNERS))..among.end.min(axis + MAX_PARTNERS + 1);
        window.filter(move |&other| other != axis)
    }

    /// Σ quality⁻⁴ over the pairs of this axis, or a partial sum once that is past `limit`.
    fn penalty(
        &self,
        z: &[u64],
        axis: usize,
        component: u64,
        among: std::ops::Range<usize>,
        limit: f64,
        spent: &mut u64,
    ) -> f64 {
        if self.projection_weight == 0.0 {
            return 0.0;
        }
        let (n, mut sum) = (self.n, 0.0);
        let inverse = modular::inverse(component, n);
        for other in self.pairs_of(axis, among) {
            *spent += descending::PAIR;
            let quality = plane_quality(plane_minimum([1, modular::mul(z[other], inverse, n)], [0, n]) as f64, n);
            sum += 1.0 / (quality * quality * quality * quality);
            if sum > limit {
                break;
            }
        }
        sum
    }

    /// Q²ʷ, up to a constant: the factor on the squared minimum.
    fn discount(&self, penalty: f64) -> f64 {
        if self.projection_weight == 0.0 { 1.0 } else { libm::pow(penalty, -self.projection_weight / 2.0) }
    }

    /// The inverse of `discount`.
    fn penalty_at(&self, discount: f64) -> f64 {
        if self.projection_weight == 0.0 { 0.0 } else { libm::pow(discount, -2.0 / self.projection_weight) }
    }
}

/// Sorts best first and keeps `count`. Equal scores nearly always mean congruent lattices, so only
/// one of each is kept.
pub(crate) fn keep_best(found: &mut Vec<Found>, count: usize) {
    found.sort_indirectly_by(|a, b| b.score.total_cmp(&a.score));
    found.dedup_by(|a, b| (a.score / b.score - 1.0).abs() < 1e-12);
    found.truncate(count);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Side;

    /// Both ways of listing near indices, against the lattice's own enumeration.
    #[test]
    fn scores_are_true_minima_also_where_components_may_share_factors() {
        for (n, d) in [(1200, 2), (1200, 4), (100_000, 2), (100_000, 5)] {
            let search = Rank1Search { n, d, projection_weight: 0.0, max_common_factor: 20 };
            let mut found = search.chain(None, 30_000_000, &mut Random::new(0, 0), &Control::new()).unwrap();
            keep_best(&mut found, 1);
            let norm2 = Lattice::new(n, &found[0].z).unwrap().shortest(Side::Primal).unwrap().norm2;
            assert_eq!(found[0].score, (norm2 as f64).sqrt(), "n = {n}, d = {d}");
        }
    }
}

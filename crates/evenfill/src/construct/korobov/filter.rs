//! Upper bounds on λ₁(Λ) and λ₁(Λ⊥) for many multipliers at once, one in each vector lane.
//!
//! A branch-free LLL runs on the Gram–Schmidt data of Λ alone, and one reduction serves both
//! sides, since the dual of a reduced basis is nearly reduced. It only *proposes* a short vector
//! on each side. Each is then checked to lie in its lattice, in exact arithmetic, so a bound is
//! true however the doubles rounded: poor rounding can only make it loose.

use pulp::Simd;

use super::Criterion;
use super::lanes::{Lanes, Modulus};

const DELTA: f64 = 0.99;
/// Sweeps between full size reductions, which keep the entries from growing. With ten, doubles run out at the largest n.
/// One that is this near the last is skipped.
const SWEEPS_PER_SIZE_REDUCTION: usize = 6;
const LAST_SWEEPS: usize = 3;
/// About how many bits of n one sweep takes out of the last vector.
const BITS_PER_SWEEP: usize = 3;
/// A dual vector this short has h·z exact in a double. Every true minimum is shorter.
pub(super) const DUAL_CAP: f64 = (1_u64 << 34) as f64;

/// How hard to reduce.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    Sweeps(usize),
    UntilReduced,
}

/// Proven short vectors of the lattices in the lanes.
pub(super) struct Witnesses<S: Simd> {
    /// The primal vector is index·z mod n; index 0 stands for n·e₁.
    pub(super) index: Lanes<S>,
    pub(super) dual_norm2: Lanes<S>,
    /// A bound on the score, to within the rounding of d + 1 operations.
    pub(super) score: Lanes<S>,
}

/// The state of the reduction, reused from batch to batch.
pub(super) struct Filter<S: Simd> {
    d: usize,
    modulus: Modulus,
    criterion: Criterion,
    /// How many coordinates of each basis vector are kept. The first one fixes the others mod n,
    /// which is enough while the vectors are short beside n.
    tracked: usize,
    /// At first only the last vector is out of balance, and that spreads slowly. So the sweeps take this many to reach
    /// the first vector.
    opening_sweeps: usize,
    /// Row i holds the tracked coordinates of n·bᵢ, then μᵢⱼ for j < i.
    rows: Vec<Lanes<S>>,
    /// |bᵢ*|².
    norm2: Vec<Lanes<S>>,
    z: Vec<Lanes<S>>,
    trial: Vec<Lanes<S>>,
    chosen: Vec<Lanes<S>>,
}

impl<S: Simd> Filter<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, n: u64, d: usize, criterion: Criterion, all_coordinates: bool) -> Self {
        let tracked = if all_coordinates { d } else { 1 };
        let zeros = vec![Lanes::splat(simd, 0.0); d];
        Self {
            d,
            modulus: Modulus::new(n),
            criterion,
            tracked,
            opening_sweeps: (n.ilog2() as usize / BITS_PER_SWEEP).max(1),
            rows: zeros.repeat(tracked + d),
            norm2: zeros.clone(),
            z: zeros.clone(),
            trial: zeros.clone(),
            chosen: zeros,
        }
    }

    /// Bounds the lattices of these multipliers, which are integers of size at most n.
    #[inline(always)]
    pub(super) fn bound(&mut self, a: Lanes<S>, effort: Effort) -> Witnesses<S> {
        self.start(a);
        let sweeps = match effort {
            Effort::Sweeps(sweeps) => sweeps,
            Effort::UntilReduced => 64 * self.d,
        };
        for sweep in 1..=sweeps {
            let mut gain = a.constant(1.0);
            let depth = match effort {
                Effort::Sweeps(_) => (sweep * self.d / self.opening_sweeps).clamp(1, self.d - 1),
                Effort::UntilReduced => self.d - 1,
            };
            for k in (self.d - depth..self.d).rev() {
                let shrink = self.step(k);
                if let Effort::UntilReduced = effort {
                    gain = gain * shrink;
                }
            }
            if matches!(effort, Effort::UntilReduced) && gain.largest() < 1.0 / DELTA {
                break;
            }
            if sweep % SWEEPS_PER_SIZE_REDUCTION == 0 && sweep + LAST_SWEEPS < sweeps {
                self.size_reduce();
            }
        }
        self.size_reduce();

        let (index, primal_norm2) = self.primal_witness();
        let dual_norm2 = match self.criterion {
            Criterion::Primal => a.constant(DUAL_CAP),
            Criterion::Product | Criterion::Dual => self.dual_witness(),
        };
        let score = match self.criterion {
            Criterion::Product => primal_norm2 * dual_norm2,
            Criterion::Primal => primal_norm2,
            Criterion::Dual => dual_norm2,
        };
        Witnesses { index, dual_norm2, score }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        self.tracked + self.d
    }

    #[inline(always)]
    fn mu(&self, i: usize) -> &[Lanes<S>] {
        &self.rows[i * self.stride() + self.tracked..][..i]
    }

    /// The basis e_d, …, e₂, z/n, whose Gram–Schmidt data need no computing.
    #[inline(always)]
    fn start(&mut self, a: Lanes<S>) {
        let (d, tracked, stride) = (self.d, self.tracked, self.stride());
        let reciprocal = a.constant(self.modulus.reciprocal);
        self.z[0] = a.constant(1.0);
        self.z[1] = self.modulus.reduce(a);
        for j in 2..d {
            self.z[j] = self.modulus.mul(self.z[j / 2], self.z[j - j / 2]);
        }
        for i in 0..d - 1 {
            let row = &mut self.rows[i * stride..][..tracked + i];
            row.fill(a.constant(0.0));
            if tracked == d {
                row[d - 1 - i] = a.constant(self.modulus.n);
            }
            self.norm2[i] = a.constant(1.0);
            self.rows[(d - 1) * stride + tracked + i] = self.z[d - 1 - i] * reciprocal;
        }
        for c in 0..tracked {
            self.rows[(d - 1) * stride + c] = self.z[c];
        }
        self.norm2[d - 1] = reciprocal * reciprocal;
    }

    /// Reduces vector k by vector k − 1, then swaps the two in the lanes where that shortens the
    /// first. Returns the factor by which |bₖ₋₁*|² fell.
    ///
    /// No stored value is a plain choice between old and new: the compiler would make that a masked
    /// store, which on AMD processors costs more than all the arithmetic here.
    #[inline(always)]
    fn step(&mut self, k: usize) -> Lanes<S> {
        let (stride, link) = (self.stride(), self.tracked + k - 1);
        let (upper, rest) = self.rows[(k - 1) * stride..].split_at_mut(stride);
        let (lower, later) = rest.split_at_mut(stride);

        let quotient = lower[link].round();
        let mu = lower[link] - quotient;
        let (first, second) = (self.norm2[k - 1], self.norm2[k]);
        let new_first = second.add_product(mu * mu, first).min(first);
        let shrink = first / new_first;
        let swap = new_first.below(first);
        self.norm2[k - 1] = new_first;

        let zero = mu.constant(0.0);
        let swapped = mu.constant(1.0).or_else(swap, zero);
        for (above, below) in upper[..link].iter_mut().zip(&mut lower[..link]) {
            let reduced = below.sub_product(quotient, *above);
            let difference = reduced - *above;
            *above = above.add_product(swapped, difference);
            *below = reduced.sub_product(swapped, difference);
        }
        self.norm2[k] = second * shrink;
        lower[link] = mu * shrink;

        let old_mu = mu * swapped;
        let new_mu = old_mu * shrink;
        for row in 0..self.d - 1 - k {
            let pair = &mut later[row * stride + link..][..2];
            let (left, right) = (pair[1].or_else(swap, pair[0]), pair[0].or_else(swap, pair[1]));
            pair[1] = right.sub_product(old_mu, left);
            pair[0] = left.add_product(new_mu, pair[1]);
        }
        shrink
    }

    #[inline(always)]
    fn size_reduce(&mut self) {
        let stride = self.stride();
        for i in 1..self.d {
            let (earlier, row) = self.rows.split_at_mut(i * stride);
            for j in (0..i).rev() {
                let link = self.tracked + j;
                let quotient = row[link].round();
                row[link] = row[link] - quotient;
                for (entry, step) in row[..link].iter_mut().zip(&earlier[j * stride..]) {
                    *entry = entry.sub_product(quotient, *step);
                }
            }
        }
    }

    /// The index and squared length of the shortest basis vector, recomputed from its index.
    #[inline(always)]
    fn primal_witness(&self) -> (Lanes<S>, Lanes<S>) {
        let (mut index, mut least) = (self.rows[0], self.norm2[0]);
        for i in 1..self.d {
            let mut length = self.norm2[i];
            for (&mu, &norm2) in self.mu(i).iter().zip(&self.norm2) {
                length = length.add_product(mu * mu, norm2);
            }
            let shorter = length.below(least);
            index = self.rows[i * self.stride()].or_else(shorter, index);
            least = length.or_else(shorter, least);
        }
        // Any integer with 0 < |index| < n gives a non-zero vector; the rest fall back on n·e₁.
        let (zero, n2) = (index.constant(0.0), index.constant(self.modulus.n * self.modulus.n));
        let index = index.round();
        let index = index.or_else((index * index).below(n2), zero);
        let mut norm2 = index * index;
        for &component in &self.z[1..] {
            let coordinate = self.modulus.mul(component, index);
            norm2 = norm2.add_product(coordinate, coordinate);
        }
        (index, norm2.or_else(zero.below(norm2), n2))
    }

    /// The squared length of a short dual vector, or `DUAL_CAP` where the proposal is not one.
    #[inline(always)]
    fn dual_witness(&mut self) -> Lanes<S> {
        self.propose_dual();
        let (d, stride) = (self.d, self.stride());
        let (zero, reciprocal) = (self.z[0].constant(0.0), self.z[0].constant(self.modulus.reciprocal));
        // From coefficients on the Gram–Schmidt vectors to coefficients on the basis.
        for i in (1..d).rev() {
            let coefficient = self.chosen[i];
            let mu = &self.rows[i * stride + self.tracked..][..i];
            for (entry, &mu) in self.chosen.iter_mut().zip(mu) {
                *entry = entry.sub_product(mu, coefficient);
            }
        }
        let (mut norm2, mut product) = (zero, zero);
        for c in 0..d {
            let fraction = self.z[c] * reciprocal;
            let mut entry = zero;
            for i in 0..d {
                let coordinate = if c < self.tracked {
                    self.rows[i * stride + c] * reciprocal
                } else {
                    let index = self.rows[i * stride];
                    (zero - index.round_product(fraction)).add_product(index, fraction)
                };
                entry = entry.add_product(self.chosen[i], coordinate);
            }
            let entry = entry.round();
            norm2 = norm2.add_product(entry, entry);
            product = product.add_product(entry, self.z[c]);
        }
        let (cap, residue) = (zero.constant(DUAL_CAP), self.modulus.reduce(product));
        norm2
            .or_else(norm2.below(cap), cap)
            .or_else(zero.below(norm2), cap)
            .or_else((residue * residue).below(zero.constant(0.5)), cap)
    }

    /// Leaves in `chosen` the shortest vector of the size-reduced dual basis, as coefficients on
    /// the Gram–Schmidt vectors. Dual vector i has inner product 0 with the basis vectors before
    /// i, 1 with vector i, and with each later one whatever integer keeps it shortest.
    #[inline(always)]
    fn propose_dual(&mut self) {
        let (d, stride) = (self.d, self.stride());
        let (zero, one) = (self.z[0].constant(0.0), self.z[0].constant(1.0));
        for norm2 in &mut self.norm2 {
            *norm2 = one / *norm2;
        }
        let inverse_norm2 = &self.norm2;
        let mut least = inverse_norm2[d - 1];
        self.chosen.fill(zero);
        self.chosen[d - 1] = one;
        for i in (0..d - 1).rev() {
            self.trial[i] = one;
            let mut length = inverse_norm2[i];
            for (j, &weight) in inverse_norm2.iter().enumerate().skip(i + 1) {
                let mut sum = zero;
                for (&mu, &along) in self.rows[j * stride + self.tracked..][i..j].iter().zip(&self.trial[i..j]) {
                    sum = sum.add_product(mu, along);
                }
                let along = sum.round() - sum;
                self.trial[j] = along;
                length = length.add_product(along * along, weight);
            }
            let shorter = one.or_else(length.below(least), zero);
            least = length.min(least);
            for (chosen, &trial) in self.chosen[i..].iter_mut().zip(&self.trial[i..]) {
                *chosen = chosen.add_product(shorter, trial - *chosen);
            }
        }
        for (chosen, &inverse) in self.chosen.iter_mut().zip(inverse_norm2) {
            *chosen = *chosen * inverse;
        }
    }
}

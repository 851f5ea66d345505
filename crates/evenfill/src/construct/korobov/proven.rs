//! The exact Korobov search: three stages, each far dearer and far rarer than the one before.
//!
//! 1. A few sweeps of the vector [`Filter`] on every candidate.
//! 2. The filter again, to full reduction, on those whose bound still reaches the best score.
//! 3. Exact minima of what is left, most promising first.
//!
//! A candidate is dropped only on a proven bound, so neither timing nor rounding affects the winner.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::candidates::{Candidates, smallest_equivalent};
use super::filter::{DUAL_CAP, Effort, Filter};
use super::incumbent::Incumbent;
use super::lanes::{Lanes, Modulus};
use super::{Criterion, KorobovSearch, STAGE, chunks};
use crate::lattice::{Lattice, Side};
use crate::modular::{self, centred, mul, residue};
use crate::{Control, Result};

/// No vector is wider: buffers are padded by this much.
const WIDEST: usize = 32;
/// Covers the rounding in a filter's score and in the incumbent's, under 40 units in all.
const SCORE_SLACK: f64 = 1.0 - 1e-13;
/// The share of candidates that stage 1 may leave for stage 2 to reject. Above the range a sweep
/// is added, below it one is dropped.
const LEFTOVER_SHARE: Range<f64> = 0.01..0.04;

pub(super) fn search(search: &KorobovSearch, part: Range<u64>, incumbent: &Incumbent, control: &Control) -> Result<()> {
    let (n, d) = (search.n, search.d);
    let candidates = Candidates::new(n);
    // Under a millisecond of work, so that threads finish together, but enough for stage 2 to fill its lanes.
    let chunk = (131_072 / (d * d)).next_multiple_of(WIDEST).clamp(8 * WIDEST, 8192);
    let chunk = chunk.min(part.end.saturating_sub(part.start).max(1).next_multiple_of(WIDEST as u64) as usize);
    let powers = modular::powers(candidates.ratio(), n).take(chunk).map(|power| power as f64).collect();
    let shared = Shared { search, candidates, powers, incumbent, control };
    let first_guess = (n.ilog2() as usize * (d + 4)).div_ceil(18);
    let arch = control.arch();
    let work = |sweeps: &mut usize, indices| arch.dispatch(Chunk { shared: &shared, sweeps, indices });
    control.fold(STAGE, chunks(part, chunk as u64), || first_guess, work).map(drop)
}

struct Shared<'a> {
    search: &'a KorobovSearch,
    candidates: Candidates,
    /// Powers of the ratio between neighbouring candidates.
    powers: Vec<f64>,
    incumbent: &'a Incumbent,
    control: &'a Control,
}

/// One lane of the filter's [`Witnesses`](super::filter::Witnesses).
struct Survivor {
    a: f64,
    index: f64,
    dual_norm2: f64,
}

/// A multiplier with proven upper bounds on its squared minima.
#[derive(Clone, Copy)]
struct Contender {
    a: u64,
    primal_norm2: u128,
    dual_norm2: u128,
}

struct Chunk<'a> {
    shared: &'a Shared<'a>,
    /// This thread's current number of sweeps in stage 1.
    sweeps: &'a mut usize,
    indices: Range<u64>,
}

impl WithSimd for Chunk<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { shared, sweeps, indices } = self;
        let multipliers = shared.multipliers(simd, indices);
        // Until there is a score to beat, nothing is rejected: one batch goes ahead to set one.
        let has_incumbent = shared.incumbent.score() > 0;
        let first_batch = if has_incumbent { 0 } else { multipliers.len().min(2 * WIDEST) };
        for batch in [&multipliers[..first_batch], &multipliers[first_batch..]] {
            let mut survivors = Vec::new();
            let mut passed = [0; 2];
            let mut input = batch;
            let mut left: Vec<f64>;
            // One loop for both stages, so that the filter is inlined once.
            for (stage, effort) in [Effort::Sweeps(*sweeps), Effort::UntilReduced].into_iter().enumerate() {
                survivors = shared.filter(simd, input, effort);
                passed[stage] = survivors.len();
                left = survivors.iter().map(|survivor| survivor.a).collect();
                input = &left;
            }
            if has_incumbent && !batch.is_empty() {
                let leftover = (passed[0] - passed[1]) as f64 / batch.len() as f64;
                if leftover > LEFTOVER_SHARE.end {
                    *sweeps = (*sweeps + 1).min(16 * shared.search.d);
                } else if leftover < LEFTOVER_SHARE.start {
                    *sweeps = (*sweeps - 1).max(1);
                }
            }
            shared.score_exactly(survivors.iter().map(|survivor| shared.contender(survivor)).collect())?;
        }
        Ok(())
    }
}

impl Shared<'_> {
    #[inline(always)]
    fn multipliers<S: Simd>(&self, simd: S, indices: Range<u64>) -> Vec<f64> {
        let (width, modulus) = (Lanes::<S>::WIDTH, Modulus::new(self.search.n));
        let mut multipliers = Vec::with_capacity(self.powers.len() + WIDEST);
        for (first, length) in self.candidates.runs(indices) {
            let (first, end) = (Lanes::splat(simd, first as f64), multipliers.len() + length);
            for powers in self.powers.chunks_exact(width).take(length.div_ceil(width)) {
                multipliers.extend_from_slice(modulus.mul(first, Lanes::load(simd, powers)).values());
            }
            multipliers.truncate(end);
        }
        multipliers
    }

    /// The multipliers that might still win after this much reduction.
    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, multipliers: &[f64], effort: Effort) -> Vec<Survivor> {
        let mut survivors = Vec::new();
        if multipliers.is_empty() {
            return survivors;
        }
        let KorobovSearch { n, d, criterion, .. } = *self.search;
        // With under about 2.4 points to an axis, reduced vectors often reach past n/2 and wrap around.
        let all_coordinates = matches!(effort, Effort::UntilReduced) || (n.ilog2() as usize) * 4 < d * 5;
        let mut filter = Filter::new(simd, n, d, criterion, all_coordinates);
        let best = self.incumbent.score() as f64;
        let (floor, ceiling) = (best * SCORE_SLACK, best / SCORE_SLACK);
        let mut padded = [1.0; WIDEST];
        for batch in multipliers.chunks(Lanes::<S>::WIDTH) {
            let full = if batch.len() == Lanes::<S>::WIDTH {
                batch
            } else {
                padded[..batch.len()].copy_from_slice(batch);
                &padded
            };
            let found = filter.bound(Lanes::load(simd, full), effort);
            if found.score.largest() >= floor {
                let (scores, indices, duals) = (found.score.values(), found.index.values(), found.dual_norm2.values());
                for lane in (0..batch.len()).filter(|&lane| scores[lane] >= floor) {
                    let survivor = Survivor { a: batch[lane], index: indices[lane], dual_norm2: duals[lane] };
                    if scores[lane] > ceiling || self.could_win(&self.contender(&survivor)) {
                        survivors.push(survivor);
                    }
                }
            }
        }
        survivors
    }

    /// Restates a lane's bounds in integers, which can tell a tie from a near miss.
    fn contender(&self, &Survivor { a, index, dual_norm2 }: &Survivor) -> Contender {
        let n = self.search.n;
        let (a, index) = (residue(a as i64, n), residue(index as i64, n));
        let axis = u128::from(n).pow(2);
        let coordinates = std::iter::successors(Some(index), |&x| Some(mul(x, a, n))).take(self.search.d);
        let norm2 = coordinates.map(|x| u128::from(centred(x, n).unsigned_abs().pow(2))).sum();
        Contender {
            a,
            primal_norm2: if index == 0 { axis } else { axis.min(norm2) },
            dual_norm2: (dual_norm2.min(DUAL_CAP) as u64).into(),
        }
    }

    fn score(&self, contender: &Contender) -> u128 {
        self.search.criterion.score(contender.primal_norm2, contender.dual_norm2)
    }

    fn could_win(&self, contender: &Contender) -> bool {
        self.incumbent.yields_to(self.score(contender), || smallest_equivalent(contender.a, self.search.n))
    }

    /// Replaces bounds by exact minima, one side at a time, for as long as they could win.
    fn score_exactly(&self, mut contenders: Vec<Contender>) -> Result<()> {
        let KorobovSearch { n, d, criterion, .. } = *self.search;
        contenders.sort_unstable_by_key(|contender| std::cmp::Reverse(self.score(contender)));
        for mut contender in contenders {
            if !self.could_win(&contender) {
                continue;
            }
            self.control.check()?;
            let lattice = Lattice::korobov(n, d, contender.a)?;
            if criterion != Criterion::Primal {
                contender.dual_norm2 = lattice.shortest(Side::Dual)?.norm2;
            }
            if criterion != Criterion::Dual && self.could_win(&contender) {
                contender.primal_norm2 = lattice.shortest(Side::Primal)?.norm2;
            }
            // If the primal side was skipped, the bound already loses, and so does this offer.
            self.incumbent.offer(self.score(&contender), smallest_equivalent(contender.a, n));
        }
        Ok(())
    }
}

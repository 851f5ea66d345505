//! Algorithm 2 of the paper: the best Korobov lattice z = (1, a, …, aᵈ⁻¹) mod n.

mod candidates;
mod filter;
mod incumbent;
mod lanes;
mod plane;
mod proven;

use std::ops::Range;

use self::candidates::{Candidates, smallest_equivalent};
use self::incumbent::Incumbent;
use crate::lattice::{Lattice, Side, float_lll};
use crate::limits::{MAX_EXACT_DIMENSION, MAX_REDUCED_DIMENSION, check_dimension};
use crate::modular::gcd;
use crate::{Control, Error, Result};

const MAX_SEARCHED_POINTS: u64 = 1 << 32;
const STAGE: &str = "searching multipliers";

/// What the Korobov search maximises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// λ₁(Λ)·λ₁(Λ⊥), which minimises the paper's bound on the mesh ratio.
    #[default]
    Product,
    /// λ₁(Λ): the separation.
    Primal,
    /// λ₁(Λ⊥): the spectral test.
    Dual,
}

impl Criterion {
    /// At most n²·2n ≤ 2⁹⁷ for true minima.
    fn score(self, primal_norm2: u128, dual_norm2: u128) -> u128 {
        match self {
            Self::Product => primal_norm2.saturating_mul(dual_norm2),
            Self::Primal => primal_norm2,
            Self::Dual => dual_norm2,
        }
    }
}

/// How the Korobov search finds shortest vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortest {
    /// Proven minima, through d = 32. Above that, LLL on one of each set of equivalent multipliers.
    #[default]
    Exact,
    /// The algorithm as printed: every multiplier, judged by the shortest vector of an LLL-reduced
    /// basis. That can overestimate λ₁, and the search favours the multipliers on which it does.
    Lll,
}

/// The winner of a Korobov search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Korobov {
    /// The multiplier.
    pub a: u64,
    /// Its lattice.
    pub lattice: Lattice,
    /// n²λ₁(Λ)².
    pub primal_norm2: u128,
    /// λ₁(Λ⊥)².
    pub dual_norm2: u128,
    /// Whether those are proven minima, and so whether `a` is proven best of the multipliers compared.
    pub exact: bool,
}

/// A search for the best multiplier a coprime to n; ties go to the smallest.
///
/// It costs O(n) reductions in constant memory, and in the plane about √n. The paper proves the winners quasi-uniform
/// for prime n; for composite n the winner is just as exact, but no theorem bounds its mesh ratio.
///
/// ```
/// use evenfill::{Control, construct::KorobovSearch};
///
/// let best = KorobovSearch::new(65521, 3)?.run(&Control::new())?;
/// assert_eq!((best.a, best.dual_norm2, best.exact), (8718, 1851, true));
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KorobovSearch {
    n: u64,
    d: usize,
    criterion: Criterion,
    shortest: Shortest,
}

impl KorobovSearch {
    /// The exact search by the product criterion, for 2 ≤ n ≤ 2³² and d ≤ 256.
    pub fn new(n: u64, d: usize) -> Result<Self> {
        if n < 2 {
            return Err(Error::invalid(format!("n = {n}, but a Korobov lattice has at least 2 points; give n ≥ 2")));
        }
        if n > MAX_SEARCHED_POINTS {
            return Err(Error::too_large(format!(
                "n = {n} is above the Korobov search's limit of 2^32 = {MAX_SEARCHED_POINTS} points; \
                 give a smaller n, or use the explicit construction"
            )));
        }
        check_dimension(d, MAX_REDUCED_DIMENSION, "the Korobov search")?;
        Ok(Self { n, d, criterion: Criterion::default(), shortest: Shortest::default() })
    }

    /// Sets what is maximised.
    #[must_use]
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// Sets how shortest vectors are found.
    #[must_use]
    pub fn shortest(mut self, shortest: Shortest) -> Self {
        self.shortest = shortest;
        self
    }

    /// Searches every candidate.
    pub fn run(&self, control: &Control) -> Result<Korobov> {
        self.best_of(self.run_part(0..self.candidate_count(), control)?)
    }

    /// How many candidates there are: for the exact search, about a quarter of the multipliers. In the plane it is too
    /// quick to be worth splitting, and counts as one.
    pub fn candidate_count(&self) -> u64 {
        match self.shortest {
            // In one dimension every multiplier gives the same lattice.
            _ if self.d == 1 => 1,
            Shortest::Exact if self.d == 2 => 1,
            Shortest::Exact => Candidates::new(self.n).count(),
            Shortest::Lll => self.n - 1,
        }
    }

    /// The best multiplier among some of the candidates `0..candidate_count()`, if they hold one.
    ///
    /// Parts that cover all candidates can run anywhere, on the same version of this crate;
    /// [`best_of`](Self::best_of) their winners is exactly the result of [`run`](Self::run).
    pub fn run_part(&self, part: Range<u64>, control: &Control) -> Result<Option<u64>> {
        let part = part.start..part.end.min(self.candidate_count());
        let incumbent = Incumbent::default();
        match (self.shortest, self.d) {
            _ if part.is_empty() => {}
            (Shortest::Exact, 2) => plane::search(self.n, &incumbent, control)?,
            (Shortest::Exact, 3..=MAX_EXACT_DIMENSION) => proven::search(self, part, &incumbent, control)?,
            _ => self.score_each(part, &incumbent, control)?,
        }
        Ok(incumbent.multiplier())
    }

    /// The best of these multipliers, with its minima.
    pub fn best_of(&self, multipliers: impl IntoIterator<Item = u64>) -> Result<Korobov> {
        let scored = multipliers.into_iter().map(|a| self.evaluate(a)).collect::<Result<Vec<_>>>()?;
        let best = scored.into_iter().max_by_key(|found| (self.score(found), std::cmp::Reverse(found.a)));
        best.ok_or_else(|| Error::invalid("there are 0 multipliers to choose from; give at least 1"))
    }

    fn score(&self, found: &Korobov) -> u128 {
        self.criterion.score(found.primal_norm2, found.dual_norm2)
    }

    fn score_each(&self, part: Range<u64>, incumbent: &Incumbent, control: &Control) -> Result<()> {
        let candidates = Candidates::new(self.n);
        let chunk = (1024 / (self.d * self.d)).max(1) as u64;
        let search = |(): &mut (), indices: Range<u64>| {
            for index in indices {
                let a = match self.shortest {
                    Shortest::Exact => smallest_equivalent(candidates.nth(index), self.n),
                    Shortest::Lll => index + 1,
                };
                if gcd(a, self.n) == 1 {
                    incumbent.offer(self.score(&self.evaluate(a)?), a);
                }
            }
            Ok(())
        };
        control.fold(STAGE, chunks(part, chunk), || (), search).map(drop)
    }

    fn evaluate(&self, a: u64) -> Result<Korobov> {
        let lattice = Lattice::korobov(self.n, self.d, a)?;
        let shortest = |side| match self.shortest {
            Shortest::Exact => lattice.shortest(side),
            Shortest::Lll => {
                let mut rows = lattice.basis(side);
                float_lll::reduce(&mut rows);
                Ok(lattice.shortest_row(&rows))
            }
        };
        let (primal, dual) = (shortest(Side::Primal)?, shortest(Side::Dual)?);
        Ok(Korobov { a, lattice, primal_norm2: primal.norm2, dual_norm2: dual.norm2, exact: primal.exact })
    }
}

fn chunks(range: Range<u64>, length: u64) -> impl ExactSizeIterator<Item = Range<u64>> {
    let count = range.end.saturating_sub(range.start).div_ceil(length) as usize;
    (0..count).map(move |index| {
        let start = range.start + index as u64 * length;
        start..(start + length).min(range.end)
    })
}

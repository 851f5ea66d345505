//! Chooses the terms of a sparse polynomial trend.
//!
//! Terms are added by orthogonal least squares (Chen, Billings and Luo, 1989) from a pool that grows around those
//! already chosen, and then taken away, in turn, while that improves generalised cross-validation plus a penalty for
//! each term's complexity.

use std::collections::BTreeSet;

use libm::log;

use crate::linalg::{Qr, dot};
use crate::surrogate::gp::{Legendre, MAX_DEGREE, MAX_FACTORS, Term};

const MAX_TERMS: usize = 120;
const MAX_POOL: usize = 3000;
const ROUNDS: usize = 4;
/// Terms that are added past the best set, since some pay only together.
const PATIENCE: usize = 12;
/// At 1, terms that only fit the noise get in; at this, exact sums are still found from few runs.
const PENALTY: f64 = 1.7;
/// A residual under this share of the sum of squares is rounding.
const EXACT: f64 = 1e-24;
const NEARLY_EXACT: f64 = 1e-6;
/// Few runs can be fitted nearly exactly by luck, so the logarithm of that share must be this multiple of chance's.
const BEYOND_CHANCE: f64 = 2.0;
/// Responses within this share of their sd are at one level.
const LEVEL: f64 = 0.01;

/// The values at other rows of the sparse polynomial that explains `z` at these rows of the unit cube.
pub(crate) fn sparse_polynomial_at(other_x: &[f64], x: &[f64], z: &[f64]) -> Vec<f64> {
    let degrees = vec![MAX_DEGREE; x.len() / z.len()];
    let mut search = Search::new(x, &degrees, z);
    let (terms, _) = search.converge(Vec::new(), f64::INFINITY);
    let (terms, qr) = search.independent(&terms);
    let mut polynomials = Legendre::new(other_x, degrees.len());
    let mut sums = vec![0.0; other_x.len() / degrees.len()];
    for (term, coefficient) in terms.iter().zip(qr.least_squares(&mut z.to_vec())) {
        sums.iter_mut().zip(polynomials.values(term)).for_each(|(sum, value)| *sum += coefficient * value);
    }
    sums
}

pub(crate) struct Search<'a> {
    pub(crate) polynomials: Legendre<'a>,
    pub(crate) z: Vec<f64>,
    /// What a term's penalty is multiplied by when the next is chosen.
    pub(crate) thrift: f64,
    degrees: &'a [usize],
    floor: f64,
}

struct Candidate {
    term: Term,
    values: Vec<f64>,
    penalty: f64,
    /// The squared length of its values, and of their part outside the span of the chosen terms.
    whole: f64,
    outside: f64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(x: &'a [f64], degrees: &'a [usize], z: &[f64]) -> Self {
        let mean = z.iter().sum::<f64>() / z.len() as f64;
        let z: Vec<f64> = z.iter().map(|z| z - mean).collect();
        let floor = EXACT * dot(&z, &z) + f64::MIN_POSITIVE;
        Self { polynomials: Legendre::new(x, degrees.len()), z, thrift: 1.0, degrees, floor }
    }

    /// Improves terms that have this score, while that pays.
    pub(crate) fn converge(&mut self, mut terms: Vec<Term>, mut score: f64) -> (Vec<Term>, f64) {
        for _ in 0..ROUNDS {
            let Some(better) = self.improve(&terms, score) else { break };
            (terms, score) = better;
        }
        (terms, score)
    }

    /// One round of adding and taking away, if it clearly beats a score.
    pub(crate) fn improve(&mut self, terms: &[Term], score: f64) -> Option<(Vec<Term>, f64)> {
        let (grown, qr) = self.grow(terms);
        Some(self.prune(grown, &qr)).filter(|found| found.1 <= score - 1.0)
    }

    fn squares_left_by(&mut self, terms: &[Term]) -> f64 {
        let (mut residual, (_, qr)) = (self.z.clone(), self.independent(terms));
        qr.remove_from(&mut residual);
        dot(&residual, &residual)
    }

    /// The logarithms of the share of the squares that these terms leave, and of the least that the best of all sets as
    /// simple would leave by chance.
    pub(crate) fn log_shares(&mut self, terms: &[Term]) -> [f64; 2] {
        let squares = self.squares_left_by(terms);
        self.log_shares_given(terms, squares)
    }

    fn log_shares_given(&self, terms: &[Term], squares: f64) -> [f64; 2] {
        let share = squares.max(self.floor) / (dot(&self.z, &self.z) + self.floor);
        let offsets = self.polynomials.offsets.iter().filter(|&&offset| offset != 0.0).count();
        let free = self.z.len().saturating_sub(1 + terms.len() + offsets).max(1) as f64;
        [log(share), -terms.iter().map(|term| self.penalty(term) / PENALTY).sum::<f64>() / free]
    }

    /// The error to expect of nearly exact terms at new runs, over the sd, allowing for their choice. Small terms can
    /// use up the runs, so it is the least for any leading terms that fit far better than chance could.
    pub(crate) fn error_beyond_chance(&mut self, terms: &[Term]) -> Option<f64> {
        if self.log_shares(terms)[0] > log(NEARLY_EXACT) || self.is_mostly_level() {
            return None;
        }
        let ((mut terms, qr), mut least) = (self.independent(terms), None::<f64>);
        terms.remove(0);
        self.eliminate(terms, &qr, |terms, squares| {
            let [left, by_chance] = self.log_shares_given(terms, squares);
            let error =
                libm::exp((left - by_chance) / 2.0) * self.z.len() as f64 / (self.z.len() - 1 - terms.len()) as f64;
            if left < BEYOND_CHANCE * by_chance {
                least = Some(least.map_or(error, |least| least.min(error)));
            }
        });
        least
    }

    /// Whether most responses lie at one level. Steep terms can then fit the few others exactly, whatever those are.
    fn is_mostly_level(&self) -> bool {
        let (n, mut sorted) = (self.z.len(), self.z.clone());
        sorted.sort_unstable_by(f64::total_cmp);
        let tolerance = LEVEL * (dot(&self.z, &self.z) / n as f64).sqrt();
        2 * sorted.iter().filter(|z| (*z - sorted[n / 2]).abs() < tolerance).count() > n
    }

    /// It goes as the logarithm of the number of terms that are as simple.
    fn penalty(&self, term: &[(usize, usize)]) -> f64 {
        PENALTY * term.iter().map(|&(_, degree)| 1.0 + log((self.degrees.len() * degree) as f64)).sum::<f64>()
    }

    /// Lower is better.
    fn score(&self, terms: &[Term], squares: f64) -> f64 {
        let (n, free) = (self.z.len() as f64, (self.z.len() - 1 - terms.len()) as f64);
        // An offset costs as much as a linear term.
        let offsets = self.polynomials.offsets.iter().filter(|&&offset| offset != 0.0).map(|_| self.penalty(&[(0, 1)]));
        let penalties = terms.iter().map(|term| self.penalty(term)).chain(offsets);
        n * log(squares.max(self.floor) / (free * free)) + penalties.sum::<f64>()
    }

    /// Terms one step away: a degree changed by one, or by two to keep its parity, or a factor added.
    fn neighbours(&self, term: &Term) -> Vec<Term> {
        let mut found = Vec::new();
        for column in 0..self.degrees.len() {
            let degree = term.iter().find(|factor| factor.0 == column).map_or(0, |factor| factor.1);
            let reach = if term.is_empty() { 4 } else { 2 };
            for changed in
                (degree.saturating_sub(2)..=MAX_DEGREE.min(degree + reach)).filter(|&changed| changed != degree)
            {
                let mut other: Term = term.iter().copied().filter(|factor| factor.0 != column).collect();
                other.extend((changed > 0).then_some((column, changed)));
                other.sort_unstable();
                found.extend((1..=MAX_FACTORS).contains(&other.len()).then_some(other));
            }
        }
        found
    }

    /// The constant and then these terms, without any that the earlier ones span, and their factors.
    fn independent(&mut self, terms: &[Term]) -> (Vec<Term>, Qr) {
        let mut qr = Qr::default();
        let mut terms = [&[Term::new()], terms].concat();
        terms.retain(|term| qr.push(self.polynomials.values(term)).is_some());
        (terms, qr)
    }

    fn grow(&mut self, start: &[Term]) -> (Vec<Term>, Qr) {
        let n = self.z.len();
        let mut residual = self.z.clone();
        let (mut terms, mut qr) = self.independent(start);
        let mut seen: BTreeSet<Term> = terms.iter().cloned().collect();
        let mut pool: Vec<Candidate> = Vec::new();
        let mut offered: Vec<Term> = terms.iter().flat_map(|term| self.neighbours(term)).collect();
        // A pair can matter though neither input does alone.
        let pairs = (0..self.degrees.len().min(30))
            .flat_map(|second| (0..second).map(move |first| vec![(first, 1), (second, 1)]));
        offered.extend(pairs);
        terms.remove(0);
        let (mut best, mut since_best) = (f64::INFINITY, 0);
        loop {
            qr.remove_from(&mut residual);
            let squares = dot(&residual, &residual);
            let score = self.score(&terms, squares);
            (best, since_best) = if score < best { (score, 0) } else { (best, since_best + 1) };
            if since_best == PATIENCE
                || squares <= self.floor
                || terms.len() >= MAX_TERMS.min((3 * n / 4).min(n.saturating_sub(4)))
            {
                return (terms, qr);
            }
            for term in offered.drain(..) {
                let is_allowed = term.iter().all(|&(column, degree)| degree <= self.degrees[column]);
                if is_allowed && pool.len() < MAX_POOL && seen.insert(term.clone()) {
                    let values = self.polynomials.values(&term);
                    let (whole, inside) =
                        (dot(&values, &values), qr.q.iter().map(|unit| dot(unit, &values).powi(2)).sum::<f64>());
                    pool.push(Candidate { penalty: self.penalty(&term), term, values, whole, outside: whole - inside });
                }
            }
            pool.retain(|candidate| candidate.outside > 1e-8 * candidate.whole);
            let cost = |candidate: &Candidate| {
                let share = dot(&candidate.values, &residual).powi(2) / candidate.outside / squares;
                n as f64 * log((1.0 - share).max(1e-12)) + self.thrift * candidate.penalty
            };
            let Some((place, _)) = pool.iter().map(cost).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) else {
                return (terms, qr);
            };
            let chosen = pool.swap_remove(place);
            if qr.push(chosen.values).is_some() {
                let unit = &qr.q[qr.q.len() - 1];
                pool.iter_mut().for_each(|candidate| candidate.outside -= dot(unit, &candidate.values).powi(2));
                offered = self.neighbours(&chosen.term);
                terms.push(chosen.term);
            }
        }
    }

    /// The best set that dropping terms leaves, with its score.
    fn prune(&self, terms: Vec<Term>, qr: &Qr) -> (Vec<Term>, f64) {
        let mut best = (Vec::new(), f64::INFINITY);
        self.eliminate(terms, qr, |terms, squares| {
            let score = self.score(terms, squares);
            if score < best.1 {
                best = (terms.to_vec(), score);
            }
        });
        best
    }

    /// Drops the least useful term again and again, and visits each set on the way with the squares that it leaves.
    fn eliminate(&self, mut terms: Vec<Term>, qr: &Qr, mut visit: impl FnMut(&[Term], f64)) {
        let size = qr.q.len();
        let mut residual = self.z.clone();
        let mut coefficients = qr.least_squares(&mut residual);
        let unit = |j: usize| (0..size).map(|i| f64::from(i == j)).collect();
        let mut inverse: Vec<Vec<f64>> = (0..size).map(|j| qr.solve(qr.solve_transposed(unit(j)))).collect();
        let mut squares = dot(&residual, &residual);
        loop {
            visit(&terms, squares);
            let loss = |j: usize| coefficients[j].powi(2) / inverse[j][j].max(f64::MIN_POSITIVE);
            let cost =
                |j: usize| self.z.len() as f64 * log((squares + loss(j)).max(self.floor)) - self.penalty(&terms[j - 1]);
            let Some((j, _)) = (1..=terms.len()).map(|j| (j, cost(j))).min_by(|a, b| a.1.total_cmp(&b.1)) else {
                return;
            };
            squares += loss(j);
            terms.remove(j - 1);
            let (mut gone, coefficient) = (inverse.remove(j), coefficients.remove(j));
            let pivot = gone.remove(j);
            for (row, own) in inverse.iter_mut().zip(&mut coefficients) {
                let share = row.remove(j) / pivot;
                row.iter_mut().zip(&gone).for_each(|(entry, gone)| *entry -= share * gone);
                *own -= share * coefficient;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Both powers lie exactly in the terms' span, but only a few runs say anything of the second.
    #[test]
    fn exact_terms_prove_nothing_if_most_responses_are_level() {
        let terms = Vec::from_iter((1..=20).map(|degree| vec![(0, degree)]));
        let x = Vec::from_iter((0..80).map(|run| f64::from(run) / 79.0));
        for (power, is_proof) in [(2, true), (20, false)] {
            let z = Vec::from_iter(x.iter().map(|x| x.powi(power)));
            assert_eq!(Search::new(&x, &[MAX_DEGREE], &z).error_beyond_chance(&terms).is_some(), is_proof, "{power}");
        }
    }
}

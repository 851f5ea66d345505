//! Finds where a trend is even or odd in an input, since about that centre it needs half the terms.
//!
//! Angles and tolerances are often symmetric about the middle of their range, which the middle of the runs only nears.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::polynomial::Search;
use crate::linalg::Qr;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::gp::{Legendre, Term};

/// With fewer runs, some centre fits by chance. With more, terms are not scarce, and the search is dear.
const RUNS: RangeInclusive<usize> = 24..=400;
/// The columns of highest degree are tried: so many, from this degree, so many times over.
const COLUMNS: usize = 4;
const MIN_DEGREE: usize = 4;
const PASSES: usize = 6;
const NEWTON_STEPS: usize = 3;
/// In ranges. Further out, the polynomials are far from orthogonal on the runs.
const MAX_OFFSET: f64 = 0.1;
const NUDGE: f64 = 1e-7;
/// The search starts again with at most so many runs for each term, and in all. It does so this often over the square of their
/// number.
const RUNS_PER_TERM: usize = 4;
const MAX_TIGHT: usize = 80;
const RESTART_WORK: usize = 50_000;
const LOG_NEGLIGIBLE: f64 = -16.0;
const NEAR_CHANCE: f64 = 0.95;

/// The terms, besides the constant, that explain `z` at these rows of the unit cube, with at most these degrees; and the
/// offset of each column's centre, if any has one.
pub(crate) fn select_centred(x: &[f64], degrees: &[usize], z: &[f64], is_thorough: bool) -> (Vec<Term>, Vec<f64>) {
    let mut search = Search::new(x, degrees, z);
    let first = search.converge(Vec::new(), f64::INFINITY);
    let (mut terms, mut score) = centred(&mut search, first, degrees.len());
    let first = (terms.clone(), search.polynomials.offsets.clone());
    // The greedy search goes astray where the runs only just suffice, so it starts again from parts of what it found.
    let mut random = Random::new(0, 0);
    let is_tight = is_thorough && z.len() <= (RUNS_PER_TERM * terms.len()).min(MAX_TIGHT);
    for _ in 0..if is_tight { RESTART_WORK / z.len().max(20).pow(2) } else { 0 } {
        let [left, by_chance] = search.log_shares(&terms);
        if left - by_chance < LOG_NEGLIGIBLE {
            break;
        }
        let (former, keenness) = (search.polynomials.offsets.clone(), 1.5 * random.unit());
        // Low degrees are the likeliest to be right.
        let is_kept =
            |term: &&Term| random.unit() * (term.iter().map(|own| own.1).sum::<usize>() as f64).sqrt() < keenness;
        let part = terms.iter().filter(is_kept).cloned().collect();
        search.thrift = 2.0 * random.unit();
        let found = search.converge(part, f64::INFINITY);
        match centred(&mut search, found, degrees.len()) {
            better if better.1 < score - 1.0 => (terms, score) = better,
            _ => search.polynomials = search.polynomials.offset_by(&former),
        }
    }
    // So long a search can fit anything nearly as well as chance allows.
    let [left, by_chance] = search.log_shares(&terms);
    if left < NEAR_CHANCE * by_chance { (terms, search.polynomials.offsets) } else { first }
}

/// Improves some terms and their score by moving the centres of the columns, while that pays.
fn centred(search: &mut Search<'_>, (mut terms, mut score): (Vec<Term>, f64), d: usize) -> (Vec<Term>, f64) {
    for _ in 0..if RUNS.contains(&search.z.len()) { PASSES } else { 0 } {
        let highest = |column: usize| terms.iter().map(|term| degree(term, column)).max().unwrap_or(0);
        let mut columns = Vec::from_iter((0..d).filter(|&column| highest(column) >= MIN_DEGREE));
        columns.sort_indirectly_by_key(|&column| Reverse(highest(column)));
        let before = score;
        for column in columns.into_iter().take(COLUMNS) {
            let Some((start, centred)) = symmetric(search, &terms, column, d) else { continue };
            let former = std::mem::replace(&mut search.polynomials, centred);
            match search.improve(&start, score) {
                Some(better) => (terms, score) = better,
                None => search.polynomials = former,
            }
        }
        if score == before {
            break;
        }
    }
    (terms, score)
}

fn degree(term: &Term, column: usize) -> usize {
    term.iter().find(|factor| factor.0 == column).map_or(0, |factor| factor.1)
}

/// The terms without those of the lesser parity in a column, and the polynomials about the centres that suit them best.
fn symmetric<'a>(search: &Search<'a>, terms: &[Term], column: usize, d: usize) -> Option<(Vec<Term>, Legendre<'a>)> {
    let mut offsets = search.polynomials.offsets.clone();
    offsets.resize(d, 0.0);
    let about = |offsets: &[f64]| search.polynomials.offset_by(offsets);
    let whole = LeastSquares::of(&mut about(&offsets), terms, &search.z)?;
    let mut sizes = [0.0; 2];
    for (term, coefficient) in terms.iter().zip(&whole.coefficients).filter(|(term, _)| degree(term, column) > 0) {
        sizes[degree(term, column) % 2] += coefficient * coefficient;
    }
    let parity = usize::from(sizes[1] > sizes[0]);
    let is_kept = |term: &&Term| degree(term, column) == 0 || degree(term, column) % 2 == parity;
    let kept = Vec::from_iter(terms.iter().filter(is_kept).cloned());

    // Gauss and Newton's method. Centres that were found before move too, since each one's error biases the others.
    let moving = Vec::from_iter((0..d).filter(|&other| other == column || offsets[other] != 0.0));
    for _ in 0..NEWTON_STEPS {
        let mut here = about(&offsets);
        let LeastSquares { mut qr, coefficients, mut residuals } = LeastSquares::of(&mut here, &kept, &search.z)?;
        for &column in &moving {
            let mut nudged = offsets.clone();
            nudged[column] += NUDGE;
            let (mut there, mut derivatives) = (about(&nudged), vec![0.0; residuals.len()]);
            for (term, coefficient) in kept.iter().zip(&coefficients).filter(|(term, _)| degree(term, column) > 0) {
                for (derivative, (there, here)) in
                    derivatives.iter_mut().zip(there.values(term).iter().zip(here.values(term)))
                {
                    *derivative += coefficient * (there - here) / NUDGE;
                }
            }
            qr.push(derivatives)?;
        }
        let steps = qr.least_squares(&mut residuals).split_off(1 + kept.len());
        for (&column, step) in moving.iter().zip(steps) {
            offsets[column] = (offsets[column] + step).clamp(-MAX_OFFSET, MAX_OFFSET);
        }
    }
    Some((kept, about(&offsets)))
}

/// A fit with a constant, whose coefficient is left out.
struct LeastSquares {
    qr: Qr,
    coefficients: Vec<f64>,
    residuals: Vec<f64>,
}

impl LeastSquares {
    fn of(polynomials: &mut Legendre<'_>, terms: &[Term], z: &[f64]) -> Option<Self> {
        let (mut qr, mut residuals) = (Qr::default(), z.to_vec());
        std::iter::once(&Term::new()).chain(terms).try_for_each(|term| qr.push(polynomials.values(term)))?;
        let coefficients = qr.least_squares(&mut residuals).split_off(1);
        Some(Self { qr, coefficients, residuals })
    }
}

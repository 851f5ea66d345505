//! Finds where a trend is even or odd in an input, since about that centre it needs half the terms.
//!
//! Angles and tolerances are often symmetric about the middle of their range, which the middle of the runs only nears.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::polynomial::Search;
use crate::linalg::Qr;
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

/// The terms, besides the constant, that explain `z` at these rows of the unit cube, with at most these degrees; and the
/// offset of each column's centre, if any has one.
pub(crate) fn select_centred(x: &[f64], degrees: &[usize], z: &[f64]) -> (Vec<Term>, Vec<f64>) {
    let mut search = Search::new(x, degrees, z);
    let (mut terms, mut score) = search.converge(Vec::new(), f64::INFINITY);
    for _ in 0..if RUNS.contains(&z.len()) { PASSES } else { 0 } {
        let highest = |column: usize| terms.iter().map(|term| degree(term, column)).max().unwrap_or(0);
        let mut columns = Vec::from_iter((0..degrees.len()).filter(|&column| highest(column) >= MIN_DEGREE));
        columns.sort_by_key(|&column| Reverse(highest(column)));
        let before = score;
        for column in columns.into_iter().take(COLUMNS) {
            let Some((start, centred)) = symmetric(&search, &terms, column, degrees.len()) else { continue };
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
    (terms, search.polynomials.offsets)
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

//! Inputs that always moved together in the runs, as the parts of a mixture do. For evenfill's own crates only.
//!
//! A model cannot tell their effects apart, and knows nothing of the places where they part.

use crate::factors::Encoding;
use crate::graph::Node;
use crate::linalg::{Qr, dot};
use crate::surrogate::data::{columns_of, mean_and_spread, root_mean_square};

/// An input is tied to others if they leave less than this share of its sd.
const MAX_RESIDUAL: f64 = 0.1;
/// With fewer runs to spare, that happens by chance.
const MIN_FREEDOM: usize = 8;
/// In sds. A term that adds less is left out, and a point that misses by less was only rounded.
const NEGLIGIBLE: f64 = 0.02;
const SEARCHED_RUNS: usize = 400;

/// How a column is read.
#[derive(Clone, PartialEq)]
enum Scale {
    Encoded,
    /// A logarithm, in the user's units.
    Exponential,
    /// By its rank among these rising values, so that any monotone relation is linear.
    Ranks(Vec<f64>),
}

#[derive(Clone)]
struct Term {
    input: usize,
    column: usize,
    scale: Scale,
    mean: f64,
    /// What the reading less its mean is multiplied by.
    factor: f64,
}

impl Term {
    /// With a mean of 0 and an sd of 1 in these rows. `None` for a constant.
    fn standardised(input: usize, column: usize, scale: Scale, rows: &[&[f64]]) -> Option<Self> {
        let raw = Self { input, column, scale, mean: 0.0, factor: 1.0 };
        let (mean, spread) = mean_and_spread(&raw.values(rows));
        (spread > 1e-12 * mean.abs()).then(|| Self { mean, factor: spread.recip(), ..raw })
    }

    fn at(&self, row: &[f64]) -> f64 {
        let value = row[self.column];
        let reading = match &self.scale {
            Scale::Encoded => value,
            Scale::Exponential => libm::exp(value),
            Scale::Ranks(sorted) => {
                (sorted.partition_point(|&own| own < value) + sorted.partition_point(|&own| own <= value)) as f64
            }
        };
        self.factor * (reading - self.mean)
    }

    fn traced<'a>(&self, x: Node<'a>) -> Node<'a> {
        let value = x.value(self.column);
        let reading = match &self.scale {
            Scale::Encoded => value,
            Scale::Exponential => value.exponential(),
            Scale::Ranks(sorted) => {
                let sorted = x.matrix(sorted.len(), sorted);
                sorted.if_less(value, 2.0, value.if_less(sorted, 0.0, 1.0)).sum_rows()
            }
        };
        self.factor * (reading - self.mean)
    }

    fn values(&self, rows: &[&[f64]]) -> Vec<f64> {
        rows.iter().map(|row| self.at(row)).collect()
    }

    fn times(&self, coefficient: f64) -> Self {
        Self { factor: self.factor * coefficient, ..self.clone() }
    }
}

/// A sum of terms that is about 0 in every run.
pub struct Tie {
    /// The inputs that it joins, in their order.
    pub inputs: Vec<usize>,
    /// What they add to, if that is the tie.
    pub total: Option<f64>,
    terms: Vec<Term>,
    tolerance: f64,
}

impl Tie {
    /// The linear ties in these encoded runs, and the monotone ones between pairs.
    pub fn all_in(x: &[f64], encodings: &[Encoding]) -> Vec<Self> {
        let columns = columns_of(encodings);
        let all = Vec::from_iter(x.chunks(columns.last().map_or(1, |input| input.end)));
        if all.len() < MIN_FREEDOM + 2 {
            return Vec::new();
        }
        let rows = Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(SEARCHED_RUNS)));
        let terms = |scale: &dyn Fn(&Encoding, usize) -> Option<Scale>| {
            let own =
                columns.iter().enumerate().flat_map(|(input, own)| own.clone().map(move |column| (input, column)));
            let term = |(input, column)| Term::standardised(input, column, scale(&encodings[input], column)?, &rows);
            Vec::from_iter(own.filter_map(term))
        };
        let in_units =
            |encoding: &Encoding| if *encoding == Encoding::Log { Scale::Exponential } else { Scale::Encoded };
        let mut sums = linear(&terms(&|encoding, _| Some(in_units(encoding))), &rows);
        if encodings.contains(&Encoding::Log) {
            sums.extend(linear(&terms(&|_, _| Some(Scale::Encoded)), &rows));
        }
        let ranked = |encoding: &Encoding, column: usize| {
            let mut values = Vec::from_iter(rows.iter().map(|row| row[column]));
            values.sort_unstable_by(f64::total_cmp);
            (encoding.width() == 1).then_some(Scale::Ranks(values))
        };
        sums.extend(pairs(&terms(&ranked), &rows));

        let mut ties: Vec<Self> = Vec::new();
        for terms in sums {
            let mut inputs = Vec::from_iter(terms.iter().map(|term| term.input));
            inputs.dedup();
            let is_new = inputs.len() > 1 && ties.iter().all(|tie| tie.inputs.last() != inputs.last());
            let is_part = |term: &Term| {
                let encoding = &encodings[term.input];
                encoding.width() == 1
                    && term.scale == in_units(encoding)
                    && (term.factor / terms[0].factor - 1.0).abs() < NEGLIGIBLE
            };
            let total = terms.iter().all(is_part).then(|| terms.iter().map(|term| term.mean).sum());
            let mut tie = Self { inputs, total, terms, tolerance: 0.0 };
            tie.tolerance = NEGLIGIBLE + 2.0 * all.iter().map(|row| tie.miss(row)).fold(0.0, f64::max);
            ties.extend(is_new.then_some(tie));
        }
        ties
    }

    fn miss(&self, row: &[f64]) -> f64 {
        self.terms.iter().map(|term| term.at(row)).sum::<f64>().abs()
    }

    /// For a column of inputs, 0 where it holds and else 1.
    pub fn traced_breach<'a>(&self, x: Node<'a>) -> Node<'a> {
        let sum = self.terms.iter().fold(x.number(0.0), |sum, term| sum + term.traced(x));
        (sum.abs() - self.tolerance).if_positive(1.0, 0.0)
    }

    /// Whether a row keeps it about as well as the runs did.
    pub fn holds_at(&self, row: &[f64]) -> bool {
        self.miss(row) <= self.tolerance
    }
}

/// For each term that the earlier ones predict by least squares, those and itself.
fn linear(terms: &[Term], rows: &[&[f64]]) -> Vec<Vec<Term>> {
    let (mut qr, mut free, mut sums) = (Qr::default(), Vec::<&Term>::new(), Vec::new());
    for term in terms {
        let Some(freedom) = rows.len().checked_sub(free.len() + 1).filter(|&count| count >= MIN_FREEDOM) else { break };
        let mut residuals = term.values(rows);
        let coefficients = qr.least_squares(&mut residuals);
        if dot(&residuals, &residuals) < MAX_RESIDUAL * MAX_RESIDUAL * freedom as f64 {
            let others = free.iter().zip(coefficients).filter(|(_, coefficient)| coefficient.abs() > NEGLIGIBLE);
            sums.push(others.map(|(other, coefficient)| other.times(-coefficient)).chain([term.clone()]).collect());
        } else if qr.push(term.values(rows)).is_some() {
            free.push(term);
        }
    }
    sums
}

/// For each term that an earlier one predicts alone, both.
fn pairs(terms: &[Term], rows: &[&[f64]]) -> Vec<Vec<Term>> {
    let values = Vec::from_iter(terms.iter().map(|term| term.values(rows)));
    let pair = |(first, second): (usize, usize)| {
        let sign = dot(&values[first], &values[second]).signum();
        let misses = values[first].iter().zip(&values[second]).map(|(a, b)| b - sign * a);
        let is_near = dot(&values[first], &values[second]).abs() > 0.9 * rows.len() as f64;
        (is_near && root_mean_square(misses) < MAX_RESIDUAL)
            .then(|| vec![terms[first].times(-sign), terms[second].clone()])
    };
    (0..terms.len()).filter_map(|second| (0..second).find_map(|first| pair((first, second)))).collect()
}

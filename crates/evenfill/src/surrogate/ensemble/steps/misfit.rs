//! What a process leaves unexplained, and how much of that another column of its trend would remove.

use faer::Mat;

use crate::linalg::dot;
use crate::surrogate::gp::Gp;

/// A smaller share of the squares, or of a column's length, is lost in rounding.
const ROUNDING: f64 = 1e-10;

/// The quadratic form zᵀPz, with the process's parameters held.
#[derive(Clone)]
pub(super) struct Misfit {
    pub(super) precision: Mat<f64>,
    /// P·z.
    pub(super) alpha: Vec<f64>,
    pub(super) squares: f64,
    pub(super) freedom: f64,
    least_squares: f64,
    least_length: f64,
}

impl Misfit {
    pub(super) fn of(gp: Gp) -> Self {
        let alpha = gp.alpha().to_vec();
        let (precision, squares, freedom) = gp.into_precision();
        let least_length = ROUNDING * (0..alpha.len()).map(|i| precision[(i, i)]).sum::<f64>() / alpha.len() as f64;
        Self { precision, alpha, squares, freedom, least_squares: ROUNDING * squares + f64::MIN_POSITIVE, least_length }
    }

    /// P·v.
    pub(super) fn times(&self, column: &[f64]) -> Vec<f64> {
        (0..column.len()).map(|j| dot(self.precision.col_as_slice(j), column)).collect()
    }

    /// The squares that a column v removes, from v·α and vᵀPv.
    pub(super) fn removed(&self, along: f64, length: f64) -> f64 {
        if length > self.least_length { along * along / length } else { 0.0 }
    }

    /// The rise in the log likelihood when so much of the squares is removed.
    pub(super) fn gain(&self, removed: f64) -> f64 {
        let [before, after] = [self.squares, self.squares - removed].map(|squares| squares.max(self.least_squares));
        self.freedom / 2.0 * libm::log(before / after)
    }

    /// Without so many runs, each the one that adds most to the squares.
    pub(super) fn without_worst(mut self, count: usize) -> Self {
        let n = self.alpha.len();
        for _ in 0..count {
            let removed = |run: usize| self.removed(self.alpha[run], self.precision[(run, run)]);
            let worst = (0..n).max_by(|&a, &b| removed(a).total_cmp(&removed(b))).unwrap_or(0);
            self.remove(&Vec::from_iter((0..n).map(|run| f64::from(run == worst))));
        }
        self
    }

    /// Puts a column in the trend.
    pub(super) fn remove(&mut self, column: &[f64]) {
        let product = self.times(column);
        let (along, length) = (dot(column, &self.alpha), dot(column, &product));
        if length <= self.least_length {
            return;
        }
        for (j, own) in product.iter().enumerate() {
            let factor = own / length;
            self.precision
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&product)
                .for_each(|(cell, other)| *cell -= factor * other);
            self.alpha[j] -= factor * along;
        }
        self.squares -= along * along / length;
        self.freedom -= 1.0;
    }
}

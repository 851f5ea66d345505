//! A slowly varying function of the inputs, for the size of the signal or of the noise.

use serde::{Deserialize, Serialize};

use super::trend::legendre;
use crate::linalg::dot;

/// In ranges. Further from the runs it stays level.
pub(super) const MARGIN: f64 = 0.1;
const MAX_DEGREE: usize = 4;

/// A sum of Legendre polynomials, each of one column. Without terms it is 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Surface {
    /// The column and the degree of each.
    pub(crate) terms: Vec<(usize, usize)>,
    pub(crate) coefficients: Vec<f64>,
}

impl Surface {
    pub(crate) fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// One term at a row of the unit cube.
    pub(crate) fn term_at((column, degree): (usize, usize), row: &[f64]) -> f64 {
        legendre(degree, 2.0 * row[column].clamp(-MARGIN, 1.0 + MARGIN) - 1.0, 0.0).0
    }

    pub(crate) fn at(&self, row: &[f64]) -> f64 {
        self.terms.iter().zip(&self.coefficients).map(|(&term, size)| size * Self::term_at(term, row)).sum()
    }

    /// Its exponential, within limits that keep a variance and its square finite.
    pub(crate) fn factor_at(&self, row: &[f64]) -> f64 {
        if self.is_empty() { 1.0 } else { libm::exp(self.at(row).clamp(-60.0, 60.0)) }
    }

    /// Adds a multiple of its gradient at one row.
    pub(super) fn add_gradient(&self, row: &[f64], factor: f64, gradient: &mut [f64]) {
        for (&(column, degree), size) in self.terms.iter().zip(&self.coefficients) {
            if (-MARGIN..=1.0 + MARGIN).contains(&row[column]) {
                gradient[column] += factor * size * 2.0 * legendre(degree, 2.0 * row[column] - 1.0, 0.0).1;
            }
        }
    }

    /// Carries a gradient by its values at these rows of d columns back to its coefficients.
    pub(super) fn by_coefficients(&self, x: &[f64], d: usize, by_value: &[f64]) -> Self {
        let by_term = |&term| dot(&Vec::from_iter(x.chunks(d).map(|row| Self::term_at(term, row))), by_value);
        Self { terms: self.terms.clone(), coefficients: self.terms.iter().map(by_term).collect() }
    }

    /// Whether one from a file can be used on rows of d columns.
    pub(crate) fn suits(&self, d: usize) -> bool {
        self.terms.len() == self.coefficients.len()
            && self.terms.iter().all(|&(column, degree)| column < d && degree <= MAX_DEGREE)
            && self.coefficients.iter().all(|size| size.abs() <= 50.0)
    }
}

//! The MaxPro criterion (Joseph, Gul and Ba, 2015), which penalises pairs of runs that are close on several inputs at
//! once.
//!
//! It is the d-th root of the mean over pairs of Π 1/gap². Each gap is softened by about a level, so that coordinates
//! can pass each other.

use crate::linalg::deterministic::dot;

/// In levels.
const SOFTENING: f64 = 1.5;
/// About the geometric mean of the squared gaps. Dividing by it keeps a long product in range.
const TYPICAL_GAP2: f64 = 0.05;

/// Its logarithm, but for a constant.
#[inline(always)]
pub(super) fn log_maxpro(columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
    let (n, d) = (columns[0].len(), columns.len());
    let soft2 = SOFTENING * SOFTENING / (n * n) as f64;
    let mut total = 0.0;
    let mut products = vec![0.0; n];
    let mut derivatives = vec![vec![0.0; n]; d];
    let ones = vec![1.0; n];
    for row in 1..n {
        let products = &mut products[..row];
        products.fill(1.0);
        for (column, derivatives) in columns.iter().zip(&mut derivatives) {
            let x = column[row];
            for ((product, derivative), other) in products.iter_mut().zip(derivatives).zip(column) {
                let nearness = TYPICAL_GAP2 / ((x - other) * (x - other) + soft2);
                *product *= nearness;
                *derivative = (-2.0 / TYPICAL_GAP2) * (x - other) * nearness;
            }
        }
        total += dot(products, &ones[..row]);
        for (gradient, derivatives) in gradient.iter_mut().zip(&derivatives) {
            gradient[row] += dot(products, &derivatives[..row]);
            for (theirs, (product, derivative)) in gradient.iter_mut().zip(products.iter().zip(derivatives)) {
                *theirs -= product * derivative;
            }
        }
    }
    gradient.iter_mut().flatten().for_each(|derivative| *derivative /= total * d as f64);
    libm::log(total) / d as f64
}

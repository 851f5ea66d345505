//! How far pairs of inputs are from independent, on the large scale.
//!
//! In an even pair, a polynomial of one input is uncorrelated with any of the other. Separation alone breaks that: it
//! puts all runs about as far from the centre, so that a run extreme in one input is central in the rest.

use super::MAX_PAIRED_DIMENSION;
use super::legendre::Polynomials;
use crate::linalg::deterministic::dot;

/// For each degree.
const WEIGHTS: [f64; 3] = [4.0 / 7.0, 2.0 / 7.0, 1.0 / 7.0];

/// With many inputs only the linear correlations are affordable. A fit then has runs for little more than a trend anyway.
pub(super) fn degrees(d: usize) -> usize {
    if d <= MAX_PAIRED_DIMENSION { WEIGHTS.len() } else { 1 }
}

/// The weighted mean square of those correlations, over that of random runs.
#[inline(always)]
pub(super) fn dependence(columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
    let (n, d) = (columns[0].len(), columns.len());
    let degrees = degrees(d);
    let all = Vec::from_iter(columns.iter().map(|column| Polynomials::of(column, degrees)));
    let terms = Vec::from_iter((0..d).flat_map(|axis| (0..degrees).map(move |degree| (axis, degree))));
    let total = (d * (d - 1) / 2) as f64 / n as f64;
    // For each term, the other terms summed by their correlations with it.
    let (mut sums, mut energy) = (vec![vec![0.0; n]; if gradient.is_empty() { 0 } else { terms.len() }], 0.0);
    for (ours, &(axis, degree)) in terms.iter().enumerate() {
        for (theirs, &(other_axis, other_degree)) in terms[..axis * degrees].iter().enumerate() {
            let (a, b) = (&all[axis].values[degree], &all[other_axis].values[other_degree]);
            let (correlation, weight) = (dot(a, b) / n as f64, WEIGHTS[degree] * WEIGHTS[other_degree] / total);
            energy += weight * correlation * correlation;
            if let Ok([our_sum, their_sum]) = sums.get_disjoint_mut([ours, theirs]) {
                let multiple = 2.0 * weight * correlation / n as f64;
                for (sum, other) in [(our_sum, b), (their_sum, a)] {
                    for (sum, other) in sum.iter_mut().zip(other) {
                        *sum += multiple * other;
                    }
                }
            }
        }
    }
    for (sum, &(axis, degree)) in sums.iter().zip(&terms) {
        for (derivative, (sum, own)) in gradient[axis].iter_mut().zip(sum.iter().zip(&all[axis].derivatives[degree])) {
            *derivative += sum * own;
        }
    }
    energy
}

/// The squared shortfall in the variance of the runs' squared distances from the centre, as a share of the uniform one.
/// Runs on one shell cannot tell a response's trend from its curvature.
#[inline(always)]
pub(super) fn radial_variance(columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
    let (n, d) = (columns[0].len(), columns.len() as f64);
    let mut radii2 = vec![0.0; n];
    for column in columns {
        radii2.iter_mut().zip(column).for_each(|(sum, x)| *sum += (x - 0.5) * (x - 0.5));
    }
    let (mean, uniform) = (radii2.iter().sum::<f64>() / n as f64, n as f64 * d / 180.0);
    radii2.iter_mut().for_each(|radius2| *radius2 -= mean);
    let shortfall = (1.0 - dot(&radii2, &radii2) / uniform).max(0.0);
    for (gradient, column) in gradient.iter_mut().zip(columns) {
        for (derivative, (x, excess)) in gradient.iter_mut().zip(column.iter().zip(&radii2)) {
            *derivative = -8.0 * shortfall * excess * (x - 0.5) / uniform;
        }
    }
    shortfall * shortfall
}

//! The integrated mean squared error (IMSE; Sacks, Welch, Mitchell and Wynn, 1989) of a surrogate, for a response that
//! is mostly main effects and pairs.
//!
//! The response is a Gaussian process with the kernel Π(1 + Σ λₘ·φₘ(x)·φₘ(y)), over the axes and Legendre's φ. Its
//! posterior variance integrates to (1 + Σλ)ᵈ − tr(K⁻¹W), where W is the same kernel with λ².

use super::legendre::Polynomials;
use crate::linalg::deterministic::{WIDTH, cholesky, dot, unwhiten, whiten};

const DEGREES: usize = 6;
/// λ₁, unless there are so many axes that interactions would then swamp the main effects; and each λ over the last.
const FIRST: f64 = 0.15;
const DECAY: f64 = 0.25;
const NUGGET: f64 = 1e-5;

/// The λₘ of K, and their squares for W.
fn eigenvalues(d: usize) -> [[f64; DEGREES]; 2] {
    let mut next = FIRST.min(1.0 / d as f64) / DECAY;
    let eigenvalues = [(); DEGREES].map(|()| {
        next *= DECAY;
        next
    });
    [eigenvalues, eigenvalues.map(|eigenvalue| eigenvalue * eigenvalue)]
}

/// `start` plus the sum of these multiples of the polynomials' values.
#[inline(always)]
fn combine(out: &mut [f64], start: f64, multiples: [f64; DEGREES], values: &[Vec<f64>]) {
    let n = out.len();
    let [a, b, c, d, e, f]: [&[f64]; DEGREES] = std::array::from_fn(|degree| &values[degree][..n]);
    let [p, q, r, s, t, u] = multiples;
    for j in 0..n {
        out[j] = start + p * a[j] + q * b[j] + r * c[j] + s * d[j] + t * e[j] + u * f[j];
    }
}

#[inline(always)]
fn at(row: usize, eigenvalues: &[f64; DEGREES], of_degrees: &[Vec<f64>]) -> [f64; DEGREES] {
    std::array::from_fn(|degree| eigenvalues[degree] * of_degrees[degree][row])
}

#[inline(always)]
fn kernel(axes: &[Polynomials], eigenvalues: &[f64; DEGREES], n: usize) -> Vec<f64> {
    let (mut matrix, mut factors) = (vec![1.0; n * n], vec![0.0; n]);
    for (i, row) in matrix.chunks_exact_mut(n).enumerate() {
        for axis in axes {
            combine(&mut factors, 1.0, at(i, eigenvalues, &axis.values), &axis.values);
            for (product, factor) in row.iter_mut().zip(&factors) {
                *product *= factor;
            }
        }
    }
    matrix
}

/// The transpose of K⁻¹ times a square matrix.
#[inline(always)]
fn solved(factor: &[f64], matrix: &[f64], n: usize) -> Vec<f64> {
    let mut out = Vec::with_capacity(n * n);
    for first in (0..n).step_by(WIDTH) {
        let (mut panel, count) = (vec![[0.0; WIDTH]; n], WIDTH.min(n - first));
        for (ours, row) in panel.iter_mut().zip(matrix.chunks_exact(n)) {
            ours[..count].copy_from_slice(&row[first..first + count]);
        }
        whiten(factor, &mut panel);
        unwhiten(factor, &mut panel);
        (0..count).for_each(|lane| out.extend(panel.iter().map(|row| row[lane])));
    }
    out
}

/// The logarithm of the root mean square error.
#[inline(always)]
pub(super) fn log_error(columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
    let n = columns[0].len();
    let eigenvalues = eigenvalues(columns.len());
    let axes = Vec::from_iter(columns.iter().map(|column| Polynomials::of(column, DEGREES)));
    let (mut k, mut w) = (kernel(&axes, &eigenvalues[0], n), kernel(&axes, &eigenvalues[1], n));
    // Scaling both to K's unit diagonal changes nothing below.
    let scales = Vec::from_iter((0..n).map(|i| 1.0 / k[i * n + i].sqrt()));
    for matrix in [&mut k, &mut w] {
        for (row, ours) in matrix.chunks_exact_mut(n).zip(&scales) {
            for (value, theirs) in row.iter_mut().zip(&scales) {
                *value *= ours * theirs;
            }
        }
    }
    let mut factor = k.clone();
    cholesky(&mut factor, &vec![NUGGET; n]);
    let explained = solved(&factor, &w, n);
    let whole = (0..columns.len()).fold(1.0, |product, _| product * (1.0 + eigenvalues[0].iter().sum::<f64>()));
    let variance = (whole - explained.iter().step_by(n + 1).sum::<f64>()).max(1e-12);
    if !gradient.is_empty() {
        let mut identity = vec![0.0; n * n];
        (0..n).for_each(|i| (identity[i * n + i], k[i * n + i]) = (1.0, 1.0 + NUGGET));
        // The variance changes by tr(K⁻¹WK⁻¹·dK) − tr(K⁻¹·dW).
        let parts = [(solved(&factor, &explained, n), k, 1.0), (solved(&factor, &identity, n), w, -1.0)];
        for ((mut weights, matrix, sign), eigenvalues) in parts.into_iter().zip(&eigenvalues) {
            for (weight, value) in weights.iter_mut().zip(&matrix) {
                *weight *= sign * value / variance;
            }
            add_gradient(&weights, &axes, eigenvalues, gradient);
        }
    }
    libm::log(variance) / 2.0
}

/// For each coordinate, the weighted sum of the derivatives of the logarithms of its row of a kernel.
#[inline(always)]
fn add_gradient(weights: &[f64], axes: &[Polynomials], eigenvalues: &[f64; DEGREES], gradient: &mut [Vec<f64>]) {
    let n = gradient[0].len();
    let mut factors = vec![0.0; n];
    let mut derivatives = vec![0.0; n];
    for (i, row) in weights.chunks_exact(n).enumerate() {
        for (axis, gradient) in axes.iter().zip(&mut *gradient) {
            combine(&mut factors, 1.0, at(i, eigenvalues, &axis.values), &axis.values);
            combine(&mut derivatives, 0.0, at(i, eigenvalues, &axis.derivatives), &axis.values);
            for (derivative, factor) in derivatives.iter_mut().zip(&factors) {
                *derivative /= factor;
            }
            gradient[i] += dot(row, &derivatives);
        }
    }
}

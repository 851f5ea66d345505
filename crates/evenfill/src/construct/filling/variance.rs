//! The mean posterior variance of a Matérn-5/2 process at some places, and its gradient in the runs.
//!
//! With weights a = K⁻¹k(z), the variance at z is 1 − a·k(z), and moving run i changes it by
//! 2aᵢ·(Σⱼ aⱼ ∇k(xᵢ, xⱼ) − ∇k(xᵢ, z)). The loops are plain ones, so that every machine gives the same bits.

use crate::Points;
use crate::kernel::Kernel;
use crate::linalg::deterministic::{cholesky, dot, unwhiten, whiten};

/// Places taken together.
pub(super) const BATCH: usize = 128;
/// Added to the diagonal, so that close runs leave it positive definite.
const NUGGET: f64 = 1e-9;

/// The variance, and its gradient row by row. `places` has [`BATCH`] rows.
#[inline(always)]
pub(super) fn variance(runs: &Points, places: &Points, length2: f64) -> (f64, Vec<f64>) {
    let (n, d) = (runs.n(), runs.d());
    let (run_columns, place_columns) = (runs.columns(), places.columns());
    let (mut factor, mut pair_slopes) = (vec![0.0; n * n], vec![0.0; n * n]);
    let (mut weights, mut slopes) = (vec![[0.0; BATCH]; n], vec![[0.0; BATCH]; n]);
    for (i, run) in runs.rows().enumerate() {
        correlate(runs, run, &run_columns, length2, &mut factor[i * n..][..i], &mut pair_slopes[i * n..][..i]);
        correlate(runs, run, &place_columns, length2, &mut weights[i], &mut slopes[i]);
    }
    cholesky(&mut factor, &vec![NUGGET; n]);
    whiten(&factor, &mut weights);
    let mut explained = 0.0;
    for row in &weights {
        explained += dot(row, row);
    }
    unwhiten(&factor, &mut weights);

    let (mut gradient, scale) = (vec![0.0; n * d], 2.0 / (BATCH as f64 * length2));
    for (i, run) in runs.rows().enumerate() {
        let mut pulls = [0.0; BATCH];
        for z in 0..BATCH {
            pulls[z] = weights[i][z] * slopes[i][z];
        }
        let total = dot(&pulls, &[1.0; BATCH]);
        for axis in 0..d {
            gradient[i * d + axis] += scale * (total * run[axis] - dot(&pulls, &place_columns[axis]));
        }
        for j in 0..i {
            let push = scale * pair_slopes[i * n + j] * dot(&weights[i], &weights[j]);
            for (axis, (x, y)) in run.iter().zip(runs.row(j)).enumerate() {
                gradient[i * d + axis] -= push * (x - y);
                gradient[j * d + axis] += push * (x - y);
            }
        }
    }
    ((1.0 - explained / BATCH as f64).max(NUGGET), gradient)
}

/// The kernel and its slope between a run and the first points of some columns. The values start at 0.
#[inline(always)]
fn correlate(runs: &Points, run: &[f64], columns: &[Vec<f64>], length2: f64, values: &mut [f64], slopes: &mut [f64]) {
    runs.add_distances2(run, columns, values);
    let scale = 1.0 / length2;
    for (value, slope) in values.iter_mut().zip(slopes) {
        ([*value], [*slope]) = Kernel::Matern52.at(&[*value * scale]);
    }
}

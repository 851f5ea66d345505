//! The mean posterior variance of a Gaussian process at some places, and its gradient in the runs.
//!
//! With weights a = K⁻¹k(z), the variance at z is 1 − a·k(z), and moving run i changes it by
//! 2aᵢ·(Σⱼ aⱼ ∇k(xᵢ, xⱼ) − ∇k(xᵢ, z)). The loops are plain ones, so that every machine gives the same bits.

use super::kernels::DesignKernel;
use crate::Points;
use crate::linalg::deterministic::{cholesky, dot, unwhiten, whiten};

/// Places taken together.
pub(super) const BATCH: usize = 128;

/// The variance, and its gradient row by row. `places` has [`BATCH`] rows.
#[inline(always)]
pub(super) fn variance<K: DesignKernel>(runs: &Points, places: &Points, kernel: &K) -> (f64, Vec<f64>) {
    let (n, d) = (runs.n(), runs.d());
    let (run_columns, place_columns) = (runs.columns(), places.columns());
    let (mut factor, mut pair_slopes) = (vec![0.0; n * n], vec![0.0; n * n]);
    let (mut weights, mut slopes) = (vec![[0.0; BATCH]; n], vec![[0.0; BATCH]; n]);
    for (i, run) in runs.rows().enumerate() {
        kernel.correlate(runs, run, &run_columns, &mut factor[i * n..][..i], &mut pair_slopes[i * n..][..i]);
        kernel.correlate(runs, run, &place_columns, &mut weights[i], &mut slopes[i]);
    }
    cholesky(&mut factor, &vec![K::NUGGET; n]);
    whiten(&factor, &mut weights);
    let mut explained = 0.0;
    for row in &weights {
        explained += dot(row, row);
    }
    unwhiten(&factor, &mut weights);

    // Column by column, so that the loops vectorise.
    let (mut gradient, scale) = (vec![0.0; n * d], 2.0 / BATCH as f64);
    let (mut pushes, mut pair_falls) = (vec![0.0; n], vec![0.0; n]);
    for (i, run) in runs.rows().enumerate() {
        let mut pulls = [0.0; BATCH];
        for z in 0..BATCH {
            pulls[z] = weights[i][z] * slopes[i][z];
        }
        for (axis, (x, column)) in run.iter().zip(&place_columns).enumerate() {
            let mut falls = [0.0; BATCH];
            falls.iter_mut().zip(column).for_each(|(fall, z)| *fall = kernel.fall(axis, x - z));
            gradient[axis * n + i] += scale * dot(&pulls, &falls);
        }
        for j in 0..i {
            pushes[j] = scale * pair_slopes[i * n + j] * dot(&weights[i], &weights[j]);
        }
        for (axis, (x, column)) in run.iter().zip(&run_columns).enumerate() {
            let (earlier, own) = gradient[axis * n..].split_at_mut(i);
            for (((theirs, fall), push), y) in earlier.iter_mut().zip(&mut pair_falls).zip(&pushes).zip(column) {
                *fall = kernel.fall(axis, x - y);
                *theirs += push * *fall;
            }
            own[0] -= dot(&pushes[..i], &pair_falls[..i]);
        }
    }
    let rows = (0..n * d).map(|place| gradient[place % d * n + place / d]);
    ((1.0 - explained / BATCH as f64).max(K::NUGGET), rows.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::filling::kernels::{Anova, Radial};
    use crate::random::Random;

    fn check(kernel: &impl DesignKernel) {
        let random = &mut Random::new(0, 0);
        let [runs, places] = [21, BATCH].map(|n| Points::from_unit((0..3 * n).map(|_| random.unit()).collect(), 3));
        for (place, derivative) in variance(&runs, &places, kernel).1.into_iter().enumerate() {
            let [above, below] = [1e-5, -1e-5].map(|step| {
                let mut moved = runs.as_slice().to_vec();
                moved[place] += step;
                variance(&runs.with_values(moved), &places, kernel).0
            });
            let difference = (above - below) / 2e-5;
            assert!((derivative / difference - 1.0).abs() < 1e-3, "{place}: {derivative}, {difference}");
        }
    }

    /// The reference is a central difference.
    #[test]
    fn each_kernels_gradient_agrees_with_differences() {
        check(&Radial { inverse_length2: 4.0 });
        check(&Anova::new(&[1.5, 0.7, 0.5]));
    }
}

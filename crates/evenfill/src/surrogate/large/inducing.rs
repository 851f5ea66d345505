//! Least squares on every observation, with a process's kernel at m inducing points as the basis.
//!
//! With K = L·Lᵀ at those points, the features L⁻¹k(x) have independent standard normal weights, and the trend's have
//! no prior. Their posterior mean takes n·m² steps and m² memory. It is the subset of regressors (Rasmussen and
//! Williams, 2006, section 8.3.1), and with m = n it is exact.

use faer::Mat;
use libm::exp;

use crate::linalg::{Arithmetic, Cholesky, add_gram, dot, from_columns, stable_nugget};
use crate::surrogate::gp::{Gp, Latent, TrainingSet};
use crate::{Control, Result};

/// Observations whose features are formed together.
pub(crate) const BLOCK: usize = 512;
/// Sums are split in at most this many parts whatever the number of threads, so that their order is fixed.
const MAX_PARTS: usize = 16;

/// The lower triangle of Σ v·vᵀ over its noise, where v is an observation's features and then its response.
pub(crate) struct NormalEquations {
    gram: Mat<f64>,
    /// The share of the signal's variance that the inducing points cannot explain, which acts as noise.
    unexplained: f64,
}

impl NormalEquations {
    pub(super) fn new(gp: &Gp, unexplained: f64) -> Self {
        Self { gram: Mat::zeros(gp.weights.len() + 1, gp.weights.len() + 1), unexplained }
    }

    pub(crate) fn parts(n: usize, inducing: usize) -> usize {
        (n / (4 * inducing)).clamp(2, MAX_PARTS)
    }

    pub(super) fn add(&mut self, gp: &Gp, set: &TrainingSet, chosen: &[usize], control: &Control) -> Result<()> {
        let size = self.gram.nrows();
        let ratio = exp(gp.spec.log_noise);
        let sum = |part: &[usize]| {
            let mut gram = Mat::zeros(size, size);
            for block in part.chunks(BLOCK).map(|block| set.pick(block)) {
                control.check()?;
                let regressors = gp.regressors(&block.x);
                let features = gp.factor.solve_lower(regressors.correlations);
                let latent = Latent::of(&block, &gp.spec);
                let mut columns = Mat::zeros(size, block.n());
                for (point, (z, noise)) in latent.z.iter().zip(&latent.noises).enumerate() {
                    let root = (ratio * noise + self.unexplained).sqrt().recip();
                    let (kernel, rest) = columns.col_as_slice_mut(point).split_at_mut(gp.set.n());
                    kernel.iter_mut().zip(features.col_as_slice(point)).for_each(|(cell, value)| *cell = root * value);
                    let others = regressors.terms.iter().map(|term| &term[point]).chain([z]);
                    rest.iter_mut().zip(others).for_each(|(cell, value)| *cell = root * value);
                }
                add_gram(&columns, &mut gram);
            }
            Ok(gram)
        };
        let length = chosen.len().div_ceil(Self::parts(chosen.len(), gp.set.n()));
        for part in control.map("fitting every run", chosen.chunks(length), sum)? {
            (0..size).for_each(|j| (j..size).for_each(|i| self.gram[(i, j)] += part[(i, j)]));
        }
        Ok(())
    }

    /// The process's weights, or `None` if the equations cannot be solved. `shrinkage` multiplies the noise.
    pub(super) fn solve(&self, gp: &Gp, shrinkage: f64) -> Option<Vec<f64>> {
        let (m, size) = (gp.set.n(), self.gram.nrows() - 1);
        // A unit diagonal makes the rounding relative to each feature's own size, and those span many decades.
        let scales =
            Vec::from_iter((0..size).map(|i| (self.gram[(i, i)] + shrinkage * f64::from(i < m)).sqrt().recip()));
        let factor = [2.0, 1e2, 1e4, 1e7].into_iter().find_map(|multiple| {
            let diagonal = 1.0 + multiple * stable_nugget(size);
            let entry = |i, j| if i == j { diagonal } else { self.gram[(i, j)] * scales[i] * scales[j] };
            Cholesky::new(Mat::from_fn(size, size, entry), Arithmetic::Native, gp.arch)
        })?;
        let scaled =
            factor.solve_upper(factor.solve_lower(Mat::from_fn(size, 1, |j, _| self.gram[(size, j)] * scales[j])));
        let solution = Vec::from_iter(scaled.col_as_slice(0).iter().zip(&scales).map(|(value, scale)| value * scale));
        let weights =
            [&solution[m..], gp.factor.solve_upper(from_columns(m, &[&solution[..m]])).col_as_slice(0)].concat();
        weights.iter().all(|weight| weight.is_finite()).then_some(weights)
    }
}

/// The means over some points of the predictive variance, and of the part of it that is due to the inducing points'
/// noise, both as shares of the signal's.
pub(super) fn variance_shares(gp: &Gp, x: &[f64]) -> (f64, f64) {
    let white = gp.factor.solve_lower(gp.regressors(x).correlations);
    let count = white.ncols();
    let whole: f64 =
        (0..count).map(|j| (1.0 - dot(white.col_as_slice(j), white.col_as_slice(j))).max(0.0) + gp.jitter).sum();
    let weights = gp.factor.solve_upper(white);
    let noises = Latent::of(&gp.set, &gp.spec).noises;
    let of_noise = |j: usize| {
        weights.col_as_slice(j).iter().zip(&noises).map(|(weight, noise)| weight * weight * noise).sum::<f64>()
    };
    let noisy = exp(gp.spec.log_noise) * (0..count).map(of_noise).sum::<f64>();
    (whole / count as f64, noisy.min(whole) / count as f64)
}

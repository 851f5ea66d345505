//! Least squares on every site, with one member's kernel at a few of them as the basis.
//!
//! With K = L·Lᵀ at the m centres, the features L⁻¹k(x) have independent standard normal weights, and the trend's
//! have no prior. Their posterior mean takes n·m² steps and m² memory (Nyström's method, or "subset of regressors").
//! With every site a centre it is kriging.

use faer::Mat;
use libm::exp;

use crate::linalg::dot;
use crate::linalg::matrix;
use crate::surrogate::gp::process::Gp;
use crate::surrogate::gp::responses::Latent;
use crate::surrogate::gp::training::TrainingSet;
use crate::{Control, Result};

/// Sites whose features are formed together.
pub(crate) const BLOCK: usize = 512;
/// Sums are split in at most this many parts whatever the number of threads, so that their order is fixed.
const MAX_PARTS: usize = 16;

/// The normal equations: the lower triangle of Σ w·v·vᵀ, where v is a site's features and then its response.
pub(crate) struct NormalEquations {
    gram: Mat<f64>,
    /// The share of the signal's variance that the centres cannot explain, which acts as noise.
    unexplained: f64,
}

impl NormalEquations {
    pub(crate) fn new(member: &Gp, unexplained: f64) -> Self {
        Self { gram: Mat::zeros(member.weights.len() + 1, member.weights.len() + 1), unexplained }
    }

    pub(crate) fn parts(n: usize, inducing: usize) -> usize {
        (n / (4 * inducing)).clamp(2, MAX_PARTS)
    }

    pub(crate) fn add(&mut self, member: &Gp, set: &TrainingSet, chosen: &[usize], control: &Control) -> Result<()> {
        let (m, size, ratio) = (member.factor.nrows(), self.gram.nrows(), exp(member.spec.log_noise));
        let sum = |part: &[usize]| {
            let mut gram = Mat::zeros(size, size);
            for block in part.chunks(BLOCK).map(|block| set.pick(block)) {
                control.check()?;
                let (terms, mut features) = member.regressors(&block.x, control.arch());
                matrix::whiten(&member.factor, features.as_mut());
                let (responses, mut columns) = (Latent::of(&block, &member.transform, 0), Mat::zeros(size, block.n()));
                for (point, (z, noise)) in responses.z.iter().zip(&responses.noises).enumerate() {
                    let root = (ratio * noise + self.unexplained).sqrt().recip();
                    let (kernel, rest) = columns.col_as_slice_mut(point).split_at_mut(m);
                    kernel.iter_mut().zip(features.col_as_slice(point)).for_each(|(cell, value)| *cell = root * value);
                    rest.iter_mut()
                        .zip(terms.iter().map(|term| &term[point]).chain([z]))
                        .for_each(|(cell, value)| *cell = root * value);
                }
                matrix::add_gram(columns.as_ref(), &mut gram);
            }
            Ok(gram)
        };
        let length = chosen.len().div_ceil(Self::parts(chosen.len(), m));
        for part in control.map("fitting every run", chosen.chunks(length), sum)? {
            (0..size).for_each(|j| (j..size).for_each(|i| self.gram[(i, j)] += part[(i, j)]));
        }
        Ok(())
    }

    /// The member's weights, or `None` if the equations cannot be solved. `shrinkage` multiplies the noise.
    pub(crate) fn solve(&self, member: &Gp, shrinkage: f64) -> Option<Vec<f64>> {
        let (m, size) = (member.factor.nrows(), self.gram.nrows() - 1);
        // A unit diagonal makes the rounding relative to each feature's own size, and those span many decades.
        let scales: Vec<f64> =
            (0..size).map(|i| (self.gram[(i, i)] + shrinkage * f64::from(i < m)).sqrt().recip()).collect();
        let attempt = |multiple: f64| {
            let entry = |i, j| {
                if i == j {
                    1.0 + multiple * matrix::stable_nugget(size)
                } else {
                    self.gram[(i, j)] * scales[i] * scales[j]
                }
            };
            let mut factor = Mat::from_fn(size, size, entry);
            matrix::cholesky(&mut factor).map(|_| factor)
        };
        let factor = [2.0, 1e2, 1e4, 1e7].into_iter().find_map(attempt)?;
        let right: Vec<f64> = scales.iter().enumerate().map(|(j, scale)| self.gram[(size, j)] * scale).collect();
        let solution: Vec<f64> =
            matrix::solve(&factor, &right).0.iter().zip(&scales).map(|(value, scale)| value * scale).collect();
        let weights = [&solution[m..], matrix::unwhiten(&member.factor, &[&solution[..m]]).col_as_slice(0)].concat();
        weights.iter().all(|weight| weight.is_finite()).then_some(weights)
    }
}

/// The means over some points of a member's variance, and of the part of it that is due to the centres' noise, both
/// as shares of the signal's.
pub(crate) fn variance_shares(member: &Gp, inducing: &TrainingSet, x: &[f64], arch: pulp::Arch) -> (f64, f64) {
    let (_, mut white) = member.regressors(x, arch);
    matrix::whiten(&member.factor, white.as_mut());
    let columns: Vec<&[f64]> = (0..white.ncols()).map(|j| white.col_as_slice(j)).collect();
    let (weights, noises) =
        (matrix::unwhiten(&member.factor, &columns), Latent::of(inducing, &member.transform, 0).noises);
    let whole: f64 = columns.iter().map(|column| (1.0 - dot(column, column)).max(0.0) + member.jitter).sum();
    let of_noise = |j: usize| {
        weights.col_as_slice(j).iter().zip(&noises).map(|(weight, noise)| weight * weight * noise).sum::<f64>()
    };
    let noisy = exp(member.spec.log_noise) * (0..columns.len()).map(of_noise).sum::<f64>();
    (whole / columns.len() as f64, noisy.min(whole) / columns.len() as f64)
}

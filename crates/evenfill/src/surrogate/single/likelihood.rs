//! The log marginal likelihood and its gradient.
//!
//! With K = σ²(R + g·I), log p = −yᵀK⁻¹y/2 − log det K/2 − n·log(2π)/2, and its derivative along
//! any change dK is tr((ααᵀ − K⁻¹)·dK)/2 with α = K⁻¹y. Unless the noise is given, the best σ² has
//! a closed form and is not searched for.

use std::f64::consts::TAU;

use faer::Mat;

use crate::linalg::matrix::{self, stable_nugget};
use crate::simd::vectorised;
use crate::surrogate::{Kernel, Noise};

/// Keeps the likelihood finite where a subset's responses are all zero.
const MIN_VARIANCE: f64 = 1e-20;

/// The likelihood of standardised responses at inputs scaled to [0, 1].
///
/// Its parameters are the logarithms of the length scales (one a group of columns), and last, unless
/// there is no noise, that of g = noise variance / σ².
pub(crate) struct Likelihood {
    kernel: Kernel,
    /// A given noise is in standardised units.
    noise: Noise,
    columns: Vec<Vec<f64>>,
    /// For each column, the number of its length scale.
    groups: Vec<usize>,
    y: Vec<f64>,
    arch: pulp::Arch,
    factor: Mat<f64>,
    inverse: Mat<f64>,
}

pub(crate) struct Evaluation {
    pub(crate) log_likelihood: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) variance: f64,
}

impl Likelihood {
    pub(crate) fn new(
        kernel: Kernel,
        noise: Noise,
        columns: Vec<Vec<f64>>,
        groups: Vec<usize>,
        y: Vec<f64>,
        arch: pulp::Arch,
    ) -> Self {
        let n = y.len();
        Self { kernel, noise, columns, groups, y, arch, factor: Mat::zeros(n, n), inverse: Mat::zeros(n, n) }
    }

    /// `None` where the matrix cannot be factorised.
    pub(crate) fn evaluate(&mut self, parameters: &[f64]) -> Option<Evaluation> {
        let n = self.y.len();
        let (lengths, rest) = parameters.split_at(parameters.len() - usize::from(self.noise != Noise::None));
        let ratio = rest.first().map_or(0.0, |&log| libm::exp(log));
        let scale = |(column, log): (&Vec<f64>, &f64)| {
            let factor = libm::exp(-log);
            column.iter().map(|x| x * factor).collect()
        };
        let scaled: Vec<Vec<f64>> =
            self.columns.iter().zip(self.groups.iter().map(|&group| &lengths[group])).map(scale).collect();
        let factorise = |multiple: f64| {
            matrix::factorise(self.kernel, &scaled, ratio + multiple * stable_nugget(n), &mut self.factor, self.arch)
        };
        let half_log_det = [1.0, 1e2].into_iter().find_map(factorise)?;
        let (alpha, energy) = matrix::solve(&self.factor, &self.y);
        let variance = match self.noise {
            Noise::Given(sd) => sd * sd / ratio,
            _ => (energy / n as f64).max(MIN_VARIANCE),
        };
        let log_likelihood = -energy / variance / 2.0 - half_log_det - n as f64 * libm::log(TAU * variance) / 2.0;

        // The factor is spent, so (R + g·I)⁻¹ takes its place.
        matrix::invert(&self.factor, &mut self.inverse);
        matrix::precision(&self.inverse, 1.0, &mut self.factor);
        let mut gradient = vec![0.0; lengths.len()];
        for (&group, slope) in self.groups.iter().zip(self.length_gradient(&scaled, &alpha, variance)) {
            gradient[group] += slope;
        }
        let by_ratio = ratio * (0..n).map(|i| alpha[i] * alpha[i] / variance - self.factor[(i, i)]).sum::<f64>() / 2.0;
        match self.noise {
            Noise::Fitted => gradient.push(by_ratio),
            // With the noise fixed, σ² falls as g rises.
            Noise::Given(_) => gradient.push(by_ratio - (energy / variance - n as f64) / 2.0),
            Noise::None => {}
        }
        (log_likelihood.is_finite() && gradient.iter().all(|slope| slope.is_finite())).then_some(Evaluation {
            log_likelihood,
            gradient,
            variance,
        })
    }

    /// dRᵢⱼ/d log ℓₖ is the kernel's slope times the squared scaled gap on axis k.
    fn length_gradient(&self, scaled: &[Vec<f64>], alpha: &[f64], variance: f64) -> Vec<f64> {
        let (mut gradient, mut weights) = (vec![0.0; scaled.len()], vec![0.0; alpha.len()]);
        vectorised(
            self.arch,
            #[inline(always)]
            || {
                for j in 0..alpha.len() {
                    let (weights, own) = (&mut weights[j + 1..], alpha[j] / variance);
                    matrix::distances2(scaled, scaled.iter().map(|column| column[j]), weights);
                    matrix::apply(self.kernel, weights, |(_, slope)| slope);
                    for ((weight, alpha), inverse) in
                        weights.iter_mut().zip(&alpha[j + 1..]).zip(&self.factor.col_as_slice(j)[j + 1..])
                    {
                        *weight *= own * alpha - inverse;
                    }
                    for (slope, column) in gradient.iter_mut().zip(scaled) {
                        let ((weights, weights_left), (others, others_left)) =
                            (weights.as_chunks::<8>(), column[j + 1..].as_chunks::<8>());
                        let (x, mut sums) = (column[j], [0.0; 8]);
                        for (weights, others) in weights.iter().zip(others) {
                            for lane in 0..8 {
                                sums[lane] += weights[lane] * (x - others[lane]) * (x - others[lane]);
                            }
                        }
                        *slope += sums.iter().sum::<f64>()
                            + weights_left
                                .iter()
                                .zip(others_left)
                                .map(|(weight, y)| weight * (x - y) * (x - y))
                                .sum::<f64>();
                    }
                }
            },
        );
        gradient
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn gradients_match_central_differences() {
        let mut random = Random::new(5, 0);
        let mut column = || (0..37).map(|_| random.unit()).collect::<Vec<f64>>();
        let (columns, y) = (vec![column(), column(), column()], column());
        for kernel in [Kernel::Matern12, Kernel::Matern32, Kernel::Matern52, Kernel::Gaussian] {
            for (noise, groups, parameters) in [
                (Noise::Fitted, [0, 1, 2], &[-1.0, 0.2, -0.5, -3.0][..]),
                (Noise::Fitted, [0; 3], &[-0.7, -2.0]),
                (Noise::Fitted, [0, 1, 1], &[-0.7, 0.3, -2.0]),
                (Noise::Given(0.3), [0, 1, 2], &[-1.0, 0.2, -0.5, -2.0]),
                (Noise::None, [0, 1, 2], &[-1.9, -1.2, -1.5]),
            ] {
                let mut likelihood =
                    Likelihood::new(kernel, noise, columns.clone(), groups.into(), y.clone(), pulp::Arch::new());
                for (index, slope) in likelihood.evaluate(parameters).unwrap().gradient.into_iter().enumerate() {
                    let [below, above] = [-1e-5, 1e-5].map(|step| {
                        let mut moved = parameters.to_vec();
                        moved[index] += step;
                        likelihood.evaluate(&moved).unwrap().log_likelihood
                    });
                    assert!(
                        ((above - below) / 2e-5 - slope).abs() < 1e-6 * (1.0 + slope.abs()),
                        "{kernel:?} {noise:?} {index}"
                    );
                }
            }
        }
    }
}

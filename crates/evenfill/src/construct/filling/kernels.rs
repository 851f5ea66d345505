//! The kernels of the surrogates whose [error](super::error) a design lowers. Each is 1 at a gap of 0.

use crate::Points;
use crate::kernel::Kernel;

/// The squared length scale of one input's effect.
const EFFECT_LENGTH2: f64 = 0.5;
/// The sum over the axes of their effects' variances, over the constant's. It makes main effects and pairs dominate.
const EFFECT_ODDS: f64 = 4.0;

/// Its derivative along an axis is −slope·[`fall`](Self::fall).
pub(super) trait DesignKernel {
    /// Added to the diagonal, so that close runs leave it positive definite.
    const NUGGET: f64;

    /// The values and the slopes between a run and the first points of some columns. The values start at 0.
    fn correlate(&self, runs: &Points, run: &[f64], columns: &[Vec<f64>], values: &mut [f64], slopes: &mut [f64]);

    fn fall(&self, axis: usize, gap: f64) -> f64;
}

/// Matérn 5/2, for a response in which all the inputs interact.
pub(super) struct Radial {
    pub(super) inverse_length2: f64,
}

impl DesignKernel for Radial {
    const NUGGET: f64 = 1e-9;

    #[inline(always)]
    fn correlate(&self, runs: &Points, run: &[f64], columns: &[Vec<f64>], values: &mut [f64], slopes: &mut [f64]) {
        runs.add_distances2(run, columns, values);
        for (value, slope) in values.iter_mut().zip(slopes) {
            ([*value], [*slope]) = Kernel::Matern52.at(&[*value * self.inverse_length2]);
        }
    }

    #[inline(always)]
    fn fall(&self, _: usize, gap: f64) -> f64 {
        gap * self.inverse_length2
    }
}

/// Π(1 − w + w·k) over the axes, with Cauchy's k, for a response that is mostly main effects and pairs.
pub(super) struct Anova {
    shares: Vec<f64>,
}

impl Anova {
    /// The weights say how much each axis matters, and their mean square is 1.
    pub(super) fn new(weights: &[f64]) -> Self {
        let odds = weights.iter().map(|weight| EFFECT_ODDS * weight * weight / weights.len() as f64);
        Self { shares: odds.map(|odds| odds / (1.0 + odds)).collect() }
    }
}

impl DesignKernel for Anova {
    const NUGGET: f64 = 1e-6;

    #[inline(always)]
    fn correlate(&self, runs: &Points, run: &[f64], columns: &[Vec<f64>], values: &mut [f64], slopes: &mut [f64]) {
        values.fill(1.0);
        for (((&x, column), axis), share) in run.iter().zip(columns).zip(runs.axes()).zip(&self.shares) {
            for (value, &y) in values.iter_mut().zip(column) {
                let gap = axis.gap(x, y);
                *value *= 1.0 - share + share * EFFECT_LENGTH2 / (EFFECT_LENGTH2 + gap * gap);
            }
        }
        slopes.copy_from_slice(values);
    }

    #[inline(always)]
    fn fall(&self, axis: usize, gap: f64) -> f64 {
        let (share, widened) = (self.shares[axis], EFFECT_LENGTH2 + gap * gap);
        2.0 * gap * share * EFFECT_LENGTH2 / (widened * (widened - share * gap * gap))
    }
}

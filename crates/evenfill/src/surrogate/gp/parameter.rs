//! What a search needs to know of one parameter.

use libm::{exp, log1p};

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub(crate) bounds: [f64; 2],
    pub(crate) prior: Prior,
}

/// Priors are weak: they matter only where the runs say little.
#[derive(Clone, Copy)]
pub(crate) enum Prior {
    Flat,
    /// (1 + t²)^−weight, with t = (value − centre)/width. Its heavy tails let clear evidence overrule it.
    Student {
        centre: f64,
        width: f64,
        weight: f64,
    },
    /// For the logarithm of a length scale: Student's against long ones, and a steep wall against short ones.
    LengthScale {
        weight: f64,
    },
    /// For the logarithm of a noise ratio: flat until the noise rivals the signal.
    NoiseRatio,
}

impl Prior {
    /// The log density, up to a constant, and its derivative.
    pub(super) fn at(self, value: f64) -> (f64, f64) {
        match self {
            Self::Flat => (0.0, 0.0),
            Self::Student { centre, width, weight } => {
                let t = (value - centre) / width;
                (-weight * log1p(t * t), -2.0 * weight * t / (1.0 + t * t) / width)
            }
            Self::LengthScale { weight } => {
                let (density, derivative) = Self::Student { centre: 0.0, width: 2.0, weight }.at(value);
                let wall = 0.2 * exp(-value);
                (density - wall, derivative + wall)
            }
            Self::NoiseRatio => {
                let ratio = exp(value);
                (-log1p(ratio), -ratio / (1.0 + ratio))
            }
        }
    }
}

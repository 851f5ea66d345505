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
    /// The same where few inputs matter: each pays for its inverse squared length (compare Eriksson and Jankowiak, 2021).
    SparseLengthScale,
    /// For the logarithm of a noise ratio: flat until the noise rivals the signal.
    NoiseRatio,
    /// The same where noise is expected, so that each factor e less than a tenth must earn its keep.
    LikelyNoiseRatio,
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
            Self::SparseLengthScale => {
                let rate = 100.0 * exp(-2.0 * value);
                (-log1p(rate), 2.0 * rate / (1.0 + rate))
            }
            Self::LikelyNoiseRatio => {
                let ((density, derivative), lack) = (Self::NoiseRatio.at(value), 0.1 * exp(-value));
                (density - 3.0 * log1p(lack), derivative + 3.0 * lack / (1.0 + lack))
            }
            Self::NoiseRatio => {
                let ratio = exp(value);
                (-log1p(ratio), -ratio / (1.0 + ratio))
            }
        }
    }
}

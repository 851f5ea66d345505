//! A monotone map of one input, after which a stationary kernel suits it better (compare Snoek and others, 2014).

use libm::{expm1, log1p};

/// A smaller strength is as good as its first-order term.
const SLIGHT: f64 = 1e-6;

/// u ↦ log(1 + (eᵃ − 1)·u)/a for a strength a, which keeps 0 and 1. It is the logarithm of an input whose ends are a
/// factor eᵃ apart.
#[derive(Clone, Copy)]
pub(super) struct Warp {
    strength: f64,
    growth: f64,
}

impl Warp {
    pub(super) fn new(strength: f64) -> Self {
        Self { strength, growth: expm1(strength) }
    }

    /// Past halfway from the runs to the logarithm's pole, it follows its tangent.
    pub(super) fn at(self, u: f64) -> f64 {
        if self.strength.abs() < SLIGHT {
            return u + self.strength * u * (1.0 - u.clamp(0.0, 1.0)) / 2.0;
        }
        let rise = self.growth * u;
        let least = self.least_rise();
        (log1p(rise.max(least)) + (rise - least).min(0.0) / (1.0 + least)) / self.strength
    }

    pub(super) fn derivative(self, u: f64) -> f64 {
        if self.strength.abs() < SLIGHT {
            return 1.0 + self.strength * if u < 1.0 { 0.5 - u.max(0.0) } else { 0.0 };
        }
        self.growth / (1.0 + (self.growth * u).max(self.least_rise())) / self.strength
    }

    fn least_rise(self) -> f64 {
        (self.growth.min(0.0) - 1.0) / 2.0
    }

    /// The derivative by the strength, at u in [0, 1] whose image is `warped`.
    pub(super) fn by_strength(self, u: f64, warped: f64) -> f64 {
        if self.strength.abs() < SLIGHT {
            return u * (1.0 - u) / 2.0;
        }
        ((1.0 + self.growth) * u / (1.0 + self.growth * u) - warped) / self.strength
    }
}

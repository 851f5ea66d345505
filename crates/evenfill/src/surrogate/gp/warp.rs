//! A monotone map of one input, after which a stationary kernel suits it better (compare Snoek and others, 2014).

use libm::{expm1, log1p};

/// A smaller strength is as good as its first-order term.
pub(super) const SLIGHT: f64 = 1e-6;

/// u ↦ log(1 + (eᵃ − 1)·u)/a for a strength a, which keeps 0 and 1. It is the logarithm of an input whose ends are a
/// factor eᵃ apart.
#[derive(Clone, Copy)]
pub(super) struct Warp {
    pub(super) strength: f64,
    pub(super) growth: f64,
    pub(super) is_damped: bool,
}

impl Warp {
    pub(super) fn new(strength: f64, is_damped: bool) -> Self {
        Self { strength, growth: expm1(strength), is_damped }
    }

    /// Past halfway from the runs to the logarithm's pole, it follows its tangent, or if damped the logarithm of that.
    /// A strong warp is so steep there that its tangent carries a point just outside the runs many ranges away.
    pub(super) fn at(self, u: f64) -> f64 {
        if self.strength.abs() < SLIGHT {
            return u + self.strength * u * (1.0 - u.clamp(0.0, 1.0)) / 2.0;
        }
        let rise = self.growth * u;
        let least = self.least_rise();
        let beyond = (least - rise).max(0.0) / (1.0 + least);
        (log1p(rise.max(least)) - if self.is_damped { log1p(beyond) } else { beyond }) / self.strength
    }

    pub(super) fn derivative(self, u: f64) -> f64 {
        if self.strength.abs() < SLIGHT {
            return 1.0 + self.strength * if u < 1.0 { 0.5 - u.max(0.0) } else { 0.0 };
        }
        let (rise, least) = (self.growth * u, self.least_rise());
        self.growth / (1.0 + rise.max(if self.is_damped { 2.0 * least - rise } else { least })) / self.strength
    }

    pub(super) fn least_rise(self) -> f64 {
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

#[cfg(test)]
mod tests {
    use super::Warp;

    #[test]
    fn a_damped_warp_keeps_points_just_outside_the_runs_within_one_range_of_them() {
        for strength in [-14.0, -10.0, -5.0, 5.0, 10.0, 14.0] {
            let [below, above] = [-0.03, 1.03].map(|u| Warp::new(strength, true).at(u));
            assert!((-1.0..0.0).contains(&below) && (1.0..2.0).contains(&above), "{strength} {below} {above}");
        }
    }

    #[test]
    fn the_derivative_matches_central_differences_within_and_beyond_the_runs() {
        for (strength, is_damped) in [-6.0, -1.0, 0.5, 6.0].into_iter().flat_map(|own| [(own, true), (own, false)]) {
            let warp = Warp::new(strength, is_damped);
            for u in [-2.0, -0.1, -0.001, 0.4, 1.001, 1.1, 3.0] {
                let slope = (warp.at(u + 1e-7) - warp.at(u - 1e-7)) / 2e-7;
                assert!((warp.derivative(u) / slope - 1.0).abs() < 1e-5, "{strength} {is_damped} {u}");
            }
        }
    }
}

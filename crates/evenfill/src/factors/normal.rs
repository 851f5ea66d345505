//! The standard normal distribution, on `libm` so that the bits are the same on every machine.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// How many standard deviations either side of the mean hold this probability.
pub(crate) fn central(probability: f64) -> f64 {
    -quantile((1.0 - probability) / 2.0)
}

/// The inverse of `cdf`, for 0 < p < 1.
pub(crate) fn quantile(p: f64) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    if p > 0.5 {
        return -quantile(1.0 - p);
    }
    // log Φ is concave, so Newton's method climbs to the root from this start below it.
    let target = libm::log(p.max(1e-300));
    (0..8).fold(-(-2.0 * target).sqrt(), |x, _| {
        let (probability, density) = (cdf(x), libm::exp(-0.5 * x * x) / TAU.sqrt());
        x - (libm::log(probability) - target) * probability / density
    })
}

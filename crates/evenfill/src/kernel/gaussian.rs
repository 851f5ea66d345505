//! The squared exponential kernel (Rasmussen and Williams, 2006, equation 4.9).

use super::{About, Real, capped, decay};

pub(super) const ABOUT: About =
    About { name: "gaussian", label: "Gaussian", help: "Infinitely smooth", is_analytic: true };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let value = decay(capped(r2) * 0.5);
    (value, value)
}

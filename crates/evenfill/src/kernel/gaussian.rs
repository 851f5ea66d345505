//! The squared exponential kernel (Rasmussen and Williams, 2006, equation 4.9).

use super::{About, capped, decay};

pub(super) const ABOUT: About =
    About { name: "gaussian", label: "Gaussian", help: "Infinitely smooth", is_analytic: true };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let value = decay(0.5 * capped(r2));
    (value, value)
}

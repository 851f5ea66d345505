//! The exponential kernel, Matérn's with ν = 1/2 (Rasmussen and Williams, 2006, equation 4.18).

use super::{About, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern12", label: "Matérn 1/2", help: "Continuous but rough", is_analytic: false };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let r = capped(r2).sqrt();
    let value = decay(r);
    (value, if r > 0.0 { value / r } else { 0.0 })
}

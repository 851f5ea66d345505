//! Matérn's kernel with ν = 7/2 (Rasmussen and Williams, 2006, equation 4.16).

use super::{About, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern72", label: "Matérn 7/2", help: "Three times differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let s2 = 7.0 * capped(r2);
    let s = s2.sqrt();
    let decay = decay(s);
    ((1.0 + s + s2 * (0.4 + s / 15.0)) * decay, (1.4 * (1.0 + s) + s2 * (7.0 / 15.0)) * decay)
}

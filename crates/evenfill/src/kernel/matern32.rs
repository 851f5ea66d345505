//! Matérn's kernel with ν = 3/2 (Rasmussen and Williams, 2006, equation 4.17).

use super::{About, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern32", label: "Matérn 3/2", help: "Once differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let s = (3.0 * capped(r2)).sqrt();
    let decay = decay(s);
    ((1.0 + s) * decay, 3.0 * decay)
}

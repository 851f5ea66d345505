//! Matérn's kernel with ν = 5/2 (Rasmussen and Williams, 2006, equation 4.17).

use super::{About, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern52", label: "Matérn 5/2", help: "Twice differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let r2 = capped(r2);
    let s = (5.0 * r2).sqrt();
    let decay = decay(s);
    ((1.0 + s + r2 * (5.0 / 3.0)) * decay, (1.0 + s) * decay * (5.0 / 3.0))
}

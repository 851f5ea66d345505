//! Matérn's kernel with ν = 7/2 (Rasmussen and Williams, 2006, equation 4.16).

use super::{About, Real, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern72", label: "Matérn 7/2", help: "Three times differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let s2 = capped(r2) * 7.0;
    let s = s2.sqrt();
    let decay = decay(s);
    ((s + 1.0 + s2 * (s / 15.0 + 0.4)) * decay, ((s + 1.0) * 1.4 + s2 * (7.0 / 15.0)) * decay)
}

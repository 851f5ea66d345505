//! Matérn's kernel with ν = 3/2 (Rasmussen and Williams, 2006, equation 4.17).

use super::{About, Real, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern32", label: "Matérn 3/2", help: "Once differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let s = (capped(r2) * 3.0).sqrt();
    let decay = decay(s);
    ((s + 1.0) * decay, decay * 3.0)
}

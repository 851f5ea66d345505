//! Matérn's kernel with ν = 5/2 (Rasmussen and Williams, 2006, equation 4.17).

use super::{About, Real, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern52", label: "Matérn 5/2", help: "Twice differentiable", is_analytic: false };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let r2 = capped(r2);
    let s = (r2 * 5.0).sqrt();
    let decay = decay(s);
    ((s + 1.0 + r2 * (5.0 / 3.0)) * decay, (s + 1.0) * decay * (5.0 / 3.0))
}

//! The exponential kernel, Matérn's with ν = 1/2 (Rasmussen and Williams, 2006, equation 4.18).

use super::{About, Real, capped, decay};

pub(super) const ABOUT: About =
    About { name: "matern12", label: "Matérn 1/2", help: "Continuous but rough", is_analytic: false };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let r = capped(r2).sqrt();
    let value = decay(r);
    let zero = r.constant(0.0);
    (value, zero.if_less(r, value / r, zero))
}

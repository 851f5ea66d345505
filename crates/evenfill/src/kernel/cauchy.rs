//! The rational quadratic kernel with α = 1 (Rasmussen and Williams, 2006, equation 4.19).
//!
//! It is analytic but has a complex pole, as most formulas with a quotient or a root have.

use super::{About, Real};

pub(super) const ABOUT: About =
    About { name: "cauchy", label: "Cauchy", help: "Infinitely smooth, with a long reach", is_analytic: true };

#[inline(always)]
pub(super) fn at<T: Real>(r2: T) -> (T, T) {
    let value = r2.constant(2.0) / (r2 + 2.0);
    (value, value * value)
}

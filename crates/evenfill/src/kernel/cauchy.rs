//! The rational quadratic kernel with α = 1 (Rasmussen and Williams, 2006, equation 4.19).
//!
//! It is analytic but has a complex pole, as most formulas with a quotient or a root have.

use super::About;

pub(super) const ABOUT: About =
    About { name: "cauchy", label: "Cauchy", help: "Infinitely smooth, with a long reach", is_analytic: true };

#[inline(always)]
pub(super) fn at(r2: f64) -> (f64, f64) {
    let value = 2.0 / (2.0 + r2);
    (value, value * value)
}

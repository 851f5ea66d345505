//! Correlation as a function of scaled distance.
//!
//! Each kernel is a file with an [`About`] and a function `at`, and one line in the list below. `at` is generic,
//! so exports get the very same formula.

mod real;

use serde::{Deserialize, Serialize};

use self::real::Real;
use crate::graph::Node;

/// What is known of a kernel besides its formula.
pub(crate) struct About {
    /// As users give it, and as model files hold it.
    name: &'static str,
    /// As the summary of a fit shows it.
    pub(crate) label: &'static str,
    help: &'static str,
    /// Whether it is infinitely smooth, so that it fits the same response with shorter length scales.
    pub(crate) is_analytic: bool,
}

macro_rules! kernels {
    ($($variant:ident in $file:ident: $doc:literal,)*) => {
        $(mod $file;)*

        /// A stationary correlation function of the distance r, in length scales.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "lowercase")]
        #[non_exhaustive]
        pub enum Kernel {
            $(#[doc = $doc] $variant,)*
        }

        impl Kernel {
            /// Each kernel, its name and a line of help. For evenfill's own crates only.
            #[doc(hidden)]
            pub const CHOICES: &[(Self, &str, &str)] = &[$((Self::$variant, $file::ABOUT.name, $file::ABOUT.help)),*];

            pub(crate) fn about(self) -> About {
                match self {
                    $(Self::$variant => $file::ABOUT,)*
                }
            }

            /// The correlations k at these squared distances, and the derivatives −2·dk/d(r²).
            #[inline(always)]
            pub(crate) fn at<const N: usize>(self, r2: &[f64; N]) -> ([f64; N], [f64; N]) {
                let mut values = [0.0; N];
                let mut derivatives = [0.0; N];
                // A loop for each kernel, so that none has a branch in it.
                match self {
                    $(Self::$variant => for lane in 0..N {
                        (values[lane], derivatives[lane]) = $file::at(r2[lane]);
                    })*
                }
                (values, derivatives)
            }

            /// The same correlations in a graph.
            pub(crate) fn traced(self, r2: Node<'_>) -> Node<'_> {
                match self {
                    $(Self::$variant => $file::at(r2).0,)*
                }
            }
        }
    };
}

// A new one goes last, since a program may have cast these to numbers.
kernels! {
    Matern12 in matern12: "Matérn ν = 1/2: exp(−r).",
    Matern32 in matern32: "Matérn ν = 3/2: (1 + √3·r) exp(−√3·r).",
    Matern52 in matern52: "Matérn ν = 5/2: (1 + √5·r + 5r²/3) exp(−√5·r). It is the default.",
    Gaussian in gaussian: "exp(−r²/2).",
    Cauchy in cauchy: "1/(1 + r²/2).",
    Matern72 in matern72: "Matérn ν = 7/2: (1 + s + 2s²/5 + s³/15) exp(−s), with s = √7·r.",
}

#[expect(clippy::derivable_impls, reason = "the list above has no place for an attribute")]
impl Default for Kernel {
    fn default() -> Self {
        Self::Matern52
    }
}

impl Kernel {
    /// The correlation at squared distance r², in length scales.
    #[inline(always)]
    pub fn correlation(self, r2: f64) -> f64 {
        self.at(&[r2]).0[0]
    }
}

/// Caps a squared distance where every exponential kernel is 0, so that no product is ∞·0.
#[inline(always)]
fn capped<T: Real>(r2: T) -> T {
    let most = r2.constant(1e6);
    r2.if_less(most, r2, most)
}

/// exp(−x) for x ≥ 0, to 2 units of rounding, and 0 from x = 300 on so that no later product is
/// subnormal. Unlike a call to the system's `exp`, a loop over this vectorises.
#[inline(always)]
pub(crate) fn decay<T: Real>(x: T) -> T {
    // ln 2 in two parts, the first with enough trailing zeros that its multiples are exact.
    const LN2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() >> 20 << 20);
    const LN2_LOW: f64 = (std::f64::consts::LN_2 - LN2_HIGH) + 2.319_046_813_846_299_6e-17;
    let (halvings, power) = (x * -std::f64::consts::LOG2_E).power_of_two();
    let r = (-x - halvings * LN2_HIGH) - halvings * LN2_LOW;
    // The Taylor series to r¹³ on |r| ≤ ln 2 / 2, in even and odd halves for a shorter chain.
    let r2 = r * r;
    let even = r2 * (1.0 / 479_001_600.0) + 1.0 / 3_628_800.0;
    let even = r2 * (r2 * (r2 * (r2 * even + 1.0 / 40320.0) + 1.0 / 720.0) + 1.0 / 24.0) + 1.0 / 2.0;
    let odd = r2 * (1.0 / 6_227_020_800.0) + 1.0 / 39_916_800.0;
    let odd = r2 * (r2 * (r2 * (r2 * odd + 1.0 / 362_880.0) + 1.0 / 5040.0) + 1.0 / 120.0) + 1.0 / 6.0;
    x.if_less(x.constant(300.0), (r + r2 * (even + r * odd) + 1.0) * power, x.constant(0.0))
}

#[cfg(test)]
mod tests {
    use super::Kernel;

    #[test]
    fn every_kernel_starts_at_one_with_the_derivative_that_differences_give() {
        for &(kernel, name, _) in Kernel::CHOICES {
            assert_eq!((kernel.correlation(0.0), kernel.correlation(f64::INFINITY)), (1.0, 0.0), "{name}");
            assert_eq!(format!("{kernel:?}").to_lowercase(), name);
            for r2 in [0.01, 0.7, 9.0] {
                let difference = (kernel.correlation(r2 - 1e-7) - kernel.correlation(r2 + 1e-7)) / 1e-7;
                assert!((kernel.at(&[r2]).1[0] - difference).abs() < 1e-7, "{name} at {r2}");
            }
        }
    }

    #[test]
    fn decay_matches_the_standard_exponential() {
        for x in (0..30_000).map(|step| f64::from(step) * 0.009_99) {
            assert!((super::decay(x) / (-x).exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
        }
    }
}

//! The vector α, held as fixed-point fractions with a proven error.

use dashu_int::UBig;
use primal::is_prime;

use crate::limits::{MAX_DIMENSION, check_dimension};
use crate::{Error, Result};

/// Binary places kept. Telling sizes near 2⁶³ apart at d = 1 takes about 130.
pub(super) const PLACES: usize = 192;

/// A real vector α, of which only the fractional parts matter.
///
/// The paper's guarantees hold when 1, α₁, …, α_d are a basis of a number field of degree d + 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alpha {
    /// The fractional parts times 2^PLACES.
    pub(super) fractions: Vec<UBig>,
    /// No fraction is further than this from the truth.
    pub(super) error: UBig,
}

impl Alpha {
    /// The paper's α = (θ, θ², …, θᵈ) with θ = p^(1/(d+1)), for a prime p.
    pub fn prime_roots(p: u64, d: usize) -> Result<Self> {
        check_dimension(d, MAX_DIMENSION, "the explicit construction")?;
        if !is_prime(p) {
            let primes = [(2..p).rfind(|&below| is_prime(below)), (p..u64::MAX).find(|&above| is_prime(above))]
                .into_iter()
                .flatten();
            let primes: Vec<_> = primes.map(|prime| prime.to_string()).collect();
            return Err(Error::invalid(format!(
                "p = {p} is not prime, which the construction needs; use {}",
                primes.join(" or ")
            )));
        }
        // Powers of θ stay under 2⁶⁴, so this many extra places absorb every rounding below.
        const WORKING: usize = PLACES + 96;
        let one = UBig::ONE << WORKING;
        let round_up = &one - UBig::ONE;
        let times = |a: &UBig, b: &UBig, up: bool| if up { (a * b + &round_up) >> WORKING } else { (a * b) >> WORKING };
        let target = UBig::from(p) << WORKING;
        // Whether root^(d+1), rounded one way throughout, is above p.
        let exceeds = |root: &UBig, up: bool| {
            let mut power = root.clone();
            (0..(d + 1).ilog2()).rev().any(|bit| {
                power = times(&power, &power, up);
                if (d + 1) >> bit & 1 == 1 {
                    power = times(&power, root, up);
                }
                power > target
            })
        };
        // Bisection, one bit at a time, for the last root that does not exceed.
        let bisect = |up: bool| {
            (0..WORKING + 32).rev().fold(UBig::ZERO, |root, bit| {
                let trial = &root + (UBig::ONE << bit);
                if exceeds(&trial, up) { root } else { trial }
            })
        };
        let (below, above) = (bisect(true), bisect(false) + UBig::ONE);

        let (mut low, mut high) = (one.clone(), one.clone());
        let mut alpha = Self { fractions: Vec::with_capacity(d), error: UBig::ZERO };
        for _ in 0..d {
            (low, high) = (times(&low, &below, false), times(&high, &above, true));
            alpha.fractions.push((&low % &one) >> (WORKING - PLACES));
            alpha.error = alpha.error.max(((&high - &low) >> (WORKING - PLACES)) + UBig::from(2_u8));
        }
        Ok(alpha)
    }

    /// Any α, from decimals such as `"1.2599210498948731647672"`, each right to one unit in its
    /// last place. Sizes up to n need a little over (1 + 1/d)·log₁₀ n places; with too few, the
    /// construction fails rather than guesses.
    pub fn from_decimals<T: AsRef<str>>(components: &[T]) -> Result<Self> {
        check_dimension(components.len(), MAX_DIMENSION, "the explicit construction")?;
        let one = UBig::ONE << PLACES;
        let mut alpha = Self { fractions: Vec::new(), error: UBig::ZERO };
        for text in components {
            let text = text.as_ref().trim();
            let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
            let digits = (text.strip_prefix(['-', '+']).unwrap_or(text).split_once('.'))
                .filter(|&(whole, places)| is_digits(whole) && is_digits(places))
                .map(|(_, places)| &places[..places.len().min(PLACES)])
                .and_then(|places| Some((places.parse::<UBig>().ok()?, UBig::from(10_u8).pow(places.len()))));
            let Some((numerator, denominator)) = digits else {
                return Err(Error::invalid(format!(
                    "{text:?} is not a decimal with digits after the point; write α like 1.4142135623730950488"
                )));
            };
            let fraction = (numerator << PLACES) / &denominator;
            alpha.fractions.push(if text.starts_with('-') { (&one - fraction) % &one } else { fraction });
            alpha.error = alpha.error.max(&one / denominator + UBig::from(3_u8));
        }
        Ok(alpha)
    }

    /// The number of components.
    pub fn d(&self) -> usize {
        self.fractions.len()
    }

    /// The fractional parts times 2¹²⁸, rounded down.
    pub(crate) fn leading_bits(&self) -> Vec<u128> {
        self.fractions.iter().map(leading_bits).collect()
    }
}

/// The first 128 places of a fixed-point value, or all ones from 1 up.
pub(super) fn leading_bits(value: &UBig) -> u128 {
    u128::try_from(value >> (PLACES - 128)).unwrap_or(u128::MAX)
}

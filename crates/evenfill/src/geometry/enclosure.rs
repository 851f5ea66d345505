//! Interval arithmetic, rounded outwards: a result holds the exact value for every choice of exact operands.
//!
//! The basic operations err by half a unit in the last place, and `libm`'s functions by under one.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

/// The real numbers from `low` to `high`. An infinite end means that there is no bound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Enclosure {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Enclosure {
    pub(crate) const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub(crate) const NOT_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);

    pub(crate) const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub(crate) const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub(crate) fn within(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    #[inline]
    fn rounded(low: f64, high: f64) -> Self {
        Self::new(low.next_down(), high.next_up())
    }

    /// For two values of a `libm` function that is monotone between them.
    fn between(a: f64, b: f64) -> Self {
        Self::rounded(a.min(b).next_down(), a.max(b).next_up())
    }

    pub(crate) fn width(self) -> f64 {
        self.high - self.low
    }

    pub(crate) fn middle(self) -> f64 {
        self.low / 2.0 + self.high / 2.0
    }

    pub(crate) fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The common part, which may be empty: then `low` is above `high`.
    pub(crate) fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub(crate) fn min(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.min(other.high))
    }

    pub(crate) fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    pub(crate) fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.high.max(-self.low))
    }

    pub(crate) fn square(self) -> Self {
        let Self { low, high } = self.abs();
        Self::rounded(low * low, high * high).meet(Self::NOT_NEGATIVE)
    }

    /// Of its numbers other than 0.
    pub(crate) fn reciprocal(self) -> Self {
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, false) => Self::rounded(1.0 / self.high, 1.0 / self.low.abs()).meet(Self::NOT_NEGATIVE),
            (false, true) => -(-self).reciprocal(),
            _ => Self::ALL,
        }
    }

    /// For a fractional exponent, the base is not negative.
    pub(crate) fn power(self, exponent: f64) -> Self {
        let of_ends = |base: Self| Self::between(libm::pow(base.low, exponent), libm::pow(base.high, exponent));
        match exponent {
            0.0 => Self::point(1.0),
            0.5 => Self::rounded(self.low.sqrt(), self.high.sqrt()).meet(Self::NOT_NEGATIVE),
            1.0 => self,
            2.0 => self.square(),
            3.0 if !self.holds(0.0) => self.square() * self,
            4.0 => self.square().square(),
            ..0.0 => self.power(-exponent).reciprocal(),
            _ if exponent % 2.0 == 1.0 => of_ends(self),
            _ => of_ends(self.abs()).meet(Self::NOT_NEGATIVE),
        }
    }

    pub(crate) fn exp(self) -> Self {
        Self::between(libm::exp(self.low), libm::exp(self.high)).meet(Self::NOT_NEGATIVE)
    }

    /// It has no negative numbers.
    pub(crate) fn log(self) -> Self {
        Self::between(libm::log(self.low), libm::log(self.high))
    }

    pub(crate) fn sin(self) -> Self {
        self.wave(libm::sin, PI / 2.0)
    }

    pub(crate) fn cos(self) -> Self {
        self.wave(libm::cos, 0.0)
    }

    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        // Up to this size the count of turns errs by far less than the slack.
        if self.abs().high > 1e6 {
            return Self::within(1.0);
        }
        let passes = |phase: f64| ((self.low - phase) / TAU - 1e-9).ceil() <= (self.high - phase) / TAU + 1e-9;
        let ends = Self::between(function(self.low), function(self.high)).meet(Self::within(1.0));
        Self::new(if passes(crest + PI) { -1.0 } else { ends.low }, if passes(crest) { 1.0 } else { ends.high })
    }
}

impl Neg for Enclosure {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Add for Enclosure {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::rounded(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Enclosure {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// An infinite end stands for large real numbers, so that 0 times it is 0.
#[inline]
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { a * b }
}

impl Mul<f64> for Enclosure {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        let (a, b) = (times(self.low, factor), times(self.high, factor));
        if factor < 0.0 { Self::rounded(b, a) } else { Self::rounded(a, b) }
    }
}

impl Mul for Enclosure {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let (a, b) = (self * other.low, self * other.high);
        Self::new(a.low.min(b.low), a.high.max(b.high))
    }
}

#[cfg(test)]
mod tests;

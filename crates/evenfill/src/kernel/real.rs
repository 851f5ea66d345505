//! The arithmetic that kernels are written in, so that one formula both computes a kernel and traces it for export.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::graph::Node;

/// The most halvings that `power_of_two` is asked for.
const MAX_HALVINGS: i32 = 433;

pub(crate) trait Real:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// A number of the same kind.
    fn constant(self, value: f64) -> Self;
    fn sqrt(self) -> Self;
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// For a number from −433 to 0: the nearest whole one, and 2 to that power.
    fn power_of_two(self) -> (Self, Self);
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self < other { then } else { otherwise }
    }

    #[inline(always)]
    fn power_of_two(self) -> (Self, Self) {
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let shifted = ROUNDER + self;
        (shifted - ROUNDER, Self::from_bits(shifted.to_bits().wrapping_add(1023) << 52))
    }
}

impl Real for Node<'_> {
    fn constant(self, value: f64) -> Self {
        self.number(value)
    }

    fn sqrt(self) -> Self {
        self.sqrt()
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        self.if_less(other, then, otherwise)
    }

    fn power_of_two(self) -> (Self, Self) {
        let powers = self.row((0..=MAX_HALVINGS).map(|halvings| libm::ldexp(1.0, -halvings)));
        (self.round(), powers.gather(-self.round()))
    }
}

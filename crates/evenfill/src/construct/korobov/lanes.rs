//! Four vector registers of doubles used as one number, so that each operation has independent
//! work to hide its latency. Everything here must inline into the function that pulp dispatches.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

/// Adding and subtracting 1.5·2⁵² rounds any smaller double to the nearest integer.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<S: Simd> {
    simd: S,
    parts: [S::f64s; 4],
}

#[derive(Clone, Copy)]
pub(super) struct Mask<S: Simd>([S::m64s; 4]);

/// Applies a pulp operation part by part. A closure here would not inherit the target features.
macro_rules! each {
    ($simd:expr, $operation:ident, $($parts:expr),+) => {
        [
            $simd.$operation($($parts[0]),+),
            $simd.$operation($($parts[1]),+),
            $simd.$operation($($parts[2]),+),
            $simd.$operation($($parts[3]),+),
        ]
    };
}

macro_rules! operator {
    ($trait:ident, $method:ident, $operation:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(each!(self.simd, $operation, self.parts, other.parts))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Lanes<S> {
    pub(super) const WIDTH: usize = 4 * S::F64_LANES;

    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self { simd, parts: [simd.splat_f64s(value); 4] }
    }

    /// The first `WIDTH` of `values`.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[f64]) -> Self {
        let parts = S::as_simd_f64s(&values[..Self::WIDTH]).0;
        Self { simd, parts: [parts[0], parts[1], parts[2], parts[3]] }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        pulp::bytemuck::cast_slice(&self.parts)
    }

    #[inline(always)]
    fn with(self, parts: [S::f64s; 4]) -> Self {
        Self { simd: self.simd, parts }
    }

    #[inline(always)]
    pub(super) fn constant(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    /// self + a·b, fused where the processor can.
    #[inline(always)]
    pub(super) fn add_product(self, a: Self, b: Self) -> Self {
        self.with(each!(self.simd, mul_add_e_f64s, a.parts, b.parts, self.parts))
    }

    /// self − a·b, fused where the processor can.
    #[inline(always)]
    pub(super) fn sub_product(self, a: Self, b: Self) -> Self {
        self.with(each!(self.simd, negate_mul_add_e_f64s, a.parts, b.parts, self.parts))
    }

    /// The nearest integer. Whatever the input, a result under 2⁵⁰ in size is an integer.
    #[inline(always)]
    pub(super) fn round(self) -> Self {
        self + self.constant(ROUNDER) - self.constant(ROUNDER)
    }

    /// An integer within about a half of self·other.
    #[inline(always)]
    pub(super) fn round_product(self, other: Self) -> Self {
        self.constant(ROUNDER).add_product(self, other) - self.constant(ROUNDER)
    }

    /// Unspecified where either side is NaN.
    #[inline(always)]
    pub(super) fn min(self, other: Self) -> Self {
        self.with(each!(self.simd, min_f64s, self.parts, other.parts))
    }

    /// False where either side is NaN.
    #[inline(always)]
    pub(super) fn below(self, other: Self) -> Mask<S> {
        Mask(each!(self.simd, less_than_f64s, self.parts, other.parts))
    }

    /// `self` where the mask holds, `other` elsewhere.
    #[inline(always)]
    pub(super) fn or_else(self, mask: Mask<S>, other: Self) -> Self {
        self.with(each!(self.simd, select_f64s, mask.0, self.parts, other.parts))
    }

    #[inline(always)]
    pub(super) fn largest(self) -> f64 {
        let (simd, [a, b, c, d]) = (self.simd, self.parts);
        simd.reduce_max_f64s(simd.max_f64s(simd.max_f64s(a, b), simd.max_f64s(c, d)))
    }
}

/// Exact arithmetic modulo n ≤ 2³² on integers held in doubles.
#[derive(Clone, Copy)]
pub(super) struct Modulus {
    pub(super) n: f64,
    pub(super) reciprocal: f64,
}

impl Modulus {
    pub(super) fn new(n: u64) -> Self {
        Self { n: n as f64, reciprocal: 1.0 / n as f64 }
    }

    /// A residue of `value` (below 2⁵¹ in size) within a little over n/2 of zero.
    #[inline(always)]
    pub(super) fn reduce<S: Simd>(self, value: Lanes<S>) -> Lanes<S> {
        value.sub_product(value.round_product(value.constant(self.reciprocal)), value.constant(self.n))
    }

    /// The product of two integers of size at most n, reduced.
    #[inline(always)]
    pub(super) fn mul<S: Simd>(self, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
        const HALF_WORD: f64 = 65536.0;
        if self.n * self.n < (1_u64 << 51) as f64 {
            return self.reduce(a * b);
        }
        // Splitting b keeps each partial product under 2⁵⁰, with or without fused operations.
        let high = b.round_product(b.constant(1.0 / HALF_WORD));
        let low = b.sub_product(high, b.constant(HALF_WORD));
        self.reduce((a * low).add_product(self.reduce(a * high), b.constant(HALF_WORD)))
    }
}

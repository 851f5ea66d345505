//! Run-time dispatch for plain loops that the compiler vectorises.
//!
//! Rust never fuses or reorders floating-point operations, so such loops give the same bits on
//! every instruction set.

/// Runs `work` compiled for this instruction set. The closure, and all that it calls in its hot
/// loops, must be `#[inline(always)]`.
///
/// Passing a closure to pulp directly can leave it behind a shim that is not inlined; the `FnOnce`
/// bound here prevents that.
#[inline(always)]
pub(crate) fn vectorised<R>(arch: pulp::Arch, work: impl FnOnce() -> R) -> R {
    arch.dispatch(work)
}

/// One instruction, where `f64::max` spends more on NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Singles handled together. It is fixed, so that sums have the same order on every machine.
pub(crate) const LANES: usize = 8;

#[inline(always)]
pub(crate) fn sum_lanes([a, b, c, d, e, f, g, h]: [f32; LANES]) -> f32 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

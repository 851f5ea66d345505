//! Dense linear algebra. All but [`Arithmetic::Native`] gives the same bits on every processor.

mod cholesky;
pub(crate) mod deterministic;
mod low_rank;
mod panels;
mod pivoted;
mod qr;
pub(crate) mod reuse;

use faer::Mat;

pub(crate) use self::cholesky::{Arithmetic, Cholesky, add_gram, stable_nugget};
pub(crate) use self::low_rank::{add_multiple, combination, pivots, right_singular_vectors};
pub(crate) use self::panels::Panels;
pub(crate) use self::pivoted::pivoted_cholesky;
pub(crate) use self::qr::Qr;

/// A matrix of these columns, each with n entries.
pub(crate) fn from_columns(n: usize, columns: &[impl AsRef<[f64]>]) -> Mat<f64> {
    let mut matrix = Mat::zeros(n, columns.len());
    columns.iter().enumerate().for_each(|(j, column)| matrix.col_as_slice_mut(j).copy_from_slice(column.as_ref()));
    matrix
}

pub(crate) const DOT_LANES: usize = 16;

/// A dot product for long vectors.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    dot_in_lanes::<DOT_LANES>(a, b)
}

/// A dot product in independent lanes, which the compiler can vectorise. Their number, a power of 2, fixes the rounding.
#[inline(always)]
pub(crate) fn dot_in_lanes<const LANES: usize>(a: &[f64], b: &[f64]) -> f64 {
    let (ours, ours_left) = a.as_chunks::<LANES>();
    let (theirs, theirs_left) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (ours, theirs) in ours.iter().zip(theirs) {
        for lane in 0..LANES {
            sums[lane] += ours[lane] * theirs[lane];
        }
    }
    pairwise_sum(sums) + ours_left.iter().zip(theirs_left).map(|(a, b)| a * b).sum::<f64>()
}

/// Adds the upper half to the lower, until one value is left.
#[inline(always)]
pub(crate) fn pairwise_sum<const LANES: usize>(mut values: [f64; LANES]) -> f64 {
    for halvings in 1..=LANES.ilog2() {
        let half = LANES >> halvings;
        for lane in 0..half {
            values[lane] += values[lane + half];
        }
    }
    values[0]
}

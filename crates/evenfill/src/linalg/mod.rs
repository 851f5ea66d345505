//! Dense linear algebra.

pub(crate) mod deterministic;
pub(crate) mod matrix;
pub(crate) mod qr;

const LANES: usize = 16;

#[inline(always)]
pub(crate) fn sum_of(block: [f64; LANES]) -> f64 {
    let quarter = |lane: usize| (block[lane] + block[lane + 8]) + (block[lane + 4] + block[lane + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

/// A dot product in independent lanes, which the compiler can vectorise.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((ours, ours_left), (theirs, theirs_left)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (ours, theirs) in ours.iter().zip(theirs) {
        for lane in 0..LANES {
            sums[lane] += ours[lane] * theirs[lane];
        }
    }
    sum_of(sums) + ours_left.iter().zip(theirs_left).map(|(a, b)| a * b).sum::<f64>()
}

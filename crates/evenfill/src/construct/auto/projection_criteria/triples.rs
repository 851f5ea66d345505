//! A repulsion that acts in every three-dimensional projection at once.
//!
//! Two points are close on an axis by c = (1 − gap²/w²)₊². Their closeness summed over all k-axis
//! projections is the elementary symmetric polynomial eₖ(c), which takes O(d) steps, not O(dᵏ).

use crate::linalg::deterministic::dot;
use crate::simd::larger;

/// w, over the spacing of n points in three dimensions.
const WIDTH: f64 = 1.25;

/// The closeness for each point and projection. It is about 1 for random points.
#[inline(always)]
pub(super) fn closeness(columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
    let (n, d) = (columns[0].len(), columns.len());
    let sharpness = libm::pow(n as f64, 2.0 / 3.0) / (WIDTH * WIDTH);
    let (scale, ones) = (6.0 / (n * d * (d - 1) * (d - 2)) as f64, vec![1.0; n]);
    let (mut total, mut sums) = (0.0, [(); 3].map(|()| vec![0.0; n]));
    for row in 1..n {
        let [e1, e2, e3] = sums.each_mut().map(|sum| &mut sum[..row]);
        [&mut *e1, &mut *e2, &mut *e3].into_iter().for_each(|sum| sum.fill(0.0));
        for column in columns {
            let (x, others) = (column[row], &column[..row]);
            for j in 0..row {
                let root = larger(1.0 - sharpness * (x - others[j]) * (x - others[j]), 0.0);
                e3[j] += e2[j] * (root * root);
                e2[j] += e1[j] * (root * root);
                e1[j] += root * root;
            }
        }
        total += dot(e3, &ones[..row]);
        let derivatives = e3;
        for (column, gradient) in columns.iter().zip(&mut *gradient) {
            let (x, others, theirs) = (column[row], &column[..row], &mut gradient[..row]);
            for j in 0..row {
                let root = larger(1.0 - sharpness * (x - others[j]) * (x - others[j]), 0.0);
                let of_other_axes = e2[j] - root * root * (e1[j] - root * root);
                derivatives[j] = (-4.0 * scale * sharpness) * (x - others[j]) * root * of_other_axes;
                theirs[j] -= derivatives[j];
            }
            gradient[row] += dot(derivatives, &ones[..row]);
        }
    }
    scale * total
}

//! A few vectors that nearly span the columns of a matrix.

use super::{Qr, dot};
use crate::sorting::IndirectSort;

/// Vectors beyond those wanted, and rounds of subspace iteration. Both only sharpen the last few.
const OVERSAMPLING: usize = 6;
const ITERATIONS: usize = 3;
const MAX_SWEEPS: usize = 30;
/// A column is in the span once its square length has fallen to this share of the longest's.
const SPANNED: f64 = 1e-24;

/// Adds a multiple of one vector to another.
#[inline]
pub(crate) fn add_multiple(sum: &mut [f64], multiple: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += multiple * value);
}

/// Up to so many columns, each the farthest from the span of those before it (Businger and Golub, 1965).
pub(crate) fn pivots(columns: &[Vec<f64>], count: usize) -> Vec<usize> {
    let (mut rest, mut chosen) = (columns.to_vec(), Vec::new());
    let longest = columns.iter().map(|column| dot(column, column)).fold(0.0, f64::max);
    while chosen.len() < count {
        let lengths = rest.iter().map(|column| dot(column, column)).enumerate();
        let farthest = lengths.max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((pivot, length2)) = farthest.filter(|own| own.1 > SPANNED * longest) else { break };
        let direction = rest[pivot].clone();
        for column in &mut rest {
            let along = dot(&direction, column) / length2;
            add_multiple(column, -along, &direction);
        }
        chosen.push(pivot);
    }
    chosen
}

/// Up to so many right singular vectors, the leading one first, by subspace iteration from the pivots (Halko, Martinsson
/// and Tropp, 2011, algorithm 4.4).
pub(crate) fn right_singular_vectors(columns: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
    let across = |left: &Vec<f64>| Vec::from_iter(columns.iter().map(|column| dot(column, left)));
    let mut left = orthonormal(pivots(columns, count + OVERSAMPLING).into_iter().map(|pivot| columns[pivot].clone()));
    for _ in 0..ITERATIONS {
        left = orthonormal(orthonormal(left.iter().map(across)).iter().map(|right| combination(columns, right)));
    }
    let mut right = Vec::from_iter(left.iter().map(across));
    rotate_apart(&mut right);
    right.sort_indirectly_by(|a, b| dot(b, b).total_cmp(&dot(a, a)));
    orthonormal(right.into_iter().take(count))
}

/// The sum of some columns, each times its weight.
pub(crate) fn combination(columns: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; columns.first().map_or(0, Vec::len)];
    columns.iter().zip(weights).for_each(|(column, &weight)| add_multiple(&mut sum, weight, column));
    sum
}

fn orthonormal(vectors: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut factors = Qr::default();
    vectors.for_each(|vector| _ = factors.push(vector));
    factors.q
}

/// Rotates pairs of vectors until all are orthogonal (Hestenes, 1958).
fn rotate_apart(vectors: &mut [Vec<f64>]) {
    for _ in 0..MAX_SWEEPS {
        let mut has_turned = false;
        for second in 1..vectors.len() {
            let (before, [b, ..]) = vectors.split_at_mut(second) else { continue };
            for a in before {
                let [aa, bb, ab] = [dot(a, a), dot(b, b), dot(a, b)];
                if ab.abs() <= 1e-12 * aa.sqrt() * bb.sqrt() {
                    continue;
                }
                let cotangent = (bb - aa) / (2.0 * ab);
                let tangent = 1.0_f64.copysign(cotangent) / (cotangent.abs() + libm::hypot(1.0, cotangent));
                let cosine = 1.0 / libm::hypot(1.0, tangent);
                for (a, b) in a.iter_mut().zip(b.iter_mut()) {
                    (*a, *b) = (cosine * (*a - tangent * *b), cosine * (tangent * *a + *b));
                }
                has_turned = true;
            }
        }
        if !has_turned {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// The matrix is built from its singular vectors, which are those of the discrete cosine transform.
    #[test]
    fn the_singular_vectors_are_found_over_ten_decades() {
        let wave = |size: usize, k: usize, i: usize| {
            (2.0 / size as f64).sqrt() * (PI * (k + 1) as f64 * (i as f64 + 0.5) / size as f64).cos()
        };
        let cell = |i, j| (0..20).map(|k| 0.3_f64.powi(k as i32) * wave(30, k, i) * wave(50, k, j)).sum::<f64>();
        let columns = Vec::from_iter((0..50).map(|j| Vec::from_iter((0..30).map(|i| cell(i, j)))));
        for count in [3, 18] {
            let found = right_singular_vectors(&columns, count);
            assert_eq!(found.len(), count);
            for (k, vector) in found.iter().enumerate() {
                let cosine = dot(vector, &Vec::from_iter((0..50).map(|j| wave(50, k, j))));
                assert!(cosine.abs() > 1.0 - 1e-8, "{k}: {cosine}");
            }
        }
    }

    #[test]
    fn pivots_stop_at_the_rank() {
        let columns = [vec![1.0, 0.0, 0.0], vec![3.0, 0.0, 0.0], vec![2.0, 1.0, 0.0], vec![0.0; 3]];
        assert_eq!(pivots(&columns, 4), [1, 2]);
    }
}

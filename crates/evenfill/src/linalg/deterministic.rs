//! Linear algebra in plain loops, for whatever decides a design. faer is faster, but its last digits differ between
//! instruction sets.

/// Columns that are kept in registers.
pub(crate) const WIDTH: usize = 32;

/// In place, from the part under a diagonal of ones, to which each row adds its nugget. No pivot falls under that.
#[inline(always)]
pub(crate) fn cholesky(matrix: &mut [f64], nuggets: &[f64]) {
    let n = nuggets.len();
    for (i, &nugget) in nuggets.iter().enumerate() {
        let (done, rest) = matrix.split_at_mut(i * n);
        for j in 0..i {
            rest[j] = (rest[j] - dot(&rest[..j], &done[j * n..][..j])) / done[j * n + j];
        }
        rest[i] = (1.0 + nugget - dot(&rest[..i], &rest[..i])).max(nugget).sqrt();
    }
}

/// Multiplies by L⁻¹, where `factor` is L row by row.
#[inline(always)]
pub(crate) fn whiten<const N: usize>(factor: &[f64], rows: &mut [[f64; N]]) {
    let n = rows.len();
    for i in 0..n {
        let (done, rest) = rows.split_at_mut(i);
        eliminate(&mut rest[0], done, &factor[i * n..][..i], factor[i * n + i]);
    }
}

/// Multiplies by L⁻ᵀ.
#[inline(always)]
pub(crate) fn unwhiten<const N: usize>(factor: &[f64], rows: &mut [[f64; N]]) {
    let (n, mut column) = (rows.len(), Vec::new());
    for i in (0..n).rev() {
        let (rest, done) = rows.split_at_mut(i + 1);
        column.clear();
        column.extend((i + 1..n).map(|j| factor[j * n + i]));
        eliminate(&mut rest[i], done, &column, factor[i * n + i]);
    }
}

/// Takes multiples of other rows from a row, and divides it by the pivot. N is a multiple of [`WIDTH`].
#[inline(always)]
pub(crate) fn eliminate<const N: usize>(row: &mut [f64; N], others: &[[f64; N]], multiples: &[f64], pivot: f64) {
    for (block, values) in row.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let mut sums = *values;
        for (other, multiple) in others.iter().zip(multiples) {
            let other = &other.as_chunks::<WIDTH>().0[block];
            for lane in 0..WIDTH {
                sums[lane] -= multiple * other[lane];
            }
        }
        for lane in 0..WIDTH {
            values[lane] = sums[lane] / pivot;
        }
    }
}

/// A dot product for the short vectors of a design.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    super::dot_in_lanes::<8>(a, b)
}

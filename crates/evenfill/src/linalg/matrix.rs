//! Correlation matrices and their factors. All of it runs on the calling thread, so that sums have
//! one order; callers run whole fits or whole blocks of predictions in parallel.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::kernel::Kernel;
use crate::simd::vectorised;

/// The least ratio of noise to signal variance at which a Cholesky factor of order n is usually
/// sound. Any more than is needed acts as noise, and costs a smooth, exact response its last digits.
pub(crate) fn stable_nugget(n: usize) -> f64 {
    2.0 * (n as f64 + 64.0).sqrt() * f64::EPSILON
}

/// Fills `out` with the squared distances from one point to the last `out.len()` points.
#[inline(always)]
pub(crate) fn distances2(columns: &[Vec<f64>], point: impl Iterator<Item = f64>, out: &mut [f64]) {
    out.fill(0.0);
    for (column, x) in columns.iter().zip(point) {
        let others = &column[column.len() - out.len()..];
        for (sum, y) in out.iter_mut().zip(others) {
            *sum += (x - y) * (x - y);
        }
    }
}

/// Replaces each squared distance by one part of `Kernel::at`.
#[inline(always)]
pub(crate) fn apply(kernel: Kernel, values: &mut [f64], part: impl Fn((f64, f64)) -> f64) {
    for value in values {
        let ([correlation], [derivative]) = kernel.at(&[*value]);
        *value = part((correlation, derivative));
    }
}

/// Column j of `out` gets the correlations of `others`' point j with the points of `columns`: with
/// all of them, or if `lower_only` with those from j on.
pub(crate) fn correlate(
    kernel: Kernel,
    columns: &[Vec<f64>],
    others: &[Vec<f64>],
    lower_only: bool,
    out: &mut Mat<f64>,
    arch: pulp::Arch,
) {
    vectorised(
        arch,
        #[inline(always)]
        || {
            for j in 0..out.ncols() {
                let column = &mut out.col_as_slice_mut(j)[if lower_only { j } else { 0 }..];
                distances2(columns, others.iter().map(|other| other[j]), column);
                apply(kernel, column, |(correlation, _)| correlation);
            }
        },
    );
}

/// Makes the lower triangle of `factor` the Cholesky factor of R + nugget·I. Returns half the log
/// determinant, or `None` if a pivot is lost in rounding.
pub(crate) fn factorise(
    kernel: Kernel,
    columns: &[Vec<f64>],
    nugget: f64,
    factor: &mut Mat<f64>,
    arch: pulp::Arch,
) -> Option<f64> {
    let n = factor.nrows();
    correlate(kernel, columns, columns, true, factor, arch);
    (0..n).for_each(|i| factor[(i, i)] += nugget);
    cholesky(factor)
}

/// Replaces a lower triangle by its Cholesky factor, with the result of `factorise`.
pub(crate) fn cholesky(factor: &mut Mat<f64>) -> Option<f64> {
    let n = factor.nrows();
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, MemStack::new(&mut buffer), Default::default())
        .ok()?;
    let pivots = || (0..n).map(|i| factor[(i, i)]);
    pivots().all(|pivot| pivot * pivot > stable_nugget(n) / 2.0).then(|| pivots().map(libm::log).sum())
}

/// K⁻¹y and yᵀK⁻¹y.
pub(crate) fn solve(factor: &Mat<f64>, y: &[f64]) -> (Vec<f64>, f64) {
    // faer's own storage is aligned, which keeps the order of its sums the same in every process.
    let mut solution = Mat::from_fn(y.len(), 1, |i, _| y[i]);
    whiten(factor, solution.as_mut());
    let energy = solution.col_as_slice(0).iter().map(|value| value * value).sum();
    solve_upper_triangular_in_place(factor.transpose(), solution.as_mut(), Par::Seq);
    (solution.col_as_slice(0).to_vec(), energy)
}

/// Multiplies by L⁻¹.
pub(crate) fn whiten(factor: &Mat<f64>, columns: MatMut<'_, f64>) {
    solve_lower_triangular_in_place(factor.as_ref(), columns, Par::Seq);
}

/// Makes the lower triangle of `inverse` L⁻¹.
pub(crate) fn invert(factor: &Mat<f64>, inverse: &mut Mat<f64>) {
    invert_lower_triangular(inverse.as_mut(), factor.as_ref(), Par::Seq);
}

/// L⁻ᵀ times these columns.
pub(crate) fn unwhiten(factor: &Mat<f64>, columns: &[&[f64]]) -> Mat<f64> {
    let mut solution = Mat::from_fn(factor.nrows(), columns.len(), |i, j| columns[j][i]);
    solve_upper_triangular_in_place(factor.transpose(), solution.as_mut(), Par::Seq);
    solution
}

/// Makes the lower triangle of `out` that of `sign`·K⁻¹, from L⁻¹.
pub(crate) fn precision(inverse: &Mat<f64>, sign: f64, out: &mut Mat<f64>) {
    let (lower, upper) = (BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
    matmul(out.as_mut(), lower, Accum::Replace, inverse.transpose(), upper, inverse.as_ref(), lower, sign, Par::Seq);
}

/// Adds C·Cᵀ to a lower triangle.
pub(crate) fn add_gram(columns: MatRef<'_, f64>, out: &mut Mat<f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(out.as_mut(), lower, Accum::Add, columns, full, columns.transpose(), full, 1.0, Par::Seq);
}

//! The factor L of a correlation matrix K = L·Lᵀ, in either arithmetic.
//!
//! All of it runs on the calling thread, so that sums have one order. Callers run whole fits, or whole blocks of
//! predictions, in parallel.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, Par};

use super::panels::{Panels, Triangle};
use super::{dot, reuse};

/// The least ratio of noise to signal variance at which a Cholesky factor of order n is usually
/// sound. Any more than is needed acts as noise, and costs a smooth, exact response its last digits.
pub(crate) fn stable_nugget(n: usize) -> f64 {
    2.0 * (n as f64 + 64.0).sqrt() * f64::EPSILON
}

/// How a matrix is factorised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    /// The same bits on every processor.
    Deterministic,
    /// faer's, which is faster on large matrices, and whose last digits depend on the instruction set.
    Native,
}

#[derive(Clone, Debug)]
pub(crate) struct Cholesky {
    n: usize,
    factor: Factor,
    pub(crate) half_log_determinant: f64,
}

#[derive(Clone, Debug)]
enum Factor {
    Deterministic(Triangle),
    Native(Mat<f64>),
}

impl Factor {
    fn at(&self, i: usize, j: usize) -> f64 {
        match self {
            Self::Deterministic(triangle) => triangle.at(i, j),
            Self::Native(lower) => lower[(i, j)],
        }
    }
}

impl Cholesky {
    /// From the lower triangle of K. `None` if a pivot is lost in rounding.
    pub(crate) fn new(mut lower: Mat<f64>, arithmetic: Arithmetic, arch: pulp::Arch) -> Option<Self> {
        let n = lower.nrows();
        let factor = match arithmetic {
            Arithmetic::Deterministic => {
                let triangle = Triangle::cholesky(&lower, arch);
                reuse::recycle(lower);
                Factor::Deterministic(triangle)
            }
            Arithmetic::Native => {
                let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
                let stack = MemStack::new(&mut buffer);
                cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
                Factor::Native(lower)
            }
        };
        let pivots = (0..n).map(|i| factor.at(i, i));
        let is_sound = pivots.clone().all(|pivot| pivot * pivot > stable_nugget(n) / 2.0);
        let half_log_determinant = is_sound.then(|| pivots.map(libm::log).sum())?;
        Some(Self { n, factor, half_log_determinant })
    }

    pub(crate) fn arithmetic(&self) -> Arithmetic {
        match self.factor {
            Factor::Deterministic(_) => Arithmetic::Deterministic,
            Factor::Native(_) => Arithmetic::Native,
        }
    }

    /// L, row by row down to the diagonal.
    pub(crate) fn packed(&self) -> Vec<f64> {
        (0..self.n).flat_map(|i| (0..=i).map(move |j| self.factor.at(i, j))).collect()
    }

    /// L⁻¹ times some columns.
    pub(crate) fn solve_lower(&self, mut columns: Mat<f64>) -> Mat<f64> {
        match &self.factor {
            Factor::Deterministic(triangle) => in_panels(&mut columns, |panels| triangle.solve_lower(panels)),
            Factor::Native(lower) => solve_lower_triangular_in_place(lower.as_ref(), columns.as_mut(), Par::Seq),
        }
        columns
    }

    /// L⁻ᵀ times some columns.
    pub(crate) fn solve_upper(&self, mut columns: Mat<f64>) -> Mat<f64> {
        match &self.factor {
            Factor::Deterministic(triangle) => in_panels(&mut columns, |panels| triangle.solve_upper(panels)),
            Factor::Native(lower) => solve_upper_triangular_in_place(lower.transpose(), columns.as_mut(), Par::Seq),
        }
        columns
    }

    /// The diagonal of K⁻¹.
    pub(crate) fn inverse_diagonal(&self) -> Vec<f64> {
        let mut inverse = Mat::zeros(self.n, self.n);
        match &self.factor {
            Factor::Deterministic(triangle) => triangle.inverse(self.n).copy_to_columns(&mut inverse),
            Factor::Native(lower) => invert_lower_triangular(inverse.as_mut(), lower.as_ref(), Par::Seq),
        }
        (0..self.n).map(|i| &inverse.col_as_slice(i)[i..]).map(|column| dot(column, column)).collect()
    }

    /// The lower triangle of C·Cᵀ − K⁻¹.
    pub(crate) fn into_gram_less_inverse(self, columns: &Mat<f64>, arch: pulp::Arch) -> Mat<f64> {
        let mut other = reuse::zeros(self.n, self.n);
        match self.factor {
            Factor::Deterministic(triangle) => {
                triangle.inverse(self.n).add_gram(-1.0, true, &mut other, arch);
                Panels::of_columns(&columns.transpose().to_owned()).add_gram(1.0, false, &mut other, arch);
                other
            }
            Factor::Native(mut out) => {
                let [lower, upper] = [BlockStructure::TriangularLower, BlockStructure::TriangularUpper];
                invert_lower_triangular(other.as_mut(), out.as_ref(), Par::Seq);
                matmul(
                    out.as_mut(),
                    lower,
                    Accum::Replace,
                    other.transpose(),
                    upper,
                    other.as_ref(),
                    lower,
                    -1.0,
                    Par::Seq,
                );
                add_gram(columns, &mut out);
                reuse::recycle(other);
                out
            }
        }
    }
}

fn in_panels(columns: &mut Mat<f64>, work: impl FnOnce(&mut Panels)) {
    let mut panels = Panels::of_columns(columns);
    work(&mut panels);
    panels.copy_to_columns(columns);
}

/// Adds C·Cᵀ to a lower triangle, in native arithmetic.
pub(crate) fn add_gram(columns: &Mat<f64>, out: &mut Mat<f64>) {
    let [lower, full] = [BlockStructure::TriangularLower, BlockStructure::Rectangular];
    matmul(out.as_mut(), lower, Accum::Add, columns.as_ref(), full, columns.transpose(), full, 1.0, Par::Seq);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// faer is the peer. The sizes lie on both sides of a whole tile.
    #[test]
    fn deterministic_arithmetic_agrees_with_faer_and_gives_the_same_bits_without_vectors() {
        let mut random = Random::new(1, 0);
        for (n, count) in [(1, 1), (7, 3), (8, 8), (9, 13), (43, 5)] {
            let columns = Mat::from_fn(n, count, |_, _| random.unit() - 0.5);
            let mut lower = Mat::identity(n, n);
            add_gram(&Mat::from_fn(n, n, |_, _| random.unit() - 0.5), &mut lower);
            let results = |arithmetic, arch| {
                let factor = Cholesky::new(lower.clone(), arithmetic, arch).unwrap();
                let mut found = [factor.inverse_diagonal(), vec![factor.half_log_determinant]].concat();
                for solved in [factor.solve_lower(columns.clone()), factor.solve_upper(columns.clone())] {
                    (0..count).for_each(|j| found.extend(solved.col_as_slice(j)));
                }
                let gram = factor.into_gram_less_inverse(&columns, arch);
                (0..n).for_each(|j| found.extend(&gram.col_as_slice(j)[j..]));
                found
            };
            let ours = results(Arithmetic::Deterministic, pulp::Arch::new());
            assert_eq!(ours, results(Arithmetic::Deterministic, pulp::Arch::Scalar));
            let theirs = results(Arithmetic::Native, pulp::Arch::new());
            assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-12), "{n}");
        }
    }

    #[test]
    fn a_singular_or_indefinite_matrix_has_no_factor() {
        for off_diagonal in [1.0, 2.0, f64::NAN] {
            let lower = Mat::from_fn(11, 11, |i, j| if i == j { 1.0 } else { off_diagonal });
            assert!(Cholesky::new(lower, Arithmetic::Deterministic, pulp::Arch::new()).is_none());
        }
    }
}

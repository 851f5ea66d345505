//! A basis proven LLL-reduced, by integral LLL (Cohen, *A Course in Computational Algebraic Number
//! Theory*, algorithm 2.6.7). On a basis that doubles have reduced, it costs O(d³) integer operations.

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivEuclid, UnsignedAbs};

/// An LLL-reduced basis (δ = 0.99, |μ| ≤ ½) with exact Gram–Schmidt data.
#[derive(Clone, Debug)]
pub(crate) struct Reduced {
    /// The basis vectors, in whatever coordinates the caller chose.
    rows: Vec<Vec<IBig>>,
    /// `det[i]` is the Gram determinant of the first i vectors, so |bᵢ*|² = det[i+1] / det[i].
    det: Vec<IBig>,
    /// `lambda[i][j]` = det[j+1]·μᵢⱼ for j < i.
    lambda: Vec<Vec<IBig>>,
}

impl Reduced {
    /// Reduces independent vectors under the Euclidean norm.
    pub(crate) fn new(rows: Vec<Vec<IBig>>) -> Self {
        Self::with_form(rows, dot, 0)
    }

    /// Reduces independent vectors under the inner product `form`. The first `kept` of them go on
    /// spanning the same sublattice.
    pub(crate) fn with_form(rows: Vec<Vec<IBig>>, form: impl Fn(&[IBig], &[IBig]) -> IBig, kept: usize) -> Self {
        let mut det = vec![IBig::ONE];
        let mut lambda: Vec<Vec<IBig>> = Vec::with_capacity(rows.len());
        for (i, row) in rows.iter().enumerate() {
            let mut current: Vec<IBig> = Vec::with_capacity(i + 1);
            for (j, other) in rows[..=i].iter().enumerate() {
                let theirs = lambda.get(j).unwrap_or(&current);
                let entry = (0..j)
                    .fold(form(row, other), |entry, l| (entry * &det[l + 1] - &current[l] * &theirs[l]) / &det[l]);
                current.push(entry);
            }
            det.extend(current.pop());
            lambda.push(current);
        }
        let mut basis = Self { rows, det, lambda };
        basis.reduce(kept);
        basis
    }

    pub(crate) fn rank(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn rows(&self) -> &[Vec<IBig>] {
        &self.rows
    }

    pub(super) fn det(&self, count: usize) -> &IBig {
        &self.det[count]
    }

    pub(super) fn lambda(&self, i: usize, j: usize) -> &IBig {
        &self.lambda[i][j]
    }

    /// The vector with these coefficients.
    pub(crate) fn vector(&self, coefficients: &[i64]) -> Vec<IBig> {
        let entry = |column: usize| coefficients.iter().zip(&self.rows).map(|(&x, row)| x * &row[column]).sum();
        (0..self.rows[0].len()).map(entry).collect()
    }

    /// det[level+1] times the component, along b*[level], of the vectors above `level`.
    pub(super) fn offset(&self, coefficients: &[i64], level: usize) -> IBig {
        (level + 1..self.rank())
            .filter(|&j| coefficients[j] != 0)
            .map(|j| coefficients[j] * &self.lambda[j][level])
            .sum()
    }

    /// One step down of det[level]·|projection orthogonal to the first `level` vectors|², an integer.
    pub(super) fn descend(&self, above: &IBig, component: &IBig, level: usize) -> IBig {
        (above * &self.det[level] + component * component) / &self.det[level + 1]
    }

    /// The squared length of the vector with these coefficients.
    pub(crate) fn norm2(&self, coefficients: &[i64]) -> IBig {
        (0..self.rank()).rev().fold(IBig::ZERO, |above, level| {
            let component = self.offset(coefficients, level) + coefficients[level] * &self.det[level + 1];
            self.descend(&above, &component, level)
        })
    }

    /// Changes the basis so that its first `kept + 1` vectors span the first `kept` and this one.
    pub(super) fn absorb(&mut self, mut coefficients: Vec<i64>, kept: usize) {
        // Euclid's algorithm on neighbouring coefficients gathers them all at index `kept`.
        for j in (kept + 1..self.rank()).rev() {
            while coefficients[j] != 0 {
                let quotient = coefficients[j - 1] / coefficients[j];
                self.subtract(j, j - 1, &IBig::from(-quotient));
                coefficients[j - 1] -= quotient * coefficients[j];
                self.swap(j);
                coefficients.swap(j - 1, j);
            }
        }
        self.reduce(kept + 1);
    }

    /// LLL that never swaps across the boundary after the first `kept` vectors.
    fn reduce(&mut self, kept: usize) {
        let mut k = 1;
        while k < self.rank() {
            self.size_reduce(k, k - 1);
            let after_swap = &self.det[k + 1] * &self.det[k - 1] + self.lambda[k][k - 1].sqr();
            if k != kept && after_swap * 100 < IBig::from(self.det[k].sqr()) * 99 {
                self.swap(k);
                k = (k - 1).max(1);
            } else {
                (0..k - 1).rev().for_each(|j| self.size_reduce(k, j));
                k += 1;
            }
        }
    }

    fn size_reduce(&mut self, k: usize, j: usize) {
        if (&self.lambda[k][j]).abs() << 1 > self.det[j + 1] {
            self.subtract(k, j, &nearest_quotient(&self.lambda[k][j], &self.det[j + 1]));
        }
    }

    /// b[k] −= multiple·b[j], for j < k.
    fn subtract(&mut self, k: usize, j: usize, multiple: &IBig) {
        for matrix in [&mut self.rows, &mut self.lambda] {
            let (earlier, rest) = matrix.split_at_mut(k);
            rest[0].iter_mut().zip(&earlier[j]).for_each(|(entry, step)| *entry -= multiple * step);
        }
        self.lambda[k][j] -= multiple * &self.det[j + 1];
    }

    /// Exchanges vectors k − 1 and k.
    fn swap(&mut self, k: usize) {
        self.rows.swap(k - 1, k);
        let link = self.lambda[k].remove(k - 1);
        self.lambda.swap(k - 1, k);
        let new_det = (&self.det[k - 1] * &self.det[k + 1] + link.sqr()) / &self.det[k];
        for row in &mut self.lambda[k + 1..] {
            let upper = (&self.det[k + 1] * &row[k - 1] - &link * &row[k]) / &self.det[k];
            row[k - 1] = (&new_det * &row[k] + &link * &upper) / &self.det[k + 1];
            row[k] = upper;
        }
        self.lambda[k].push(link);
        self.det[k] = new_det;
    }
}

pub(crate) fn dot(a: &[IBig], b: &[IBig]) -> IBig {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

pub(crate) fn widen<T: Copy + Into<IBig>>(rows: &[Vec<T>]) -> Vec<Vec<IBig>> {
    rows.iter().map(|row| row.iter().map(|&entry| entry.into()).collect()).collect()
}

/// The integer nearest to `numerator / denominator`, for a positive denominator.
pub(crate) fn nearest_quotient(numerator: &IBig, denominator: &IBig) -> IBig {
    ((numerator << 1) + denominator).div_euclid(denominator << 1)
}

/// `numerator / denominator` within 4 units of rounding, however large the two are.
pub(crate) fn ratio(numerator: &IBig, denominator: &IBig) -> f64 {
    let split = |value: &IBig| {
        let shift = value.unsigned_abs().bit_len().saturating_sub(100);
        ((value >> shift).to_f64().value(), shift as i32)
    };
    let ((top, top_shift), (bottom, bottom_shift)) = (split(numerator), split(denominator));
    libm::scalbn(top / bottom, top_shift - bottom_shift)
}

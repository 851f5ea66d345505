//! Reduced bases, shortest vectors and successive minima.

use dashu_int::IBig;

use super::reduced::{Reduced, widen};
use super::{Lattice, Side, float_lll};
use crate::Result;
use crate::limits::{MAX_EXACT_DIMENSION, MAX_REDUCED_DIMENSION, check_dimension};

/// A shortest non-zero vector, or past 32 dimensions a short one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShortestVector {
    /// Its coordinates; on the primal side, times n.
    pub vector: Vec<i128>,
    /// Its squared length: n²λ₁(Λ)² or λ₁(Λ⊥)².
    pub norm2: u128,
    /// Whether no shorter vector exists. If not, `norm2` is an upper bound from LLL.
    pub exact: bool,
}

impl Lattice {
    /// An LLL-reduced basis (δ = 0.99), one vector a row, for d ≤ 256.
    ///
    /// Through d = 32 integer arithmetic proves it reduced; above, only doubles have checked.
    pub fn reduced_basis(&self, side: Side) -> Result<Vec<Vec<i128>>> {
        check_dimension(self.d(), MAX_REDUCED_DIMENSION, "lattice reduction")?;
        Ok(if self.d() > MAX_EXACT_DIMENSION {
            self.nearly_reduced(side)
        } else {
            self.reduced(side).rows().iter().map(|row| narrow(row)).collect()
        })
    }

    /// A shortest non-zero vector, proven by enumeration through d = 32; from LLL through d = 256.
    pub fn shortest(&self, side: Side) -> Result<ShortestVector> {
        check_dimension(self.d(), MAX_REDUCED_DIMENSION, "lattice reduction")?;
        if self.d() > MAX_EXACT_DIMENSION {
            return Ok(self.shortest_row(&self.nearly_reduced(side)));
        }
        let basis = self.reduced(side);
        let (coefficients, norm2) = basis.shortest();
        Ok(ShortestVector { vector: narrow(&basis.vector(&coefficients)), norm2: narrow_norm2(norm2), exact: true })
    }

    /// The exact squared successive minima λ₁² ≤ … ≤ λ_d² (primal: times n²), for d ≤ 32.
    pub fn successive_minima(&self, side: Side) -> Result<Vec<u128>> {
        check_dimension(self.d(), MAX_EXACT_DIMENSION, "successive minima")?;
        let (mut basis, mut previous) = (self.reduced(side), IBig::ONE);
        Ok((0..self.d())
            .map(|found| {
                // The d vectors n·eⱼ lie on both sides, so no minimum is above n.
                if previous == IBig::from(self.n).pow(2) {
                    return u128::from(self.n).pow(2);
                }
                let (coefficients, norm2) = basis.shortest_outside(found, &previous);
                previous = norm2.clone();
                basis.absorb(coefficients, found);
                narrow_norm2(norm2)
            })
            .collect())
    }

    pub(crate) fn reduced(&self, side: Side) -> Reduced {
        Reduced::new(widen(&self.nearly_reduced(side)))
    }

    pub(crate) fn nearly_reduced(&self, side: Side) -> Vec<Vec<i128>> {
        let mut rows = self.basis(side);
        if side == Side::Primal {
            // With the orthogonal vectors n·eⱼ first, LLL disturbs only the last few dozen.
            rows.reverse();
        }
        float_lll::reduce(&mut rows);
        rows
    }

    /// The shortest of `rows` and n·e₁, which lies in the lattice and its dual.
    pub(crate) fn shortest_row(&self, rows: &[Vec<i128>]) -> ShortestVector {
        let mut axis = vec![0; self.d()];
        axis[0] = self.n.into();
        let norm2 = |row: &[i128]| {
            row.iter().fold(0_u128, |sum, entry| sum.saturating_add(entry.unsigned_abs().saturating_pow(2)))
        };
        let vector = rows.iter().min_by_key(|row| norm2(row)).filter(|row| norm2(row) <= norm2(&axis));
        let vector = vector.cloned().unwrap_or(axis);
        ShortestVector { norm2: norm2(&vector), vector, exact: false }
    }
}

/// Every minimum is at most n < 2⁶³, and a reduced vector at most 2ᵈ times that.
fn narrow(vector: &[IBig]) -> Vec<i128> {
    vector.iter().map(|entry| i128::try_from(entry).expect("reduced vectors fit 128 bits")).collect()
}

fn narrow_norm2(norm2: IBig) -> u128 {
    u128::try_from(norm2).expect("a squared minimum is at most n²")
}

//! Triangular bases of a rank-1 lattice and its dual, for any z with gcd(n, z) = 1.

use super::{Lattice, Side};
use crate::modular::{bezout, centred, mul, residue};

impl Lattice {
    /// A basis, one vector a row. The determinant is ±nᵈ⁻¹ (primal) or ±n (dual).
    ///
    /// It is triangular and far from reduced; see [`reduced_basis`](Self::reduced_basis).
    pub fn basis(&self, side: Side) -> Vec<Vec<i128>> {
        match side {
            Side::Primal => self.primal_basis(),
            Side::Dual => self.dual_basis(),
        }
    }

    /// Column operations on [z | nI]: each step merges n·eⱼ with what is left of z.
    fn primal_basis(&self) -> Vec<Vec<i128>> {
        let n = self.n;
        let mut rest = self.z.clone();
        (0..self.d())
            .map(|j| {
                let (pivot, factor, _) = bezout(rest[j], n);
                let mut row = scaled(&rest, residue(factor, n), n);
                row[j] = pivot.into();
                rest.iter_mut().for_each(|entry| *entry = mul(*entry, n / pivot, n));
                row
            })
            .collect()
    }

    /// Row j is the least multiple of eⱼ that earlier coordinates can cancel mod n.
    fn dual_basis(&self) -> Vec<Vec<i128>> {
        let n = self.n;
        // Invariant: combination·z ≡ common = gcd(n, z₁, …, zⱼ₋₁) mod n.
        let mut common = n;
        let mut combination = vec![0; self.d()];
        (0..self.d())
            .map(|j| {
                let (next, keep, take) = bezout(common, self.z[j]);
                let mut row = scaled(&combination, (n - self.z[j] / next) % n, n);
                row[j] = (common / next).into();
                combination.iter_mut().for_each(|entry| *entry = mul(*entry, residue(keep, n), n));
                combination[j] = residue(take, n);
                common = next;
                row
            })
            .collect()
    }
}

fn scaled(vector: &[u64], factor: u64, n: u64) -> Vec<i128> {
    vector.iter().map(|&entry| centred(mul(entry, factor, n), n).into()).collect()
}

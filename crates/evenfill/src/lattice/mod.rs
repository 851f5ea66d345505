//! Rank-1 lattices Λ = ℤ·z/n + ℤᵈ, their duals Λ⊥ = {h ∈ ℤᵈ : h·z ≡ 0 mod n}, and their geometry.
//!
//! Vectors of Λ are scaled by n, so every vector and squared length here is an integer. Doubles do
//! the reduction; integers certify it and decide every comparison.
//!
//! ```
//! use evenfill::lattice::{Lattice, Side};
//!
//! let lattice = Lattice::new(13, &[1, 5])?;
//! let shortest = lattice.shortest(Side::Dual)?;
//! assert!(shortest.exact);
//! assert_eq!(shortest.norm2, 3 * 3 + 2 * 2);
//! # Ok::<(), evenfill::Error>(())
//! ```

mod basis;
mod bounds;
pub(crate) mod enumerate;
pub(crate) mod float_lll;
mod minima;
pub(crate) mod projection;
pub(crate) mod reduced;
#[cfg(test)]
mod tests;
mod voronoi;

pub use bounds::{Bounds, mesh_ratio_bound};
pub use minima::ShortestVector;
pub use projection::PairProjection;
pub use voronoi::LatticeCovering;

use crate::limits::{MAX_DIMENSION, check_dimension, check_points};
use crate::modular::{self, gcd};
use crate::{Error, Result};

/// The rank-1 lattice with n points in the unit cube, {i·z/n mod 1}.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lattice {
    n: u64,
    z: Vec<u64>,
}

/// A lattice or its dual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// n·Λ: the lattice itself, scaled to integers.
    Primal,
    /// Λ⊥.
    Dual,
}

impl Lattice {
    /// The lattice with generating vector `z`, which is reduced mod n.
    ///
    /// Needs 1 ≤ n < 2⁶³, 1 to 1000 components, and gcd(n, z₁, …, z_d) = 1.
    pub fn new(n: u64, z: &[u64]) -> Result<Self> {
        check_points(n)?;
        check_dimension(z.len(), MAX_DIMENSION, "a lattice")?;
        let common = z.iter().fold(n, |common, &component| gcd(common, component));
        if common > 1 {
            return Err(Error::invalid(format!(
                "gcd(n, z) = {common} for n = {n}, but it must be 1, or the points repeat; \
                 divide n and z by {common} (n = {}), or change a component",
                n / common
            )));
        }
        Ok(Self { n, z: z.iter().map(|component| component % n).collect() })
    }

    /// The Korobov lattice, z = (1, a, …, aᵈ⁻¹) mod n.
    pub fn korobov(n: u64, d: usize, a: u64) -> Result<Self> {
        check_points(n)?;
        check_dimension(d, MAX_DIMENSION, "a lattice")?;
        Ok(Self { n, z: modular::powers(a, n).take(d).collect() })
    }

    /// The number of points in the unit cube.
    pub fn n(&self) -> u64 {
        self.n
    }

    /// The dimension.
    pub fn d(&self) -> usize {
        self.z.len()
    }

    /// The generating vector, reduced mod n.
    pub fn z(&self) -> &[u64] {
        &self.z
    }

    /// Whether every input takes n distinct values: each component is coprime to n.
    pub fn is_latin(&self) -> bool {
        self.z.iter().all(|&component| gcd(component, self.n) == 1)
    }
}

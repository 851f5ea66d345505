//! The bounds of sections 2 and 3 of the paper, from exact successive minima.

use std::f64::consts::PI;

use dashu_int::UBig;

use super::{Lattice, Side};
use crate::{Interval, Result};

/// What the successive minima prove about a lattice Λ and about its points in the cube.
///
/// The minima are exact; every bound is rounded outwards, so it holds even where it is attained.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// n²λⱼ(Λ)² for j = 1, …, d.
    pub primal_minima2: Vec<u128>,
    /// λⱼ(Λ⊥)² for j = 1, …, d.
    pub dual_minima2: Vec<u128>,
    /// q(Λ) = λ₁(Λ)/2, rounded down. No two points in the cube are closer than twice this, whatever the shift.
    pub separation_radius: f64,
    /// 1/λ₁(Λ⊥): the widest gap between parallel hyperplanes that hold all the points.
    pub spectral_test: f64,
    /// h(Λ), from λ_d/2 ≤ h ≤ √d·λ_d/2 and ½ ≤ h·λ₁(Λ⊥) ≤ d/2.
    pub covering_radius: Interval,
    /// ρ(Λ) = h/q, from the ratios λ_d/λ₁ of the lattice and of its dual.
    pub mesh_ratio_from_minima: Interval,
    /// An upper bound on ρ(Λ) from λ₁ and the determinant, by Minkowski's second theorem.
    pub mesh_ratio_from_minkowski: f64,
    /// The upper bound d√d/(λ₁(Λ)λ₁(Λ⊥)) on ρ(Λ), which the Korobov search minimises.
    pub mesh_ratio_from_product: f64,
    /// An upper bound on the covering radius of the points in the cube, for any shift.
    pub cube_covering_radius: f64,
    /// An upper bound on the mesh ratio of the points in the cube, for any shift and n ≥ 2.
    pub cube_mesh_ratio: f64,
    /// The upper bound d·4ᵈ⁺¹/λ₁(Λ⊥) on the isotropic discrepancy. A discrepancy is at most 1,
    /// and at practical sizes this bound is above 1.
    pub isotropic_discrepancy: f64,
}

/// Each formula here takes at most eight roundings of ε/2.
const ROUNDING: f64 = 5.0 * f64::EPSILON;

fn up(value: f64) -> f64 {
    value * (1.0 + ROUNDING)
}

fn down(value: f64) -> f64 {
    value * (1.0 - ROUNDING)
}

/// d√d/(λ₁(Λ)λ₁(Λ⊥)), rounded up, from the two `norm2` values. It bounds ρ(Λ) only if both are exact.
pub fn mesh_ratio_bound(lattice: &Lattice, primal_norm2: u128, dual_norm2: u128) -> f64 {
    let d = lattice.d() as f64;
    let mut bound = d * d.sqrt() * lattice.n() as f64 / (primal_norm2 as f64 * dual_norm2 as f64).sqrt();
    // Its square is a ratio of integers, so it is raised only if it has to be.
    let (numerator, denominator) =
        (UBig::from(lattice.n()).sqr() * lattice.d().pow(3), UBig::from(primal_norm2) * dual_norm2);
    while bound.is_finite() && is_square_below(bound, &numerator, &denominator) {
        bound = bound.next_up();
    }
    bound
}

/// Whether value² < p/q, exactly, for a positive normal double.
fn is_square_below(value: f64, p: &UBig, q: &UBig) -> bool {
    let (mantissa, exponent) = (value.to_bits() & ((1 << 52) - 1) | 1 << 52, (value.to_bits() >> 52) as usize);
    (UBig::from(mantissa).sqr() * q) << (2 * exponent) < p << (2 * 1075)
}

impl Lattice {
    /// Every bound of the paper, for d ≤ 32.
    pub fn bounds(&self) -> Result<Bounds> {
        let primal_minima2 = self.successive_minima(Side::Primal)?;
        let dual_minima2 = self.successive_minima(Side::Dual)?;
        let (n, d) = (self.n as f64, self.d() as f64);
        let ends = |minima2: &[u128]| [0, self.d() - 1].map(|j| (minima2[j] as f64).sqrt());
        // The primal lengths are n times the lattice's.
        let ([first, last], [dual_first, dual_last]) = (ends(&primal_minima2), ends(&dual_minima2));

        let separation_radius = down(first / n / 2.0);
        let covering_radius = Interval {
            lower: down((last / n / 2.0).max(0.5 / dual_first)),
            upper: up((d.sqrt() * last / n / 2.0).min(d / 2.0 / dual_first)),
        };
        // C_d/λ₁ᵈ in logarithms: λ₁ᵈ can leave the range of a double.
        let minkowski = |minimum: f64, determinant: f64| {
            let terms = [
                d * libm::log(2.0 / PI.sqrt()),
                libm::lgamma(1.0 + d / 2.0),
                libm::log(determinant),
                -d * libm::log(minimum),
            ];
            // A logarithm's error is a share of its size, plus its argument's share.
            let error = ROUNDING * (d + terms.iter().map(|term| term.abs()).sum::<f64>());
            libm::exp(terms.iter().sum::<f64>() + error)
        };
        // 2√d holds for every h(Λ); 1 + √d needs h(Λ) < ½.
        let to_cube = if covering_radius.upper < 0.5 { 1.0 + d.sqrt() } else { 2.0 * d.sqrt() };
        let cube_covering_radius = up((to_cube * covering_radius.upper).min(d.sqrt()));
        Ok(Bounds {
            separation_radius,
            spectral_test: 1.0 / dual_first,
            covering_radius,
            mesh_ratio_from_minima: Interval {
                lower: down((last / first).max(dual_last / dual_first / d)).max(1.0),
                upper: up((d.sqrt() * last / first).min(d * dual_last / dual_first)),
            },
            mesh_ratio_from_minkowski: up((d.sqrt() * minkowski(first / n, 1.0 / n)).min(d * minkowski(dual_first, n))),
            mesh_ratio_from_product: mesh_ratio_bound(self, primal_minima2[0], dual_minima2[0]),
            cube_covering_radius,
            cube_mesh_ratio: up(cube_covering_radius / separation_radius),
            isotropic_discrepancy: up(d * libm::exp2(2.0 * (d + 1.0)) / dual_first),
            primal_minima2,
            dual_minima2,
        })
    }
}

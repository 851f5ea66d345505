//! What is known of a lattice.

use evenfill::construct::Korobov;
use evenfill::lattice::{Bounds, Lattice, LatticeCovering, PairProjection, Side, mesh_ratio_bound};
use serde::Serialize;

use super::Range;
use crate::message::error::Result;

#[derive(Serialize)]
pub struct LatticeReport {
    pub n: u64,
    pub d: usize,
    pub z: Vec<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prime: Option<u64>,
    pub primal_norm2: u128,
    pub dual_norm2: u128,
    pub exact: bool,
    pub mesh_ratio_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bounds: Option<BoundsReport>,
    #[serde(flatten)]
    pub covering: Option<CoveringReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub projections: Option<Vec<PairReport>>,
    #[serde(skip)]
    pub(crate) lattice: Lattice,
}

#[derive(Serialize)]
pub struct BoundsReport {
    pub primal_minima2: Vec<u128>,
    pub dual_minima2: Vec<u128>,
    pub spectral_test: f64,
    pub lattice_separation_radius: f64,
    pub lattice_covering_radius: Range,
    pub mesh_ratio_from_minima: Range,
    pub mesh_ratio_from_minkowski: f64,
    pub cube_covering_radius: f64,
    pub cube_mesh_ratio: f64,
    pub isotropic_discrepancy: f64,
}

#[derive(Serialize)]
pub struct CoveringReport {
    pub lattice_covering_radius: f64,
    pub lattice_mesh_ratio: f64,
}

#[derive(Serialize)]
pub struct PairReport {
    pub columns: [usize; 2],
    pub distinct_points: u64,
    pub separation_radius: f64,
    pub line_spacing: f64,
    pub quality: f64,
    pub collapsed: bool,
}

impl LatticeReport {
    fn new(lattice: &Lattice, primal_norm2: u128, dual_norm2: u128, exact: bool) -> Self {
        Self {
            n: lattice.n(),
            d: lattice.d(),
            z: lattice.z().to_vec(),
            a: None,
            prime: None,
            primal_norm2,
            dual_norm2,
            exact,
            mesh_ratio_bound: exact.then(|| mesh_ratio_bound(lattice, primal_norm2, dual_norm2)),
            bounds: None,
            covering: None,
            projections: None,
            lattice: lattice.clone(),
        }
    }

    pub(crate) fn of_search(best: &Korobov) -> Self {
        Self { a: Some(best.a), ..Self::new(&best.lattice, best.primal_norm2, best.dual_norm2, best.exact) }
    }

    pub(crate) fn of(lattice: &Lattice) -> Result<Self> {
        let (primal, dual) = (lattice.shortest(Side::Primal)?, lattice.shortest(Side::Dual)?);
        Ok(Self::new(lattice, primal.norm2, dual.norm2, primal.exact && dual.exact))
    }

    pub fn has_collapsed_pair(&self) -> bool {
        self.lattice.worst_projection().is_some_and(|pair| pair.is_collapsed())
    }
}

impl From<Bounds> for BoundsReport {
    fn from(bounds: Bounds) -> Self {
        Self {
            primal_minima2: bounds.primal_minima2,
            dual_minima2: bounds.dual_minima2,
            spectral_test: bounds.spectral_test,
            lattice_separation_radius: bounds.separation_radius,
            lattice_covering_radius: bounds.covering_radius.into(),
            mesh_ratio_from_minima: bounds.mesh_ratio_from_minima.into(),
            mesh_ratio_from_minkowski: bounds.mesh_ratio_from_minkowski,
            cube_covering_radius: bounds.cube_covering_radius,
            cube_mesh_ratio: bounds.cube_mesh_ratio,
            isotropic_discrepancy: bounds.isotropic_discrepancy,
        }
    }
}

impl From<LatticeCovering> for CoveringReport {
    fn from(covering: LatticeCovering) -> Self {
        Self { lattice_covering_radius: covering.covering_radius, lattice_mesh_ratio: covering.mesh_ratio }
    }
}

impl From<PairProjection> for PairReport {
    fn from(pair: PairProjection) -> Self {
        Self {
            columns: pair.axes.map(|axis| axis + 1),
            distinct_points: pair.distinct_points,
            separation_radius: pair.separation_radius,
            line_spacing: pair.line_spacing,
            quality: pair.quality,
            collapsed: pair.is_collapsed(),
        }
    }
}

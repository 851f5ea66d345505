//! The scale on which a curve's values are modelled.

use serde::{Deserialize, Serialize};

/// How far past the runs' largest magnitude, in factors of e, a compressed value may lie before its inverse goes on
/// along a tangent.
const MARGIN: f64 = 1.0;

/// y over a unit, or the inverse hyperbolic sine of that, which is a logarithm for values far above the unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Compression {
    pub(super) unit: f64,
    /// Where the tangent starts, if values are compressed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) limit: Option<f64>,
}

impl Compression {
    /// For values up to this size.
    pub(super) fn none(size: f64) -> Self {
        Self { unit: size, limit: None }
    }

    /// Logarithmic above this share of that size.
    pub(super) fn above(share: f64, size: f64) -> Self {
        Self { unit: share * size, limit: Some(libm::asinh(1.0 / share) + MARGIN) }
    }

    pub(super) fn is_logarithmic(self) -> bool {
        self.limit.is_some()
    }

    pub(super) fn unit(self) -> f64 {
        self.unit
    }

    pub(super) fn forward(self, y: f64) -> f64 {
        if self.is_logarithmic() { libm::asinh(y / self.unit) } else { y / self.unit }
    }

    pub(super) fn back(self, z: f64) -> f64 {
        self.unit
            * match self.limit {
                None => z,
                Some(limit) if z.abs() <= limit => libm::sinh(z),
                Some(limit) => (libm::sinh(limit) + libm::cosh(limit) * (z.abs() - limit)).copysign(z),
            }
    }

    pub(super) fn is_sound(self) -> bool {
        (1e-200..=1e150).contains(&self.unit) && self.limit.is_none_or(|limit| (0.0..50.0).contains(&limit))
    }
}

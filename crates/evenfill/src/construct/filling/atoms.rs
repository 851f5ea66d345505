//! The positions at which an equality may hold an axis, as `x = 0 or x >= 0.1` does.

use crate::region::{POSITION_ROUNDING, Region};

#[derive(Clone)]
pub(super) struct Atoms {
    pub(super) axis: usize,
    /// Rising.
    positions: Vec<f64>,
}

impl Atoms {
    pub(super) fn of(region: &Region, axis: usize) -> Self {
        Self { axis, positions: region.fixed_positions(axis) }
    }

    /// Those of each axis that has any.
    pub(super) fn all_of(region: &Region) -> Vec<Self> {
        (0..region.axes.len()).map(|axis| Self::of(region, axis)).filter(|atoms| !atoms.positions.is_empty()).collect()
    }

    pub(super) fn have(&self, x: f64) -> bool {
        let next = self.positions.partition_point(|&atom| atom < x - POSITION_ROUNDING);
        self.positions.get(next).is_some_and(|&atom| atom < x + POSITION_ROUNDING)
    }
}

//! What is sought.

use crate::acquisition::Quantity;

/// The hypervolume of more takes too long, and nearly every run would be on the front.
pub const MAX_OBJECTIVES: usize = 4;

/// A range that a quantity must lie in.
#[allow(missing_docs)]
pub struct Limit<'a> {
    pub quantity: Quantity<'a>,
    /// Either may be infinite.
    pub ends: [f64; 2],
}

/// Every objective is to be made small.
#[allow(missing_docs)]
pub struct Goal<'a> {
    pub objectives: Vec<Quantity<'a>>,
    pub limits: Vec<Limit<'a>>,
}

impl Limit<'_> {
    /// How far a value is outside. It is negative inside.
    pub(super) fn excess(&self, value: f64) -> f64 {
        if value.is_nan() { f64::INFINITY } else { (self.ends[0] - value).max(value - self.ends[1]) }
    }
}

impl Goal<'_> {
    /// The objectives, and then those of the limits.
    pub(super) fn quantities(&self) -> impl Iterator<Item = &Quantity<'_>> {
        self.objectives.iter().chain(self.limits.iter().map(|limit| &limit.quantity))
    }
}

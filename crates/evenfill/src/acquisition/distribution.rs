//! The inputs' distribution, for the goals that are questions about it.

use super::OfRows;
use crate::factors::Factors;
use crate::region::Region;
use crate::sampling::ScoreSpace;
use crate::{Control, Error, Result};

/// A proposal has a covariance for every pair of inputs.
const MAX_VARYING: usize = 200;

/// The factors' marginals and correlations, within any region.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct InputDistribution<'a> {
    pub factors: &'a Factors,
    pub region: Option<&'a Region>,
    /// From rows of positions to rows of the models' inputs.
    pub encode: OfRows<'a>,
}

impl<'a> InputDistribution<'a> {
    pub(super) fn space(&self, seed: u64, control: &Control) -> Result<ScoreSpace<'a>> {
        if self.factors.d() > MAX_VARYING {
            return Err(Error::too_large(format!(
                "{} inputs vary, above the limit of {MAX_VARYING} that can be sampled; hold those that matter least at a value",
                self.factors.d()
            )));
        }
        match self.region {
            Some(region) => ScoreSpace::of_region(region, seed, control),
            None => Ok(ScoreSpace::of_factors(self.factors)),
        }
    }
}

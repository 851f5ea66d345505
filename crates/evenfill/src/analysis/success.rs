//! The chance that a run succeeds, in a model's own inputs. For evenfill's own crates only.

use super::Classifier;
use crate::graph::Node;
use crate::surrogate::data::{extents, in_unit_cube};
use crate::surrogate::traced::traced_in_unit_cube;
use crate::{Control, Points, Result};

/// Rows that one task classifies.
const BLOCK: usize = 256;

/// Where runs fail. It is an estimate.
pub struct SuccessModel {
    classifier: Classifier,
    extents: Vec<(f64, f64)>,
    /// The share of the runs that succeeded.
    pub rate: f64,
}

impl SuccessModel {
    /// From rows of inputs, and whether each succeeded.
    pub fn new(x: &[f64], successes: &[bool], control: &Control) -> Result<Self> {
        let d = x.len() / successes.len();
        let extents = extents(x, d);
        let outcomes = Vec::from_iter(successes.iter().copied().enumerate());
        let classifier = Classifier::new(&Points::from_unit(in_unit_cube(x, &extents), d), &outcomes, control)?;
        let rate = successes.iter().filter(|&&has_succeeded| has_succeeded).count() as f64 / successes.len() as f64;
        Ok(Self { classifier, extents, rate })
    }

    /// As `at`, for a column of inputs.
    pub fn traced<'a>(&self, x: Node<'a>) -> Node<'a> {
        self.classifier.traced(traced_in_unit_cube(x, &self.extents).clamp(0.0, 1.0))
    }

    /// The chance at each row. Beyond the runs it is that at their edge.
    pub fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let block = |rows: &[f64]| {
            let places = in_unit_cube(rows, &self.extents).into_iter().map(|u| u.clamp(0.0, 1.0)).collect();
            Ok(self.classifier.chances(&Points::from_unit(places, self.extents.len()), control))
        };
        Ok(control.quiet().map("", x.chunks(BLOCK * self.extents.len()), block)?.concat())
    }
}

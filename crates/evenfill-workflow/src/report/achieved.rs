//! What a study with a goal has found.

use serde::Serialize;

use super::calibration::Posterior;
use super::optimum::{Assessment, NamedRun};
use super::probability::Probability;

/// The runs are real, and what a model adds to them is estimated. Each goal fills its own fields.
#[derive(Clone, Default, Serialize)]
pub struct Achieved {
    /// For one objective, the best run that met the limits.
    pub best: Option<NamedRun>,
    /// For several, the runs that met them and that no other beats.
    pub front: Option<Vec<NamedRun>>,
    /// If no run met them, the one that came nearest.
    pub nearest: Option<NamedRun>,
    pub optimum: Option<Assessment>,
    pub probability: Option<Probability>,
    pub posterior: Option<Posterior>,
}

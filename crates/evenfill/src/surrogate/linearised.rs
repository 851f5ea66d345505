//! A prediction of several values, with its covariance as a few shapes and a diagonal.

/// At one point. The covariance of a new run's values is the sum of both parts'.
#[derive(Clone, Default)]
pub(crate) struct Linearised {
    pub(crate) mean: Vec<f64>,
    /// What the model does not know.
    pub(crate) signal: Deviations,
    /// What varies from one run to the next.
    pub(crate) noise: Deviations,
}

/// The covariance Σ s·sᵀ over the shapes s, plus the variances on its diagonal.
#[derive(Clone, Default)]
pub(crate) struct Deviations {
    pub(crate) shapes: Vec<Vec<f64>>,
    pub(crate) variances: Vec<f64>,
}

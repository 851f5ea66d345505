//! A Gaussian process, but for its runs.

use serde::{Deserialize, Serialize};

use super::kernel::KernelSpec;
use super::parameter::{Parameter, Prior};
use super::training::TrainingSet;
use super::trend::Trend;

/// Model files hold it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Specification {
    #[serde(flatten)]
    pub(crate) kernel: KernelSpec,
    /// The response's Box–Cox power, if it is transformed.
    pub(crate) power: Option<f64>,
    /// The logarithm of the noise variance over the signal's; or if the noise is given, of 1 over the signal's.
    pub(crate) log_noise: f64,
    #[serde(flatten)]
    pub(crate) trend: Trend,
}

impl Specification {
    fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.kernel.values_mut().chain(&mut self.power).chain([&mut self.log_noise])
    }

    /// The parameters that are searched, block after block.
    pub(crate) fn values(&self) -> Vec<f64> {
        self.clone().values_mut().map(|value| *value).collect()
    }

    pub(crate) fn with_values(&self, values: &[f64]) -> Self {
        let mut spec = self.clone();
        spec.values_mut().zip(values).for_each(|(own, value)| *own = *value);
        spec
    }

    /// The usual bounds and prior of each value.
    pub(crate) fn parameters(&self, set: &TrainingSet) -> Vec<Parameter> {
        let prior = Prior::Student { centre: 0.5, width: 1.5, weight: 2.0 };
        let power = self.power.map(|_| Parameter { bounds: set.scale.powers(), prior });
        self.kernel.parameters(set).into_iter().chain(power).chain([set.noise.parameter()]).collect()
    }

    /// Whether one from a file can be used on this set.
    pub(crate) fn suits(&self, set: &TrainingSet) -> bool {
        self.kernel.suits(set) && self.trend.suits(set) && self.values().iter().all(|value| value.abs() <= 50.0)
    }
}

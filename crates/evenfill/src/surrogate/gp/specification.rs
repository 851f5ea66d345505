//! A Gaussian process, but for its runs.

use serde::{Deserialize, Serialize};

use super::censoring::Site;
use super::kernel::KernelSpec;
use super::parameter::{Parameter, Prior};
use super::surface::Surface;
use super::training::TrainingSet;
use super::trend::Trend;
use crate::surrogate::transform::{Plateau, Transform};

/// Model files hold it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Specification {
    #[serde(flatten)]
    pub(crate) kernel: KernelSpec,
    /// The response's Box–Cox power, if it is transformed.
    pub(crate) power: Option<f64>,
    /// Levels at which the response flattens out, if it has no power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) plateaus: Option<[Plateau; 2]>,
    /// The logarithm of the noise variance over the signal's; or if the noise is given, of 1 over the signal's.
    pub(crate) log_noise: f64,
    /// Whether its search leans towards some noise.
    #[serde(skip)]
    pub(crate) expects_noise: bool,
    /// What is added to that at each place.
    #[serde(default, skip_serializing_if = "Surface::is_empty")]
    pub(crate) noise_shape: Surface,
    #[serde(flatten)]
    pub(crate) trend: Trend,
    /// One for each run that rests on a bound, if those are censored. They belong to one training set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sites: Vec<Site>,
}

impl Specification {
    fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let of_transform =
            self.power.iter_mut().chain(self.plateaus.iter_mut().flatten().flat_map(Plateau::values_mut));
        self.kernel
            .values_mut()
            .chain(of_transform)
            .chain([&mut self.log_noise])
            .chain(&mut self.noise_shape.coefficients)
    }

    /// The places of the transform's among the values.
    pub(super) fn transform_places(&self) -> std::ops::Range<usize> {
        let end = self.values().len() - self.noise_shape.terms.len() - 1;
        end - self.power.iter().len() - 6 * self.plateaus.iter().len()..end
    }

    pub(crate) fn transform(&self, set: &TrainingSet) -> Transform {
        Transform { scale: set.scale, power: self.power, plateaus: self.plateaus }
    }

    /// How many values were fitted freely.
    pub(crate) fn parameter_count(&self, set: &TrainingSet) -> usize {
        let tied = self.kernel.tied_count();
        self.values().len() - tied + tied / set.inputs.len()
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
        let student =
            |bounds, centre, width| Parameter { bounds, prior: Prior::Student { centre, width, weight: 1.5 } };
        let plateau =
            [student([-50.0, 50.0], 0.0, 10.0), student([-9.0, 2.0], -1.5, 2.0), student([-6.0, 6.0], -1.0, 2.0)];
        let mut parameters = self.kernel.parameters(set);
        parameters.extend(power.into_iter().chain(self.plateaus.iter().flatten().flat_map(|_| plateau)));
        parameters.push(set.noise.parameter(self.expects_noise));
        parameters.extend(self.noise_shape.terms.iter().map(|_| student([-12.0, 12.0], 0.0, 2.0)));
        // Values that are tied count as one, so one prior serves each group.
        let others = (0..self.kernel.tied_count()).filter(|place| place % set.inputs.len() > 0);
        others.for_each(|place| parameters[place].prior = Prior::Flat);
        parameters
    }

    /// Whether one from a file can be used on this set.
    pub(crate) fn suits(&self, set: &TrainingSet) -> bool {
        self.noise_shape.suits(set.d())
            && self.sites.iter().all(|site| site.suits(set))
            && self.kernel.suits(set)
            && self.trend.suits(set)
            && self.values().iter().all(|value| value.abs() <= 50.0)
    }
}

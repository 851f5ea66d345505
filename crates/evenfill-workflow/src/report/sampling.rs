//! Where a model is sampled to explain it.

use evenfill::Control;
use evenfill::analysis::sensitivity::{Analysis, Predictor, Sensitivity};
use evenfill::analysis::{Conditional, Marginal};
use evenfill::factors::Encoding;
use evenfill::region::Region;
use evenfill::surrogate::Posterior;

use crate::message::error::Result;
use crate::runs::{Inactive, Input, Model};

pub(crate) struct Sampling<'a> {
    pub(crate) model: &'a Model,
    pub(crate) inputs: &'a [Input],
    pub(crate) marginals: Vec<(Encoding, Marginal)>,
    /// `None` too if its constraints exclude nothing.
    pub(crate) region: Option<Region>,
    /// Those of the model's that join inputs which vary.
    pub(crate) correlations: Vec<([usize; 2], f64)>,
    /// Whether every input is held at a value.
    pub(crate) is_one_point: bool,
}

/// Where constraints leave more of the box than this, they exclude nothing that a sample would show.
const WHOLE: f64 = 0.9999;

impl<'a> Sampling<'a> {
    /// With the distributions of these inputs.
    pub(crate) fn of(model: &'a Model, inputs: &'a [Input], control: &Control) -> Result<Self> {
        let marginals = model.marginals(inputs);
        let varies = |input: &usize| !matches!(&marginals[*input].1, Marginal::Values(values) if values.len() == 1);
        let correlations = model.correlations.iter().copied().filter(|(pair, _)| pair.iter().all(varies)).collect();
        let is_one_point = !(0..inputs.len()).any(|input| varies(&input));
        let mut region = if is_one_point { None } else { model.region_to_sample(inputs)? };
        if let Some(own) = region.as_ref().filter(|region| !region.has_equality())
            && own.share(control)?.is_some_and(|share| share > WHOLE)
        {
            region = None;
        }
        Ok(Self { model, inputs, marginals, region, correlations, is_one_point })
    }

    /// A response's mean at rows that this gave. It lacks any local correction, which is slow.
    pub(super) fn predictor(
        &self,
        posterior: &'a Posterior,
    ) -> impl Fn(&[f64], &Control) -> evenfill::Result<Vec<f64>> {
        move |x, control| posterior.coarse_mean(&self.filled(x), control)
    }

    pub(super) fn filled(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        Inactive::fill(self.inputs, &mut x);
        x
    }

    /// Some rows from the inputs' distribution, as the model sees them.
    pub(crate) fn typical_rows(&self, control: &Control) -> Result<Vec<f64>> {
        let flat = &|x: &[f64], _: &Control| Ok(vec![0.0; x.len() / Input::total_width(self.inputs)]);
        Ok(self.filled(&self.analysis(flat, control)?.typical_rows()))
    }

    pub(super) fn analysis<'b>(
        &'b self,
        predict: Predictor<'b>,
        control: &'b Control,
    ) -> Result<Box<dyn Sensitivity + 'b>> {
        Ok(match &self.region {
            Some(region) => Box::new(Conditional::within(region, Input::encodings(self.inputs), predict, control)?),
            None if self.correlations.is_empty() => Box::new(Analysis { inputs: &self.marginals, predict, control }),
            None => Box::new(Conditional::correlated(&self.marginals, &self.correlations, predict, control)?),
        })
    }
}

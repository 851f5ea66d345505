//! Where a model is sampled to explain it.

use evenfill::Control;
use evenfill::analysis::sensitivity::{Analysis, Predictor, Sensitivity};
use evenfill::analysis::{Conditional, Marginal};
use evenfill::factors::Encoding;
use evenfill::region::Region;

use crate::message::error::Result;
use crate::runs::{Input, Model};

pub(crate) struct Sampling<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) marginals: Vec<(Encoding, Marginal)>,
    pub(crate) region: Option<Region>,
}

impl<'a> Sampling<'a> {
    /// With the distributions of these inputs.
    pub(crate) fn of(model: &Model, inputs: &'a [Input]) -> Result<Self> {
        Ok(Self { inputs, marginals: model.marginals(inputs), region: model.region(inputs)? })
    }

    pub(super) fn analysis<'b>(
        &'b self,
        predict: Predictor<'b>,
        control: &'b Control,
    ) -> Result<Box<dyn Sensitivity + 'b>> {
        Ok(match &self.region {
            Some(region) => Box::new(Conditional::new(region, Input::encodings(self.inputs), predict, control)?),
            None => Box::new(Analysis { inputs: &self.marginals, predict, control }),
        })
    }
}

//! How much of a model a format holds, and the tracing of that much.

use evenfill::acquisition::Surrogate as View;
use evenfill::graph::{Graph, Node, Tracer};
use evenfill::surrogate::traced::{CholeskySource, ModelSize, TracedPrediction, Tracing};

use super::variables::traced_encoding;
use crate::runs::{Model, Response};

/// A factor of up to so many runs is always kept, since an estimate of its variance would be no smaller.
const SMALL_ORDER: usize = 300;

/// How many numbers a format has room for.
#[derive(Clone, Copy)]
pub(super) struct Capacity {
    /// In all Cholesky factors.
    pub(super) factors: usize,
    /// In what stands in for those that do not fit.
    pub(super) estimates: usize,
    /// In all local corrections.
    pub(super) corrections: usize,
}

/// As [`Tracing`].
pub(super) struct Plan {
    max_factor_order: usize,
    max_rank: usize,
    has_correction: bool,
    probes: Vec<f64>,
    /// About how many it holds.
    pub(super) numbers: usize,
}

pub(super) fn size_of_all(responses: &[Response]) -> ModelSize {
    let mut size = ModelSize::default();
    for response in responses {
        match response.surrogate.view() {
            View::Scalar(posterior) => posterior.add_size(&mut size),
            View::Curve(curve) => curve.add_size(&mut size),
        }
    }
    size
}

impl Plan {
    /// The smallest factors are kept first.
    pub(super) fn new(size: &ModelSize, capacity: Capacity, probes: &[f64]) -> Self {
        let (mut orders, mut entries) = (size.orders.clone(), 0);
        orders.sort_unstable();
        let too_large = orders.iter().find(|&&order| {
            entries += order * (order + 1) / 2;
            entries > capacity.factors
        });
        let max_factor_order = too_large.map_or(usize::MAX, |order| SMALL_ORDER.max(order - 1));
        let estimated = orders.iter().filter(|&&order| order > max_factor_order).count();
        let max_rank = (capacity.estimates / estimated.max(1)).isqrt();
        let has_correction = size.correction <= capacity.corrections;
        let held =
            |&order: &usize| if order > max_factor_order { max_rank.min(order).pow(2) } else { order * order / 2 };
        let numbers = orders.iter().map(held).sum::<usize>() + usize::from(has_correction) * size.correction;
        Self { max_factor_order, max_rank, has_correction, numbers, probes: probes.into() }
    }

    /// What it leaves out of a response, as phrases.
    pub(super) fn omissions(&self, size: &ModelSize) -> Vec<String> {
        let correction = (!self.has_correction && size.correction > 0).then(|| "its local correction".to_string());
        let order = size.orders.iter().max().filter(|&&order| order > self.max_factor_order);
        Vec::from_iter(
            correction
                .into_iter()
                .chain(order.map(|order| format!("the exact sd from {order} runs, which it estimates"))),
        )
    }

    /// Each response at a column of the model's own columns.
    pub(super) fn predictions<'a>(
        &self,
        model: &Model,
        x: Node<'a>,
        factors: CholeskySource,
    ) -> Vec<TracedPrediction<'a>> {
        let Self { max_factor_order, max_rank, has_correction, ref probes, numbers: _ } = *self;
        let tracing = Tracing { factors, max_factor_order, max_rank, probes, has_correction };
        let trace = |response: &Response| match response.surrogate.view() {
            View::Scalar(posterior) => posterior.traced(x, &tracing),
            View::Curve(curve) => curve.traced(x, &tracing),
        };
        model.responses.iter().map(trace).collect()
    }

    /// The graph of a description.
    pub(super) fn graph(&self, model: &Model) -> Graph {
        let tracer = Tracer::default();
        let (x, faults) = traced_encoding(model, tracer.input(model.inputs.len()));
        let predictions = self.predictions(model, x, CholeskySource::Stored);
        let [mean, sd] = [false, true].map(|is_sd| {
            let parts = predictions.iter().map(|own| if is_sd { own.sd } else { own.mean }.as_column());
            faults.if_positive(f64::NAN, Node::stacked(&Vec::from_iter(parts))).labelled("unless_invalid").as_row()
        });
        tracer.graph(&[("mean", mean), ("sd", sd)])
    }
}

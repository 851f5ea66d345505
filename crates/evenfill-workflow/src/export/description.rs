//! The one description of a model's arithmetic, from which every format is written; and what it leaves out.

use evenfill::Control;
use evenfill::acquisition::Surrogate as View;
use evenfill::graph::Graph;
use evenfill::surrogate::root_mean_square;

use super::plan::{Capacity, Plan, bulk_of};
use super::variables::{Variable, decoded, encoded};
use crate::message::error::Result;
use crate::message::text::{percent, quoted};
use crate::report::fit::FitReport;
use crate::report::sampling::Sampling;
use crate::report::verdict;
use crate::runs::{Input, Model, Response};

/// Typical points: the first tune any estimate of a variance, and the others check the description.
const PROBES: usize = 96;
const CHECKS: usize = 128;
/// A large model is checked at fewer, down to the first number, so as to work out about the second number of values.
const FEWEST_CHECKS: usize = 16;
const CHECK_WORK: usize = 1_000_000_000;
/// How far a mean may be from `predict`'s, over the response's sd; and an sd, over itself.
const MEAN_TOLERANCE: f64 = 1e-6;
const SD_TOLERANCE: f64 = 0.02;
/// A number is held in a graph, and a few times as text.
const BYTES_PER_NUMBER: f64 = 100.0;

pub(super) struct Description<'a> {
    pub(super) model: &'a Model,
    pub(super) variables: Vec<Variable>,
    /// From the inputs to the rows `mean` and `sd` of all responses, which are NaN if the model cannot take an input.
    pub(super) graph: Graph,
    /// Sentences on where it differs from `predict`, and by how much.
    pub(super) losses: Vec<String>,
    pub(super) plan: Plan,
    /// One for each response.
    pub(super) reports: Vec<FitReport>,
}

impl<'a> Description<'a> {
    pub(super) fn new(model: &'a Model, capacity: Capacity, control: &Control) -> Result<Self> {
        let (typical, d) =
            (Sampling::of(model, &model.inputs, control)?.typical_rows(control)?, Input::total_width(&model.inputs));
        let (probes, checks) = typical.split_at(PROBES * d);
        let plan = Plan::new(&bulk_of(&model.responses), capacity, probes);
        let task = || "exporting the model".to_string();
        control.check_memory(BYTES_PER_NUMBER * plan.numbers as f64, task, "fit fewer runs or responses")?;
        let reports = FitReport::of_stored(model, control)?;
        let (variables, graph) = (Variable::all_of(model, control)?, plan.graph(model));
        let mut description = Self { model, variables, graph, losses: Vec::new(), plan, reports };
        description.losses = description.measure_losses(&checks[..CHECKS * d], control)?;
        Ok(description)
    }

    /// A name for each value of an output.
    pub(super) fn labels(&self) -> Vec<String> {
        self.model.responses.iter().flat_map(Response::labels).collect()
    }

    /// Compares it with `predict` at some rows.
    fn measure_losses(&self, rows: &[f64], control: &Control) -> Result<Vec<String>> {
        let (model, graph) = (self.model, &self.graph);
        let work: usize = graph.operations.iter().map(|own| own.size()).sum();
        let points = rows.chunks(Input::total_width(&model.inputs)).take((CHECK_WORK / work).max(FEWEST_CHECKS));
        let (mut x, mut found) = (Vec::new(), Vec::new());
        for values in points.map(|row| decoded(model, row)) {
            control.check()?;
            x.extend(encoded(model, &values));
            found.push(graph.evaluate(&values));
        }
        let (mut first, mut losses) = (0, Vec::new());
        for response in &model.responses {
            let columns = first..first + response.width();
            first = columns.end;
            let [means, sds] =
                [0, 1].map(|part| Vec::from_iter(found.iter().flat_map(|own| &own[part][columns.clone()])));
            let (expected_means, expected_sds) = match response.surrogate.view() {
                View::Scalar(posterior) => posterior.predict(&x, control).map(|own| (own.mean, own.sd))?,
                View::Curve(curve) => curve.predict(&x, None, control).map(|own| (own.mean, own.sd))?,
            };
            let size = expected_means.iter().fold(0.0_f64, |most, own| most.max(own.abs()));
            let spread = response.spread().max(1e-8 * size).max(f64::MIN_POSITIVE);
            let share = |(&own, expected): (&f64, &f64)| (own - expected).abs() / spread;
            // An sd that is lost in the mean's tolerance is mostly rounding.
            let ratio = |(&own, expected): (&f64, &f64)| {
                (own - expected).abs() / expected.max(MEAN_TOLERANCE / SD_TOLERANCE * spread)
            };
            let (of_means, of_sds) =
                (means.iter().copied().zip(&expected_means), sds.iter().copied().zip(&expected_sds));
            losses.extend(self.loss(
                response,
                [of_means.map(share).collect(), of_sds.map(ratio).collect()],
                found.len(),
            ));
        }
        Ok(losses)
    }

    /// A sentence, unless the errors of a response's means and sds are within their tolerances.
    fn loss(&self, response: &Response, [means, sds]: [Vec<f64>; 2], points: usize) -> Option<String> {
        let causes = self.plan.omissions(&bulk_of(std::slice::from_ref(response)));
        let difference = |errors: &[f64], tolerance: f64, subject: &str, unit: &str| {
            let most = errors.iter().copied().max_by(f64::total_cmp).unwrap_or(0.0);
            let typical = root_mean_square(errors.iter().copied());
            (most > tolerance || most.is_nan()).then(|| {
                format!(
                    "{subject} differs by {}{unit} (root mean square), and by {} at most",
                    percent(typical),
                    percent(most)
                )
            })
        };
        let differences = Vec::from_iter(
            difference(&means, MEAN_TOLERANCE, "the mean", " of the response's sd").into_iter().chain(difference(
                &sds,
                SD_TOLERANCE,
                "the sd",
                " of itself",
            )),
        );
        let name = quoted(&response.name);
        let cause = match (causes.is_empty(), differences.is_empty()) {
            (true, true) => return None,
            (true, false) => format!("The export of {name} differs from the model, as it may if that is nearly exact"),
            _ => format!("For {name}, this format has no room for {}", causes.join(", nor for ")),
        };
        let within = "the mean is unchanged, and the sd is within 2 %";
        let effect = if differences.is_empty() { within.into() } else { differences.join("; ") };
        Some(format!("{cause}. At {points} typical points, {effect}."))
    }

    /// Sentences on what a caller must know, for formats that only compute.
    pub(super) fn caveats(&self) -> Vec<String> {
        let model = self.model;
        let constants =
            model.constants.iter().map(|own| format!("{} was {} in every run.", quoted(&own.name), own.value));
        let constraints = model.constraints.iter().map(|formula| format!("It holds only where {formula}."));
        let failures = model.has_failures().then(|| "Some runs failed, and it only guesses near them.".to_string());
        let verdicts = verdict::of_each_response(model, &self.reports).into_iter();
        verdicts.chain(constants).chain(constraints).chain(failures).chain(self.losses.iter().cloned()).collect()
    }
}

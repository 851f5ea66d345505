//! The one description of a model's arithmetic, from which every format is written; and what it leaves out.

use evenfill::Control;
use evenfill::graph::Graph;

use super::loss::Loss;
use super::plan::{Capacity, Plan, size_of_all};
use super::variables::Variable;
use crate::message::error::Result;
use crate::message::text::quoted;
use crate::report::fit::FitReport;
use crate::report::sampling::Sampling;
use crate::report::verdict;
use crate::runs::{Input, Model, Response};

/// Typical points: the first tune any estimate of a variance, and the others check the description.
const PROBES: usize = 96;
const CHECKS: usize = 128;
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
    /// One for each response. Its error includes any that the export adds.
    pub(super) reports: Vec<FitReport>,
    /// The verdict on each of those.
    pub(super) verdicts: Vec<verdict::Trust>,
}

impl<'a> Description<'a> {
    pub(super) fn new(model: &'a Model, capacity: Capacity, control: &Control) -> Result<Self> {
        let (typical, d) =
            (Sampling::of(model, &model.inputs, control)?.typical_rows(control)?, Input::total_width(&model.inputs));
        let (probes, checks) = typical.split_at(PROBES * d);
        let plan = Plan::new(&size_of_all(&model.responses), capacity, probes);
        let task = || "exporting the model".to_string();
        control.check_memory(BYTES_PER_NUMBER * plan.numbers as f64, task, "fit fewer runs or responses")?;
        let (graph, mut reports, mut losses) = (plan.graph(model), FitReport::of_stored(model, control)?, Vec::new());
        let measured = Loss::measure(model, &graph, &checks[..CHECKS * d], control)?;
        for ((response, report), loss) in model.responses.iter().zip(&mut reports).zip(measured) {
            losses.extend(loss.sentence(response, &plan.omissions(&size_of_all(std::slice::from_ref(response)))));
            report.loo_relative_error = report.loo_relative_error.hypot(loss.added_error());
            report.loo_rmse = report.loo_rmse.hypot(loss.added_error() * response.spread());
        }
        let verdicts = verdict::trust_in_each(model, &reports);
        Ok(Self { model, variables: Variable::all_of(model, control)?, graph, losses, plan, reports, verdicts })
    }

    /// A name for each value of an output.
    pub(super) fn labels(&self) -> Vec<String> {
        self.model.responses.iter().flat_map(Response::labels).collect()
    }

    /// A sentence for each input that never varied.
    pub(super) fn constants(&self) -> impl Iterator<Item = String> {
        self.model.constants.iter().map(|own| format!("{} was {} in every run.", quoted(&own.name), own.value))
    }

    /// Sentences on what a caller must know, for formats that only compute.
    pub(super) fn caveats(&self) -> Vec<String> {
        let model = self.model;
        let constraints = model.constraints.iter().map(|formula| format!("It holds only where {formula}."));
        let failures = model.has_failures().then(|| "Some runs failed, and it only guesses near them.".to_string());
        let verdicts = self.verdicts.iter().map(|own| own.finding.clone());
        verdicts.chain(self.constants()).chain(constraints).chain(failures).chain(self.losses.iter().cloned()).collect()
    }
}

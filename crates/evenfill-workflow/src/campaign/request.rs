//! What a campaign is asked to do, and the checks that need no file to be read.

use std::path::PathBuf;

use evenfill::construct::Effort;
use evenfill::surrogate::Noise;

use super::goal::LEAST_FITTED;
use crate::jobs::bounds::check_names;
use crate::jobs::{Space, fit};
use crate::message::error::{Result, refuse};
use crate::message::text::exact;
use crate::message::words::{Setting, words};
use crate::picture::PictureOutput;
use crate::runs::{Aim, GoalSettings, Model, objective_settings};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::{Reading, TableSource};

pub struct Request {
    pub space: Space,
    pub correlations: Option<TableSource>,
    pub reading: Reading,
    /// The most runs, with those that fail and those in the checkpoint.
    pub budget: Option<usize>,
    /// A share of each response's sd, or of an event's probability.
    pub target_error: Option<f64>,
    pub goal: GoalSettings,
    /// Besides those that the goal reads. If there are none, every output that is a number. An array among them is a curve.
    pub responses: Vec<String>,
    /// The output that has the curves' positions.
    pub along: Option<String>,
    pub failed_values: Vec<f64>,
    /// The runs between fits.
    pub batch: Option<usize>,
    pub effort: Effort,
    pub noise: Noise,
    pub bounds: Vec<fit::Bounded>,
    pub seed: u64,
    pub checkpoint: Option<PathBuf>,
    /// Where [`learn`](super::Campaign::learn) saves the model.
    pub output: Option<PathBuf>,
    /// Where it draws what a goal has found.
    pub plot: Option<PathBuf>,
}

impl Request {
    pub(super) fn check(&self) -> Result<()> {
        let aim = self.goal.aim()?;
        if let Some(budget) = self.budget.filter(|&budget| budget < LEAST_FITTED) {
            refuse!(
                Invalid,
                [
                    Setting::Budget.equals(budget as u64),
                    format!(" is too few runs to fit; give at least {LEAST_FITTED}")
                ]
            );
        }
        if self.batch == Some(0) {
            refuse!(Invalid, [Setting::Batch.equals(0), " would add no runs; give at least 1"]);
        }
        if let Some(target) = self.target_error.filter(|target| !(0.0..1.0).contains(target)) {
            let whole = if aim == Aim::Probability { "the probability" } else { "the response's sd" };
            refuse!(
                Invalid,
                [Setting::TargetError.holds(target), format!(" is a share of {whole}; give one from 0 to below 1")]
            );
        }
        if let Noise::Given(sd) = self.noise
            && !(0.0..evenfill::surrogate::MAX_VALUE).contains(&sd)
        {
            refuse!(Invalid, [Setting::Noise, format!(" is {}; give an sd from 0 to 1e150", exact(sd))]);
        }
        if aim == Aim::Accuracy && self.plot.is_some() {
            let goals = words![objective_settings(), ", ", Setting::Event, " or ", Setting::Observed];
            refuse!(Invalid, [Setting::Plot, " draws what a goal has found; add ", goals, ", or leave it out"]);
        }
        if matches!(aim, Aim::Optimum | Aim::Calibration) && self.target_error.is_some() {
            let goal = if aim == Aim::Optimum { "an optimisation" } else { "a calibration" };
            let fault =
                format!(" is for an accurate model or an event, and {goal} uses its whole budget; leave it out");
            refuse!(Invalid, [Setting::TargetError, fault]);
        }
        let correlations = ("correlations", self.correlations.as_ref().and_then(TableSource::path));
        let observed = ("measurements", self.goal.observed.as_ref().and_then(TableSource::path));
        let outputs = [
            (Setting::Checkpoint, self.checkpoint.as_deref()),
            (Setting::Output, self.output.as_deref()),
            (Setting::Plot, self.plot.as_deref()),
        ];
        keep_apart(&outputs, &[&self.space.as_inputs()[..], &[correlations, observed]].concat())?;
        self.output.as_deref().map(Model::check_name).transpose()?;
        self.plot.as_deref().map(PictureOutput::open).transpose()?;
        Output::open_if(self.output.as_deref()).map(drop)
    }
}

/// With those that the goal reads.
pub(super) fn check_responses(responses: &[String], along: Option<&String>, bounds: &[fit::Bounded]) -> Result<()> {
    if along.is_some_and(|along| responses.is_empty() || responses.contains(along)) {
        refuse!(
            Invalid,
            [Setting::Along, " is for the positions of a curve; name that curve, and not them, in ", Setting::Response]
        );
    }
    if !responses.is_empty() {
        check_names(bounds, responses.iter().map(String::as_str))?;
    }
    Ok(())
}

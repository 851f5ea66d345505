//! `evenfill predict`.

use std::path::PathBuf;

use evenfill_workflow::jobs::predict::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::program::Settings;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;
use evenfill_workflow::table::TableSource;

use crate::flags::{RunFlags, whole};

/// Predict the response, with its uncertainty, at new points
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("drawn").args(["draws", "derive"]).multiple(true))]
#[command(after_help = "Example:\n  evenfill predict model.json points.csv -o predictions.csv")]
pub(crate) struct Args {
    /// A file from `evenfill fit`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// A table with a column for each of the model's inputs, or - for standard input
    points: PathBuf,
    /// Add the columns lower and upper, between which a new run's response lies with this probability, such as 0.95
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    interval: Option<f64>,
    /// Add a column gradient_NAME for each numeric input: the mean's change for one unit of it
    #[arg(long)]
    gradient: bool,
    /// Add a column p_success: the chance that a run succeeds, from where the model's runs failed
    #[arg(long)]
    success: bool,
    /// Add the columns NAME_mean and NAME_sd for a formula of the responses and inputs, like 'peak=max(wave)'; repeat it for more
    #[arg(long, value_name = "NAME=FORMULA", value_parser = Settings::named)]
    derive: Vec<(String, String)>,
    /// Add the columns draw_1 to draw_K. Each is one way that the noise-free response could be at all the points together
    #[arg(long, value_name = "K", value_parser = whole::<usize>)]
    draws: Option<usize>,
    /// Another seed gives other draws
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>, requires = "drawn")]
    seed: u64,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        keep_apart(&[(Setting::Output, self.output.as_deref())], &[("model", Some(&self.model))])?;
        let request = Request {
            model: &Model::load(&self.model, context)?,
            points: TableSource::File(self.points),
            reading: self.runs.into(),
            interval: self.interval,
            has_gradient: self.gradient,
            has_success: self.success,
            derived: self.derive,
            draws: self.draws,
            seed: self.seed,
            output: Some(self.output.unwrap_or_else(|| "-".into())),
        };
        predict::run(request, context).map(drop)
    }
}

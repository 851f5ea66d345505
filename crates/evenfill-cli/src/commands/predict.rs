//! `evenfill predict`.

use std::path::PathBuf;

use evenfill_workflow::jobs::predict::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;
use evenfill_workflow::table::TableSource;

use crate::flags::RunFlags;

/// Predict the response, with its uncertainty, at new points
#[derive(clap::Args)]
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
            output: Some(self.output.unwrap_or_else(|| "-".into())),
        };
        predict::run(request, context).map(drop)
    }
}

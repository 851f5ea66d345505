//! `evenfill fit`.

use std::path::PathBuf;

use evenfill::surrogate::{Kernel, Noise};
use evenfill_workflow::jobs::fit::{self, Request, Settings};
use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::names::parse_noise;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::runs::Failures;
use evenfill_workflow::table::TableSource;

use crate::flags::{FactorFlags, RunFlags, choice, whole};
use crate::{terminal, text};

/// Fit a Gaussian-process surrogate to finished runs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill fit results.csv --response flow --factors factors.csv -o model.json"
)]
pub(crate) struct Args {
    /// A table of inputs and responses, or - for standard input
    #[arg(value_name = "RUNS")]
    table: PathBuf,
    /// The column to predict
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true)]
    response: String,
    /// The columns to predict from [default: the factors, or else every other column of numbers]
    #[arg(long, value_name = "a,b,c")]
    inputs: Vec<String>,
    /// The model file
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
    /// How smooth the response is
    #[arg(long, default_value = "matern52", value_parser = choice::<Kernel>())]
    kernel: Kernel,
    /// fitted, none, or the noise's standard deviation in the response's units
    #[arg(long, default_value = "fitted", value_name = "fitted|none|SD", value_parser = parse_noise)]
    noise: Noise,
    /// Use one length scale for all inputs
    #[arg(long)]
    isotropic: bool,
    /// Random starts after the first
    #[arg(long, default_value_t = 7, value_name = "R", value_parser = whole::<usize>)]
    restarts: usize,
    /// The seed of the restarts
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Leave out runs with a blank, NaN, an error or a word such as FAILED instead of refusing them
    #[arg(long)]
    drop_failed: bool,
    /// Leave out runs whose response is this code, such as -9999; repeat it for more
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_delimiter = ',')]
    failed_value: Vec<f64>,
    /// Draw leave-one-out predictions against the observations, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        if self.json && self.output.as_os_str() == "-" {
            return Err(Error::invalid("--json and -o - both want standard output; give the model its own file"));
        }
        let (factors, reading) = self.factors.resolve(self.runs)?;
        let Self { response, inputs, kernel, noise, isotropic, restarts, seed, drop_failed, plot, .. } = self;
        let request = Request {
            runs: TableSource::File(self.table),
            response,
            inputs,
            factors,
            reading,
            settings: Settings { kernel, noise, isotropic, restarts, seed },
            failures: Failures { are_dropped: drop_failed, values: self.failed_value },
            output: Some(self.output),
            plot,
        };
        let report = fit::run(request, context)?.report;
        if self.json {
            return terminal::print_json(&report);
        }
        terminal::say(text::fit::describe(&report).trim_end());
        Ok(())
    }
}

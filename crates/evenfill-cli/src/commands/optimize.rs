//! `evenfill optimize`.

use std::path::PathBuf;

use evenfill_workflow::jobs::optimize::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;

use crate::flags::{FactorFlags, FileFlags, OptimumFlags, whole};
use crate::{terminal, text};

/// Find the best inputs by a model, or the best trade-offs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill optimize model.json --minimize mass --subject-to 'stress <= 250' -o confirm.csv"
)]
pub(crate) struct Args {
    /// A file from `evenfill fit` or `evenfill learn`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// The most points of a front [default: 20]
    #[arg(long, value_name = "K", value_parser = whole::<usize>)]
    count: Option<usize>,
    /// Write those inputs to this .csv, .tsv, .json or .xlsx file, as runs that would confirm them
    #[arg(short, long, value_name = "RUNS")]
    output: Option<PathBuf>,
    /// Draw the optimum or the front beside the model's runs, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The same seed gives the same answer on any machine
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    goal: OptimumFlags,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (output, plot) = (self.output.as_deref(), self.plot.as_deref());
        let is_file_printed = terminal::is_standard_output(output) || terminal::is_standard_output(plot);
        terminal::keep_json_apart(self.json, "-o", output, "runs")?;
        terminal::keep_json_apart(self.json, "--plot", plot, "picture")?;
        keep_apart(&[(Setting::Output, output), (Setting::Plot, plot)], &[("model", Some(&self.model))])?;
        let (factors, reading) = self.factors.resolve(self.file)?;
        let request = Request {
            model: &Model::load(&self.model, context)?,
            goal: self.goal.into(),
            factors,
            reading,
            count: self.count,
            seed: self.seed,
            output: self.output,
            plot: self.plot,
        };
        let optimum = optimize::run(request, context)?;
        if self.json {
            return terminal::print_json(&optimum);
        }
        terminal::summarise(&text::optimum::describe(&optimum), is_file_printed)
    }
}

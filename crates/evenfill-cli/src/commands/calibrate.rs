//! `evenfill calibrate`.

use std::path::PathBuf;

use evenfill_workflow::jobs::calibrate::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::{Model, Spread};
use evenfill_workflow::storage::place::keep_apart;
use evenfill_workflow::table::TableSource;

use crate::flags::{FactorFlags, FileFlags, parsed, whole};
use crate::{terminal, text};

/// Find the inputs that fit measurements, as draws from their posterior
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill calibrate model.json measured.csv --factor load=40 -o draws.csv"
)]
pub(crate) struct Args {
    /// A file from `evenfill fit` or `evenfill learn`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// A table with the columns response, value and sd, and for a curve also position
    observed: PathBuf,
    /// The sd of the simulator's own error, in the responses' units or as a share like 5%
    #[arg(long, value_name = "SD", value_parser = parsed::<Spread>)]
    bias: Option<Spread>,
    /// Write the draws to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "SAMPLES")]
    output: Option<PathBuf>,
    /// Draw the posterior's pairs, and the predictions over the measurements, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The same seed gives the same draws on any machine
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Print the summary and the draws as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let is_plot_printed = terminal::is_standard_output(self.plot.as_deref());
        terminal::keep_json_apart(self.json, "-o", self.output.as_deref(), "draws")?;
        terminal::keep_json_apart(self.json, "--plot", self.plot.as_deref(), "picture")?;
        let output = self.output.or((!self.json && !is_plot_printed).then(|| "-".into()));
        let is_file_printed = is_plot_printed || terminal::is_standard_output(output.as_deref());
        keep_apart(
            &[(Setting::Output, output.as_deref()), (Setting::Plot, self.plot.as_deref())],
            &[("model", Some(&self.model))],
        )?;
        let (factors, reading) = self.factors.resolve(self.file)?;
        let request = Request {
            model: &Model::load(&self.model, context)?,
            observed: TableSource::File(self.observed),
            bias: self.bias,
            factors,
            reading,
            seed: self.seed,
            output,
            plot: self.plot,
        };
        let found = calibrate::run(request, context)?;
        if self.json {
            return terminal::print_json(&found);
        }
        terminal::summarise(&text::with_verdict(&found.verdict, &text::calibration::details(&found)), is_file_printed)
    }
}

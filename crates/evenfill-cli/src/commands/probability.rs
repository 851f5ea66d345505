//! `evenfill probability`.

use std::path::PathBuf;

use evenfill_workflow::jobs::probability::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;

use crate::flags::{FactorFlags, FileFlags, whole};
use crate::{terminal, text};

/// Estimate how likely an event is, over the inputs' distributions
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill probability model.json --event 'stress > 250 or sag > 2' --factor load=normal:mean=40:sd=5%"
)]
pub(crate) struct Args {
    /// A file from `evenfill fit` or `evenfill learn`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// A condition on the responses, like 'stress > 250' or 'max(wave) < 6 and eff >= 90'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    event: String,
    /// Draw each response's distribution with its limit, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// The same seed gives the same answer on any machine
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let is_file_printed = terminal::is_standard_output(self.plot.as_deref());
        terminal::keep_json_apart(self.json, "--plot", self.plot.as_deref(), "picture")?;
        keep_apart(&[(Setting::Plot, self.plot.as_deref())], &[("model", Some(&self.model))])?;
        let (factors, reading) = self.factors.resolve(self.file)?;
        let model = &Model::load(&self.model, context)?;
        let found = probability::run(
            Request { model, event: self.event, factors, reading, seed: self.seed, plot: self.plot },
            context,
        )?;
        if self.json {
            return terminal::print_json(&found);
        }
        terminal::summarise(&text::with_verdict(&found.verdict, &text::probability::details(&found)), is_file_printed)
    }
}

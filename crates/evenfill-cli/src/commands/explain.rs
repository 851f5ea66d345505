//! `evenfill explain`.

use std::path::PathBuf;

use evenfill_workflow::jobs::explain::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;

use crate::flags::{FactorFlags, FileFlags};
use crate::{terminal, text};

/// Say which inputs matter, and how the response is distributed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill explain model.json -o report.html")]
pub(crate) struct Args {
    /// A file from `evenfill fit`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// Also write one self-contained page, with the curves and the validation plot
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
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
        let is_page_printed = terminal::is_standard_output(self.output.as_deref());
        terminal::keep_json_apart(self.json, "-o", self.output.as_deref(), "page")?;
        keep_apart(&[(Setting::Output, self.output.as_deref())], &[("model", Some(&self.model))])?;
        let (factors, reading) = self.factors.resolve(self.file)?;
        let request = Request { model: &Model::load(&self.model, context)?, factors, reading, output: self.output };
        let explanations = explain::run(request, context)?;
        if self.json {
            return terminal::print_each(&explanations);
        }
        if is_page_printed {
            return Ok(());
        }
        terminal::print(&Vec::from_iter(explanations.iter().map(text::explain::describe)).join("\n"))
    }
}

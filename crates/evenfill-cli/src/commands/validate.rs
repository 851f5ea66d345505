//! `evenfill validate`.

use std::path::PathBuf;

use evenfill_workflow::jobs::fit::CurveSource;
use evenfill_workflow::jobs::validate::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::Model;
use evenfill_workflow::storage::place::keep_apart;
use evenfill_workflow::table::TableSource;

use crate::flags::{RunFlags, parsed};
use crate::{spelling, terminal};

/// Check a model's error and intervals against runs that it has not seen
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill validate model.json fresh.csv --plot check.png")]
pub(crate) struct Args {
    /// A file from `evenfill fit`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// A table of the model's inputs and responses, or - for standard input
    #[arg(value_name = "RUNS")]
    table: PathBuf,
    /// Where a curve is, if not as it was for the fit, like 'wave=v*' or wave=waves.csv; repeat it for more
    #[arg(long, value_name = "NAME=COLUMNS", value_parser = parsed::<CurveSource>)]
    curve: Vec<CurveSource>,
    /// Leave out runs whose response is this code, such as -9999; repeat it for more
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_delimiter = ',')]
    failed_value: Vec<f64>,
    /// Draw the predictions against the runs' responses, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let is_picture_printed = terminal::is_standard_output(self.plot.as_deref());
        terminal::keep_json_apart(self.json, "--plot", self.plot.as_deref(), "picture")?;
        keep_apart(&[(Setting::Plot, self.plot.as_deref())], &[("model", Some(&self.model))])?;
        let request = Request {
            model: &Model::load(&self.model, context)?,
            runs: TableSource::File(self.table),
            curves: self.curve,
            reading: self.runs.into(),
            failed_values: self.failed_value,
            plot: self.plot,
        };
        let validations = validate::run(request, context)?;
        if self.json {
            return terminal::print_each(&validations);
        }
        let text = Vec::from_iter(validations.iter().map(|own| own.verdict().worded(spelling::flags))).join("\n\n");
        if is_picture_printed {
            terminal::say(text);
            return Ok(());
        }
        terminal::print(&(text + "\n"))
    }
}

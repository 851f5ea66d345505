//! `evenfill score`.

use std::path::PathBuf;

use evenfill_workflow::jobs::score::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::storage::output::Output;
use evenfill_workflow::storage::place::{extension, keep_apart};
use evenfill_workflow::table::TableSource;

use crate::flags::SpaceFlags;
use crate::{terminal, text};

/// Measure how even any design is, with a certified covering radius
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill score ours.csv theirs.csv --factors factors.csv"
)]
pub(crate) struct Args {
    /// Tables of runs, or - for standard input
    #[arg(required = true, value_name = "DESIGN")]
    designs: Vec<PathBuf>,
    /// The relative width at which the covering radius is known well enough
    #[arg(long, default_value_t = 0.001)]
    tolerance: f64,
    /// Scales the most work spent on the covering radius; 1 is under ten seconds on two cores
    #[arg(long, default_value_t = 1.0)]
    budget: f64,
    /// Compute the quadratic measures however large the design is
    #[arg(long)]
    all: bool,
    /// Also give the condition number of the Matérn-5/2 matrix
    #[arg(long)]
    condition: bool,
    /// The length scale of that matrix [default: 0.3·√d]
    #[arg(long, value_name = "L", requires = "condition")]
    length_scale: Option<f64>,
    /// Print one JSON value: an object, or for several designs an array
    #[arg(long)]
    json: bool,
    /// Write to this file instead of standard output (FILE.json implies --json)
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    space: SpaceFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (space, reading) = self.space.resolve()?;
        let path = self.output.unwrap_or_else(|| "-".into());
        let runs = self.designs.iter().map(|design| ("runs", Some(design.as_path())));
        keep_apart(&[(Setting::Output, Some(&path))], &Vec::from_iter(runs.chain(space.as_inputs())))?;
        let mut output = Output::open(&path)?;
        let request = Request {
            designs: self.designs.into_iter().map(TableSource::File).collect(),
            space,
            reading,
            tolerance: self.tolerance,
            budget: self.budget,
            everything: self.all,
            condition: self.condition.then_some(self.length_scale),
        };
        let reports = score::run(request, context)?;
        terminal::clear_bar();
        match (self.json || extension(&path) == "json", &reports[..]) {
            (true, [report]) => output.write_json(report)?,
            (true, _) => output.write_json(&reports)?,
            (false, _) => output = output.write_text(&text::score::describe(&reports))?,
        }
        output.finish()
    }
}

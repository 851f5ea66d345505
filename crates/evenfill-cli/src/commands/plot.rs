//! `evenfill plot`.

use std::path::PathBuf;

use crate::flags::{FactorFlags, RunFlags};
use crate::jobs::plot::{self, Request};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::table::TableSource;

/// Draw a design: every pair of inputs, or for two inputs the separation discs and the largest hole
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill plot runs.csv --factors factors.csv -o runs.png")]
pub(crate) struct Args {
    /// A table of runs, or - for standard input
    design: PathBuf,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (factors, reading) = self.factors.resolve(self.runs)?;
        plot::run(
            Request { design: TableSource::File(self.design), factors, reading, output: Some(self.output) },
            context,
        )
        .map(drop)
    }
}

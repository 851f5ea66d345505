//! `evenfill plot`.

use std::path::PathBuf;

use evenfill_workflow::jobs::plot::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::table::TableSource;

use crate::flags::SpaceFlags;

/// Draw runs on every pair of inputs, with any that failed; for two inputs, also the separation discs and the largest hole
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill plot runs.csv --factors factors.csv -o runs.png")]
pub(crate) struct Args {
    /// A table of runs, or - for standard input
    design: PathBuf,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    space: SpaceFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (space, reading) = self.space.resolve()?;
        plot::run(
            Request { design: TableSource::File(self.design), space, reading, output: Some(self.output) },
            context,
        )
        .map(drop)
    }
}

//! `evenfill plot`.

use std::path::PathBuf;

use evenfill_workflow::jobs::plot::{self, Request};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::table::TableSource;

use crate::flags::{DomainFlags, FactorFlags, RunFlags};

/// Draw a design: every pair of inputs, or for two inputs the separation discs and the largest hole
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill plot runs.csv --factors factors.csv -o runs.png")]
pub(crate) struct Args {
    /// A table of runs, or - for standard input
    design: PathBuf,
    /// The columns that are inputs [default: the factors, or else every column of numbers]
    #[arg(long, value_name = "a,b,c")]
    inputs: Vec<String>,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    domain: DomainFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (space, reading) = self.domain.resolve(self.factors, self.inputs, self.runs)?;
        plot::run(
            Request { design: TableSource::File(self.design), space, reading, output: Some(self.output) },
            context,
        )
        .map(drop)
    }
}

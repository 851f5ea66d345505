//! `evenfill plot`.

use std::path::PathBuf;

use evenfill::Control;

use crate::files::factors::FactorOptions;
use crate::message::error::Result;
use crate::picture::{MAX_PLOTTED_INPUTS, PictureOutput, draw_design};
use crate::runs::unit_design::UnitDesign;
use crate::table::RunOptions;
use crate::terminal::note;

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
    factors: FactorOptions,
    #[command(flatten)]
    runs: RunOptions,
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let factors = self.factors.load(&self.runs.read)?;
        let design = UnitDesign::read(&self.design, factors.as_ref(), &self.runs)?;
        let points = design.points()?;
        let output = PictureOutput::open(&self.output)?;
        if points.d() > MAX_PLOTTED_INPUTS {
            note!("drawing the first {MAX_PLOTTED_INPUTS} of {} inputs; list fewer in --factors to choose", points.d());
        }
        output.save(&draw_design(&points, &design.factors, control)?)
    }
}

//! `evenfill score`.

use std::path::PathBuf;

use evenfill::Control;
use evenfill::measure::{CoveringSearch, Quadratic, condition_number, score};

use crate::files::factors::FactorOptions;
use crate::message::error::{Error, Result};
use crate::report::score::{ScoreReport, tabulate};
use crate::runs::unit_design::UnitDesign;
use crate::storage::output::{Output, extension};
use crate::table::RunOptions;
use crate::terminal::note;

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
    factors: FactorOptions,
    #[command(flatten)]
    runs: RunOptions,
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let covering = CoveringSearch::new().tolerance(self.tolerance)?.budget(self.budget)?;
        let quadratic = if self.all { Quadratic::Always } else { Quadratic::IfCheap };
        let factors = self.factors.load(&self.runs.read)?;
        let load = |path: &PathBuf| {
            let design = UnitDesign::read(path, factors.as_ref(), &self.runs)?;
            Ok((design.points()?, design.names(), design.table.name))
        };
        let designs = self.designs.iter().map(load).collect::<Result<Vec<_>>>()?;
        let mut output = Output::open(self.output.as_deref())?;

        let mut reports = Vec::new();
        for (points, names, file) in designs {
            let length_scale = self.length_scale.unwrap_or(0.3 * (points.d() as f64).sqrt());
            let condition = self.condition.then(|| condition_number(&points, length_scale)).transpose();
            let condition = condition.map_err(|error| Error::from(error).in_file(&file))?;
            let mut report = ScoreReport::new(&points, &names, score(&points, covering, quadratic, control)?);
            report.remarks().iter().for_each(|remark| note!("{file}: {remark}"));
            (report.file, report.condition_number) = (file, condition);
            reports.push(report);
        }
        match (self.json || self.output.as_deref().is_some_and(|path| extension(path) == "json"), &reports[..]) {
            (true, [report]) => output.write_json(report)?,
            (true, _) => output.write_json(&reports)?,
            (false, _) => std::io::Write::write_all(&mut output, tabulate(&reports).as_bytes())?,
        }
        output.finish()
    }
}

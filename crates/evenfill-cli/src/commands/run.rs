//! `evenfill run`.

use std::path::PathBuf;

use evenfill_workflow::campaign::{Sweep, SweepRequest, Workers};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::table::TableSource;

use crate::flags::RunFlags;
use crate::monitor::{Monitor, resumable};
use crate::simulator::{Simulator, SimulatorFlags};
use crate::terminal::say;

/// Run a program for each row of a table, and record its results
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill run runs.csv --command 'solver deck.inp' --template deck.inp --jobs 4 -o results.csv"
)]
pub(crate) struct Args {
    /// A table with one column an input, or - for standard input. Rows that have ended are not run again
    #[arg(value_name = "RUNS")]
    table: PathBuf,
    /// The .csv, .tsv, .json or .xlsx file that gets each result as it ends. If it exists, the call goes on from it
    #[arg(short, long, value_name = "RESULTS")]
    output: PathBuf,
    #[command(flatten)]
    simulator: SimulatorFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let Simulator { program, jobs, failed_values } =
            self.simulator.resolve(&[(Setting::Output, Some(&self.output))], context)?;
        let request = SweepRequest {
            runs: TableSource::File(self.table),
            reading: self.runs.into(),
            inputs: program.input_names(),
            outputs: program.output_names(),
            failed_values,
            output: Some(self.output.clone()),
        };
        let mut sweep = Sweep::open(request, context)?;
        let made = sweep.run(
            Workers { executor: &mut *program.executor(), jobs: Some(jobs), observer: &mut Monitor::start() },
            context,
        );
        let progress = sweep.progress();
        let made = made.map_err(|error| resumable(error, progress, &self.output))?;
        let retry = if made == 0 { "; to make one again, set its status to pending" } else { "" };
        let (table, done) = (self.output.display(), progress.ended - progress.failed);
        say(format_args!("made {made} run(s); {table} has {done} done and {} failed{retry}", progress.failed));
        Ok(())
    }
}

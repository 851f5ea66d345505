//! The flags that describe a simulator program.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::program::{Program, Settings};
use evenfill_workflow::storage::place::keep_apart;

use crate::flags::whole;

#[derive(clap::Args)]
#[command(next_help_heading = "Simulator")]
pub(crate) struct SimulatorFlags {
    /// A shell command. It runs in the run's own folder, which has the inputs in run.json, and may have placeholders
    #[arg(long, value_name = "CMD")]
    command: Option<String>,
    /// A file to write into each folder, with placeholders such as {{name}}, {{2*name}} and {{name:10.3e}} filled; repeat it for more
    #[arg(long, value_name = "FILE")]
    template: Vec<PathBuf>,
    /// A file or folder that each run needs as it is; repeat it for more
    #[arg(long, value_name = "PATH")]
    copy: Vec<PathBuf>,
    /// An output: the first group of the last match, or with NAME[] of every match [default: a JSON object, lines of
    /// name = value, a table, or one number]
    #[arg(long, value_name = "NAME=REGEX", value_parser = Settings::named)]
    read: Vec<(String, String)>,
    /// Read this file of the run's folder instead of standard output
    #[arg(long, value_name = "FILE")]
    results: Option<PathBuf>,
    /// An output that is worked out from others and the inputs, like 'eff=p_out/p_in'; repeat it for more
    #[arg(long, value_name = "NAME=FORMULA", value_parser = Settings::named)]
    derive: Vec<(String, String)>,
    /// A test that fails the run, like 'residual > 1e-6'; repeat it for more
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    failed_if: Vec<String>,
    /// A result, such as -9999, that stands for a failed run; repeat it for more
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_delimiter = ',')]
    failed_value: Vec<f64>,
    /// End and fail a run that takes longer
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<f64>,
    /// How many runs are under way at once [default: 1]
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    jobs: Option<usize>,
    /// Where the runs' folders go [default: the table's name, with .work after it]
    #[arg(long, value_name = "FOLDER")]
    work: Option<PathBuf>,
    /// Submit each run with sbatch and these options, like '--time=2:00:00 -c 8', or '' for none
    #[arg(long, value_name = "OPTIONS", allow_hyphen_values = true)]
    slurm: Option<String>,
    /// The same settings as keys, with paths relative to that file; flags override it
    #[arg(long, value_name = "FILE.toml")]
    simulator: Option<PathBuf>,
}

pub(crate) struct Simulator {
    pub(crate) program: Arc<Program>,
    pub(crate) jobs: usize,
    pub(crate) failed_values: Vec<f64>,
}

impl SimulatorFlags {
    /// None of the outputs may replace one of its files.
    pub(crate) fn resolve(self, outputs: &[(Setting, Option<&Path>)], context: Context<'_>) -> Result<Simulator> {
        let Self { command, template, copy, read, results, derive, failed_if, timeout, jobs, work, slurm, .. } = self;
        let settings = Settings {
            command,
            templates: template,
            copies: copy,
            read,
            results,
            derive,
            failed_if,
            timeout,
            jobs,
            work,
            slurm,
        };
        let settings = settings.over_file(self.simulator.as_deref(), context)?;
        keep_apart(
            outputs,
            &[&settings.as_inputs()[..], &[("simulator's settings", self.simulator.as_deref())]].concat(),
        )?;
        let program = Program::new(&settings, context)?.into();
        Ok(Simulator { program, jobs: settings.jobs.unwrap_or(1), failed_values: self.failed_value })
    }
}

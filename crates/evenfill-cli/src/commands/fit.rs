//! `evenfill fit`.

use std::path::PathBuf;

use evenfill::Control;
use evenfill::factors::{Factor, Factors};
use evenfill::surrogate::{Fit, Kernel, Noise};

use crate::files::factors::FactorOptions;
use crate::files::model::Model;
use crate::message::error::{Error, Result, refuse};
use crate::message::names;
use crate::message::text::listing;
use crate::picture::{PictureOutput, draw_fit};
use crate::report::fit::Quality;
use crate::runs::input::Input;
use crate::runs::training::Training;
use crate::storage::output::{self, Output};
use crate::table::{RunOptions, RunTable};
use crate::terminal::{note, say};

/// Fit a Gaussian-process surrogate to finished runs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill fit results.csv --response flow --factors factors.csv -o model.json"
)]
pub(crate) struct Args {
    /// A table of inputs and responses, or - for standard input
    #[arg(value_name = "RUNS")]
    table: PathBuf,
    /// The column to predict
    #[arg(long, value_name = "COLUMN", allow_hyphen_values = true)]
    response: String,
    /// The columns to predict from [default: the factors, or else every other column of numbers]
    #[arg(long, value_name = "a,b,c")]
    inputs: Vec<String>,
    /// The model file
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
    /// How smooth the response is
    #[arg(long, default_value = "matern52", value_parser = names::parser::<Kernel>())]
    kernel: Kernel,
    /// fitted, none, or the noise's standard deviation in the response's units
    #[arg(long, default_value = "fitted", value_name = "fitted|none|SD", value_parser = names::parse_noise)]
    noise: Noise,
    /// Use one length scale for all inputs
    #[arg(long)]
    isotropic: bool,
    /// Random starts after the first
    #[arg(long, default_value_t = 7, value_name = "R", value_parser = names::whole::<usize>)]
    restarts: usize,
    /// The seed of the restarts
    #[arg(long, default_value_t = 0, value_parser = names::whole::<u64>)]
    seed: u64,
    /// Leave out runs with a blank, NA, NaN or inf instead of refusing them
    #[arg(long)]
    drop_failed: bool,
    /// Draw leave-one-out predictions against the observations, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    factors: FactorOptions,
    #[command(flatten)]
    runs: RunOptions,
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let is_same = |a: &PathBuf, b: &PathBuf| a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b));
        if is_same(&self.output, &self.table) || (self.json && self.output.as_os_str() == "-") {
            refuse!(
                "-o {} would overwrite the runs or mix with --json; give the model its own file",
                self.output.display()
            );
        }
        let factors = self.factors.load(&self.runs.read)?;
        let expected: Vec<&str> =
            factors.iter().flat_map(Factors::varying).map(Factor::name).chain([self.response.as_str()]).collect();
        let table = RunTable::read(&self.table, &self.runs, &expected)?;
        let training = Training::of(&table, &self.response, &self.inputs, factors.as_ref(), self.drop_failed)?;
        if !training.dropped.is_empty() {
            note!("dropped {} failed run(s), in row(s) {}", training.dropped.len(), listing(&training.dropped));
        }
        let (mut output, picture) =
            (Output::open(Some(&self.output))?, self.plot.as_deref().map(PictureOutput::open).transpose()?);

        let fit = Fit::new()
            .kernel(self.kernel)
            .noise(self.noise)
            .isotropic(self.isotropic)
            .restarts(self.restarts)
            .seed(self.seed);
        let d = training.inputs.iter().map(Input::width).sum();
        let process =
            fit.run(&training.x, d, &training.y, control).map_err(|error| Error::from(error).in_file(&table.name))?;
        let model = Model { response: training.response, inputs: training.inputs, process };
        let left_out = model.process.leave_one_out();
        let quality = Quality::of(&model, &left_out, training.dropped.len(), control)?;

        output.write_json(&model.to_file())?;
        let picture =
            picture.map(|picture| picture.write(&draw_fit(&model.response, &training.y, &left_out))).transpose()?;
        output.finish()?;
        picture.map(Output::finish).transpose()?;
        if self.json {
            output::print_json(&quality)?
        } else {
            say(quality.describe().trim_end())
        }
        quality.warn();
        Ok(())
    }
}

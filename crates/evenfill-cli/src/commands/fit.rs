//! `evenfill fit`.

use std::path::PathBuf;

use evenfill::construct::Effort;
use evenfill::surrogate::{Kernel, Noise};
use evenfill_workflow::jobs::fit::{self, Bounded, CurveSource, Fitted, Request, Settings};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::parse_noise;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::runs::Failures;
use evenfill_workflow::table::TableSource;

use crate::flags::{FactorFlags, RegionFlags, RunFlags, choice, parsed, whole};
use crate::{terminal, text};

/// Fit a surrogate to finished runs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill fit results.csv --response flow --factors factors.csv -o model.json"
)]
pub(crate) struct Args {
    /// A table of inputs and responses, or - for standard input
    #[arg(value_name = "RUNS")]
    table: PathBuf,
    /// The column to predict, or several. A column of arrays is a curve
    #[arg(long, required_unless_present = "curve", value_name = "COLUMN[,…]", allow_hyphen_values = true)]
    response: Vec<String>,
    /// A curve or a field to predict, like 'wave=v*', wave=v1..v30 or wave=waves.csv; repeat it for more
    #[arg(long, value_name = "NAME=COLUMNS", value_parser = parsed::<CurveSource>)]
    curve: Vec<CurveSource>,
    /// The column of a curve's positions: arrays beside its arrays, or numbers in a table with a row for each position
    #[arg(long, value_name = "COLUMN")]
    along: Option<String>,
    /// The columns to predict from [default: the factors, or else every other column of numbers]
    #[arg(long, value_name = "a,b,c")]
    inputs: Vec<String>,
    /// The model file
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
    /// The model: chosen for you, or a single Gaussian process of this smoothness
    // The full path keeps clap from taking this for a flag that may be absent.
    #[arg(long, default_value = "auto", value_parser = choice::<Option<Kernel>>())]
    kernel: std::option::Option<Kernel>,
    /// How many models are tried: low is several times faster, and high several times slower
    #[arg(long, default_value = "normal", value_name = "low|normal|high", hide_possible_values = true, value_parser = choice::<Effort>())]
    effort: Effort,
    /// The least and the largest value that a response can take, like yield=0:100 or mass=0: ; repeat it for more
    #[arg(long, value_name = "NAME=LOW:HIGH", allow_hyphen_values = true, value_parser = parsed::<Bounded>)]
    bounds: Vec<Bounded>,
    /// fitted, varying (from place to place), none, or the noise's standard deviation in the response's units
    #[arg(long, default_value = "fitted", value_name = "fitted|varying|none|SD", value_parser = parse_noise)]
    noise: Noise,
    /// The column of each run's own noise sd: one for all responses, or one for each
    #[arg(long, value_name = "COLUMN[,…]", conflicts_with = "noise")]
    noise_column: Vec<String>,
    /// Fit a single process, with one length scale for all inputs
    #[arg(long)]
    isotropic: bool,
    /// Fit a single process, with this many random starts after the first [default: 7]
    #[arg(long, value_name = "R", value_parser = whole::<usize>)]
    restarts: Option<usize>,
    /// The seed of the starts, folds and subsets
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Leave out runs with a blank, NaN, an error or a word such as FAILED instead of refusing them
    #[arg(long)]
    drop_failed: bool,
    /// Leave out runs whose response is this code, such as -9999; repeat it for more
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_delimiter = ',')]
    failed_value: Vec<f64>,
    /// Rank correlations between the inputs, which explain and extend then allow for: a square table, or rows like speed,load,0.7
    #[arg(long, value_name = "FILE")]
    correlations: Option<PathBuf>,
    /// Draw leave-one-out predictions against the observations, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    region: RegionFlags,
    #[command(flatten)]
    runs: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        terminal::keep_json_apart(self.json, "-o", Some(&self.output), "model")?;
        let (factors, reading) = self.factors.resolve(self.runs)?;
        let Self { response, inputs, kernel, effort, noise, isotropic, restarts, seed, drop_failed, plot, .. } = self;
        let request = Request {
            runs: TableSource::File(self.table),
            responses: response,
            curves: self.curve,
            along: self.along,
            noise_columns: self.noise_column,
            inputs,
            factors,
            constraints: self.region.into(),
            correlations: self.correlations.map(TableSource::File),
            reading,
            settings: Settings { kernel, effort, noise, isotropic, restarts, seed },
            bounds: self.bounds,
            failures: Failures { are_dropped: drop_failed, values: self.failed_value },
            output: Some(self.output),
            plot,
        };
        let Fitted { model, reports } = fit::run(request, context)?;
        if self.json {
            return terminal::print_each(&reports);
        }
        terminal::say(text::fit::describe(&model, &reports).trim_end());
        Ok(())
    }
}

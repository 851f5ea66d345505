//! `evenfill extend`.

use std::path::PathBuf;

use evenfill_workflow::jobs::extend::{self, AcquisitionFunction, Advice, Forecast, Request};
use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::text::listing;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::runs::{Aim, GoalSettings, Model};
use evenfill_workflow::storage::place::keep_apart;
use evenfill_workflow::table::TableSource;

use crate::flags::{GoalFlags, SpaceFlags, choice, whole};
use crate::terminal::say;

/// Add runs to any table, where a model needs them or into its largest holes
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  evenfill extend runs.csv --add 10 --model model.json -o runs.csv\n  evenfill extend runs.csv --add 20 --factors factors.csv -o runs.csv"
)]
pub(crate) struct Args {
    /// A table of runs, or - for standard input. Its rows and other columns are kept
    design: PathBuf,
    /// Number of runs to add
    #[arg(long, value_name = "K", value_parser = whole::<usize>)]
    add: usize,
    /// A file from `evenfill fit`. The runs then go where they most lower its error or serve a goal, within its factors and constraints
    #[arg(long, value_name = "MODEL.json")]
    model: Option<PathBuf>,
    /// What makes a run worth most to the model
    #[arg(long, value_name = "NAME", default_value = "imse", value_parser = choice::<AcquisitionFunction>(), requires = "model")]
    acquisition: AcquisitionFunction,
    /// Steer away from runs whose response is this code, such as -9999, as from those with a word such as FAILED
    #[arg(long, value_name = "CODE", allow_hyphen_values = true, value_delimiter = ',', requires = "model")]
    failed_value: Vec<f64>,
    /// Rank correlations between the factors: a square table, or rows like speed,load,0.7
    #[arg(long, value_name = "FILE")]
    correlations: Option<PathBuf>,
    /// The column of run labels to count on; it is added if the table lacks it
    #[arg(long, value_name = "NAME")]
    id: Option<String>,
    /// The same seed gives the same runs on any machine
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    space: SpaceFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (space, reading) = self.space.resolve()?;
        keep_apart(&[(Setting::Output, self.output.as_deref())], &[("model", self.model.as_deref())])?;
        let goal = GoalSettings::from(self.goal);
        let aim = goal.aim()?;
        if aim != Aim::Accuracy && self.model.is_none() {
            return Err(Error::invalid("a goal needs a model; fit one with `evenfill fit`, and give it with --model"));
        }
        let model = self.model.map(|path| Model::load(&path, context)).transpose()?;
        let request = Request {
            runs: TableSource::File(self.design),
            space,
            correlations: self.correlations.map(TableSource::File),
            advice: model.as_ref().map(|model| Advice {
                model,
                acquisition: self.acquisition,
                goal,
                failed_values: self.failed_value,
            }),
            id: self.id,
            reading,
            add: self.add,
            seed: self.seed,
            output: Some(self.output.unwrap_or_else(|| "-".into())),
        };
        let extended = extend::run(request, context)?;
        let is_default = self.acquisition == AcquisitionFunction::default();
        let aim = match (aim, is_default) {
            (Aim::Optimum, _) => "where they are likeliest to improve on the best so far",
            (Aim::Probability, _) => "where they best settle the event's probability",
            (Aim::Calibration, _) => "where inputs may fit the measurements",
            (_, true) => "where they most lower the model's error",
            _ => "by the acquisition function",
        };
        let placing = match extended.forecast {
            None => format!("spread over {}", listing(extended.inputs())),
            Some(Forecast { covering: 0, .. }) => aim.into(),
            Some(Forecast { covering, .. }) => {
                format!("{covering} in holes and {} {aim}", self.add - covering)
            }
        };
        say(format_args!("kept {} runs and added {} after them, {placing}", extended.kept(), self.add));
        extended.forecast.iter().flat_map(|forecast| &forecast.errors).for_each(|error| say(format_args!("{error}")));
        Ok(())
    }
}

//! `evenfill learn`.

use std::path::PathBuf;

use evenfill::construct::Effort;
use evenfill::surrogate::Noise;
use evenfill_workflow::campaign::{Campaign, Request, Workers};
use evenfill_workflow::jobs::fit::Bounded;
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::parse_noise;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::message::words::Setting;
use evenfill_workflow::table::TableSource;

use crate::flags::{DomainFlags, FactorFlags, FileFlags, GoalFlags, choice, parsed, whole};
use crate::monitor::{Monitor, resumable};
use crate::simulator::{Simulator, SimulatorFlags};
use crate::{terminal, text};

/// Model a program, optimise it, find a probability or calibrate it, in few runs that are each chosen by the results so far
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill learn --factors factors.csv --budget 60 --command 'solver deck.inp' --template deck.inp \\\n      --jobs 4 --checkpoint runs.csv -o model.json"
)]
pub(crate) struct Args {
    /// The most runs, with those that fail and those in the checkpoint
    #[arg(long, value_name = "N", value_parser = whole::<usize>)]
    budget: usize,
    /// The .csv, .tsv, .json or .xlsx file that gets each run as it ends. If it exists, the call goes on from it
    #[arg(long, value_name = "RUNS")]
    checkpoint: PathBuf,
    /// The model file
    #[arg(short, long, value_name = "MODEL.json")]
    output: PathBuf,
    /// The outputs to learn. An array among them is a curve [default: those that the goal reads, or else every number]
    #[arg(long, value_name = "NAME[,…]", value_delimiter = ',')]
    response: Vec<String>,
    /// The output that has the curves' positions, such as their times
    #[arg(long, value_name = "NAME")]
    along: Option<String>,
    /// Stop once every response's leave-one-out error is at most this share of its sd, such as 0.01; or once an
    /// event's 95 % interval is within this share of its probability
    #[arg(long, value_name = "SHARE")]
    target_error: Option<f64>,
    /// The runs between fits [default: one for each factor, or 1 for an optimum or an event; more with many runs or jobs]
    #[arg(long, value_name = "K", value_parser = whole::<usize>)]
    batch: Option<usize>,
    /// How many models each fit tries
    #[arg(long, default_value = "normal", value_name = "low|normal|high", hide_possible_values = true, value_parser = choice::<Effort>())]
    effort: Effort,
    /// The least and the largest value that a response can take, like yield=0:100 or mass=0: ; repeat it for more
    #[arg(long, value_name = "NAME=LOW:HIGH", allow_hyphen_values = true, value_parser = parsed::<Bounded>)]
    bounds: Vec<Bounded>,
    /// fitted, varying (from place to place), none, or the noise's standard deviation in the response's units
    #[arg(long, default_value = "fitted", value_name = "fitted|varying|none|SD", value_parser = parse_noise)]
    noise: Noise,
    /// Rank correlations between the factors: a square table, or rows like speed,load,0.7
    #[arg(long, value_name = "FILE")]
    correlations: Option<PathBuf>,
    /// The same seed and --jobs give the same runs, in whatever order they finish
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Draw what a goal has found, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the summary as one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    goal: GoalFlags,
    #[command(flatten)]
    simulator: SimulatorFlags,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    domain: DomainFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        terminal::keep_json_apart(self.json, "-o", Some(&self.output), "model")?;
        terminal::keep_json_apart(self.json, "--plot", self.plot.as_deref(), "picture")?;
        let outputs = [
            (Setting::Checkpoint, Some(&*self.checkpoint)),
            (Setting::Output, Some(&*self.output)),
            (Setting::Plot, self.plot.as_deref()),
        ];
        let Simulator { program, jobs, failed_values } = self.simulator.resolve(&outputs, context)?;
        let (space, reading) = self.domain.resolve(self.factors, Vec::new(), self.file)?;
        let request = Request {
            space,
            correlations: self.correlations.map(TableSource::File),
            reading,
            budget: Some(self.budget),
            target_error: self.target_error,
            goal: self.goal.into(),
            plot: self.plot,
            responses: self.response.iter().map(|name| name.trim().into()).collect(),
            along: self.along,
            failed_values,
            batch: self.batch,
            effort: self.effort,
            noise: self.noise,
            bounds: self.bounds,
            seed: self.seed,
            checkpoint: Some(self.checkpoint.clone()),
            output: Some(self.output.clone()),
        };
        let mut campaign = Campaign::open(request, context)?;
        let learned = campaign.learn(
            Workers { executor: &mut *program.executor(), jobs: Some(jobs), observer: &mut Monitor::start() },
            context,
        );
        let summary = match learned {
            Ok(summary) => summary,
            Err(error) => return Err(resumable(error, campaign.progress(), &self.checkpoint)),
        };
        if self.json {
            return terminal::print_json(&summary);
        }
        terminal::say(text::learn::describe(&summary, &self.checkpoint, &self.output).trim_end());
        Ok(())
    }
}

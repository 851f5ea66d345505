//! `evenfill design`.

use std::path::PathBuf;

use evenfill::construct::{Effort, Method, Objective, Prime, Shift};
use evenfill::factors::Factors;
use evenfill_workflow::jobs::design::{self, Request, Settings};
use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::names::parse_prime;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::table::TableSource;

use crate::flags::{DomainFlags, FactorFlags, RunFlags, choice, whole};
use crate::{terminal, text};

/// Choose n evenly spread runs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  evenfill design -n 60 --factors factors.csv -o runs.csv\n  \
                  evenfill design -n 20 --factor 'speed=10:20' --factor 'load=0.1:10:log'\n  \
                  evenfill design -n 15 -d 3 --where 'x1 + x2 + x3 = 1'\n  \
                  evenfill design -n 200 --from sites.csv --inputs east,north"
)]
pub(crate) struct Args {
    /// Number of runs
    #[arg(short, value_parser = whole::<u64>)]
    n: u64,
    /// Number of inputs, each from 0 to 1
    #[arg(short, conflicts_with_all = ["factors", "factor"], value_parser = whole::<usize>)]
    d: Option<usize>,
    /// How to place the runs
    #[arg(long, default_value = "auto", value_parser = choice::<Method>())]
    method: Method,
    /// What the auto method aims for [default: balanced]
    #[arg(long, value_parser = choice::<Objective>())]
    objective: Option<Objective>,
    /// How hard auto, rank1 and --shift best search [default: normal]
    #[arg(long, value_parser = choice::<Effort>())]
    effort: Option<Effort>,
    /// The same seed gives the same design on any machine
    #[arg(long, default_value_t = 0, value_parser = whole::<u64>)]
    seed: u64,
    /// Where a lattice sits in the cube [default: centre]
    #[arg(long, value_parser = choice::<Shift>())]
    shift: Option<Shift>,
    /// The prime of the explicit and kronecker methods; best finds a sound explicit lattice of n runs or a few fewer [default: 2]
    #[arg(long, value_name = "P|best", value_parser = parse_prime)]
    prime: Option<Prime>,
    /// Leave sobol or halton points unscrambled
    #[arg(long)]
    no_scramble: bool,
    /// Rank correlations between the factors: a square table, or rows like speed,load,0.7
    #[arg(long, value_name = "FILE")]
    correlations: Option<PathBuf>,
    /// The candidates' columns that are inputs [default: the factors, or else every column of numbers]
    #[arg(long, value_name = "a,b,c", requires = "from")]
    inputs: Vec<String>,
    /// Add a first column of this name that numbers the runs from 1
    #[arg(long, value_name = "NAME")]
    id: Option<String>,
    /// Write only rows A to B−1, counted from 0
    #[arg(long, value_name = "A:B", value_parser = rows)]
    rows: Option<(u64, Option<u64>)>,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the settings and the measures to this JSON file
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    domain: DomainFlags,
    #[command(flatten)]
    read: RunFlags,
}

impl Args {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        let (mut space, reading) = self.domain.resolve(self.factors, self.inputs, self.read)?;
        space.factors = space.factors.or(self.d.map(Factors::unit).transpose()?.map(Into::into));
        if space.factors.is_none() && space.candidates.is_none() {
            return Err(Error::invalid(
                "the inputs are not given; add -d D, --factors FILE, --factor 'name=low:high' or --from CANDIDATES",
            ));
        }
        let Self { n, method, seed, objective, effort, shift, prime, no_scramble, report, .. } = self;
        let request = Request {
            n,
            space,
            correlations: self.correlations.map(TableSource::File),
            id: self.id,
            reading,
            settings: Settings { method, seed, objective, effort, shift, prime, no_scramble },
            is_strict: true,
            rows: self.rows.unwrap_or_default(),
            output: Some(self.output.unwrap_or_else(|| "-".into())),
            report,
            wants_summary: true,
        };
        design::run(request, context)?.report.iter().for_each(|report| terminal::say(text::design::describe(report)));
        Ok(())
    }
}

fn rows(text: &str) -> Result<(u64, Option<u64>), &'static str> {
    let end = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    let rows = text.split_once(':').and_then(|(first, last)| Some((end(first)?.unwrap_or(0), end(last)?)));
    rows.ok_or("give two whole numbers, like 0:100")
}

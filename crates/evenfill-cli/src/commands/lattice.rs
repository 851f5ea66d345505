//! `evenfill lattice korobov | explicit | inspect`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use evenfill::construct::{Criterion, KorobovSearch, Prime, Shortest};
use evenfill_workflow::jobs::lattice::{self, ExplicitRequest, Extent, InspectRequest, KorobovRequest, LatticeSource};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::parse_prime;
use evenfill_workflow::message::notes::Context;
use serde::Serialize;

use crate::flags::{choice, whole};
use crate::terminal;
use crate::text::lattice::{describe, tabulate};

#[derive(Subcommand)]
pub(crate) enum Command {
    Korobov(KorobovArgs),
    Explicit(ExplicitArgs),
    Inspect(InspectArgs),
}

/// Find the best Korobov lattice, z = (1, a, a², …) mod n, with proof up to 32 dimensions
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill lattice korobov -n 1021 -d 5 -o lattice.txt"
)]
pub(crate) struct KorobovArgs {
    /// Number of points, from 2 to 2^32
    #[arg(short, value_parser = whole::<u64>)]
    n: u64,
    /// Number of dimensions
    #[arg(short, value_parser = whole::<usize>)]
    d: usize,
    /// What to maximise
    #[arg(long, default_value = "product", value_parser = choice::<Criterion>())]
    criterion: Criterion,
    /// How shortest vectors are found
    #[arg(long, default_value = "exact", value_parser = choice::<Shortest>())]
    shortest: Shortest,
    #[command(flatten)]
    destination: Destination,
}

/// List the paper's explicit lattices, from n = 1 up
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    group = ArgGroup::new("extent").required(true),
    after_help = "Example:\n  evenfill lattice explicit -d 3 --max-n 10000"
)]
pub(crate) struct ExplicitArgs {
    /// Number of dimensions
    #[arg(short, value_parser = whole::<usize>)]
    d: usize,
    /// The prime whose roots make α; best searches for one with a sound lattice at or just under --max-n
    #[arg(long, default_value = "2", value_name = "P|best", value_parser = parse_prime)]
    prime: Prime,
    /// List every size up to this
    #[arg(long, group = "extent", value_name = "M", value_parser = whole::<u64>)]
    max_n: Option<u64>,
    /// List this many sizes
    #[arg(long, group = "extent", value_name = "K", value_parser = whole::<usize>)]
    count: Option<usize>,
    #[command(flatten)]
    destination: Destination,
}

/// Measure a rank-1 lattice: its minima and every bound of the paper
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    group = ArgGroup::new("source").required(true),
    after_help = "Examples:\n  evenfill lattice inspect -n 138 --z 17,36,57,81,108 --covering\n  evenfill lattice inspect lattice.txt -d 5"
)]
pub(crate) struct InspectArgs {
    /// A generating vector: the `lattice` text format, or one component a line (then give -n)
    #[arg(group = "source")]
    file: Option<PathBuf>,
    /// Number of points
    #[arg(short, value_parser = whole::<u64>)]
    n: Option<u64>,
    /// Number of dimensions; of a file, take only the first D components
    #[arg(short, conflicts_with = "z", value_parser = whole::<usize>)]
    d: Option<usize>,
    /// The generating vector, like 1,35,12
    #[arg(long, group = "source", requires = "n", value_delimiter = ',', value_parser = whole::<u64>)]
    z: Vec<u64>,
    /// A Korobov multiplier
    #[arg(long, group = "source", requires_all = ["n", "d"], value_parser = whole::<u64>)]
    a: Option<u64>,
    /// Also compute the exact covering radius (d ≤ 8) and every two-dimensional projection
    #[arg(long)]
    covering: bool,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
struct Destination {
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    /// Also write the generating vector in the `lattice` text format (to FILE.json: the JSON value)
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    fn file(&self) -> Result<Option<PathBuf>> {
        terminal::keep_json_apart(self.json, "-o", self.output.as_deref(), "lattice")?;
        Ok(self.output.clone())
    }

    fn show(&self, report: &impl Serialize, text: &str) -> Result<()> {
        match (terminal::is_standard_output(self.output.as_deref()), self.json) {
            (true, _) => Ok(()),
            (false, true) => terminal::print_json(report),
            (false, false) => terminal::print(text),
        }
    }
}

impl Command {
    pub(crate) fn run(self, context: Context<'_>) -> Result<()> {
        match self {
            Self::Korobov(KorobovArgs { n, d, criterion, shortest, destination }) => {
                let search = KorobovSearch::new(n, d)?.criterion(criterion).shortest(shortest);
                let report =
                    lattice::korobov(KorobovRequest { search, winners: None, output: destination.file()? }, context)?;
                destination.show(&report, &describe(&report))
            }
            Self::Explicit(ExplicitArgs { d, prime, max_n, count, destination }) => {
                let extent = max_n.map_or(Extent::Count(count.unwrap_or(0)), Extent::UpTo);
                let reports =
                    lattice::explicit(ExplicitRequest { d, prime, extent, output: destination.file()? }, context)?;
                destination.show(&reports, &tabulate(&reports))
            }
            Self::Inspect(InspectArgs { file, n, d, z, a, covering, destination }) => {
                let lattice = match (file, a) {
                    (Some(path), _) => LatticeSource::File { path, n, d },
                    (None, Some(a)) => LatticeSource::Multiplier { n: n.unwrap_or(0), d: d.unwrap_or(0), a },
                    (None, None) => LatticeSource::Vector { n: n.unwrap_or(0), z },
                };
                let request = InspectRequest {
                    lattice,
                    bounds: true,
                    covering,
                    projections: covering,
                    output: destination.file()?,
                };
                let report = lattice::inspect(request, context)?;
                destination.show(&report, &describe(&report))
            }
        }
    }
}

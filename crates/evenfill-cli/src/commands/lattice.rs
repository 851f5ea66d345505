//! `evenfill lattice korobov | explicit | inspect`.

use std::io::Write;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Subcommand};
use evenfill::Control;
use evenfill::construct::{Alpha, Criterion, KorobovSearch, Prime, Shortest};
use evenfill::lattice::Lattice;
use serde::Serialize;

use crate::files::lattice as lattice_file;
use crate::message::error::{Result, refuse};
use crate::message::names;
use crate::report::lattice::{self as lattice_report, LatticeReport};
use crate::storage::output::{self, Output, extension};
use crate::terminal::note;

#[derive(Subcommand)]
pub(crate) enum Command {
    Korobov(KorobovArgs),
    Explicit(ExplicitArgs),
    Inspect(InspectArgs),
}

/// Find the provably best Korobov lattice, z = (1, a, a², …) mod n
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill lattice korobov -n 1021 -d 5 -o lattice.txt"
)]
pub(crate) struct KorobovArgs {
    /// Number of points, from 2 to 2^32
    #[arg(short, value_parser = names::whole::<u64>)]
    n: u64,
    /// Number of dimensions
    #[arg(short, value_parser = names::whole::<usize>)]
    d: usize,
    /// What to maximise
    #[arg(long, default_value = "product", value_parser = names::parser::<Criterion>())]
    criterion: Criterion,
    /// How shortest vectors are found
    #[arg(long, default_value = "exact", value_parser = names::parser::<Shortest>())]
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
    #[arg(short, value_parser = names::whole::<usize>)]
    d: usize,
    /// The prime whose roots make α; best chooses the one with the soundest lattice at or just under --max-n
    #[arg(long, default_value = "2", value_name = "P|best", value_parser = names::parse_prime)]
    prime: Prime,
    /// List every size up to this
    #[arg(long, group = "extent", value_name = "M", value_parser = names::whole::<u64>)]
    max_n: Option<u64>,
    /// List this many sizes
    #[arg(long, group = "extent", value_name = "K", value_parser = names::whole::<usize>)]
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
    #[arg(short, value_parser = names::whole::<u64>)]
    n: Option<u64>,
    /// Number of dimensions; of a file, take only the first D components
    #[arg(short, conflicts_with = "z", value_parser = names::whole::<usize>)]
    d: Option<usize>,
    /// The generating vector, like 1,35,12
    #[arg(long, group = "source", requires = "n", value_delimiter = ',', value_parser = names::whole::<u64>)]
    z: Vec<u64>,
    /// A Korobov multiplier
    #[arg(long, group = "source", requires_all = ["n", "d"], value_parser = names::whole::<u64>)]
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
    fn deliver(&self, file: Option<Output>, lattice: &Lattice, json: &impl Serialize, text: &str) -> Result<()> {
        if let (Some(mut file), Some(path)) = (file, &self.output) {
            if extension(path) == "json" {
                file.write_json(json)?;
            } else {
                file.write_all(lattice_file::format(lattice).as_bytes())?;
            }
            file.finish()?;
            if path.as_os_str() == "-" {
                return Ok(());
            }
        }
        if self.json { output::print_json(json) } else { output::print(text) }
    }

    fn open(&self) -> Result<Option<Output>> {
        if self.json && self.output.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            refuse!("--json and -o - both want standard output; give -o a file");
        }
        Output::open_if(self.output.as_deref())
    }
}

impl Command {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        match self {
            Self::Korobov(args) => args.run(control),
            Self::Explicit(args) => args.run(control),
            Self::Inspect(args) => args.run(control),
        }
    }
}

impl KorobovArgs {
    fn run(self, control: &Control) -> Result<()> {
        let search = KorobovSearch::new(self.n, self.d)?.criterion(self.criterion).shortest(self.shortest);
        let file = self.destination.open()?;
        let best = search.run(control)?;
        let report = LatticeReport::of_search(&best);
        report.warn();
        self.destination.deliver(file, &best.lattice, &report, &report.describe())
    }
}

impl ExplicitArgs {
    fn run(self, control: &Control) -> Result<()> {
        let file = self.destination.open()?;
        let prime = match (self.prime, self.max_n) {
            (Prime::Given(prime), _) => prime,
            (_, Some(max_n)) => {
                let (prime, lattice) = Alpha::best_prime(max_n, self.d, control)?;
                note!("the best prime for n ≤ {max_n} is {prime}, whose lattice has {} points", lattice.n());
                prime
            }
            (_, None) => refuse!("--prime best needs a size to aim for; give --max-n in place of --count"),
        };
        let reports = LatticeReport::of_family(prime, self.d, self.max_n, self.count.unwrap_or(0), control)?;
        let largest = &reports[reports.len() - 1].lattice;
        if self.destination.output.as_deref().is_some_and(|path| extension(path) != "json") {
            note!("a lattice file holds one lattice: writing the largest, n = {}", largest.n());
        }
        lattice_report::warn_of_collapsed_sizes(&reports);
        self.destination.deliver(file, largest, &reports, &lattice_report::tabulate(&reports))
    }
}

impl InspectArgs {
    fn run(self, control: &Control) -> Result<()> {
        let n = self.n.unwrap_or(0);
        let lattice = match (&self.file, self.a) {
            (Some(path), _) => lattice_file::read(path, self.n, self.d)?,
            (None, Some(a)) => Lattice::korobov(n, self.d.unwrap_or(0), a)?,
            (None, None) => Lattice::new(n, &self.z)?,
        };
        let file = self.destination.open()?;
        let report = LatticeReport::in_full(&lattice, self.a.map(|a| a % n), self.covering, control)?;
        report.warn();
        self.destination.deliver(file, &lattice, &report, &report.describe())
    }
}

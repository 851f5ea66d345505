//! `evenfill design`.

mod summary;

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use evenfill::construct::{Design, DesignSpec, Effort, Method, Objective, Prime, Shift};
use evenfill::factors::Factors;
use evenfill::{Control, Points};

use self::summary::{Report, Summary};
use crate::files::factors::FactorOptions;
use crate::message::error::{Result, refuse};
use crate::message::names::{self, Named};
use crate::report::lattice::warn_of_collapse;
use crate::storage::output::Output;
use crate::table::read::ReadOptions;
use crate::table::write::{Cell, Sink, TableOutput};
use crate::terminal::{self, Meter, note};

/// Coordinates held at a time while streaming.
const BLOCK: usize = 1 << 16;

/// Choose n evenly spread runs
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  evenfill design -n 60 --factors factors.csv -o runs.csv\n  \
                  evenfill design -n 20 --factor 'speed=10:20' --factor 'load=0.1:10:log'"
)]
pub(crate) struct Args {
    /// Number of runs
    #[arg(short, value_parser = names::whole::<u64>)]
    n: u64,
    /// Number of inputs, each from 0 to 1
    #[arg(short, conflicts_with_all = ["factors", "factor"], value_parser = names::whole::<usize>)]
    d: Option<usize>,
    /// How to place the runs
    #[arg(long, default_value = "auto", value_parser = names::parser::<Method>())]
    method: Method,
    /// What the auto method aims for [default: balanced]
    #[arg(long, value_parser = names::parser::<Objective>())]
    objective: Option<Objective>,
    /// How hard auto, rank1 and --shift best search [default: normal]
    #[arg(long, value_parser = names::parser::<Effort>())]
    effort: Option<Effort>,
    /// The same seed gives the same design on any machine
    #[arg(long, default_value_t = 0, value_parser = names::whole::<u64>)]
    seed: u64,
    /// Where a lattice sits in the cube [default: centre]
    #[arg(long, value_parser = names::parser::<Shift>())]
    shift: Option<Shift>,
    /// The prime of the explicit and kronecker methods; best finds a sound explicit lattice of n runs or a few fewer [default: 2]
    #[arg(long, value_name = "P|best", value_parser = names::parse_prime)]
    prime: Option<Prime>,
    /// Leave sobol or halton points unscrambled
    #[arg(long)]
    no_scramble: bool,
    /// Write only rows A to B−1, counted from 0
    #[arg(long, value_name = "A:B")]
    rows: Option<Rows>,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write the settings and the measures to this JSON file
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    factors: FactorOptions,
    #[command(flatten)]
    read: ReadOptions,
}

#[derive(Clone, Copy)]
struct Rows(u64, Option<u64>);

impl FromStr for Rows {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let end = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
        let rows = text.split_once(':').and_then(|(first, last)| Some(Self(end(first)?.unwrap_or(0), end(last)?)));
        rows.ok_or("give two whole numbers, like 0:100")
    }
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let factors = match (self.factors.load(&self.read)?, self.d) {
            (Some(factors), _) => factors,
            (None, Some(d)) => Factors::unit(d)?,
            (None, None) => refuse!("the inputs are not given; add -d D, --factors FILE or --factor 'name=low:high'"),
        };
        let spec = self.spec(factors.d())?;
        factors.check_runs(self.n)?;
        let rows = self.rows(self.n)?;
        let table = TableOutput::open(self.output.as_deref(), rows.end - rows.start)?;
        if self.report.is_some() && self.report == self.output.clone().or(Some("-".into())) {
            refuse!("--report names the same place as the design's output; give each its own file");
        }
        let mut report = Output::open_if(self.report.as_deref())?;

        let design = spec.build(control)?;
        // The best prime may bring a few runs fewer.
        let rows = self.rows(design.n())?;
        if let (Some(Prime::Best), Some(prime)) = (self.prime, design.prime()) {
            note!("the best prime for n ≤ {} is {prime}, whose lattice has {} runs", self.n, design.n());
        }
        // Balancing levels takes the whole design; without levels, rows stream.
        let rounded = factors.has_levels().then(|| factors.round(design.points(control)?, control)).transpose()?;
        let names: Vec<&str> = factors.all().iter().map(|factor| factor.name()).collect();
        let produce =
            |sink: &mut dyn Sink| write_rows(sink, &design, rounded.as_ref(), rows.clone(), &factors, control);
        let table = table.write(&names, rows.end - rows.start, produce)?;

        let summary = Summary::measure(&self, &design, rounded, &factors, control)?;
        if let Some(report) = &mut report {
            report.write_json(&Report::new(&self, &design, &summary))?;
            std::io::Write::flush(report)?;
        }
        // Neither file is replaced until both are written.
        table.finish()?;
        report.map(Output::finish).transpose()?;
        terminal::say(summary.describe(&self, &design));
        if let Some(lattice) = design.lattice().filter(|_| self.method != Method::Auto) {
            let names: Vec<&str> = factors.varying().map(|factor| factor.name()).collect();
            warn_of_collapse(lattice, |axis| names[axis].into());
        }
        Ok(())
    }

    fn spec(&self, d: usize) -> Result<DesignSpec> {
        use Method::{Auto, Explicit, Fibonacci, Halton, Korobov, Kronecker, Rank1, Sobol};
        let settings: [(&str, bool, &[Method]); 5] = [
            ("--objective", self.objective.is_some(), &[Auto]),
            ("--effort", self.effort.is_some() && self.shift != Some(Shift::Best), &[Auto, Rank1]),
            ("--shift", self.shift.is_some(), &[Korobov, Rank1, Explicit, Fibonacci]),
            ("--prime", self.prime.is_some(), &[Explicit, Kronecker]),
            ("--no-scramble", self.no_scramble, &[Sobol, Halton]),
        ];
        if let Some((flag, _, methods)) =
            settings.iter().find(|(_, given, methods)| *given && !methods.contains(&self.method))
        {
            let methods: Vec<&str> = methods.iter().map(|method| method.name()).collect();
            refuse!(
                "{flag} has no effect on --method {}; drop it, or use --method {}",
                self.method.name(),
                methods.join(" or ")
            );
        }
        let spec = DesignSpec::new(self.n, d)?.method(self.method).seed(self.seed).scramble(!self.no_scramble);
        let spec = spec.objective(self.objective.unwrap_or_default()).effort(self.effort.unwrap_or_default());
        Ok(spec.shift(self.shift.unwrap_or_default()).prime(self.prime.unwrap_or(Prime::Given(2))))
    }

    fn rows(&self, n: u64) -> Result<Range<u64>> {
        let Rows(first, end) = self.rows.unwrap_or(Rows(0, None));
        let end = end.unwrap_or(n);
        if first > end || end > n {
            refuse!("--rows {first}:{end} is not within the design's {n} rows; give A:B with 0 ≤ A ≤ B ≤ {n}");
        }
        Ok(first..end)
    }
}

fn write_rows(
    sink: &mut dyn Sink,
    design: &Design,
    rounded: Option<&Points>,
    rows: Range<u64>,
    factors: &Factors,
    control: &Control,
) -> Result<()> {
    let d = design.d();
    let (block_rows, mut block) = (BLOCK / d, vec![0.0; BLOCK]);
    let progress = Meter::new("writing rows", rows.end - rows.start);
    for first in rows.clone().step_by(block_rows) {
        let block = &mut block[..(rows.end - first).min(block_rows as u64) as usize * d];
        match rounded {
            Some(points) => block.copy_from_slice(&points.as_slice()[first as usize * d..][..block.len()]),
            None => design.fill(first, block, &control.clone().on_progress(|_| ()))?,
        }
        for point in block.chunks_exact(d) {
            sink.row(&factors.decode(point)?.into_iter().map(Cell::from).collect::<Vec<_>>())?;
        }
        progress.set(first - rows.start);
    }
    Ok(())
}

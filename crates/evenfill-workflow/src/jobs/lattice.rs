//! Searching for lattices, and inspecting them.

use std::path::{Path, PathBuf};

use evenfill::construct::{Alpha, KorobovSearch, Prime};
use evenfill::lattice::{Lattice, PairProjection};

use crate::files::lattice::{self, LatticeOutput};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{figure, listing};
use crate::message::words::{Setting, Words, words};
use crate::report::lattice::LatticeReport;

pub struct KorobovRequest {
    pub search: KorobovSearch,
    /// The winners of all the search's parts, if those were run elsewhere.
    pub winners: Option<Vec<u64>>,
    pub output: Option<PathBuf>,
}

pub fn korobov(request: KorobovRequest, context: Context<'_>) -> Result<LatticeReport> {
    let output = open(request.output.as_deref())?;
    let best = match request.winners {
        Some(winners) => request.search.best_of(winners)?,
        None => request.search.run(context.control)?,
    };
    if !best.exact {
        context.warn("the minima are upper bounds from LLL, so this multiplier is not proven to be the best");
    }
    deliver(LatticeReport::of_search(&best), output, context)
}

pub struct ExplicitRequest {
    pub d: usize,
    pub prime: Prime,
    pub extent: Extent,
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Extent {
    UpTo(u64),
    Count(usize),
}

/// The paper's explicit lattices, from n = 1 up.
pub fn explicit(request: ExplicitRequest, context: Context<'_>) -> Result<Vec<LatticeReport>> {
    let (d, control, output) = (request.d, context.control, open(request.output.as_deref())?);
    let prime = match (request.prime, request.extent) {
        (Prime::Given(prime), _) => prime,
        (_, Extent::UpTo(max_n)) => {
            let (prime, lattice) = Alpha::best_prime(max_n, d, control)?;
            note_prime(prime, max_n, lattice.n(), context);
            prime
        }
        _ => refuse!(
            Invalid,
            [
                Setting::Prime.is("best"),
                " needs a size to aim for; give ",
                Setting::MaxN,
                " in place of ",
                Setting::Count
            ]
        ),
    };
    let alpha = Alpha::prime_roots(prime, d)?;
    // Refuses at once a dimension whose minima could not be reported.
    LatticeReport::of(&Lattice::korobov(1, d, 0)?)?;
    let lattices = match request.extent {
        Extent::UpTo(max_n) => alpha.lattices_up_to(max_n, control)?,
        Extent::Count(count) => alpha.first_lattices(count, control)?,
    };
    let report = |lattice| Ok(LatticeReport { prime: Some(prime), ..LatticeReport::of(lattice)? });
    let reports = lattices.iter().map(report).collect::<Result<Vec<_>>>()?;

    if reports.iter().any(|report| !report.exact) {
        context.note(INEXACT);
    }
    let collapsed = listing(reports.iter().filter(|report| report.has_collapsed_pair()).map(|report| report.n));
    if !collapsed.is_empty() {
        let fault = format!("a pair of inputs collapses at n = {collapsed}; ");
        context.warn(words![fault, Setting::Prime.is("best"), " looks for a sound lattice near ", Setting::MaxN]);
    }
    if let Some((output, largest)) = output.zip(lattices.last()) {
        if !output.is_json {
            context.note(format!("a lattice file holds one lattice: writing the largest, n = {}", largest.n()));
        }
        output.save(largest, &reports)?;
    }
    Ok(reports)
}

const INEXACT: &str = "past 32 dimensions the minima are upper bounds from LLL, so no bounds are derived from them";

pub struct InspectRequest {
    pub lattice: LatticeSource,
    /// Whether to find the successive minima, and the bounds from them.
    pub bounds: bool,
    /// Whether to find the exact covering radius.
    pub covering: bool,
    pub projections: bool,
    pub output: Option<PathBuf>,
}

pub enum LatticeSource {
    /// `n` overrides the file's, and `d` takes the first components.
    File {
        path: PathBuf,
        n: Option<u64>,
        d: Option<usize>,
    },
    Vector {
        n: u64,
        z: Vec<u64>,
    },
    Multiplier {
        n: u64,
        d: usize,
        a: u64,
    },
}

pub fn inspect(request: InspectRequest, context: Context<'_>) -> Result<LatticeReport> {
    let (lattice, a) = match request.lattice {
        LatticeSource::File { path, n, d } => (lattice::read(&path, n, d, context)?, None),
        LatticeSource::Vector { n, z } => (Lattice::new(n, &z)?, None),
        LatticeSource::Multiplier { n, d, a } => (Lattice::korobov(n, d, a)?, Some(a % n)),
    };
    let output = open(request.output.as_deref())?;
    let covering = request.covering.then(|| lattice.covering(context.control)).transpose()?;
    let minima = LatticeReport::of(&lattice)?;
    if !minima.exact {
        context.note(INEXACT);
    }
    let report = LatticeReport {
        a,
        bounds: (request.bounds && minima.exact).then(|| lattice.bounds()).transpose()?.map(Into::into),
        covering: covering.map(Into::into),
        projections: request.projections.then(|| lattice.projections().map(Into::into).collect()),
        ..minima
    };
    deliver(report, output, context)
}

fn open(path: Option<&Path>) -> Result<Option<LatticeOutput>> {
    path.map(LatticeOutput::open).transpose()
}

fn deliver(report: LatticeReport, output: Option<LatticeOutput>, context: Context<'_>) -> Result<LatticeReport> {
    let remedy = words!["make the design with ", Setting::Method.is("auto"), " or ", Setting::Method.is("rank1")];
    warn_of_collapse(&report.lattice, |axis| format!("x{}", axis + 1), remedy, context);
    output.map(|output| output.save(&report.lattice, &report)).transpose()?;
    Ok(report)
}

pub(super) fn note_prime(prime: u64, asked: u64, found: u64, context: Context<'_>) {
    context.note(format!("of the primes tried, {prime} is the best for n ≤ {asked}; its lattice has {found} points"));
}

/// Warns if the lattice is poor on some pair of inputs, which `name` names.
pub(super) fn warn_of_collapse(lattice: &Lattice, name: impl Fn(usize) -> String, remedy: Words, context: Context<'_>) {
    let Some(pair) = lattice.worst_projection().filter(PairProjection::is_collapsed) else { return };
    let [first, second] = pair.axes.map(name);
    let fault = if pair.distinct_points < lattice.n() {
        format!("its {} points collapse to {}", lattice.n(), pair.distinct_points)
    } else {
        format!("its points collapse onto parallel lines {} apart", figure(pair.line_spacing))
    };
    context.warn(words![format!("on {first} and {second}, {fault}; if pairs of inputs matter, "), remedy]);
}

//! Choosing n runs.

mod cube;
mod settings;
mod within;

use std::ops::Range;
use std::path::PathBuf;

use evenfill::factors::Factors;

pub use self::cube::InCube;
pub use self::settings::Settings;
pub use self::within::{Chosen, InRegion};
use super::{Space, check_id, refuse_correlations};
use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::report::design::DesignReport;
use crate::runs::{Candidates, Declared, Inputs};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, TableOutput};
use crate::table::{Reading, TableSource};

pub struct Request {
    pub n: u64,
    /// It has factors or candidates, and inputs only with candidates.
    pub space: Space,
    pub correlations: Option<TableSource>,
    /// The name of a first column that numbers the runs from 1.
    pub id: Option<String>,
    pub reading: Reading,
    pub settings: Settings,
    /// Whether a setting that the method has no use for is an error, or only draws a warning.
    pub is_strict: bool,
    /// The first row, and the one after the last.
    pub rows: (u64, Option<u64>),
    pub output: Option<PathBuf>,
    pub report: Option<PathBuf>,
    /// Whether to measure the design even if no report is written.
    pub wants_summary: bool,
}

pub struct Designed {
    pub runs: Runs,
    pub report: Option<DesignReport>,
}

pub enum Runs {
    InCube(Box<InCube>),
    InRegion(Box<InRegion>),
    Chosen(Box<Chosen>),
}

/// What is to be written. Its files are opened once the columns are known, and before the long work.
struct Outputs {
    n: u64,
    rows: (u64, Option<u64>),
    id: Option<String>,
    paths: [Option<PathBuf>; 2],
    table: Option<TableOutput>,
    report: Option<Output>,
}

pub fn run(request: Request, context: Context<'_>) -> Result<Designed> {
    let Request { n, space, settings, reading, rows, id, output, report, .. } = request;
    let correlations = ("correlations", request.correlations.as_ref().and_then(TableSource::path));
    let outputs = [(Setting::Output, output.as_deref()), (Setting::Report, report.as_deref())];
    keep_apart(&outputs, &[&space.as_inputs()[..], &[correlations]].concat())?;
    let factors = FactorSource::load_if(space.factors, &reading, context)?;
    let constraints = space.constraints.load(&reading, context)?;
    if space.candidates.is_some() || !constraints.is_empty() {
        within::check(settings, space.candidates.is_some())?;
        refuse_correlations(request.correlations.as_ref())?;
    }
    for unused in settings.unused() {
        if request.is_strict {
            return Err(Error::invalid(unused));
        }
        context.warn(unused);
    }
    let mut outputs = Outputs { n, rows, id, paths: [output, report], table: None, report: None };
    let runs = match (space.candidates, factors) {
        (Some(source), factors) => {
            let inputs = Inputs { factors: factors.as_ref(), names: &space.inputs, id: outputs.id.as_deref() };
            let candidates = Candidates::load(source, inputs, &[], &reading, context)?;
            Runs::Chosen(within::choose(candidates, &constraints, settings, &mut outputs, context)?.into())
        }
        _ if !space.inputs.is_empty() => {
            refuse!(Invalid, [Setting::Inputs, " names columns of ", Setting::Candidates, "; give both, or neither"])
        }
        (None, Some(factors)) => match constraints.region(&factors)? {
            Some(region) => Runs::InRegion(within::fill(factors, region, settings, &mut outputs, context)?.into()),
            None => Runs::InCube(
                cube::make(factors, request.correlations, settings, &reading, &mut outputs, context)?.into(),
            ),
        },
        (None, None) => refuse!(
            Invalid,
            ["the inputs are not given; add ", Setting::D, ", ", Setting::Factors, " or ", Setting::Candidates]
        ),
    };
    let table = outputs.table.map(|table| table.write(runs.rows(), context)).transpose()?;
    let is_thorough = outputs.report.is_some();
    let report = (request.wants_summary || is_thorough).then(|| match &runs {
        Runs::InCube(runs) => runs.report(settings, is_thorough, context.control),
        Runs::InRegion(runs) => runs.report(settings, is_thorough, context.control),
        Runs::Chosen(runs) => runs.report(settings, is_thorough, context.control),
    });
    let report = report.transpose()?;
    outputs.report.iter_mut().try_for_each(|file| file.write_json(&report))?;
    Output::finish_all(table.into_iter().chain(outputs.report))?;
    Ok(Designed { runs, report })
}

impl Runs {
    pub fn rows(&self) -> &dyn Rows {
        match self {
            Self::InCube(runs) => &**runs,
            Self::InRegion(runs) => &**runs,
            Self::Chosen(runs) => &**runs,
        }
    }
}

impl Outputs {
    fn open(&mut self, names: &[String], context: Context<'_>) -> Result<()> {
        let (rows, [table, report]) = (row_range(self.rows, self.n)?, &self.paths);
        self.table =
            table.as_deref().map(|path| TableOutput::open(path, rows.end - rows.start, names, context)).transpose()?;
        self.report = Output::open_if(report.as_deref())?;
        Ok(())
    }

    /// For a table of these factors.
    fn open_for(&mut self, factors: &Declared, context: Context<'_>) -> Result<()> {
        self.id.iter().try_for_each(|id| check_id(id, factors))?;
        self.open(&column_names(factors, self.id.as_deref()), context)?;
        let check =
            |table: &TableOutput| factors.category_cells().try_for_each(|(name, cell)| table.check_cell(cell, name));
        self.table.iter().try_for_each(check)
    }
}

fn column_names(factors: &Factors, id: Option<&str>) -> Vec<String> {
    id.into_iter().chain(factors.all().iter().map(|factor| factor.name())).map(String::from).collect()
}

/// The rows from the first to the one before the second, or to the last.
pub fn row_range((first, end): (u64, Option<u64>), n: u64) -> Result<Range<u64>> {
    let end = end.unwrap_or(n);
    if first > end || end > n {
        let limit = format!(" is not within the design's {n} rows; give two rising numbers from 0 to {n}");
        refuse!(Invalid, [Setting::Rows.spans(first, end), limit]);
    }
    Ok(first..end)
}

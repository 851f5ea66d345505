//! Choosing n runs.

use std::ops::Range;
use std::path::PathBuf;

use evenfill::Control;
use evenfill::construct::{Caveat, Design, DesignSpec, Effort, Method, Objective, Prime, Shift};
use evenfill::factors::Factors;

use super::lattice::{note_prime, warn_of_collapse};
use super::{check_id, correlated, varying_names};
use crate::files::correlations::correlate;
use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::names::Named;
use crate::message::notes::Context;
use crate::message::words::{Setting, Words, words};
use crate::report::design::{CorrelationReport, DesignReport, FORMAT_VERSION, Measures, Placement};
use crate::runs::Declared;
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Cell, Reading, TableSource};

/// Coordinates held at a time while streaming.
const BLOCK: usize = 1 << 16;

pub struct Request {
    pub n: u64,
    pub factors: FactorSource,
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

/// Those that the user did not give are `None`.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub method: Method,
    pub seed: u64,
    pub objective: Option<Objective>,
    pub effort: Option<Effort>,
    pub shift: Option<Shift>,
    pub prime: Option<Prime>,
    pub no_scramble: bool,
}

pub struct Designed {
    pub design: Design,
    /// The rows that were asked for.
    pub rows: Range<u64>,
    pub report: Option<DesignReport>,
    factors: Declared,
    id: Option<String>,
    correlations: Option<Vec<CorrelationReport>>,
}

pub fn run(request: Request, context: Context<'_>) -> Result<Designed> {
    let Request { n, settings, .. } = request;
    let outputs = [(Setting::Output, request.output.as_deref()), (Setting::Report, request.report.as_deref())];
    keep_apart(
        &outputs,
        &[
            FactorSource::as_input(Some(&request.factors)),
            ("correlations", request.correlations.as_ref().and_then(TableSource::path)),
        ],
    )?;
    let (mut factors, control) = (request.factors.load(&request.reading, context)?, context.control);
    let is_correlated = request.correlations.is_some();
    if let Some(source) = request.correlations {
        factors = correlate(factors, source, &request.reading, context)?;
    }
    let names = column_names(&factors, request.id.as_deref());
    request.id.iter().try_for_each(|id| check_id(id, &factors))?;
    for unused in settings.unused() {
        if request.is_strict {
            return Err(Error::invalid(unused));
        }
        context.warn(unused);
    }
    let spec = settings.spec(n, &factors)?;
    let rows = row_range(request.rows, n)?;
    let table = request
        .output
        .as_deref()
        .map(|path| TableOutput::open(path, rows.end - rows.start, &names, context))
        .transpose()?;
    table
        .iter()
        .try_for_each(|table| factors.category_cells().try_for_each(|(name, cell)| table.check_cell(cell, name)))?;
    let mut report_file = Output::open_if(request.report.as_deref())?;

    let design = spec.build(control)?;
    // The best prime may bring a few runs fewer.
    let rows = row_range(request.rows, design.n())?;
    let points = is_correlated.then(|| design.points(control)).transpose()?;
    let correlations = points.map(|points| correlated::report(&factors, points.as_slice(), context));
    let mut designed = Designed { design, rows, report: None, factors, id: request.id, correlations };
    designed.comment(n, settings, context);
    let table = table.map(|table| table.write(&designed, context)).transpose()?;

    if request.wants_summary || report_file.is_some() {
        let report = designed.report(settings, report_file.is_some(), control)?;
        report_file.iter_mut().try_for_each(|file| file.write_json(&report))?;
        designed.report = Some(report);
    }
    table.into_iter().chain(report_file).try_for_each(Output::finish)?;
    Ok(designed)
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

impl Settings {
    fn spec(self, n: u64, factors: &Factors) -> Result<DesignSpec> {
        let spec = DesignSpec::for_factors(n, factors)?.method(self.method).seed(self.seed).scramble(!self.no_scramble);
        let spec = spec.objective(self.objective.unwrap_or_default()).effort(self.effort.unwrap_or_default());
        Ok(spec.shift(self.shift.unwrap_or_default()).prime(self.prime.unwrap_or(Prime::Given(2))))
    }

    /// The methods that have a use for a setting.
    fn users(self, setting: Setting) -> &'static [Method] {
        use Method::{Auto, Explicit, Fibonacci, Halton, Korobov, Kronecker, Rank1, Sobol};
        match setting {
            Setting::Objective => &[Auto],
            Setting::Effort if self.shift == Some(Shift::Best) => &[Auto, Korobov, Rank1, Explicit, Fibonacci],
            Setting::Effort => &[Auto, Rank1],
            Setting::Shift => &[Korobov, Rank1, Explicit, Fibonacci],
            Setting::Prime => &[Explicit, Kronecker],
            _ => &[Sobol, Halton],
        }
    }

    fn uses(self, setting: Setting) -> bool {
        self.users(setting).contains(&self.method)
    }

    /// A message for each setting that was given in vain.
    fn unused(self) -> impl Iterator<Item = Words> {
        let given = [
            self.objective.map(|_| Setting::Objective),
            self.shift.map(|_| Setting::Shift),
            self.effort.map(|_| Setting::Effort),
            self.prime.map(|_| Setting::Prime),
            self.no_scramble.then_some(Setting::NoScramble),
        ];
        given.into_iter().flatten().filter(move |&setting| !self.uses(setting)).map(move |setting| {
            let users: Vec<&str> = self.users(setting).iter().map(|method| method.name()).collect();
            let remedy = format!("; drop it, or use the method {}", users.join(" or "));
            words![setting, " has no effect on ", Setting::Method.is(self.method.name()), remedy]
        })
    }
}

impl Designed {
    fn comment(&self, asked: u64, settings: Settings, context: Context<'_>) {
        let design = &self.design;
        if let (Some(Prime::Best), Some(prime)) = (settings.prime, design.prime()) {
            note_prime(prime, asked, design.n(), context);
        }
        if design.caveats().contains(&Caveat::UnprovenMinima) {
            context.warn("past 32 inputs lattices are compared by LLL alone, so this one is not proven to be the best");
        }
        if design.caveats().contains(&Caveat::PairsUnbalanced) {
            context.note(format!(
                "no table of {asked} runs was found in which every pair of categories is balanced to within one run"
            ));
        }
        if design.caveats().contains(&Caveat::RepeatedRuns) {
            context.warn("the correlations made some runs equal; weaken them, or add levels");
        }
        if design.caveats().contains(&Caveat::NotRefined) {
            let result = match design.shift_choice() {
                None if self.factors.has_levels() => "made from a searched lattice or a random Latin hypercube",
                None => "a random Latin hypercube",
                Some(Shift::Best) => "a searched lattice",
                Some(_) => "a searched lattice whose shift was not searched",
            };
            context
                .note(format!("refinement was skipped, as too dear at this size and effort: the design is {result}"));
        }
        if let Some(lattice) = design.lattice().filter(|_| settings.method != Method::Auto) {
            let names = varying_names(&self.factors);
            let remedy = words![
                "use ",
                Setting::Method.is("auto"),
                " or ",
                Setting::Method.is("rank1"),
                ", or ",
                Setting::Prime.is("best")
            ];
            warn_of_collapse(lattice, |axis| names[axis].clone(), remedy, context);
        }
    }

    fn report(&self, settings: Settings, is_thorough: bool, control: &Control) -> Result<DesignReport> {
        let (design, factors) = (&self.design, varying_names(&self.factors));
        let placement = design.lattice().zip(design.shift()).zip(design.shift_choice());
        Ok(DesignReport {
            format_version: FORMAT_VERSION,
            version: env!("CARGO_PKG_VERSION"),
            method: settings.method.name(),
            seed: settings.seed,
            n: design.n(),
            d: design.d(),
            lattice: placement.map(|((lattice, vector), shift)| Placement {
                z: lattice.z().to_vec(),
                shift: shift.name(),
                shift_vector: vector.to_vec(),
            }),
            objective: settings.uses(Setting::Objective).then(|| settings.objective.unwrap_or_default().name()),
            effort: settings.uses(Setting::Effort).then(|| settings.effort.unwrap_or_default().name()),
            prime: design.prime(),
            scramble: settings.uses(Setting::NoScramble).then_some(!settings.no_scramble),
            caveats: design.caveats().iter().map(|caveat| caveat.name()).collect(),
            correlations: self.correlations.clone().unwrap_or_default(),
            measures: self.measure(settings, &factors, is_thorough, control)?,
            factors,
        })
    }

    fn measure(&self, settings: Settings, names: &[String], is_thorough: bool, control: &Control) -> Result<Measures> {
        let (design, n, d) = (&self.design, self.design.n(), self.design.d());
        // A search takes long enough to hide more measuring.
        let is_long_search =
            settings.method == Method::Auto && settings.effort != Some(Effort::Low) && n * d as u64 > 100;
        let units = match (is_thorough, is_long_search) {
            (true, _) => 200.0,
            (false, true) => 8.0,
            (false, false) => 1.0,
        };
        match design.lattice() {
            _ if Measures::are_affordable(n, d, units) => {
                Measures::of_points(&design.points(control)?, names, units, control)
            }
            Some(lattice) if !self.factors.has_levels() && self.correlations.is_none() => Measures::of_lattice(lattice),
            _ => Ok(Measures::default()),
        }
    }
}

impl Rows for Designed {
    fn names(&self) -> Vec<String> {
        column_names(&self.factors, self.id.as_deref())
    }

    fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let (d, quiet) = (self.design.d(), context.control.clone().on_progress(|_| ()));
        let (block_rows, mut block) = (BLOCK / d, vec![0.0; BLOCK]);
        for first in self.rows.clone().step_by(block_rows) {
            let block = &mut block[..(self.rows.end - first).min(block_rows as u64) as usize * d];
            self.design.fill(first, block, &quiet)?;
            for (point, row) in block.chunks_exact(d).zip(first..) {
                let label = self.id.as_ref().map(|_| Cell::Integer(row as i64 + 1));
                sink(&label.into_iter().chain(self.factors.cells(point)?).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}

//! Adding runs to a table.

use std::iter::repeat;
use std::path::PathBuf;

use evenfill::acquisition::Guided;
use evenfill::region::Region;
use evenfill::{Points, construct};

use super::domain::{Domain, DomainSource};
use super::gaps::warn_of_broken_ties;
pub use super::guided::{Advice, ExpectedError, Forecast};
use super::{Space, check_id, correlated, varying_names};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::runs::{Candidates, UnitDesign};
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Numbering, Reading, TableSource};
pub use evenfill::acquisition::AcquisitionFunction;

pub struct Request<'a> {
    pub runs: TableSource,
    pub space: Space,
    pub correlations: Option<TableSource>,
    /// Without it, the new runs go into the largest holes.
    pub advice: Option<Advice<'a>>,
    /// The column of run labels, which is added if the table lacks it.
    pub id: Option<String>,
    pub reading: Reading,
    pub add: usize,
    pub seed: u64,
    pub output: Option<PathBuf>,
}

/// The old runs as they came, then the new ones.
pub struct Extended {
    old: UnitDesign,
    names: Vec<String>,
    added: Additions,
    /// For each of the table's columns, and then each that only the candidates have.
    contents: Vec<Content>,
    /// The name of a column of run labels that goes before them.
    new_id: Option<String>,
    /// If a model chose them.
    pub forecast: Option<Forecast>,
}

enum Additions {
    Points(Points, Option<Box<Region>>),
    /// Rows of the candidates' table, counted from 0.
    Chosen(Box<UnitDesign>, Vec<usize>),
}

/// What a column holds in the new runs.
enum Content {
    Factor(usize),
    /// The cell at this place in a candidate's row.
    Copy(usize),
    Labels(Numbering),
    Nothing,
}

/// The new runs alone, in the old columns and then the candidates' own, for a front that keeps the old runs itself.
pub struct Added<'a>(&'a Extended);

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Extended> {
    let Request { runs, space, correlations, advice, id, reading, add, seed, output } = request;
    let observed = advice.as_ref().and_then(|advice| advice.goal.observed.as_ref()?.path());
    let others = [("correlations", correlations.as_ref().and_then(TableSource::path)), ("measurements", observed)];
    keep_apart(&[(Setting::Output, output.as_deref())], &[&space.as_inputs()[..], &others].concat())?;
    let aim = advice.as_ref().map(|advice| advice.goal.aim()).transpose()?;
    let source = DomainSource { runs, space, correlations, id: id.as_deref(), reading: &reading };
    let domain = Domain::load(source, advice.as_ref().map(|advice| advice.model).zip(aim), context)?;
    let choose = advice
        .map(|advice| Box::new(move |domain: &Domain| advice.choose(domain, (add, seed), &reading, context)) as _);
    grown(domain, choose, (add, seed), id, output, context)
}

/// What chooses new runs.
type Chooser<'a> = Box<dyn FnOnce(&Domain) -> Result<(Guided, Forecast)> + 'a>;

/// With nothing to choose them, the new runs go into the largest holes.
pub(crate) fn grown(
    domain: Domain,
    choose: Option<Chooser<'_>>,
    (add, seed): (usize, u64),
    id: Option<String>,
    output: Option<PathBuf>,
    context: Context<'_>,
) -> Result<Extended> {
    let Domain { old, candidates, .. } = &domain;
    id.iter().try_for_each(|id| check_id(id, &old.factors))?;
    let id_column = id.as_ref().and_then(|id| old.table.find(id).ok());
    let mut contents = contents(old, id_column)?;
    let new_id = id.filter(|_| id_column.is_none());
    let own_names =
        candidates.iter().flat_map(|candidates| copy_from(&candidates.design, old, id_column, &mut contents));
    let names = Vec::from_iter(new_id.iter().cloned().chain(old.output_names()).chain(own_names));

    let rows = (old.table.n() as u64).saturating_add(add as u64);
    let output =
        output.as_deref().map(|path| TableOutput::carrying(&old.table, path, rows, &names, context)).transpose()?;
    let chosen = choose.map(|choose| choose(&domain));
    let Domain { old, region, candidates } = domain;
    let (added, forecast) = match chosen.transpose()? {
        Some((guided, forecast)) => (Additions::of(guided, region, candidates), Some(forecast)),
        None => (additions(&old, region, candidates, add, seed, context)?, None),
    };
    if let Additions::Points(points, _) = &added {
        warn_of_broken_ties(&old, points, context)?;
    }
    let extended = Extended { old, names, added, contents, new_id, forecast };
    output.map(|output| output.write(&extended, context)?.finish()).transpose()?;
    Ok(extended)
}

fn additions(
    old: &UnitDesign,
    region: Option<Region>,
    candidates: Option<Candidates>,
    add: usize,
    seed: u64,
    context: Context<'_>,
) -> Result<Additions> {
    let filling = || construct::Filling::new(add).seed(seed).after(&old.positions);
    Ok(match (candidates, region) {
        (Some(candidates), _) => {
            let places = filling().of_candidates(&candidates.points()?, context.control)?;
            let rows = places.into_iter().map(|place| candidates.rows[place]).collect();
            Additions::Chosen(candidates.design.into(), rows)
        }
        (None, Some(region)) => Additions::Points(filling().of_region(&region, context.control)?, Some(region.into())),
        (None, None) => {
            let added = construct::extend(&old.positions, &old.factors, add, seed, context.control)?;
            if !old.factors.correlations(&[]).is_empty() {
                correlated::report(&old.factors, &[&old.positions, added.as_slice()].concat(), context);
            }
            Additions::Points(added, None)
        }
    })
}

impl Additions {
    fn of(guided: Guided, region: Option<Region>, candidates: Option<Candidates>) -> Self {
        match candidates {
            Some(Candidates { design, rows, .. }) => {
                Self::Chosen(design.into(), guided.rows.into_iter().map(|place| rows[place]).collect())
            }
            None => Self::Points(guided.points, region.map(Box::new)),
        }
    }
}

/// Makes each column take a candidate's cell of that factor or name, unless the user's own labels count on there.
/// Returns the names of the columns that only the candidates have.
fn copy_from(
    candidates: &UnitDesign,
    old: &UnitDesign,
    id_column: Option<usize>,
    contents: &mut Vec<Content>,
) -> Vec<String> {
    let mut own_names = Vec::new();
    for (place, (&column, name)) in candidates.table.columns().iter().zip(candidates.output_names()).enumerate() {
        let as_factor =
            candidates.columns.iter().position(|&found| found == Some(column)).and_then(|factor| old.columns[factor]);
        let by_name = || old.table.find(&name).ok().filter(|&found| !old.columns.contains(&Some(found)));
        match as_factor.or_else(by_name).and_then(|found| old.table.columns().iter().position(|&other| other == found))
        {
            Some(ours) if id_column == Some(old.table.columns()[ours]) => {}
            Some(ours) => contents[ours] = Content::Copy(place),
            None => {
                contents.push(Content::Copy(place));
                own_names.push(name);
            }
        }
    }
    own_names
}

fn contents(old: &UnitDesign, id_column: Option<usize>) -> Result<Vec<Content>> {
    let content = |&column: &usize| {
        if let Some(factor) = old.columns.iter().position(|&found| found == Some(column)) {
            return Ok(Content::Factor(factor));
        }
        match old.table.numbering(column, id_column == Some(column)) {
            Some(numbering) => Ok(Content::Labels(numbering)),
            None if id_column == Some(column) => Err(old.table.fault(format!(
                "the labels in {} cannot be counted on; give each the same start and a number at its end, like run_7",
                quoted(&old.table.column_name(column))
            ))),
            None => Ok(Content::Nothing),
        }
    };
    old.table.columns().iter().map(content).collect()
}

impl Extended {
    pub fn kept(&self) -> usize {
        self.old.table.n()
    }

    /// The inputs that the new runs are spread over.
    pub fn inputs(&self) -> Vec<String> {
        varying_names(&self.old.factors)
    }

    /// The candidates' rows that were added, counted from 0.
    pub fn candidate_rows(&self) -> &[usize] {
        if let Additions::Chosen(_, rows) = &self.added { rows } else { &[] }
    }

    pub fn added(&self) -> Added<'_> {
        Added(self)
    }
}

impl Rows for Extended {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn count(&self) -> u64 {
        self.kept() as u64 + self.added().count()
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        let units = self.new_id.iter().map(|_| Cell::Empty).chain(Carrier::units(&self.old.table)?);
        Some(units.chain(repeat(Cell::Empty)).take(self.names.len()).collect())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let (carrier, mut count) = (self.old.carrier(), 0);
        carrier.announce(context);
        let mut labelled = |cells: &[Cell<'_>]| {
            count += 1;
            if self.new_id.is_some() { sink(&[&[Cell::Integer(count)], cells].concat()) } else { sink(cells) }
        };
        let padded = |run| Vec::from_iter(carrier.cells(run).chain(repeat(Cell::Empty)).take(self.contents.len()));
        self.old.table.runs().try_for_each(|run| labelled(&padded(run)))?;
        self.added().feed(&mut labelled, context)
    }
}

impl Rows for Added<'_> {
    fn names(&self) -> Vec<String> {
        self.0.names[usize::from(self.0.new_id.is_some())..].into()
    }

    fn count(&self) -> u64 {
        match &self.0.added {
            Additions::Points(points, _) => points.n() as u64,
            Additions::Chosen(_, rows) => rows.len() as u64,
        }
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let Extended { old, added, contents, forecast, .. } = self.0;
        let mut buffers = vec![String::new(); contents.len()];
        let mut counts = 0..;
        let mut fill = |point: &[f64], region: Option<&Region>, copied: &[Cell<'_>]| {
            let (values, count) = (old.factors.cells_in(region, point)?, counts.next().unwrap_or(0));
            let is_repeat = matches!(added, Additions::Points(..)) && !copied.is_empty();
            let cells = contents.iter().zip(&mut buffers).enumerate().map(|(place, (content, buffer))| match content {
                // A position would give the old value only to rounding.
                Content::Factor(_) if is_repeat => copied[place],
                Content::Factor(factor) => values[*factor],
                Content::Copy(place) => copied[*place],
                Content::Labels(numbering) => numbering.label(count, buffer),
                Content::Nothing => Cell::Empty,
            });
            sink(&cells.collect::<Vec<_>>())
        };
        match added {
            Additions::Points(points, region) => {
                let (carrier, repeated) = (old.carrier(), forecast.as_ref().map_or(&[][..], |own| &own.repeated));
                points.rows().enumerate().try_for_each(|(new, point)| {
                    let source =
                        repeated.iter().find(|(own, _)| *own == new).and_then(|&(_, run)| old.table.runs().nth(run));
                    fill(
                        point,
                        region.as_deref(),
                        &Vec::from_iter(source.into_iter().flat_map(|run| carrier.cells(run))),
                    )
                })
            }
            Additions::Chosen(candidates, rows) => {
                // Only a fixed factor can lack a column there, and it has its value at any point.
                let (carrier, anywhere) = (candidates.carrier(), vec![0.5; old.factors.d()]);
                carrier.announce(context);
                candidates
                    .table
                    .select(rows)
                    .into_iter()
                    .try_for_each(|run| fill(&anywhere, None, &Vec::from_iter(carrier.cells(run))))
            }
        }
    }
}

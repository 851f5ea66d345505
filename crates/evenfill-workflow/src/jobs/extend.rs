//! Adding runs to a table.

use std::path::PathBuf;

use evenfill::Points;

use super::{check_id, correlated, varying_names};
use crate::files::correlations::correlate;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::runs::{Inputs, UnitDesign};
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Numbering, Reading, TableSource};

pub struct Request {
    pub runs: TableSource,
    pub factors: Option<FactorSource>,
    /// Names, or lists of them with commas. If there are none, the factors or else every column of numbers.
    pub inputs: Vec<String>,
    pub correlations: Option<TableSource>,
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
    added: Points,
    /// For each of the table's columns.
    fillings: Vec<Filling>,
    /// The name of a column of run labels that goes before them.
    new_id: Option<String>,
}

/// What a column holds in the new runs.
enum Filling {
    Factor(usize),
    Labels(Numbering),
    Nothing,
}

/// The new runs alone, in the old columns, for a front that keeps the old runs itself.
pub struct Added<'a>(&'a Extended);

pub fn run(request: Request, context: Context<'_>) -> Result<Extended> {
    let inputs = [
        FactorSource::as_input(request.factors.as_ref()),
        ("correlations", request.correlations.as_ref().and_then(TableSource::path)),
    ];
    keep_apart(&[(Setting::Output, request.output.as_deref())], &inputs)?;
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let inputs = Inputs { factors: factors.as_ref(), names: &request.inputs, id: request.id.as_deref() };
    let mut old = UnitDesign::load(request.runs, inputs, &request.reading, context)?;
    old.tolerate_outside(context)?;
    if factors.is_none() && request.inputs.is_empty() && !old.table.is_bare_array() {
        let names = listing(old.factors.all().iter().map(|factor| quoted(factor.name())));
        let doubt = format!("the new runs have values in {names}; if any of those is a result, name the inputs with ");
        context.warn(words![doubt, Setting::Inputs, " or ", Setting::Factors]);
    }
    if let Some(source) = request.correlations {
        old.factors = correlate(old.factors, source, &request.reading, context)?;
    }
    request.id.iter().try_for_each(|id| check_id(id, &old.factors))?;
    let id_column = request.id.as_ref().and_then(|id| old.table.find(id).ok());
    let (fillings, new_id) = (fillings(&old, id_column)?, request.id.filter(|_| id_column.is_none()));

    let (rows, names) = (
        (old.table.n() as u64).saturating_add(request.add as u64),
        [Vec::from_iter(new_id.clone()), old.output_names()].concat(),
    );
    let output = request
        .output
        .as_deref()
        .map(|path| TableOutput::carrying(&old.table, path, rows, &names, context))
        .transpose()?;
    let added = evenfill::construct::extend(&old.positions, &old.factors, request.add, request.seed, context.control)?;
    if !old.factors.correlations(&[]).is_empty() {
        correlated::report(&old.factors, &[&old.positions, added.as_slice()].concat(), context);
    }
    let extended = Extended { old, added, fillings, new_id };
    output.map(|output| output.write(&extended, context)?.finish()).transpose()?;
    Ok(extended)
}

fn fillings(old: &UnitDesign, id_column: Option<usize>) -> Result<Vec<Filling>> {
    let filling = |&column: &usize| {
        if let Some(factor) = old.columns.iter().position(|&found| found == Some(column)) {
            return Ok(Filling::Factor(factor));
        }
        match old.table.numbering(column, id_column == Some(column)) {
            Some(numbering) => Ok(Filling::Labels(numbering)),
            None if id_column == Some(column) => Err(old.table.fault(format!(
                "the labels in {} cannot be counted on; give each the same start and a number at its end, like run_7",
                quoted(&old.table.column_name(column))
            ))),
            None => Ok(Filling::Nothing),
        }
    };
    old.table.columns().iter().map(filling).collect()
}

impl Extended {
    pub fn kept(&self) -> usize {
        self.old.table.n()
    }

    /// The inputs that the new runs are spread over.
    pub fn inputs(&self) -> Vec<String> {
        varying_names(&self.old.factors)
    }

    pub fn added(&self) -> Added<'_> {
        Added(self)
    }
}

impl Rows for Extended {
    fn names(&self) -> Vec<String> {
        self.new_id.iter().cloned().chain(self.old.output_names()).collect()
    }

    fn count(&self) -> u64 {
        (self.kept() + self.added.n()) as u64
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        Carrier::units(&self.old.table).map(|units| self.new_id.iter().map(|_| Cell::Empty).chain(units).collect())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let (carrier, mut count) = (self.old.carrier(), 0);
        carrier.announce(context);
        let mut labelled = |cells: &[Cell<'_>]| {
            count += 1;
            if self.new_id.is_some() { sink(&[&[Cell::Integer(count)], cells].concat()) } else { sink(cells) }
        };
        self.old.table.runs().try_for_each(|run| labelled(&carrier.cells(run).collect::<Vec<_>>()))?;
        self.added().feed(&mut labelled, context)
    }
}

impl Rows for Added<'_> {
    fn names(&self) -> Vec<String> {
        self.0.old.output_names()
    }

    fn count(&self) -> u64 {
        self.0.added.n() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        let Extended { old, added, fillings, .. } = self.0;
        let mut buffers = vec![String::new(); fillings.len()];
        added.rows().enumerate().try_for_each(|(count, point)| {
            let values: Vec<Cell<'_>> = old.factors.cells(point)?.collect();
            let cells = fillings.iter().zip(&mut buffers).map(|(filling, buffer)| match filling {
                Filling::Factor(factor) => values[*factor],
                Filling::Labels(numbering) => numbering.label(count, buffer),
                Filling::Nothing => Cell::Empty,
            });
            sink(&cells.collect::<Vec<_>>())
        })
    }
}

//! Adding runs to a table.

use std::path::PathBuf;

use evenfill::Points;

use super::varying_names;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::runs::UnitDesign;
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Numbering, Reading, TableSource};

pub struct Request {
    pub runs: TableSource,
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    pub add: usize,
    pub seed: u64,
    pub output: Option<PathBuf>,
}

/// The old runs as they came, then the new ones.
pub struct Extended {
    old: UnitDesign,
    added: Points,
}

/// The new runs alone, for a front that keeps the old ones itself.
pub struct Added<'a>(&'a Extended);

pub fn run(request: Request, context: Context<'_>) -> Result<Extended> {
    keep_apart(&[(Setting::Output, request.output.as_deref())], &[FactorSource::as_input(request.factors.as_ref())])?;
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let old = UnitDesign::load(request.runs, factors.as_ref(), &request.reading, context)?;
    old.tolerate_outside(context)?;
    let rows = (old.table.n() as u64).saturating_add(request.add as u64);
    let open = |path| TableOutput::carrying(&old.table, path, rows, &old.output_names(), context);
    let output = request.output.as_deref().map(open).transpose()?;
    let added = evenfill::construct::extend(&old.positions, &old.factors, request.add, request.seed, context.control)?;
    let extended = Extended { old, added };
    output.map(|output| output.write(&extended, context)?.finish()).transpose()?;
    Ok(extended)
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
        self.old.output_names()
    }

    fn count(&self) -> u64 {
        (self.kept() + self.added.n()) as u64
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        Carrier::units(&self.old.table)
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let carrier = self.old.carrier();
        carrier.announce(context);
        self.old.table.runs().try_for_each(|run| sink(&carrier.cells(run).collect::<Vec<_>>()))?;
        self.added().feed(sink, context)
    }
}

impl Rows for Added<'_> {
    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn count(&self) -> u64 {
        self.0.added.n() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        let UnitDesign { table, factors, columns, .. } = &self.0.old;
        let source = |&column: &usize| match columns.iter().position(|&found| found == Some(column)) {
            Some(factor) => (Some(factor), None),
            None => (None, table.numbering(column, false)),
        };
        let sources: Vec<(Option<usize>, Option<Numbering>)> = table.columns().iter().map(source).collect();
        let mut buffers = vec![String::new(); sources.len()];
        self.0.added.rows().enumerate().try_for_each(|(count, point)| {
            let values: Vec<Cell<'_>> = factors.cells(point)?.collect();
            let cells = sources.iter().zip(&mut buffers).map(|(source, buffer)| match source {
                (Some(factor), _) => values[*factor],
                (None, Some(numbering)) => numbering.label(count, buffer),
                (None, None) => Cell::Empty,
            });
            sink(&cells.collect::<Vec<_>>())
        })
    }
}

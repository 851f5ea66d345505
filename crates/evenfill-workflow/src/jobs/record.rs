//! A table of runs as a simulator takes them, and its copy on disk.

use std::path::PathBuf;

use evenfill::factors::Kind;

use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::runs::{Declared, Inputs, UnitDesign};
use crate::storage::place::keep_apart;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Cell, Interpreter, Reading, TableSource};

/// Reads and writes tables for one set of factors.
pub struct Recorder(Declared);

/// The table, with each factor's values in their declared types, whatever a file made of them.
pub struct Record(UnitDesign);

impl Recorder {
    /// `checkpoint` is where tables will be written.
    pub fn new(factors: FactorSource, checkpoint: Option<PathBuf>, context: Context<'_>) -> Result<Self> {
        keep_apart(&[(Setting::Checkpoint, checkpoint.as_deref())], &[FactorSource::as_input(Some(&factors))])?;
        Ok(Self(factors.load(&Reading::default(), context)?))
    }

    pub fn names(&self) -> Vec<String> {
        self.0.all().iter().map(|factor| factor.name().into()).collect()
    }

    /// The number of factors that vary.
    pub fn d(&self) -> usize {
        self.0.d()
    }

    pub fn record(&self, runs: TableSource, output: Option<PathBuf>, context: Context<'_>) -> Result<Record> {
        let inputs = Inputs { factors: Some(&self.0), ..Inputs::default() };
        let record =
            Record(UnitDesign::of(runs.load(&Reading::default(), &inputs.expected(), context)?, inputs, context)?);
        record.0.tolerate_outside(context)?;
        if let Some(path) = output {
            TableOutput::open(&path, record.count(), &record.names(), context)?.write(&record, context)?.finish()?;
        }
        Ok(record)
    }
}

impl Rows for Record {
    fn names(&self) -> Vec<String> {
        self.0.output_names()
    }

    fn count(&self) -> u64 {
        self.0.table.n() as u64
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let UnitDesign { table, factors, columns, positions, .. } = &self.0;
        let places = Vec::from_iter(
            columns.iter().map(|&column| table.columns().iter().position(|&found| Some(found) == column)),
        );
        let (carrier, interpreter) = (self.0.carrier(), Interpreter::new(table, columns.iter().flatten().copied()));
        carrier.announce(context);
        for (run, point) in table.runs().zip(positions.chunks_exact(factors.d())) {
            let (mut cells, mut positions) = (Vec::from_iter(carrier.cells(run)), point.iter());
            // The ends of some distributions are infinitely far.
            let inside = Vec::from_iter(point.iter().map(|position| position.clamp(1e-15, 1.0 - 1e-15)));
            for ((factor, declared), place) in factors.all().iter().zip(factors.cells(&inside)?).zip(&places) {
                let is_listed = factor.is_fixed() || positions.next().is_some_and(|&position| position <= 1.0);
                let Some(place) = *place else { continue };
                let column = table.columns()[place];
                cells[place] = match (factor.kind(), interpreter.number(run.cell(column), column)) {
                    (Kind::Category { .. }, _) if is_listed => declared,
                    (Kind::Category { .. }, _) | (_, Err(_)) => cells[place],
                    (_, Ok(number)) if declared.typed_number() == Some(number) => declared,
                    (_, Ok(number)) => Cell::Real(number),
                };
            }
            sink(&cells)?;
        }
        Ok(())
    }
}

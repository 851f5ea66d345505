//! `evenfill extend`.

use std::path::PathBuf;

use evenfill::Control;
use evenfill::construct::extend;

use crate::files::factors::FactorOptions;
use crate::message::error::Result;
use crate::message::names;
use crate::runs::unit_design::UnitDesign;
use crate::table::write::{Cell, Sink, TableOutput};
use crate::table::{RunOptions, RunTable};
use crate::terminal::say;

/// Add runs to any table, into its largest holes
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  evenfill extend runs.csv --add 20 --factors factors.csv -o runs.csv"
)]
pub(crate) struct Args {
    /// A table of runs, or - for standard input. Its rows and other columns are kept
    design: PathBuf,
    /// Number of runs to add
    #[arg(long, value_name = "K", value_parser = names::whole::<usize>)]
    add: usize,
    /// The same seed gives the same runs on any machine
    #[arg(long, default_value_t = 0, value_parser = names::whole::<u64>)]
    seed: u64,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    factors: FactorOptions,
    #[command(flatten)]
    runs: RunOptions,
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let factors = self.factors.load(&self.runs.read)?;
        let design = UnitDesign::read(&self.design, factors.as_ref(), &self.runs)?;
        design.tolerate_outside()?;
        let (table, total) = (&design.table, (design.table.n() as u64).saturating_add(self.add as u64));
        let output = TableOutput::open(self.output.as_deref(), total)?;
        let added = extend(&design.positions, &design.factors, self.add, self.seed, control)?;

        let factor_of = |column: usize| design.columns.iter().position(|&found| found == Some(column));
        let factor_columns: Vec<Option<usize>> = table.columns().iter().map(|&column| factor_of(column)).collect();
        let name = |(&column, factor): (&usize, &Option<usize>)| match factor {
            Some(factor) if !table.has_header() => design.factors.all()[*factor].name().into(),
            _ => table.column_name(column),
        };
        let names: Vec<String> = table.columns().iter().zip(&factor_columns).map(name).collect();
        let next_ids: Vec<Option<i64>> = table.columns().iter().map(|&column| next_id(table, column)).collect();
        let produce = |sink: &mut dyn Sink| {
            table.rows().try_for_each(|row| sink.row(&table.copy_row(row)))?;
            added.rows().zip(0..).try_for_each(|(point, count)| {
                let values = design.factors.decode(point)?;
                let cell = |(factor, id): (&Option<usize>, &Option<i64>)| match (factor, id) {
                    (Some(factor), _) => values[*factor].into(),
                    (None, Some(id)) => Cell::Integer(id + count),
                    (None, None) => Cell::Text(""),
                };
                sink.row(&factor_columns.iter().zip(&next_ids).map(cell).collect::<Vec<_>>())
            })
        };
        output.write(&names.iter().map(String::as_str).collect::<Vec<_>>(), total, produce)?.finish()?;
        say(format_args!(
            "kept {} runs and added {} after them, spread over {}",
            table.n(),
            self.add,
            crate::message::text::listing(design.names())
        ));
        Ok(())
    }
}

/// Where a column of whole-number run ids would go on.
fn next_id(table: &RunTable, column: usize) -> Option<i64> {
    let ids = table
        .is_id(column)
        .then(|| table.cells(column).map(|cell| cell.parse::<i32>().ok()).collect::<Option<Vec<_>>>())??;
    ids.into_iter().max().map(|last| i64::from(last) + 1)
}

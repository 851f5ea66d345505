//! `evenfill predict`.

use std::path::PathBuf;

use evenfill::Control;
use evenfill::factors::{Factor, Kind};

use crate::files::model::Model;
use crate::message::error::{Faults, Result};
use crate::message::text::short;
use crate::message::text::{listing, quoted};
use crate::table::write::{Cell, Sink, TableOutput};
use crate::table::{RunOptions, RunTable};
use crate::terminal::warning;

/// Predict the response, with its uncertainty, at new points
#[derive(clap::Args)]
#[command(after_help = "Example:\n  evenfill predict model.json points.csv -o predictions.csv")]
pub(crate) struct Args {
    /// A file from `evenfill fit`
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// A table with a column for each of the model's inputs, or - for standard input
    points: PathBuf,
    /// Write to this .csv, .tsv, .json, .xlsx or .npy file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    runs: RunOptions,
}

impl Args {
    pub(crate) fn run(self, control: &Control) -> Result<()> {
        let model = Model::read(&self.model, control)?;
        let names: Vec<&str> = model.inputs.iter().map(|input| input.name.as_str()).collect();
        let table = RunTable::read(&self.points, &self.runs, &names)?;
        // Matching needs only the names.
        let named = names
            .iter()
            .map(|&name| Factor::new(name, Kind::Real { low: 0.0, high: 1.0 }))
            .collect::<Result<Vec<_>, _>>()?;
        let columns: Vec<usize> = table.match_factors(&named)?.into_iter().flatten().collect();

        let (mut x, mut faults, mut outside) =
            (Vec::new(), Faults::default(), vec![(Vec::new(), [0.0; 2]); names.len()]);
        for row in table.rows() {
            for ((input, &column), (rows, range)) in model.inputs.iter().zip(&columns).zip(&mut outside) {
                if let Err(fault) = input.encode(row.get(column), &table, &mut x) {
                    faults.add(crate::message::error::Error::invalid(format!("{}: {fault}", table.place(row, column))));
                } else if let Some(left) = input.range_left_by(x[x.len() - 1]) {
                    rows.push(row.line);
                    *range = left;
                }
            }
        }
        table.finish(faults)?;
        let output = TableOutput::open(self.output.as_deref(), table.n() as u64)?;
        for (name, (rows, [low, high])) in names.iter().zip(outside).filter(|(_, (rows, _))| !rows.is_empty()) {
            warning!(
                "extrapolating: {} is outside the fitted range {} to {} in row(s) {}",
                quoted(name),
                short(low),
                short(high),
                listing(rows)
            );
        }
        let prediction = model.process.predict(&x, control)?;

        let name = |&column: &usize| match columns.iter().position(|&used| used == column) {
            Some(input) if !table.has_header() => names[input].into(),
            _ => table.column_name(column),
        };
        let mut header: Vec<String> = table.columns().iter().map(name).collect();
        for added in ["mean", "sd"] {
            let mut name = added.to_owned();
            while header.contains(&name) {
                name.insert_str(0, "predicted_");
            }
            if name != added {
                warning!("the points already have a column {added:?}, so the prediction's is named {name:?}");
            }
            header.push(name);
        }
        let produce = |sink: &mut dyn Sink| {
            let mut rows = table.rows().zip(prediction.mean.iter().zip(&prediction.sd));
            rows.try_for_each(|(row, (&mean, &sd))| {
                sink.row(&[table.copy_row(row), vec![Cell::Real(mean), Cell::Real(sd)]].concat())
            })
        };
        output.write(&header.iter().map(String::as_str).collect::<Vec<_>>(), table.n() as u64, produce)?.finish()
    }
}

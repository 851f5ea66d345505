//! A model's predictions at the points of a table.

use std::path::PathBuf;

use evenfill::surrogate::Prediction;

use crate::message::error::{Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, short};
use crate::runs::{Input, Model};
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Interpreter, Reading, Run, RunTable, TableSource, Wanted};

pub struct Request<'a> {
    pub model: &'a Model,
    pub points: TableSource,
    pub reading: Reading,
    pub output: Option<PathBuf>,
}

/// The points' columns as they came, then the mean and the sd.
pub struct Predicted {
    pub prediction: Prediction,
    names: Vec<String>,
    table: RunTable,
    /// The columns that were read as numbers, and as levels.
    numeric: Vec<usize>,
    categories: Vec<usize>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Predicted> {
    let inputs = &request.model.inputs;
    let names: Vec<&str> = inputs.iter().map(|input| input.name.as_str()).collect();
    let table = request.points.load(&request.reading, &names, context)?;
    let wanted = names.iter().map(|&name| Wanted { name, is_optional: false });
    let columns: Vec<usize> = table.match_columns(wanted, context)?.into_iter().flatten().collect();
    let [numeric, categories] = [true, false].map(|is_numeric| {
        let kind = inputs.iter().zip(&columns).filter(|(input, _)| input.levels().is_empty() == is_numeric);
        kind.map(|(_, &column)| column).collect::<Vec<_>>()
    });

    let interpreter = Interpreter::new(&table, numeric.iter().copied());
    let encode = |run: Run<'_>, out: &mut [f64], faults: &mut Faults| {
        let mut x = Vec::with_capacity(out.len());
        for (input, &column) in inputs.iter().zip(&columns) {
            input
                .encode(&interpreter, run, column, &mut x)
                .unwrap_or_else(|fault| faults.add(table.locate(fault, run, column)));
        }
        out[..x.len()].copy_from_slice(&x);
    };
    let x = table.convert(Input::total_width(inputs), context.control, encode)?;
    let names = with_prediction_names(table.output_names(&names.into_iter().zip(columns).collect::<Vec<_>>()), context);
    let open = |path| TableOutput::carrying(&table, path, table.n() as u64, &names, context);
    let output = request.output.as_deref().map(open).transpose()?;
    warn_of_extrapolation(inputs, &x, &table, context);

    let prediction = request.model.process.predict(&x, context.control)?;
    let predicted = Predicted { prediction, names, table, numeric, categories };
    output.map(|output| output.write(&predicted, context)?.finish()).transpose()?;
    Ok(predicted)
}

fn warn_of_extrapolation(inputs: &[Input], x: &[f64], table: &RunTable, context: Context<'_>) {
    let (d, mut first) = (Input::total_width(inputs), 0);
    for input in inputs {
        let outside = x.chunks_exact(d).zip(table.runs()).filter(|(point, _)| input.is_outside(point[first]));
        let rows = listing(outside.map(|(_, run)| run.line()));
        if let Some([low, high]) = input.range.filter(|_| !rows.is_empty()).map(|range| range.map(short)) {
            context.warn(format!(
                "extrapolating: {} is outside the fitted range {low} to {high} in row(s) {rows}",
                quoted(&input.name)
            ));
        }
        first += input.encoding.width();
    }
}

fn with_prediction_names(mut names: Vec<String>, context: Context<'_>) -> Vec<String> {
    for added in ["mean", "sd"] {
        let mut name = added.to_owned();
        while names.contains(&name) {
            name.insert_str(0, "predicted_");
        }
        if name != added {
            context.warn(format!("the points already have a column {added:?}, so the prediction's is named {name:?}"));
        }
        names.push(name);
    }
    names
}

impl Rows for Predicted {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn count(&self) -> u64 {
        self.table.n() as u64
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        Carrier::units(&self.table).map(|units| [&units[..], &[Cell::Empty; 2]].concat())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let carrier = Carrier::new(&self.table, &self.numeric, &self.categories);
        carrier.announce(context);
        self.table.runs().zip(self.prediction.mean.iter().zip(&self.prediction.sd)).try_for_each(
            |(run, (&mean, &sd))| sink(&carrier.cells(run).chain([mean, sd].map(Cell::Real)).collect::<Vec<_>>()),
        )
    }
}

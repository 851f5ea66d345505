//! A model's predictions at the points of a table.

use std::path::PathBuf;

use evenfill::surrogate::check_probability;

use crate::message::error::{Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, short};
use crate::runs::{Constant, Input, Model, Response, Setpoint};
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Interpreter, Reading, Run, RunTable, TableSource, Wanted};

pub struct Request<'a> {
    pub model: &'a Model,
    pub points: TableSource,
    pub reading: Reading,
    /// The probability of the intervals, if any are wanted.
    pub interval: Option<f64>,
    pub output: Option<PathBuf>,
}

/// The points' columns as they came, then for each response the mean, the sd, and any interval's ends.
pub struct Predicted {
    pub added: Vec<Vec<f64>>,
    names: Vec<String>,
    table: RunTable,
    /// The columns that were read as numbers, and as levels.
    numeric: Vec<usize>,
    categories: Vec<usize>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Predicted> {
    request.interval.map(check_probability).transpose()?;
    let inputs = &request.model.inputs;
    let names: Vec<&str> = inputs.iter().map(|input| input.name.as_str()).collect();
    let table = request.points.load(&request.reading, &names, context)?;
    let (columns, constants) = find_columns(request.model, &table, context)?;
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
    let matched =
        names.into_iter().zip(columns).chain(constants.iter().map(|&(constant, column)| (&*constant.name, column)));
    let names = with_prediction_names(
        table.output_names(&matched.collect::<Vec<_>>()),
        request.model,
        request.interval.is_some(),
        context,
    );
    let open = |path| TableOutput::carrying(&table, path, table.n() as u64, &names, context);
    let output = request.output.as_deref().map(open).transpose()?;
    warn_of_extrapolation(request.model, &x, &table, context);
    warn_of_region(request.model, &x, &table, context)?;
    for (Constant { name, value, .. }, column) in constants {
        let differs =
            |&run: &Run<'_>| !run.cell(column).is_empty() && !Setpoint::of(&interpreter, run, column).is_like(value);
        let rows = listing(table.runs().filter(differs).map(Run::line));
        if !rows.is_empty() {
            context.warn(format!(
                "{} was {value} in every run, so the model ignores its other values in row(s) {rows}",
                quoted(name)
            ));
        }
    }

    let mut added = Vec::new();
    for response in &request.model.responses {
        let posterior = response.surrogate.posterior();
        if let Some(probability) = request.interval {
            let (prediction, intervals) = posterior.predict_interval(&x, probability, context.control)?;
            let (lower, upper) = intervals.into_iter().map(|interval| (interval.lower, interval.upper)).unzip();
            added.extend([prediction.mean, prediction.sd, lower, upper]);
        } else {
            let prediction = posterior.predict(&x, context.control)?;
            added.extend([prediction.mean, prediction.sd]);
        }
    }
    let predicted = Predicted { added, names, table, numeric, categories };
    output.map(|output| output.write(&predicted, context)?.finish()).transpose()?;
    Ok(predicted)
}

/// Each constant that has a column, with that column.
type Constants<'a> = Vec<(&'a Constant, usize)>;

/// The column of each input, and of the constants. Without a header they are in the order that the runs had.
fn find_columns<'a>(model: &'a Model, table: &RunTable, context: Context<'_>) -> Result<(Vec<usize>, Constants<'a>)> {
    let inputs = model.inputs.iter().enumerate().map(|(place, input)| (2 * place + 1, &input.name, None));
    let constants = model.constants.iter().filter(|constant| constant.after.is_some() || table.has_names());
    let mut all: Vec<_> = inputs
        .chain(constants.map(|constant| {
            (constant.after.map_or(usize::MAX, |after| after.saturating_mul(2)), &constant.name, Some(constant))
        }))
        .collect();
    all.sort_by_key(|&(place, ..)| place);
    let wanted = all.iter().map(|&(_, name, constant)| Wanted { name, is_optional: constant.is_some() });
    let (mut columns, mut constants) = (Vec::new(), Vec::new());
    for (&(.., constant), column) in all.iter().zip(table.match_columns(wanted, context)?) {
        match constant {
            Some(constant) => constants.extend(column.map(|column| (constant, column))),
            None => columns.extend(column),
        }
    }
    Ok((columns, constants))
}

fn warn_of_extrapolation(model: &Model, x: &[f64], table: &RunTable, context: Context<'_>) {
    let (d, mut first) = (Input::total_width(&model.inputs), 0);
    let rows_where = |column: usize, test: &dyn Fn(f64) -> bool| {
        let points = x.chunks_exact(d).zip(table.runs()).filter(|(point, _)| test(point[column]));
        listing(points.map(|(_, run)| run.line()))
    };
    for input in &model.inputs {
        for (level, place) in input.levels().iter().zip(first..) {
            let lacks_it = |response: &&Response| {
                model.x.chunks_exact(d).zip(&response.y).all(|(run, y)| run[place] == 0.0 || y.is_nan())
            };
            let lacking: Vec<String> =
                model.responses.iter().filter(lacks_it).map(|response| quoted(&response.name)).collect();
            let rows =
                if lacking.is_empty() { String::new() } else { rows_where(place, &|indicator| indicator != 0.0) };
            if !rows.is_empty() {
                let which = if lacking.len() < model.responses.len() {
                    format!(" that gave {}", listing(lacking))
                } else {
                    String::new()
                };
                context.warn(format!(
                    "extrapolating: no run{which} had {} at the level {}, as row(s) {rows} do",
                    quoted(&input.name),
                    quoted(level)
                ));
            }
        }
        if input.is_listed {
            let mut run_levels: Vec<f64> = model.x.chunks_exact(d).map(|run| run[first]).collect();
            run_levels.sort_unstable_by(f64::total_cmp);
            run_levels.dedup();
            let is_new = |value: f64| {
                !input.is_outside(value) && run_levels.iter().all(|level| (level - value).abs() > 1e-6 * level.abs())
            };
            let rows = rows_where(first, &is_new);
            if !rows.is_empty() {
                context.warn(format!("no run had {} at its level in row(s) {rows}", quoted(&input.name)));
            }
        }
        let rows = rows_where(first, &|value| input.is_outside(value));
        if let Some([low, high]) = input.range.filter(|_| !rows.is_empty()).map(|range| range.map(short)) {
            context.warn(format!(
                "extrapolating: {} is outside the fitted range {low} to {high} (the runs', with a margin) in row(s) {rows}",
                quoted(&input.name)
            ));
        }
        first += input.encoding.width();
    }
}

fn warn_of_region(model: &Model, x: &[f64], table: &RunTable, context: Context<'_>) -> Result<()> {
    let Some(region) = model.region(&model.inputs)? else { return Ok(()) };
    for (formula, rows) in region.formulas().zip(model.breaches(&region, x)).filter(|(_, rows)| !rows.is_empty()) {
        let rows = listing(table.select(&rows).into_iter().map(Run::line));
        context
            .warn(format!("extrapolating: row(s) {rows} are outside the model's region, since they break {formula}"));
    }
    Ok(())
}

fn with_prediction_names(
    mut names: Vec<String>,
    model: &Model,
    has_intervals: bool,
    context: Context<'_>,
) -> Vec<String> {
    let parts = &["mean", "sd", "lower", "upper"][..if has_intervals { 4 } else { 2 }];
    let prefix = |name: &str| if model.responses.len() > 1 { format!("{name}_") } else { String::new() };
    for added in model.responses.iter().flat_map(|response| parts.iter().map(|part| prefix(&response.name) + part)) {
        let mut name = added.clone();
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
        Carrier::units(&self.table).map(|units| [&units[..], &vec![Cell::Empty; self.added.len()]].concat())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let carrier = Carrier::new(&self.table, &self.numeric, &self.categories);
        carrier.announce(context);
        self.table.runs().enumerate().try_for_each(|(row, run)| {
            sink(&carrier.cells(run).chain(self.added.iter().map(|column| Cell::Real(column[row]))).collect::<Vec<_>>())
        })
    }
}

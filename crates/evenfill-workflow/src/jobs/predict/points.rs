//! A table of points as a model's inputs, and warnings of those that the model knows nothing of.

use evenfill::sorting::IndirectSort;

use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, short};
use crate::runs::{Constant, Extrapolation, Inactive, Input, Model, Response, Setpoint};
use crate::table::{Interpreter, Reading, Run, RunTable, TableSource, Wanted};

pub(crate) struct PointTable<'a> {
    model: &'a Model,
    pub(crate) table: RunTable,
    /// The rows as the model sees them.
    pub(crate) x: Vec<f64>,
    /// The column of each input.
    pub(crate) columns: Vec<usize>,
    constants: Constants<'a>,
    /// The columns that were read as numbers, and as levels.
    pub(crate) numeric: Vec<usize>,
    pub(crate) categories: Vec<usize>,
}

impl<'a> PointTable<'a> {
    pub(crate) fn read(model: &'a Model, source: TableSource, reading: &Reading, context: Context<'_>) -> Result<Self> {
        let inputs = &model.inputs;
        let names: Vec<&str> = inputs.iter().map(|input| input.name.as_str()).collect();
        Self::of(model, source.load(reading, &names, context)?, context)
    }

    pub(crate) fn of(model: &'a Model, table: RunTable, context: Context<'_>) -> Result<Self> {
        let inputs = &model.inputs;
        let (columns, constants) = find_columns(model, &table, context)?;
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
            for (place, &column) in columns.iter().enumerate().filter(|&(place, _)| inputs[place].inactive.is_some()) {
                if run.cell(column).is_missing() && x.len() == out.len() && !Inactive::applies(inputs, place, &x) {
                    faults.add(table.locate(
                        Error::invalid("it has no value, but has an effect in this run; give one"),
                        run,
                        column,
                    ));
                }
            }
            Inactive::fill(inputs, out);
        };
        let x = table.convert(Input::total_width(inputs), context.control, &encode)?;
        Ok(Self { model, table, x, columns, constants, numeric, categories })
    }

    /// The names under which its columns are written.
    pub(crate) fn names(&self) -> Vec<String> {
        let inputs = self.model.inputs.iter().zip(&self.columns).map(|(input, &column)| (&*input.name, column));
        let constants = self.constants.iter().map(|&(constant, column)| (&*constant.name, column));
        self.table.output_names(&Vec::from_iter(inputs.chain(constants)))
    }

    pub(crate) fn warn(&self, context: Context<'_>) -> Result<()> {
        let Self { model, table, x, .. } = self;
        warn_of_extrapolation(model, x, table, context);
        warn_of_region(model, x, table, context)?;
        for Extrapolation { place, rows } in model.extrapolations(x, context.control)? {
            context.warn(format!("row(s) {} lie {place}", listing(table.select(&rows).into_iter().map(Run::line))));
        }
        let interpreter = Interpreter::new(table, self.numeric.iter().copied());
        for &(Constant { name, value, .. }, column) in &self.constants {
            let differs = |&run: &Run<'_>| {
                !run.cell(column).is_empty() && !Setpoint::of(&interpreter, run, column).is_like(value)
            };
            let rows = listing(table.runs().filter(differs).map(Run::line));
            if !rows.is_empty() {
                context.warn(format!(
                    "{} was {value} in every run, so the model ignores its other values in row(s) {rows}",
                    quoted(name)
                ));
            }
        }
        Ok(())
    }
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
    all.sort_indirectly_by_key(|&(place, ..)| place);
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

//! From a run table to the numbers that a surrogate is fitted to.

use evenfill::factors::{Encoding, Factor, Factors};

use super::Input;
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Cell, Interpreter, Run, RunTable};

pub(crate) struct Training {
    pub(crate) response: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    /// How many failed runs were left out.
    pub(crate) dropped: usize,
}

/// An input and its column.
type Chosen = (Input, usize);

impl Training {
    pub(crate) fn of(
        table: &RunTable,
        response: &str,
        names: &[String],
        factors: Option<&Factors>,
        drop_failed: bool,
        context: Context<'_>,
    ) -> Result<Self> {
        let response_column = table.find(response).map_err(|fault| fault.in_file(&table.name))?;
        let chosen = match factors {
            _ if !names.is_empty() => named_inputs(table, names, factors)?,
            Some(factors) => factor_inputs(table, factors, context)?,
            None => numeric_inputs(table, response_column, context)?,
        };
        if chosen.iter().any(|&(_, column)| column == response_column) {
            return Err(table
                .fault(format!("{} is both the response and an input; leave it out of the inputs", quoted(response))));
        }
        let numeric = chosen.iter().filter(|(input, _)| input.levels().is_empty()).map(|&(_, column)| column);
        let (interpreter, mut faults) = (Interpreter::new(table, numeric.chain([response_column])), Faults::default());

        let is_failed = |&run: &Run<'_>| {
            let lacks = |(input, column): &Chosen| {
                run.cell(*column).is_missing() && input.encode(&interpreter, run, *column, &mut Vec::new()).is_err()
            };
            run.cell(response_column).is_missing() || chosen.iter().any(lacks)
        };
        let (failed, sound): (Vec<Run<'_>>, Vec<Run<'_>>) = table.runs().partition(is_failed);
        let failed_rows = listing(failed.iter().map(|run| run.line()));
        if !drop_failed && !failed.is_empty() {
            let fault = format!(
                "{} run(s) failed (a blank, NA, NaN or inf), in row(s) {failed_rows}; fill them in, or give ",
                failed.len()
            );
            faults.add(Error::invalid(words![fault, Setting::DropFailed]));
        }
        let chosen = without_constants(chosen, &sound, &interpreter, context);
        if chosen.is_empty() {
            faults.add(Error::invalid(words![
                "0 inputs vary between the runs, but at least 1 must; name some with ",
                Setting::Inputs
            ]));
        }
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for &run in &sound {
            let encoded =
                chosen.iter().map(|(input, column)| (*column, input.encode(&interpreter, run, *column, &mut x)));
            let responded = interpreter.number(run.cell(response_column), response_column).map(|value| y.push(value));
            for (column, outcome) in encoded.chain([(response_column, responded)]) {
                outcome.unwrap_or_else(|fault| faults.add(table.locate(fault, run, column)));
            }
        }
        table.finish(faults)?;

        let mut inputs: Vec<Input> = chosen.into_iter().map(|(input, _)| input).collect();
        let (d, mut first) = (Input::total_width(&inputs), 0);
        for input in &mut inputs {
            input.learn_range(x.iter().copied().skip(first).step_by(d));
            first += input.encoding.width();
        }
        if names.is_empty() && factors.is_none() {
            let taken = format!("took as inputs {}; ", listing(inputs.iter().map(|input| &input.name)));
            context.note(words![taken, Setting::Inputs, " or ", Setting::Factors, " chooses others"]);
        }
        if !failed.is_empty() {
            context.note(format!("dropped {} failed run(s), in row(s) {failed_rows}", failed.len()));
        }
        Ok(Self { response: table.column_name(response_column), inputs, x, y, dropped: failed.len() })
    }
}

fn without_constants(
    chosen: Vec<Chosen>,
    runs: &[Run<'_>],
    interpreter: &Interpreter<'_>,
    context: Context<'_>,
) -> Vec<Chosen> {
    let varies = |&(_, column): &Chosen| {
        let key = |run: &Run<'_>| {
            interpreter.number(run.cell(column), column).map_err(|_| run.cell(column).text().into_owned())
        };
        runs.len() < 2 || runs.iter().any(|run| key(run) != key(&runs[0]))
    };
    let (varying, constant): (Vec<_>, Vec<_>) = chosen.into_iter().partition(varies);
    if !constant.is_empty() {
        context.note(format!(
            "left out {}",
            listing(constant.iter().map(|(input, _)| format!("{} (constant)", input.name)))
        ));
    }
    varying
}

fn of_factor(factor: &Factor) -> Input {
    Input::new(factor.name(), Encoding::of(factor))
}

fn factor_inputs(table: &RunTable, factors: &Factors, context: Context<'_>) -> Result<Vec<Chosen>> {
    let matched = factors.all().iter().zip(table.match_columns(factors.all(), context)?);
    Ok(matched
        .filter(|(factor, _)| !factor.is_fixed())
        .filter_map(|(factor, column)| Some((of_factor(factor), column?)))
        .collect())
}

fn numeric_inputs(table: &RunTable, response: usize, context: Context<'_>) -> Result<Vec<Chosen>> {
    let (columns, left_out) = table.numeric_columns(Some(response));
    if !left_out.is_empty() {
        context.note(format!("left out {}", listing(&left_out)));
    }
    // Two columns of one name could not be told apart when predicting.
    let input = |name: String| table.find(&name).map(|column| (Input::new(name, Encoding::Linear), column));
    columns
        .into_iter()
        .map(|column| input(table.column_name(column)).map_err(|fault| fault.in_file(&table.name)))
        .collect()
}

fn named_inputs(table: &RunTable, names: &[String], factors: Option<&Factors>) -> Result<Vec<Chosen>> {
    let (mut chosen, mut faults): (Vec<Chosen>, _) = (Vec::new(), Faults::default());
    for name in split_names(names, table) {
        match table.find(&name) {
            Ok(column) if chosen.iter().any(|&(_, taken)| taken == column) => {
                faults.add(Error::invalid(words![
                    Setting::Inputs,
                    format!(" lists {} twice; list it once", quoted(&name))
                ]));
            }
            Ok(column) => {
                let mut factors = factors.into_iter().flat_map(Factors::all);
                let factor = factors.find(|factor| table.find(factor.name()).is_ok_and(|found| found == column));
                chosen.push((factor.map_or_else(|| describe(table, column), of_factor), column));
            }
            Err(fault) => faults.add(fault),
        }
    }
    table.finish(faults).map(|()| chosen)
}

/// Splits lists at commas, except within a name that the table has.
fn split_names(lists: &[String], table: &RunTable) -> Vec<String> {
    let mut names = Vec::new();
    for list in lists {
        let mut parts = &list.split(',').collect::<Vec<_>>()[..];
        while !parts.is_empty() {
            let name = |count: usize| parts[..count].join(",").trim().trim_matches('"').to_owned();
            let count = (2..=parts.len().min(8)).rfind(|&count| table.find(&name(count)).is_ok()).unwrap_or(1);
            names.push(name(count));
            parts = &parts[count..];
        }
    }
    names
}

/// A column of text that the user names as an input is a category.
fn describe(table: &RunTable, column: usize) -> Input {
    let values = table.cells(column).filter(|cell| !cell.is_missing());
    if values.clone().next().is_none() || values.clone().any(Cell::may_be_number) {
        return Input::new(table.column_name(column), Encoding::Linear);
    }
    let mut levels: Vec<String> = values.map(|cell| cell.text().into()).collect();
    levels.sort_unstable();
    levels.dedup();
    Input::new(table.column_name(column), Encoding::Indicators(levels))
}

//! From a run table to the numbers that a surrogate is fitted to.

use std::collections::BTreeSet;

use evenfill::factors::{Encoding, Factor, Factors, Kind, Value};
use evenfill::surrogate;

use super::failures::{is_failure, warn_of_codes, warn_of_status};
use super::model::in_range;
use super::{Constant, Failures, Input, Setpoint};
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::storage::source::check_room;
use crate::table::{Cell, Interpreter, Run, RunTable};

pub(crate) struct Training {
    pub(crate) response: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) constants: Vec<Constant>,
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
        failures: &Failures,
        context: Context<'_>,
    ) -> Result<Self> {
        let response_column = table.find(response).map_err(|fault| fault.in_file(&table.name))?;
        let chosen = match factors {
            _ if !names.is_empty() => named_inputs(table, names, factors, context)?,
            Some(factors) => factor_inputs(table, factors, context)?,
            None => numeric_inputs(table, response_column, context)?,
        };
        if chosen.iter().any(|&(_, column)| column == response_column) {
            return Err(table
                .fault(format!("{} is both the response and an input; leave it out of the inputs", quoted(response))));
        }
        let numeric = chosen.iter().filter(|(input, _)| input.levels().is_empty()).map(|&(_, column)| column);
        let (interpreter, mut faults) = (Interpreter::new(table, numeric.chain([response_column])), Faults::default());
        let is_fixed = |input: &Input| {
            factors.into_iter().flat_map(Factors::all).any(|factor| factor.is_fixed() && factor.name() == input.name)
                && names.is_empty()
        };

        if !table.cells(response_column).any(|cell| cell.may_be_number() || matches!(cell, Cell::Boolean(_))) {
            return Err(
                table.fault(format!("the response {} holds no numbers; name a column that does", quoted(response)))
            );
        }
        let lacks_value = |&run: &Run<'_>| {
            let lacks = |(input, column): &Chosen| {
                run.cell(*column).is_missing()
                    && !is_fixed(input)
                    && input.encode(&interpreter, run, *column, &mut Vec::new()).is_err()
            };
            is_failure(run.cell(response_column)) || chosen.iter().any(lacks)
        };
        let has_code = |run: &Run<'_>| {
            interpreter
                .number(run.cell(response_column), response_column)
                .is_ok_and(|value| failures.is_declared(value))
        };
        let has_failed = |run: &Run<'_>| lacks_value(run) || has_code(run);
        let check_size = |n, d| surrogate::check_size(n, d).map_err(|error| Error::from(error).in_file(&table.name));
        check_size(table.runs().filter(|run| !has_failed(run)).count(), 1)?;
        check_room(2 * size_of::<Run<'_>>() * table.n(), context.control)?;
        let (failed, sound): (Vec<Run<'_>>, Vec<Run<'_>>) = table.runs().partition(has_failed);
        let shown = |run: &Run<'_>| match run.cell(response_column) {
            cell if cell.is_empty() || !(is_failure(cell) || has_code(run)) => run.line().to_string(),
            cell => format!("{} ({})", run.line(), cell.text().chars().take(30).collect::<String>()),
        };
        let undeclared = || failed.iter().filter(|run| !failures.are_dropped && !has_code(run));
        if undeclared().next().is_some() {
            let fault = format!(
                "{} run(s) failed, in row(s) {}; fill them in, or give ",
                undeclared().count(),
                listing(undeclared().map(shown))
            );
            faults.add(Error::invalid(words![fault, Setting::DropFailed]));
        }
        let (chosen, mut constants) = without_constants(chosen, is_fixed, &sound, &interpreter, context);
        let unlisted = factors
            .into_iter()
            .flat_map(Factors::all)
            .filter(|factor| factor.is_fixed() && constants.iter().all(|constant| constant.name != factor.name()));
        let is_input = |factor: &Factor| chosen.iter().any(|(input, _)| input.name == factor.name());
        constants.extend(unlisted.filter(|factor| !is_input(factor)).filter_map(declared_constant).collect::<Vec<_>>());
        if chosen.is_empty() {
            faults.add(Error::invalid(words![
                "0 inputs vary between the runs, but at least 1 must; name some with ",
                Setting::Inputs
            ]));
        }
        check_size(sound.len(), chosen.iter().map(|(input, _)| input.encoding.width()).sum::<usize>().max(1))?;
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for &run in &sound {
            let encoded =
                chosen.iter().map(|(input, column)| (*column, input.encode(&interpreter, run, *column, &mut x)));
            let responded = interpreter
                .number(run.cell(response_column), response_column)
                .and_then(|value| in_range(value, true))
                .map(|value| y.push(value));
            for (column, outcome) in encoded.chain([(response_column, responded)]) {
                outcome.unwrap_or_else(|fault| faults.add(table.locate(fault, run, column)));
            }
        }
        table.finish(faults)?;

        for &column in table.columns().iter().filter(|&&column| chosen.iter().all(|(_, used)| *used != column)) {
            warn_of_status(&table.column_name(column), column, &sound, context);
        }
        let mut inputs: Vec<Input> = chosen.into_iter().map(|(input, _)| input).collect();
        let (d, mut first) = (Input::total_width(&inputs), 0);
        for input in &mut inputs {
            let values: Vec<f64> = x.iter().copied().skip(first).step_by(d).collect();
            if input.encoding == Encoding::Linear && factors.is_none() {
                warn_of_codes(&input.name, &values, false, &sound, context);
            }
            input.learn_range(values.into_iter());
            first += input.encoding.width();
        }
        warn_of_codes(&table.column_name(response_column), &y, true, &sound, context);
        if names.is_empty() && factors.is_none() {
            let taken = format!("took as inputs {}; ", listing(inputs.iter().map(|input| &input.name)));
            context.note(words![taken, Setting::Inputs, " or ", Setting::Factors, " chooses others"]);
        }
        if !failed.is_empty() {
            context.note(format!(
                "dropped {} failed run(s), in row(s) {}",
                failed.len(),
                listing(failed.iter().map(shown))
            ));
        }
        Ok(Self { response: table.column_name(response_column), inputs, constants, x, y, dropped: failed.len() })
    }
}

/// The inputs that vary, and the others.
fn without_constants(
    chosen: Vec<Chosen>,
    is_fixed: impl Fn(&Input) -> bool,
    runs: &[Run<'_>],
    interpreter: &Interpreter<'_>,
    context: Context<'_>,
) -> (Vec<Chosen>, Vec<Constant>) {
    let (mut varying, mut constants, mut unexpected) = (Vec::new(), Vec::new(), Vec::new());
    for (input, column) in chosen {
        let mut values =
            runs.iter().filter(|run| !run.cell(column).is_empty()).map(|&run| Setpoint::of(interpreter, run, column));
        let first = values.next();
        let is_gapped = || runs.iter().any(|run| run.cell(column).is_empty());
        // Two spellings of one level are the same value.
        let level = |value: &Setpoint| {
            if let Setpoint::Text(text) = value { input.levels().iter().position(|level| level == text) } else { None }
        };
        let is_same = |value: Setpoint, first: &Setpoint| match (level(&value), level(first)) {
            (Some(ours), Some(theirs)) => ours == theirs,
            _ => value == *first || ((is_fixed(&input) || !input.levels().is_empty()) && value.is_like(first)),
        };
        let is_constant = first.as_ref().is_some_and(|first| values.all(|value| is_same(value, first)));
        match first {
            _ if !is_fixed(&input) && (runs.len() < 2 || !is_constant || is_gapped()) => varying.push((input, column)),
            Some(value) => {
                if !is_constant {
                    context.warn(format!(
                        "{} is fixed, but differs between the runs; give its range, so that the model can use it",
                        quoted(&input.name)
                    ));
                }
                unexpected.extend((!is_fixed(&input)).then(|| format!("{} (constant)", input.name)));
                constants.push(Constant { name: input.name, value, after: Some(varying.len()) });
            }
            None => {}
        }
    }
    if !unexpected.is_empty() {
        context.note(format!("left out {}", listing(unexpected)));
    }
    (varying, constants)
}

/// A fixed factor that the runs have no column for.
fn declared_constant(factor: &Factor) -> Option<Constant> {
    let value = match factor.value_at(0.5).ok()? {
        Value::Real(value) => Setpoint::Number(value),
        Value::Integer(value) => Setpoint::Number(value as f64),
        Value::Level(level) => Setpoint::of_text(level),
    };
    Some(Constant { name: factor.name().into(), value, after: None })
}

fn of_factor(factor: &Factor) -> Input {
    let is_listed = matches!(factor.kind(), Kind::Levels { .. } | Kind::LogLevels { .. });
    Input { is_listed, ..Input::new(factor.name(), Encoding::of(factor)) }
}

fn factor_inputs(table: &RunTable, factors: &Factors, context: Context<'_>) -> Result<Vec<Chosen>> {
    let matched = factors.all().iter().zip(table.match_columns(factors.all(), context)?);
    Ok(matched.filter_map(|(factor, column)| Some((of_factor(factor), column?))).collect())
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

fn named_inputs(
    table: &RunTable,
    names: &[String],
    factors: Option<&Factors>,
    context: Context<'_>,
) -> Result<Vec<Chosen>> {
    let input = |column: usize| {
        let mut factors = factors.into_iter().flat_map(Factors::all);
        let factor = factors.find(|factor| table.find(factor.name()).is_ok_and(|found| found == column));
        Ok((factor.map_or_else(|| describe(table, column, context), |factor| Ok(of_factor(factor)))?, column))
    };
    table.listed_columns(names)?.into_iter().map(input).collect()
}

/// A column of text that the user names as an input is a category.
fn describe(table: &RunTable, column: usize, context: Context<'_>) -> Result<Input> {
    let values = table.cells(column).filter(|cell| !cell.is_missing());
    if values.clone().next().is_none() || values.clone().any(Cell::may_be_number) {
        return Ok(Input::new(table.column_name(column), Encoding::Linear));
    }
    let (name, mut levels) = (table.column_name(column), BTreeSet::new());
    for cell in values {
        levels.insert(cell.text());
        if surrogate::check_size(0, levels.len()).is_err() {
            let fault = format!("{} has over {} different texts", quoted(&name), levels.len() - 1);
            return Err(table.fault(format!("{fault}, too many for a category; leave it out of the inputs")));
        }
    }
    let folded: Vec<String> = levels.iter().map(|level| level.to_lowercase()).collect();
    let has_twin = |level: &str| {
        let level = level.to_lowercase();
        folded.iter().filter(|other| **other == level).count() > 1
    };
    let twins = listing(levels.iter().filter(|level| has_twin(level)).map(|level| quoted(level)));
    if !twins.is_empty() {
        context
            .warn(format!("{} has the separate levels {twins}; if they are the same, spell them alike", quoted(&name)));
    }
    Ok(Input::new(name, Encoding::Indicators(levels.into_iter().map(String::from).collect())))
}

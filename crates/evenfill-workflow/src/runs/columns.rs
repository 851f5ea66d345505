//! Which columns of a run table are a surrogate's inputs.

use std::collections::BTreeSet;

use evenfill::analysis::Marginal;
use evenfill::factors::{Encoding, Factor, Factors, Kind};
use evenfill::surrogate;
use unicode_normalization::UnicodeNormalization;

use super::{Constant, Input, Setpoint};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Cell, Interpreter, Run, RunTable};

/// An input and its column.
pub(super) type Chosen = (Input, usize);

/// The inputs that vary, and the others.
pub(super) fn without_constants(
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
        let is_same = |value: Setpoint, first: &Setpoint| value == *first || (is_fixed(&input) && value.is_like(first));
        // Two spellings may be one level, and two levels one number, so a category's own reading decides.
        let level = |&run: &Run<'_>| {
            let mut indicators = Vec::new();
            input.encode(interpreter, run, column, &mut indicators).ok().map(|()| indicators)
        };
        let is_constant = first.as_ref().is_some_and(|first| match input.levels() {
            [_, ..] if !is_fixed(&input) => {
                runs.iter().all(|run| level(run).is_some_and(|own| Some(own) == level(&runs[0])))
            }
            _ => values.all(|value| is_same(value, first)),
        });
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
pub(super) fn declared_constant(factor: &Factor) -> Option<Constant> {
    Some(Constant { name: factor.name().into(), value: Setpoint::of_fixed(factor)?, after: None })
}

fn of_factor(factor: &Factor) -> Input {
    let is_listed = matches!(factor.kind(), Kind::Levels { .. } | Kind::LogLevels { .. });
    let encoding = Encoding::of(factor);
    Input {
        is_listed,
        marginal: Marginal::of_factor(factor, &encoding).ok(),
        tails: Marginal::tails_of(factor),
        ..Input::new(factor.name(), encoding)
    }
}

pub(super) fn factor_inputs(table: &RunTable, factors: &Factors, context: Context<'_>) -> Result<Vec<Chosen>> {
    let matched = factors.all().iter().zip(table.match_columns(factors.all(), context)?);
    Ok(matched.filter_map(|(factor, column)| Some((of_factor(factor), column?))).collect())
}

pub(super) fn numeric_inputs(table: &RunTable, taken: &[usize], context: Context<'_>) -> Result<Vec<Chosen>> {
    let (columns, left_out) = table.numeric_columns(taken);
    table.warn_of_run_numbers(&columns, context);
    if left_out.iter().any(|column| column.ends_with("(text)")) {
        let remedy = words!["; if a column of text is an input, list them all in ", Setting::Inputs];
        context.note(words![format!("left out {}", listing(&left_out)), remedy]);
    } else if !left_out.is_empty() {
        context.note(format!("left out {}", listing(&left_out)));
    }
    // Two columns of one name could not be told apart when predicting.
    let input = |name: String| table.find(&name).map(|column| (Input::new(name, Encoding::Linear), column));
    columns
        .into_iter()
        .map(|column| input(table.column_name(column)).map_err(|fault| fault.in_file(&table.name)))
        .collect()
}

pub(super) fn named_inputs(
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
    table.listed_columns(names, Setting::Inputs)?.into_iter().map(input).collect()
}

/// A column of text that the user names as an input is a category.
pub(super) fn describe(table: &RunTable, column: usize, context: Context<'_>) -> Result<Input> {
    let values = table.cells(column).filter(|cell| !cell.is_missing());
    if values.clone().next().is_none() || values.clone().any(Cell::may_be_number) {
        return Ok(Input::new(table.column_name(column), Encoding::Linear));
    }
    let (name, mut levels) = (table.column_name(column), BTreeSet::new());
    // Among words, "None" is a choice like the others, and often the control.
    let nones = table.cells(column).filter(|cell| cell.text().eq_ignore_ascii_case("none"));
    for cell in values.chain(nones) {
        // One system writes é as one letter, and another as two.
        levels.insert(String::from_iter(cell.text().nfc()));
        if surrogate::check_size(0, levels.len()).is_err() {
            let fault = format!("{} has over {} different texts", quoted(&name), levels.len() - 1);
            return Err(table.fault(format!("{fault}, too many for a category; leave it out of the inputs")));
        }
    }
    if levels.contains("None") && table.cells(column).any(|cell| cell.is_empty()) {
        let name = quoted(&name);
        context
            .warn(format!("{name} has blank cells, which count as its level \"None\"; if they are not, fill them in"));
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
    Ok(Input::new(name, Encoding::Indicators(levels.into_iter().collect())))
}

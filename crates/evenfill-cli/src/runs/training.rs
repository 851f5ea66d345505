//! From a run table to the numbers that a surrogate is fitted to.

use evenfill::factors::{Factor, Factors};

use crate::message::error::{Faults, Result};
use crate::message::text::{listing, quoted};
use crate::runs::input::{Input, Scale};
use crate::table::number::{is_missing, is_number};
use crate::table::{Row, RunTable};
use crate::terminal::note;

pub(crate) struct Training {
    pub(crate) response: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    /// The rows of the failed runs that were dropped.
    pub(crate) dropped: Vec<usize>,
}

impl Training {
    pub(crate) fn of(
        table: &RunTable,
        response: &str,
        names: &[String],
        factors: Option<&Factors>,
        drop_failed: bool,
    ) -> Result<Self> {
        let response_column = table.find(response).map_err(|fault| table.fault(fault))?;
        let chosen = choose_inputs(table, response_column, names, factors)?;
        if chosen.iter().any(|&(_, column)| column == response_column) {
            return Err(table
                .fault(format!("{} is both the response and an input; leave it out of the inputs", quoted(response))));
        }

        let is_failed = |row: &Row<'_>| {
            let lacks = |(input, column): &(Input, usize)| {
                is_missing(row.get(*column)) && input.encode(row.get(*column), table, &mut Vec::new()).is_err()
            };
            is_missing(row.get(response_column)) || chosen.iter().any(lacks)
        };
        let (failed, sound): (Vec<Row<'_>>, Vec<Row<'_>>) = table.rows().partition(is_failed);
        let (dropped, mut faults): (Vec<usize>, _) = (failed.iter().map(|row| row.line).collect(), Faults::default());
        if !drop_failed && !dropped.is_empty() {
            faults.add(crate::message::error::Error::invalid(format!(
                "{} run(s) failed (a blank, NA, NaN or inf), in row(s) {}; fill them in, or give --drop-failed",
                dropped.len(),
                listing(&dropped)
            )));
        }

        let varies = |(_, column): &(Input, usize)| {
            let key = |row: &Row<'_>| table.number(row.get(*column)).map_err(|_| row.get(*column).to_owned());
            sound.len() < 2 || sound.iter().any(|row| key(row) != key(&sound[0]))
        };
        let (chosen, constant): (Vec<_>, Vec<_>) = chosen.into_iter().partition(varies);
        if !constant.is_empty() {
            note!("left out {}", listing(constant.iter().map(|(input, _)| format!("{} (constant)", input.name))));
        }
        if chosen.is_empty() {
            faults.add(crate::Error::invalid(
                "0 inputs vary between the runs, but at least 1 must; name some with --inputs",
            ));
        }
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for &row in &sound {
            let encoded = chosen.iter().map(|(input, column)| (*column, input.encode(row.get(*column), table, &mut x)));
            let responded = (response_column, table.number(row.get(response_column)).map(|value| y.push(value)));
            for (column, outcome) in encoded.chain([responded]) {
                if let Err(fault) = outcome {
                    faults.add(crate::message::error::Error::invalid(format!("{}: {fault}", table.place(row, column))));
                }
            }
        }
        table.finish(faults)?;

        let mut inputs: Vec<Input> = chosen.into_iter().map(|(input, _)| input).collect();
        let (d, mut first) = (inputs.iter().map(Input::width).sum(), 0);
        for input in &mut inputs {
            input.learn_range(x.iter().copied().skip(first).step_by(d));
            first += input.width();
        }
        if names.is_empty() && factors.is_none() {
            note!(
                "took as inputs {}; --inputs or --factors chooses others",
                listing(inputs.iter().map(|input| &input.name))
            );
        }
        Ok(Self { response: table.column_name(response_column), inputs, x, y, dropped })
    }
}

fn choose_inputs(
    table: &RunTable,
    response: usize,
    names: &[String],
    factors: Option<&Factors>,
) -> Result<Vec<(Input, usize)>> {
    if let Some(factors) = factors.filter(|_| names.is_empty()) {
        let matched =
            factors.all().iter().zip(table.match_factors(factors.all())?).filter(|(factor, _)| !factor.is_fixed());
        return Ok(matched.filter_map(|(factor, column)| Some((Input::of_factor(factor), column?))).collect());
    }
    if names.is_empty() {
        let (columns, left_out) = table.numeric_columns(Some(response));
        if !left_out.is_empty() {
            note!("left out {}", listing(&left_out));
        }
        let chosen: Vec<_> =
            columns.into_iter().map(|column| (Input::linear(table.column_name(column)), column)).collect();
        // Two columns of one name could not be told apart when predicting.
        return chosen
            .iter()
            .try_for_each(|(input, _)| table.find(&input.name).map(drop))
            .map(|()| chosen)
            .map_err(|fault| table.fault(fault));
    }
    let (mut chosen, mut faults): (Vec<(Input, usize)>, _) = (Vec::new(), Faults::default());
    for name in split_names(names, table) {
        match table.find(&name) {
            Ok(column) if chosen.iter().any(|&(_, taken)| taken == column) => faults.add(
                crate::message::error::Error::invalid(format!("--inputs lists {} twice; list it once", quoted(&name))),
            ),
            Ok(column) => {
                let factor = factors
                    .into_iter()
                    .flat_map(Factors::all)
                    .find(|factor: &&Factor| table.find(factor.name()) == Ok(column));
                chosen.push((factor.map_or_else(|| describe(table, column), Input::of_factor), column));
            }
            Err(fault) => faults.add(crate::Error::invalid(fault)),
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
    let mut levels: Vec<String> = table.cells(column).filter(|cell| !is_missing(cell)).map(String::from).collect();
    if levels.is_empty() || levels.iter().any(|cell| is_number(cell)) {
        return Input::linear(table.column_name(column));
    }
    levels.sort_unstable();
    levels.dedup();
    Input { name: table.column_name(column), scale: Scale::Category { levels } }
}

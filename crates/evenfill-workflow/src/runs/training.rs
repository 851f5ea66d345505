//! From a run table to the numbers that surrogates are fitted to.

use evenfill::analysis::columns_like_responses;
use evenfill::factors::{Encoding, Factor, Factors};
use evenfill::surrogate;

use super::codes::warn_of_codes;
use super::columns::{Chosen, declared_constant, factor_inputs, named_inputs, numeric_inputs, without_constants};
use super::endings::Flags;
use super::inactive::{mark_inactive, renumber_switches};
use super::responses::Outcomes;
use super::{Constant, CurveReader, CurveSource, Failures, Inactive, Input};
use crate::message::error::{Error, Faults, Result};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::storage::source::check_room;
use crate::table::{Interpreter, Reading, Run, RunTable};

/// Which columns to read.
pub(crate) struct Selection<'a> {
    pub(crate) responses: &'a [String],
    pub(crate) curves: Vec<CurveSource>,
    pub(crate) along: Option<&'a str>,
    /// For a curve's own table.
    pub(crate) reading: &'a Reading,
    pub(crate) noise_columns: &'a [String],
    pub(crate) inputs: &'a [String],
    pub(crate) factors: Option<&'a Factors>,
    pub(crate) failures: &'a Failures,
    /// They may make one input follow from the others, as a result would.
    pub(crate) has_constraints: bool,
}

pub(crate) struct Training {
    pub(crate) inputs: Vec<Input>,
    pub(crate) constants: Vec<Constant>,
    /// The runs that have at least one response.
    pub(crate) x: Vec<f64>,
    pub(crate) responses: Vec<Outcomes>,
    /// The row of each of those runs.
    pub(crate) lines: Vec<usize>,
    /// The other runs that have ended, if their inputs can be read.
    pub(crate) failed: Vec<f64>,
}

impl Training {
    pub(crate) fn of(mut table: RunTable, selection: Selection<'_>, context: Context<'_>) -> Result<Self> {
        let Selection { inputs: names, factors, failures, along, reading, .. } = selection;
        let inputs = &match factors.filter(|_| names.is_empty()) {
            Some(factors) => factors.all().iter().map(|factor| factor.name().into()).collect(),
            None => Vec::from_iter(
                table
                    .listed_columns(names, Setting::Inputs)
                    .into_iter()
                    .flatten()
                    .map(|column| table.column_name(column)),
            ),
        };
        let reader = CurveReader { failures, reading, inputs, along, grid: None, context };
        let mut responses =
            Outcomes::find(&mut table, [selection.responses, selection.noise_columns], selection.curves, reader)?;
        let table = &table;
        let taken: Vec<usize> = responses.iter().flat_map(Outcomes::columns).collect();
        let mut chosen = match factors {
            _ if !names.is_empty() => named_inputs(table, names, factors, context)?,
            Some(factors) => factor_inputs(table, factors, context)?,
            None => {
                let flags = Vec::from_iter(Flags::besides(table, &taken).numeric(table));
                numeric_inputs(table, &[&taken[..], &flags].concat(), context)?
            }
        };
        responses.iter().try_for_each(|response| response.check(table, &chosen))?;
        let flags = Flags::besides(table, &Vec::from_iter(chosen.iter().map(|&(_, column)| column).chain(taken)));
        let numeric = chosen.iter().filter(|(input, _)| input.levels().is_empty()).map(|&(_, column)| column);
        let (interpreter, mut faults) = (
            Interpreter::new(table, numeric.chain(responses.iter().flat_map(Outcomes::numeric_columns))),
            Faults::default(),
        );
        let is_fixed = |input: &Input| {
            factors.into_iter().flat_map(Factors::all).any(|factor| factor.is_fixed() && factor.name() == input.name)
                && names.is_empty()
        };

        check_room((size_of::<Run<'_>>() + 16 * responses.len()) * table.n(), context.control)?;
        let given = table.runs().enumerate().filter(|&(row, run)| responses.iter().any(|own| own.is_given(row, run)));
        mark_inactive(&mut chosen, &Vec::from_iter(given.map(|(_, run)| run)), &interpreter, context);
        let columns = Vec::from_iter(chosen.iter().map(|&(_, column)| column));
        let (mut sound, mut failed): (Vec<Run<'_>>, Vec<Run<'_>>) = (Vec::new(), Vec::new());
        let mut flagged: Vec<(Run<'_>, usize)> = Vec::new();
        let mut places = Vec::new();
        for (row, run) in table.runs().enumerate() {
            let flag = flags.raised(run);
            flagged.extend(
                flag.filter(|_| responses.iter().any(|own| own.is_given(row, run))).map(|column| (run, column)),
            );
            let lacks = |(input, column): &&Chosen| {
                run.cell(*column).is_missing()
                    && !is_fixed(input)
                    && input.encode(&interpreter, run, *column, &mut Vec::new()).is_err()
            };
            if Outcomes::read(
                &mut responses,
                (row, run),
                chosen.iter().find(lacks),
                flag.is_some(),
                failures,
                &interpreter,
                |fault, column| faults.add(table.locate(fault, run, column)),
            ) {
                sound.push(run);
                places.push(row);
            } else if !flags.says_waiting(run) && !responses.iter().any(|own| own.is_waiting(run)) {
                failed.push(run);
            }
        }
        if !failures.are_dropped {
            warn_of_flags(table, &flagged, context);
        }
        let are_several = responses.len() > 1;
        responses
            .iter()
            .filter_map(|response| response.refusal(failures, are_several))
            .for_each(|fault| faults.add(fault));
        let (mut chosen, mut constants) = without_constants(chosen, is_fixed, &sound, &interpreter, context);
        renumber_switches(&mut chosen, &columns);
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
        let d = chosen.iter().map(|(input, _)| input.encoding.width()).sum::<usize>();
        surrogate::check_size(0, d.max(1)).map_err(|error| Error::from(error).in_file(&table.name))?;
        check_room(8 * (d + 6) * sound.len(), context.control)?;
        let mut x = Vec::with_capacity(d * sound.len());
        for &run in &sound {
            for (input, column) in &chosen {
                input
                    .encode(&interpreter, run, *column, &mut x)
                    .unwrap_or_else(|fault| faults.add(table.locate(fault, run, *column)));
            }
        }
        table.finish(faults)?;
        let encoded = |run: Run<'_>| {
            let mut row = Vec::new();
            chosen.iter().try_for_each(|(input, column)| input.encode(&interpreter, run, *column, &mut row)).ok()?;
            Some(row)
        };
        let mut failed = Vec::from_iter(failed.into_iter().filter_map(encoded).flatten());

        let first_late = chosen
            .iter()
            .filter(|(_, column)| responses.iter().all(|response| response.value_columns().all(|own| *column < own)))
            .count();
        let mut inputs: Vec<Input> = chosen.into_iter().map(|(input, _)| input).collect();
        Inactive::fill(&inputs, &mut failed);
        let mut first = 0;
        for input in &mut inputs {
            let values: Vec<f64> = x.iter().copied().skip(first).step_by(d).collect();
            if input.encoding == Encoding::Linear && factors.is_none() {
                warn_of_codes(&input.name, &values, false, &sound, context);
            }
            input.learn_range(values.into_iter());
            first += input.encoding.width();
        }
        for response in &mut responses {
            response.keep_curves(places.iter().copied().zip(sound.iter().map(|run| run.line())), context);
            response.warn_of_codes(&sound, context);
        }
        if names.is_empty() && factors.is_none() {
            let taken = format!("took as inputs {}; ", listing(inputs.iter().map(|input| &input.name)));
            context.note(words![taken, Setting::Inputs, " or ", Setting::Factors, " chooses others"]);
            if !selection.has_constraints {
                warn_of_results(&inputs, &x, first_late, context);
            }
        }
        responses.iter().for_each(|response| response.note_dropped(are_several, context));
        Ok(Self { inputs, constants, x, responses, lines: sound.iter().map(|run| run.line()).collect(), failed })
    }
}

/// For runs that have numbers all the same. Each is given with the column that says that it failed.
fn warn_of_flags(table: &RunTable, flagged: &[(Run<'_>, usize)], context: Context<'_>) {
    let mut columns = Vec::from_iter(flagged.iter().map(|&(_, column)| column));
    columns.sort_unstable();
    columns.dedup();
    for column in columns {
        let runs = Vec::from_iter(flagged.iter().filter(|(_, found)| *found == column).map(|&(run, _)| run));
        context.warn(format!(
            "{} says {} in row(s) {}, so those runs count as failed; if they did not fail, empty those cells",
            quoted(&table.column_name(column)),
            quoted(&runs[0].cell(column).text()),
            listing(runs.iter().map(|run| run.line()))
        ));
    }
}

/// A model that takes one result to predict another looks excellent, and is of no use before a run.
fn warn_of_results(inputs: &[Input], x: &[f64], first_late: usize, context: Context<'_>) {
    let suspects = columns_like_responses(x, inputs.len(), first_late);
    if !suspects.is_empty() {
        let names = listing(suspects.into_iter().map(|input| quoted(&inputs[input].name)));
        context.warn(words![
            format!("{names}: taken as an input, but it looks like another output of the runs; if so, add it to "),
            Setting::Response,
            ", or leave it out with ",
            Setting::Inputs
        ]);
    }
}

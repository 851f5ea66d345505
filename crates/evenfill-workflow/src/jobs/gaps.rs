//! What some runs cannot show, however small the error that a fit to them reports.

use evenfill::Points;
use evenfill::analysis::Tie;
use evenfill::factors::Encoding;

use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::counted;
use crate::message::words::{Mention, Setting, words};
use crate::report::sampling::Sampling;
use crate::report::verdict::gridded_inputs;
use crate::runs::{Input, Model, Response, UnitDesign, describe_tie};

/// With fewer runs for each input, some of the many models that are tried fit by chance.
const RUNS_PER_INPUT: usize = 2;
/// A tie counts as declared if less than this share of the model's distribution breaks it.
const DECLARED: f64 = 0.1;
/// Of a design's runs and columns, when ties are sought.
const MAX_COMPARED: usize = 1000;

pub(super) fn warn_of_gaps(model: &Model, context: Context<'_>) -> Result<()> {
    warn_of_grid(model, context);
    let (runs, inputs) = (model.responses.iter().map(Response::n).min().unwrap_or(0), model.inputs.len());
    if runs < RUNS_PER_INPUT * inputs {
        let [runs, inputs] = [counted(runs, "run"), counted(inputs, "input")];
        let doubt = format!(
            "{runs} are too few for {inputs}: a model can fit them by chance, so its error may be far larger than it reports; add runs with "
        );
        context.warn(words![doubt, Mention::Job("extend"), ", or leave out inputs that cannot matter"]);
    }
    for (_, level) in model.scarce_levels() {
        context.warn(format!("the reported error says little of {level}; add runs there, or check its spelling"));
    }
    warn_of_ties(model, context)
}

fn warn_of_ties(model: &Model, context: Context<'_>) -> Result<()> {
    let ties = model.ties();
    if ties.is_empty() {
        return Ok(());
    }
    let x = Sampling::of(model, &model.inputs, context.control)?.typical_rows(context.control)?;
    let rows = x.chunks(Input::total_width(&model.inputs));
    for (tie, clause) in ties {
        if rows.clone().filter(|row| !tie.holds_at(row)).count() as f64 > DECLARED * rows.len() as f64 {
            let doubt =
                format!("{clause}, so the model cannot tell their effects apart; if they must, declare that with ");
            context.warn(words![doubt, Setting::Where, ", and otherwise add runs that vary them separately"]);
        }
    }
    Ok(())
}

fn warn_of_grid(model: &Model, context: Context<'_>) {
    let names = gridded_inputs(model, &model.responses[0]);
    if !names.is_empty() {
        context.warn(format!(
            "the runs repeat a few values of {names}, as a grid or a sweep does, so the reported error is only for runs like these; \
             between those values, or with several changed at once, it may be far larger"
        ));
    }
}

/// For new runs that part inputs which the old ones kept together, as in a mixture that nobody declared.
pub(super) fn warn_of_broken_ties(old: &UnitDesign, added: &Points, context: Context<'_>) -> Result<()> {
    let (names, encodings): (Vec<_>, Vec<_>) = old.factors.varying().map(|own| (own.name(), Encoding::of(own))).unzip();
    let encoded = |positions: &[f64]| -> Result<Vec<f64>> {
        let mut x = Vec::new();
        let rows = positions.chunks_exact(old.factors.d());
        for row in rows.clone().step_by(rows.len().div_ceil(MAX_COMPARED).max(1)) {
            for ((factor, encoding), &position) in old.factors.varying().zip(&encodings).zip(row) {
                encoding.encode(factor.value_at(position.clamp(1e-9, 1.0 - 1e-9))?, &mut x)?;
            }
        }
        Ok(x)
    };
    let width = encodings.iter().map(Encoding::width).sum();
    if width > MAX_COMPARED {
        return Ok(());
    }
    let new = encoded(added.as_slice())?;
    for tie in Tie::all_in(&encoded(&old.positions)?, &encodings) {
        if !new.chunks(width).all(|row| tie.holds_at(row)) {
            let doubt = format!(
                "{} so far, but not in the new ones; if they must, add the constraint with ",
                describe_tie(&tie, &names)
            );
            context.warn(words![doubt, Setting::Where]);
        }
    }
    Ok(())
}

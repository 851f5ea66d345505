//! A finished model's own runs, as a goal sees them.

use evenfill::acquisition::{Runs, Term};
use evenfill::factors::{Factor, Value};
use evenfill::region::Region;

use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::picture::Trial;
use crate::runs::{Declared, Goal, Input, Model, Response, operands_at};

/// For the library and for a picture. A curve's values are as the model has them.
pub(super) fn runs_of(
    model: &Model,
    goal: &Goal,
    factors: &Declared,
    places: &[usize],
    region: Option<&Region>,
    context: Context<'_>,
) -> Result<(Runs<'static>, Vec<Trial>)> {
    let term = |term| Term {
        values: Vec::new(),
        emulation: model.response_of(term).map(Response::emulation).unwrap_or_default(),
        posterior: None,
    };
    let [are_allowed, are_feasible] = Default::default();
    let (positions, x, encodings) = (Vec::new(), Vec::new(), Input::encodings(&model.inputs));
    let mut runs =
        Runs { positions, x, encodings, terms: goal.terms.iter().map(term).collect(), are_allowed, are_feasible };
    let read = Vec::from_iter(model.responses.iter().filter(|response| goal.responses.contains(&response.name)));
    let mut trials = Vec::new();
    for (run, row) in model.x.chunks(Input::total_width(&model.inputs)).enumerate() {
        let values = |response: &&Response| match response.curve() {
            Some((curve, _)) if !response.y[run].is_nan() => curve.predict_mean(row, context.control),
            _ => Ok(vec![response.y[run]; response.width()]),
        };
        let values = read.iter().map(values).collect::<evenfill::Result<Vec<_>>>()?;
        let mut operands = operands_at(&model.inputs, &model.constants, row);
        operands.extend(read.iter().zip(&values).map(|(response, own)| response.operand(own)));
        let Some(terms) = goal.terms_in(&operands) else { continue };
        let position = Vec::from_iter(factors.all().iter().enumerate().filter(|(_, own)| !own.is_fixed()).map(
            |(place, factor)| {
                places.iter().position(|&own| own == place).map_or(0.5, |input| position_of(factor, model, input, row))
            },
        ));
        let is_in = |region: &Region| {
            let Ok(values) = factors.decode(&position) else { return false };
            let varying = values.into_iter().zip(factors.all()).filter(|(_, factor)| !factor.is_fixed());
            region.broken_by(&Vec::from_iter(varying.map(|own| own.0)), 1e-12).is_empty()
        };
        let is_feasible = goal.broken_by(&operands).is_empty();
        runs.are_allowed.push(position.iter().all(|u| (0.0..=1.0).contains(u)) && region.is_none_or(is_in));
        runs.are_feasible.push(is_feasible);
        runs.terms.iter_mut().zip(terms).for_each(|(term, value)| term.values.push(value));
        runs.positions.extend(position);
        runs.x.extend(row);
        let objectives = goal.objectives.iter().map(|own| own.formula.number(&operands).unwrap_or(f64::NAN)).collect();
        trials.push(Trial { number: run + 1, objectives, is_feasible });
    }
    if trials.is_empty() {
        refuse!("the goal is undefined in every run of the model; check any position in it");
    }
    Ok((runs, trials))
}

/// Outside the unit interval if the factor cannot have that run's value.
fn position_of(factor: &Factor, model: &Model, input: usize, row: &[f64]) -> f64 {
    let (number, own) = (Input::number_in(&model.inputs, input, row), &model.inputs[input]);
    let value = own.encoding.decode(number).map_or_else(|| Value::Level(&own.levels()[number as usize]), Value::Real);
    match factor.position(value) {
        Ok(position) if (position - 0.5).abs() < 0.5 + 1e-9 => position.clamp(0.0, 1.0),
        _ => 2.0,
    }
}

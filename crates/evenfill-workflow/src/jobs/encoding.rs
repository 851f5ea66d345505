//! From some factors' positions to a model's inputs.

use evenfill::factors::{Factor, Factors, Kind, Value};

use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::Setting;
use crate::runs::{Inactive, Input, Model};
use crate::table::is_alike;

/// From rows of positions to rows of a model's inputs, whose factors have these places.
pub(super) fn encoded(
    factors: &Factors,
    inputs: &[Input],
    places: &[usize],
    positions: &[f64],
) -> evenfill::Result<Vec<f64>> {
    let mut x = Vec::new();
    for point in positions.chunks_exact(factors.d()) {
        let values = factors.decode(point)?;
        for (input, &place) in inputs.iter().zip(places) {
            input.encoding.encode(values[place], &mut x)?;
        }
    }
    Inactive::fill(inputs, &mut x);
    Ok(x)
}

/// For each of the model's inputs, the place of its factor. Fails unless the model can take all of that one's values.
pub(super) fn factor_places(model: &Model, factors: &Factors, context: Context<'_>) -> Result<Vec<usize>> {
    let place = |input: &Input| {
        let names = || factors.all().iter().map(Factor::name);
        let found = names().position(|name| name == input.name);
        let Some(place) = found.or_else(|| names().position(|name| is_alike(&input.name, name))) else {
            let fault = format!(
                "the model has the input {}, but the new runs would have only {}; add it to ",
                quoted(&input.name),
                listing(names().map(quoted))
            );
            refuse!(Invalid, [fault, Setting::Factors, ", or fit the model without it"]);
        };
        for value in extremes(&factors.all()[place]) {
            input.encoding.encode(value, &mut Vec::new()).map_err(|fault| {
                let name = quoted(&input.name);
                Error::invalid(format!(
                    "the model cannot take the factor {name}, so fit it again with these factors: {fault}"
                ))
            })?;
        }
        Ok(place)
    };
    let places = model.inputs.iter().map(place).collect::<Result<Vec<_>>>()?;
    let unknown =
        factors.all().iter().enumerate().filter(|(place, factor)| !factor.is_fixed() && !places.contains(place));
    let unknown = listing(unknown.map(|(_, factor)| quoted(factor.name())));
    if !unknown.is_empty() {
        context
            .warn(format!("the model has no input {unknown}, so it cannot tell which values of that are worth a run"));
    }
    Ok(places)
}

/// Every level of a category, and otherwise about the least value.
fn extremes(factor: &Factor) -> Vec<Value<'_>> {
    match factor.kind() {
        Kind::Category { levels } => levels.iter().map(|level| Value::Level(level)).collect(),
        _ => factor.value_at(0.0).or_else(|_| factor.value_at(1e-3)).into_iter().collect(),
    }
}

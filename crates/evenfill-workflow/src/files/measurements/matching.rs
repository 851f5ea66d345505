//! Which response each measurement is of, and where on a curve it lies.

use std::collections::HashSet;

use evenfill::acquisition::calibration::Measurement;
use evenfill::surrogate::root_mean_square;

use super::{Measured, Measurements};
use crate::message::error::{Faults, Result, refuse};
use crate::message::text::{exact, listing, quoted};
use crate::runs::{Model, Response};
use crate::table::is_alike;

impl Measurements {
    /// The outputs that a simulator must give. `wave_3` is a value of the curve `wave` if that is among the named ones.
    pub(crate) fn responses(&self, named: &[String]) -> Vec<String> {
        let of_row = |row: &Measured| match split_position(&row.name) {
            Some((curve, _)) if !named.contains(&row.name) && named.iter().any(|own| own == curve) => curve.to_owned(),
            _ => row.name.clone(),
        };
        self.rows.iter().map(of_row).collect()
    }

    /// The responses of a model that were measured, and each measurement in terms of those.
    pub(crate) fn of_model<'a>(&self, model: &'a Model) -> Result<(Vec<&'a Response>, Vec<Measurement>)> {
        let labels = Vec::from_iter(model.responses.iter().map(Response::labels));
        let (mut used, mut found, mut faults) = (Vec::<usize>::new(), Vec::new(), Faults::default());
        let mut told = HashSet::new();
        for (place, row) in self.rows.iter().enumerate() {
            match self.located(place, model, &labels) {
                Ok((own, columns)) => {
                    let response = used.iter().position(|&other| other == own).unwrap_or(used.len());
                    used.extend((response == used.len()).then_some(own));
                    found.push(Measurement { response, columns, value: row.value, sd: row.sd, bias: 0.0 });
                }
                // A whole curve under a wrong name is one fault.
                Err(fault) if told.insert(fault.to_string()) => faults.add(fault.in_row(row.row)),
                Err(_) => {}
            }
        }
        faults.finish().map_err(|error| error.in_file(&self.file))?;
        // A share of each value would leave no room for a bias where a curve crosses 0.
        let size = |response: usize| {
            root_mean_square(found.iter().filter(|own| own.response == response).map(|own| own.value))
        };
        let sizes = Vec::from_iter((0..used.len()).map(size));
        for (own, row) in found.iter_mut().zip(&self.rows) {
            own.bias = row.bias.map_or(0.0, |bias| bias.of(sizes[own.response]));
        }
        Ok((used.into_iter().map(|own| &model.responses[own]).collect(), found))
    }

    /// A row's response, and where in that it lies.
    fn located(&self, place: usize, model: &Model, labels: &[Vec<String>]) -> Result<(usize, ([usize; 2], f64))> {
        let Measured { name, position, .. } = &self.rows[place];
        let alike = || self.rows.iter().enumerate().filter(|(_, own)| own.name == *name);
        for is_same in [|a: &str, b: &str| a == b, |a: &str, b: &str| is_alike(a, b) || is_alike(b, a)] {
            for (own, response) in model.responses.iter().enumerate() {
                if let Some(column) = labels[own].iter().position(|label| is_same(name, label)) {
                    if alike().any(|(_, other)| other.position != *position) {
                        refuse!(
                            "{} is one number, but it has several positions; name a curve, or remove them",
                            quoted(name)
                        );
                    }
                    return Ok((own, ([column; 2], 0.0)));
                }
                let Some((curve, _)) = response.curve() else { continue };
                let in_name = split_position(name).filter(|own| own.0 == response.name).map(|own| own.1);
                match in_name.or(position.filter(|_| is_same(name, &response.name))) {
                    Some(position) => return Ok((own, between(curve.positions(), position, &response.name)?)),
                    None if !is_same(name, &response.name) => {}
                    None if alike().count() == response.width() => {
                        return Ok((own, ([alike().take_while(|own| own.0 < place).count(); 2], 0.0)));
                    }
                    None => refuse!(
                        "{} is a curve of {} values, but has {} here; add a column called position",
                        quoted(name),
                        response.width(),
                        alike().count()
                    ),
                }
            }
        }
        let known = model.responses.iter().zip(labels).map(|(response, labels)| match response.curve() {
            Some(_) => format!("{} (a curve, with values such as {})", quoted(&response.name), quoted(&labels[0])),
            None => quoted(&response.name),
        });
        refuse!("the model has no response {}; use one of {}", quoted(name), listing(known))
    }
}

fn split_position(name: &str) -> Option<(&str, f64)> {
    let (curve, position) = name.rsplit_once('_')?;
    Some((curve, position.parse().ok().filter(|own: &f64| own.is_finite())?))
}

/// The two columns about a position, and how far it is towards the second.
fn between(positions: &[f64], position: f64, name: &str) -> Result<([usize; 2], f64)> {
    let (first, last) = (positions[0], positions[positions.len() - 1]);
    if (position - position.clamp(first, last)).abs() > 1e-6 * (last - first) {
        let [position, first, last] = [position, first, last].map(exact);
        refuse!(
            "position {position} is outside the curve {}, which runs from {first} to {last}; leave that row out",
            quoted(name)
        );
    }
    let above = positions.partition_point(|&own| own < position).min(positions.len() - 1);
    let below = above.saturating_sub(1);
    let share =
        if above == below { 0.0 } else { (position - positions[below]) / (positions[above] - positions[below]) };
    Ok(([below, above], share.clamp(0.0, 1.0)))
}

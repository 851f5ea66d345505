//! How far a graph's predictions are from `predict`'s, and why.

use evenfill::Control;
use evenfill::acquisition::Surrogate as View;
use evenfill::graph::Graph;
use evenfill::surrogate::root_mean_square;

use super::variables::{decoded, encoded};
use crate::message::error::Result;
use crate::message::text::{percent, quoted};
use crate::runs::{Input, Model, Response};

/// A large model is checked at fewer points, down to the first number, so as to work out about the second number of values.
const FEWEST_POINTS: usize = 16;
const WORK: usize = 1_000_000_000;
/// How far a mean may be from `predict`'s, over the response's sd; and an sd, over itself.
const MEAN_TOLERANCE: f64 = 1e-6;
const SD_TOLERANCE: f64 = 0.02;

/// One response's differences, in the terms of those tolerances.
pub(super) struct Loss {
    points: usize,
    means: Vec<f64>,
    sds: Vec<f64>,
}

impl Loss {
    /// For each response, at some rows of the model's columns.
    pub(super) fn measure(model: &Model, graph: &Graph, rows: &[f64], control: &Control) -> Result<Vec<Self>> {
        let work: usize = graph.operations.iter().map(|own| own.size()).sum();
        let (mut x, mut found) = (Vec::new(), Vec::new());
        for row in rows.chunks(Input::total_width(&model.inputs)).take((WORK / work).max(FEWEST_POINTS)) {
            control.check()?;
            let values = decoded(model, row);
            x.extend(encoded(model, &values)?);
            found.push(graph.evaluate(&values));
        }
        let (mut first, mut losses) = (0, Vec::new());
        for response in &model.responses {
            let columns = first..first + response.width();
            first = columns.end;
            let [means, sds] =
                [0, 1].map(|part| Vec::from_iter(found.iter().flat_map(|own| &own[part][columns.clone()])));
            let (expected_means, expected_sds) = match response.surrogate.view() {
                View::Scalar(posterior) => posterior.predict(&x, control).map(|own| (own.mean, own.sd))?,
                View::Curve(curve) => curve.predict(&x, None, control).map(|own| (own.mean, own.sd))?,
            };
            let size = expected_means.iter().fold(0.0_f64, |most, own| most.max(own.abs()));
            let spread = response.spread().max(1e-8 * size).max(f64::MIN_POSITIVE);
            // An sd that is lost in the mean's tolerance is mostly rounding.
            let least_sd = MEAN_TOLERANCE / SD_TOLERANCE * spread;
            losses.push(Self {
                points: found.len(),
                means: means
                    .into_iter()
                    .zip(expected_means)
                    .map(|(own, theirs)| (own - theirs).abs() / spread)
                    .collect(),
                sds: sds
                    .into_iter()
                    .zip(expected_sds)
                    .map(|(own, theirs)| (own - theirs).abs() / theirs.max(least_sd))
                    .collect(),
            });
        }
        Ok(losses)
    }

    /// What it adds to the model's error, over the response's sd. Rounding counts as nothing.
    pub(super) fn added_error(&self) -> f64 {
        Some(root_mean_square(self.means.iter().copied())).filter(|&own| own > MEAN_TOLERANCE).unwrap_or(0.0)
    }

    /// `None` if nothing is omitted, and all is within the tolerances.
    pub(super) fn sentence(&self, response: &Response, omissions: &[String]) -> Option<String> {
        let difference = |errors: &[f64], tolerance: f64, subject: &str, unit: &str| {
            let most = errors.iter().copied().max_by(f64::total_cmp).filter(|&own| own > tolerance || own.is_nan())?;
            let [typical, most] = [root_mean_square(errors.iter().copied()), most].map(percent);
            Some(format!("the {subject} differs by {typical} of {unit} (root mean square), and by {most} at most"))
        };
        let of_mean = difference(&self.means, MEAN_TOLERANCE, "mean", "the response's sd");
        let of_sd = difference(&self.sds, SD_TOLERANCE, "sd", "itself");
        let name = quoted(&response.name);
        let cause = match omissions {
            [] if of_mean.is_none() && of_sd.is_none() => return None,
            [] => format!("The export of {name} differs from the model, as it may if that is nearly exact"),
            _ => format!("For {name}, this format has no room for {}", omissions.join(", nor for ")),
        };
        let of_mean = of_mean.unwrap_or("the mean is unchanged".into());
        let of_sd = of_sd.unwrap_or("the sd is within 2 %".into());
        Some(format!("{cause}. At {} typical points, {of_mean}; {of_sd}.", self.points))
    }
}

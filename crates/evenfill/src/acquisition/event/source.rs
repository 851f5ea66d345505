//! What predicts one of an event's terms.

use std::borrow::Cow;

use crate::acquisition::Surrogate;
use crate::acquisition::knowledge::Knowledge;
use crate::acquisition::quantiles::{Quantiles, SCORES};
use crate::linalg::add_multiple;
use crate::random::Random;
use crate::surrogate::{Deviations, Linearised, Posterior};
use crate::{Control, Result};

/// Rows whose curves are held at once.
const CURVE_BLOCK: usize = 256;

/// From a row of inputs and each response's values there.
type Summary<'a> = &'a dyn Fn(&[f64], &[Vec<f64>]) -> f64;

/// What predicts a term.
#[derive(Clone)]
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Source<'a> {
    Posterior(Cow<'a, Posterior>),
    /// A summary of curves, with the responses that it reads.
    Summary(Vec<Surrogate<'a>>, Summary<'a>),
}

/// A term in a new run, and the share of its sd that is noise.
pub(super) type Prediction = (Quantiles, f64);

impl Source<'_> {
    pub(super) fn at(&self, x: &[f64], width: usize, control: &Control) -> Result<Vec<Prediction>> {
        let (responses, summary) = match self {
            Self::Summary(responses, summary) => (responses, summary),
            Self::Posterior(posterior) => {
                let all = posterior.run_quantiles(x, SCORES, control)?;
                return Ok(all.into_iter().map(|(values, noise)| (Quantiles(values), noise)).collect());
            }
        };
        let mut found = Vec::new();
        for rows in x.chunks(CURVE_BLOCK * width) {
            let all = responses.iter().map(|own| own.linearised(rows, None, control)).collect::<Result<Vec<_>>>()?;
            for (point, row) in rows.chunks(width).enumerate() {
                found.push(summarised(&Vec::from_iter(all.iter().map(|own| &own[point])), &|values| {
                    summary(row, values)
                }));
            }
        }
        Ok(found)
    }

    pub(super) fn knowledge(&self, x: &[f64], count: usize, control: &Control) -> Result<Knowledge> {
        let parts = match self {
            Self::Posterior(posterior) => vec![(&**posterior, 1.0)],
            Self::Summary(responses, _) => responses.iter().flat_map(|own| own.posteriors()).collect(),
        };
        Knowledge::of(&parts, x, count, control)
    }
}

fn summarised(responses: &[&Linearised], summary: &dyn Fn(&[Vec<f64>]) -> f64) -> Prediction {
    let mut values = Vec::from_iter(responses.iter().map(|own| own.mean.clone()));
    let median = summary(&values);
    let mut sd_of = |part: fn(&Linearised) -> &Deviations| {
        let mut length = 0.0;
        for (place, response) in responses.iter().enumerate() {
            // One pattern of signs stands for the independent errors.
            let (Deviations { shapes, variances }, random) = (part(response), &mut Random::new(0, 0));
            let scattered = Vec::from_iter(variances.iter().map(|own| own.sqrt().copysign(random.unit() - 0.5)));
            for shape in shapes.iter().chain([&scattered]) {
                add_multiple(&mut values[place], 1.0, shape);
                length = libm::hypot(length, (summary(&values) - median).abs().max(0.0));
                values[place].copy_from_slice(&response.mean);
            }
        }
        length
    };
    let (signal, noise) = (sd_of(|own| &own.signal), sd_of(|own| &own.noise));
    let sd = libm::hypot(signal, noise);
    (Quantiles(SCORES.map(|score| median + score * sd)), noise / sd.max(f64::MIN_POSITIVE))
}

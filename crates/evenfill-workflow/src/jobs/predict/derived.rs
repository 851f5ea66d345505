//! Formulas of a model's responses, such as a curve's peak. Their uncertainty comes from draws, and is an estimate.

use evenfill::acquisition::Surrogate as View;
use evenfill::region::Expression;
use evenfill::surrogate::{Draw, root_mean_square};

use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{counted, quoted};
use crate::message::words::{Setting, words};
use crate::runs::{Input, Model, operands_at};

/// At each point. An interval gets more, up to the second number, if fewer than so many would lie outside it.
const DRAWS: [usize; 2] = [500, 100_000];
const OUTSIDE: f64 = 20.0;

type Drawer<'a> = Box<dyn Fn(Draw) -> Vec<f64> + 'a>;

pub(super) struct Derived<'a> {
    pub(super) name: &'a str,
    formula: Expression,
    model: &'a Model,
    /// The places of the responses that it reads.
    responses: Vec<usize>,
}

fn about(error: evenfill::Error) -> Error {
    Error::invalid(words![Setting::Derive, ": ", Error::from(error).words()])
}

impl<'a> Derived<'a> {
    /// Any mistake shows now, before the long work.
    pub(super) fn new(model: &'a Model, (name, text): &'a (String, String)) -> Result<Self> {
        if model.responses.iter().any(|response| response.name == *name) {
            refuse!(
                Invalid,
                [Setting::Derive, format!(" has {}, which is a response's name; give it its own", quoted(name))]
            );
        }
        let formula = Expression::parse(text).map_err(about)?;
        let responses = Vec::from_iter(
            (0..model.responses.len()).filter(|&place| formula.names().contains(&&*model.responses[place].name)),
        );
        let mut operands = operands_at(&model.inputs, &model.constants, &model.x[..Input::total_width(&model.inputs)]);
        let zeros = Vec::from_iter(model.responses.iter().map(|response| vec![0.0; response.width()]));
        operands.extend(model.responses.iter().zip(&zeros).map(|(response, values)| response.operand(values)));
        formula.number(&operands).map_err(about)?;
        Ok(Self { name, formula, model, responses })
    }

    /// A column each for the mean and the sd without noise, and for the ends of any interval for a new run.
    pub(super) fn at(
        &self,
        x: &[f64],
        interval: Option<f64>,
        seed: u64,
        context: Context<'_>,
    ) -> Result<Vec<Vec<f64>>> {
        let control = &context.control.clone().threads(1).on_progress(|_| ());
        let at = |point: &[f64]| {
            let drawer = |&place: &usize| -> evenfill::Result<Drawer<'_>> {
                Ok(match self.model.responses[place].surrogate.view() {
                    View::Curve(curve) => Box::new(curve.drawer(point, control)?),
                    View::Scalar(posterior) => {
                        let draw = posterior.drawer(point);
                        Box::new(move |which| vec![draw(which)])
                    }
                })
            };
            let drawers = self.responses.iter().map(drawer).collect::<evenfill::Result<Vec<_>>>()?;
            let draws = self.draws(point, &drawers, DRAWS[0], (seed, false))?;
            let mean = draws[0] + draws.iter().map(|own| (own - draws[0]) / draws.len() as f64).sum::<f64>();
            let mut found = vec![mean, root_mean_square(draws.iter().map(|own| own - mean))];
            if let Some(probability) = interval {
                let count = ((OUTSIDE / (1.0 - probability)) as usize).clamp(DRAWS[0], DRAWS[1]);
                let mut draws = self.draws(point, &drawers, count, (seed, true))?;
                draws.sort_unstable_by(f64::total_cmp);
                let rank = (((1.0 - probability) / 2.0 * (count + 1) as f64) as usize).saturating_sub(1);
                found.extend([draws[rank], draws[count - 1 - rank]]);
                if draws.iter().any(|own| !own.is_finite()) {
                    found[2..].fill(f64::NAN);
                }
            }
            Ok(if mean.is_finite() { found } else { vec![f64::NAN; found.len()] })
        };
        let rows = context.control.map("drawing", x.chunks(Input::total_width(&self.model.inputs)), at)?;
        let undefined = rows.iter().filter(|row| row.iter().any(|own| own.is_nan())).count();
        if undefined > 0 {
            let (name, points) = (quoted(self.name), counted(undefined, "point"));
            context.warn(format!(
                "{name} is undefined in some draws at {points}, so it is NaN there; \
                 check any root, logarithm, ratio or position in it"
            ));
        }
        Ok((0..if interval.is_some() { 4 } else { 2 }).map(|part| rows.iter().map(|row| row[part]).collect()).collect())
    }

    /// The draws have the same random numbers at every point, so that the results vary smoothly.
    fn draws(
        &self,
        point: &[f64],
        drawers: &[Drawer<'_>],
        count: usize,
        (seed, has_noise): (u64, bool),
    ) -> evenfill::Result<Vec<f64>> {
        let inputs = operands_at(&self.model.inputs, &self.model.constants, point);
        let value = |number: u64| {
            let draw = |(drawer, &place): (&Drawer<'_>, &usize)| {
                drawer(Draw { seed: super::seed_of(seed, place), number, has_noise })
            };
            let drawn = Vec::from_iter(drawers.iter().zip(&self.responses).map(draw));
            let responses =
                self.responses.iter().zip(&drawn).map(|(&place, values)| self.model.responses[place].operand(values));
            self.formula.number(&Vec::from_iter(responses.chain(inputs.iter().copied())))
        };
        (0..count as u64).map(value).collect()
    }
}

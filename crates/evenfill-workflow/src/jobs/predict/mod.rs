//! A model's predictions at the points of a table.

mod derived;
pub(super) mod points;

use std::collections::HashSet;
use std::path::PathBuf;

use evenfill::acquisition::Surrogate as View;
use evenfill::factors::Encoding;
use evenfill::surrogate::check_probability;
use evenfill::surrogate::curve::CurvePrediction;

use self::derived::Derived;
use self::points::PointTable;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::runs::{Inactive, Input, Model, Response};
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Reading, RunTable, TableSource, is_alike};

/// Over all responses. Each is a column, and a sheet has 16,384.
const MAX_DRAWS: usize = 10_000;
const MAX_RENAMED: usize = 12;

pub struct Request<'a> {
    pub model: &'a Model,
    pub points: TableSource,
    pub reading: Reading,
    /// The probability of the intervals, if any are wanted.
    pub interval: Option<f64>,
    /// Whether to add the mean's derivative by each numeric input.
    pub has_gradient: bool,
    /// Whether to add the chance that a run succeeds.
    pub has_success: bool,
    /// Names, each with a formula of the responses and the inputs.
    pub derived: Vec<(String, String)>,
    /// How many joint draws to add, if any.
    pub draws: Option<usize>,
    /// Of those, and of the formulas'.
    pub seed: u64,
    pub output: Option<PathBuf>,
}

/// Joint draws of the noise-free responses.
#[derive(Clone, Copy)]
pub struct Draws {
    pub count: usize,
    pub seed: u64,
}

/// How many values a response has, and one draw after another.
pub type Drawn = (usize, Vec<f64>);

/// Each response has a seed of its own, since their models are independent.
fn seed_of(seed: u64, response: usize) -> u64 {
    seed ^ (response as u64).reverse_bits()
}

impl Draws {
    /// One draw after another, each with the response's values at every point.
    fn of(self, model: &Model, response: usize, x: &[f64], context: Context<'_>) -> Result<Vec<f64>> {
        let seed = seed_of(self.seed, response);
        Ok(match model.responses[response].surrogate.view() {
            View::Scalar(posterior) => posterior.sample(x, self.count, seed, context.control)?,
            View::Curve(curve) => curve.sample(x, self.count, seed, context.control)?,
        })
    }

    /// The number of points; and each response's draws.
    pub fn at(
        self,
        model: &Model,
        points: TableSource,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<(usize, Vec<Drawn>)> {
        let points = PointTable::read(model, points, reading, context)?;
        points.warn(context)?;
        let draws = (0..model.responses.len())
            .map(|place| Ok((model.responses[place].width(), self.of(model, place, &points.x, context)?)));
        Ok((points.table.n(), draws.collect::<Result<_>>()?))
    }
}

fn own_parts(interval: Option<f64>) -> &'static [&'static str] {
    &["mean", "sd", "lower", "upper"][..if interval.is_some() { 4 } else { 2 }]
}

/// A response's values at one point after another.
pub(super) fn prediction(
    response: &Response,
    x: &[f64],
    interval: Option<f64>,
    context: Context<'_>,
) -> Result<CurvePrediction> {
    let (prediction, intervals) = match (response.surrogate.view(), interval) {
        (View::Curve(curve), _) => return Ok(curve.predict(x, interval, context.control)?),
        (View::Scalar(posterior), Some(probability)) => posterior.predict_interval(x, probability, context.control)?,
        (View::Scalar(posterior), None) => (posterior.predict(x, context.control)?, Vec::new()),
    };
    let (lower, upper) = intervals.into_iter().map(|interval| (interval.lower, interval.upper)).unzip();
    Ok(CurvePrediction { mean: prediction.mean, sd: prediction.sd, lower, upper })
}

/// One curve's positions, and its values at one point after another.
pub fn curve(
    model: &Model,
    name: &str,
    (points, reading): (TableSource, &Reading),
    interval: f64,
    context: Context<'_>,
) -> Result<(Vec<f64>, CurvePrediction)> {
    let curves = || model.responses.iter().filter_map(|own| Some((&own.name, own.curve()?.0)));
    let Some((_, curve)) = curves().find(|own| own.0 == name).or_else(|| curves().find(|own| is_alike(own.0, name)))
    else {
        let names = listing(curves().map(|own| quoted(own.0)));
        refuse!(
            "the model has no curve {}; {}",
            quoted(name),
            if names.is_empty() { "fit one".into() } else { format!("use one of {names}") }
        );
    };
    check_probability(interval)?;
    let points = PointTable::read(model, points, reading, context)?;
    points.warn(context)?;
    Ok((curve.positions().into(), curve.predict(&points.x, Some(interval), context.control)?))
}

impl Request<'_> {
    /// The names of the columns that each response adds, or each position of a curve.
    fn parts(&self) -> Result<Vec<String>> {
        let draws = self.draws.unwrap_or(0);
        let most = MAX_DRAWS / self.model.responses.iter().map(Response::width).sum::<usize>();
        if draws > most {
            refuse!(Invalid, [format!("{draws} draws are above the limit of {most} in one table; ask for fewer")]);
        }
        let mut parts = Vec::from_iter(own_parts(self.interval).iter().map(ToString::to_string));
        let numeric = self.model.inputs.iter().filter(|input| self.has_gradient && input.levels().is_empty());
        parts.extend(numeric.map(|input| format!("gradient_{}", input.name)));
        parts.extend((1..=draws).map(|draw| format!("draw_{draw}")));
        Ok(parts)
    }
}

/// The points' columns as they came, then for each response the mean, the sd, and whatever else was asked for.
pub struct Predicted {
    pub added: Vec<Vec<f64>>,
    names: Vec<String>,
    table: RunTable,
    /// The columns that were read as numbers, and as levels.
    numeric: Vec<usize>,
    categories: Vec<usize>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Predicted> {
    request.interval.map(check_probability).transpose()?;
    let Request { model, interval, has_gradient, .. } = request;
    let parts = request.parts()?;
    let (draws, draw_count) =
        (request.draws.map(|count| Draws { count, seed: request.seed }), request.draws.unwrap_or(0));
    let derived = request.derived.iter().map(|own| Derived::new(model, own)).collect::<Result<Vec<_>>>()?;
    let mut names = added_names(model, &parts, &derived, interval);
    names.extend(request.has_success.then(|| "p_success".into()));
    let points = PointTable::read(request.model, request.points, &request.reading, context)?;
    let names = with_added_names(points.names(), names, context);
    let open = |path| TableOutput::carrying(&points.table, path, points.table.n() as u64, &names, context);
    let output = request.output.as_deref().map(open).transpose()?;
    points.warn(context)?;
    let PointTable { table, x, numeric, categories, .. } = points;

    let mut added = Vec::new();
    for (place, response) in model.responses.iter().enumerate() {
        let (width, CurvePrediction { mean, sd, lower, upper }) =
            (response.width(), prediction(response, &x, interval, context)?);
        let gradients = match response.surrogate.view() {
            _ if !has_gradient => Vec::new(),
            View::Scalar(posterior) => posterior.gradients(&x, context.control)?.mean,
            View::Curve(curve) => curve.gradients(&x, context.control)?,
        };
        let draws = draws.map_or(Ok(Vec::new()), |draws| draws.of(model, place, &x, context))?;
        for position in 0..width {
            let column = |values: &[f64]| Vec::from_iter(values.iter().copied().skip(position).step_by(width));
            added.extend(
                [&mean, &sd, &lower, &upper].into_iter().take(own_parts(interval).len()).map(|own| column(own)),
            );
            if has_gradient {
                let mut gradient = column(&gradients);
                without_inactive(&model.inputs, &x, &mut gradient);
                added.extend(in_input_units(&model.inputs, &x, &gradient));
            }
            let values = column(&draws);
            added.extend((0..draw_count).map(|draw| values[draw * table.n()..][..table.n()].to_vec()));
        }
    }
    for formula in &derived {
        added.extend(formula.at(&x, interval, request.seed, context)?);
    }
    if request.has_success {
        added.push(match request.model.success_model(context.control)? {
            Some(model) => model.at(&x, context.control)?,
            None => {
                context.note("the model knows of no failed run, so its chance of success is 1 everywhere");
                vec![1.0; table.n()]
            }
        });
    }
    let predicted = Predicted { added, names, table, numeric, categories };
    output.map(|output| output.write(&predicted, context)?.finish()).transpose()?;
    Ok(predicted)
}

/// An input has no effect where it is inactive.
fn without_inactive(inputs: &[Input], x: &[f64], gradient: &mut [f64]) {
    let d = Input::total_width(inputs);
    for input in (0..inputs.len()).filter(|&input| inputs[input].inactive.is_some()) {
        let rows = gradient.chunks_mut(d).zip(x.chunks(d)).filter(|(_, row)| Inactive::applies(inputs, input, row));
        rows.for_each(|(own, _)| own[Input::total_width(&inputs[..input])] = 0.0);
    }
}

/// A column for each numeric input, from the derivatives by the columns that the model sees.
fn in_input_units(inputs: &[Input], x: &[f64], gradient: &[f64]) -> Vec<Vec<f64>> {
    let (d, mut first, mut columns) = (Input::total_width(inputs), 0, Vec::new());
    for input in inputs {
        let cells = x.iter().zip(gradient).skip(first).step_by(d);
        match input.encoding {
            Encoding::Linear => columns.push(cells.map(|(_, &derivative)| derivative).collect()),
            Encoding::Log => columns
                .push(cells.filter_map(|(&log, derivative)| Some(derivative / input.encoding.decode(log)?)).collect()),
            _ => {}
        }
        first += input.encoding.width();
    }
    columns
}

/// The columns that are added, which are named after their responses if there are several.
fn added_names(model: &Model, parts: &[String], derived: &[Derived<'_>], interval: Option<f64>) -> Vec<String> {
    let has_prefixes = model.responses.len() > 1 || model.responses[0].curve().is_some();
    let name = |label: &str, part: &str| if has_prefixes { format!("{label}_{part}") } else { part.into() };
    let labels = Vec::from_iter(model.responses.iter().flat_map(Response::labels));
    let of_responses = labels.iter().flat_map(|label| parts.iter().map(move |part| name(label, part)));
    let of_formulas =
        derived.iter().flat_map(|own| own_parts(interval).iter().map(|part| format!("{}_{part}", own.name)));
    of_responses.chain(of_formulas).collect()
}

fn with_added_names(mut names: Vec<String>, added: Vec<String>, context: Context<'_>) -> Vec<String> {
    let (mut taken, mut renamed) = (HashSet::<String>::from_iter(names.iter().cloned()), Vec::new());
    for added in added {
        let mut name = added.clone();
        while !taken.insert(name.clone()) {
            name.insert_str(0, "predicted_");
        }
        renamed.extend((name != added).then(|| (added, name.clone())));
        names.push(name);
    }
    for (added, name) in renamed.iter().take(MAX_RENAMED) {
        context.warn(format!("the points already have a column {added:?}, so the prediction's is named {name:?}"));
    }
    if renamed.len() > MAX_RENAMED {
        context.warn(format!("the same holds for {} more columns", renamed.len() - MAX_RENAMED));
    }
    names
}

impl Rows for Predicted {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn count(&self) -> u64 {
        self.table.n() as u64
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        Carrier::units(&self.table).map(|units| [&units[..], &vec![Cell::Empty; self.added.len()]].concat())
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
        let carrier = Carrier::new(&self.table, &self.numeric, &self.categories);
        carrier.announce(context);
        self.table.runs().enumerate().try_for_each(|(row, run)| {
            sink(&carrier.cells(run).chain(self.added.iter().map(|column| Cell::Real(column[row]))).collect::<Vec<_>>())
        })
    }
}

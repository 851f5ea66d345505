//! A model's predictions at the points of a table.

pub(super) mod points;

use std::path::PathBuf;

use evenfill::factors::Encoding;
use evenfill::surrogate::check_probability;

use self::points::PointTable;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::runs::{Inactive, Input, Model};
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Carrier, Cell, Reading, RunTable, TableSource};

/// Over all responses. Each is a column, and a sheet has 16,384.
const MAX_DRAWS: usize = 10_000;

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
    pub draws: Option<Draws>,
    pub output: Option<PathBuf>,
}

/// Joint draws of the noise-free responses.
#[derive(Clone, Copy)]
pub struct Draws {
    pub count: usize,
    pub seed: u64,
}

impl Draws {
    /// One draw after another. Each response has a seed of its own, since their models are independent.
    fn of(self, model: &Model, response: usize, x: &[f64], context: Context<'_>) -> Result<Vec<f64>> {
        let seed = self.seed ^ (response as u64).reverse_bits();
        Ok(model.responses[response].surrogate.posterior().sample(x, self.count, seed, context.control)?)
    }

    /// The number of points; and for each response, one draw after another.
    pub fn at(
        self,
        model: &Model,
        points: TableSource,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<(usize, Vec<Vec<f64>>)> {
        let points = PointTable::read(model, points, reading, context)?;
        points.warn(context)?;
        let draws = (0..model.responses.len()).map(|response| self.of(model, response, &points.x, context));
        Ok((points.table.n(), draws.collect::<Result<_>>()?))
    }
}

impl Request<'_> {
    /// The names of the columns that each response adds.
    fn parts(&self) -> Result<Vec<String>> {
        let draws = self.draws.map_or(0, |draws| draws.count);
        let most = MAX_DRAWS / self.model.responses.len();
        if draws > most {
            refuse!(Invalid, [format!("{draws} draws are above the limit of {most} in one table; ask for fewer")]);
        }
        let own = &["mean", "sd", "lower", "upper"][..if self.interval.is_some() { 4 } else { 2 }];
        let mut parts = Vec::from_iter(own.iter().map(ToString::to_string));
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
    let parts = request.parts()?;
    let points = PointTable::read(request.model, request.points, &request.reading, context)?;
    let names = with_prediction_names(points.names(), request.model, &parts, request.has_success, context);
    let open = |path| TableOutput::carrying(&points.table, path, points.table.n() as u64, &names, context);
    let output = request.output.as_deref().map(open).transpose()?;
    points.warn(context)?;
    let PointTable { table, x, numeric, categories, .. } = points;

    let mut added = Vec::new();
    for (place, response) in request.model.responses.iter().enumerate() {
        let posterior = response.surrogate.posterior();
        if let Some(probability) = request.interval {
            let (prediction, intervals) = posterior.predict_interval(&x, probability, context.control)?;
            let (lower, upper) = intervals.into_iter().map(|interval| (interval.lower, interval.upper)).unzip();
            added.extend([prediction.mean, prediction.sd, lower, upper]);
        } else {
            let prediction = posterior.predict(&x, context.control)?;
            added.extend([prediction.mean, prediction.sd]);
        }
        if request.has_gradient {
            let mut gradient = posterior.gradients(&x, context.control)?.mean;
            without_inactive(&request.model.inputs, &x, &mut gradient);
            added.extend(in_input_units(&request.model.inputs, &x, &gradient));
        }
        if let Some(draws) = request.draws {
            let (values, n) = (draws.of(request.model, place, &x, context)?, table.n());
            added.extend((0..draws.count).map(|draw| values[draw * n..][..n].to_vec()));
        }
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

fn with_prediction_names(
    mut names: Vec<String>,
    model: &Model,
    parts: &[String],
    has_success: bool,
    context: Context<'_>,
) -> Vec<String> {
    let prefix = |name: &str| if model.responses.len() > 1 { format!("{name}_") } else { String::new() };
    let of_responses =
        model.responses.iter().flat_map(|response| parts.iter().map(|part| prefix(&response.name) + part));
    for added in of_responses.chain(has_success.then(|| "p_success".into())) {
        let mut name = added.clone();
        while names.contains(&name) {
            name.insert_str(0, "predicted_");
        }
        if name != added {
            context.warn(format!("the points already have a column {added:?}, so the prediction's is named {name:?}"));
        }
        names.push(name);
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

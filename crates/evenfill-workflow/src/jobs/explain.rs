//! Which inputs matter, and how the response is distributed.

use std::path::{Path, PathBuf};

use evenfill::acquisition::Surrogate as View;
use evenfill::analysis::Marginal;
use evenfill::factors::Factors;
use evenfill::surrogate::most_correlated;

use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, percent, quoted};
use crate::message::words::{Setting, words};
use crate::picture::explanation_page;
use crate::report::curve;
use crate::report::explain::Explanation;
use crate::report::sampling::Sampling;
use crate::runs::{Extrapolation, Input, Model, Response, Setpoint};
use crate::storage::output::Output;
use crate::storage::place::{extension, keep_apart};
use crate::table::{Reading, is_alike};

/// A distribution may lie this much outside the runs' range without a warning.
const OUTSIDE: f64 = 0.1;
/// The same among failed runs, or off the runs in any other way.
const DEPARTED: f64 = 0.03;
/// A model whose own sd is this share of the response's leaves a quarter of the variance open.
const DOUBTFUL: f64 = 0.5;

pub struct Request<'a> {
    pub model: &'a Model,
    /// Distributions for some inputs, in place of the model's own.
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    /// An HTML page.
    pub output: Option<PathBuf>,
}

/// One for each response.
pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Vec<Explanation>> {
    let (model, path) = (request.model, request.output.as_deref());
    keep_apart(&[(Setting::Output, path)], &[FactorSource::as_input(request.factors.as_ref())])?;
    if let Some(path) =
        path.filter(|&path| path != Path::new("-") && !["html", "htm"].contains(&extension(path).as_str()))
    {
        refuse!("{} is not a page's name; end it in .html", path.display());
    }
    let mut inputs = model.inputs.clone();
    if let Some(source) = request.factors {
        redistribute(&mut inputs, model, &*source.load_perhaps_fixed(&request.reading, context)?, context)?;
    }
    let output = Output::open_if(path)?;
    let sampling = Sampling::of(model, &inputs, context.control)?;
    comment(&sampling, context)?;
    let explain = |response: &Response| match response.surrogate.view() {
        View::Scalar(posterior) => Explanation::of(&sampling, response, posterior, context.control),
        View::Curve(own) => curve::explanation(&sampling, response, own, context.control),
    };
    let explanations = model.responses.iter().map(explain).collect::<Result<Vec<_>>>()?;
    output.map(|output| output.write_text(&explanation_page(model, &explanations))?.finish()).transpose()?;
    if explanations.iter().any(Explanation::has_shapley_effects) {
        context.note(
            "the inputs depend on each other, so rank them by their fair shares: an input's share alone includes what it \
             tells of the others",
        );
    }
    for explanation in explanations.iter().filter(|explanation| explanation.relative_error > DOUBTFUL) {
        context.warn(format!(
            "the model of {} is too uncertain for these figures to mean much; add runs",
            quoted(&explanation.response)
        ));
    }
    Ok(explanations)
}

fn redistribute(inputs: &mut [Input], model: &Model, factors: &Factors, context: Context<'_>) -> Result<()> {
    for factor in factors.all() {
        let name = factor.name();
        let place = inputs
            .iter()
            .position(|input| input.name == name)
            .or_else(|| inputs.iter().position(|input| is_alike(&input.name, name)));
        match place {
            Some(place) => {
                let marginal = Marginal::of_factor(factor, &inputs[place].encoding);
                inputs[place].marginal =
                    Some(marginal.map_err(|error| Error::from(error).in_file(&format!("factor {}", quoted(name))))?);
            }
            None => match model.constants.iter().find(|constant| is_alike(&constant.name, name)) {
                Some(constant)
                    if factor.is_fixed()
                        && Setpoint::of_fixed(factor).is_some_and(|own| own.is_like(&constant.value)) => {}
                Some(constant) => context.warn(format!(
                    "{} had one value in every run, {}, so the model knows nothing of its effect",
                    quoted(name),
                    constant.value
                )),
                None => refuse!(
                    "the model has no input {}; use some of {}",
                    quoted(name),
                    listing(inputs.iter().map(|input| quoted(&input.name)))
                ),
            },
        }
    }
    Ok(())
}

fn comment(sampling: &Sampling<'_>, context: Context<'_>) -> Result<()> {
    let Sampling { model, inputs, correlations, .. } = sampling;
    let guessed = listing(inputs.iter().filter(|input| input.marginal.is_none()).map(|input| &input.name));
    if !guessed.is_empty() {
        context.note(words![
            format!("took the distributions of {guessed} from the runs; "),
            Setting::Factors,
            " gives others"
        ]);
    }
    if correlations.len() < model.correlations.len() {
        context.note("an input that is held at a value loses its correlations; the others keep their distributions");
    }
    let x = sampling.typical_rows(context.control)?;
    let rows = Vec::from_iter(x.chunks(Input::total_width(inputs)));
    let share = |count: usize| count as f64 / rows.len() as f64;
    for (place, input) in inputs.iter().enumerate() {
        let outside = share(rows.iter().filter(|row| input.is_outside(Input::number_in(inputs, place, row))).count());
        if outside > OUTSIDE {
            let (share, name) = (percent(outside), quoted(&input.name));
            context.warn(format!("extrapolating: {share} of the distribution of {name} is outside the runs' range"));
        }
    }
    // Only where every input is held can a sample break a constraint.
    if sampling.is_one_point
        && let Some(region) = model.region(&model.inputs)?
    {
        for (formula, _) in region.formulas().zip(model.breaches(&region, &x)).filter(|(_, rows)| !rows.is_empty()) {
            context.warn(format!(
                "extrapolating: those values are outside the model's region, since they break {formula}"
            ));
        }
    }
    let extrapolations = model.extrapolations(&x, context.control)?;
    for Extrapolation { place, rows } in extrapolations.iter().filter(|own| share(own.rows.len()) > DEPARTED) {
        context.warn(format!("extrapolating: {} of the inputs' distribution lies {place}", percent(share(rows.len()))));
    }
    let numeric = (0..inputs.len()).filter(|&input| inputs[input].levels().is_empty());
    let is_undeclared = model.constraints.is_empty() && model.correlations.is_empty();
    if let Some(([first, second], correlation)) =
        most_correlated(numeric.map(|input| (input, model.values_of(input)))).filter(|_| is_undeclared)
    {
        let doubt = format!(
            "Sobol' indices assume independent inputs, but {} and {} have a correlation of {correlation:.2} in the runs, so the model is asked about combinations that were never run; if they belong together, fit with ",
            quoted(&inputs[first].name),
            quoted(&inputs[second].name)
        );
        context.warn(words![doubt, Setting::Correlations, " or ", Setting::Where]);
    }
    Ok(())
}

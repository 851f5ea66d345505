//! Which inputs matter, and how the response is distributed.

use std::path::{Path, PathBuf};

use evenfill::analysis::Marginal;
use evenfill::factors::Factors;
use evenfill::surrogate::most_correlated;

use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::picture::explanation_page;
use crate::report::explain::Explanation;
use crate::report::sampling::Sampling;
use crate::runs::{Input, Model};
use crate::storage::output::Output;
use crate::storage::place::{extension, keep_apart};
use crate::table::{Reading, is_alike};

/// A distribution may lie this much outside the runs' range without a warning.
const OUTSIDE: f64 = 0.1;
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
    if let Some(factors) = FactorSource::load_if(request.factors, &request.reading, context)? {
        redistribute(&mut inputs, model, &factors, context)?;
    }
    let output = Output::open_if(path)?;
    let sampling = Sampling::of(model, &inputs)?;
    comment(model, &sampling, context);
    let explain = |response| Explanation::of(&sampling, response, context.control);
    let explanations = model.responses.iter().map(explain).collect::<Result<Vec<_>>>()?;
    output.map(|output| output.write_text(&explanation_page(model, &explanations))?.finish()).transpose()?;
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
            None if factor.is_fixed() => {}
            None if model.constants.iter().any(|constant| is_alike(&constant.name, name)) => {
                context.warn(format!(
                    "{} had one value in every run, so the model knows nothing of its effect",
                    quoted(name)
                ));
            }
            None => refuse!(
                "the model has no input {}; use some of {}",
                quoted(name),
                listing(inputs.iter().map(|input| quoted(&input.name)))
            ),
        }
    }
    Ok(())
}

fn comment(model: &Model, Sampling { inputs, marginals, region }: &Sampling<'_>, context: Context<'_>) {
    let guessed = listing(inputs.iter().filter(|input| input.marginal.is_none()).map(|input| &input.name));
    if !guessed.is_empty() {
        context.note(words![
            format!("took the distributions of {guessed} from the runs; "),
            Setting::Factors,
            " gives others"
        ]);
    }
    if region.is_some() {
        return context.warn(
            "Sobol' indices assume independent inputs, and the model's constraints tie them together, so take these as a guide: \
             an input's share alone includes what it tells of the others, and its total is the effect of varying it within the region",
        );
    }
    for (input, (_, marginal)) in inputs.iter().zip(marginals) {
        let values = marginal.at((0..100).map(|slice| (f64::from(slice) + 0.5) / 100.0));
        let outside = values.into_iter().filter(|&value| input.is_outside(value)).count();
        if outside as f64 > 100.0 * OUTSIDE {
            context.warn(format!(
                "extrapolating: {outside} % of the distribution of {} is outside the runs' range",
                quoted(&input.name)
            ));
        }
    }
    let numeric = (0..inputs.len()).filter(|&input| inputs[input].levels().is_empty());
    if let Some(([first, second], correlation)) = most_correlated(numeric.map(|input| (input, model.values_of(input))))
    {
        context.warn(format!(
            "Sobol' indices assume independent inputs, but {} and {} have a correlation of {correlation:.2} in the runs, so the model is asked about combinations that were never run",
            quoted(&inputs[first].name),
            quoted(&inputs[second].name)
        ));
    }
}

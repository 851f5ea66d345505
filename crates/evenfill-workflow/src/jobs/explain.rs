//! Which inputs matter, and how the response is distributed.

use std::path::{Path, PathBuf};

use evenfill::factors::{Encoding, Factors};
use evenfill::surrogate::Marginal;

use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::picture::explanation_page;
use crate::report::explain::Explanation;
use crate::runs::{Input, Model};
use crate::storage::output::Output;
use crate::storage::place::{extension, keep_apart};
use crate::table::{Reading, is_alike};

/// A distribution may lie this much outside the runs' range without a warning.
const OUTSIDE: f64 = 0.1;
/// Runs whose inputs correlate by this much, and beyond chance, were not drawn independently.
const DEPENDENT: f64 = 0.4;
const COMPARED_RUNS: usize = 2000;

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
    let marginals = model.marginals(&inputs);
    comment(model, &inputs, &marginals, context);
    let explain = |response| Explanation::of(&inputs, &marginals, response, context.control);
    let explanations = model.responses.iter().map(explain).collect::<Result<Vec<_>>>()?;
    output.map(|output| output.write_text(&explanation_page(model, &explanations))?.finish()).transpose()?;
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

fn comment(model: &Model, inputs: &[Input], marginals: &[(Encoding, Marginal)], context: Context<'_>) {
    let guessed = listing(inputs.iter().filter(|input| input.marginal.is_none()).map(|input| &input.name));
    if !guessed.is_empty() {
        context.note(words![
            format!("took the distributions of {guessed} from the runs; "),
            Setting::Factors,
            " gives others"
        ]);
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
    if let Some(([first, second], correlation)) = most_correlated(model) {
        context.warn(format!(
            "Sobol' indices assume independent inputs, but {} and {} have a correlation of {correlation:.2} in the runs, so the model is asked about combinations that were never run",
            quoted(&inputs[first].name),
            quoted(&inputs[second].name)
        ));
    }
}

fn most_correlated(model: &Model) -> Option<([usize; 2], f64)> {
    let standardised = |input: usize| {
        let all = model.values_of(input);
        let values: Vec<f64> = all.iter().copied().step_by(all.len().div_ceil(COMPARED_RUNS)).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let length = values.iter().fold(f64::MIN_POSITIVE, |length, value| length.hypot(value - mean));
        (input, Vec::from_iter(values.iter().map(|value| (value - mean) / length)))
    };
    let columns: Vec<_> =
        (0..model.inputs.len()).filter(|&input| model.inputs[input].levels().is_empty()).map(standardised).collect();
    let least = DEPENDENT.max(4.0 / (columns.first()?.1.len() as f64).sqrt());
    let pairs = columns
        .iter()
        .enumerate()
        .flat_map(|(place, second)| columns[..place].iter().map(move |first| (first, second)));
    let correlations = pairs
        .map(|(first, second)| ([first.0, second.0], first.1.iter().zip(&second.1).map(|(a, b)| a * b).sum::<f64>()));
    correlations.filter(|(_, correlation)| correlation.abs() > least).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}

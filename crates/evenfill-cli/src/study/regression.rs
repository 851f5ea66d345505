//! The regression experiment, under the paper's model and with the noise fitted.

use evenfill::construct::{DesignSpec, Method};
use evenfill::factors::{Factor, Kind, Value};
use evenfill::surrogate::study::{NoiseTreatment, for_each_design, gauss_legendre, posterior_means};
use evenfill::{Control, Points};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::Named;
use evenfill_workflow::picture::draw_curves;

use super::Extent;
use super::designs::Entry;
use super::functions::{FUNCTIONS, Function};
use super::geometry::method_curves;
use super::page::{Page, row};

pub(super) const NOISE_SD: f64 = 0.05;
const NODES: usize = 50;
const MODELS: [(NoiseTreatment, &str, &str); 2] = [
    (
        NoiseTreatment::Paper,
        "paper",
        "The authors' code has no noise term, so the model passes through the noise, and the error levels off near it.",
    ),
    (
        NoiseTreatment::FittedNoise,
        "fitted-noise",
        "The same kernel with the noise fitted, as `evenfill fit` does by default.",
    ),
];
/// Mean errors and sds from the authors' repository, Naokikiki/Quasi-Uniform-Points at f37ede0.
const PUBLISHED_ERRORS: &str = include_str!("published_errors.csv");

struct Outcome<'a> {
    entry: &'a Entry,
    function: &'static Function,
    model: &'static str,
    mean: f64,
    sd: f64,
}

pub(super) fn errors(page: &mut Page<'_>, entries: &[&Entry], extent: Extent, control: &Control) -> Result<()> {
    let outcomes = for_each_design(entries, control, |entry, control| trials(entry, extent, control))?;
    let outcomes: Vec<Outcome<'_>> = outcomes.into_iter().flatten().collect();
    for (_, model, meaning) in MODELS {
        let panel = |function: &Function| {
            let own = outcomes.iter().filter(|found| {
                found.model == model && (found.function.name, found.function.d) == (function.name, function.d)
            });
            (
                format!("{}, d = {}", function.name, function.d),
                method_curves(own.map(|found| (found.entry, found.mean, found.sd))),
            )
        };
        let method = format!(
            "Estimated: the mean L² error ± one sd over {} trials with noise sd {NOISE_SD}. {meaning}",
            extent.trials
        );
        page.section(&format!("Regression, {model} model"), &method);
        page.figure(&format!("regression_{model}"), &draw_curves(&FUNCTIONS.each_ref().map(panel), ["n", "L² error"]))?;
    }
    let rows = outcomes.iter().map(|found| {
        row![
            found.model,
            found.function.name,
            found.function.d,
            found.entry.method.name(),
            found.entry.design.n(),
            found.mean,
            found.sd
        ]
    });
    page.data(
        "regression",
        &["model", "function", "d", "method", "n", "mean_l2_error", "sd"],
        &rows.collect::<Vec<_>>(),
    )?;
    compare_with_published(page, &outcomes)
}

fn trials<'a>(entry: &'a Entry, extent: Extent, control: &Control) -> evenfill::Result<Vec<Outcome<'a>>> {
    let (design, d) = (entry.design.points(control)?, entry.design.d());
    let (nodes, weights) = quadrature(d, extent, control)?;
    let functions: Vec<&Function> = FUNCTIONS.iter().filter(|function| function.d == d).collect();
    let mut draws = noises(design.n() * extent.trials * functions.len(), control)?.into_iter();
    let trials = functions.iter().flat_map(|function| std::iter::repeat_n(function, extent.trials));
    let responses: Vec<Vec<f64>> = trials
        .map(|function| design.rows().zip(&mut draws).map(|(x, error)| (function.at)(x) + error).collect())
        .collect();

    let fits: Vec<(NoiseTreatment, &[f64])> =
        MODELS.iter().flat_map(|&(model, ..)| responses.iter().map(move |y| (model, y.as_slice()))).collect();
    let means = posterior_means(&design, &fits, &nodes, control)?;
    let cases = MODELS.iter().flat_map(|&(_, model, _)| functions.iter().map(move |&function| (model, function)));
    let summarise = |((model, function), means): ((&'static str, &'static Function), &[Vec<f64>])| {
        let truth: Vec<f64> = nodes.rows().map(function.at).collect();
        let error = |mean: &Vec<f64>| {
            mean.iter()
                .zip(&truth)
                .zip(&weights)
                .map(|((mean, truth), weight)| weight * (mean - truth).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let errors: Vec<f64> = means.iter().map(error).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        let sd = (errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / errors.len() as f64).sqrt();
        Outcome { entry, function, model, mean, sd }
    };
    Ok(cases.zip(means.chunks(extent.trials)).map(summarise).collect())
}

/// Independent errors of the responses.
pub(super) fn noises(count: usize, control: &Control) -> evenfill::Result<Vec<f64>> {
    let noise = Factor::new("noise", Kind::Normal { mean: 0.0, sd: NOISE_SD })?;
    let error = |&draw: &f64| if let Ok(Value::Real(error)) = noise.value_at(draw) { error } else { 0.0 };
    Ok(uniform(count as u64, 1, 2, control)?.as_slice().iter().map(error).collect())
}

pub(super) fn uniform(n: u64, d: usize, seed: u64, control: &Control) -> evenfill::Result<Points> {
    DesignSpec::new(n, d)?.method(Method::Random).seed(seed).build(control)?.points(control)
}

/// A Gauss–Legendre grid in the plane, and random points beyond it.
fn quadrature(d: usize, extent: Extent, control: &Control) -> evenfill::Result<(Points, Vec<f64>)> {
    if d > 2 {
        return Ok((
            uniform(extent.test_points, d, 1, control)?,
            vec![1.0 / extent.test_points as f64; extent.test_points as usize],
        ));
    }
    let rule = gauss_legendre(NODES)?;
    let grid = || rule.iter().flat_map(|x| rule.iter().map(move |y| (x, y)));
    Ok((Points::new(grid().flat_map(|(x, y)| [x.0, y.0]).collect(), 2)?, grid().map(|(x, y)| x.1 * y.1).collect()))
}

fn compare_with_published(page: &mut Page<'_>, outcomes: &[Outcome<'_>]) -> Result<()> {
    let (mut rows, mut agreeing) = (Vec::new(), 0);
    for found in outcomes.iter().filter(|found| found.model == MODELS[0].1 && found.entry.method == Method::Korobov) {
        let key = format!("{},{},{},", found.function.name, found.function.d, found.entry.design.n());
        let Some(line) = PUBLISHED_ERRORS.lines().find_map(|line| line.strip_prefix(&key)) else { continue };
        if let [a, mean, sd] = line.split(',').filter_map(|cell| cell.parse().ok()).collect::<Vec<f64>>()[..] {
            agreeing += usize::from((found.mean - mean).abs() <= sd);
            rows.push(row![
                found.function.name,
                found.function.d,
                found.entry.design.n(),
                a,
                found.mean,
                mean,
                sd,
                (found.mean - mean) / sd
            ]);
        }
    }
    let finding = format!(
        "Korobov lattices under the paper's model. {agreeing} of {} mean errors are within one published sd.",
        rows.len()
    );
    page.section("Against the authors' own results", &finding);
    page.table(
        "published",
        &["function", "d", "n", "a", "mean_l2_error", "published_mean", "published_sd", "difference_in_sds"],
        &rows,
    )
}

//! The regression experiment at d = 5 and 7, at sizes that the paper could not reach.

use evenfill::Control;
use evenfill::construct::{Effort, Method};
use evenfill::surrogate::Emulation;
use evenfill::surrogate::study::{for_each_design, interpolate_locally};
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::names::Named;
use evenfill_workflow::picture::draw_curves;

use super::Extent;
use super::designs::{Entry, METHODS};
use super::functions::{FUNCTIONS, Function};
use super::geometry::method_curves;
use super::page::{Page, row};
use super::regression::{NOISE_SD, noises, uniform};

const MODELS: [&str; 3] = ["paper", "paper-without-noise", "emulator"];

pub(super) fn errors(page: &mut Page<'_>, entries: &[Entry], extent: Extent, control: &Control) -> Result<()> {
    let mut cases: Vec<(&Function, &Entry)> = Vec::new();
    for function in FUNCTIONS.iter().filter(|function| function.d > 3) {
        for method in METHODS.into_iter().filter(|&method| method != Method::Auto) {
            let own = || entries.iter().filter(|entry| entry.method == method && entry.design.d() == function.d);
            let nearest =
                |&size: &u64| own().min_by_key(|entry| 1000 * entry.design.n().max(size) / entry.design.n().min(size));
            cases.extend(extent.large_sizes.iter().filter_map(nearest).map(|entry| (function, entry)));
        }
    }
    let found =
        for_each_design(&cases, control, |(function, entry), control| trials(function, entry, extent, control))?;
    let outcomes = || {
        (0..MODELS.len())
            .flat_map(|model| cases.iter().zip(&found).map(move |(case, errors)| (model, case, errors[model])))
    };

    let panel = |d: usize, model: usize| {
        let own = outcomes().filter(|&(other, (function, _), _)| (other, function.d) == (model, d));
        let mut curves = method_curves(own.map(|(_, (_, entry), error)| (*entry, error, 0.0)));
        curves.retain(|curve| !curve.points.is_empty());
        (format!("{}, d = {d}", MODELS[model]), curves)
    };
    let panels: Vec<_> = [5, 7]
        .into_iter()
        .flat_map(|d| (0..MODELS.len()).map(move |model| (d, model)))
        .map(|(d, model)| panel(d, model))
        .collect();
    let method = format!(
        "Estimated: the L² error on the pairwise trigonometric function, at {} random points. The paper's model predicts each \
         from its nearest runs, once with noise of sd {NOISE_SD} and once with none. The emulator is `evenfill fit --effort low`, \
         in root mean square over {} draws of that noise.",
        extent.large_test_points, extent.large_trials
    );
    page.section("Regression at larger sizes", &method);
    page.figure("regression_large", &draw_curves(&panels, ["n", "L² error"]))?;
    let rows = outcomes().map(|(model, (function, entry), error)| {
        row![MODELS[model], function.d, entry.method.name(), entry.design.n(), error]
    });
    page.data("regression_large", &["model", "d", "method", "n", "l2_error"], &rows.collect::<Vec<_>>())
}

/// The error of each model.
fn trials(function: &Function, entry: &Entry, extent: Extent, control: &Control) -> evenfill::Result<[f64; 3]> {
    let (design, at) = (entry.design.points(control)?, uniform(extent.large_test_points, function.d, 1, control)?);
    let exact: Vec<f64> = design.rows().map(function.at).collect();
    let draws = noises(design.n() * extent.large_trials, control)?;
    let noisy: Vec<Vec<f64>> =
        draws.chunks(design.n()).map(|draws| exact.iter().zip(draws).map(|(y, noise)| y + noise).collect()).collect();
    let square_error = |means: Vec<f64>| {
        means.iter().zip(at.rows()).map(|(mean, x)| (mean - (function.at)(x)).powi(2)).sum::<f64>() / at.n() as f64
    };
    let emulate = |y: &Vec<f64>| {
        let emulator = Emulation::new().effort(Effort::Low).run(design.as_slice(), function.d, y, control)?;
        emulator.predict_mean(at.as_slice(), control).map(square_error)
    };
    let squares = [
        square_error(interpolate_locally(&design, &noisy[0], &at, control)?),
        square_error(interpolate_locally(&design, &exact, &at, control)?),
        noisy.iter().map(emulate).sum::<evenfill::Result<f64>>()? / noisy.len() as f64,
    ];
    Ok(squares.map(f64::sqrt))
}

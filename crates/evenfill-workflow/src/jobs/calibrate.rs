//! The inputs that fit some measurements, by a model.

use std::path::PathBuf;

use evenfill::acquisition::calibration::{Calibrated, Calibration, Comparison, Measurement};
use evenfill::acquisition::{Guided, InputDistribution};
use evenfill::region::Region;

use super::domain::Domain;
use super::encoding::{encoded, factor_places};
use crate::files::factors::FactorSource;
use crate::files::measurements::{Measured, Measurements};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::picture::{PictureOutput, draw_calibration};
use crate::report::calibration::{CalibratedInput, Compared, Diagnostics, Posterior, Samples};
use crate::report::optimum::NamedRun;
use crate::report::probability::Mode;
use crate::report::verdict;
use crate::runs::{Declared, Model, Response, Spread};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::write::TableOutput;
use crate::table::{Reading, TableSource};

/// About how many draws there are, and so many of them are checked against the runs.
const DRAWS: u64 = 4000;
const CHECKED: usize = 256;

pub struct Request<'a> {
    pub model: &'a Model,
    pub observed: TableSource,
    /// The sd of the simulator's own error.
    pub bias: Option<Spread>,
    /// Priors or values for some inputs, in place of the model's own.
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    pub seed: u64,
    /// A table of the draws.
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Posterior> {
    let model = request.model;
    let outputs = [(Setting::Output, request.output.as_deref()), (Setting::Plot, request.plot.as_deref())];
    keep_apart(
        &outputs,
        &[FactorSource::as_input(request.factors.as_ref()), ("measurements", request.observed.path())],
    )?;
    let measurements = &model.measurements(request.observed, request.bias, &request.reading, context)?;
    let given = request.factors.map(|source| source.load_perhaps_fixed(&request.reading, context)).transpose()?;
    let (factors, region) = &model.distribution_with(given.as_ref(), context)?;
    let names = Vec::from_iter(factors.all().iter().map(|factor| factor.name().to_owned()));
    let output = request.output.map(|path| TableOutput::open(&path, DRAWS, &names, context)).transpose()?;
    let picture = request.plot.as_deref().map(PictureOutput::open).transpose()?;

    let problem = Problem { model, measurements, factors, region: region.as_ref(), seed: request.seed };
    let (posterior, svg) = problem.posterior(false, context)?;
    warn_of_misfit(&posterior, context);
    let output = output.map(|output| output.write(&posterior.samples, context)).transpose()?;
    Output::finish_all(output.into_iter().chain(picture.map(|picture| picture.write(&svg)).transpose()?))?;
    Ok(posterior)
}

pub(crate) fn warn_of_misfit(posterior: &Posterior, context: Context<'_>) {
    if !posterior.is_consistent {
        context.warn(format!(
            "no inputs fit the measurements, so the draws are only the least bad; at fault: {}",
            verdict::faults(posterior)
        ));
    }
}

impl Model {
    /// Any mistake shows now, before the long work.
    pub(crate) fn measurements(
        &self,
        source: TableSource,
        bias: Option<Spread>,
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<Measurements> {
        let inputs = Vec::from_iter(self.inputs.iter().map(|input| input.name.as_str()));
        let measurements = Measurements::load(source, bias, &inputs, reading, context)?;
        measurements.of_model(self)?;
        Ok(measurements)
    }
}

/// The factors and the region are the prior.
pub(crate) struct Problem<'a> {
    pub(crate) model: &'a Model,
    pub(crate) measurements: &'a Measurements,
    pub(crate) factors: &'a Declared,
    pub(crate) region: Option<&'a Region>,
    pub(crate) seed: u64,
}

/// A response's left-out errors over their sds, if it has one for every run.
fn residuals(response: &&Response) -> Vec<f64> {
    if response.n() != response.y.len() || !response.wild_runs().is_empty() {
        return Vec::new();
    }
    let (observed, left_out) = response.left_out();
    observed.iter().zip(left_out.mean).zip(left_out.sd).map(|((y, mean), sd)| (y - mean) / sd).collect()
}

impl Problem<'_> {
    fn with_calibration<T>(
        &self,
        context: Context<'_>,
        work: impl FnOnce(&Calibration<'_>, &[&Response]) -> Result<T>,
    ) -> Result<T> {
        let Self { model, factors, region, seed, .. } = *self;
        let (responses, measurements) = &self.measurements.of_model(model)?;
        let places = factor_places(model, factors, Context { listener: &|_| (), ..context })?;
        let calibration = Calibration {
            responses: responses.iter().map(|response| response.surrogate.view()).collect(),
            residuals: responses.iter().map(residuals).collect(),
            measurements,
            inputs: InputDistribution {
                factors,
                region,
                encode: &|positions| encoded(factors, &model.inputs, &places, positions),
            },
            seed,
        };
        work(&calibration, responses)
    }

    /// k more runs, after those rows of the domain's table that are done, that failed and that are pending.
    pub(crate) fn choose(
        &self,
        domain: &Domain,
        [done, failed, pending]: [&[usize]; 3],
        k: usize,
        context: Context<'_>,
    ) -> Result<Guided> {
        self.with_calibration(context, |calibration, _| {
            domain.with_places([failed, pending], |places| {
                Ok(calibration.choose(&domain.positions(done), places, k, context.control)?)
            })
        })
    }

    /// With its picture, as SVG. `is_study` is whether the runs were chosen for it.
    pub(crate) fn posterior(&self, is_study: bool, context: Context<'_>) -> Result<(Posterior, String)> {
        let Self { model, factors, region, .. } = *self;
        self.with_calibration(context, |calibration, responses| {
            let Calibrated { positions, prior, modes, diagnostics, misfit } = calibration.run(context.control)?;
            let place = |Measurement { response, columns: ([a, b], share), .. }: &Measurement| {
                let (name, positions) = (&*responses[*response].name, responses[*response].curve()?.0.positions());
                Some((name, (1.0 - share) * positions[*a] + share * positions[*b]))
            };
            let places = Vec::from_iter(calibration.measurements.iter().map(place));
            let compared = |(place, (row, own)): (usize, (&Measured, &Comparison))| {
                let (&Measured { position, value, sd, row, .. }, [predicted, lower, upper]) = (row, own.predicted);
                let (response, is_at_fault) =
                    (self.measurements.rows[place].name.clone(), misfit.faults.contains(&place));
                let position = position.or(places[place].filter(|own| own.0 == response).map(|own| own.1));
                Compared { row, response, position, value, sd, predicted, lower, upper, score: own.score, is_at_fault }
            };
            let mode = |(share, position): &(f64, Vec<f64>)| {
                Ok(Mode { share: *share, inputs: NamedRun::at(factors, region, position)? })
            };
            let x = (calibration.inputs.encode)(&positions.as_slice()[..CHECKED.min(positions.n()) * positions.d()])?;
            let mut posterior = Posterior {
                is_consistent: misfit.faults.is_empty(),
                chi_square: misfit.chi_square,
                p_value: misfit.p_value,
                model_error: misfit.model_error,
                inputs: factors
                    .varying()
                    .enumerate()
                    .map(|(axis, own)| CalibratedInput::new(own, axis, [&positions, &prior]))
                    .collect(),
                modes: modes.iter().map(mode).collect::<Result<_>>()?,
                measurements: self
                    .measurements
                    .rows
                    .iter()
                    .zip(&misfit.comparisons)
                    .enumerate()
                    .map(compared)
                    .collect(),
                diagnostics: Diagnostics {
                    r_hat: diagnostics.r_hat,
                    effective_size: diagnostics.effective_size,
                    acceptance: diagnostics.acceptance,
                },
                samples: Samples { factors: factors.clone(), region: region.cloned(), positions },
                verdict: Default::default(),
            };
            let doubts = model.doubts_at(&x, responses, "the posterior", context.control)?;
            posterior.verdict = verdict::of_posterior(&posterior, &doubts, is_study);
            let svg = draw_calibration(&posterior, &prior, &places);
            Ok((posterior, svg))
        })
    }
}

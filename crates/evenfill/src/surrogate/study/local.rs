//! The paper's model at sizes that it could not reach, for `evenfill study`.

use libm::log;

use crate::surrogate::data::Data;
use crate::surrogate::ensemble::family::INITIAL;
use crate::surrogate::gp::{Gp, NoiseModel, Specification, TrainingSet};
use crate::surrogate::large::local::{Local, NEIGHBOURS};
use crate::surrogate::transform::Scale;
use crate::{Control, Points, Result};

/// Length scales run from 0.01 to 10 in this many steps.
const LENGTH_STEPS: usize = 30;
const NEIGHBOURHOODS: usize = 24;
/// The paper's model has 10⁻⁶ on the diagonal and at most this variance, so that it cannot take the noise for that.
const MAX_VARIANCE: f64 = 1e3;
const NUGGET: f64 = 1e-6 / MAX_VARIANCE;

/// Matérn-5/2 interpolation with one length scale, at each point from its nearest runs. The length scale is the
/// likeliest over the neighbourhoods of the first points.
pub fn interpolate_locally(design: &Points, y: &[f64], at: &Points, control: &Control) -> Result<Vec<f64>> {
    let d = design.d();
    let data = Data { extents: vec![(0.0, 1.0); d], ..Data::of_any_size(design.as_slice(), d, y)? };
    let merged = TrainingSet::merged(&data, Vec::from_iter(std::iter::once(0..d)), NoiseModel::Fitted, &[]);
    let start = Specification { log_noise: log(NUGGET), ..INITIAL[0].neutral(&merged) };
    let set = TrainingSet { scale: Scale::plain(y), ..merged };
    let mut local = Local::new(set, start.clone(), NEIGHBOURS, 1.0, control)?;
    let sets = Vec::from_iter(at.rows().take(NEIGHBOURHOODS).map(|point| local.set_of(&local.around(point))));
    let tried = |step: usize| {
        let spec = start.with_values(&[log(0.01) + log(1000.0) * step as f64 / LENGTH_STEPS as f64]);
        let processes = Vec::from_iter(sets.iter().filter_map(|set| Gp::new(&spec, set, control)));
        let mean = |part: fn(&Gp) -> f64| processes.iter().map(part).sum::<f64>() / processes.len() as f64;
        (mean(|gp| gp.variance) <= MAX_VARIANCE).then(|| (mean(|gp| gp.log_likelihood), spec))
    };
    local.spec =
        (0..=LENGTH_STEPS).filter_map(tried).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(start, |(_, spec)| spec);
    control.map("predicting", at.as_slice().chunks(d), |point| Ok(local.at(point, false).mean))
}

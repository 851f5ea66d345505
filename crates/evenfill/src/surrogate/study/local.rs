//! The paper's model at sizes that it could not reach, for `evenfill study`.

use libm::log;

use crate::surrogate::data::Data;
use crate::surrogate::ensemble::plan::INITIAL;
use crate::surrogate::gp::process::Gp;
use crate::surrogate::gp::specification::Specification;
use crate::surrogate::gp::training::{NoiseModel, TrainingSet};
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
    let (d, data) = (design.d(), Data::of_any_size(design.as_slice(), design.d(), y)?);
    let data = Data { extents: vec![(0.0, 1.0); d], ..data };
    let set = TrainingSet {
        scale: Scale::plain(y),
        ..TrainingSet::of(&data, Vec::from_iter(std::iter::once(0..d)), NoiseModel::Fitted, &[])
    };
    let start = Specification { log_noise: log(NUGGET), ..INITIAL[0].neutral(&set) };
    let mut local = Local::new(set, start.clone(), NEIGHBOURS, control)?;
    let sets: Vec<TrainingSet> =
        at.rows().take(NEIGHBOURHOODS).map(|point| local.around(point, control.arch()).0).collect();
    let tried = |step: usize| {
        let spec = Specification {
            log_lengths: vec![log(0.01) + log(1000.0) * step as f64 / LENGTH_STEPS as f64],
            ..start.clone()
        };
        let members: Vec<Gp> = sets.iter().filter_map(|set| Gp::new(spec.clone(), set, control.arch())).collect();
        let mean = |part: fn(&Gp) -> f64| members.iter().map(part).sum::<f64>() / members.len() as f64;
        (mean(|member| member.variance) <= MAX_VARIANCE).then(|| (mean(|member| member.log_likelihood), spec))
    };
    local.spec =
        (0..=LENGTH_STEPS).filter_map(tried).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(start, |(_, spec)| spec);
    control.map("predicting", at.as_slice().chunks(d), |point| Ok(local.at(point, false, control.arch()).mean))
}

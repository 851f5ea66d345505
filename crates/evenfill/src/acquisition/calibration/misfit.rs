//! Whether any inputs fit the measurements, and if not, which measurements are at fault.

use super::likelihood::{Expected, Likelihood};
use crate::factors::{chi_square_tail, normal};
use crate::random::Random;
use crate::sampling::Particles;
use crate::sorting::IndirectSort;
use crate::{Points, Result};

/// Measurements that could be fitted are called impossible at most about this often.
const FALSE_ALARMS: f64 = 1e-3;
/// Draws at which the predictions are summarised, and the best ones among which the least misfit is sought.
const COMPARED: usize = 1000;
const BEST: usize = 200;
/// Particles of the fit that shrugs outliers off.
const ROBUST_PARTICLES: usize = 400;
/// Its likelihood's power, which keeps it to the few simplest explanations.
const ROBUST_POWER: f64 = 3.0;
/// A measurement is at fault if it is so many sds off in this share of them.
const OUTLYING: f64 = 3.0;
const OUTLYING_SHARE: f64 = 0.1;
/// If none stands out, the worst so many are named.
const MAX_NAMED: usize = 5;

/// How well the best inputs fit.
pub struct Misfit {
    /// The least squared Mahalanobis distance of the measurements, and the chance of a larger one if the inputs were right.
    pub chi_square: f64,
    #[allow(missing_docs)]
    pub p_value: f64,
    /// The places of the measurements at fault, the worst first. There are none if some inputs fit.
    pub faults: Vec<usize>,
    /// One for each measurement.
    pub comparisons: Vec<Comparison>,
    /// The models' sd over the measurement's: its root mean square over the measurements, at the median draw.
    pub model_error: f64,
}

/// One measurement beside the calibrated predictions.
pub struct Comparison {
    /// The median prediction over the posterior, and its 95 % interval, with the model's error.
    pub predicted: [f64; 3],
    /// The measurement less the prediction at the best inputs, over their whole sd.
    pub score: f64,
}

fn quantiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_unstable_by(f64::total_cmp);
    [0.5, 0.025, 0.975].map(|share| values[(share * values.len() as f64) as usize])
}

impl Misfit {
    /// The draws are in no order.
    pub(super) fn new(
        model: &Likelihood<'_>,
        draws: &Particles,
        positions: &Points,
        random: &mut Random,
    ) -> Result<Self> {
        let measurements = model.calibration.measurements;
        let m = measurements.len();
        let scores = |own: &Expected| Vec::from_iter((0..m).map(|place| own.score(place)));
        let mut order = Vec::from_iter(0..draws.len());
        order.sort_indirectly_by(|&a, &b| draws.log_likelihoods[b].total_cmp(&draws.log_likelihoods[a]));
        let found = model.each(&positions.select(order.into_iter().take(BEST)), &|own| {
            [scores(&own), vec![own.distance().0]].concat()
        })?;
        let best = found.into_iter().min_by(|a, b| a[m].total_cmp(&b[m])).unwrap_or_default();

        let p_value = chi_square_tail(m as f64, best[m]);
        let limit = normal::central(1.0 - FALSE_ALARMS / m as f64);
        let is_consistent = p_value >= FALSE_ALARMS && best[..m].iter().all(|score| score.abs() <= limit);
        let faults = if is_consistent { Vec::new() } else { faults(model, &best[..m], random)? };

        let typical = model
            .each(&positions.select(0..positions.n().min(COMPARED)), &|own| [own.residuals, own.signal].concat())?;
        let mut compare = |place: usize| {
            let (own, row_of) = (&measurements[place], |row: &Vec<f64>| (row[place], row[m + place].sqrt()));
            let values =
                typical.iter().map(row_of).map(|(residual, sd)| own.value + own.sd * (sd * random.normal() - residual));
            Comparison { predicted: quantiles(values.collect()), score: best[place] }
        };
        let mean_variances = typical.iter().map(|row| row[m..].iter().sum::<f64>() / m as f64);
        let model_error = quantiles(mean_variances.collect())[0].sqrt();
        Ok(Self { chi_square: best[m], p_value, faults, comparisons: (0..m).map(&mut compare).collect(), model_error })
    }
}

/// An impossible measurement drags the best fit away from the sound ones. So the inputs are fitted again with Cauchy's
/// heavy tails, which let it go. Where two measurements contradict each other, that fit has a mode for each.
fn faults(model: &Likelihood<'_>, at_best: &[f64], random: &mut Random) -> Result<Vec<usize>> {
    let m = at_best.len();
    let robust = |own: &Expected| {
        let term = |place: usize| libm::log1p(own.score(place).powi(2) / 2.0) + 0.5 * libm::log1p(own.signal[place]);
        -(0..m).map(term).sum::<f64>()
    };
    let particles = model.tempered(ROBUST_PARTICLES, ROBUST_POWER, &robust, random)?;
    let sizes = model.each(&model.space.positions(&particles.scores).0, &|own| {
        (0..m).map(|place| own.score(place).abs()).collect()
    })?;
    let is_at_fault = |place: &usize| {
        sizes.iter().filter(|row| row[*place] > OUTLYING).count() as f64 > OUTLYING_SHARE * sizes.len() as f64
    };
    let mut order = Vec::from_iter(0..m);
    order.sort_indirectly_by(|&a, &b| at_best[b].abs().total_cmp(&at_best[a].abs()));
    let outlying = Vec::from_iter(order.iter().copied().filter(is_at_fault));
    let least = (0.5 * at_best[order[0]].abs()).min(2.0);
    Ok(if outlying.is_empty() {
        order.into_iter().take(MAX_NAMED).filter(|&own| at_best[own].abs() >= least).collect()
    } else {
        outlying
    })
}

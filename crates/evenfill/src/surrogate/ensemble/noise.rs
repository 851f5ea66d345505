//! How large the noise is, and how it varies over the inputs.
//!
//! Its log variance is a sparse sum of polynomials. Terms are added one by one while they raise the likelihood of the
//! left-out residuals and of the replicates' scatter. That likelihood is Student's, so that one run cannot decide.

use std::slice;

use libm::{exp, log, log1p};

use super::contender::{Contender, Fitted};
use crate::linalg::{Qr, dot};
use crate::surrogate::gp::{Gp, Latent, NoiseModel, Specification, Surface, TrainingSet, fit, log_posterior};
use crate::{Control, Result};

/// In the logarithm of the noise ratio. Under the least, the jitter is all that counts.
const NOISE_STEP: f64 = 2.5;
const LOG_LEAST_NOISE: f64 = -31.0;
const STUDENT_FREEDOM: f64 = 8.0;
const MAX_TERMS: usize = 12;
const MAX_DEGREE: usize = 4;
const SCORING_STEPS: usize = 6;
/// In the log likelihood: what a term must earn besides the logarithm of their number, and all of them besides that.
const TERM_PENALTY: f64 = 1.0;
const MIN_GAIN: f64 = 3.0;
/// Where noise is less than this share of the left-out variance, its shape changes nothing.
const MIN_SHARE: f64 = 0.2;
/// A varying noise must not raise the square error by more than this factor, as it does when it hides a peak.
const MAX_LOSS: f64 = 1.1;
/// A given sd counts as the scatter of so many replicates.
const GIVEN_FREEDOM: f64 = 20.0;
const MAX_GIVEN: usize = 2000;

/// More runs show detail that looked like noise, or noise where there seemed none. A gradient would miss the second,
/// since it vanishes at no noise, and is too slow for many runs; so this takes long steps while they pay.
pub(super) fn with_noise_searched(
    mut spec: Specification,
    set: &TrainingSet,
    control: &Control,
) -> Result<Specification> {
    if set.noise != NoiseModel::Fitted {
        return Ok(spec);
    }
    let mut best = log_posterior(&spec, set, control);
    let first = spec.log_noise;
    for step in [-NOISE_STEP, 2.0 * NOISE_STEP] {
        while spec.log_noise.max(LOG_LEAST_NOISE) + step < 0.0 && (step > 0.0 || spec.log_noise > LOG_LEAST_NOISE) {
            control.check()?;
            let moved = Specification { log_noise: spec.log_noise.max(LOG_LEAST_NOISE) + step, ..spec.clone() };
            match log_posterior(&moved, set, control) {
                higher if higher > best => (spec, best) = (moved, higher),
                _ => break,
            }
        }
        if spec.log_noise != first {
            break;
        }
    }
    Ok(spec)
}

/// A mean square whose expectation is `signal` plus `noise` times the surface's exponential.
struct Square<'a> {
    row: &'a [f64],
    value: f64,
    freedom: f64,
    signal: f64,
    noise: f64,
}

impl Square<'_> {
    /// The log likelihood, its derivative and its information, where the surface has this value.
    fn at(&self, level: f64) -> [f64; 3] {
        let noise = self.noise * exp(level.clamp(-40.0, 40.0));
        let (variance, shape) = (self.signal + noise, STUDENT_FREEDOM + self.freedom);
        let (ratio, share) = (self.freedom * self.value / variance / STUDENT_FREEDOM, noise / variance);
        [
            -(self.freedom * log(variance) + shape * log1p(ratio)) / 2.0,
            share * (shape * ratio / (1.0 + ratio) - self.freedom) / 2.0,
            share * share * self.freedom * STUDENT_FREEDOM / (shape + 2.0) / 2.0 + 1e-12,
        ]
    }
}

/// The weighted columns of a surface's terms, the weighted working residuals, and the roots of the weights.
fn linearised(surface: &Surface, squares: &[Square<'_>]) -> Option<(Qr, Vec<f64>, Vec<f64>)> {
    let found = squares.iter().map(|own| own.at(surface.at(own.row)));
    let (residuals, roots): (Vec<f64>, Vec<f64>) =
        found.map(|[_, score, weight]| (score / weight.sqrt(), weight.sqrt())).unzip();
    let mut qr = Qr::default();
    surface.terms.iter().try_for_each(|&term| qr.push(column(term, squares, &roots)))?;
    Some((qr, residuals, roots))
}

fn column(term: (usize, usize), squares: &[Square<'_>], roots: &[f64]) -> Vec<f64> {
    squares.iter().zip(roots).map(|(own, root)| root * Surface::term_at(term, own.row)).collect()
}

/// By Fisher's scoring, with the log likelihood.
fn most_likely(mut surface: Surface, squares: &[Square<'_>]) -> Option<(Surface, f64)> {
    for _ in 0..SCORING_STEPS {
        let (qr, mut residuals, _) = linearised(&surface, squares)?;
        for (coefficient, step) in surface.coefficients.iter_mut().zip(qr.least_squares(&mut residuals)) {
            *coefficient = (*coefficient + step.clamp(-2.0, 2.0)).clamp(-12.0, 12.0);
        }
    }
    let log_likelihood: f64 = squares.iter().map(|own| own.at(surface.at(own.row))[0]).sum();
    log_likelihood.is_finite().then_some((surface, log_likelihood))
}

/// A constant and the terms that pay, with their gain less their penalties. If it must, it takes terms more readily.
fn selected(squares: &[Square<'_>], set: &TrainingSet, must_vary: bool) -> Option<(Surface, f64)> {
    let (mut surface, first) = most_likely(Surface { terms: vec![(0, 0)], coefficients: vec![0.0] }, squares)?;
    let penalty = if must_vary { 1.0 } else { TERM_PENALTY + 0.5 } + log(2.0 * set.d() as f64);
    let mut best = first;
    while surface.terms.len() <= MAX_TERMS {
        let Some((qr, residuals, roots)) = linearised(&surface, squares) else { break };
        let is_offered = |&(column, degree): &(usize, usize)| {
            !surface.terms.contains(&(column, degree))
                && (degree <= 2 || surface.terms[1..].iter().any(|own| own.0 == column))
        };
        let score = |term: (usize, usize)| {
            let mut values = column(term, squares, &roots);
            let whole = dot(&values, &values);
            qr.remove_from(&mut values);
            let length = dot(&values, &values);
            (length > 1e-8 * whole).then(|| (dot(&values, &residuals).powi(2) / length, term))
        };
        let terms = (0..set.d()).flat_map(|column| (1..=MAX_DEGREE).map(move |degree| (column, degree)));
        let Some((_, term)) = terms.filter(is_offered).filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        let mut grown = surface.clone();
        grown.terms.push(term);
        grown.coefficients.push(0.0);
        let is_first = must_vary && surface.terms.len() == 1;
        match most_likely(grown, squares).filter(|(_, found)| is_first || *found > best + penalty) {
            Some(better) => (surface, best) = better,
            None => break,
        }
    }
    let gain = best - first - penalty * (surface.terms.len() - 1) as f64;
    (surface.terms.len() > 1).then_some((surface, gain))
}

/// Its left-out residuals and its replicates' scatter, in latent units.
fn squares_of(gp: &Gp) -> Vec<Square<'_>> {
    let Latent { z, scatters, repeats, .. } = Latent::of(&gp.set, &gp.spec);
    let mut squares = Vec::new();
    for (point, own) in gp.left_out_moments().into_iter().enumerate() {
        let (row, noise) = (gp.set.row(point), own.noise / gp.set.observations[point].count);
        squares.push(Square { row, value: (z[point] - own.mean).powi(2), freedom: 1.0, signal: own.variance, noise });
        if repeats[point] > 0.0 {
            let value = scatters[point] * gp.spec.noise_factor(row) / repeats[point];
            squares.push(Square { row, value, freedom: repeats[point], signal: 0.0, noise: own.noise });
        }
    }
    squares
}

/// The same process fitted again with a noise that varies, if that predicts left-out runs better, or if it must.
pub(super) fn with_varying_noise(
    own: Contender,
    must_vary: bool,
    steps: usize,
    control: &Control,
) -> Result<Contender> {
    let (set, squares) = (&own.gp.set, squares_of(&own.gp));
    let share = squares.iter().map(|own| own.noise / (own.signal + own.noise)).sum::<f64>() / squares.len() as f64;
    let found = (must_vary || share > MIN_SHARE).then(|| selected(&squares, set, must_vary)).flatten();
    let Some((mut shape, _)) = found.filter(|(_, gain)| must_vary || *gain > 0.0) else { return Ok(own) };
    let Fitted { mut start, mut spec, is_censored } = own.fitted();
    shape.terms.remove(0);
    spec.log_noise += shape.coefficients.remove(0);
    start.noise_shape = Surface { coefficients: vec![0.0; shape.terms.len()], ..shape.clone() };
    let count = shape.terms.len() as f64;
    let spec = fit(&Specification { noise_shape: shape, ..spec }, slice::from_ref(set), steps, control)?.spec;
    let Some(varying) = Contender::new(Fitted { start, spec, is_censored }, set, set.n(), control) else {
        return Ok(own);
    };
    let gain = log_score(&varying.gp) - log_score(&own.gp) - count * (TERM_PENALTY + log(2.0 * set.d() as f64));
    Ok(if must_vary || (gain > MIN_GAIN && varying.square_error < MAX_LOSS * own.square_error) { varying } else { own })
}

/// The log density of the runs, each predicted from the others.
fn log_score(gp: &Gp) -> f64 {
    let slope = |seen: &crate::surrogate::gp::Observation| seen.count * log(gp.transform.forward(seen.y).1);
    squares_of(gp).iter().map(|own| own.at(0.0)[0]).sum::<f64>() + gp.set.observations.iter().map(slope).sum::<f64>()
}

/// The log variance of a new run's noise over the given ones' mean, as far as they follow the inputs.
pub(crate) fn shape_of_given(set: &TrainingSet) -> Surface {
    let points = Vec::from_iter((0..set.n()).step_by(set.n().div_ceil(MAX_GIVEN)));
    let variance =
        |point: usize| (set.observations[point].sd / set.scale.spread).powi(2) * set.observations[point].count;
    let mean = points.iter().map(|&point| variance(point)).sum::<f64>() / points.len() as f64;
    if set.noise != NoiseModel::Given || points.iter().all(|&point| (variance(point) / mean - 1.0).abs() < 1e-6) {
        return Surface::default();
    }
    let square = |&point: &usize| Square {
        row: set.row(point),
        value: variance(point) / mean,
        freedom: GIVEN_FREEDOM,
        signal: 0.0,
        noise: 1.0,
    };
    let squares = Vec::from_iter(points.iter().map(square));
    let Some((mut surface, _)) = selected(&squares, set, false) else { return Surface::default() };
    let ratio = squares.iter().map(|own| own.value / exp(surface.at(own.row))).sum::<f64>() / squares.len() as f64;
    surface.coefficients[0] += log(ratio).clamp(-12.0, 12.0);
    surface
}

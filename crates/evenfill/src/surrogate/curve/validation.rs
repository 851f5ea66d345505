//! Errors on curves that a model had not seen, and the uncertainty that matches them.

use serde::{Deserialize, Serialize};

use super::data::{Curves, column_moments, picked, spread_columns};
use super::decoder::Decoder;
use super::decomposition::{Decomposition, Residual};
use super::latents::means;
use super::uncertainty::Uncertainty;
use crate::linalg::{add_multiple, deterministic, dot};
use crate::sorting::IndirectSort;
use crate::surrogate::data::{Z95, root_mean_square};
use crate::surrogate::gp::Estimate;
use crate::{Control, Result};

/// The positions at which intervals are checked, and examples kept.
const SHOWN: usize = 400;
/// The examples have these ranks by error, from the best at 0 to the worst.
const EXAMPLES: [f64; 6] = [0.1, 0.3, 0.5, 0.7, 0.9, 1.0];
const OMITTED_SHAPES: usize = 4;
/// Keeps the correlations positive definite when there are more latent values than runs.
const SHRINKAGE: f64 = 1e-6;
/// Of a prediction, over the largest compressed value.
const ROUNDING: f64 = 1e-13;
/// Runs that are worked on together.
const BLOCK: usize = 16;

/// How a curve's emulator did on runs that it had not seen. It is all estimated.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CurveValidation {
    /// The root mean square error to expect over a new run's positions, noise included.
    pub error: f64,
    /// The root mean square of the runs' departures from their mean curve.
    pub spread: f64,
    /// The root mean square of one run's own error.
    pub noise_sd: f64,
    /// How often the 95 % intervals held.
    pub coverage: f64,
    /// The places of some of the positions: all, up to 400.
    pub columns: Vec<usize>,
    /// The error at each of those.
    pub errors: Vec<f64>,
    /// The runs' sd at each of those.
    pub spreads: Vec<f64>,
    /// A few runs at those, from one of the best to the worst.
    pub examples: Vec<Example>,
}

/// A run beside its prediction from the others.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Example {
    /// Counted from 0.
    pub run: usize,
    /// `None` in a gap.
    pub observed: Vec<Option<f64>>,
    pub mean: Vec<f64>,
    /// The ends of the 95 % intervals.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl CurveValidation {
    pub(super) fn suits(&self, m: usize) -> bool {
        let count = self.columns.len();
        let is_whole =
            |own: &Example| [own.observed.len(), own.mean.len(), own.lower.len(), own.upper.len()] == [count; 4];
        count > 0
            && self.columns.is_sorted_by(|a, b| a < b)
            && self.columns.iter().all(|&column| column < m)
            && [self.errors.len(), self.spreads.len()] == [count; 2]
            && self.examples.iter().all(is_whole)
    }
}

/// Of some items that are sorted from the best to the worst, those to show.
pub fn example_ranks(count: usize) -> Vec<usize> {
    let mut ranks =
        Vec::from_iter(EXAMPLES.iter().filter(|_| count > 0).map(|rank| (rank * (count - 1) as f64).round() as usize));
    ranks.dedup();
    ranks
}

/// The compressed curve that these latent values would have given, had the run not helped to make the shapes.
pub(super) fn left_out_curve(decoder: &Decoder, latents: &[f64], residual: &Residual) -> Vec<f64> {
    let mut sum = decoder.summed(latents);
    add_multiple(&mut sum, 1.0 - residual.left_out_factor, &residual.own);
    decoder.placed(sum, latents)
}

pub(super) struct Validator<'a> {
    pub(super) found: &'a Decomposition<'a>,
    pub(super) decoder: &'a Decoder,
    /// With their gaps.
    pub(super) given: &'a Curves<'a>,
    pub(super) runs: &'a [(usize, Vec<Estimate>)],
    /// The share of the variance that the shapes leave out which is noise.
    pub(super) noise_share: f64,
}

/// One run at the positions that are shown, compressed.
struct Trial {
    run: usize,
    observed: Vec<f64>,
    mean: Vec<f64>,
    sds: Vec<f64>,
}

impl Validator<'_> {
    fn uncertainty(&self, control: &Control) -> Result<Uncertainty> {
        let Self { found, decoder, .. } = *self;
        let (residuals, n, count) = (found.residuals(decoder), found.curves.n(), decoder.shapes.len());
        let [mut omitted, mut resampling, mut noise] =
            [decoder.size(), decoder.t.len(), decoder.t.len()].map(|size| vec![0.0; size]);
        let mut shapes = vec![vec![0.0; decoder.size()]; OMITTED_SHAPES];
        let add_squares = |sums: &mut [f64], values: &[f64], weight: f64| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value * value);
        };
        for run in 0..n {
            control.check()?;
            let (Residual { own, left_out_factor }, latents) = (residuals(run), found.latents(run, count));
            let weight = left_out_factor.powi(2) / n as f64;
            add_squares(&mut omitted, &own, (1.0 - self.noise_share) * weight);
            add_multiple(&mut shapes[run % OMITTED_SHAPES], left_out_factor, &own);
            if decoder.alignment.is_some() {
                let mut whole = decoder.summed(&latents);
                add_multiple(&mut whole, 1.0, &own);
                let pairs = decoder.placed(whole, &latents).into_iter().zip(found.curves.rows[run]);
                let lost = Vec::from_iter(pairs.map(|(z, &y)| z - decoder.compression.forward(y)));
                add_squares(&mut resampling, &lost, (1.0 - self.noise_share) / n as f64);
                add_squares(&mut noise, &lost, self.noise_share / n as f64);
            }
            add_squares(&mut noise, &decoder.placed(own, &latents), self.noise_share * weight);
        }
        for (place, variance) in omitted.into_iter().enumerate() {
            let squares: f64 = shapes.iter().map(|shape| shape[place].powi(2)).sum();
            let factor = if squares > 1e-200 { (variance / squares).sqrt() } else { 0.0 };
            shapes.iter_mut().for_each(|shape| shape[place] *= factor);
        }
        let rounding = ROUNDING * decoder.compression.forward(found.curves.size());
        resampling.iter_mut().for_each(|variance| *variance += rounding * rounding);
        Ok(Uncertainty { correlations: self.correlations(), omitted: shapes, resampling, noise, scale: 1.0 })
    }

    fn correlations(&self) -> Vec<Vec<f64>> {
        let count = self.decoder.warp_count() + self.decoder.shapes.len();
        let mut scores = vec![Vec::new(); count];
        for (run, estimates) in self.runs {
            let latents = self.found.latents(*run, self.decoder.shapes.len());
            for ((scores, own), value) in scores.iter_mut().zip(estimates).zip(latents) {
                scores.push(((own.mean - value) / libm::hypot(own.sd, own.noise).max(1e-100)).clamp(-4.0, 4.0));
            }
        }
        let length = |own: &[f64]| dot(own, own).sqrt().max(1e-100);
        let correlation = |a: &[f64], b: &[f64]| (1.0 - SHRINKAGE) * dot(a, b) / length(a) / length(b);
        let mut matrix = Vec::from_iter(scores.iter().flat_map(|a| scores.iter().map(|b| correlation(a, b))));
        deterministic::cholesky(&mut matrix, &vec![SHRINKAGE; count]);
        (0..count).map(|row| matrix[row * count..][..=row].into()).collect()
    }

    /// For each latent value, the mean square by which its errors alone move the curve, over the square of its size.
    pub(super) fn contributions(&self) -> Vec<f64> {
        let (decoder, size) = (self.decoder.restricted(&spread_columns(self.given.m(), SHOWN)), self.given.size());
        let mut sums = vec![0.0; decoder.warp_count() + decoder.shapes.len()];
        for (run, estimates) in self.runs.iter().step_by(self.runs.len().div_ceil(SHOWN).max(1)) {
            let own = self.found.latents(*run, decoder.shapes.len());
            let (summed, exact) = (decoder.summed(&own), decoder.curve(&own));
            for (place, sum) in sums.iter_mut().enumerate() {
                let (mut latents, mut moved) = (own.clone(), summed.clone());
                latents[place] = estimates[place].mean;
                if let Some(shape) = place.checked_sub(decoder.warp_count()) {
                    add_multiple(&mut moved, latents[place] - own[place], &decoder.shapes[shape]);
                }
                let pairs = decoder.placed(moved, &latents).into_iter().zip(&exact);
                *sum += pairs.map(|(z, y)| ((decoder.expanded(z) - y) / size).powi(2)).sum::<f64>();
            }
        }
        sums
    }

    pub(super) fn run(&self, control: &Control) -> Result<(Uncertainty, CurveValidation)> {
        let Self { found, decoder, given, .. } = *self;
        let (mut uncertainty, columns, size) =
            (self.uncertainty(control)?, spread_columns(given.m(), SHOWN), given.size());
        let (shown, shown_uncertainty) = (decoder.restricted(&columns), uncertainty.restricted(decoder, &columns));
        let residuals = found.residuals(decoder);
        let trial = |(run, estimates): &(usize, Vec<Estimate>)| {
            let z = left_out_curve(decoder, &means(estimates), &residuals(*run));
            let misses = Vec::from_iter(z.iter().zip(given.rows[*run]).map(|(&z, y)| (decoder.expanded(z) - y) / size));
            let (observed, mean) = (picked(given.rows[*run], &columns), picked(&z, &columns));
            Ok((Trial { run: *run, observed, mean, sds: shown_uncertainty.sds(&shown, estimates, true) }, misses))
        };
        let (mut trials, mut squares, mut counts) = (Vec::new(), vec![0.0; given.m()], vec![0.0; given.m()]);
        for block in self.runs.chunks(BLOCK) {
            control.report("validating curves", trials.len() as u64, self.runs.len() as u64)?;
            for (trial, misses) in control.quiet().map("", block.iter(), trial)? {
                let known = || misses.iter().enumerate().filter(|(_, miss)| !miss.is_nan());
                for (column, miss) in known() {
                    (squares[column], counts[column]) = (squares[column] + miss * miss, counts[column] + 1.0);
                }
                trials.push((known().map(|own| own.1 * own.1).sum::<f64>() / known().count() as f64, trial));
            }
        }
        trials.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
        let trials = Vec::from_iter(trials.into_iter().map(|own| own.1));
        let scaled = given.rows.iter().map(|row| Vec::from_iter(row.iter().map(|y| y / size)));
        let (_, variances) = column_moments(given.m(), scaled);
        let coverage;
        (uncertainty.scale, coverage) = calibrated(&trials, &shown, &picked(&variances, &columns));

        let example = |rank: usize| {
            let Trial { run, observed, mean, sds } = &trials[rank];
            let at = |side: f64| {
                mean.iter().zip(sds).map(|(z, sd)| decoder.expanded(z + side * Z95 * uncertainty.scale * sd)).collect()
            };
            let observed = observed.iter().map(|&y| (!y.is_nan()).then_some(y)).collect();
            Example { run: *run, observed, mean: at(0.0), lower: at(-1.0), upper: at(1.0) }
        };
        let validation = CurveValidation {
            error: size * (squares.iter().sum::<f64>() / counts.iter().sum::<f64>().max(1.0)).sqrt(),
            spread: size * (variances.iter().sum::<f64>() / given.m() as f64).sqrt(),
            noise_sd: self.noise_sd(&shown, &shown_uncertainty),
            coverage,
            errors: columns
                .iter()
                .map(|&column| size * (squares[column] / f64::max(counts[column], 1.0)).sqrt())
                .collect(),
            spreads: columns.iter().map(|&column| size * variances[column].sqrt()).collect(),
            examples: example_ranks(trials.len()).into_iter().map(example).collect(),
            columns,
        };
        Ok((uncertainty, validation))
    }

    fn noise_sd(&self, decoder: &Decoder, uncertainty: &Uncertainty) -> f64 {
        let of_noise =
            Uncertainty { omitted: Vec::new(), resampling: vec![0.0; decoder.t.len()], ..uncertainty.clone() };
        let of_run = |(_, estimates): &(usize, Vec<Estimate>)| {
            let estimates = Vec::from_iter(estimates.iter().map(|&own| Estimate { sd: 0.0, ..own }));
            let pairs = decoder.compressed(&means(&estimates)).into_iter().zip(of_noise.sds(decoder, &estimates, true));
            root_mean_square(pairs.map(|(z, sd)| (decoder.expanded(z + sd) - decoder.expanded(z - sd)) / 2.0))
        };
        root_mean_square(self.runs.iter().step_by(self.runs.len().div_ceil(4 * BLOCK).max(1)).map(of_run)).max(0.0)
    }
}

/// The scale at which 95 % intervals hold that often, and how often they then do. A value counts half by itself and half
/// by its sd, so that long quiet stretches do not decide.
fn calibrated(trials: &[Trial], decoder: &Decoder, variances: &[f64]) -> (f64, f64) {
    let mut cells = Vec::new();
    for Trial { observed, mean, sds, .. } in trials {
        for column in (0..observed.len()).filter(|&column| !observed[column].is_nan() && variances[column] > 0.0) {
            let (y, z, sd) = (observed[column], mean[column], sds[column]);
            let miss = if decoder.expanded(z) == y { 0.0 } else { (decoder.compression.forward(y) - z).abs() };
            cells.push((miss / sd.max(1e-100), decoder.expanded(z + sd) - decoder.expanded(z - sd)));
        }
    }
    cells.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
    let (count, total) = (cells.len() as f64, cells.iter().map(|own| own.1).sum::<f64>().max(f64::MIN_POSITIVE));
    // A new run is as likely to fall in any of the n + 1 gaps that the others leave.
    let (level, mut below) = ((0.95 * (1.0 + 1.0 / trials.len() as f64)).min(0.99), 0.0);
    let found = cells.iter().find(|(_, width)| {
        below += 0.5 / count + 0.5 * width / total;
        below >= level
    });
    let scale = found.map_or(1.0, |own| own.0 / Z95).clamp(0.5, 1e3);
    let held = cells.iter().filter(|own| own.0 <= Z95 * scale).count() as f64;
    (scale, if count > 0.0 { held / count } else { 1.0 })
}

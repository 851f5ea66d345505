//! From curves to a few latent values for each run.
//!
//! A score is a weighted sum of a curve's values: a principal component (Higdon and others, 2008), or the value at one
//! position. Every position is then regressed on the scores, which gives their shapes. So the scores can come from a
//! sample of the positions, and no copy of the curves is needed.

use serde::{Deserialize, Serialize};

use super::alignment::{Warping, scaled_positions};
use super::compression::Compression;
use super::data::{Curves, column_moments, spread_columns};
use super::decoder::Decoder;
use super::registration::Registration;
use crate::linalg::{Qr, add_multiple, combination, dot, pivots, right_singular_vectors};
use crate::random::Random;
use crate::surrogate::ResponseBounds;

/// The positions that scores are made from.
const SAMPLED: usize = 1024;
/// A position whose variance is under this share of its mean's square varies only by rounding.
const ROUNDING: f64 = 1e-28;
/// With fewer positions for each shape, what the shapes leave out of any curve looks like noise.
const POSITIONS_PER_SHAPE: usize = 4;
const WHITENESS_RUNS: usize = 32;

/// Which scores are modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Basis {
    Principal,
    /// Principal components, with each position over its own sd.
    Standardised,
    /// The values at the few positions from which the others follow best.
    Pivots,
    /// The value at every position.
    Columns,
}

/// One way to model curves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Representation {
    pub(super) compression: Compression,
    pub(super) warping: Option<Warping>,
    /// Whether aligned curves are matched to their mean shape.
    pub(super) is_matched: bool,
    pub(super) basis: Basis,
}

impl Representation {
    /// Principal components, of values up to this size.
    pub(super) fn plain(size: f64) -> Self {
        Self { compression: Compression::none(size), warping: None, is_matched: false, basis: Basis::Principal }
    }
}

/// One number for each run.
pub(super) struct Score {
    pub(super) values: Vec<f64>,
    /// Its sd if each value of the curve has an independent noise of sd 1.
    pub(super) noise_gain: f64,
    /// The position that it is the compressed value of, if it is one.
    pub(super) column: Option<usize>,
}

pub(super) struct Decomposition<'a> {
    pub(super) representation: Representation,
    pub(super) curves: &'a Curves<'a>,
    registration: Option<Registration>,
    mean: Vec<f64>,
    /// Some columns, centred and weighted so that their squares add up as all the columns' do.
    sample: Vec<Vec<f64>>,
    /// The most important first.
    pub(super) scores: Vec<Score>,
}

/// Columns, each with how many it stands for. Half of the sample follows the variance, so that no small feature is missed.
fn sample_of(variances: &[f64]) -> Vec<(usize, f64)> {
    let (m, total) = (variances.len() as f64, variances.iter().sum::<f64>().max(f64::MIN_POSITIVE));
    let chance =
        |variance: f64| if m <= SAMPLED as f64 { 1.0 } else { SAMPLED as f64 * (0.5 / m + 0.5 * variance / total) };
    let mut random = Random::new(0, 0);
    let chances = variances.iter().map(|&variance| chance(variance).min(1.0)).enumerate();
    let taken = chances.filter(|&(column, chance)| variances[column] > 0.0 && random.unit() < chance);
    taken.map(|(column, chance)| (column, 1.0 / chance)).collect()
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

impl<'a> Decomposition<'a> {
    /// With up to so many scores. The curves must have no gaps. `None` if they cannot be aligned.
    pub(super) fn of(curves: &'a Curves<'a>, representation: Representation, count: usize) -> Option<Self> {
        let (mean, sample, scores) = (Vec::new(), Vec::new(), Vec::new());
        let mut this = Self { representation, curves, registration: None, mean, sample, scores };
        if let Some(warping) = representation.warping {
            this.registration =
                Some(Registration::of(warping, representation.is_matched, curves.positions, curves.n(), &|run| {
                    this.row(run)
                })?);
        }
        let size = this.registration.as_ref().map_or(curves.m(), |own| own.alignment.size);
        let mut variances;
        (this.mean, variances) = column_moments(size, (0..curves.n()).map(|run| this.row(run)));
        for (variance, mean) in variances.iter_mut().zip(&this.mean) {
            *variance *= f64::from(*variance > ROUNDING * mean * mean);
        }
        let is_standardised = matches!(representation.basis, Basis::Standardised | Basis::Columns);
        let weight = |(column, count): (usize, f64)| {
            (column, (count / if is_standardised { variances[column] } else { 1.0 }).sqrt())
        };
        let weighted = Vec::from_iter(sample_of(&variances).into_iter().map(weight));
        this.sample = vec![Vec::new(); weighted.len()];
        for run in 0..curves.n() {
            let row = this.row(run);
            let values = weighted.iter().map(|&(column, weight)| weight * (row[column] - this.mean[column]));
            this.sample.iter_mut().zip(values).for_each(|(column, value)| column.push(value));
        }
        let of_vector = |vector: Vec<f64>| {
            let squares = vector.iter().zip(&weighted).map(|(own, (_, weight))| (own * weight).powi(2));
            Score { values: combination(&this.sample, &vector), noise_gain: squares.sum::<f64>().sqrt(), column: None }
        };
        let of_column = |place: usize| {
            let column = weighted[place].0;
            let values = curves.rows.iter().map(|row| representation.compression.forward(row[column])).collect();
            Score { values, noise_gain: 1.0, column: Some(column) }
        };
        this.scores = match representation.basis {
            Basis::Principal | Basis::Standardised => {
                right_singular_vectors(&this.sample, count).into_iter().map(of_vector).collect()
            }
            Basis::Pivots => pivots(&this.sample, count).into_iter().map(of_column).collect(),
            Basis::Columns => (0..weighted.len()).map(of_column).collect(),
        };
        Some(this)
    }

    /// A run's curve, compressed and aligned.
    fn row(&self, run: usize) -> Vec<f64> {
        let z = Vec::from_iter(self.curves.rows[run].iter().map(|&y| self.representation.compression.forward(y)));
        match &self.registration {
            Some(registration) => registration.aligned(run, &z),
            None => z,
        }
    }

    /// For each parameter of the alignment, its value in each run.
    pub(super) fn warps(&self) -> Vec<Vec<f64>> {
        let Some(Registration { alignment, parameters, .. }) = &self.registration else { return Vec::new() };
        (0..alignment.warping.parameter_count())
            .map(|place| parameters.iter().map(|own| own[place]).collect())
            .collect()
    }

    /// The first so many scores, centred. `None` if they are dependent.
    fn factors(&self, count: usize) -> Option<Qr> {
        let mut factors = Qr::default();
        self.scores[..count].iter().try_for_each(|score| factors.push(centred(&score.values))).map(|()| factors)
    }

    /// For each run, what turns its residual into the one that it would have had if it had been left out.
    fn left_out_factors(&self, factors: &Qr) -> Vec<f64> {
        let n = self.curves.n();
        let leverage = |run: usize| 1.0 / n as f64 + factors.q.iter().map(|own| own[run] * own[run]).sum::<f64>();
        (0..n).map(|run| 1.0 / (1.0 - leverage(run)).max(1e-3)).collect()
    }

    /// Given the misses of the first few scores in each run, the sample's summed square errors: from those misses, and
    /// from what those scores leave out.
    pub(super) fn square_errors(&self, misses: &[Vec<f64>]) -> [f64; 2] {
        let Some(factors) = self.factors(misses.len()) else { return [f64::MAX; 2] };
        let left_out = self.left_out_factors(&factors);
        self.sample.iter().fold([0.0; 2], |[of_misses, of_rest], column| {
            let mut residuals = column.clone();
            let errors = combination(misses, &factors.least_squares(&mut residuals));
            residuals.iter_mut().zip(&left_out).for_each(|(residual, factor)| *residual *= factor);
            [of_misses + dot(&errors, &errors), of_rest + dot(&residuals, &residuals)]
        })
    }

    /// The sample's summed squares that its principal components leave out.
    pub(super) fn unexplained(&self) -> f64 {
        let explained: f64 = self.scores.iter().map(|score| dot(&score.values, &score.values)).sum();
        (self.sample.iter().map(|column| dot(column, column)).sum::<f64>() - explained).max(0.0)
    }

    /// With the first so many scores.
    pub(super) fn decoder(&self, count: usize, bounds: ResponseBounds) -> Decoder {
        let (mut mean, mut shapes) = (self.mean.clone(), vec![vec![0.0; self.mean.len()]; count]);
        if self.representation.basis == Basis::Columns {
            for (shape, column) in shapes.iter_mut().zip(self.scores.iter().filter_map(|score| score.column)) {
                (shape[column], mean[column]) = (1.0, 0.0);
            }
        } else if let Some(factors) = self.factors(count) {
            for run in 0..self.curves.n() {
                let mut row = self.row(run);
                add_multiple(&mut row, -1.0, &self.mean);
                let weights = factors.solve(factors.q.iter().map(|own| own[run]).collect());
                shapes.iter_mut().zip(weights).for_each(|(shape, weight)| add_multiple(shape, weight, &row));
            }
            for (shape, Score { values, .. }) in shapes.iter().zip(&self.scores) {
                add_multiple(&mut mean, -values.iter().sum::<f64>() / values.len() as f64, shape);
            }
        }
        let alignment = self.registration.as_ref().map(|own| own.alignment.clone());
        let (compression, t) = (self.representation.compression, scaled_positions(self.curves.positions));
        Decoder { compression, alignment, mean, shapes, bounds, t }
    }

    /// A run's own latent values, with so many scores.
    pub(super) fn latents(&self, run: usize, count: usize) -> Vec<f64> {
        let warps = self.registration.iter().flat_map(|own| &own.parameters[run]).copied();
        warps.chain(self.scores[..count].iter().map(|score| score.values[run])).collect()
    }

    /// Of the variance that a decoder's shapes leave out of smooth curves, the share that is independent from one position
    /// to the next, by second differences (Gasser, Sroka and Jennen-Steinmetz, 1986).
    pub(super) fn white_share(&self, decoder: &Decoder) -> f64 {
        if self.curves.m() < POSITIONS_PER_SHAPE * (decoder.shapes.len() + 1) || !self.curves.is_smooth() {
            return 0.0;
        }
        let (mut rough, mut whole, residuals) = (0.0, f64::MIN_POSITIVE, self.residuals(decoder));
        for run in spread_columns(self.curves.n(), WHITENESS_RUNS) {
            let own = decoder.placed(residuals(run).own, &self.latents(run, decoder.shapes.len()));
            for near in own.windows(3) {
                rough += (near[0] - 2.0 * near[1] + near[2]).powi(2) / 6.0;
                whole += near[1] * near[1];
            }
        }
        (rough / whole).min(1.0)
    }

    /// Gives what a decoder's shapes would have left out of a run, had that run not helped to make them.
    pub(super) fn residuals(&self, decoder: &Decoder) -> impl Fn(usize) -> Residual + Sync {
        let count = decoder.shapes.len();
        let factors = self.factors(count).filter(|_| self.representation.basis != Basis::Columns);
        let left_out = factors.map(|factors| self.left_out_factors(&factors));
        move |run| {
            let mut own = self.row(run);
            add_multiple(&mut own, -1.0, &decoder.summed(&self.latents(run, count)));
            Residual { own, left_out_factor: left_out.as_ref().map_or(1.0, |factors| factors[run]) }
        }
    }
}

/// What the shapes leave out of one run.
pub(super) struct Residual {
    pub(super) own: Vec<f64>,
    /// Times this, it is what they would have left out without that run (Allen, 1974).
    pub(super) left_out_factor: f64,
}

//! One form conditioned on sites again, in arithmetic that is the same on every machine.
//!
//! With K = L·Lᵀ and L⁻¹F = Q·R, a point has w = L⁻¹k and t = R⁻ᵀf − Qᵀw, and the covariance of two points is their
//! correlation plus t·t′ less w·w′. All of it is over the process's variance.

use std::ops::Range;

use crate::linalg::Qr;
use crate::linalg::deterministic::{WIDTH, cholesky, dot, eliminate, whiten};
use crate::linalg::stable_nugget;
use crate::simd::vectorised;
use crate::surrogate::gp::Latent;
use crate::surrogate::gp::Specification;
use crate::surrogate::gp::TrainingSet;
use crate::surrogate::gp::{Covariance, Features};
use crate::surrogate::transform::Transform;

/// Over the least sound nugget. Differences of covariances need more room than a fit does.
const JITTER: f64 = 10.0;
/// How far the errors nearby are believed, since a few lucky ones must not rule a place out.
const TRUST: f64 = 0.9;

/// One number for each point of a panel.
pub(crate) type Row = [f64; WIDTH];

pub(crate) struct Kriging {
    spec: Specification,
    inputs: Vec<Range<usize>>,
    transform: Transform,
    covariance: Covariance,
    features: Features,
    /// L, row by row.
    factor: Vec<f64>,
    trend: Qr,
    /// What turns a point's t and w into its mean.
    mean_weights: Vec<f64>,
    /// The process's variance.
    variance: f64,
    /// For each site, its square error when it is left out, over what the form expected.
    surprises: Vec<f64>,
    /// The root mean square of those errors, transformed.
    pub(crate) left_out_error: f64,
    /// The variance of a new run's own error.
    pub(crate) noise: f64,
    arch: pulp::Arch,
}

/// Up to [`WIDTH`] points.
pub(crate) struct Panel {
    features: Features,
    /// t, then w, then one for each new run that it has been conditioned on.
    pub(crate) rows: Vec<Row>,
    pub(crate) variances: Row,
    /// The square error to expect in the response, in spreads, for each unit of variance.
    pub(crate) stakes: Row,
}

impl Panel {
    pub(crate) fn count(&self) -> usize {
        self.features.n
    }

    /// The square error to expect at each point.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = f64> {
        self.variances.iter().zip(&self.stakes).take(self.count()).map(|(variance, stake)| variance * stake)
    }
}

impl Kriging {
    /// Terms that these sites cannot tell apart are left out.
    pub(crate) fn new(spec: &Specification, set: &TrainingSet, arch: pulp::Arch) -> Self {
        let (n, inputs, ratio) = (set.n(), set.inputs.clone(), libm::exp(spec.log_noise));
        let transform = Transform { scale: set.scale, power: spec.power };
        let responses = Latent::of(set, &transform, 0);
        let (covariance, features) =
            (spec.kernel.covariance(&inputs), spec.kernel.features(&spec.kernel.warped(&set.x, &inputs), &inputs));
        let jitter = JITTER * stable_nugget(n);
        let (lower, mut factor) = (covariance.matrix(&features, None, arch), vec![0.0; n * n]);
        (0..n).for_each(|i| (0..i).for_each(|j| factor[i * n + j] = lower[(i, j)]));
        let nuggets = Vec::from_iter(responses.noises.iter().map(|noise| ratio * noise + jitter));
        vectorised(
            arch,
            #[inline(always)]
            || cholesky(&mut factor, &nuggets),
        );

        let (mut trend, mut spec) = (Qr::default(), spec.clone());
        let mut kept = Vec::from_iter(
            spec.trend.at(&set.x, set.d()).into_iter().map(|term| trend.push(white(&factor, term)).is_some()),
        )
        .into_iter()
        .skip(1);
        spec.trend.terms.retain(|_| kept.next() == Some(true));
        let mut residual = white(&factor, responses.z);
        let mut mean_weights = trend.remove_from(&mut residual);
        // t has had Qᵀw taken from it, which this puts back.
        let mut whole = residual.clone();
        for (unit, along) in trend.q.iter().zip(&mean_weights) {
            whole.iter_mut().zip(unit).for_each(|(value, unit)| *value += along * unit);
        }
        mean_weights.append(&mut whole);

        let misses = left_out(&factor, &trend, &residual, arch);
        let left_out_error = (misses.iter().map(|(error, _)| error * error).sum::<f64>() / n as f64).sqrt();
        let mut surprises = Vec::from_iter(misses.iter().map(|(error, variance)| error * error / variance));
        let variance = surprises.iter().sum::<f64>() / n as f64;
        surprises.iter_mut().for_each(|surprise| *surprise /= variance.max(f64::MIN_POSITIVE));
        let of_one_run = responses.noises.iter().zip(&set.observations).map(|(noise, point)| noise * point.count);
        let noise = ratio * of_one_run.sum::<f64>() / n as f64 + jitter;
        Self {
            spec,
            inputs,
            transform,
            covariance,
            features,
            factor,
            trend,
            mean_weights,
            variance,
            surprises,
            left_out_error,
            noise,
            arch,
        }
    }

    /// From rows of the sites' unit cube.
    pub(crate) fn panel(&self, x: &[f64]) -> Panel {
        let features = self.spec.kernel.features(&self.spec.kernel.warped(x, &self.inputs), &self.inputs);
        let (count, rank) = (features.n, self.trend.q.len());
        let (correlations, terms) = (
            self.covariance.matrix(&features, Some(&self.features), self.arch),
            self.spec.trend.at(x, x.len() / count),
        );
        let mut rows = vec![[0.0; WIDTH]; rank + self.features.n];
        let (of_trend, of_sites) = rows.split_at_mut(rank);
        of_sites.iter_mut().enumerate().for_each(|(i, row)| row[..count].copy_from_slice(correlations.col_as_slice(i)));
        for point in 0..count {
            let solved = self.trend.solve_transposed(terms.iter().map(|term| term[point]).collect());
            of_trend.iter_mut().zip(solved).for_each(|(row, value)| row[point] = value);
        }
        let (mut variances, mut negated_means) = ([1.0; WIDTH], [0.0; WIDTH]);
        let mut stakes = vectorised(
            self.arch,
            #[inline(always)]
            || {
                let nearby = self.nearby_surprise(&rows[rank..]);
                let (of_trend, of_sites) = rows.split_at_mut(rank);
                whiten(&self.factor, of_sites);
                for (row, unit) in of_trend.iter_mut().zip(&self.trend.q) {
                    eliminate(row, of_sites, unit, 1.0);
                }
                for (place, row) in rows.iter().enumerate() {
                    let sign = if place < rank { 1.0 } else { -1.0 };
                    for lane in 0..WIDTH {
                        variances[lane] += sign * row[lane] * row[lane];
                    }
                }
                eliminate(&mut negated_means, &rows, &self.mean_weights, 1.0);
                nearby
            },
        );
        for (lane, (variance, stake)) in variances.iter_mut().zip(&mut stakes).enumerate() {
            *variance = variance.max(0.0);
            let step = (self.variance * *variance).sqrt().max(1e-6);
            let slope = self.transform.width(-negated_means[lane], step) / (step * self.transform.scale.spread);
            *stake = if lane < count { (*stake * self.variance * slope * slope).min(1e100) } else { 0.0 };
        }
        Panel { features, rows, variances, stakes }
    }

    /// Shepard's mean of the sites' surprises, from their correlations with each point.
    #[inline(always)]
    fn nearby_surprise(&self, correlations: &[Row]) -> Row {
        let (mut sums, mut totals) = ([0.0; WIDTH], [0.0; WIDTH]);
        for (row, surprise) in correlations.iter().zip(&self.surprises) {
            for lane in 0..WIDTH {
                // 1/k − 1 grows with the distance however far that is, where 1 − k levels off.
                let nearness = (row[lane] + 1e-12) / (1.0 + 1e-12 - row[lane]);
                let weight = nearness * nearness;
                sums[lane] += weight * surprise;
                totals[lane] += weight;
            }
        }
        std::array::from_fn(|lane| (1.0 - TRUST) + TRUST * sums[lane] / totals[lane])
    }

    /// The multiples of other panels' rows that give their covariances with this point.
    pub(crate) fn multiples(&self, panel: &Panel, lane: usize) -> Vec<f64> {
        let mut multiples = Vec::from_iter(panel.rows.iter().map(|row| row[lane]));
        multiples[..self.trend.q.len()].iter_mut().for_each(|multiple| *multiple = -*multiple);
        multiples
    }

    /// For each of these points of one panel, its covariances with those of each other panel.
    pub(crate) fn covariances(&self, ours: &Panel, lanes: Range<usize>, others: &[Panel]) -> Vec<Row> {
        let multiples = Vec::from_iter(lanes.clone().map(|lane| self.multiples(ours, lane)));
        let (features, mut found) = (ours.features.part(lanes.clone()), vec![[0.0; WIDTH]; lanes.len() * others.len()]);
        for (place, other) in others.iter().enumerate() {
            let correlations = self.covariance.matrix(&other.features, Some(&features), self.arch);
            vectorised(
                self.arch,
                #[inline(always)]
                || {
                    for (point, multiples) in multiples.iter().enumerate() {
                        let row = &mut found[point * others.len() + place];
                        row[..other.count()].copy_from_slice(correlations.col_as_slice(point));
                        eliminate(row, &other.rows, multiples, 1.0);
                    }
                },
            );
        }
        found
    }
}

/// L⁻¹ times one column.
fn white(factor: &[f64], mut column: Vec<f64>) -> Vec<f64> {
    let n = column.len();
    for i in 0..n {
        column[i] = (column[i] - dot(&factor[i * n..][..i], &column[..i])) / factor[i * n + i];
    }
    column
}

/// For each site, the error of predicting it from the others, and that error's variance (Dubrule, 1983).
fn left_out(factor: &[f64], trend: &Qr, residual: &[f64], arch: pulp::Arch) -> Vec<(f64, f64)> {
    let (n, mut misses) = (residual.len(), Vec::new());
    for first in (0..n).step_by(WIDTH) {
        let mut rows = vec![[0.0; WIDTH]; n];
        rows[first..].iter_mut().take(WIDTH).enumerate().for_each(|(lane, row)| row[lane] = 1.0);
        vectorised(
            arch,
            #[inline(always)]
            || whiten(factor, &mut rows),
        );
        for lane in 0..WIDTH.min(n - first) {
            let column = Vec::from_iter(rows.iter().map(|row| row[lane]));
            let (whole, of_trend) =
                (dot(&column, &column), trend.q.iter().map(|unit| dot(unit, &column).powi(2)).sum::<f64>());
            let variance = 1.0 / (whole - of_trend).max(1e-12 * whole);
            misses.push((dot(&column, residual) * variance, variance));
        }
    }
    misses
}

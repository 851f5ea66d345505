//! One form conditioned on sites: universal kriging of the transformed response.
//!
//! With z = F·β + a process of covariance σ²·K, the restricted likelihood integrates β out. Its derivative along any
//! change dK is tr((ααᵀ/σ² − P)·dK)/2, where P = K⁻¹ − K⁻¹F(FᵀK⁻¹F)⁻¹FᵀK⁻¹ and α = P·z. Leaving site i out
//! misses it by αᵢ/Pᵢᵢ, with variance σ²/Pᵢᵢ (Dubrule, 1983).

use std::f64::consts::TAU;
use std::ops::Range;

use faer::Mat;
use libm::{exp, log};

use super::covariance::{Covariance, Features};
use super::responses::Latent;
use super::specification::Specification;
use super::training::{NoiseModel, Observation, TrainingSet};
use crate::linalg::Qr;
use crate::linalg::dot;
use crate::linalg::matrix::{self, stable_nugget};
use crate::surrogate::ensemble::polynomial::Legendre;
use crate::surrogate::transform::Transform;

/// Keeps the likelihood finite where the trend is exact.
const MIN_VARIANCE: f64 = 1e-28;

/// Multiples of the least nugget that is usually sound, tried in turn.
const JITTERS: [f64; 4] = [2.0, 30.0, 1e3, 1e6];

/// A prediction at one point, in the response's units unless it is said to be transformed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    /// Of the noise-free response.
    pub(crate) sd: f64,
    /// Of one run's own error.
    pub(crate) noise: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Gp {
    pub(crate) spec: Specification,
    pub(crate) transform: Transform,
    inputs: Vec<Range<usize>>,
    covariance: Covariance,
    features: Features,
    /// L, with K = L·Lᵀ, and the factors of L⁻¹F.
    pub(crate) factor: Mat<f64>,
    trend: Qr,
    /// β, then α.
    pub(crate) weights: Vec<f64>,
    /// σ², and the variance of one transformed run's noise if that was fitted.
    pub(crate) variance: f64,
    pub(crate) noise_variance: f64,
    /// What was added to the diagonal of K for its factor's sake.
    pub(crate) jitter: f64,
    /// Of the responses over their spread.
    pub(crate) log_likelihood: f64,
    energy: f64,
}

impl Gp {
    /// `None` where the matrix cannot be factorised, or the trend's terms cannot be told apart.
    pub(crate) fn new(spec: Specification, set: &TrainingSet, arch: pulp::Arch) -> Option<Self> {
        Self::at(spec.warped(&set.x, &set.inputs).as_slice(), spec, set, arch).map(|(member, _)| member)
    }

    fn at(warped: &[f64], spec: Specification, set: &TrainingSet, arch: pulp::Arch) -> Option<(Self, Latent)> {
        let (n, inputs, ratio) = (set.n(), set.inputs.clone(), exp(spec.log_noise));
        let transform = Transform { scale: set.scale, power: spec.power };
        let responses = Latent::of(set, &transform, 1 + spec.terms.len());
        let (covariance, features) = (spec.covariance(&inputs), spec.features(warped, &inputs));
        let attempt = |multiple: f64| {
            let (mut factor, jitter) = (covariance.matrix(&features, None, arch), multiple * stable_nugget(n));
            responses.noises.iter().enumerate().for_each(|(i, noise)| factor[(i, i)] = 1.0 + (ratio * noise + jitter));
            matrix::cholesky(&mut factor).map(|half_log_det| (factor, half_log_det, jitter))
        };
        let (factor, half_log_det, jitter) = JITTERS.into_iter().find_map(attempt)?;

        let mut columns = trend_at(&spec, &set.x, set.d());
        columns.push(responses.z.clone());
        let mut white = Mat::from_fn(n, columns.len(), |i, j| columns[j][i]);
        matrix::whiten(&factor, white.as_mut());
        let (mut trend, mut residual) = (Qr::default(), white.col_as_slice(columns.len() - 1).to_vec());
        (0..columns.len() - 1).try_for_each(|j| trend.push(white.col_as_slice(j).to_vec()))?;
        let mut weights = trend.solve(trend.remove_from(&mut residual));
        weights.extend(matrix::unwhiten(&factor, &[&residual]).col_as_slice(0));

        let (energy, freedom) = (dot(&residual, &residual), (n - trend.q.len()) as f64 + responses.repeats);
        let squares = energy + responses.scatter / ratio;
        let variance =
            if set.noise == NoiseModel::Given { 1.0 / ratio } else { (squares / freedom.max(1.0)).max(MIN_VARIANCE) };
        let log_likelihood = responses.log_jacobian
            - half_log_det
            - trend.log_determinant()
            - (squares / variance + freedom * log(TAU * variance) + responses.repeats * spec.log_noise) / 2.0;
        let noise_variance = if set.noise == NoiseModel::Fitted { ratio * variance } else { 0.0 };
        let member = Self {
            spec,
            transform,
            inputs,
            covariance,
            features,
            factor,
            trend,
            weights,
            variance,
            noise_variance,
            jitter,
            log_likelihood,
            energy,
        };
        log_likelihood.is_finite().then_some((member, responses))
    }

    pub(crate) fn inputs(&self) -> &[Range<usize>] {
        &self.inputs
    }

    pub(crate) fn warped(&self, x: &[f64]) -> Vec<f64> {
        self.spec.warped(x, &self.inputs)
    }

    /// The jitter, if it is more than every member has.
    pub(crate) fn extra_jitter(&self) -> f64 {
        if self.jitter > JITTERS[0] * stable_nugget(self.features.n) { self.jitter } else { 0.0 }
    }

    pub(crate) fn log_likelihood_in_units(&self) -> f64 {
        self.log_likelihood - (self.features.n - self.trend.q.len()) as f64 * log(self.transform.scale.spread)
    }

    /// For each input, the logarithm of a length that is shorter the more the member's residuals may vary with it.
    pub(crate) fn rough_lengths(&self, set: &TrainingSet, arch: pulp::Arch) -> Vec<f64> {
        let (d, x) = (set.d(), &set.x[..set.n().min(128) * set.d()]);
        let before = self.posterior(x, false, arch);
        let effect = |input: &Range<usize>| {
            let mut moved = x.to_vec();
            for (row, other) in moved.chunks_mut(d).zip(x.chunks(d).cycle().skip(1)) {
                row[input.clone()].copy_from_slice(&other[input.clone()]);
            }
            self.posterior(&moved, false, arch)
                .iter()
                .zip(&before)
                .map(|(after, before)| (after.0 - before.0).powi(2))
                .sum::<f64>()
        };
        self.inputs.iter().map(|input| -log(effect(input).max(1e-12)) / 4.0).collect()
    }

    fn alpha(&self) -> &[f64] {
        &self.weights[self.trend.q.len()..]
    }

    /// L⁻¹, and B with P = L⁻ᵀL⁻¹ − B·Bᵀ.
    fn inverses(&self) -> (Mat<f64>, Mat<f64>) {
        let mut inverse = Mat::zeros(self.features.n, self.features.n);
        matrix::invert(&self.factor, &mut inverse);
        (inverse, matrix::unwhiten(&self.factor, &self.trend.q.iter().map(Vec::as_slice).collect::<Vec<_>>()))
    }

    /// The log posterior of a form, and its gradient.
    pub(crate) fn slope(spec: Specification, set: &TrainingSet, arch: pulp::Arch) -> Option<(f64, Vec<f64>)> {
        let warped = spec.warped(&set.x, &set.inputs);
        let (mut member, responses) = Self::at(&warped, spec, set, arch)?;
        let ((inverse, trend), alpha, variance) = (member.inverses(), member.alpha().to_vec(), member.variance);
        // The factor is spent, so ααᵀ/σ² − P takes its place.
        let rank = trend.ncols();
        let low =
            Mat::from_fn(set.n(), rank + 1, |i, j| if j < rank { trend[(i, j)] } else { alpha[i] / variance.sqrt() });
        matrix::precision(&inverse, -1.0, &mut member.factor);
        matrix::add_gram(low.as_ref(), &mut member.factor);
        let (pulls, spec, ratio) = (&member.factor, &member.spec, exp(member.spec.log_noise));

        let (by_feature, by_weight) = member.covariance.gradient(&member.features, pulls, arch);
        let mut slopes = spec.slopes(set, &warped, &by_feature, &by_weight);
        // The part of the likelihood that is linear in the responses' noises and scatter.
        let by_noises = |responses: &Latent| {
            let diagonal: f64 = responses.noises.iter().enumerate().map(|(i, noise)| noise * pulls[(i, i)]).sum();
            (ratio * diagonal / 2.0, responses.scatter / (2.0 * ratio * variance))
        };
        let (diagonal, scatter) = by_noises(&responses);
        slopes.log_noise = diagonal + scatter - responses.repeats / 2.0;
        if set.noise == NoiseModel::Given {
            slopes.log_noise += ((set.n() - rank) as f64 - member.energy / variance) / 2.0;
        }
        slopes.power = spec.power.map(|power| {
            const STEP: f64 = 1e-4;
            let [below, above] = [power - STEP, power + STEP].map(|power| {
                let moved = Latent::of(set, &Transform { power: Some(power), ..member.transform }, rank);
                let (diagonal, scatter) = by_noises(&moved);
                moved.log_jacobian + diagonal - scatter - dot(&alpha, &moved.z) / variance
            });
            (above - below) / (2.0 * STEP)
        });
        let value = member.log_likelihood + spec.log_prior(set, &mut slopes);
        Some((value, slopes.values())).filter(|(_, slopes)| slopes.iter().all(|slope| slope.is_finite()))
    }

    /// Each site as predicted from the others. `noise` is that of the site's mean.
    pub(crate) fn leave_one_out(&self, set: &TrainingSet) -> Vec<Estimate> {
        let (inverse, trend) = self.inverses();
        let estimate = |(i, point): (usize, &Observation)| {
            let column = &inverse.col_as_slice(i)[i..];
            let whole = dot(column, column);
            let precision = (whole - (0..trend.ncols()).map(|j| trend[(i, j)].powi(2)).sum::<f64>()).max(1e-12 * whole);
            let (z, slope) = self.transform.forward(point.y);
            let noise_variance = self.noise_variance / point.count;
            let variance = self.variance / precision - noise_variance - (point.sd * slope).powi(2);
            let found = self.untransformed(z - self.alpha()[i] / precision, variance.max(self.jitter * self.variance));
            Estimate { noise: point.sd + found.noise / point.count.sqrt(), ..found }
        };
        set.observations.iter().enumerate().map(estimate).collect()
    }

    /// The trend's terms at these rows of the unit cube, and the rows' correlations with the sites, a column a row.
    pub(crate) fn regressors(&self, x: &[f64], arch: pulp::Arch) -> (Vec<Vec<f64>>, Mat<f64>) {
        let points = self.spec.features(&self.warped(x), &self.inputs);
        (trend_at(&self.spec, x, x.len() / points.n), self.covariance.matrix(&self.features, Some(&points), arch))
    }

    /// The transformed response's mean at each row, and if asked its variance.
    pub(crate) fn posterior(&self, x: &[f64], with_variance: bool, arch: pulp::Arch) -> Vec<(f64, f64)> {
        let regressors = self.regressors(x, arch);
        let mut found: Vec<(f64, f64)> =
            combined(&regressors, &self.weights).into_iter().map(|mean| (mean, 0.0)).collect();
        if with_variance {
            let (terms, mut correlations) = regressors;
            matrix::whiten(&self.factor, correlations.as_mut());
            for (j, (_, variance)) in found.iter_mut().enumerate() {
                let (white, terms) = (correlations.col_as_slice(j), terms.iter().map(|term| term[j]).collect());
                let of_trend = self.trend.solve_transposed(terms).into_iter().zip(&self.trend.q);
                let unexplained = (1.0 - dot(white, white)).max(0.0) + self.jitter;
                *variance = self.variance
                    * (unexplained + of_trend.map(|(own, unit)| (own - dot(unit, white)).powi(2)).sum::<f64>());
            }
        }
        found
    }

    pub(crate) fn untransformed(&self, z: f64, variance: f64) -> Estimate {
        let width = |variance: f64| if variance > 0.0 { self.transform.width(z, variance.sqrt()) } else { 0.0 };
        Estimate { mean: self.transform.back(z), sd: width(variance), noise: width(self.noise_variance) }
    }
}

/// The mean at each point of some `regressors`, for these weights.
pub(crate) fn combined((terms, correlations): &(Vec<Vec<f64>>, Mat<f64>), weights: &[f64]) -> Vec<f64> {
    let mut means: Vec<f64> =
        (0..correlations.ncols()).map(|j| dot(correlations.col_as_slice(j), &weights[terms.len()..])).collect();
    for (term, coefficient) in terms.iter().zip(weights) {
        means.iter_mut().zip(term).for_each(|(mean, value)| *mean += coefficient * value);
    }
    means
}

/// The constant and each other term of the trend, at these rows.
pub(crate) fn trend_at(spec: &Specification, x: &[f64], d: usize) -> Vec<Vec<f64>> {
    let mut polynomials = Legendre::new(x, d).offset_by(&spec.offsets);
    std::iter::once(&Vec::new()).chain(&spec.terms).map(|term| polynomials.values(term)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::Effort;
    use crate::random::Random;
    use crate::surrogate::data::Data;
    use crate::surrogate::ensemble::plan::{Family, INITIAL, Plan};

    /// Two numbers and a category of two levels, with replicates at the first five sites.
    fn set(noise: NoiseModel) -> TrainingSet {
        let mut random = Random::new(3, 0);
        let mut x: Vec<f64> = (0..37)
            .flat_map(|run| [random.unit(), random.unit(), f64::from(run % 2), f64::from(1 - run % 2)])
            .collect();
        x.extend_from_within(..20);
        let y: Vec<f64> = x.chunks(4).map(|x| exp(3.0 * x[0] * x[1] + x[2] + 0.1 * random.unit())).collect();
        let sds: Vec<f64> = y.iter().filter(|_| noise == NoiseModel::Given).map(|_| 0.2 * random.unit()).collect();
        TrainingSet::of(&Data::new(&x, 4, &y).unwrap(), vec![0..1, 1..2, 2..4], noise, &sds)
    }

    fn specs(set: &TrainingSet) -> Vec<Specification> {
        let mut random = Random::new(4, 0);
        let spec = |family: &Family| {
            let mut spec = family.start(0, &[], set, &mut random).unwrap();
            spec.values_mut().for_each(|value| *value += random.unit() - 0.5);
            spec.log_lengths.iter_mut().for_each(|length| *length -= 1.5);
            spec
        };
        INITIAL.iter().chain(Plan::of(Effort::Normal).warm_started).map(spec).collect()
    }

    #[test]
    fn gradients_match_central_differences() {
        for set in [NoiseModel::Fitted, NoiseModel::Given, NoiseModel::Absent].map(set) {
            for spec in specs(&set) {
                let at = |values: &[f64]| Gp::slope(spec.with_values(values), &set, pulp::Arch::new()).unwrap();
                for (index, slope) in at(&spec.values()).1.into_iter().enumerate() {
                    let [below, above] = [-1e-5, 1e-5].map(|step| {
                        let mut moved = spec.values();
                        moved[index] += step;
                        at(&moved).0
                    });
                    assert!(((above - below) / 2e-5 - slope).abs() < 1e-4 * (1.0 + slope.abs()), "{index} {spec:?}");
                }
            }
        }
    }

    #[test]
    fn leaving_one_out_matches_conditioning_on_the_rest() {
        let (set, arch) = (set(NoiseModel::Given), pulp::Arch::new());
        for spec in specs(&set) {
            let left_out = Gp::new(spec.clone(), &set, arch).unwrap().leave_one_out(&set);
            for point in [0, 17, 36] {
                let rest = set.pick(&Vec::from_iter((0..set.n()).filter(|&other| other != point)));
                let member = Gp::new(spec.clone(), &rest, arch).unwrap();
                let (z, variance) = member.posterior(set.row(point), true, arch)[0];
                let (direct, formula) = (member.untransformed(z, variance), left_out[point]);
                assert!((direct.mean - formula.mean).abs() + (direct.sd - formula.sd).abs() < 1e-7, "{spec:?}");
            }
        }
    }
}

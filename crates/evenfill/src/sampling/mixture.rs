//! A mixture of normal distributions, fitted to weighted points by expectation–maximisation. It is only ever a proposal,
//! so a poor fit costs time and never biases a result.

use libm::{exp, log};

use super::{effective_size, relative_weights};
use crate::factors::correlation::cholesky;
use crate::linalg::{add_multiple, dot};

/// Each doubles the number of components, while Akaike's criterion gains by it.
const SPLITS: usize = 5;
const ITERATIONS: usize = 5;
/// A component needs this many effective points, and is fitted to at most so many rows.
const LEAST_POINTS: f64 = 6.0;
const MAX_ROWS: usize = 2048;
/// A coordinate must beat the longest axis by this much to be cut across.
const BY_CHANCE: f64 = 0.3;
const LEAST_SD: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct Mixture {
    pub(super) components: Vec<Component>,
}

#[derive(Clone)]
pub(super) struct Component {
    pub(super) weight: f64,
    pub(super) mean: Vec<f64>,
    /// The Cholesky factor of its covariance, row by row down to the diagonal.
    root: Vec<Vec<f64>>,
    /// Of the weight over that factor's determinant.
    log_height: f64,
}

impl Component {
    fn new(weight: f64, mean: Vec<f64>, root: Vec<Vec<f64>>) -> Self {
        let log_height = log(weight) - root.iter().map(|row| log(row[row.len() - 1])).sum::<f64>();
        Self { weight, mean, root, log_height }
    }

    fn spherical(weight: f64, mean: Vec<f64>, sd: f64) -> Self {
        let root = (0..mean.len()).map(|axis| [vec![0.0; axis], vec![sd]].concat()).collect();
        Self::new(weight, mean, root)
    }

    /// `None` if the weights amount to too few points.
    fn fit(rows: &[&[f64]], weights: &[f64]) -> Option<Self> {
        let (total, size, d) = (weights.iter().sum::<f64>(), effective_size(weights), rows[0].len());
        if size < LEAST_POINTS {
            return None;
        }
        let (mut mean, mut covariances) = (vec![0.0; d], vec![vec![0.0; d]; d]);
        let counted = || rows.iter().zip(weights).filter(|(_, weight)| **weight > 1e-9 * total);
        counted().for_each(|(row, weight)| add_multiple(&mut mean, weight / total, row));
        for (row, weight) in counted() {
            let offset = Vec::from_iter(row.iter().zip(&mean).map(|(own, mean)| own - mean));
            covariances
                .iter_mut()
                .zip(&offset)
                .for_each(|(sums, own)| add_multiple(sums, own * weight / total, &offset));
        }
        let sds = Vec::from_iter((0..d).map(|axis| covariances[axis][axis].sqrt().max(LEAST_SD)));
        let pairs = || (0..d).flat_map(|i| (0..i).map(move |j| (i, j)));
        // Correlations shrink by the share of them that chance explains (Schäfer and Strimmer, 2005).
        let squares = Vec::from_iter(pairs().map(|(i, j)| (covariances[i][j] / (sds[i] * sds[j])).powi(2)));
        let by_chance = squares.iter().map(|square| (1.0 - square).powi(2) / size).sum::<f64>();
        let kept = (1.0 - by_chance / squares.iter().sum::<f64>().max(1e-300)).clamp(0.0, 1.0 - 1e-9);
        pairs().for_each(|(i, j)| covariances[i][j] *= kept / (sds[i] * sds[j]));
        let mut root = cholesky(&covariances, 0.0).0;
        for (row, sd) in root.iter_mut().zip(sds) {
            row.last_mut().into_iter().for_each(|pivot| *pivot = pivot.max(1e-5));
            row.iter_mut().for_each(|entry| *entry *= sd);
        }
        Some(Self::new(total, mean, root))
    }

    /// The direction of its longest axis, by the power method.
    fn longest_axis(&self) -> Vec<f64> {
        let mut along = Vec::from_iter((0..self.mean.len()).map(|axis| 1.0 + axis as f64 / 7.0));
        for _ in 0..20 {
            let mut back = vec![0.0; along.len()];
            self.root.iter().zip(along).for_each(|(row, own)| add_multiple(&mut back, own, row));
            let length = dot(&back, &back).sqrt();
            along = self.stretched(&back).into_iter().map(|own| own / length).collect();
        }
        along
    }

    /// Its points in two parts, or itself if they are too few. The cut is across its longest axis, or across a coordinate
    /// that is more plainly in two groups: the kurtosis less the squared skewness is 3 for a normal, and 1 for two points.
    fn halves(&self, rows: &[&[f64]], weights: &[f64]) -> Vec<Self> {
        let (along, total) = (self.longest_axis(), weights.iter().sum::<f64>());
        let offset = |row: &[f64], axis: usize| match self.mean.get(axis) {
            Some(mean) => row[axis] - mean,
            None => dot(row, &along) - dot(&self.mean, &along),
        };
        let unimodality = |axis: usize| {
            let mut moments = [0.0; 3];
            for (own, weight) in rows.iter().map(|row| offset(row, axis)).zip(weights) {
                let square = weight / total * own * own;
                moments = [moments[0] + square, moments[1] + square * own, moments[2] + square * own * own];
            }
            let [second, third, fourth] = moments;
            (fourth - third * third / second) / (second * second)
                - if axis == self.mean.len() { BY_CHANCE } else { 0.0 }
        };
        let measured = (0..=self.mean.len()).map(|axis| (axis, unimodality(axis))).filter(|own| own.1.is_finite());
        let axis = measured.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |own| own.0);
        let half = |is_above: bool| {
            let own =
                rows.iter().zip(weights).map(|(row, weight)| weight * f64::from((offset(row, axis) > 0.0) == is_above));
            Self::fit(rows, &Vec::from_iter(own))
        };
        [false, true]
            .into_iter()
            .map(half)
            .collect::<Option<_>>()
            .unwrap_or_else(|| vec![Self { weight: total.max(f64::MIN_POSITIVE), ..self.clone() }])
    }

    fn widened(&self, factor: f64) -> Self {
        let root = self.root.iter().map(|row| row.iter().map(|entry| factor * entry).collect()).collect();
        Self::new(self.weight, self.mean.clone(), root)
    }

    /// The offset from its mean that some standard scores stand for.
    pub(super) fn stretched(&self, scores: &[f64]) -> Vec<f64> {
        self.root.iter().map(|row| dot(row, &scores[..row.len()])).collect()
    }

    fn log_density(&self, point: &[f64], solved: &mut Vec<f64>) -> f64 {
        solved.clear();
        for ((row, own), mean) in self.root.iter().zip(point).zip(&self.mean) {
            let known: f64 = row.iter().zip(&*solved).map(|(entry, score)| entry * score).sum();
            solved.push((own - mean - known) / row[solved.len()]);
        }
        self.log_height - 0.5 * solved.iter().map(|score| score * score).sum::<f64>()
    }
}

impl Mixture {
    /// One component about the origin.
    pub(crate) fn normal(d: usize, sd: f64) -> Self {
        Self { components: vec![Component::spherical(1.0, vec![0.0; d], sd)] }
    }

    /// With too few points for a covariance, it is a unit normal about the heaviest.
    pub(crate) fn fit(points: &[f64], weights: &[f64], d: usize) -> Self {
        let mut counted = Vec::from_iter(points.chunks(d).zip(weights).filter(|(_, weight)| **weight > 0.0));
        counted = counted.iter().copied().step_by(counted.len().div_ceil(MAX_ROWS).max(1)).collect();
        let Some(&(heaviest, &most)) = counted.iter().max_by(|a, b| a.1.total_cmp(b.1)) else {
            return Self::normal(d, 1.0);
        };
        let (rows, weights): (Vec<_>, Vec<_>) = counted.into_iter().map(|(row, weight)| (row, weight / most)).unzip();
        let whole = Component::fit(&rows, &weights).unwrap_or_else(|| Component::spherical(1.0, heaviest.into(), 1.0));
        let mut best = Self::of(vec![whole]);
        let (mut best_score, mut trial) = (best.score(&rows, &weights), best.clone());
        for split in 0..SPLITS {
            let parts = trial.components.iter().zip(trial.shares(&rows, &weights));
            trial = Self::of(parts.flat_map(|(own, weights)| own.halves(&rows, &weights)).collect());
            for _ in 0..ITERATIONS {
                trial = trial.refitted(&rows, &weights).unwrap_or(trial);
            }
            let score = trial.score(&rows, &weights);
            if score > best_score {
                (best, best_score) = (trial.clone(), score);
            } else if split > 0 {
                // Four groups in a cross gain nothing from the first split.
                break;
            }
        }
        best
    }

    fn of(components: Vec<Component>) -> Self {
        let total: f64 = components.iter().map(|own| own.weight).sum();
        Self {
            components: components
                .into_iter()
                .map(|own| Component::new(own.weight / total, own.mean, own.root))
                .collect(),
        }
    }

    /// For each component, its part of each point's weight.
    fn shares(&self, rows: &[&[f64]], weights: &[f64]) -> Vec<Vec<f64>> {
        let chances = Vec::from_iter(rows.iter().map(|row| self.responsibilities(row)));
        let of = |component: usize| chances.iter().zip(weights).map(|(own, weight)| weight * own[component]).collect();
        (0..self.components.len()).map(of).collect()
    }

    /// One step of expectation–maximisation.
    fn refitted(&self, rows: &[&[f64]], weights: &[f64]) -> Option<Self> {
        let components = Vec::from_iter(self.shares(rows, weights).iter().filter_map(|own| Component::fit(rows, own)));
        (!components.is_empty()).then(|| Self::of(components))
    }

    fn score(&self, rows: &[&[f64]], weights: &[f64]) -> f64 {
        let sum: f64 = rows.iter().zip(weights).map(|(row, weight)| weight * self.log_density(row)).sum();
        let parameters = self.components.len() * (self.d() + 1) * (self.d() + 2) / 2;
        sum / weights.iter().sum::<f64>() * effective_size(weights) - 2.0 * parameters as f64
    }

    /// Each part with its weight.
    pub(crate) fn joined(parts: &[(f64, &Self)]) -> Self {
        let weighted = |&(weight, part): &(f64, &Self)| {
            Vec::from_iter(part.components.iter().map(|own| Component { weight: weight * own.weight, ..own.clone() }))
        };
        Self::of(parts.iter().flat_map(weighted).collect())
    }

    /// With every sd multiplied by a factor.
    pub(crate) fn widened(&self, factor: f64) -> Self {
        Self { components: self.components.iter().map(|own| own.widened(factor)).collect() }
    }

    /// With the prior's own covariance about each mean, which keeps the variance of importance weights finite.
    pub(crate) fn with_unit_covariances(&self) -> Self {
        Self::of(self.components.iter().map(|own| Component::spherical(own.weight, own.mean.clone(), 1.0)).collect())
    }

    pub(crate) fn d(&self) -> usize {
        self.components[0].mean.len()
    }

    fn log_densities(&self, point: &[f64]) -> Vec<f64> {
        let solved = &mut Vec::with_capacity(point.len());
        self.components.iter().map(|own| own.log_density(point, solved)).collect()
    }

    /// But for the constant that `log_prior` lacks too.
    pub(crate) fn log_density(&self, point: &[f64]) -> f64 {
        let logs = self.log_densities(point);
        let most = logs.iter().copied().fold(f64::MIN, f64::max);
        most + log(logs.iter().map(|own| exp(own - most)).sum())
    }

    /// For each component, the chance that it gave this point.
    pub(super) fn responsibilities(&self, point: &[f64]) -> Vec<f64> {
        let weights = relative_weights(&self.log_densities(point));
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(|own| own / total).collect()
    }

    /// The component that a uniform number picks, by these chances or else by the weights.
    pub(super) fn pick(&self, chances: Option<&[f64]>, mut uniform: f64) -> &Component {
        let mut components = self.components.iter().enumerate();
        let found = components.find(|(place, own)| {
            uniform -= chances.map_or(own.weight, |chances| chances[*place]);
            uniform < 0.0
        });
        found.map_or(&self.components[self.components.len() - 1], |own| own.1)
    }
}

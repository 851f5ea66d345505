//! Rank correlations between factors, and the Gaussian copula that has them.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::{Factors, normal};
use crate::{Error, Points, Result};

/// With more ordered factors than this, only those that a correlation names are controlled.
const MAX_CONTROLLED: usize = 50;
/// Correlations rounded for print may be impossible by about this much.
const ROUNDING: f64 = 0.01;
/// A computed table is symmetric, and has a diagonal of 1, only to its precision, which may be single.
const SLACK: f64 = 1e-6;

/// A rank correlation that was asked for, and what some runs have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Correlation {
    /// The two factors, counted from 0 among those that vary.
    pub axes: [usize; 2],
    /// What was asked for.
    pub asked: f64,
    /// Spearman's coefficient of the runs, with mean ranks for ties. Exact; 0 if a factor has one value in them.
    pub achieved: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Copula {
    /// The axes that it joins.
    pub(crate) axes: Vec<usize>,
    /// The rank correlation of each with each. Pairs that were not named have 0.
    pub(crate) target: Vec<Vec<f64>>,
    /// The pairs that were named, as places in `axes`.
    pub(crate) named: Vec<[usize; 2]>,
}

impl Factors {
    /// The same factors with these rank (Spearman) correlations, which `DesignSpec::for_factors` and
    /// `extend` then aim for. Pairs that are not named aim for 0.
    ///
    /// Fails on an unknown name, a category, a fixed factor, or correlations that cannot hold together.
    pub fn correlated(self, pairs: &[(&str, &str, f64)]) -> Result<Self> {
        let (mut asked, mut order) = (HashMap::new(), Vec::new());
        for &(first, second, value) in pairs {
            let fault = |fault: &str| {
                Error::invalid(format!("the correlation of {first:?} and {second:?} is {value:?}{fault}"))
            };
            let axes = [self.ordered_axis(first)?, self.ordered_axis(second)?];
            if !(0.0..=1.0 + SLACK).contains(&value.abs()) {
                return Err(fault("; give one from -1 to 1"));
            }
            match axes {
                _ if first == second && value < 1.0 - SLACK => {
                    return Err(fault("; a factor's correlation with itself is 1"));
                }
                _ if first == second => {}
                [Some(a), Some(b)] => match asked.insert([a.min(b), a.max(b)], value.clamp(-1.0, 1.0)) {
                    None => order.push([a.min(b), a.max(b)]),
                    Some(other) if (other - value).abs() > SLACK => {
                        return Err(fault(&format!(" and also {other:?}; keep one")));
                    }
                    Some(_) => {}
                },
                _ if value == 0.0 => {}
                _ => return Err(fault(", but a category or a fixed factor has no ranks; leave that pair out")),
            }
        }
        let mut axes: Vec<usize> =
            self.varying().zip(0..).filter(|(factor, _)| !factor.axis().is_unordered()).map(|(_, axis)| axis).collect();
        if axes.len() > MAX_CONTROLLED {
            axes = order.concat();
            axes.sort_unstable();
            axes.dedup();
        }
        let entry = |a: usize, b: usize| asked.get(&[a.min(b), a.max(b)]).copied().unwrap_or(f64::from(a == b));
        let target: Vec<Vec<f64>> = axes.iter().map(|&a| axes.iter().map(|&b| entry(a, b)).collect()).collect();
        if let Some(last) = cholesky(&target, ROUNDING).1 {
            let is_involved = |&place: &usize| target[place][..=last].iter().filter(|&&value| value != 0.0).count() > 1;
            let all: Vec<&str> = self.varying().map(|factor| factor.name()).collect();
            let names: Vec<&str> = (0..=last).filter(is_involved).map(|place| all[axes[place]]).collect();
            return Err(Error::invalid(format!(
                "no runs can have the correlations among {} all at once (a pair that is not listed counts as 0); \
                 weaken them, or list the other pairs",
                names.join(", ")
            )));
        }
        let named = order.iter().map(|pair| pair.map(|axis| axes.partition_point(|&other| other < axis))).collect();
        Ok(Self { copula: (axes.len() > 1).then_some(Copula { axes, target, named }), ..self })
    }

    /// Each correlation that was asked for, with what these rows of positions have.
    pub fn correlations(&self, positions: &[f64]) -> Vec<Correlation> {
        let Some(Copula { axes, target, named }) = &self.copula else { return Vec::new() };
        let scores = |&axis: &usize| {
            let mut column: Vec<(f64, u32)> = positions.chunks_exact(self.d).map(|row| row[axis]).zip(0..).collect();
            column.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let (sorted, rows): (Vec<f64>, Vec<u32>) = column.into_iter().unzip();
            by_row(&rows, &rank_scores(&sorted))
        };
        let scores: Vec<Vec<f64>> = axes.iter().map(scores).collect();
        let found = |&[a, b]: &[usize; 2]| Correlation {
            axes: [axes[a], axes[b]],
            asked: target[a][b],
            achieved: dot(&scores[a], &scores[b]),
        };
        named.iter().map(found).collect()
    }

    /// `None` for a factor that has no ranks.
    fn ordered_axis(&self, name: &str) -> Result<Option<usize>> {
        if !self.factors.iter().any(|factor| factor.name() == name) {
            let names: Vec<&str> = self.varying().map(|factor| factor.name()).take(40).collect();
            return Err(Error::invalid(format!("there is no factor {name:?}; use one of {}", names.join(", "))));
        }
        Ok(self.varying().position(|factor| factor.name() == name && !factor.axis().is_unordered()))
    }
}

impl Copula {
    /// The correlations of normal scores that give the target's rank correlations.
    pub(crate) fn of_scores(&self) -> Vec<Vec<f64>> {
        self.target.iter().map(|row| row.iter().map(|rho| 2.0 * libm::sin(PI / 6.0 * rho)).collect()).collect()
    }

    /// Turns uniform points into the copula's.
    pub(crate) fn impose(&self, values: &mut [f64], d: usize) {
        let factor = cholesky(&self.of_scores(), 0.0).0;
        for point in values.chunks_exact_mut(d) {
            let scores: Vec<f64> = self.axes.iter().map(|&axis| score(point[axis])).collect();
            self.axes.iter().zip(&factor).for_each(|(&axis, row)| point[axis] = normal::cdf(dot(row, &scores)));
        }
    }

    /// The way back, to where even spacing means the copula's density.
    pub(crate) fn undo(&self, points: Points) -> Points {
        let (factor, axes, d) =
            (cholesky(&self.of_scores(), 0.0).0, points.axes().cloned().collect::<Vec<_>>(), points.d());
        let mut values = points.into_vec();
        for point in values.chunks_exact_mut(d) {
            let mut scores = Vec::new();
            for (&axis, row) in self.axes.iter().zip(&factor) {
                let (own, rest) = (row[scores.len()], score(point[axis]) - dot(row, &scores));
                scores.push(if own > 1e-6 { rest / own } else { 0.0 });
                // Off the boundary, where no run would be placed.
                point[axis] = normal::cdf(scores[scores.len() - 1].clamp(-5.0, 5.0));
            }
        }
        Points::from_unit(values, d).on(&axes)
    }
}

/// The normal score of a position, which may be on or past an end.
pub(crate) fn score(position: f64) -> f64 {
    normal::quantile(position.clamp(1e-12, 1.0 - 1e-12))
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// The mean rank of each of some sorted values, centred and scaled so that `dot` gives Spearman's coefficient.
pub(crate) fn rank_scores(sorted: &[f64]) -> Vec<f64> {
    let mut scores = Vec::with_capacity(sorted.len());
    for tied in sorted.chunk_by(|a, b| a == b) {
        let centred = (2 * scores.len() + tied.len()) as f64 - sorted.len() as f64;
        scores.resize(scores.len() + tied.len(), centred);
    }
    let length = dot(&scores, &scores).sqrt().max(1.0);
    scores.iter().map(|score| score / length).collect()
}

/// The lower triangular factor of a correlation matrix with `shift` added to its diagonal, and the first
/// row at which that is not positive definite. Rows are scaled to length 1, so it is usable even then.
pub(crate) fn cholesky(matrix: &[Vec<f64>], shift: f64) -> (Vec<Vec<f64>>, Option<usize>) {
    let (mut factor, mut failed): (Vec<Vec<f64>>, _) = (Vec::new(), None);
    for (index, entries) in matrix.iter().enumerate() {
        let mut row = Vec::with_capacity(index + 1);
        for (above, entry) in factor.iter().zip(entries) {
            let pivot = above[row.len()];
            row.push(if pivot > 1e-6 { (entry / (1.0 + shift) - dot(above, &row)) / pivot } else { 0.0 });
        }
        let length2 = dot(&row, &row);
        failed = failed.or((length2 > 1.0).then_some(index));
        row.iter_mut().for_each(|entry| *entry /= length2.max(1.0).sqrt());
        row.push((1.0 - length2).max(0.0).sqrt());
        factor.push(row);
    }
    (factor, failed)
}

/// Values in the order of their ranks, put back in the order of their rows.
pub(crate) fn by_row(rows: &[u32], by_rank: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; rows.len()];
    rows.iter().zip(by_rank).for_each(|(&row, &value)| values[row as usize] = value);
    values
}

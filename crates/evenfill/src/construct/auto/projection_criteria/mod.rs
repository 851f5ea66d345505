//! Projection criteria: how even a design is on a few of its inputs, which the covering and separation radii do not
//! measure.
//!
//! Each criterion is a penalty with a gradient. The search minimises their weighted sum plus the logarithm of the mesh
//! ratio, or of the reciprocal of the separation.

mod imse;
mod legendre;
mod maxpro;
mod moments;
mod triples;

use crate::construct::Objective;
use crate::construct::cost::{BUDGET, projecting};

/// With more runs for each input, the IMSE hardly depends on the design.
const MAX_IMSE_RUNS_PER_INPUT: usize = 25;
/// Fewer runs cannot fit a slope and a curvature for each input. They are then best left on one shell, where the sum of
/// the curvatures is nearly constant, and does not blur the slopes.
const MIN_RADIAL_RUNS_PER_INPUT: f64 = 2.5;
/// Past this many runs, the weight of the dependence between inputs falls as 1/n.
const MAX_STRICT_RUNS: usize = 500;
/// Past this the pairs of axes are too many to follow closely, and a product over the axes could overflow.
const MAX_PAIRED_DIMENSION: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ProjectionCriterion {
    Imse,
    Dependence,
    RadialVariance,
    MaxPro,
    Triples,
}

/// The criteria that a search uses, each with its weight.
#[derive(Clone)]
pub(super) struct ProjectionCriteria(pub(super) Vec<(ProjectionCriterion, f64)>);

impl ProjectionCriterion {
    pub(super) fn cost(self, n: usize, d: usize) -> u64 {
        match self {
            Self::Imse => projecting::imse(n, d),
            Self::Dependence => projecting::dependence(n, d, moments::degrees(d)),
            Self::RadialVariance => projecting::radial_variance(n, d),
            Self::MaxPro | Self::Triples => projecting::pairs(n, d),
        }
    }

    /// Lower is better. Unless `gradient` is empty, it comes as zeros and gets the gradient, column by column.
    #[inline(always)]
    pub(super) fn evaluate(self, columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
        match self {
            Self::Imse => imse::log_error(columns, gradient),
            Self::Dependence => moments::dependence(columns, gradient),
            Self::RadialVariance => moments::radial_variance(columns, gradient),
            Self::MaxPro => maxpro::log_maxpro(columns, gradient),
            Self::Triples => triples::closeness(columns, gradient),
        }
    }
}

impl ProjectionCriteria {
    /// Those that this much work can afford, or that cost no more than a relaxation step without them.
    pub(super) fn of(objective: Objective, n: usize, d: usize, work: u64, bare_step: u64) -> Self {
        use ProjectionCriterion::{Dependence, Imse, MaxPro, RadialVariance, Triples};
        // Chance correlations shrink with n, and reducing them further would only disturb the points.
        let slack = (MAX_STRICT_RUNS as f64 / n as f64).min(1.0);
        let (weights, evaluations) = match objective {
            Objective::Separation => return Self(Vec::new()),
            // With few axes the IMSE differs far more between designs, and would outweigh the mesh ratio.
            Objective::Balanced => {
                ([(0.5 * d as f64 - 0.7).min(1.5), 0.5 * slack, 2.0, 0.05, 0.0], BUDGET.criterion_evaluations)
            }
            Objective::Projection => ([8.0, 3.0 * slack, 3.0, 0.3, 6.0], BUDGET.criterion_evaluations / 4),
        };
        let criteria = [Imse, Dependence, RadialVariance, MaxPro, Triples].into_iter().zip(weights);
        let limit = (work / evaluations).max(bare_step);
        let is_used = |&(criterion, _): &(ProjectionCriterion, f64)| match criterion {
            Imse => n <= MAX_IMSE_RUNS_PER_INPUT * d && criterion.cost(n, d) <= limit,
            // With two inputs, the only projection onto a pair is the design itself.
            MaxPro | Triples => (3..=MAX_PAIRED_DIMENSION).contains(&d) && criterion.cost(n, d) <= limit,
            Dependence => d >= 3 && (d <= MAX_PAIRED_DIMENSION || criterion.cost(n, d) <= limit),
            RadialVariance => d >= 3 && n as f64 > MIN_RADIAL_RUNS_PER_INPUT * d as f64,
        };
        Self(criteria.filter(|&(_, weight)| weight > 0.0).filter(is_used).collect())
    }

    pub(super) fn cost(&self, n: usize, d: usize) -> u64 {
        self.0.iter().map(|(criterion, _)| criterion.cost(n, d)).sum()
    }

    /// The most that an evaluation holds, with the gradients.
    pub(super) fn bytes(&self, n: usize, d: usize) -> usize {
        let own = |&(criterion, _): &(ProjectionCriterion, f64)| match criterion {
            ProjectionCriterion::Imse => n * (7 * n + 20 * d),
            ProjectionCriterion::Dependence => 15 * n * d,
            ProjectionCriterion::RadialVariance | ProjectionCriterion::MaxPro | ProjectionCriterion::Triples => {
                7 * n * d
            }
        };
        8 * self.0.iter().map(own).max().unwrap_or(0)
    }

    /// The weighted sum.
    #[inline(always)]
    pub(super) fn penalty(&self, columns: &[Vec<f64>]) -> f64 {
        let mut sum = 0.0;
        for (criterion, weight) in &self.0 {
            sum += weight * criterion.evaluate(columns, &mut []);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// The reference is a central difference.
    #[test]
    fn each_gradient_agrees_with_differences() {
        let mut random = Random::new(1, 0);
        let columns = Vec::from_iter((0..4).map(|_| Vec::from_iter((0..37).map(|_| 0.1 + 0.8 * random.unit()))));
        for criterion in [
            ProjectionCriterion::Imse,
            ProjectionCriterion::Dependence,
            ProjectionCriterion::RadialVariance,
            ProjectionCriterion::MaxPro,
            ProjectionCriterion::Triples,
        ] {
            let mut gradient = vec![vec![0.0; 37]; 4];
            criterion.evaluate(&columns, &mut gradient);
            for (axis, row) in [(0, 0), (1, 20), (3, 36)] {
                let [above, below] = [1e-6, -1e-6].map(|step| {
                    let mut moved = columns.clone();
                    moved[axis][row] += step;
                    criterion.evaluate(&moved, &mut [])
                });
                let difference = (above - below) / 2e-6;
                assert!(
                    difference != 0.0 && (gradient[axis][row] / difference - 1.0).abs() < 1e-3,
                    "{difference}, {gradient:?}"
                );
            }
        }
    }
}

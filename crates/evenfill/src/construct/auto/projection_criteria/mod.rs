//! What a design is like on a few of its inputs, which its radii do not see.
//!
//! Each measure is a penalty with a gradient, and is weighed against the logarithm of the mesh ratio or the separation.

mod imse;
mod legendre;
mod maxpro;
mod moments;
mod triples;

use crate::construct::Objective;
use crate::construct::cost::{BUDGET, shadowing};

/// With more runs for each input, the error of the misfit's process hardly depends on the design.
const MAX_MISFIT_RUNS_PER_INPUT: usize = 25;
const MAX_STRICT_RUNS: usize = 500;
/// Past this the pairs of axes are too many to follow, and a product over the axes could overflow.
const MAX_PAIRED_DIMENSION: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Misfit,
    Dependence,
    Hollowness,
    Crowding,
    Triples,
}

/// The measures that a search heeds, each with its weight.
#[derive(Clone)]
pub(super) struct Shadows(pub(super) Vec<(Measure, f64)>);

impl Measure {
    pub(super) fn cost(self, n: usize, d: usize) -> u64 {
        match self {
            Self::Misfit => shadowing::misfit(n, d),
            Self::Dependence => shadowing::dependence(n, d),
            Self::Hollowness => shadowing::hollowness(n, d),
            Self::Crowding | Self::Triples => shadowing::pairs(n, d),
        }
    }

    /// Lower is better. Unless `gradient` is empty, it comes as zeros and gets the gradient, column by column.
    #[inline(always)]
    pub(super) fn evaluate(self, columns: &[Vec<f64>], gradient: &mut [Vec<f64>]) -> f64 {
        match self {
            Self::Misfit => imse::log_error(columns, gradient),
            Self::Dependence => moments::dependence(columns, gradient),
            Self::Hollowness => moments::hollowness(columns, gradient),
            Self::Crowding => maxpro::log_maxpro(columns, gradient),
            Self::Triples => triples::closeness(columns, gradient),
        }
    }
}

impl Shadows {
    /// Those that this much work can afford, or that cost no more than a relaxation step without them.
    pub(super) fn of(objective: Objective, n: usize, d: usize, work: u64, bare_step: u64) -> Self {
        use Measure::{Crowding, Dependence, Hollowness, Misfit, Triples};
        // Chance correlations shrink with n, and to chase them further would only shake the points.
        let slack = (MAX_STRICT_RUNS as f64 / n as f64).min(1.0);
        let (weights, evaluations) = match objective {
            Objective::Separation => return Self(Vec::new()),
            // With few axes the misfit differs far more between designs, and would outweigh the mesh ratio.
            Objective::Balanced => {
                ([(0.5 * d as f64 - 0.7).min(1.5), 0.5 * slack, 2.0, 0.05, 0.0], BUDGET.shadow_evaluations)
            }
            Objective::Projection => ([8.0, 3.0 * slack, 3.0, 0.3, 6.0], BUDGET.shadow_evaluations / 4),
        };
        let measures = [Misfit, Dependence, Hollowness, Crowding, Triples].into_iter().zip(weights);
        let limit = (work / evaluations).max(bare_step);
        let is_heeded = |&(measure, _): &(Measure, f64)| match measure {
            Misfit => n <= MAX_MISFIT_RUNS_PER_INPUT * d && measure.cost(n, d) <= limit,
            // Two inputs have no shadow but the design itself.
            Crowding | Triples => (3..=MAX_PAIRED_DIMENSION).contains(&d) && measure.cost(n, d) <= limit,
            Dependence => (3..=MAX_PAIRED_DIMENSION).contains(&d),
            Hollowness => d >= 3,
        };
        Self(measures.filter(|&(_, weight)| weight > 0.0).filter(is_heeded).collect())
    }

    pub(super) fn cost(&self, n: usize, d: usize) -> u64 {
        self.0.iter().map(|(measure, _)| measure.cost(n, d)).sum()
    }

    /// The most that an evaluation holds, with the gradients.
    pub(super) fn bytes(&self, n: usize, d: usize) -> usize {
        let own = |&(measure, _): &(Measure, f64)| match measure {
            Measure::Misfit => n * (7 * n + 20 * d),
            Measure::Dependence => 15 * n * d,
            Measure::Hollowness | Measure::Crowding | Measure::Triples => 7 * n * d,
        };
        8 * self.0.iter().map(own).max().unwrap_or(0)
    }

    /// The weighted sum.
    #[inline(always)]
    pub(super) fn penalty(&self, columns: &[Vec<f64>]) -> f64 {
        let mut sum = 0.0;
        for (measure, weight) in &self.0 {
            sum += weight * measure.evaluate(columns, &mut []);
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
    fn each_gradient_is_the_slope_of_its_measure() {
        let mut random = Random::new(1, 0);
        let columns = Vec::from_iter((0..4).map(|_| Vec::from_iter((0..37).map(|_| 0.1 + 0.8 * random.unit()))));
        for measure in [Measure::Misfit, Measure::Dependence, Measure::Hollowness, Measure::Crowding, Measure::Triples]
        {
            let mut gradient = vec![vec![0.0; 37]; 4];
            measure.evaluate(&columns, &mut gradient);
            for (axis, row) in [(0, 0), (1, 20), (3, 36)] {
                let [above, below] = [1e-6, -1e-6].map(|step| {
                    let mut moved = columns.clone();
                    moved[axis][row] += step;
                    measure.evaluate(&moved, &mut [])
                });
                let slope = (above - below) / 2e-6;
                assert!(slope != 0.0 && (gradient[axis][row] / slope - 1.0).abs() < 1e-3, "{slope}, {gradient:?}");
            }
        }
    }
}

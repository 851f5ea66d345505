//! A jump of the response across a front.
//!
//! The runs show only between which of them a front passes. So a step holds several draws of it. Their mean enters the
//! trend, and their disagreement the variance.

use serde::{Deserialize, Serialize};

use super::trend::{Legendre, Term};

const MAX_DRAWS: usize = 256;

/// The side of a front on which a polynomial of the inputs is positive.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Side {
    pub(crate) terms: Vec<Term>,
    /// Each has a coefficient for each term.
    pub(crate) draws: Vec<Vec<f64>>,
}

/// A polynomial that is added where all of some sides overlap, as in a box or behind a curved front.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Step {
    pub(crate) sides: Vec<Side>,
    /// That polynomial's terms. Their coefficients are the trend's.
    pub(crate) jump: Vec<Term>,
}

impl Step {
    /// For each draw, 1 or 0 at each point.
    pub(super) fn indicators(&self, polynomials: &mut Legendre<'_>) -> Vec<Vec<f64>> {
        let mut indicators = vec![polynomials.values(&[]); self.sides[0].draws.len()];
        for side in &self.sides {
            let columns = Vec::from_iter(side.terms.iter().map(|term| polynomials.values(term)));
            for (indicator, draw) in indicators.iter_mut().zip(&side.draws) {
                let sums = weighted_sum(&columns, draw);
                indicator.iter_mut().zip(sums).for_each(|(inside, sum)| *inside *= f64::from(sum > 0.0));
            }
        }
        indicators
    }

    /// At each point, the share of the draws that hold it.
    pub(super) fn chances(&self, polynomials: &mut Legendre<'_>) -> Vec<f64> {
        mean_of(&self.indicators(polynomials))
    }

    /// Its columns in the trend.
    pub(crate) fn columns(&self, polynomials: &mut Legendre<'_>) -> Vec<Vec<f64>> {
        let chances = self.chances(polynomials);
        let column = |term: &Term| polynomials.values(term).iter().zip(&chances).map(|(a, b)| a * b).collect();
        self.jump.iter().map(column).collect()
    }

    /// For each draw, its departure from the mean at each point. Their summed products are the covariances.
    pub(super) fn departures(&self, polynomials: &mut Legendre<'_>, coefficients: &[f64]) -> Vec<Vec<f64>> {
        let mut draws = self.indicators(polynomials);
        let (chances, root) = (mean_of(&draws), (draws.len() as f64).sqrt());
        let jumps = weighted_sum(&Vec::from_iter(self.jump.iter().map(|term| polynomials.values(term))), coefficients);
        for draw in &mut draws {
            let points = draw.iter_mut().zip(&chances).zip(&jumps);
            points.for_each(|((inside, chance), jump)| *inside = (*inside - chance) * jump / root);
        }
        draws
    }

    /// Whether one from a file can be used, given which terms can.
    pub(super) fn suits(&self, is_term: impl Fn(&Term) -> bool) -> bool {
        let count = self.sides.first().map_or(0, |side| side.draws.len());
        let is_side = |Side { terms, draws }: &Side| {
            let is_draw = |draw: &Vec<f64>| draw.len() == terms.len() && draw.iter().all(|size| size.abs() < 1e100);
            !terms.is_empty() && terms.iter().all(&is_term) && draws.len() == count && draws.iter().all(is_draw)
        };
        (1..=MAX_DRAWS).contains(&count)
            && self.sides.iter().all(is_side)
            && !self.jump.is_empty()
            && self.jump.iter().all(&is_term)
    }
}

/// Of at least one column.
pub(crate) fn weighted_sum(columns: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; columns[0].len()];
    for (column, weight) in columns.iter().zip(weights) {
        sums.iter_mut().zip(column).for_each(|(sum, value)| *sum += weight * value);
    }
    sums
}

fn mean_of(columns: &[Vec<f64>]) -> Vec<f64> {
    let sums = weighted_sum(columns, &vec![1.0; columns.len()]);
    sums.into_iter().map(|sum| sum / columns.len() as f64).collect()
}

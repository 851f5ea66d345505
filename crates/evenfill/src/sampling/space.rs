//! From independent normal scores to runs: the Nataf transform, with rejection outside a region.

use super::{Mixture, WeightedSample};
use crate::factors::correlation::cholesky;
use crate::factors::{Factors, normal};
use crate::geometry::Axis;
use crate::linalg::dot;
use crate::random::Random;
use crate::region::Region;
use crate::{Control, Points, Result};

/// A position in doubles tells no score beyond this from its neighbours.
pub(crate) const MAX_SCORE: f64 = 8.0;
/// Points of a region from which chains start; and that stand for the whole of one in which no chain can move.
const STARTS: usize = 2048;
const LISTED: usize = 1 << 16;
/// Draws that estimate a region's share of the factors' distribution.
const SHARE_DRAWS: usize = 1 << 15;

pub(crate) struct ScoreSpace<'a> {
    factors: &'a Factors,
    axes: Vec<Axis>,
    map: Map<'a>,
    /// About the inputs' own density.
    pub(crate) prior: Mixture,
    /// The standard normal probability of the scores that give a run, and that estimate's relative standard error.
    pub(crate) share: (f64, f64),
}

enum Map<'a> {
    /// With the Cholesky factor of any copula.
    Box(Vec<Vec<f64>>),
    /// A score for each free axis; and those of a sample of the region.
    Region(&'a Region, Vec<f64>),
    /// One score picks a row of these positions, for a region on several planes, a curved one, or one with a user's test.
    Listed(Vec<f64>),
}

fn uniform_of(score: f64) -> f64 {
    normal::cdf(score.clamp(-MAX_SCORE, MAX_SCORE))
}

/// A level has that of the middle of its slice.
fn score_of(axis: &Axis, position: f64) -> f64 {
    let [from, to] = axis.slice([position; 2]);
    normal::quantile(from.midpoint(to).clamp(1e-300, crate::random::BELOW_ONE)).max(-MAX_SCORE)
}

impl<'a> ScoreSpace<'a> {
    pub(crate) fn of_factors(factors: &'a Factors) -> Self {
        let root = factors.copula.as_ref().map(|copula| cholesky(&copula.of_scores(), 0.0).0).unwrap_or_default();
        let prior = Mixture::normal(factors.d(), 1.0);
        Self { factors, axes: factors.axes(), map: Map::Box(root), prior, share: (1.0, 0.0) }
    }

    pub(crate) fn of_region(region: &'a Region, seed: u64, control: &Control) -> Result<Self> {
        let (factors, has_chains) = (region.factors(), region.rejection_space().is_some() && !region.is_estimated());
        let sample = region.sample(if has_chains { STARTS } else { LISTED }, seed, control)?;
        let positions = if sample.uniform.is_empty() { sample.projected } else { sample.uniform };
        let mut space =
            Self { map: Map::Listed(positions), prior: Mixture::normal(1, 1.0), ..Self::of_factors(factors) };
        let (Map::Listed(positions), true) = (&space.map, has_chains) else {
            return Ok(space);
        };

        let (free, axes) = (region.free_axes(), &space.axes);
        let rows = positions.chunks(factors.d());
        let starts = Vec::from_iter(rows.flat_map(|row| free.iter().map(|&axis| score_of(&axes[axis], row[axis]))));
        let standard = Mixture::normal(free.len(), 1.0);
        let fitted = Mixture::fit(&starts, &vec![1.0; starts.len() / free.len()], free.len());
        space.prior = Mixture::joined(&[(0.7, &fitted.widened(1.2)), (0.3, &standard)]);
        space.map = Map::Region(region, starts);
        let draws = WeightedSample::of(&space.prior, SHARE_DRAWS, seed, control)?;
        let (share, error) = draws.mean(&Vec::from_iter(space.positions(&draws.scores).1.into_iter().map(f64::from)));
        space.share = (share.max(f64::MIN_POSITIVE), error / share.max(f64::MIN_POSITIVE));
        Ok(space)
    }

    /// The number of scores in a row.
    pub(crate) fn d(&self) -> usize {
        self.prior.d()
    }

    pub(crate) fn factors(&self) -> &'a Factors {
        self.factors
    }

    /// The number of points that stand for the region, if it is only those.
    pub(crate) fn listed(&self) -> Option<usize> {
        if let Map::Listed(positions) = &self.map { Some(positions.len() / self.axes.len()) } else { None }
    }

    /// The positions of the rows that give a run, and for every row whether it does.
    pub(crate) fn positions(&self, scores: &[f64]) -> (Points, Vec<bool>) {
        let (mut positions, mut are_inside) = (Vec::new(), Vec::new());
        for row in scores.chunks(self.d()) {
            let before = positions.len();
            match &self.map {
                Map::Box(root) => {
                    positions.extend(row);
                    if let Some(copula) = &self.factors.copula {
                        let joined = Vec::from_iter(copula.axes.iter().map(|&axis| row[axis]));
                        for (&axis, weights) in copula.axes.iter().zip(root) {
                            positions[before + axis] = dot(weights, &joined[..weights.len()]);
                        }
                    }
                    positions[before..]
                        .iter_mut()
                        .zip(&self.axes)
                        .for_each(|(x, axis)| *x = axis.drawn(uniform_of(*x)));
                }
                Map::Region(region, _) => {
                    positions.extend(region.feasible_draws(&Vec::from_iter(row.iter().map(|&own| uniform_of(own)))));
                }
                Map::Listed(all) => {
                    let count = all.len() / self.axes.len();
                    let place = ((uniform_of(row[0]) * count as f64) as usize).min(count - 1);
                    positions.extend(&all[place * self.axes.len()..][..self.axes.len()]);
                }
            }
            are_inside.push(positions.len() > before);
        }
        (Points::from_unit(positions, self.axes.len()).on(&self.axes), are_inside)
    }

    /// About the scores of some rows of positions. A list has none to give.
    pub(crate) fn scores(&self, positions: &[f64]) -> Vec<f64> {
        let mut scores = Vec::new();
        for row in positions.chunks(self.axes.len()) {
            let (before, of_axis) = (scores.len(), |axis: usize| score_of(&self.axes[axis], row[axis]));
            match &self.map {
                Map::Box(root) => {
                    scores.extend((0..row.len()).map(of_axis));
                    let mut solved = Vec::new();
                    for (&axis, weights) in self.factors.copula.iter().flat_map(|copula| &copula.axes).zip(root) {
                        let (own, rest) = (weights[solved.len()], dot(&weights[..solved.len()], &solved));
                        scores[before + axis] = if own > 1e-6 { (scores[before + axis] - rest) / own } else { 0.0 };
                        solved.push(scores[before + axis]);
                    }
                }
                Map::Region(region, _) => scores.extend(region.free_axes().iter().map(|&axis| of_axis(axis))),
                Map::Listed(_) => {}
            }
        }
        scores
    }

    /// So many equally weighted rows from the inputs' own distribution.
    pub(crate) fn draws(&self, count: usize, random: &mut Random, control: &Control) -> Result<Vec<f64>> {
        Ok(match &self.map {
            Map::Region(_, starts) => {
                let mut rows = Vec::from_iter(starts.chunks(self.d()));
                random.shuffle(&mut rows);
                rows.iter().cycle().take(count).flat_map(|row| row.iter().copied()).collect()
            }
            _ => WeightedSample::of(&self.prior, count, random.bits(), control)?.scores,
        })
    }

    /// A function of the rows that give a run, with a stand-in for the others.
    pub(crate) fn evaluated(
        &self,
        scores: &[f64],
        outside: f64,
        of_positions: &dyn Fn(&Points) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let (positions, are_inside) = self.positions(scores);
        let mut values = of_positions(&positions)?.into_iter();
        Ok(are_inside.into_iter().map(|is| is.then(|| values.next()).flatten().unwrap_or(outside)).collect())
    }
}

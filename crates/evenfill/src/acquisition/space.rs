//! Where a run may go, and how distances are taken there.

use crate::factors::Factors;
use crate::grow::room::as_measured;
use crate::region::{Metric, Region};
use crate::{Control, Points, Result};

/// An endless distribution is not run further out than this share of it.
const TAIL: f64 = 1e-3;

pub(super) enum Space<'a> {
    Box(&'a Factors),
    Region(Box<Region>, Metric),
    /// Only the pool's own rows.
    Listed(Metric),
}

impl Space<'_> {
    pub(super) fn allows_moves(&self) -> bool {
        !matches!(self, Self::Listed(_))
    }

    pub(super) fn places(&self, positions: &Points) -> Points {
        match self {
            Self::Box(factors) => as_measured(positions, factors).into_owned(),
            Self::Region(_, metric) | Self::Listed(metric) => metric.places(positions.as_slice()),
        }
    }

    /// The change in position along an axis for a distance of 1.
    pub(super) fn scaling(&self, axis: usize) -> f64 {
        if let Self::Region(_, metric) = self { metric.scaling[axis] } else { 1.0 }
    }

    /// For each target, a possible run near it, or else the origin, which is one.
    pub(super) fn nearest_runs(&self, origin: &[f64], targets: Points, control: &Control) -> Result<Points> {
        let (blank, origins) = (targets.with_values(Vec::new()), origin.repeat(targets.n()));
        Ok(blank.with_values(match self {
            Self::Box(factors) => {
                let mut values = within_correlations(factors, targets);
                values.iter_mut().zip(factors.axes().iter().cycle()).for_each(|(x, axis)| *x = axis.snapped(*x));
                cut_tails(factors, &mut values);
                values
            }
            Self::Region(region, metric) => {
                let mut values = targets.into_vec();
                region.approach(&origins, &mut values, &metric.scaling, control)?;
                values
            }
            Self::Listed(_) => origins,
        }))
    }
}

/// Moves in any row that correlated factors would hardly ever give.
fn within_correlations(factors: &Factors, positions: Points) -> Vec<f64> {
    let Some(copula) = &factors.copula else { return positions.into_vec() };
    let mut values = copula.undo(positions).into_vec();
    values.iter_mut().for_each(|x| *x = x.clamp(TAIL, 1.0 - TAIL));
    copula.impose(&mut values, factors.d());
    values
}

pub(super) fn cut_tails(factors: &Factors, positions: &mut [f64]) {
    let is_endless =
        Vec::from_iter(factors.varying().map(|factor| [false, true].map(|is_upper| factor.is_endless(is_upper))));
    for (x, &[below, above]) in positions.iter_mut().zip(is_endless.iter().cycle()) {
        *x = x.clamp(if below { TAIL } else { 0.0 }, if above { 1.0 - TAIL } else { 1.0 });
    }
}

//! The places that a run can take along one axis of the cube, and how far apart they are.

use std::sync::Arc;

/// The distance between any two levels of a category. It is that between the levels of any other
/// factor that has two.
pub(crate) const LEVEL_GAP: f64 = 0.5;
pub(crate) const LEVEL_GAP2: f64 = LEVEL_GAP * LEVEL_GAP;

/// Levels are counted from 0, in rising order of their positions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Axis {
    Continuous,
    /// This many levels, in the middles of equal slices.
    Even(u64),
    /// The integers of a range, each with the slice of the logarithm that rounds to it.
    Logarithmic {
        low: i64,
        high: i64,
    },
    Listed(Arc<[f64]>),
    /// A category. Its positions are those of `Even`, but only tell its levels apart.
    Unordered(u64),
}

impl Axis {
    pub(crate) fn count(&self) -> Option<u64> {
        match *self {
            Self::Continuous => None,
            Self::Even(count) | Self::Unordered(count) => Some(count),
            Self::Logarithmic { low, high } => Some(high.abs_diff(low) + 1),
            Self::Listed(ref positions) => Some(positions.len() as u64),
        }
    }

    #[inline(always)]
    pub(crate) fn is_unordered(&self) -> bool {
        matches!(self, Self::Unordered(_))
    }

    pub(crate) fn position(&self, level: u64) -> f64 {
        match self {
            Self::Listed(positions) => positions[level as usize],
            _ => self.position_between(level as f64),
        }
    }

    /// For a level that need be neither whole nor in range. Listed levels have no rule for that.
    pub(crate) fn position_between(&self, level: f64) -> f64 {
        match *self {
            Self::Logarithmic { low, high } => {
                let (start, end) = log_slices(low, high);
                (libm::log(low as f64 + level) - start) / (end - start)
            }
            _ => (level + 0.5) / self.count().unwrap_or(1) as f64,
        }
    }

    /// The level that owns this position.
    pub(crate) fn level_at(&self, position: f64) -> u64 {
        let Self::Listed(positions) = self else { return self.draw(position) };
        let above = positions.partition_point(|&other| other < position).min(positions.len() - 1);
        (above - usize::from(above > 0 && position - positions[above - 1] < positions[above] - position)) as u64
    }

    /// The level for a uniform number, so that each has its due share.
    pub(crate) fn draw(&self, uniform: f64) -> u64 {
        let count = self.count().unwrap_or(1);
        let level = match *self {
            Self::Logarithmic { low, high } => {
                let (start, end) = log_slices(low, high);
                libm::exp(start + uniform * (end - start)) + 0.5 - low as f64
            }
            // The nudge keeps k/count in slice k whichever way the division rounded.
            _ => uniform * count as f64 * (1.0 + f64::EPSILON),
        };
        (level as u64).min(count - 1)
    }

    /// The position of the level that owns this one, or on a continuous axis the nearest in [0, 1].
    pub(crate) fn snapped(&self, position: f64) -> f64 {
        if *self == Self::Continuous { position.clamp(0.0, 1.0) } else { self.position(self.level_at(position)) }
    }

    /// The position that [`draw`](Self::draw) gives a uniform number.
    pub(crate) fn drawn(&self, uniform: f64) -> f64 {
        if *self == Self::Continuous { uniform } else { self.position(self.draw(uniform)) }
    }

    /// The uniform numbers that draw the positions from one to another.
    pub(crate) fn slice(&self, ends: [f64; 2]) -> [f64; 2] {
        if *self == Self::Continuous {
            return ends;
        }
        let [first, last] = ends.map(|end| self.level_at(end) as f64);
        [first - 0.5, last + 0.5].map(|edge| self.position_between(edge).clamp(0.0, 1.0))
    }

    /// The least and the greatest position between two numbers, if there is any.
    pub(crate) fn between(&self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let Some(count) = self.count() else { return (low <= high).then_some([low, high]) };
        let (first, last) = (self.level_at(low), self.level_at(high));
        let first = first + u64::from(self.position(first) < low);
        let last = last.checked_sub(u64::from(self.position(last) > high))?;
        (first <= last && first < count).then(|| [first, last].map(|level| self.position(level)))
    }

    #[inline(always)]
    pub(crate) fn gap(&self, x: f64, y: f64) -> f64 {
        if self.is_unordered() { mismatch(x, y) } else { x - y }
    }

    /// A coordinate whose differences are at most the true gaps, so that a tree can prune by it. A
    /// position outside the cube stands for a level that the category lacks.
    pub(crate) fn squeezed(&self, position: f64) -> f64 {
        let Self::Unordered(count) = *self else { return position };
        let level = if (0.0..=1.0).contains(&position) { self.level_at(position) as f64 } else { 0.5 };
        level / (count - 1).max(1) as f64 * LEVEL_GAP
    }
}

/// The gap between two coordinates on a category's axis.
#[inline(always)]
pub(crate) fn mismatch(x: f64, y: f64) -> f64 {
    if x == y { 0.0 } else { LEVEL_GAP }
}

/// The logarithms of the range that rounds to `low..=high`.
fn log_slices(low: i64, high: i64) -> (f64, f64) {
    (libm::log(low as f64 - 0.5), libm::log(high as f64 + 0.5))
}

//! Boxes, and how they are halved.

use super::space::Space;
use crate::geometry::Axis;

/// On a continuous axis its ends are dyadic, which halving keeps exact. On any other they are levels.
#[derive(Clone)]
pub(super) struct Cell<'a> {
    pub(super) space: &'a Space,
    /// For each ordered axis.
    pub(super) centre: Vec<f64>,
    pub(super) half: Vec<f64>,
    /// For every axis.
    pub(super) sides: Vec<Side>,
}

/// A box's extent along one axis.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub(super) ends: [f64; 2],
    /// The first and the last, if the axis has levels.
    levels: Option<[u64; 2]>,
}

impl Side {
    fn of_levels(axis: &Axis, levels: [u64; 2]) -> Self {
        let ends = levels.map(|level| if axis.is_unordered() { level as f64 } else { axis.position(level) });
        Self { ends, levels: Some(levels) }
    }

    #[inline(always)]
    pub(super) fn has_levels(&self) -> bool {
        self.levels.is_some()
    }

    #[inline(always)]
    pub(super) fn is_single(&self) -> bool {
        self.ends[0] == self.ends[1]
    }
}

impl<'a> Cell<'a> {
    pub(super) fn whole(space: &'a Space) -> Self {
        let unit = Side { ends: [0.0, 1.0], levels: None };
        let side = |axis: &Axis| axis.count().map_or(unit, |count| Side::of_levels(axis, [0, count - 1]));
        let (centre, sides) = (vec![0.0; space.ordered], space.axes.iter().map(side).collect());
        let mut cell = Self { space, half: centre.clone(), centre, sides };
        (0..space.ordered).for_each(|axis| cell.set(axis, cell.sides[axis]));
        cell
    }

    #[inline(always)]
    pub(super) fn set(&mut self, axis: usize, side: Side) {
        self.sides[axis] = side;
        if axis < self.half.len() {
            let [low, high] = side.ends;
            // Levels are not dyadic, so the box is widened past the rounding of its centre.
            let slack = if side.has_levels() && !side.is_single() { f64::EPSILON } else { 0.0 };
            (self.centre[axis], self.half[axis]) = ((low + high) / 2.0, (high - low) / 2.0 + slack);
        }
    }

    /// A category that is still open, or else the longest axis; `None` if the box is one run.
    #[inline(always)]
    pub(super) fn axis_to_halve(&self) -> Option<usize> {
        let ordered = self.half.len();
        (ordered..self.sides.len()).find(|&axis| !self.sides[axis].is_single()).or_else(|| {
            let longest = (0..ordered).reduce(|best, axis| if self.half[axis] > self.half[best] { axis } else { best });
            longest.filter(|&axis| self.half[axis] > 0.0)
        })
    }

    /// The lower half, then the upper.
    #[inline(always)]
    pub(super) fn halved(&self, axis: usize) -> [Side; 2] {
        let Side { ends: [low, high], levels } = self.sides[axis];
        match levels {
            None => [[low, self.centre[axis]], [self.centre[axis], high]].map(|ends| Side { ends, levels }),
            Some([first, last]) => {
                let middle = first.midpoint(last);
                [[first, middle], [middle + 1, last]].map(|levels| Side::of_levels(&self.space.axes[axis], levels))
            }
        }
    }

    /// Its two halves, or itself if it is one run.
    pub(super) fn parts(&self) -> Vec<Self> {
        let Some(axis) = self.axis_to_halve() else { return vec![self.clone()] };
        let part = |side| {
            let mut part = self.clone();
            part.set(axis, side);
            part
        };
        self.halved(axis).map(part).into()
    }
}

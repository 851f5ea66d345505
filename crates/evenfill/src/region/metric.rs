//! The metric in which distances are taken: Euclidean, after a shift and a scaling of each axis. It is that of the
//! cube, or of a tight bounding box of a region.
//!
//! A *position* is in the coordinates of the unit cube, and a *place* is in the scaled ones.

use crate::Points;
use crate::geometry::Axis;

pub(crate) struct Metric {
    /// No rows, on the region's axes.
    blank: Points,
    offsets: Vec<f64>,
    /// The change in position for a distance of 1.
    pub(crate) scaling: Vec<f64>,
}

impl Metric {
    pub(crate) fn of_cube(axes: &[Axis]) -> Self {
        Self::new(axes, vec![0.0; axes.len()], vec![1.0; axes.len()])
    }

    pub(crate) fn new(axes: &[Axis], offsets: Vec<f64>, scaling: Vec<f64>) -> Self {
        Self { blank: Points::from_unit(Vec::new(), axes.len()).on(axes), offsets, scaling }
    }

    /// For each axis, what undoes its stretch against the others.
    pub(crate) fn shrinks(&self) -> Vec<f64> {
        let most = self.scaling.iter().copied().fold(0.0, f64::max);
        self.scaling.iter().map(|scaling| scaling / most).collect()
    }

    /// Where rows of positions lie, with the categories [squeezed](Points::squeezed).
    pub(crate) fn places(&self, positions: &[f64]) -> Points {
        let mut places = positions.to_vec();
        for (number, axis) in self.blank.axes().enumerate() {
            let offset = self.offsets[number];
            let scale = 1.0 / self.scaling[number];
            for x in places.iter_mut().skip(number).step_by(self.scaling.len()) {
                // Old runs may lie far outside, where they are near nothing.
                *x = if axis.is_unordered() { axis.squeezed(*x) } else { ((*x - offset) * scale).clamp(-20.0, 20.0) };
            }
        }
        self.blank.with_values(places)
    }
}

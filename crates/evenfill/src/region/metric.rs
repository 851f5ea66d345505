//! The coordinates in which distances are taken: the cube's own, or those of a box drawn tightly round a region.

use crate::Points;
use crate::geometry::Axis;

pub(crate) struct Frame {
    /// No rows, on the region's axes.
    blank: Points,
    offsets: Vec<f64>,
    /// The change in position for a distance of 1.
    pub(crate) ease: Vec<f64>,
}

impl Frame {
    pub(crate) fn of_cube(axes: &[Axis]) -> Self {
        Self::new(axes, vec![0.0; axes.len()], vec![1.0; axes.len()])
    }

    pub(crate) fn new(axes: &[Axis], offsets: Vec<f64>, ease: Vec<f64>) -> Self {
        Self { blank: Points::from_unit(Vec::new(), axes.len()).on(axes), offsets, ease }
    }

    /// For each axis, what undoes its stretch against the others.
    pub(crate) fn shrinks(&self) -> Vec<f64> {
        let most = self.ease.iter().copied().fold(0.0, f64::max);
        self.ease.iter().map(|ease| ease / most).collect()
    }

    /// Where rows of positions lie, with the categories [squeezed](Points::squeezed).
    pub(crate) fn places(&self, positions: &[f64]) -> Points {
        let mut places = positions.to_vec();
        for (number, axis) in self.blank.axes().enumerate() {
            let (offset, scale) = (self.offsets[number], 1.0 / self.ease[number]);
            for x in places.iter_mut().skip(number).step_by(self.ease.len()) {
                // Old runs may lie far outside, where they are near nothing.
                *x = if axis.is_unordered() { axis.squeezed(*x) } else { ((*x - offset) * scale).clamp(-20.0, 20.0) };
            }
        }
        self.blank.with_values(places)
    }
}

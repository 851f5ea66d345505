//! The points as the search sees them: ordered axes first, then categories.

use std::collections::HashMap;

use crate::Points;
use crate::geometry::Axis;
use crate::sorting::IndirectSort;

pub(super) struct Space {
    /// The points, axis by axis. A category's levels are numbered as they first appear, so that the
    /// search takes the same course however they were listed.
    pub(super) columns: Vec<Vec<f64>>,
    /// Of a category's unused levels only one is counted, since they are all alike.
    pub(super) axes: Vec<Axis>,
    /// How many axes have an order.
    pub(super) ordered: usize,
    /// The points' own number for each axis.
    sources: Vec<usize>,
    /// For each category, the position of each numbered level.
    positions: Vec<Vec<f64>>,
}

impl Space {
    pub(super) fn of(points: &Points) -> Self {
        let mut sources: Vec<usize> = (0..points.d()).collect();
        sources.sort_indirectly_by_key(|&axis| points.axis(axis).is_unordered());
        let mut columns = points.columns();
        let mut columns: Vec<Vec<f64>> = sources.iter().map(|&axis| std::mem::take(&mut columns[axis])).collect();
        let mut axes: Vec<Axis> = sources.iter().map(|&axis| points.axis(axis).clone()).collect();
        let ordered = axes.partition_point(|axis| !axis.is_unordered());
        let categories = axes.iter_mut().zip(&mut columns).skip(ordered);
        let positions = categories.map(|(axis, column)| renumber(axis, column)).collect();
        Self { columns, axes, ordered, sources, positions }
    }

    /// The least and the greatest coordinate that an ordered axis allows.
    pub(super) fn ends(&self, axis: usize) -> [f64; 2] {
        let axis = &self.axes[axis];
        axis.count().map_or([0.0, 1.0], |count| [0, count - 1].map(|level| axis.position(level)))
    }

    pub(super) fn distance2(&self, row: usize, place: &[f64]) -> f64 {
        let gaps = self.axes.iter().zip(&self.columns).zip(place).map(|((axis, column), &x)| axis.gap(x, column[row]));
        gaps.map(|gap| gap * gap).sum()
    }

    /// A place in the points' own coordinates.
    pub(super) fn restore(&self, place: &[f64]) -> Vec<f64> {
        let mut restored = vec![0.0; place.len()];
        for (axis, (&x, &source)) in place.iter().zip(&self.sources).enumerate() {
            restored[source] =
                axis.checked_sub(self.ordered).map_or(x, |category| self.positions[category][x as usize]);
        }
        restored
    }
}

fn renumber(axis: &mut Axis, column: &mut [f64]) -> Vec<f64> {
    let (mut numbers, mut positions) = (HashMap::new(), Vec::new());
    for x in column {
        *x = *numbers.entry(axis.level_at(*x)).or_insert_with(|| {
            positions.push(*x);
            (positions.len() - 1) as f64
        });
    }
    let unused = (0..axis.count().unwrap_or(0)).find(|level| !numbers.contains_key(level));
    positions.extend(unused.map(|level| axis.position(level)));
    *axis = Axis::Unordered(positions.len() as u64);
    positions
}

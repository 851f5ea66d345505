use std::borrow::Cow;
use std::sync::Arc;

use super::{Axis, mismatch};
use crate::limits::{MAX_DIMENSION, check_dimension};
use crate::{Control, Error, Result};

/// The most coordinates held in memory at once: 8 GiB of doubles.
const MAX_COORDINATES: u64 = 1 << 30;

/// At least one point in the closed unit cube, stored row by row.
///
/// Points that come from `Factors` know which axes have levels, and are
/// measured accordingly. Equality compares only the coordinates.
#[derive(Clone, Debug)]
pub struct Points {
    values: Vec<f64>,
    d: usize,
    /// `None` if every axis is continuous.
    axes: Option<Arc<[Axis]>>,
}

impl PartialEq for Points {
    fn eq(&self, other: &Self) -> bool {
        self.d == other.d && self.values == other.values
    }
}

impl Points {
    /// Takes rows of d coordinates, each in [0, 1].
    pub fn new(values: Vec<f64>, d: usize) -> Result<Self> {
        check_dimension(d, MAX_DIMENSION, "a design")?;
        if values.is_empty() || !values.len().is_multiple_of(d) {
            return Err(Error::invalid(format!(
                "{} values do not make whole rows of {d}; give at least 1 row, and {d} values in each",
                values.len()
            )));
        }
        let is_outside = |value: &f64| !(0.0..=1.0).contains(value);
        // A count vectorises, and a search does not.
        let outside = values.iter().filter(|value| is_outside(value)).count();
        if let Some(index) = (outside > 0).then(|| values.iter().position(is_outside)).flatten() {
            return Err(Error::invalid(format!(
                "row {}, column {} is {}, outside [0, 1]; scale the points to the unit cube, or give their factors",
                index / d + 1,
                index % d + 1,
                values[index]
            )));
        }
        Ok(Self::from_unit(values, d))
    }

    /// For values already known to be whole rows in the cube.
    pub(crate) fn from_unit(values: Vec<f64>, d: usize) -> Self {
        Self { values, d, axes: None }
    }

    /// The same points on these axes, of which there are d.
    pub(crate) fn on(self, axes: &[Axis]) -> Self {
        Self { axes: axes.iter().any(|axis| *axis != Axis::Continuous).then(|| axes.into()), ..self }
    }

    pub(crate) fn axis(&self, axis: usize) -> &Axis {
        self.axes.as_ref().map_or(&Axis::Continuous, |axes| &axes[axis])
    }

    pub(crate) fn axes(&self) -> impl ExactSizeIterator<Item = &Axis> + Clone {
        (0..self.d).map(|axis| self.axis(axis))
    }

    pub(crate) fn has_categories(&self) -> bool {
        self.axes().any(Axis::is_unordered)
    }

    /// The squared distance between two places on these axes.
    #[inline(always)]
    pub(crate) fn distance2(&self, a: &[f64], b: &[f64]) -> f64 {
        let Some(axes) = &self.axes else { return distance2(a, b) };
        axes.iter().zip(a.iter().zip(b)).map(|(axis, (&x, &y))| axis.gap(x, y) * axis.gap(x, y)).sum()
    }

    /// Adds to each sum the squared distance, on these axes, from a place to one of some points that are given by columns.
    #[inline(always)]
    pub(crate) fn add_distances2(&self, place: &[f64], columns: &[Vec<f64>], sums: &mut [f64]) {
        for (axis, (column, &x)) in columns.iter().zip(place).enumerate() {
            let is_unordered = self.axis(axis).is_unordered();
            for (sum, &y) in sums.iter_mut().zip(column) {
                let gap = if is_unordered { mismatch(x, y) } else { x - y };
                *sum += gap * gap;
            }
        }
    }

    /// Points with the same distances, whose Euclidean ones are no larger: see [`Axis::squeezed`].
    pub(crate) fn squeezed(&self) -> Cow<'_, Self> {
        if !self.has_categories() {
            return Cow::Borrowed(self);
        }
        let values = self.values.iter().zip(self.axes().cycle()).map(|(&x, axis)| axis.squeezed(x)).collect();
        Cow::Owned(self.with_values(values))
    }

    /// Fails unless n rows may be held, at this many bytes for each.
    pub(crate) fn check_room(n: u64, d: usize, row_bytes: usize, remedy: &str, control: &Control) -> Result<()> {
        if n.saturating_mul(d as u64) > MAX_COORDINATES {
            return Err(Error::too_large(format!(
                "n·d = {n}·{d} is above the limit of 2^30 coordinates in memory; {remedy}"
            )));
        }
        control.check_memory(n as f64 * row_bytes as f64, || format!("{n} runs of {d} inputs"), remedy)
    }

    /// Checks the rows of a design that is to be added to.
    pub(crate) fn check_old(existing: &[f64], d: usize) -> Result<()> {
        if !existing.len().is_multiple_of(d) || existing.iter().any(|x| !x.is_finite()) {
            return Err(Error::invalid(format!(
                "the old points are not whole rows of {d} finite numbers; remove or complete the others"
            )));
        }
        Ok(())
    }

    /// The number of points.
    pub fn n(&self) -> usize {
        self.values.len() / self.d
    }

    /// The number of coordinates of each.
    pub fn d(&self) -> usize {
        self.d
    }

    /// Point `index`, counted from 0.
    ///
    /// # Panics
    /// If `index` is not below [`n`](Self::n), as for a slice.
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.d..][..self.d]
    }

    /// The points in order.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.d)
    }

    /// These rows, on the same axes.
    pub(crate) fn select(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        self.with_values(rows.into_iter().flat_map(|row| self.row(row)).copied().collect())
    }

    /// Other rows on the same axes.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Self {
        Self { values, d: self.d, axes: self.axes.clone() }
    }

    /// The coordinates axis by axis.
    pub(crate) fn columns(&self) -> Vec<Vec<f64>> {
        (0..self.d).map(|axis| self.rows().map(|row| row[axis]).collect()).collect()
    }

    /// All coordinates, row by row.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// All coordinates, row by row, without a copy.
    pub fn into_vec(self) -> Vec<f64> {
        self.values
    }
}

pub(crate) fn distance2(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| (x - y) * (x - y)).sum()
}

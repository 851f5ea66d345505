use crate::limits::{MAX_DIMENSION, check_dimension};
use crate::{Error, Result};

/// The most coordinates held in memory at once: 8 GiB of doubles.
const MAX_COORDINATES: u64 = 1 << 30;

/// At least one point in the closed unit cube, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Points {
    values: Vec<f64>,
    d: usize,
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
        Ok(Self { values, d })
    }

    /// For values already known to be whole rows in the cube.
    pub(crate) fn from_unit(values: Vec<f64>, d: usize) -> Self {
        Self { values, d }
    }

    /// Zeroed room for n rows.
    pub(crate) fn allocate(n: u64, d: usize) -> Result<Vec<f64>> {
        match n.checked_mul(d as u64) {
            Some(count) if count <= MAX_COORDINATES => Ok(vec![0.0; count as usize]),
            _ => Err(Error::too_large(format!(
                "n·d = {n}·{d} is above the limit of 2^30 coordinates in memory; take the rows in parts"
            ))),
        }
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

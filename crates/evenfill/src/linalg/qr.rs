//! A QR factorisation that grows a column at a time.

use super::dot;

/// Columns F = Q·R, by Gram and Schmidt's method applied twice, which gives full precision (Giraud and others, 2005).
#[derive(Clone, Debug, Default)]
pub(crate) struct Qr {
    pub(crate) q: Vec<Vec<f64>>,
    /// Column j holds its j + 1 entries down to the diagonal.
    r: Vec<Vec<f64>>,
}

impl Qr {
    /// Takes from a vector its part in the span, and returns that part's coordinates.
    pub(crate) fn remove_from(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.q.len()];
        for _ in 0..2 {
            for (coordinate, unit) in coordinates.iter_mut().zip(&self.q) {
                let along = dot(unit, vector);
                vector.iter_mut().zip(unit).for_each(|(value, unit)| *value -= along * unit);
                *coordinate += along;
            }
        }
        coordinates
    }

    /// `None`, and no change, if the column is already in the span.
    pub(crate) fn push(&mut self, mut column: Vec<f64>) -> Option<()> {
        let before = dot(&column, &column).sqrt();
        let mut coordinates = self.remove_from(&mut column);
        let length = dot(&column, &column).sqrt();
        (length > 1e-11 * before).then(|| {
            coordinates.push(length);
            self.q.push(column.into_iter().map(|value| value / length).collect());
            self.r.push(coordinates);
        })
    }

    /// The least-squares coefficients of a vector, which becomes its residuals.
    pub(crate) fn least_squares(&self, vector: &mut [f64]) -> Vec<f64> {
        self.solve(self.remove_from(vector))
    }

    /// R⁻¹·v.
    pub(crate) fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (j, column) in self.r.iter().enumerate().rev() {
            let (above, own) = vector.split_at_mut(j);
            own[0] /= column[j];
            above.iter_mut().zip(column).for_each(|(value, entry)| *value -= entry * own[0]);
        }
        vector
    }

    /// R⁻ᵀ·v.
    pub(crate) fn solve_transposed(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (j, column) in self.r.iter().enumerate() {
            vector[j] = (vector[j] - dot(&column[..j], &vector[..j])) / column[j];
        }
        vector
    }

    /// Rᵀ, row by row down to the diagonal.
    pub(crate) fn packed_r(&self) -> Vec<f64> {
        self.r.concat()
    }

    pub(crate) fn log_determinant(&self) -> f64 {
        self.r.iter().enumerate().map(|(j, column)| libm::log(column[j])).sum()
    }
}

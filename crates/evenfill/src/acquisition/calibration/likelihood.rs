//! The measurements' distribution at given inputs. Its covariance is a diagonal and a few shapes, so m measurements and k
//! shapes take m·k² steps, by Woodbury's identity.

use libm::log;

use super::correlations::{bias_shapes, shared_patterns};
use super::{Calibration, Measurement};
use crate::acquisition::Surrogate;
use crate::linalg::dot;
use crate::sampling::ScoreSpace;
use crate::surrogate::{Deviations, Linearised};
use crate::{Control, Points, Result};

/// Rows whose predictions are held at once.
const BLOCK: usize = 512;

pub(super) struct Likelihood<'a> {
    pub(super) calibration: &'a Calibration<'a>,
    pub(super) space: &'a ScoreSpace<'a>,
    pub(super) control: &'a Control,
    /// For each response, the columns that are needed, rising; and the places of its measurements.
    columns: Vec<Vec<usize>>,
    measured: Vec<Vec<usize>>,
    /// For each pattern, each response's loading on it.
    patterns: Vec<Vec<f64>>,
    /// The shapes of the simulator's bias.
    bias: Vec<Vec<f64>>,
}

/// What the models expect the measurements to be at one point. Everything is over the measurements' own sds.
pub(super) struct Expected {
    /// The measurement less the prediction.
    pub(super) residuals: Vec<f64>,
    /// The variances of the models' errors, of a run's noise, and of the bias.
    pub(super) signal: Vec<f64>,
    pub(super) noise: Vec<f64>,
    bias: Vec<f64>,
    /// Of the whole covariance.
    deviations: Deviations,
}

impl Expected {
    /// A residual over its whole sd.
    pub(super) fn score(&self, place: usize) -> f64 {
        self.residuals[place] / (1.0 + self.signal[place] + self.noise[place] + self.bias[place]).sqrt()
    }

    /// The squared Mahalanobis distance of the residuals, and the logarithm of their covariance's determinant.
    pub(super) fn distance(&self) -> (f64, f64) {
        let Deviations { shapes, variances } = &self.deviations;
        let sds = Vec::from_iter(variances.iter().map(|own| own.sqrt()));
        let whitened = |values: &Vec<f64>| Vec::from_iter(values.iter().zip(&sds).map(|(value, sd)| value / sd));
        let (residuals, shapes) = (whitened(&self.residuals), Vec::from_iter(shapes.iter().map(whitened)));
        let (mut factor, mut solved) = (Vec::<Vec<f64>>::new(), Vec::new());
        let mut log_determinant: f64 = variances.iter().map(|&own| log(own)).sum();
        for shape in &shapes {
            let mut row = Vec::with_capacity(factor.len() + 1);
            for (above, other) in factor.iter().zip(&shapes) {
                row.push((dot(shape, other) - dot(&above[..row.len()], &row)) / above[row.len()]);
            }
            let pivot = (1.0 + dot(shape, shape) - dot(&row, &row)).max(1.0).sqrt();
            solved.push((dot(shape, &residuals) - dot(&row, &solved)) / pivot);
            log_determinant += 2.0 * log(pivot);
            row.push(pivot);
            factor.push(row);
        }
        let whole = dot(&residuals, &residuals);
        // Rounding must not let the shapes explain everything.
        ((whole - dot(&solved, &solved)).max(1e-14 * whole), log_determinant)
    }

    pub(super) fn log_likelihood(&self) -> f64 {
        let (distance, log_determinant) = self.distance();
        (-0.5 * (distance + log_determinant)).max(-1e200)
    }
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(calibration: &'a Calibration<'a>, space: &'a ScoreSpace<'a>, control: &'a Control) -> Self {
        let Calibration { responses, measurements, residuals, .. } = calibration;
        let mut measured = vec![Vec::new(); responses.len()];
        measurements.iter().enumerate().for_each(|(place, own)| measured[own.response].push(place));
        let needed = |places: &Vec<usize>| {
            let mut columns = Vec::from_iter(places.iter().flat_map(|&place| measurements[place].columns.0));
            columns.sort_unstable();
            columns.dedup();
            columns
        };
        let mut bias = Vec::new();
        for (places, &response) in measured.iter().zip(responses) {
            bias.extend(bias_shapes(measurements, places, response));
        }
        let (columns, patterns) = (measured.iter().map(needed).collect(), shared_patterns(residuals));
        Self { calibration, space, control, columns, measured, patterns, bias }
    }

    /// A function of what is expected at each position.
    pub(super) fn each(
        &self,
        positions: &Points,
        value: &(dyn Fn(Expected) -> Vec<f64> + Sync),
    ) -> Result<Vec<Vec<f64>>> {
        let Calibration { responses, measurements, inputs, .. } = self.calibration;
        let parts = Parts {
            measurements,
            columns: &self.columns,
            measured: &self.measured,
            patterns: &self.patterns,
            bias: &self.bias,
        };
        let mut found = Vec::new();
        for rows in positions.as_slice().chunks(BLOCK * positions.d()) {
            let (x, single) = ((inputs.encode)(rows)?, self.control.clone().threads(1));
            let inner = if responses.len() > 1 { &single } else { self.control };
            let predict =
                |(response, columns): (&Surrogate<'_>, &Vec<usize>)| response.linearised(&x, Some(columns), inner);
            let all = self.control.map("", responses.iter().zip(&self.columns), predict)?;
            found.extend(
                self.control.map("", 0..rows.len() / positions.d(), |point| Ok(value(parts.expected(&all, point))))?,
            );
        }
        Ok(found)
    }

    /// For each row of scores, a number from what is expected there, or −∞ outside the region.
    pub(super) fn at(&self, scores: &[f64], value: &(dyn Fn(&Expected) -> f64 + Sync)) -> Result<Vec<f64>> {
        self.space.evaluated(scores, f64::NEG_INFINITY, &|positions| {
            Ok(self.each(positions, &|own| vec![value(&own)])?.concat())
        })
    }
}

/// What threads share of a likelihood.
struct Parts<'a> {
    measurements: &'a [Measurement],
    columns: &'a [Vec<usize>],
    measured: &'a [Vec<usize>],
    patterns: &'a [Vec<f64>],
    bias: &'a [Vec<f64>],
}

impl Parts<'_> {
    /// `all` has each response's prediction at each point.
    fn expected(&self, all: &[Vec<Linearised>], point: usize) -> Expected {
        let m = self.measurements.len();
        let [mut residuals, mut signal, mut noise, mut bias] = [(); 4].map(|()| vec![0.0; m]);
        let (mut shapes, mut variances) = (vec![vec![0.0; m]; self.patterns.len()], vec![1.0; m]);
        for (response, places) in self.measured.iter().enumerate() {
            let (own, columns) = (&all[response][point], &self.columns[response]);
            let at = |values: &[f64], place: usize| {
                let (ends, share) = self.measurements[place].columns;
                let [a, b] = ends.map(|end| values[columns.partition_point(|&column| column < end)]);
                a + share * (b - a)
            };
            let sd = |place: usize| self.measurements[place].sd;
            for (part, totals) in [(&own.signal, &mut signal), (&own.noise, &mut noise)] {
                for shape in &part.shapes {
                    let mut whole = vec![0.0; m];
                    places.iter().for_each(|&place| whole[place] = (at(shape, place) / sd(place)).clamp(-1e50, 1e50));
                    places.iter().for_each(|&place| totals[place] += whole[place] * whole[place]);
                    shapes.push(whole);
                }
            }
            let shared: f64 = self.patterns.iter().map(|pattern| pattern[response].powi(2)).sum();
            // One error of the model is common to every measurement of the same value.
            let mut common = (columns.len() == 1 && places.len() > 1).then(|| vec![0.0; m]);
            for &place in places {
                residuals[place] =
                    ((self.measurements[place].value - at(&own.mean, place)) / sd(place)).clamp(-1e50, 1e50);
                let [of_model, of_run] = [&own.signal, &own.noise]
                    .map(|part| (at(&part.variances, place) / sd(place) / sd(place)).min(1e100));
                (signal[place], noise[place]) = (signal[place] + of_model, noise[place] + of_run);
                let whole = of_model + of_run;
                self.patterns
                    .iter()
                    .zip(&mut shapes)
                    .for_each(|(pattern, shape)| shape[place] = pattern[response] * whole.sqrt());
                let alone = whole * (1.0 - shared).max(0.0);
                match &mut common {
                    Some(shape) => shape[place] = alone.sqrt(),
                    None => variances[place] += alone,
                }
            }
            shapes.extend(common);
        }
        for shape in self.bias {
            bias.iter_mut().zip(shape).for_each(|(sum, own)| *sum += own * own);
            shapes.push(shape.clone());
        }
        Expected { residuals, signal, noise, bias, deviations: Deviations { shapes, variances } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The oracle is the inverse and the determinant of a 2 × 2 matrix.
    #[test]
    fn the_distance_is_that_of_the_whole_covariance() {
        let (shapes, variances) = (vec![vec![1.0, 2.0], vec![-3.0, 0.5], vec![0.2, 0.1]], vec![1.5, 4.0]);
        let entry = |i: usize, j: usize| {
            shapes.iter().map(|own| own[i] * own[j]).sum::<f64>() + f64::from(i == j) * variances[i]
        };
        let ([a, b, c], [x, y]) = ([entry(0, 0), entry(0, 1), entry(1, 1)], [0.7, -2.0]);
        let [signal, noise, bias] = Default::default();
        let found =
            Expected { residuals: vec![x, y], signal, noise, bias, deviations: Deviations { shapes, variances } }
                .distance();
        assert!((found.0 - (c * x * x - 2.0 * b * x * y + a * y * y) / (a * c - b * b)).abs() < 1e-12);
        assert!((found.1 - log(a * c - b * b)).abs() < 1e-12);
    }
}

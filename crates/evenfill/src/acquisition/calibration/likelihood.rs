//! The measurements' distribution at given inputs. Its covariance is a diagonal and a few shapes, so m measurements and k
//! shapes take m·k² steps, by Woodbury's identity.

use libm::{exp, log};

use super::{Calibration, Measurement};
use crate::acquisition::Surrogate;
use crate::linalg::{dot, right_singular_vectors};
use crate::sampling::ScoreSpace;
use crate::surrogate::{Deviations, Linearised};
use crate::{Control, Points, Result};

/// Rows whose predictions are held at once.
const BLOCK: usize = 512;
/// The length scale of a bias, as a share of the part of a curve that was measured; and the most shapes that it takes.
const BIAS_LENGTH: f64 = 0.25;
const BIAS_SHAPES: usize = 10;
/// The most patterns that the errors of separate responses share, and the most of one's variance that they take.
const MAX_PATTERNS: usize = 8;
const MAX_SHARED: f64 = 0.9;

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

/// The leading patterns of some columns' correlations that stand out from chance (Marchenko and Pastur, 1967), with the
/// loadings of probabilistic principal components (Tipping and Bishop, 1999).
fn shared_patterns(residuals: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let n = residuals.iter().map(Vec::len).max().unwrap_or(0);
    let unit = |own: &Vec<f64>| {
        // One large error must not decide.
        let clipped = Vec::from_iter(own.iter().map(|score| if score.is_nan() { 0.0 } else { score.clamp(-3.0, 3.0) }));
        let length = dot(&clipped, &clipped).sqrt();
        if own.len() == n && length > 0.0 { clipped.iter().map(|score| score / length).collect() } else { vec![0.0; n] }
    };
    let columns = Vec::from_iter(residuals.iter().map(unit));
    let count = columns.iter().filter(|own| dot(own, own) > 0.0).count();
    if count < 2 {
        return Vec::new();
    }
    let eigenvalue = |vector: &Vec<f64>| {
        let scores = crate::linalg::combination(&columns, vector);
        dot(&scores, &scores)
    };
    let mut vectors = right_singular_vectors(&columns, MAX_PATTERNS.min(count - 1));
    vectors.retain(|own| eigenvalue(own) > (1.0 + (count as f64 / n as f64).sqrt()).powi(2));
    let rest = (count as f64 - vectors.iter().map(eigenvalue).sum::<f64>()) / (count - vectors.len()) as f64;
    let loadings = |vector: &Vec<f64>| {
        let size = (MAX_SHARED * (eigenvalue(vector) - rest)).max(0.0).sqrt();
        vector.iter().map(|own| size * own).collect()
    };
    vectors.iter().map(loadings).collect()
}

/// For one response's measurements, the shapes of a Gaussian process along their positions.
fn bias_shapes(
    all: &[Measurement],
    places: &[usize],
    response: Surrogate<'_>,
    control: &Control,
) -> Result<Vec<Vec<f64>>> {
    if places.iter().all(|&place| all[place].bias == 0.0) {
        return Ok(Vec::new());
    }
    let position = |&place: &usize| match (response, all[place].columns) {
        (Surrogate::Curve(curve), ([a, b], share)) => {
            (1.0 - share) * curve.positions()[a] + share * curve.positions()[b]
        }
        _ => 0.0,
    };
    let positions = Vec::from_iter(places.iter().map(position));
    let [least, most] = [f64::min, f64::max].map(|pick| positions.iter().copied().reduce(pick).unwrap_or(0.0));
    let length = (BIAS_LENGTH * (most - least)).max(f64::MIN_POSITIVE);
    // Nyström's approximation, from evenly spaced knots.
    let knots = (0..BIAS_SHAPES).map(|knot| least + (most - least) * knot as f64 / (BIAS_SHAPES - 1) as f64);
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let everywhere = Vec::from_iter(knots.chain(positions));
    for knot in 0..BIAS_SHAPES {
        control.check()?;
        let left = |row: usize| {
            exp(-0.5 * ((everywhere[row] - everywhere[knot]) / length).powi(2))
                - columns.iter().map(|own| own[row] * own[knot]).sum::<f64>()
        };
        if left(knot) > 1e-8 {
            columns.push((0..everywhere.len()).map(|row| left(row) / left(knot).sqrt()).collect());
        }
    }
    let shape = |column: Vec<f64>| {
        let mut shape = vec![0.0; all.len()];
        places
            .iter()
            .zip(&column[BIAS_SHAPES..])
            .for_each(|(&place, own)| shape[place] = own * all[place].bias / all[place].sd);
        shape
    };
    Ok(columns.into_iter().map(shape).collect())
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(
        calibration: &'a Calibration<'a>,
        space: &'a ScoreSpace<'a>,
        control: &'a Control,
    ) -> Result<Self> {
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
            bias.extend(bias_shapes(measurements, places, response, control)?);
        }
        let (columns, patterns) = (measured.iter().map(needed).collect(), shared_patterns(residuals));
        Ok(Self { calibration, space, control, columns, measured, patterns, bias })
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

    /// The oracle is how the columns were made: two share nine tenths of their variance, and the others nothing.
    #[test]
    fn only_real_correlations_between_errors_are_kept() {
        let random = &mut crate::random::Random::new(0, 0);
        let [common, a, b, c, d] = [(); 5].map(|()| Vec::from_iter((0..400).map(|_| random.normal())));
        let mixed =
            |own: &[f64]| Vec::from_iter(common.iter().zip(own).map(|(common, own)| 0.95 * common + 0.31 * own));
        let patterns = shared_patterns(&[mixed(&a), mixed(&b), c, d]);
        let correlation = |i: usize, j: usize| patterns.iter().map(|own| own[i] * own[j]).sum::<f64>();
        assert!(
            (0.5..0.9).contains(&correlation(0, 1)) && correlation(0, 2).abs() < 0.1 && correlation(2, 3).abs() < 0.1
        );
    }
}

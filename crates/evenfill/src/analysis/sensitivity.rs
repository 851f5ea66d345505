//! Sobol' indices of a surrogate under independent inputs. For evenfill's own crates only.
//!
//! Two samples A and B come from one Sobol' sequence, and Aᵤ is A with the inputs u from B. Then (f(A) − f(Aᵤ))²/2 has
//! the mean Tᵤ·V (Jansen, 1999), and f(B)·(f(Aᵤ) − f(A)) the mean Sᵤ·V (Saltelli and others, 2010). V is the variance
//! over the same samples: dividing by that of the runs' responses would bring in their chance correlations.

use crate::analysis::Marginal;
use crate::construct::generator::{Generator, Sobol};
use crate::factors::Encoding;
use crate::limits::MAX_DIMENSION;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::data::mean_and_spread;
use crate::{Control, Interval, Result};

/// Independent scrambles, whose spread is the sampling error, and Student's 97.5 % point for so many.
pub(crate) const SCRAMBLES: usize = 8;
const STUDENT: f64 = 2.365;
/// Pairs are sought among this many inputs, those that interact most.
const PAIRED_INPUTS: usize = 6;
pub(crate) const CURVE_POINTS: usize = 25;

/// The surrogate's mean at rows of encoded inputs.
pub type Predictor<'a> = &'a dyn Fn(&[f64], &Control) -> Result<Vec<f64>>;

/// What a surrogate's response owes to each input.
pub trait Sensitivity {
    /// Some rows from the inputs' distributions.
    fn typical_rows(&self) -> Vec<f64>;

    /// Whether the inputs are independent, as far as the sample shows.
    fn is_independent(&self) -> bool {
        true
    }

    /// Each input's total index, roughly.
    fn totals(&self) -> Result<Vec<f64>>;

    /// `error` is the surrogate's root mean square error, noise apart, and `runs` the number that it was fitted to.
    fn findings(&self, error: f64, runs: usize) -> Result<Findings>;

    /// Some values of an input, each with the mean response over the other inputs.
    fn main_effect(&self, input: usize) -> Result<Vec<[f64; 2]>>;
}

/// A surrogate and the distributions of its inputs.
pub struct Analysis<'a> {
    /// In the order of their columns.
    pub inputs: &'a [(Encoding, Marginal)],
    /// It is given a quiet control.
    pub predict: Predictor<'a>,
    /// For threads and progress.
    pub control: &'a Control,
}

/// A share of the variance, and an interval that is meant to hold the simulator's own 95 % of the time.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Share {
    pub value: f64,
    pub interval: Interval,
}

/// All of it is estimated.
#[allow(missing_docs)]
pub struct Findings {
    pub mean: f64,
    pub sd: f64,
    /// The responses at the samples, in rising order.
    pub responses: Vec<f64>,
    pub first_order: Vec<Share>,
    pub total: Vec<Share>,
    /// Only where the inputs are not independent.
    pub shapley: Vec<Share>,
    /// What two inputs explain together beyond their own effects, the largest first.
    pub pairs: Vec<([usize; 2], Share)>,
}

/// The values of each input in A, and in B.
struct Samples([Vec<Vec<f64>>; 2]);

impl Analysis<'_> {
    /// The rows of one sample: fewer for many inputs, so that the work grows slowly.
    fn rows(&self) -> usize {
        (16_384 / self.inputs.len()).next_power_of_two().clamp(64, 1024)
    }

    fn samples(&self, rows: usize, scramble: u64) -> Samples {
        let count = self.inputs.len();
        let (width, mut random) = ((2 * count).min(MAX_DIMENSION), Random::new(scramble, 0));
        let mut points = vec![0.0; rows * width];
        Sobol::new(width, Some(scramble)).fill(0, &mut points, self.control.arch());
        Samples([0, 1].map(|side| {
            let column = |(input, (_, marginal)): (usize, &(Encoding, Marginal))| match 2 * input + side {
                axis if axis < width => marginal.at(points.iter().copied().skip(axis).step_by(width)),
                _ => marginal.at((0..rows).map(|_| random.unit())),
            };
            self.inputs.iter().enumerate().map(column).collect()
        }))
    }

    /// The responses at A, with the chosen inputs from B.
    fn mixed(&self, Samples(sides): &Samples, is_from_b: impl Fn(usize) -> bool) -> Result<Vec<f64>> {
        let x = Marginal::encoded(self.inputs, sides[0][0].len(), |input, row| {
            sides[usize::from(is_from_b(input))][input][row]
        });
        (self.predict)(&x, &self.control.quiet())
    }
}

impl Sensitivity for Analysis<'_> {
    fn typical_rows(&self) -> Vec<f64> {
        let Samples([sample, _]) = self.samples(256, 0);
        Marginal::encoded(self.inputs, 256, |input, row| sample[input][row])
    }

    fn totals(&self) -> Result<Vec<f64>> {
        let samples = self.samples(self.rows(), 0);
        let (at_a, at_b) = (self.mixed(&samples, |_| false)?, self.mixed(&samples, |_| true)?);
        let sd = mean_and_spread(&[&at_a[..], &at_b].concat()).1.max(f64::MIN_POSITIVE);
        let total = |input: usize| Ok(total_index(&at_a, &self.mixed(&samples, |other| other == input)?, sd).min(1.0));
        (0..self.inputs.len()).map(total).collect()
    }

    fn findings(&self, error: f64, runs: usize) -> Result<Findings> {
        let count = self.inputs.len();
        let samples: Vec<Samples> = (0..SCRAMBLES).map(|scramble| self.samples(self.rows(), scramble as u64)).collect();
        let on_each = |is_from_b: &dyn Fn(usize) -> bool| {
            samples.iter().map(|samples| self.mixed(samples, is_from_b)).collect::<Result<Vec<_>>>()
        };
        let (at_a, at_b) = (on_each(&|_| false)?, on_each(&|_| true)?);
        let mut responses = [at_a.concat(), at_b.concat()].concat();
        let (mean, sd) = mean_and_spread(&responses);
        responses.sort_unstable_by(f64::total_cmp);
        let unit = sd.max(f64::MIN_POSITIVE);
        // For each scramble, the closed and the total index of some inputs.
        let indices = |inputs: &[usize]| -> Result<(Vec<f64>, Vec<f64>)> {
            let both = |((a, b), mixed): ((&Vec<f64>, &Vec<f64>), Vec<f64>)| {
                // Its own variance, so that the scrambles' spread holds the error of that too.
                let unit = mean_and_spread(&[&a[..], b].concat()).1.max(unit / 10.0);
                let products =
                    a.iter().zip(b).zip(&mixed).map(|((a, b), mixed)| (b - mean) / unit * ((mixed - a) / unit));
                (products.sum::<f64>() / a.len() as f64, total_index(a, &mixed, unit))
            };
            Ok(at_a.iter().zip(&at_b).zip(on_each(&|input| inputs.contains(&input))?).map(both).unzip())
        };
        let single = |input: usize| {
            self.control.report("explaining", input as u64, count as u64).and_then(|()| indices(&[input]))
        };
        let singles = (0..count).map(single).collect::<Result<Vec<_>>>()?;
        let share = |estimates: &[f64], most: f64| share(estimates, most, (error / unit).min(1.0), runs);
        let total: Vec<Share> = singles.iter().map(|(_, total)| share(total, 1.0)).collect();
        let first_order: Vec<Share> =
            singles.iter().zip(&total).map(|((first, _), total)| share(first, total.value)).collect();

        let mut paired: Vec<usize> = (0..count).collect();
        let shared = |input: usize| total[input].value - first_order[input].value + total[input].value / 100.0;
        paired.sort_indirectly_by(|&a, &b| shared(b).total_cmp(&shared(a)));
        paired.truncate(PAIRED_INPUTS);
        paired.sort_unstable();
        let mut pairs = Vec::new();
        for (place, &second) in paired.iter().enumerate() {
            for &first in &paired[..place] {
                let closed =
                    indices(&[first, second])?.0.into_iter().zip(singles[first].0.iter().zip(&singles[second].0));
                let beyond: Vec<f64> = closed.map(|(both, (first, second))| both - first - second).collect();
                pairs.push(([first, second], share(&beyond, total[first].value.min(total[second].value))));
            }
        }
        pairs.sort_indirectly_by(|a, b| b.1.value.total_cmp(&a.1.value));
        Ok(Findings { mean, sd, responses, first_order, total, shapley: Vec::new(), pairs })
    }

    fn main_effect(&self, input: usize) -> Result<Vec<[f64; 2]>> {
        let ((encoding, marginal), rows) = (&self.inputs[input], self.rows().min(256));
        let mut values =
            marginal.at((0..CURVE_POINTS).map(|place| 0.01 + 0.98 * place as f64 / (CURVE_POINTS - 1) as f64));
        if let (Encoding::Indicators(_), Marginal::Values(levels)) = (encoding, marginal) {
            values = levels.clone();
        }
        values.dedup();
        let Samples([sample, _]) = self.samples(rows, 0);
        let point = |value: f64| {
            let x = Marginal::encoded(
                self.inputs,
                rows,
                |other, row| if other == input { value } else { sample[other][row] },
            );
            Ok([value, mean_and_spread(&(self.predict)(&x, &self.control.quiet())?).0])
        };
        values.into_iter().map(point).collect()
    }
}

pub(crate) fn total_index(at_a: &[f64], mixed: &[f64], sd: f64) -> f64 {
    at_a.iter().zip(mixed).map(|(a, mixed)| ((a - mixed) / sd).powi(2)).sum::<f64>() / (2 * at_a.len()) as f64
}

/// The surrogate's error, of relative size ε, moves a share S in two ways. Its own variance ε² may belong to these
/// inputs or to others. And its part along their effect, about 2ε/√n, moves S by 2·√(S(1 − S)) times as much.
pub(crate) fn share(estimates: &[f64], most: f64, error: f64, runs: usize) -> Share {
    let (mean, spread) = mean_and_spread(estimates);
    let value = mean.clamp(0.0, most);
    let (sampling, along) = (spread / ((estimates.len() - 1) as f64).sqrt(), 2.0 * error / (runs as f64).sqrt());
    let half = libm::hypot(STUDENT * sampling, 4.0 * (value * (1.0 - value)).sqrt() * along);
    let (lower, upper) = (value - half - error * error * value, value + half + error * error * (1.0 - value));
    Share { value, interval: Interval { lower: lower.max(0.0), upper: upper.min(1.0) } }
}

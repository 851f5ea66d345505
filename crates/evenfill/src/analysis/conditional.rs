//! Sensitivity where the inputs are not independent. For evenfill's own crates only.
//!
//! The indices are those of Kucherenko, Tarantola and Annoni (2012), and nothing outside the inputs' distribution is
//! predicted. The first-order one is the variance of the mean response given an input, from bins of a sample. The total
//! one is half the mean square change when the input is drawn afresh, given the others.
//!
//! An input's Shapley effect is what it adds to the total index of the inputs before it, averaged over their orders
//! (Song, Nelson and Staum, 2016). These shares add to 1.

use super::dependence::{Constrained, Correlated, Dependence};
use super::sensitivity::{CURVE_POINTS, Findings, Predictor, SCRAMBLES, Sensitivity, share, total_index};
use crate::analysis::Marginal;
use crate::factors::Encoding;
use crate::random::Random;
use crate::region::Region;
use crate::sorting::IndirectSort;
use crate::surrogate::data::mean_and_spread;
use crate::{Control, Result};

/// The rows that each point of a main effect is a mean over.
const CURVE_ROWS: usize = 512;
/// The orders of the inputs in each part of the sample. Every second one is the one before it, reversed.
const ORDERS: usize = 16;

/// A surrogate, and its responses at a sample of its inputs.
pub struct Conditional<'a> {
    dependence: Box<dyn Dependence + 'a>,
    encodings: Vec<Encoding>,
    /// For each input, its axis if it has one.
    axes: Vec<Option<usize>>,
    /// For each axis, whether it is independent of the others.
    is_free: Vec<bool>,
    predict: Predictor<'a>,
    control: &'a Control,
    positions: Vec<f64>,
    x: Vec<f64>,
    responses: Vec<f64>,
}

impl<'a> Conditional<'a> {
    /// The region's factors start with one for each encoding.
    pub fn within(
        region: &'a Region,
        encodings: Vec<Encoding>,
        predict: Predictor<'a>,
        control: &'a Control,
    ) -> Result<Self> {
        Self::new(Box::new(Constrained { region, encodings: encodings.clone() }), encodings, predict, control)
    }

    /// Each pair of inputs has its rank correlation.
    pub fn correlated(
        inputs: &'a [(Encoding, Marginal)],
        pairs: &[([usize; 2], f64)],
        predict: Predictor<'a>,
        control: &'a Control,
    ) -> Result<Self> {
        let encodings = inputs.iter().map(|(encoding, _)| encoding.clone()).collect();
        Self::new(Box::new(Correlated::new(inputs, pairs)), encodings, predict, control)
    }

    fn new(
        dependence: Box<dyn Dependence + 'a>,
        encodings: Vec<Encoding>,
        predict: Predictor<'a>,
        control: &'a Control,
    ) -> Result<Self> {
        let rows = SCRAMBLES * (16_384 / encodings.len()).next_power_of_two().clamp(128, 1024);
        let positions = dependence.sample(rows, control)?;
        let is_free = (0..positions.len() / rows).map(|axis| dependence.is_independent(axis, &positions)).collect();
        let x = dependence.encoded(&positions)?;
        let responses = predict(&x, &control.quiet())?;
        Ok(Self { axes: dependence.axes(), dependence, encodings, is_free, predict, control, positions, x, responses })
    }

    fn responses_at(&self, positions: &[f64]) -> Result<Vec<f64>> {
        (self.predict)(&self.dependence.encoded(positions)?, &self.control.quiet())
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.positions[row * self.is_free.len()..][..self.is_free.len()]
    }

    /// Gives some points other values on an independent axis: those of rows of the sample, at random.
    fn shuffle(&self, points: &mut [f64], axis: usize, random: &mut Random) {
        let values = points.iter_mut().skip(axis).step_by(self.is_free.len());
        values.for_each(|value| *value = self.row(random.index(self.responses.len()))[axis]);
    }

    /// The responses at the first rows, with one input drawn afresh.
    fn redrawn(&self, input: usize, rows: usize) -> Result<Vec<f64>> {
        let Some(axis) = self.axes[input] else { return Ok(self.responses[..rows].into()) };
        let (mut positions, random) =
            (self.positions[..rows * self.is_free.len()].to_vec(), &mut Random::new(0, 1 + input as u64));
        if self.is_free[axis] {
            self.shuffle(&mut positions, axis, random);
        } else {
            self.dependence.vary(&mut positions, axis, random);
        }
        self.responses_at(&positions)
    }

    /// Each input's Shapley effect, from one part of the sample.
    fn shapley_effects(&self, part: usize, unit: f64) -> Result<Vec<f64>> {
        let (d, rows) = (self.is_free.len(), self.responses.len() / SCRAMBLES / ORDERS);
        let (mut order, random) = (Vec::from_iter(0..self.axes.len()), &mut Random::new(1, part as u64));
        let mut effects = vec![0.0; order.len()];
        for number in 0..ORDERS {
            if number % 2 == 0 {
                random.shuffle(&mut order)
            } else {
                order.reverse()
            }
            let first = (part * ORDERS + number) * rows;
            let (mut positions, mut stages, mut dependent) =
                (self.positions[first * d..][..rows * d].to_vec(), vec![], vec![]);
            for axis in order.iter().map(|&input| self.axes[input]) {
                match axis {
                    Some(axis) if self.is_free[axis] => self.shuffle(&mut positions, axis, random),
                    Some(axis) => {
                        dependent.push(axis);
                        self.redraw_dependent(&mut positions, &dependent, random);
                    }
                    None => {}
                }
                stages.extend_from_slice(&positions);
            }
            let mut before = 0.0;
            for (&input, responses) in order.iter().zip(self.responses_at(&stages)?.chunks(rows)) {
                let total = total_index(&self.responses[first..][..rows], responses, unit);
                effects[input] += total - std::mem::replace(&mut before, total);
            }
        }
        let whole = effects.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Ok(effects.into_iter().map(|effect| effect / whole).collect())
    }

    fn redraw_dependent(&self, points: &mut [f64], axes: &[usize], random: &mut Random) {
        if axes.len() < self.is_free.iter().filter(|is_free| !**is_free).count() {
            return self.dependence.redraw(points, axes, random);
        }
        for point in points.chunks_mut(self.is_free.len()) {
            let other = self.row(random.index(self.responses.len()));
            axes.iter().for_each(|&axis| point[axis] = other[axis]);
        }
    }

    /// Each row's number for one input.
    fn numbers(&self, input: usize) -> Vec<f64> {
        let (first, encoding) =
            (self.encodings[..input].iter().map(Encoding::width).sum::<usize>(), &self.encodings[input]);
        let rows = self.x.chunks_exact(self.x.len() / self.responses.len());
        rows.map(|row| Marginal::number_of(&row[first..][..encoding.width()], encoding)).collect()
    }

    /// The rows of each bin, by rising number. Equal numbers share one, and a category's levels have their own.
    fn bins(&self, input: usize, numbers: &[f64]) -> Vec<Vec<usize>> {
        let mut sorted = Vec::from_iter(0..numbers.len());
        sorted.sort_indirectly_by(|&a, &b| numbers[a].total_cmp(&numbers[b]));
        let is_category = matches!(self.encodings[input], Encoding::Indicators(_));
        let (size, mut bins) =
            (if is_category { 1 } else { numbers.len().div_ceil(CURVE_POINTS) }, Vec::<Vec<_>>::new());
        for equals in sorted.chunk_by(|&a, &b| numbers[a] == numbers[b]) {
            match bins.last_mut().filter(|bin| bin.len() < size && equals.len() < size) {
                Some(bin) => bin.extend_from_slice(equals),
                None => bins.push(equals.into()),
            }
        }
        bins
    }

    /// One less the variance within bins over the whole variance, each taken without bias.
    fn first_order(&self, input: usize, numbers: &[f64], responses: &[f64]) -> f64 {
        let (bins, sd) = (self.bins(input, numbers), mean_and_spread(responses).1);
        let spread = |bin: &[usize]| mean_and_spread(&Vec::from_iter(bin.iter().map(|&row| responses[row]))).1;
        let within: f64 = bins.iter().map(|bin| bin.len() as f64 * (spread(bin) / sd).powi(2)).sum();
        let (count, freedom) = (numbers.len() as f64, (numbers.len() - bins.len()) as f64);
        if sd > 0.0 && freedom > 0.0 { 1.0 - within / freedom * (count - 1.0) / count } else { 0.0 }
    }
}

impl Sensitivity for Conditional<'_> {
    fn typical_rows(&self) -> Vec<f64> {
        self.x[..self.x.len() / self.responses.len() * 256].into()
    }

    fn is_independent(&self) -> bool {
        self.is_free.iter().all(|&is_free| is_free)
    }

    fn totals(&self) -> Result<Vec<f64>> {
        let (rows, sd) = (self.responses.len() / SCRAMBLES, mean_and_spread(&self.responses).1.max(f64::MIN_POSITIVE));
        let total = |input: usize| Ok(total_index(&self.responses[..rows], &self.redrawn(input, rows)?, sd).min(1.0));
        (0..self.encodings.len()).map(total).collect()
    }

    fn findings(&self, error: f64, runs: usize) -> Result<Findings> {
        let ((mean, sd), mut responses) = (mean_and_spread(&self.responses), self.responses.clone());
        responses.sort_unstable_by(f64::total_cmp);
        let (unit, rows, count) = (sd.max(f64::MIN_POSITIVE), responses.len() / SCRAMBLES, self.encodings.len());
        let share = |estimates: Vec<f64>| share(&estimates, 1.0, (error / unit).min(1.0), runs);
        let (mut first_order, mut total, mut shapley) = (Vec::new(), Vec::new(), Vec::new());
        for input in 0..count {
            self.control.report("explaining", input as u64, count as u64)?;
            let numbers = self.numbers(input);
            let parts = numbers.chunks(rows).zip(self.responses.chunks(rows));
            first_order.push(share(parts.map(|(numbers, own)| self.first_order(input, numbers, own)).collect()));
            let redrawn = self.redrawn(input, responses.len())?;
            let parts = self.responses.chunks(rows).zip(redrawn.chunks(rows));
            total.push(share(parts.map(|(before, after)| total_index(before, after, unit)).collect()));
        }
        if !self.is_independent() {
            let of_part = |part: usize| {
                self.control.report("sharing out the variance", part as u64, SCRAMBLES as u64)?;
                self.shapley_effects(part, unit)
            };
            let parts = (0..SCRAMBLES).map(of_part).collect::<Result<Vec<_>>>()?;
            shapley.extend((0..count).map(|input| share(parts.iter().map(|part| part[input]).collect())));
        }
        Ok(Findings { mean, sd, responses, first_order, total, shapley, pairs: Vec::new() })
    }

    /// Every bin has the same values of whatever is independent of the input, so that those add no noise to the curve.
    fn main_effect(&self, input: usize) -> Result<Vec<[f64; 2]>> {
        let numbers = self.numbers(input);
        let follows = |other: usize| {
            self.axes[input].is_some_and(|axis| other == axis || !(self.is_free[axis] || self.is_free[other]))
        };
        let axes = Vec::from_iter((0..self.is_free.len()).filter(|&axis| follows(axis)));
        let (mut curve, mut offset) = (Vec::new(), mean_and_spread(&self.responses).0);
        for bin in self.bins(input, &numbers) {
            let mut positions = self.positions[..CURVE_ROWS * self.is_free.len()].to_vec();
            for (place, point) in positions.chunks_mut(self.is_free.len()).enumerate() {
                let source = self.row(bin[place * bin.len() / CURVE_ROWS]);
                axes.iter().for_each(|&axis| point[axis] = source[axis]);
            }
            let mean = mean_and_spread(&self.responses_at(&positions)?).0;
            offset -= mean * (bin.len() as f64 / numbers.len() as f64);
            curve.push([numbers[bin[bin.len() / 2]], mean]);
        }
        // The whole sample knows the curve's mean better than those few rows do.
        Ok(curve.into_iter().map(|[value, mean]| [value, mean + offset]).collect())
    }
}

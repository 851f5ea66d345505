//! Sensitivity within a region, where the inputs are not independent. For evenfill's own crates only.
//!
//! The indices are those of Kucherenko, Tarantola and Annoni (2012), and no run outside the region is predicted. The
//! first-order one is the variance of the mean response given an input, from bins of a uniform sample. The total one is
//! half the mean square change when the input is drawn afresh within the region.

use super::sensitivity::{CURVE_POINTS, Findings, Predictor, SCRAMBLES, Sensitivity, share, total_index};
use crate::analysis::Marginal;
use crate::factors::Encoding;
use crate::random::Random;
use crate::region::Region;
use crate::surrogate::data::mean_and_spread;
use crate::{Control, Result};

/// A surrogate, and its responses at a sample of a region.
pub struct Conditional<'a> {
    region: &'a Region,
    /// Of the region's first factors, which are the surrogate's inputs.
    encodings: Vec<Encoding>,
    predict: Predictor<'a>,
    control: &'a Control,
    positions: Vec<f64>,
    x: Vec<f64>,
    responses: Vec<f64>,
}

impl<'a> Conditional<'a> {
    /// The region's factors start with one for each encoding.
    pub fn new(
        region: &'a Region,
        encodings: Vec<Encoding>,
        predict: Predictor<'a>,
        control: &'a Control,
    ) -> Result<Self> {
        let d = region.axes.len();
        let drawn = region.measuring_sample(control)?;
        let rows = SCRAMBLES * (16_384 / encodings.len()).clamp(128, 1024);
        let all = drawn.uniform.iter().chain(drawn.borderline.iter().flatten());
        let positions = all.copied().cycle().take(rows * d).collect();
        let mut sample = Self { region, encodings, predict, control, positions, x: Vec::new(), responses: Vec::new() };
        sample.x = sample.encoded(&sample.positions)?;
        sample.responses = predict(&sample.x, &control.quiet())?;
        Ok(sample)
    }

    fn encoded(&self, positions: &[f64]) -> Result<Vec<f64>> {
        let mut x = Vec::new();
        for point in positions.chunks_exact(self.region.axes.len()) {
            let values = self.region.decode(point)?;
            self.encodings.iter().zip(values).try_for_each(|(encoding, value)| encoding.encode(value, &mut x))?;
        }
        Ok(x)
    }

    /// The responses at the first rows, with one input drawn afresh.
    fn redrawn(&self, input: usize, rows: usize) -> Result<Vec<f64>> {
        let factors = self.region.factors().all();
        if factors[input].is_fixed() {
            return Ok(self.responses[..rows].into());
        }
        let axis = factors[..input].iter().filter(|factor| !factor.is_fixed()).count();
        let mut positions = self.positions[..rows * self.region.axes.len()].to_vec();
        self.region.redraw(&mut positions, axis, &mut Random::new(0, 1 + input as u64));
        (self.predict)(&self.encoded(&positions)?, &self.control.quiet())
    }

    /// Each row's number for one input, with its response.
    fn pairs(&self, input: usize) -> Vec<[f64; 2]> {
        let (first, encoding) =
            (self.encodings[..input].iter().map(Encoding::width).sum::<usize>(), &self.encodings[input]);
        let rows = self.x.chunks_exact(self.x.len() / self.responses.len());
        rows.zip(&self.responses)
            .map(|(row, &y)| [Marginal::number_of(&row[first..][..encoding.width()], encoding), y])
            .collect()
    }

    /// The middle number and the responses of each bin. Equal numbers share one, and a category's levels have their own.
    fn bins(&self, input: usize, pairs: &[[f64; 2]]) -> Vec<(f64, Vec<f64>)> {
        let mut sorted = pairs.to_vec();
        sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let is_category = matches!(self.encodings[input], Encoding::Indicators(_));
        let (size, mut bins) = (if is_category { 1 } else { pairs.len().div_ceil(CURVE_POINTS) }, Vec::<Vec<_>>::new());
        for equals in sorted.chunk_by(|a, b| a[0] == b[0]) {
            match bins.last_mut().filter(|bin| bin.len() < size && equals.len() < size) {
                Some(bin) => bin.extend_from_slice(equals),
                None => bins.push(equals.into()),
            }
        }
        bins.into_iter().map(|bin| (bin[bin.len() / 2][0], bin.iter().map(|[_, y]| *y).collect())).collect()
    }

    /// One less the variance within bins over the whole variance, each taken without bias.
    fn first_order(&self, input: usize, pairs: &[[f64; 2]]) -> f64 {
        let (bins, sd) = (self.bins(input, pairs), mean_and_spread(&Vec::from_iter(pairs.iter().map(|[_, y]| *y))).1);
        let within: f64 = bins.iter().map(|(_, y)| y.len() as f64 * (mean_and_spread(y).1 / sd).powi(2)).sum();
        let (count, freedom) = (pairs.len() as f64, (pairs.len() - bins.len()) as f64);
        if sd > 0.0 && freedom > 0.0 { 1.0 - within / freedom * (count - 1.0) / count } else { 0.0 }
    }
}

impl Sensitivity for Conditional<'_> {
    fn typical_rows(&self) -> Vec<f64> {
        self.x[..self.x.len() / self.responses.len() * 256].into()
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
        let (mut first_order, mut total) = (Vec::new(), Vec::new());
        for input in 0..count {
            self.control.report("explaining", input as u64, count as u64)?;
            first_order
                .push(share(self.pairs(input).chunks(rows).map(|pairs| self.first_order(input, pairs)).collect()));
            let redrawn = self.redrawn(input, responses.len())?;
            let parts = self.responses.chunks(rows).zip(redrawn.chunks(rows));
            total.push(share(parts.map(|(before, after)| total_index(before, after, unit)).collect()));
        }
        Ok(Findings { mean, sd, responses, first_order, total, pairs: Vec::new() })
    }

    fn main_effect(&self, input: usize) -> Result<Vec<[f64; 2]>> {
        Ok(self.bins(input, &self.pairs(input)).into_iter().map(|(value, y)| [value, mean_and_spread(&y).0]).collect())
    }
}

//! The distribution of each of an event's quantities at any inputs.
//!
//! A formula of several terms is followed along its steepest direction in their normal scores, as in the first-order
//! reliability method. It gets a model of its own instead if that predicts the runs better.

use std::borrow::Cow;

use super::Event;
use super::belief::{Belief, Point};
use super::source::{Prediction, Source};
use crate::acquisition::knowledge::Knowledge;
use crate::acquisition::quantiles::{Quantiles, SCORES};
use crate::acquisition::{Quantity, Runs};
use crate::factors::{Encoding, Factors};
use crate::region::Logic;
use crate::surrogate::{Emulation, Posterior};
use crate::{Control, Result};

/// Of a limit from a value that runs rest on, in sds of the response.
const CLEARANCE: f64 = 3e-3;
/// With more runs, a second model of each term would take too long.
const MAX_COMPARED: usize = 5000;

pub(super) struct Models<'a> {
    pub(super) event: &'a Event<'a>,
    /// The event's, with its ends clear of any values that runs rest on.
    pub(super) logic: Logic,
    pub(super) width: usize,
    /// One for each term, and then for each formula that has its own.
    sources: Vec<Source<'a>>,
    /// For each quantity, the place of any model of its own.
    own: Vec<Option<usize>>,
    /// For each quantity, its sd over the runs.
    pub(super) sizes: Vec<f64>,
}

/// Quick fits to the first so many runs.
pub(super) struct Fitter<'a> {
    pub(super) event: &'a Event<'a>,
    pub(super) runs: &'a Runs<'a>,
    pub(super) count: usize,
    pub(super) factors: &'a Factors,
    pub(super) control: &'a Control,
}

impl<'a> Fitter<'a> {
    /// A power transform can put a limit that no run has reached out of all reach, so it waits until one has.
    fn fit(&self, emulation: &Emulation, y: &[f64], is_bracketed: bool) -> Result<(Posterior, Vec<f64>)> {
        let Self { runs, count, control, .. } = *self;
        emulation.run_for_event(&runs.x[..count * runs.width()], &runs.encodings, y, is_bracketed, control)
    }

    fn of_term(&self, term: usize) -> Result<(Posterior, Vec<f64>)> {
        let mut readers = self.event.quantities.iter().enumerate().filter(|(_, own)| own.terms.contains(&term));
        let is_bracketed = readers.all(|(place, _)| self.event.is_bracketed(place, self.runs, self.count));
        self.fit(&self.runs.terms[term].emulation, &self.runs.terms[term].values[..self.count], is_bracketed)
    }

    /// Ends that the least error in a prediction cannot cross: half way between whole numbers, and a little to one side of
    /// a value that several runs rest on, as a spill does on 0.
    fn clear_of_values(&self, quantity: &Quantity<'_>, [lower, upper]: [f64; 2]) -> [f64; 2] {
        if self.is_whole(quantity) {
            return [lower.ceil() - 0.5, upper.floor() + 0.5];
        }
        let rows = Vec::from_iter(0..self.runs.n());
        [(lower, -1.0), (upper, 1.0)].map(|(end, outwards)| {
            let values = rows.iter().map(|&run| self.runs.value(quantity, run));
            match Vec::from_iter(
                values.filter(|value| end.is_finite() && (value - end).abs() <= 1e-10 * end.abs() + 1e-300),
            )[..]
            {
                [value, _, ..] => {
                    let side = if (lower..=upper).contains(&value) { outwards } else { -outwards };
                    end + side * CLEARANCE * self.runs.spread(quantity, &rows)
                }
                _ => end,
            }
        })
    }

    /// Whether it is a count or a flag. Runs on a grid of whole numbers may give whole results by chance.
    fn is_whole(&self, quantity: &Quantity<'_>) -> bool {
        let Self { runs, factors, .. } = *self;
        let is_whole = |value: f64| value.fract() == 0.0 && value.abs() < 1e9;
        let whole_columns = (0..runs.width())
            .filter(|&column| runs.x.iter().skip(column).step_by(runs.width()).all(|&own| is_whole(own)));
        let levelled =
            factors.all().iter().filter(|own| own.level_count().is_some()).map(|own| Encoding::of(own).width());
        whole_columns.count() <= levelled.sum() && (0..runs.n()).all(|run| is_whole(runs.value(quantity, run)))
    }

    /// A term is fitted unless it is given.
    pub(super) fn models(&self, given: &[Option<Source<'a>>]) -> Result<Models<'a>> {
        let Self { event, runs, count, .. } = *self;
        let (rows, mut sources, mut left_out) = (Vec::from_iter(0..count), Vec::new(), Vec::new());
        let is_given = |term: usize| given.get(term).is_some_and(Option::is_some);
        // The runs do not hold a curve's noise, so a summary from a curve's model is never replaced.
        let is_summary = |term: &usize| matches!(given.get(*term), Some(Some(Source::Summary(..))));
        let is_compared =
            |own: &Quantity<'_>| own.terms.len() > 1 && !own.terms.iter().any(is_summary) && count <= MAX_COMPARED;
        for term in 0..runs.terms.len() {
            let is_needed =
                !is_given(term) || event.quantities.iter().any(|own| is_compared(own) && own.terms.contains(&term));
            let (posterior, estimates) = is_needed.then(|| self.of_term(term)).transpose()?.unzip();
            sources
                .extend(given.get(term).cloned().flatten().or(posterior.map(|own| Source::Posterior(Cow::Owned(own)))));
            left_out.push(estimates.unwrap_or_default());
        }
        let mut own = vec![None; event.quantities.len()];
        for (place, quantity) in event.quantities.iter().enumerate().filter(|(_, own)| is_compared(own)) {
            let Some(y) = runs.values(quantity, &rows) else { continue };
            let emulation = runs.terms[quantity.terms[0]].emulation.for_another_response();
            let (posterior, direct) = self.fit(&emulation, &y, event.is_bracketed(place, runs, count))?;
            if runs.prefers_direct(quantity, &rows, &left_out, &direct) {
                own[place] = Some(sources.len());
                sources.push(Source::Posterior(Cow::Owned(posterior)));
            }
        }
        let sizes = event.quantities.iter().map(|quantity| runs.spread(quantity, &rows)).collect();
        let logic = event.logic.with_ends(&|number, ends| self.clear_of_values(&event.quantities[number], ends));
        Ok(Models { event, logic, width: runs.width(), sources, own, sizes })
    }
}

impl Models<'_> {
    fn is_used(&self, source: usize) -> bool {
        let mut quantities = self.event.quantities.iter().zip(&self.own);
        quantities.any(|(quantity, own)| own.map_or(quantity.terms.contains(&source), |own| own == source))
    }

    /// For each model that is used, its errors at these rows.
    pub(super) fn knowledge(&self, x: &[f64], control: &Control) -> Result<Vec<Option<Knowledge>>> {
        let of = |(place, source): (usize, &Source<'_>)| {
            self.is_used(place).then(|| source.knowledge(x, x.len() / self.width, control)).transpose()
        };
        self.sources.iter().enumerate().map(of).collect()
    }

    pub(super) fn at(&self, x: &[f64], control: &Control) -> Result<Vec<Point>> {
        let column = |(place, source): (usize, &Source<'_>)| match self.is_used(place) {
            true => source.at(x, self.width, control),
            false => Ok(Vec::new()),
        };
        let columns = self.sources.iter().enumerate().map(column).collect::<Result<Vec<_>>>()?;
        let at = |(point, row): (usize, &[f64])| {
            let of = |(quantity, own): (&Quantity<'_>, &Option<usize>)| match *own {
                Some(own) => belief(columns[own][point].0, &[(own, 1.0, columns[own][point].1)]),
                None => {
                    composite(quantity, row, &Vec::from_iter(quantity.terms.iter().map(|&term| columns[term][point])))
                }
            };
            Point(self.event.quantities.iter().zip(&self.own).map(of).collect())
        };
        Ok(x.chunks(self.width).enumerate().map(at).collect())
    }
}

/// From each source's place, its part of a unit direction, and its share of noise.
fn belief(quantiles: Quantiles, parts: &[(usize, f64, f64)]) -> Belief {
    let loadings = parts.iter().map(|&(source, part, noise)| (source, part * (1.0 - noise * noise).max(0.0).sqrt()));
    let noise = parts.iter().map(|(_, part, noise)| (part * noise).powi(2)).sum::<f64>().sqrt();
    Belief { quantiles, loadings: loadings.collect(), noise }
}

fn composite(quantity: &Quantity<'_>, row: &[f64], terms: &[Prediction]) -> Belief {
    let mut direction = vec![1.0; terms.len()];
    if terms.len() > 1 {
        let moved = |(by, knot): (usize, usize)| {
            Vec::from_iter(terms.iter().enumerate().map(|(term, own)| own.0.0[if term == by { knot } else { 2 }]))
        };
        let values =
            (quantity.formula)(row, &Vec::from_iter((0..terms.len()).flat_map(|by| [(by, 1), (by, 3)]).map(moved)));
        let slopes = values.chunks(2).map(|pair| Some(pair[1] - pair[0]).filter(|own| own.is_finite()).unwrap_or(0.0));
        let length = slopes.clone().fold(0.0, libm::hypot);
        direction =
            slopes.map(|own| if length > 0.0 { own / length } else { (terms.len() as f64).sqrt().recip() }).collect();
    }
    let at_knot = |knot: usize| match terms {
        [(only, _)] => vec![only.0[knot]],
        _ => terms.iter().zip(&direction).map(|(own, part)| own.0.at(part * SCORES[knot])).collect(),
    };
    let found = (quantity.formula)(row, &[0, 1, 2, 3, 4].map(at_knot));
    let median = found[2].clamp(f64::MIN / 4.0, f64::MAX / 4.0);
    let mut values =
        [0, 1, 2, 3, 4].map(|knot| if found[knot].is_finite() && !median.is_nan() { found[knot] } else { median });
    let sign = if values[3] < values[1] { -1.0 } else { 1.0 };
    values.sort_unstable_by(f64::total_cmp);
    let parts = quantity.terms.iter().zip(direction).zip(terms).map(|((&term, part), own)| (term, sign * part, own.1));
    belief(Quantiles(values), &Vec::from_iter(parts))
}

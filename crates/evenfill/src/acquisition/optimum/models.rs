//! The distribution of each objective and limit at any inputs.
//!
//! A formula of several terms is predicted from their models, as in Astudillo and Frazier (2019), or by a model of its own
//! values, whichever predicts the runs better. A ratio of two responses that rise together needs the second.

use std::borrow::Cow;

use super::goal::{Goal, Limit};
use crate::acquisition::Quantity;
use crate::acquisition::quantiles::{Quantiles, SCORES};
use crate::acquisition::runs::Runs;
use crate::factors::normal;
use crate::random::Random;
use crate::surrogate::Posterior;
use crate::{Control, Result};

/// Of a formula at each point.
const DRAWS: usize = 32;

/// From a row of inputs, so many draws, with the same random numbers at every row.
type Drawer<'a> = &'a dyn Fn(&[f64], usize) -> Result<Vec<f64>>;

/// What predicts a term.
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Predictor<'a> {
    Posterior(Cow<'a, Posterior>),
    Draws(Drawer<'a>),
}

pub(super) struct Models<'a> {
    goal: &'a Goal<'a>,
    width: usize,
    /// One for each term, and then for each formula that has its own.
    predictors: Vec<Predictor<'a>>,
    /// For each quantity, the place of any model of its own.
    own: Vec<Option<usize>>,
    /// For each quantity, its size.
    pub(super) spreads: Vec<f64>,
    /// For each term, a Latin sample of normal scores.
    scores: Vec<Vec<f64>>,
}

impl<'a> Models<'a> {
    pub(super) fn new(goal: &'a Goal<'a>, runs: &Runs<'_>, rows: &[usize], predictors: Vec<Predictor<'a>>) -> Self {
        let even = Vec::from_iter((0..DRAWS).map(|draw| normal::quantile((draw as f64 + 0.5) / DRAWS as f64)));
        let shuffled = |term: usize| {
            let mut scores = even.clone();
            Random::new(0, term as u64).shuffle(&mut scores);
            scores
        };
        Self {
            goal,
            width: runs.width(),
            scores: (0..predictors.len()).map(shuffled).collect(),
            predictors,
            own: vec![None; goal.quantities().count()],
            spreads: goal.quantities().map(|quantity| runs.spread(quantity, rows)).collect(),
        }
    }

    /// Of these runs, among which at least two must differ. With `may_reuse`, a term's model of all runs serves.
    pub(super) fn fit(
        goal: &'a Goal<'a>,
        runs: &'a Runs<'a>,
        rows: &[usize],
        may_reuse: bool,
        control: &Control,
    ) -> Result<Self> {
        let (x, is_for_front) = (&runs.rows(rows), goal.objectives.len() > 1);
        let fit = |term: usize, y: &[f64]| {
            runs.terms[term].emulation.run_for_search(x, &runs.encodings, y, is_for_front, control)
        };
        let (mut predictors, mut left_out) = (Vec::new(), Vec::new());
        for (place, term) in runs.terms.iter().enumerate() {
            let is_compared = goal.quantities().any(|own| own.terms.len() > 1 && own.terms.contains(&place));
            let (posterior, estimates) = match term.posterior.filter(|_| may_reuse && !is_compared) {
                Some(posterior) => (Cow::Borrowed(posterior), Vec::new()),
                None => {
                    let (posterior, estimates) = fit(place, &Vec::from_iter(rows.iter().map(|&run| term.values[run])))?;
                    (Cow::Owned(posterior), estimates)
                }
            };
            predictors.push(Predictor::Posterior(posterior));
            left_out.push(estimates);
        }
        let mut models = Self::new(goal, runs, rows, predictors);
        for (place, quantity) in goal.quantities().enumerate().filter(|(_, own)| own.terms.len() > 1) {
            let Some(y) = runs.values(quantity, rows) else { continue };
            let emulation = runs.terms[quantity.terms[0]].emulation.for_another_response();
            let (posterior, direct) = emulation.run_for_search(x, &runs.encodings, &y, is_for_front, control)?;
            if runs.prefers_direct(quantity, rows, &left_out, &direct) {
                models.own[place] = Some(models.predictors.len());
                models.predictors.push(Predictor::Posterior(Cow::Owned(posterior)));
            }
        }
        Ok(models)
    }

    /// The same, if runs at these rows had given what it predicts.
    pub(super) fn with_pending(&self, x: &[f64], control: &Control) -> Result<Models<'_>> {
        let predictors = self.predictors.iter().map(|predictor| {
            Ok(match predictor {
                Predictor::Posterior(own) if x.is_empty() => Predictor::Posterior(Cow::Borrowed(&**own)),
                Predictor::Posterior(own) => Predictor::Posterior(Cow::Owned(own.with_pending(x, control)?)),
                Predictor::Draws(draw) => Predictor::Draws(*draw),
            })
        });
        let (own, spreads, scores) = (self.own.clone(), self.spreads.clone(), self.scores.clone());
        Ok(Models {
            goal: self.goal,
            width: self.width,
            predictors: predictors.collect::<Result<_>>()?,
            own,
            spreads,
            scores,
        })
    }

    /// For each row, the objectives and then the limits' quantities.
    pub(super) fn at(&self, x: &[f64]) -> Result<Vec<Vec<Quantiles>>> {
        let is_used = |place: usize| {
            let mut quantities = self.goal.quantities().zip(&self.own);
            quantities.any(|(quantity, own)| own.map_or(quantity.terms.contains(&place), |own| own == place))
        };
        let column = |(place, predictor): (usize, &Predictor<'_>)| match predictor {
            _ if !is_used(place) => Ok(Vec::new()),
            Predictor::Posterior(posterior) => Ok(posterior.quantiles(x, SCORES).into_iter().map(Quantiles).collect()),
            Predictor::Draws(draw) => {
                x.chunks(self.width).map(|row| draw(row, DRAWS).map(Quantiles::of_draws)).collect()
            }
        };
        let columns = self.predictors.iter().enumerate().map(column).collect::<Result<Vec<Vec<_>>>>()?;
        let at = |(point, row): (usize, &[f64])| {
            let of = |(quantity, own): (&Quantity<'_>, &Option<usize>)| match own {
                Some(own) => columns[*own][point],
                None => self.composite(quantity, row, &|term| columns[term][point]),
            };
            self.goal.quantities().zip(&self.own).map(of).collect()
        };
        Ok(x.chunks(self.width).enumerate().map(at).collect())
    }

    fn composite(&self, quantity: &Quantity<'_>, row: &[f64], of_term: &dyn Fn(usize) -> Quantiles) -> Quantiles {
        if let [] | [_] = quantity.terms[..] {
            let at_knot = |knot: usize| quantity.terms.iter().map(|&term| of_term(term).0[knot]).collect();
            let values = (quantity.formula)(row, &[0, 1, 2, 3, 4].map(at_knot));
            // A monotone formula maps quantiles to quantiles.
            for order in [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0]] {
                let values = order.map(|knot| values[knot]);
                if values.is_sorted() && values.iter().all(|value| value.is_finite()) {
                    return Quantiles(values);
                }
            }
        }
        let draw = |draw: usize| quantity.terms.iter().map(|&term| of_term(term).at(self.scores[term][draw])).collect();
        Quantiles::of_draws((quantity.formula)(row, &Vec::from_iter((0..DRAWS).map(draw))))
    }

    /// For each quantity, the sd of one run's own error at a row.
    pub(super) fn noise_at(&self, row: &[f64], control: &Control) -> Result<Vec<f64>> {
        let of_predictor = |predictor: &Predictor<'_>| match predictor {
            Predictor::Posterior(posterior) => posterior.mean_and_noise(row, control),
            Predictor::Draws(draw) => Ok((draw(row, 1)?[0], 0.0)),
        };
        let all = self.predictors.iter().map(of_predictor).collect::<Result<Vec<_>>>()?;
        let of_quantity = |(quantity, own): (&Quantity<'_>, &Option<usize>)| {
            let moved =
                |by: Option<usize>| quantity.at(row, |term| all[term].0 + f64::from(by == Some(term)) * all[term].1);
            let parts = quantity.terms.iter().map(|&term| moved(Some(term)) - moved(None));
            own.map_or_else(|| parts.filter(|part| part.is_finite()).fold(0.0, libm::hypot), |own| all[own].1)
        };
        Ok(self.goal.quantities().zip(&self.own).map(of_quantity).collect())
    }

    /// Of the chance that a point meets every limit. With `least`, no sd counts as under that share of its quantity's size.
    pub(super) fn log_feasibility(&self, point: &[Quantiles], least: f64) -> f64 {
        let quantities = point.iter().zip(&self.spreads).skip(self.goal.objectives.len());
        let chance = |((own, spread), limit): ((&Quantiles, &f64), &Limit<'_>)| {
            let least = least.max(1e-13) * spread;
            // A value that rests on an end, as a count or a level may, meets it.
            let is_on =
                |end: f64| end.is_finite() && own.0.iter().any(|value| (value - end).abs() <= 1e-13 * end.abs());
            let ends = [(0, -8.0), (1, 8.0)]
                .map(|(side, sds)| limit.ends[side] + if is_on(limit.ends[side]) { sds * least } else { 0.0 });
            let is_sure_to_fail = own.0[0] == own.0[4] && !(ends[0]..=ends[1]).contains(&own.median());
            own.scaled(1.0, least).log_chance(ends) - if is_sure_to_fail { 30.0 } else { 0.0 }
        };
        quantities.zip(&self.goal.limits).map(chance).sum()
    }

    /// How far a point's medians are outside the limits, in all, over their quantities' sizes.
    pub(super) fn violation(&self, point: &[Quantiles]) -> f64 {
        let quantities = point.iter().zip(&self.spreads).skip(self.goal.objectives.len()).zip(&self.goal.limits);
        quantities.map(|((own, spread), limit)| limit.excess(own.median()).max(0.0) / spread).sum()
    }

    /// One objective's median and a small weight of the others', over their sizes. It is least at that end of the front.
    pub(super) fn cost_at_end(&self, point: &[Quantiles], leading: usize, weight: f64) -> f64 {
        let shares = self.objectives(point).iter().zip(&self.spreads).map(|(own, spread)| own.median() / spread);
        shares.enumerate().map(|(objective, share)| if objective == leading { share } else { weight * share }).sum()
    }

    pub(super) fn objectives<'q>(&self, point: &'q [Quantiles]) -> &'q [Quantiles] {
        &point[..self.goal.objectives.len()]
    }
}

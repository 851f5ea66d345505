//! Every run's curve, at positions that they share.

use std::collections::HashMap;

use evenfill::sorting::IndirectSort;
use evenfill::surrogate::MAX_VALUE;
use evenfill::surrogate::curve::Curves;

use super::trace::Trace;
use super::{CurveLayout, Lapse};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{counted, exact, listing, quoted};
use crate::runs::Failures;
use crate::storage::source::check_room;

#[derive(Default)]
pub(crate) struct CurveRuns {
    pub(crate) layout: CurveLayout,
    /// In rising order.
    pub(crate) positions: Vec<f64>,
    /// Run after run. NaN is a gap.
    pub(super) values: Vec<f64>,
    /// One for each run.
    pub(crate) lapses: Vec<Option<Lapse>>,
    /// The columns of the table of runs that it takes up, the first with its first value.
    pub(crate) columns: Vec<usize>,
}

impl CurveRuns {
    pub(super) fn empty(n: usize, positions: Vec<f64>, context: Context<'_>) -> Result<Self> {
        check_room(8 * n * positions.len(), context.control)?;
        Ok(Self { values: vec![f64::NAN; n * positions.len()], positions, lapses: vec![None; n], ..Self::default() })
    }

    pub(crate) fn row(&self, run: usize) -> &[f64] {
        &self.values[run * self.positions.len()..][..self.positions.len()]
    }

    pub(super) fn row_mut(&mut self, run: usize) -> &mut [f64] {
        &mut self.values[run * self.positions.len()..][..self.positions.len()]
    }

    /// The mean of a run's values, which stands for it wherever one number must.
    pub(crate) fn mean(&self, run: usize) -> f64 {
        let known = || self.row(run).iter().filter(|value| !value.is_nan());
        known().sum::<f64>() / known().count() as f64
    }

    pub(crate) fn curves(&self) -> Curves<'_> {
        Curves { positions: &self.positions, rows: (0..self.lapses.len()).map(|run| self.row(run)).collect() }
    }

    /// Keeps these runs, which must rise, and these columns in this order. Nothing is copied but a row.
    fn select(&mut self, runs: &[usize], columns: &[usize]) {
        for (place, &run) in runs.iter().enumerate() {
            let row = self.row(run);
            let kept = Vec::from_iter(columns.iter().map(|&column| row[column]));
            self.values[place * columns.len()..][..columns.len()].copy_from_slice(&kept);
        }
        self.values.truncate(runs.len() * columns.len());
        self.lapses = runs.iter().map(|&run| self.lapses[run].take()).collect();
        self.positions = columns.iter().map(|&column| self.positions[column]).collect();
        self.layout.columns = columns.iter().filter_map(|&column| self.layout.columns.get(column).cloned()).collect();
    }

    /// With these positions for its columns, which are put in their order.
    pub(super) fn placed(mut self, positions: Vec<f64>) -> Result<Self> {
        let (count, m) = (positions.len(), self.positions.len());
        if count != m || positions.iter().any(|own| !(-MAX_VALUE..=MAX_VALUE).contains(own)) {
            refuse!("it has {m} values in each run, and {count} positions; give one finite position for each");
        }
        let mut order = Vec::from_iter(0..m);
        order.sort_indirectly_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        if let Some(pair) = order.windows(2).find(|pair| positions[pair[0]] == positions[pair[1]]) {
            let name =
                |&place: &usize| self.layout.columns.get(place).map_or((place + 1).to_string(), |name| quoted(name));
            let position = exact(positions[pair[0]]);
            refuse!("the columns {} both have the position {position}; leave one out", listing(pair.iter().map(name)));
        }
        (self.positions, self.layout.counted) = (positions, false);
        if !order.is_sorted() {
            self.select(&Vec::from_iter(0..self.lapses.len()), &order);
        }
        // A bare number would be a poor name for a prediction.
        if self.layout.columns.iter().all(|name| name.parse::<f64>().is_ok()) && self.columns.is_empty() {
            self.layout.columns.clear();
        }
        Ok(self)
    }

    /// Keeps the runs that are to be fitted, each given with its row's number, and says what they lack.
    pub(crate) fn keep(&mut self, name: &str, runs: &[(usize, usize)], context: Context<'_>) {
        let is_known = |&column: &usize| runs.iter().any(|&(run, _)| !self.row(run)[column].is_nan());
        let (columns, empty): (Vec<usize>, Vec<usize>) = (0..self.positions.len()).partition(is_known);
        if !empty.is_empty() && !runs.is_empty() {
            let labels = self.layout.labels(name, &self.positions);
            context.note(format!(
                "left out {}, where no run has a value",
                listing(empty.iter().map(|&column| &labels[column]))
            ));
        }
        if !runs.is_empty() {
            self.select(&Vec::from_iter(runs.iter().map(|own| own.0)), &columns);
        }
        let gapped = runs.iter().enumerate().filter(|(run, _)| self.row(*run).iter().any(|value| value.is_nan()));
        let lines = Vec::from_iter(gapped.map(|(_, own)| own.1));
        if !lines.is_empty() {
            context.warn(format!(
                "{} lacks some values in {}, in row(s) {}, so those are inferred from the other runs; \
                 if such a run failed, leave it out",
                quoted(name),
                counted(lines.len(), "run"),
                listing(lines)
            ));
        }
    }

    /// At a model's positions: by the columns' names, by their places, or by interpolation.
    pub(crate) fn onto(self, layout: &CurveLayout, positions: &[f64], context: Context<'_>) -> Result<Self> {
        let places = HashMap::<&String, usize>::from_iter(self.layout.columns.iter().zip(0..));
        let (m, last) = (self.positions.len(), positions[positions.len() - 1]);
        let sources: Option<Vec<Option<usize>>> = match () {
            () if layout.columns.iter().any(|name| places.contains_key(name)) => {
                Some(layout.columns.iter().map(|name| places.get(name).copied()).collect())
            }
            () if !layout.counted && !self.layout.counted => None,
            () if m == positions.len() => Some((0..m).map(Some).collect()),
            () if layout.counted && last + 1.0 == m as f64 => {
                Some(positions.iter().map(|&own| Some(own as usize)).collect())
            }
            () => refuse!("it has {m} values in each run, but the model's has {}; give as many", positions.len()),
        };
        let mut found = Self::empty(self.lapses.len(), positions.into(), context)?;
        for run in (0..self.lapses.len()).filter(|&run| self.lapses[run].is_none()) {
            let row = self.row(run);
            found.row_mut(run).copy_from_slice(&match &sources {
                Some(sources) => sources.iter().map(|own| own.map_or(f64::NAN, |column| row[column])).collect(),
                None => Trace { positions: self.positions.clone(), values: row.into() }.at(positions),
            });
        }
        let lapse =
            |(run, own): (usize, Option<Lapse>)| own.or_else(|| Lapse::of(found.row(run), &Failures::default()));
        found.lapses = self.lapses.into_iter().enumerate().map(lapse).collect();
        Ok(Self { columns: self.columns, ..found })
    }
}

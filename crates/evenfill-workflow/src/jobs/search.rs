//! The runs of a table, as an optimisation or an event sees them.

use evenfill::acquisition::optimum::{Search, Standing};
use evenfill::acquisition::{Guided, Options, Runs, Term};
use evenfill::region::Operand;
use evenfill::surrogate::{Emulation, Posterior};

use super::domain::Domain;
use super::encoding::encoded;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::runs::{Constant, Goal, Input};

/// What each run of a table has given.
pub(crate) struct Results<'a> {
    pub(super) goal: &'a Goal,
    pub(super) inputs: &'a [Input],
    pub(super) constants: &'a [Constant],
    /// For each input, the place of its factor.
    places: Vec<usize>,
    /// The rows that gave every term, counted from 0.
    pub(crate) done: Vec<usize>,
    x: Vec<f64>,
    values: Vec<Vec<f64>>,
    are_feasible: Vec<bool>,
    pub(crate) failed: Vec<usize>,
    pub(crate) pending: Vec<usize>,
    /// For each term, how to fit it, and any model that it has.
    pub(crate) models: Vec<(Emulation, Option<&'a Posterior>)>,
}

impl<'a> Results<'a> {
    pub(crate) fn new(goal: &'a Goal, inputs: &'a [Input], constants: &'a [Constant], places: Vec<usize>) -> Self {
        let [done, failed, pending] = Default::default();
        let (x, values, are_feasible, models) = Default::default();
        Self { goal, inputs, constants, places, done, x, values, are_feasible, failed, pending, models }
    }

    /// Adds a run that succeeded, with its inputs as the models see them. It counts as failed if it lacks a term.
    pub(crate) fn add(&mut self, row: usize, x: &[f64], operands: &[(&str, Operand<'_>)]) {
        let Some(values) = self.goal.terms_in(operands) else { return self.failed.push(row) };
        self.done.push(row);
        self.x.extend(x);
        self.values.push(values);
        self.are_feasible.push(self.goal.broken_by(operands).is_empty());
    }

    /// Whether at least so many runs are done, and two of them differ.
    pub(crate) fn has(&self, least: usize) -> bool {
        let mut rows = self.x.chunks(Input::total_width(self.inputs));
        self.done.len() >= least && rows.next().is_some_and(|first| rows.any(|row| row != first))
    }

    /// For each run that is done, whether it lies in the ranges and the region, and has every fixed value.
    pub(crate) fn are_allowed(&self, Domain { old, region, .. }: &Domain, context: Context<'_>) -> Result<Vec<bool>> {
        let (d, width) = (old.factors.d(), Input::total_width(self.inputs));
        let are_feasible = region.as_ref().map(|region| old.feasible(region, context.control)).transpose()?;
        let is_fixed =
            |(input, &place): (&Input, &usize)| vec![old.factors.all()[place].is_fixed(); input.encoding.width()];
        let are_fixed = Vec::from_iter(self.inputs.iter().zip(&self.places).flat_map(is_fixed));
        let is_allowed = |(&row, x): (&usize, &[f64])| {
            let position = &old.positions[row * d..][..d];
            if !position.iter().all(|u| (0.0..=1.0).contains(u)) || are_feasible.as_ref().is_some_and(|all| !all[row]) {
                return false;
            }
            let Ok(own) = encoded(&old.factors, self.inputs, &self.places, position) else { return false };
            own.iter().zip(x).zip(&are_fixed).all(|((a, b), is_fixed)| !is_fixed || (a - b).abs() <= 1e-9 * a.abs())
        };
        Ok(self.done.iter().zip(self.x.chunks(width)).map(is_allowed).collect())
    }

    /// From rows of a domain's positions to rows of the models' inputs.
    pub(super) fn encoded(&self, domain: &Domain, positions: &[f64]) -> evenfill::Result<Vec<f64>> {
        encoded(&domain.old.factors, self.inputs, &self.places, positions)
    }

    /// Those that are done.
    pub(super) fn runs(&self, domain: &Domain, context: Context<'_>) -> Result<Runs<'a>> {
        let term = |(place, (emulation, posterior)): (usize, &(Emulation, Option<&'a Posterior>))| Term {
            values: self.values.iter().map(|values| values[place]).collect(),
            emulation: emulation.clone(),
            posterior: *posterior,
        };
        Ok(Runs {
            positions: domain.positions(&self.done),
            x: self.x.clone(),
            encodings: Input::encodings(self.inputs),
            terms: self.models.iter().enumerate().map(term).collect(),
            are_allowed: self.are_allowed(domain, context)?,
            are_feasible: self.are_feasible.clone(),
        })
    }

    fn with_search<T>(
        &self,
        domain: &Domain,
        (budget, seed): (Option<usize>, u64),
        context: Context<'_>,
        work: impl FnOnce(&Search<'_>, Options<'_>) -> evenfill::Result<T>,
    ) -> Result<T> {
        let search = Search {
            goal: &self.goal.over(self.inputs, self.constants),
            runs: &self.runs(domain, context)?,
            failed: &domain.positions(&self.failed),
            pending: &domain.positions(&self.pending),
            encode: &|positions| self.encoded(domain, positions),
            budget,
            seed,
        };
        domain.with_options(|options| Ok(work(&search, options)?))
    }

    /// k more runs. Those that repeat one name its row.
    pub(crate) fn choose(
        &self,
        domain: &Domain,
        k: usize,
        budget: Option<usize>,
        seed: u64,
        context: Context<'_>,
    ) -> Result<Guided> {
        let mut guided = self.with_search(domain, (budget, seed), context, |search, options| {
            search.choose(options, k, context.control)
        })?;
        guided.repeated.iter_mut().for_each(|(_, run)| *run = self.done[*run]);
        Ok(guided)
    }

    /// Its runs are counted among those that are done.
    pub(crate) fn standing(&self, domain: &Domain, seed: u64, context: Context<'_>) -> Result<Standing> {
        self.with_search(domain, (None, seed), context, |search, options| search.standing(options, context.control))
    }
}

//! Finds where a response jumps.
//!
//! With the process's parameters held, a step grows by the change that gains most: another front, another term in a
//! front, or another term in the jump. Then the parameters are fitted again, and the steps are revisited.

mod chain;
mod misfit;

use std::rc::Rc;
use std::slice;

use libm::log;

use self::chain::{Chain, Column, Front};
use self::misfit::Misfit;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::gp::{Gp, Legendre, NoiseModel, Side, Specification, Step, Term, TrainingSet, Trend, fit};
use crate::{Control, Result};

const MAX_STEPS: usize = 6;
const MAX_FRONTS: usize = 6;
const MAX_TERMS: usize = 16;
/// Only the columns that the response depends on most are tried.
const MAX_COLUMNS: usize = 12;
/// Evaluations of each search for the parameters.
const EVALUATIONS: usize = 20;
/// In sds of the response. A lower step only patches a smooth process.
const MIN_HEIGHT: f64 = 0.1;
/// The search ends if so many steps have not put the process ahead of its rivals.
const PATIENCE: usize = 3;
/// A step must also pay without the worst-fitted runs, one in so many, or it only boxes those in.
const RUNS_PER_DOUBTED: usize = 50;
const DRAWS: usize = 32;
/// In the log likelihood, beyond the penalty.
const MIN_MERIT: f64 = 2.0;
const COARSE_LOG_NOISE: f64 = -4.0;
const COARSE_LOG_LENGTH: f64 = 1.0;

struct Finder<'a> {
    polynomials: Legendre<'a>,
    columns: Vec<usize>,
    n: usize,
    random: Random,
}

/// The process with the steps that pay, if any does. `start` has neither a transform nor a trend.
pub(super) fn with_steps(
    start: &Specification,
    set: &TrainingSet,
    subset: &TrainingSet,
    is_ahead: &dyn Fn(&Specification) -> bool,
    seed: u64,
    control: &Control,
) -> Result<Option<Specification>> {
    let mut finder = Finder::new(start, set, seed);
    let (mut spec, mut chains) = (start.clone(), Vec::new());
    for round in 0..=MAX_STEPS {
        control.check()?;
        let smooth = Specification { trend: Trend::default(), ..spec.clone() };
        let Some(misfit) = Gp::new(&smooth, set, control).map(Misfit::of) else { return Ok(None) };
        chains = finder.revisit(chains, &misfit);
        let coarse = coarse_misfit(&smooth, set, control).filter(|_| round < MAX_STEPS);
        let added = coarse.and_then(|coarse| finder.next(&chains, &misfit, &coarse));
        let is_last = added.is_none();
        chains.extend(added);
        spec.trend.steps = (0..chains.len()).map(|place| finder.sample(&chains, place, &misfit, is_last)).collect();
        if is_last {
            break;
        }
        spec.log_noise = spec.log_noise.max(-14.0);
        spec = fit(&spec, slice::from_ref(subset), EVALUATIONS, control)?.spec;
        if round + 1 >= PATIENCE && !is_ahead(&spec) {
            return Ok(None);
        }
    }
    Ok((!chains.is_empty()).then_some(spec))
}

/// The same steps, with their fronts placed among more runs than they were found in.
pub(super) fn with_steps_placed(
    spec: &Specification,
    set: &TrainingSet,
    seed: u64,
    control: &Control,
) -> Option<Specification> {
    let (mut finder, mut spec) = (Finder::new(spec, set, seed), spec.clone());
    let mut chains = Vec::from_iter(std::mem::take(&mut spec.trend.steps).iter().map(|step| finder.chain_of(step)));
    let misfit = Misfit::of(Gp::new(&spec, set, control)?);
    for _ in 0..chains.len() {
        let mut chain = chains.remove(0);
        let misfit = given(chains.iter(), &misfit);
        chain.fit_jump(&misfit);
        chains.push(finder.polished(chain, &misfit, DRAWS));
    }
    spec.trend.steps = (0..chains.len()).map(|place| finder.sample(&chains, place, &misfit, true)).collect();
    Some(spec)
}

/// Under a process that cannot bend to a jump, a front gains even while it is far from its place.
fn coarse_misfit(spec: &Specification, set: &TrainingSet, control: &Control) -> Option<Misfit> {
    let mut spec = Specification { log_noise: COARSE_LOG_NOISE, ..spec.clone() };
    spec.kernel.log_lengths.iter_mut().for_each(|length| *length = length.max(COARSE_LOG_LENGTH));
    Gp::new(&spec, &TrainingSet { noise: NoiseModel::Fitted, ..set.clone() }, control).map(Misfit::of)
}

/// With these steps in the trend.
fn given<'a>(chains: impl Iterator<Item = &'a Chain>, misfit: &Misfit) -> Misfit {
    let mut misfit = misfit.clone();
    chains.flat_map(Chain::columns).for_each(|column| misfit.remove(&column));
    misfit
}

impl<'a> Finder<'a> {
    fn new(spec: &Specification, set: &'a TrainingSet, seed: u64) -> Self {
        let columns = spec.kernel.by_relevance(&set.inputs).into_iter().flatten().take(MAX_COLUMNS).collect();
        Self { polynomials: Legendre::new(&set.x, set.d()), columns, n: set.n(), random: Random::new(seed, 0) }
    }

    /// At its first draw.
    fn chain_of(&mut self, step: &Step) -> Chain {
        let mut chain = Chain::new(self.column(Term::new()));
        let mut columns = |terms: &[Term]| Vec::from_iter(terms.iter().map(|term| self.column(term.clone())));
        chain.jump = columns(&step.jump);
        let front = |side: &Side| Front { columns: columns(&side.terms), coefficients: side.draws[0].clone() };
        chain.fronts = step.sides.iter().map(front).collect();
        chain
    }

    fn column(&mut self, term: Term) -> Column {
        Column { values: Rc::new(self.polynomials.values(&term)), term }
    }

    /// The gain, less about the logarithm of the number of steps that are as simple.
    fn merit(&self, chain: &Chain) -> f64 {
        let (choice, place) = (log(2.0 * self.columns.len() as f64), log(self.n as f64));
        let bends: usize = chain.fronts.iter().map(|front| front.columns.len() - 2).sum();
        chain.gain
            - chain.fronts.len() as f64 * (choice + 0.7 * place)
            - (bends + chain.jump.len() - 1) as f64 * (choice + 0.5 * place)
    }

    /// Linear terms, and the products of those that are there already.
    fn offered(&mut self, present: &[Column]) -> Vec<Column> {
        let used =
            Vec::from_iter(present.iter().filter_map(|own| Some(own.term.first()?).filter(|_| own.term.len() == 1)));
        let mut terms = Vec::from_iter(self.columns.iter().map(|&column| vec![(column, 1)]));
        for &&(first, degree) in &used {
            terms.extend((degree < 3).then(|| vec![(first, degree + 1)]));
            terms.extend(used.iter().filter(|other| other.0 > first).map(|other| vec![(first, 1), (other.0, 1)]));
        }
        terms.sort();
        terms.dedup();
        terms.retain(|term| present.len() < MAX_TERMS && present.iter().all(|own| own.term != *term));
        terms.into_iter().map(|term| self.column(term)).collect()
    }

    /// The best state on a short walk.
    fn polished(&mut self, mut chain: Chain, misfit: &Misfit, rounds: usize) -> Chain {
        let mut best = chain.clone();
        for _ in 0..rounds {
            for place in 0..chain.fronts.len() {
                chain.advance(place, misfit, &mut self.random);
                if chain.gain >= best.gain {
                    best = chain.clone();
                }
            }
        }
        best
    }

    /// Every step that has one front more.
    fn with_fronts(&mut self, chain: &Chain, misfit: &Misfit) -> Vec<Chain> {
        let mut sources = vec![chain.clone()];
        // Either side of a lone front gives the same model, but not the same boxes.
        if chain.fronts.len() == 1 {
            let mut other = chain.clone();
            other.fronts[0].coefficients.iter_mut().for_each(|coefficient| *coefficient = -*coefficient);
            other.fit_jump(misfit);
            sources.push(other);
        }
        let mut found = Vec::new();
        for column in self.columns.clone().into_iter().filter(|_| chain.fronts.len() < MAX_FRONTS) {
            let column = self.column(vec![(column, 1)]);
            for (source, &side) in sources.iter().flat_map(|source| [1.0, -1.0].iter().map(move |side| (source, side)))
            {
                if side > 0.0 || !chain.fronts.is_empty() {
                    let mut grown = source.clone();
                    grown.add_front(&column, side, misfit);
                    found.push(grown);
                }
            }
        }
        found
    }

    /// Every step that has one term more.
    fn with_terms(&mut self, chain: &Chain, misfit: &Misfit) -> Vec<Chain> {
        let mut found = Vec::new();
        for (place, front) in chain.fronts.iter().enumerate() {
            for column in self.offered(&front.columns) {
                let mut grown = chain.clone();
                grown.add_term(place, &column, misfit);
                grown.advance(place, misfit, &mut self.random);
                found.push(grown);
            }
        }
        for column in self.offered(&chain.jump) {
            let mut grown = chain.clone();
            grown.jump.push(column);
            grown.fit_jump(misfit);
            found.push(grown);
        }
        found
    }

    /// Every step that has one front or one term fewer.
    fn simpler(&mut self, chain: &Chain, misfit: &Misfit) -> Vec<Chain> {
        let mut found = Vec::new();
        let mut change = |change: &dyn Fn(&mut Chain)| {
            let mut own = chain.clone();
            change(&mut own);
            own.fit_jump(misfit);
            found.push(own);
        };
        for (place, front) in chain.fronts.iter().enumerate() {
            if chain.fronts.len() > 1 {
                change(&|own| drop(own.fronts.remove(place)));
            }
            for term in (1..front.columns.len()).filter(|_| front.columns.len() > 2) {
                change(&|own| {
                    own.fronts[place].columns.remove(term);
                    own.fronts[place].coefficients.remove(term);
                });
            }
        }
        (1..chain.jump.len()).for_each(|term| change(&|own| drop(own.jump.remove(term))));
        found.into_iter().map(|own| self.polished(own, misfit, 2)).collect()
    }

    /// The best few of some steps, the best first.
    fn best(&self, mut chains: Vec<Chain>, count: usize) -> Vec<Chain> {
        chains.sort_indirectly_by(|a, b| self.merit(b).total_cmp(&self.merit(a)));
        chains.truncate(count);
        chains
    }

    /// Changes a step while that pays. It looks one change further, since some pay only together.
    fn grown(&mut self, mut chain: Chain, misfit: &Misfit) -> Chain {
        chain.fit_jump(misfit);
        chain = self.polished(chain, misfit, 4);
        let (mut best, mut misses) = (chain.clone(), 0);
        for _ in 0..2 * MAX_TERMS {
            let mut found = self.with_fronts(&chain, misfit);
            found.extend(self.with_terms(&chain, misfit));
            found.extend(self.simpler(&chain, misfit).into_iter().filter(|own| self.merit(own) > self.merit(&best)));
            let found = self.best(found, 3).into_iter().map(|own| self.polished(own, misfit, 4)).collect();
            let Some(next) = self.best(found, 1).pop() else { break };
            chain = next;
            chain.fit_jump(misfit);
            (best, misses) =
                if self.merit(&chain) > self.merit(&best) { (chain.clone(), 0) } else { (best, misses + 1) };
            if misses == 2 || self.merit(&chain) < self.merit(&best).min(0.0) - 3.0 {
                break;
            }
        }
        best
    }

    /// The best further step, if it pays.
    fn next(&mut self, chains: &[Chain], fine: &Misfit, coarse: &Misfit) -> Option<Chain> {
        let [fine, coarse] = [fine, coarse].map(|misfit| given(chains.iter(), misfit));
        if fine.freedom < self.n as f64 / 2.0 {
            return None;
        }
        let empty = Chain::new(self.column(Term::new()));
        let mut from_scratch = |misfit: &Misfit| {
            let starts = self.with_fronts(&empty, misfit);
            let start = self.best(starts, 1).pop()?;
            Some(self.grown(start, misfit))
        };
        let (mut found, rough) = (Vec::from_iter(from_scratch(&fine)), from_scratch(&coarse));
        if let Some(mut rough) = rough.filter(|own| self.merit(own) > 0.0) {
            // Most of its jump's terms only made up for the coarse process.
            rough.jump.truncate(1);
            rough.fit_jump(&fine);
            found.extend((rough.gain > MIN_MERIT).then(|| self.grown(rough, &fine)));
        }
        found.retain(|own| self.pays(own));
        if !found.is_empty() {
            let robust = fine.without_worst(2 + self.n / RUNS_PER_DOUBTED);
            let survives = |own: &Chain| {
                let mut own = own.clone();
                own.fit_jump(&robust);
                self.merit(&own) > 0.0
            };
            found.retain(survives);
        }
        self.best(found, 1).pop()
    }

    fn pays(&self, chain: &Chain) -> bool {
        self.merit(chain) > MIN_MERIT && chain.height() > MIN_HEIGHT
    }

    /// Improves each step given the others, and drops those that no longer pay.
    fn revisit(&mut self, mut chains: Vec<Chain>, misfit: &Misfit) -> Vec<Chain> {
        for _ in 0..chains.len() {
            let chain = chains.remove(0);
            let chain = self.grown(chain, &given(chains.iter(), misfit));
            chains.extend(self.pays(&chain).then_some(chain));
        }
        chains
    }

    /// Draws of one step's fronts, given the other steps.
    fn sample(&mut self, chains: &[Chain], place: usize, misfit: &Misfit, is_final: bool) -> Step {
        let misfit = given(chains[..place].iter().chain(&chains[place + 1..]), misfit);
        let mut chain = chains[place].clone();
        chain.fit_jump(&misfit);
        let terms = |columns: &[Column]| Vec::from_iter(columns.iter().map(|own| own.term.clone()));
        let mut sides =
            Vec::from_iter(chain.fronts.iter().map(|own| Side { terms: terms(&own.columns), draws: vec![] }));
        for _ in 0..if is_final { DRAWS } else { DRAWS / 8 } {
            for (place, side) in sides.iter_mut().enumerate() {
                (0..2).for_each(|_| chain.advance(place, &misfit, &mut self.random));
                side.draws.push(chain.fronts[place].coefficients.clone());
            }
        }
        Step { sides, jump: terms(&chain.jump) }
    }
}

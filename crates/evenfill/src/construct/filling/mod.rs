//! Designs for a region, and from a list of candidates.

mod atoms;
mod balance;
mod baseline;
mod centres;
mod descent;
mod error;
mod forces;
mod kernels;
mod marginals;
mod packing;
pub(crate) mod problem;
mod rounding;
mod shares;
mod spacing;
mod start;
mod swaps;
mod variance;

use std::collections::HashSet;

use self::balance::balance;
pub use self::baseline::Sequence;
use self::baseline::baseline;
use self::centres::Centres;
use self::descent::descend;
use self::error::MAX_MODELLED;
use self::marginals::Marginals;
use self::packing::pack;
use self::problem::{FillingProblem, Placed};
use self::rounding::rounded;
use self::shares::{FEW_LEVELS, Shares};
use self::start::start;
use super::Effort;
use super::greedy::farthest_first;
use crate::geometry::{Axis, Neighbours};
use crate::limits::check_points;
use crate::random::Random;
use crate::region::{Metric, Region};
use crate::{Control, Error, ErrorKind, Points, Result};

const MAX_RUNS: usize = 1_000_000;
/// About the nanoseconds of one core that a search takes, and that each run adds.
const WORK: f64 = 1.7e9;
const WORK_PER_RUN: f64 = 1.5e5;
/// The most rounds of moving choices among candidates.
const ROUNDS: f64 = 200.0;
/// Work that allows more steps of descent than this goes to more chains, of which the best is kept.
const STEPS: f64 = 300.0;
const MIN_STEPS: usize = 8;
/// A large design that cannot afford so many steps is packed instead.
const MIN_LARGE_STEPS: usize = 64;
const MAX_CHAINS: usize = 8;
/// Levels are fine if an axis has this many for each run across it, and they allow this many runs for each that is wanted.
const LEVELS_PER_RUN: f64 = 2.5;
const FINE: usize = 10;
/// With fewer runs, one chain cannot keep two cores busy, and takes fewer steps so that it takes no longer.
const PARALLEL_RUNS: usize = 1000;

/// A request for n runs that fill a [`Region`] or a list of candidates. The runs may improve between versions.
#[derive(Clone, Debug)]
pub struct Filling {
    n: usize,
    seed: u64,
    effort: Effort,
    existing: Vec<f64>,
}

impl Filling {
    /// With seed 0 and normal effort.
    pub fn new(n: usize) -> Self {
        Self { n, seed: 0, effort: Effort::default(), existing: Vec::new() }
    }

    /// Sets the seed. It gives the same runs on any thread count and instruction set.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the work of the search.
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Places the runs around these, given as for [`extend`](super::extend), and in the order of their importance.
    #[must_use]
    pub fn after(self, existing: &[f64]) -> Self {
        Self { existing: existing.into(), ..self }
    }

    /// The rows of n candidates, counted from 0, that leave the farthest of the others near. Rows at the same place are
    /// taken only when no others are left, and never at that of an old run.
    pub fn of_candidates(&self, candidates: &Points, control: &Control) -> Result<Vec<usize>> {
        let (n, count, d) = (self.n, candidates.n(), candidates.d());
        self.check(d)?;
        if n > count {
            return Err(Error::invalid(format!(
                "{n} runs were asked for, but there are only {count} candidates; ask for at most {count}"
            )));
        }
        Points::check_room(count as u64, d, 40 * d + 80, "use fewer candidates", control)?;
        let metric = Metric::of_cube(&Vec::from_iter(candidates.axes().cloned()));
        // The seed decides the first choice, and ties.
        let mut order = Vec::from_iter(0..count);
        Random::new(self.seed, 0).shuffle(&mut order);
        let places = metric.places(candidates.select(order.iter().copied()).as_slice());
        let old = metric.places(&self.existing);
        let old = Placed { positions: candidates.with_values(self.existing.clone()), places: old };
        let centres = Centres { candidates: &places, places: &places, old: &old, cuts: &[], atoms: &[], control };
        let chosen = centres.choose(n, None, self.rounds(), self.work())?;
        let ranks = ranked(&places.select(chosen.iter().copied()), &old.places, control)?;
        let mut chosen = Vec::from_iter(ranks.into_iter().map(|place| chosen[place]));
        if !self.existing.is_empty() && chosen.len() < n {
            let found = chosen.len();
            return Err(Error::invalid(format!(
                "{n} runs were asked for, but only {found} candidates differ from the runs so far; add at most {found}"
            )));
        }
        let taken: HashSet<usize> = chosen.iter().copied().collect();
        chosen.extend((0..count).filter(|row| !taken.contains(row)).take(n - taken.len()));
        Ok(chosen.into_iter().map(|row| order[row]).collect())
    }

    /// n different feasible points, for [`Region::decode`]. Fails, saying why, if there are not so many.
    pub fn of_region(&self, region: &Region, control: &Control) -> Result<Points> {
        self.check(region.axes.len())?;
        let problem = FillingProblem::new(region, &self.existing, self.n, self.seed, control)?;
        let balanced = |positions| balance(&problem, positions, &mut Random::new(self.seed, 0), control);
        let positions = match self.by_continuous_relaxation(region, &problem, control)? {
            // Rounding may put two runs side by side on one level, and the continuous axes can part them.
            Some(positions) if problem.references.is_some() => {
                let positions = balanced(positions)?;
                let parted = self.descend_from(&problem, &|_, _| Ok(positions.clone()), self.work() / 2, control)?;
                let helps =
                    problem.least_distance2(&parted, control)? > problem.least_distance2(&positions, control)?;
                if helps { parted } else { positions }
            }
            Some(positions) => balanced(positions)?,
            None if problem.references.is_some() => self.best_descent(&problem, control)?,
            None => balanced(start(&problem, self.n, 0, self.rounds(), self.work() / 2, control)?)?,
        };
        let points = region.points(problem.without_repeats(&positions));
        Ok(points.select(ranked(&problem.metric.places(points.as_slice()), &problem.old.places, control)?))
    }

    /// n different feasible points that follow a sequence, and whether they are just its first feasible ones. The effort
    /// and any old runs play no part. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn of_sequence(&self, region: &Region, sequence: Sequence, control: &Control) -> Result<(Points, bool)> {
        self.check(region.axes.len())?;
        baseline(region, self.n, sequence, self.seed, control)
    }

    /// A continuous relaxation: levels have no gradient, so where they are fine the design is made without them, and
    /// then rounded.
    fn by_continuous_relaxation(
        &self,
        region: &Region,
        problem: &FillingProblem<'_>,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let across =
            libm::pow((self.n + problem.old.places.n()) as f64, 1.0 / region.ordered_dimension().max(1) as f64);
        let Some(smoothed) = region
            .smoothed(FEW_LEVELS.max((LEVELS_PER_RUN * across) as u64))
            .filter(|_| problem.uniform >= FINE * self.n)
        else {
            return Ok(None);
        };
        let ends = region.ends_of(&smoothed);
        let old = Vec::from_iter(
            self.existing.iter().zip(ends.iter().cycle()).map(|(x, [low, high])| (x - low) / (high - low)),
        );
        let smooth = match FillingProblem::new(&smoothed, &old, self.n, self.seed, control) {
            Ok(smooth) if smooth.references.is_some() => smooth,
            Err(error) if error.kind() != ErrorKind::InvalidInput => return Err(error),
            _ => return Ok(None),
        };
        let targets = self.best_descent(&smooth, control)?.into_iter().zip(ends.iter().cycle());
        let targets = Vec::from_iter(targets.map(|(x, [low, high])| low + x * (high - low)));
        rounded(problem, &targets, &mut Random::new(self.seed, 0), control).map(Some)
    }

    fn best_descent(&self, problem: &FillingProblem<'_>, control: &Control) -> Result<Vec<f64>> {
        // Levels that have no shares are spread by the start alone.
        let is_loose = |axis: &Axis| axis.count().is_some() && !Shares::applies_to(axis);
        let rounds = if problem.region.axes.iter().any(is_loose) { self.rounds() } else { 0 };
        let begin = |chain: usize, control: &Control| {
            let positions = start(problem, self.n, chain, rounds, self.work() / 16, control)?;
            balance(problem, positions, &mut Random::new(self.seed, chain as u64), control)
        };
        self.descend_from(problem, &begin, self.work(), control)
    }

    /// The best of as many chains as the work allows. `begin` gives each its first positions.
    fn descend_from(
        &self,
        problem: &FillingProblem<'_>,
        begin: &(dyn Fn(usize, &Control) -> Result<Vec<f64>> + Sync),
        work: u64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (first, marginals) = (begin(0, control)?, &Marginals::new(problem, self.n));
        let step_work = descend(problem, marginals, first.clone(), 1, &mut Random::new(self.seed, 0), control)?.work;
        let (affordable, enough) = ((work / step_work) as usize, (STEPS * self.effort.multiple().sqrt()) as usize);
        if affordable < MIN_LARGE_STEPS && self.n + problem.old.places.n() > MAX_MODELLED {
            return pack(problem, marginals, first, work, control);
        }
        // A user's function is called for one chain only. An even number keeps two cores busy.
        let chains = if problem.region.is_estimated() { 1 } else { (affordable / enough / 2 * 2).clamp(1, MAX_CHAINS) };
        let inner = &if chains > 1 { control.quiet().threads(1) } else { control.clone() };
        let steps = if chains == 1 && self.n < PARALLEL_RUNS { affordable * 2 / 3 } else { affordable / chains };
        let run = |chain: usize| {
            let positions = if chain == 0 { first.clone() } else { begin(chain, inner)? };
            descend(
                problem,
                marginals,
                positions,
                steps.clamp(MIN_STEPS, 2 * enough),
                &mut Random::new(self.seed, chain as u64),
                inner,
            )
        };
        let outcomes = control.map("spreading the runs", 0..chains, run)?;
        Ok(outcomes.into_iter().min_by(|a, b| a.loss.total_cmp(&b.loss)).map_or(first, |best| best.positions))
    }

    fn work(&self) -> u64 {
        ((WORK + WORK_PER_RUN * self.n as f64) * self.effort.multiple()) as u64
    }

    fn rounds(&self) -> usize {
        (ROUNDS * self.effort.multiple()) as usize
    }

    fn check(&self, d: usize) -> Result<()> {
        check_points(self.n as u64)?;
        if self.n > MAX_RUNS {
            return Err(Error::too_large(format!(
                "{} runs are above the limit of {MAX_RUNS} for a region or candidates; ask for fewer",
                self.n
            )));
        }
        Points::check_old(&self.existing, d)
    }
}

/// The order of new runs: as they are in a new design, and otherwise each in the largest hole left.
fn ranked(places: &Points, old: &Points, control: &Control) -> Result<Vec<usize>> {
    let (n, mut order) = (places.n(), Vec::new());
    if old.n() > 0 && n > 0 {
        let room2 = Neighbours::gaps2(old, places, control)?;
        order = farthest_first(places, places, room2, n, &mut Shares::default(), control)?;
    }
    let placed: HashSet<usize> = order.iter().copied().collect();
    order.extend((0..n).filter(|row| !placed.contains(row)));
    Ok(order)
}

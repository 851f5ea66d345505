//! The default design: start from lattices, and refine them as far as the size allows.
//!
//! The work, which `cost` prices, is split into a number of chains that does not depend on the threads.

mod anneal;
mod hypercube;
mod projection_criteria;
mod relax;
mod starts;
mod unrefined;

use self::hypercube::Hypercube;
use self::projection_criteria::ProjectionCriteria;
use super::cost::{self, BUDGET, MAX_COVERED_DIMENSION, measuring, projecting, relaxing, share};
use super::shift::{trial_bytes, unevenness};
use super::{Effort, Objective, Shift};
use crate::lattice::Lattice;
use crate::measure::separation;
use crate::memory::Footprint;
use crate::random::Random;
use crate::simd::vectorised;
use crate::sorting::IndirectSort;
use crate::{Control, Error, Points, Result};

const MAX_POINTS: u64 = 10_000_000;
const MAX_COORDINATES: u64 = 1_000_000_000;
/// A scale for relaxation's first forces that is small enough to keep a design's structure.
const LOW_HEAT: f32 = 0.11;

pub(super) enum Auto {
    Refined(Points),
    /// Too large to refine: a Latin lattice, its shift in whole levels, and how that was chosen.
    Lattice(Lattice, Vec<u64>, Shift),
    /// Too large to refine, and with too many axes for a lattice: a random Latin hypercube.
    Random(Points),
}

pub(super) struct Plan {
    n: usize,
    d: usize,
    objective: Objective,
    criteria: ProjectionCriteria,
    seed: u64,
    work: u64,
}

impl Plan {
    pub(super) fn new(n: u64, d: usize, asked: Objective, effort: Effort, seed: u64) -> Result<Self> {
        if n > MAX_POINTS || n * d as u64 > MAX_COORDINATES {
            return Err(Error::too_large(format!(
                "n = {n} with d = {d} is above the auto method's limits of n ≤ 10^7 and n·d ≤ 10^9; \
                 give a smaller n, or use the korobov, kronecker or sobol method"
            )));
        }
        let work = cost::allowance(effort, n, d);
        let objective =
            if asked == Objective::Balanced && d > MAX_COVERED_DIMENSION { Objective::Separation } else { asked };
        let bare_step = relaxing::step(n as usize, d, objective);
        let criteria = ProjectionCriteria::of(asked, n as usize, d, work, bare_step);
        let mut plan = Self { n: n as usize, d, objective, criteria, seed, work };
        // Where the projection criteria alone would make refinement unaffordable, their cost is added to the allowance.
        if work >= BUDGET.min_steps * bare_step {
            plan.work = work.max(BUDGET.min_steps * plan.step_cost());
        }
        Ok(plan)
    }

    /// The objective that is really optimised, besides the projection criteria.
    pub(super) fn objective(&self) -> Objective {
        self.objective
    }

    pub(super) fn build(&self, control: &Control) -> Result<Auto> {
        let (n, d) = (self.n, self.d);
        let mut random = Random::new(self.seed, 300);
        if n < 3 || d == 1 {
            self.room(&[Footprint::shared(12 * n * d)], control)?;
            // With one input or under three runs, all Latin hypercubes are equivalent.
            return Ok(Auto::Refined(Hypercube::random(n, d, &mut random).points()));
        }
        let steps = self.work / self.step_cost();
        let cannot_measure_holes = self.objective == Objective::Balanced
            && n > BUDGET.max_truncated_covering_points
            && self.loss_cost() > self.work;
        if steps < BUDGET.min_steps || cannot_measure_holes {
            return unrefined::choose(self, &mut random, control);
        }
        let chain_bytes = self.chain_bytes();
        let mut best =
            self.refine(&self.room(&[Footprint { shared: 64 * n * d, per_thread: chain_bytes }], control)?)?;
        best.randomise(&mut random);
        Ok(Auto::Refined(best.points()))
    }

    /// The memory of one chain: its points, their velocities, their close pairs, the probes, and the projection
    /// criteria's polynomials and gradients.
    fn chain_bytes(&self) -> usize {
        let (n, d) = (self.n, self.d);
        let moving = n * (250 + 50 * d + 80 * d.min(MAX_COVERED_DIMENSION));
        moving.max(trial_bytes(n, d) + 8 * n * d) + self.criteria.bytes(n, d)
    }

    fn room(&self, stages: &[Footprint], control: &Control) -> Result<Control> {
        let task = || format!("searching for {} runs of {} inputs", self.n, self.d);
        control.with_room(stages, task, "lower the effort, or use the rank1, kronecker or sobol method")
    }

    /// Finds starts, improves them, and polishes the best.
    fn refine(&self, control: &Control) -> Result<Hypercube> {
        let (n, d, single) = (self.n, self.d, &control.quiet().threads(1));
        let (step_cost, work) = (self.step_cost(), share(self.work, BUDGET.chain_share));
        let chains = (work
            / (step_cost * BUDGET.steps_per_chain + 3 * (self.loss_cost() + self.criteria.cost(n, d) / 2)))
            .clamp(2, BUDGET.max_chains) as usize
            / 2
            * 2;
        let is_brief = self.work / step_cost < BUDGET.brief_steps;
        let work = if is_brief { share(self.work, BUDGET.chain_share + BUDGET.polish_share) } else { work };
        let starts = starts::lattice_starts(self, chains, share(self.work, BUDGET.start_share), control)?;
        let chain = |index: usize| {
            let mut random = Random::new(self.seed, 1000 + index as u64);
            let is_fresh = index % 4 == 3 || index > starts.len();
            let start =
                if is_fresh { Hypercube::random(n, d, &mut random) } else { starts[index % starts.len()].clone() };
            let heat = if index.is_multiple_of(4) {
                LOW_HEAT
            } else if is_brief {
                3.0 * LOW_HEAT
            } else {
                1.0
            };
            self.improve(&start, heat, work / chains as u64, &mut random, single)
        };
        let mut found = control.map("refining", 0..chains, chain)?;
        found.push((self.loss(&starts[0], control)?, starts[0].clone()));

        let rounds = if is_brief { 0 } else { 1 + u64::from(chains > 2) };
        for round in 0..rounds {
            found.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
            let finalists = ((chains / 4) >> round).max(2) / 2 * 2;
            let polish = |index: usize| {
                let mut random = Random::new(self.seed, 2000 + 100 * round + index as u64);
                self.improve(
                    &found[index].1,
                    LOW_HEAT,
                    share(self.work, BUDGET.polish_share) / rounds / finalists as u64,
                    &mut random,
                    single,
                )
            };
            let polished = control.map("polishing", 0..finalists, polish)?;
            found.extend(polished);
        }
        found.sort_indirectly_by(|a, b| a.0.total_cmp(&b.0));
        Ok(found.swap_remove(0).1)
    }

    /// Relaxes, then anneals where that pays, and gives the better of the two with its loss.
    fn improve(
        &self,
        start: &Hypercube,
        heat: f32,
        work: u64,
        random: &mut Random,
        control: &Control,
    ) -> Result<(f64, Hypercube)> {
        let annealing = cost::annealing(work, self.n, self.d, self.objective);
        let relaxed = relax::relax(start, self.objective, &self.criteria, heat, work - annealing, random, control)?;
        let loss = self.loss(&relaxed, control)?;
        if annealing == 0 {
            return Ok((loss, relaxed));
        }
        let annealed = anneal::anneal(&relaxed, annealing, random, control)?;
        let annealed_loss = self.loss(&annealed, control)?;
        Ok(if annealed_loss < loss { (annealed_loss, annealed) } else { (loss, relaxed) })
    }

    /// The logarithm of the mesh ratio, or of 1/separation, plus the projection criteria. Lower is better.
    fn loss(&self, design: &Hypercube, control: &Control) -> Result<f64> {
        let points = design.points();
        let whole = match self.objective {
            Objective::Balanced => unevenness(&points, 2 * self.loss_cost(), control)?,
            _ => 1.0 / separation(&points, control)?.map_or(1.0, |found| found.radius),
        };
        let penalty = vectorised(
            control.arch(),
            #[inline(always)]
            || self.criteria.penalty(&points.columns()),
        );
        Ok(libm::log(whole) + penalty)
    }

    fn loss_cost(&self) -> u64 {
        measuring::merit(self.work, self.n, self.d, self.objective)
    }

    fn step_cost(&self) -> u64 {
        relaxing::step(self.n, self.d, self.objective)
            + self.criteria.cost(self.n, self.d) / projecting::STEPS_PER_EVALUATION
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The reference is the allowance: at most three criteria cost a bare step each, and a gradient serves three steps.
    #[test]
    fn the_projection_criteria_never_multiply_the_work() {
        let sizes = [20, 100, 300, 1000, 3000, 20_000].map(|n| [3, 10, 13, 32, 100, 500, 1000].map(|d| (n, d)));
        for &(n, d) in sizes.as_flattened() {
            for objective in [Objective::Balanced, Objective::Projection] {
                for effort in [Effort::Low, Effort::Normal, Effort::High] {
                    let work = Plan::new(n, d, objective, effort, 0).unwrap().work;
                    assert!(work < 3 * cost::allowance(effort, n, d), "n = {n}, d = {d}, {objective:?}, {effort:?}");
                }
            }
        }
    }
}

//! A design too large for chains from lattices: a searched lattice or, with many axes, one chain from a random start.

use super::hypercube::Hypercube;
use super::{Auto, LOW_HEAT, Plan, relax};
use crate::construct::cost::{BUDGET, share, single_chain_limit};
use crate::construct::rank1::Rank1Search;
use crate::construct::shift::{best_shift, is_searched, trial_bytes};
use crate::construct::{Objective, Shift};
use crate::lattice::Lattice;
use crate::memory::Footprint;
use crate::random::Random;
use crate::{Control, Result};

/// The most coordinates of a design that is held in memory without being refined.
const MAX_HELD_COORDINATES: usize = 1 << 26;

pub(super) fn choose(plan: &Plan, random: &mut Random, control: &Control) -> Result<Auto> {
    let Plan { n, d, work, objective, .. } = *plan;
    // A random start can beat a lattice only if d is far above log₂ n, since the lattice's axes are then much alike.
    let is_high_dimensional = d > 5 * n.ilog2() as usize && n * d <= MAX_HELD_COORDINATES;
    if !is_high_dimensional {
        let shift_work = share(work, BUDGET.shift_share);
        if is_searched(n, d, shift_work) {
            plan.room(&[Footprint::per_thread(trial_bytes(n, d))], control)?;
        }
        let (lattice, levels, shift) = lattice(plan, shift_work, random, control)?;
        return Ok(Auto::Lattice(lattice, levels, shift));
    }
    let chain_work = BUDGET.single_chain_steps * plan.step_cost();
    if chain_work > single_chain_limit(work, n as u64) {
        plan.room(&[Footprint::shared(12 * n * d)], control)?;
        return Ok(Auto::Random(Hypercube::random(n, d, random).points()));
    }
    let control = &plan.room(&[Footprint::shared(plan.chain_bytes() + relax::pair_list_bytes(n, d))], control)?;
    let start = Hypercube::random(n, d, random);
    let relaxed = relax::relax(&start, objective, &plan.criteria, LOW_HEAT, chain_work, random, control)?;
    Ok(Auto::Refined(relaxed.points()))
}

fn lattice(plan: &Plan, shift_work: u64, random: &mut Random, control: &Control) -> Result<(Lattice, Vec<u64>, Shift)> {
    let projection_weight = match plan.objective {
        Objective::Balanced => 0.1,
        Objective::Separation => 0.01,
        Objective::Projection => 1.0,
    };
    let search = Rank1Search::latin(plan.n as u64, plan.d, projection_weight)?;
    let lattice = search.best(share(plan.work, BUDGET.lattice_share), plan.seed, control)?;
    let (shift, choice) = best_shift(&lattice, shift_work, plan.seed, control)?;
    // Another generator of the same points, another first row and another order of the axes.
    let (n, mut axes) = (lattice.n(), (0..plan.d).collect::<Vec<_>>());
    let (unit, first) = (search.random_component(random), random.below(n));
    random.shuffle(&mut axes);
    let (z, shift): (Vec<u64>, _) =
        axes.into_iter().map(|j| (lattice.z()[j] * unit, (shift[j] + first * lattice.z()[j]) % n)).unzip();
    Ok((Lattice::new(n, &z)?, shift, choice))
}

//! A design too large to refine: a searched lattice, unless a random Latin hypercube beats it.

use super::hypercube::Hypercube;
use super::{Auto, Plan};
use crate::construct::cost::{BUDGET, share};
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
    let Plan { n, d, seed, work, objective } = *plan;
    // Only with far more axes than n has bits are a lattice's so alike that chance can beat it.
    let has_rivals = objective == Objective::Separation && d > 5 * n.ilog2() as usize && n * d <= MAX_HELD_COORDINATES;
    if !has_rivals {
        let shift_work = share(work, BUDGET.shift_share);
        if is_searched(n, d, shift_work) {
            plan.room(&[Footprint::per_thread(trial_bytes(n, d))], control)?;
        }
        let (lattice, levels, shift) = lattice(plan, shift_work, random, control)?;
        return Ok(Auto::Lattice(lattice, levels, shift));
    }
    let draw = |index: u32| Hypercube::random(n, d, &mut Random::new(seed, 400 + u64::from(index)));
    let draws = (work / plan.judging_cost()).min(BUDGET.max_chains) as u32;
    let bytes = if draws == 0 { 12 * n * d } else { 4 * n * d + trial_bytes(n, d) };
    let control = &plan.room(&[Footprint::per_thread(bytes)], control)?;
    if draws == 0 {
        return Ok(Auto::Random(draw(0).points()));
    }
    let ((lattice, levels, shift), single) = (lattice(plan, 0, random, control)?, &control.quiet().threads(1));
    let judge = |index: u32| {
        let contender = if index < draws { draw(index) } else { Hypercube::of_lattice(&lattice, &levels, n) };
        Ok((plan.judge(&contender, single)?, index))
    };
    let judged = control.map("comparing designs", 0..draws + 1, judge)?;
    Ok(match judged.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, index)) if index < draws => Auto::Random(draw(index).points()),
        _ => Auto::Lattice(lattice, levels, shift),
    })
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

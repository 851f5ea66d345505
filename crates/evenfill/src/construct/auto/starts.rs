//! Latin hypercubes to start from: shifted lattices, some of a few more points than are needed.

use super::Plan;
use super::hypercube::Hypercube;
use crate::construct::Objective;
use crate::construct::cost::measuring;
use crate::construct::rank1::{PROJECTION_WEIGHT, Rank1Search, keep_best};
use crate::lattice::Lattice;
use crate::measure::separation;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::{Control, Result};

/// How many sizes from n up are searched. Some n have only poor lattices, and a neighbour less its
/// extra points is then far better.
const SIZES: u32 = 8;

/// Up to `count` starts from different lattices, best separated first.
pub(super) fn lattice_starts(plan: &Plan, count: usize, work: u64, control: &Control) -> Result<Vec<Hypercube>> {
    let Plan { n, d, seed, objective, .. } = *plan;
    let single = &control.quiet().threads(1);
    let work = work / u64::from(SIZES) / 2;
    let trial_cost = measuring::start(n, d);
    let of_size = |extra: u32| {
        let (size, mut random) = (n as u64 + u64::from(extra), Random::new(seed, 100 + u64::from(extra)));
        let (projection_weight, max_common_factor) = match objective {
            Objective::Projection => (2.0, 1),
            Objective::Balanced => (PROJECTION_WEIGHT, 1),
            // Ranking spreads out the levels that a shared factor repeats.
            _ => (0.0, 1 + (n as u64).isqrt() / 2),
        };
        let mut lattices =
            Rank1Search { n: size, d, projection_weight, max_common_factor }.chain(None, work, &mut random, single)?;
        let trials = (work / trial_cost).max(1) as usize;
        keep_best(&mut lattices, trials.isqrt().clamp(1, 12));
        let shifts = (trials / lattices.len()).min(n * d * d);
        let mut starts = Vec::new();
        for found in lattices {
            let (lattice, mut best) = (Lattice::new(size, &found.z)?, None::<(f64, Hypercube)>);
            for trial in 0..shifts {
                // With a point in a corner, dropping it leaves the rest as they were.
                let shift: Vec<u64> = (0..d).map(|_| if trial == 1 { size - 1 } else { random.below(size) }).collect();
                let start = Hypercube::of_lattice(&lattice, &shift, n);
                let radius = separation(&start.points(), single)?.map_or(0.0, |found| found.radius);
                let merit =
                    if objective == Objective::Projection { radius * found.score / size as f64 } else { radius };
                best = best.filter(|best| best.0 >= merit).or(Some((merit, start)));
            }
            starts.extend(best);
        }
        Ok(starts)
    };
    let mut starts = control.map("searching lattices", 0..SIZES.min(1 + n as u32 / 3), of_size)?.concat();
    starts.sort_indirectly_by(|a, b| b.0.total_cmp(&a.0));
    Ok(starts.into_iter().take(count).map(|(_, start)| start).collect())
}

//! The cost model of the searches: what an effort allows, how it is shared out, and what each
//! operation is charged.
//!
//! Work is in estimated nanoseconds of one core. It is counted, never timed, so a search stops at
//! the same place on every machine. Changing a figure here changes searched designs.

use super::{Effort, Objective};
use crate::simd::LANES;

/// Above this, covering radii are too dear, and differ too little, to choose by.
pub(super) const MAX_COVERED_DIMENSION: usize = 12;

/// Flat over the usual sizes, less for tiny ones, and growing as √n for large ones.
pub(super) fn allowance(effort: Effort, n: u64, d: usize) -> u64 {
    let size = (n as f64 * d as f64 / 300.0).clamp(0.02, 1.0) * growth(n);
    (1e9 * size * effort.multiple()) as u64
}

fn growth(n: u64) -> f64 {
    (n as f64 / 1500.0).sqrt().clamp(1.0, 8.0)
}

/// The most for the one chain of a design with too many axes for a lattice. It has one core, so this does not grow with n.
pub(super) fn single_chain_limit(allowance: u64, n: u64) -> u64 {
    share((allowance as f64 / growth(n)) as u64, BUDGET.single_chain_share)
}

impl Effort {
    /// Its work over the normal one's.
    pub(super) fn multiple(self) -> f64 {
        match self {
            Self::Low => 1.0 / 16.0,
            Self::Normal => 1.0,
            Self::High => 16.0,
        }
    }
}

/// How the default design spends its allowance. Shares are in per cent.
pub(super) struct Budget {
    /// With fewer affordable steps than this, relaxation does not repay its cost.
    pub(super) min_steps: u64,
    /// With fewer than this, one gentle pass beats a hot one and a polish.
    pub(super) brief_steps: u64,
    /// Where the work allows more steps than this for each chain, there are more chains instead.
    pub(super) steps_per_chain: u64,
    pub(super) max_chains: u64,
    pub(super) start_share: u64,
    pub(super) chain_share: u64,
    pub(super) polish_share: u64,
    /// For a design too large to refine.
    pub(super) lattice_share: u64,
    pub(super) shift_share: u64,
    /// The steps of the one chain of a design with too many axes for a lattice, and the most that they may cost.
    pub(super) single_chain_steps: u64,
    single_chain_share: u64,
    /// An expensive projection criterion is used only if the work would pay for it this many times.
    pub(super) criterion_evaluations: u64,
    /// On top of the allowance, for a design with levels.
    pub(super) spread_share: u64,
    /// Past this many points, a covering search that is cut short may miss the largest hole.
    pub(super) max_truncated_covering_points: usize,
    /// Above this the annealer's table of distances outgrows the cache, and relaxation alone does as well.
    max_annealed_points: usize,
}

pub(super) const BUDGET: Budget = Budget {
    min_steps: 36,
    brief_steps: 600,
    steps_per_chain: 700,
    max_chains: 32,
    start_share: 15,
    chain_share: 55,
    polish_share: 30,
    lattice_share: 25,
    shift_share: 50,
    single_chain_steps: 12,
    single_chain_share: 800,
    criterion_evaluations: 200,
    spread_share: 50,
    max_truncated_covering_points: 4096,
    max_annealed_points: 600,
};

pub(super) fn share(work: u64, percent: u64) -> u64 {
    work / 100 * percent
}

/// The part of a chain's work that goes to annealing. That restores the separation lost in rounding to levels, but
/// ignores the holes.
pub(super) fn annealing(work: u64, n: usize, d: usize, objective: Objective) -> u64 {
    let tenths = match objective {
        Objective::Separation if n <= BUDGET.max_annealed_points / 4 => 7,
        Objective::Separation if n <= BUDGET.max_annealed_points => 4,
        Objective::Balanced if n * d <= 100 => 3,
        _ => 0,
    };
    work / 10 * tenths
}

/// Measuring a whole design.
pub(super) mod measuring {
    use super::{BUDGET, MAX_COVERED_DIMENSION, Objective};

    /// The points that a search for one point's neighbours looks at.
    pub(super) fn neighbours(n: usize, d: usize) -> usize {
        n.min(8 << d.min(24))
    }

    pub(crate) fn separation(n: usize, d: usize) -> u64 {
        n as u64 * (60 + 12 * d + d * neighbours(n, d) / 6) as u64
    }

    /// The mesh ratio, or in many dimensions just the separation.
    pub(crate) fn unevenness(n: usize, d: usize) -> u64 {
        let covering = if d > MAX_COVERED_DIMENSION { 0 } else { 200_000 + (n * d * d * d * 80).max(d << (d + 10)) };
        covering as u64 + separation(n, d)
    }

    /// One design's merit, out of an allowance of `work`.
    pub(crate) fn merit(work: u64, n: usize, d: usize, objective: Objective) -> u64 {
        match objective {
            Objective::Balanced if n > BUDGET.max_truncated_covering_points => unevenness(n, d),
            Objective::Balanced => unevenness(n, d).min(work / 32),
            Objective::Separation | Objective::Projection => separation(n, d),
        }
    }

    /// Ranking a shifted lattice, and its separation.
    pub(crate) fn start(n: usize, d: usize) -> u64 {
        separation(n, d) + (20 * n * d) as u64
    }

    /// Placing a shifted lattice's points, and finding each one's corner.
    pub(crate) fn corners(n: usize, d: usize) -> u64 {
        1000 + (3 * n * d) as u64
    }

    pub(crate) fn one_corner(n: usize, d: usize) -> u64 {
        (n * d) as u64
    }
}

/// The parts of a relaxation step. `width` is the vectors in a point.
pub(super) mod relaxing {
    use super::{Objective, measuring};

    /// A rough cost of a whole step, for planning.
    pub(crate) fn step(n: usize, d: usize, objective: Objective) -> u64 {
        let (width, neighbours) = (d.div_ceil(8), measuring::neighbours(n, d));
        let pairs = n * (20 * d + (neighbours / 2).min(8 * d) * 3 * width + neighbours * d / 100);
        match objective {
            Objective::Balanced => (pairs + probe_count(n, d) * (60 + 14 * d * width + neighbours * d / 50)) as u64,
            Objective::Separation | Objective::Projection => pairs as u64,
        }
    }

    /// Probes for holes: about one for each point and two for each corner.
    pub(crate) fn probe_count(n: usize, d: usize) -> usize {
        n + 64 + (2 << d.min(10))
    }

    pub(crate) fn moving(n: usize, d: usize) -> u64 {
        300 + (12 * n * d) as u64
    }

    pub(crate) fn pushing(n: usize, width: usize, pairs: usize, touching: usize) -> u64 {
        ((pairs + n) * (3 + width) + touching * (6 + 2 * width)) as u64
    }

    pub(crate) fn listing_pairs(n: usize, d: usize, pairs: usize, compared: usize) -> u64 {
        (compared * (d + 4) / 6 + 8 * pairs + tree(n, d)) as u64
    }

    pub(crate) fn pulling(n: usize, width: usize, probes: usize, neighbours: usize) -> u64 {
        (probes * (23 + neighbours * (1 + 2 * width)) + 3 * n) as u64
    }

    pub(crate) fn listing_neighbours(n: usize, d: usize, probes: usize, neighbours: usize, compared: usize) -> u64 {
        (compared * (d + 6) / 6 + probes * (100 + 45 * neighbours) + tree(n, d)) as u64
    }

    fn tree(n: usize, d: usize) -> usize {
        n * (80 + 8 * d)
    }
}

/// The projection criteria, with their gradients.
pub(super) mod projecting {
    /// A gradient serves this many relaxation steps.
    pub(crate) const STEPS_PER_EVALUATION: u64 = 3;

    pub(crate) fn imse(n: usize, d: usize) -> u64 {
        ((n * n) as u64)
            .saturating_mul((n.next_multiple_of(32) / 2 + 4 * d + 10) as u64)
            .saturating_add((100 * n * d) as u64)
    }

    pub(crate) fn dependence(n: usize, d: usize, degrees: usize) -> u64 {
        ((d * degrees).pow(2) * (2 * n + 100) / 9 + 20 * n * d) as u64
    }

    pub(crate) fn radial_variance(n: usize, d: usize) -> u64 {
        (10 * n * d) as u64
    }

    pub(crate) fn pairs(n: usize, d: usize) -> u64 {
        (n * n * d * 2 / 5 + 30 * n * d) as u64
    }
}

/// The moves of the annealer.
pub(super) mod exchanging {
    pub(crate) fn trial(n: usize) -> u64 {
        30 + n as u64 * 2 / 5
    }

    pub(crate) fn exchange(n: usize) -> u64 {
        50 + n as u64 * 5 / 2
    }

    pub(crate) fn new_best(n: usize) -> u64 {
        (n * n) as u64
    }
}

/// Arranging runs on their levels.
pub(super) mod arranging {
    use super::LANES;

    /// What balancing the categories may take. It ends as soon as they are balanced, so even a tiny
    /// design can be allowed enough.
    pub(crate) fn balancing(allowance: u64) -> u64 {
        (allowance / 2).max(200_000_000)
    }

    pub(crate) fn pair_trial(categories: usize) -> u64 {
        20 + 3 * categories as u64
    }

    pub(crate) fn pair_exchange(categories: usize) -> u64 {
        150 + 10 * categories as u64
    }

    pub(crate) fn spread_trial(n: usize, d: usize) -> u64 {
        30 + (n.div_ceil(LANES) * (20 + 2 * d)) as u64
    }
}

/// The search over generating vectors.
pub(super) mod descending {
    /// The quality of one pair of axes.
    pub(crate) const PAIR: u64 = 150;
    /// Trying one value of a component, and each near index that it is tried on.
    pub(crate) const CANDIDATE: u64 = 12;
    pub(crate) const INDEX: u64 = 4;

    pub(crate) fn reduction(d: usize) -> u64 {
        3000 + 300 * d.pow(3) as u64
    }

    pub(crate) fn enumeration(d: usize, listed: usize) -> u64 {
        reduction(d) + 20 * (d * listed) as u64
    }

    pub(crate) fn sorting(listed: usize) -> u64 {
        200 + 25 * listed as u64
    }

    pub(crate) fn table_pass(lengths: usize) -> u64 {
        2 * lengths as u64
    }

    /// The exhaustive Korobov search.
    pub(crate) fn korobov(n: u64, d: usize) -> u64 {
        n.saturating_mul((d * d) as u64) / 2
    }
}

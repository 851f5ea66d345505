//! Adds the runs that most lower the error of fitted surrogates.
//!
//! Holes that are too large are filled first. The other runs are taken one by one, each where it removes most of the
//! error that the earlier ones leave.

use super::optimiser::{Choice, PROBES, Shortlists, candidate_count};
use super::pool::Pool;
use super::success::trust;
use crate::factors::Factors;
use crate::grow::room::stage_seed;
use crate::random::Random;
use crate::region::Region;
use crate::surrogate::Guide;
use crate::surrogate::outlook::{Crowd, Outlook};
use crate::{Control, Error, Points, Result};

const MAX_ADDED: usize = 20_000;
/// Up to this many runs, old and new, are kriged together.
const MAX_KRIGED: usize = 2500;
/// Places that are looked at.
const POOL: usize = 8192;
const POOL_PER_RUN: usize = 8;
/// No hole is left larger than those of a space-filling design with one run in so many.
const FLOOR: usize = 4;

/// Where new runs may go. For evenfill's own crates only.
#[derive(Clone, Copy)]
pub enum Options<'a> {
    /// Anywhere in the factors' ranges.
    Box(&'a Factors),
    /// Within constraints.
    Region(&'a Region),
    /// At the rows of a list.
    Candidates(&'a Points),
}

/// A request for runs that surrogates choose. For evenfill's own crates only.
pub struct Guidance<'a> {
    /// One for each response, all of the same inputs.
    pub guides: &'a [Guide],
    /// From rows of positions to rows of those inputs.
    pub encode: &'a dyn Fn(&[f64]) -> Result<Vec<f64>>,
    /// The positions of every run so far, and whether each succeeded, if it has ended.
    pub old: &'a [f64],
    /// See `old`.
    pub outcomes: &'a [Option<bool>],
    /// The inputs of the runs that did not fail. Those that a surrogate has not seen count as placed.
    pub listed: &'a [f64],
    /// How many runs to add.
    pub k: usize,
    /// It gives the same runs on any thread count and instruction set.
    pub seed: u64,
}

/// The runs that were chosen, in the order of their importance. For evenfill's own crates only.
pub struct Guided {
    /// Their positions.
    pub points: Points,
    /// Their rows, if they are candidates.
    pub rows: Vec<usize>,
    /// How many went into holes, whatever the surrogates thought.
    pub covering: usize,
    /// For each response, the estimated share of its square error that will be left, noise apart.
    pub left: Vec<f64>,
}

impl Guidance<'_> {
    /// Fails if there are not k new runs to be had.
    pub fn run(&self, options: Options<'_>, control: &Control) -> Result<Guided> {
        let (k, n, width) = (self.k, self.outcomes.len(), self.guides[0].d());
        if k == 0 || k > MAX_ADDED {
            return Err(Error::invalid(format!("a model cannot choose {k} runs at once; add from 1 to {MAX_ADDED}")));
        }
        let (seed, size) = (stage_seed(self.seed, n), POOL.max(POOL_PER_RUN * k));
        let is_unseen = |row: &&[f64]| !self.guides.iter().any(|guide| guide.has(row));
        let pending = Vec::from_iter(self.listed.chunks(width).filter(is_unseen).flatten().copied());
        let placed = pending.len() / width + k;
        let is_crowded = self.guides.iter().any(|guide| guide.n() + placed > MAX_KRIGED);
        let kriged =
            if is_crowded { 0 } else { Outlook::bytes(self.guides, candidate_count(k) + placed, PROBES, placed) };
        let bytes = kriged + (2 * size + n) * 8 * width * (5 + self.guides.len());
        control.check_memory(bytes as f64, || format!("choosing {k} runs by a model"), "add fewer at a time")?;

        let (pool, rows) = match options {
            Options::Box(factors) => (Pool::of_box(factors, self.old, size, seed, control)?, Vec::new()),
            Options::Region(region) => (Pool::of_region(region, self.old, k, seed, control)?, Vec::new()),
            Options::Candidates(all) => Pool::of_candidates(all, self.old, 2 * size + n, seed, control)?,
        };
        let (x, trust) = ((self.encode)(pool.positions.as_slice())?, trust(&pool, self.outcomes, control)?);
        let mut choice = Choice { pool, x, trust, taken: Vec::new(), k, control };
        // The model keeps at least every second run.
        choice.fill_holes((n + k) / 2 - n / 2, (n + k) / FLOOR)?;
        let (in_holes, settled) = (choice.taken.len(), [pending, choice.inputs(&choice.taken)].concat());
        let left = if is_crowded {
            let candidates = choice.trusted();
            let mut crowd = Crowd::new(self.guides, &[choice.inputs(&candidates), settled].concat(), control)?;
            choice.follow(&mut crowd, &candidates)?
        } else {
            let outlook = Outlook::new(self.guides, control)?;
            let Shortlists { candidates, probes, weights } = choice.shortlists(&outlook, &mut Random::new(seed, 1))?;
            let places = [choice.inputs(&candidates), settled].concat();
            choice.follow(&mut outlook.batch(&places, &choice.inputs(&probes), &weights, control)?, &candidates)?
        };
        let covering = in_holes + choice.complete()?;
        let rows = choice.taken.iter().filter_map(|&row| rows.get(row).copied()).collect();
        Ok(Guided { points: choice.pool.positions.select(choice.taken), rows, covering, left })
    }
}

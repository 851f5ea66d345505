//! Adds the runs that fitted models need most.
//!
//! Holes that are too large are filled first. The other runs are taken one by one, each where the acquisition function
//! is greatest given the earlier ones.

use super::optimiser::Batch;
use super::pool::Pool;
use super::repeats::Repeats;
use super::response::{Response, Surrogate};
use super::{AcquisitionFunction, Options, Problem, check_room};
use crate::grow::room::stage_seed;
use crate::sorting::IndirectSort;
use crate::{Control, Error, Points, Result};

const MAX_ADDED: usize = 20_000;
/// Places that are looked at.
const POOL: usize = 8192;
const POOL_PER_RUN: usize = 8;
/// No hole is left larger than those of a space-filling design with one run in so many.
const RUNS_PER_HOLE: usize = 4;
/// Of more responses, only so many are planned for, since each takes megabytes.
const MAX_PLANNED: usize = 32;

/// A request for runs that models choose.
pub struct Guidance<'a> {
    /// One for each response, all of the same inputs.
    pub surrogates: &'a [Surrogate<'a>],
    /// What a run is worth.
    pub function: AcquisitionFunction,
    /// From rows of positions to rows of those inputs.
    pub encode: &'a dyn Fn(&[f64]) -> Result<Vec<f64>>,
    /// The positions of every run so far.
    pub old: &'a [f64],
    /// Whether each of those succeeded, if it has ended.
    pub outcomes: &'a [Option<bool>],
    /// The inputs of the runs that count as placed, though the models have not seen them.
    pub pending: &'a [f64],
    /// How many runs to add.
    pub k: usize,
    /// It gives the same runs on any thread count and instruction set.
    pub seed: u64,
}

/// The runs that were chosen, in the order of their importance.
pub struct Guided {
    /// Their positions.
    pub points: Points,
    /// Their rows, if they are candidates.
    pub rows: Vec<usize>,
    /// How many went into holes, whatever the models thought.
    pub covering: usize,
    /// The runs that repeat an old one, each with that. Both are counted from 0.
    pub repeated: Vec<(usize, usize)>,
    /// One for each response.
    pub forecasts: Vec<Forecast>,
}

/// Estimated root mean square errors, in the response's units.
#[derive(Clone, Copy)]
pub struct Forecast {
    /// Of the model as it is.
    pub now: f64,
    /// Once the new runs and the pending ones are in.
    pub after: f64,
    /// The response's sd.
    pub spread: f64,
}

/// The places of the responses to plan for, in rising order. Of too many, half are those with most to gain, and the rest
/// are taken at even steps, since neighbouring columns are often alike.
fn planned(all: &[Response<'_>]) -> Vec<usize> {
    let mut places = Vec::from_iter(0..all.len());
    if all.len() > MAX_PLANNED {
        places.sort_indirectly_by(|&a, &b| all[b].error_derivative(1.0).total_cmp(&all[a].error_derivative(1.0)));
        let mut rest = places.split_off(MAX_PLANNED / 2);
        rest.sort_unstable();
        places.extend((0..MAX_PLANNED / 2).map(|step| rest[(2 * step + 1) * rest.len() / MAX_PLANNED]));
        places.sort_unstable();
    }
    places
}

impl Guidance<'_> {
    /// Fails if there are not k new runs to be had.
    pub fn run(&self, options: Options<'_>, control: &Control) -> Result<Guided> {
        let Self { k, pending, .. } = *self;
        if k == 0 || k > MAX_ADDED {
            return Err(Error::invalid(format!("a model cannot choose {k} runs at once; add from 1 to {MAX_ADDED}")));
        }
        let n = self.outcomes.len();
        let width = self.surrogates[0].d();
        let seed = stage_seed(self.seed, n);
        let size = POOL.max(POOL_PER_RUN * k);
        let all = self.surrogates.iter().map(|&own| Response::new(own, control)).collect::<Result<Vec<_>>>()?;
        let planned = planned(&all);
        let responses = Vec::from_iter(planned.iter().map(|&place| all[place].clone()));
        let latents: usize = responses.iter().map(|response| response.latents.len()).sum();
        check_room((2 * size + n) * 8 * width * (5 + latents), k, all.len(), control)?;

        let mut batch = Batch::new(Pool::new(options, self, size, seed, control)?, k, control);
        // The acquisition function keeps at least every second run.
        batch.fill_holes((n + k) / 2 - n / 2, (n + k) / RUNS_PER_HOLE)?;
        let in_holes = batch.rows.len();
        let problem = Problem {
            responses: &responses,
            response_count: all.len(),
            pool: &batch.pool,
            width,
            batch: k,
            pending: pending.len() / width + k,
            seed,
        };
        let mut acquisition = self.function.start(&problem, control)?;
        for row in pending.chunks(width).chain(batch.pool.inputs(&batch.rows).chunks(width)) {
            control.check()?;
            acquisition.add_pending(row, control)?;
        }
        let repeats = Repeats::new(self, &responses, batch.pool.positions.d());
        batch.maximise(&mut *acquisition, self.encode, repeats)?;
        let covering = in_holes + batch.complete()?;

        let remaining = acquisition.remaining_error(control)?;
        let usual = remaining.iter().sum::<f64>() / remaining.len() as f64;
        let forecast = |(place, response): (usize, &Response<'_>)| {
            let (remaining, spread) =
                (planned.binary_search(&place).map_or(usual, |own| remaining[own]), response.spread);
            let [now, after] = [1.0, remaining].map(|share| response.relative_error(share) * spread);
            Forecast { now, after, spread }
        };
        Ok(Guided {
            rows: batch.rows.iter().filter_map(|&row| batch.pool.listed.get(row).copied()).collect(),
            points: batch.pool.positions.with_values(batch.positions),
            covering,
            repeated: batch.repeated,
            forecasts: all.iter().enumerate().map(forecast).collect(),
        })
    }
}

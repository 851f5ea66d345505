//! Adds the runs that fitted models need most.
//!
//! Holes that are too large are filled first. The other runs are taken one by one, each where the acquisition function
//! is greatest given the earlier ones.

use super::optimiser::Batch;
use super::pool::{Options, Pool};
use super::repeats::Repeats;
use super::response::Response;
use super::{AcquisitionFunction, Problem, check_room};
use crate::grow::room::stage_seed;
use crate::surrogate::Posterior;
use crate::{Control, Error, Points, Result};

const MAX_ADDED: usize = 20_000;
/// Places that are looked at.
const POOL: usize = 8192;
const POOL_PER_RUN: usize = 8;
/// No hole is left larger than those of a space-filling design with one run in so many.
const RUNS_PER_HOLE: usize = 4;

/// A request for runs that models choose.
pub struct Guidance<'a> {
    /// One for each response, all of the same inputs.
    pub posteriors: &'a [&'a Posterior],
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

impl Guidance<'_> {
    /// Fails if there are not k new runs to be had.
    pub fn run(&self, options: Options<'_>, control: &Control) -> Result<Guided> {
        let Self { k, pending, .. } = *self;
        if k == 0 || k > MAX_ADDED {
            return Err(Error::invalid(format!("a model cannot choose {k} runs at once; add from 1 to {MAX_ADDED}")));
        }
        let n = self.outcomes.len();
        let width = self.posteriors[0].d();
        let seed = stage_seed(self.seed, n);
        let size = POOL.max(POOL_PER_RUN * k);
        let bytes = (2 * size + n) * 8 * width * (5 + self.posteriors.len());
        check_room(bytes, k, self.posteriors.len(), control)?;
        let responses =
            self.posteriors.iter().map(|posterior| Response::new(posterior, control)).collect::<Result<Vec<_>>>()?;

        let mut batch = Batch::new(Pool::new(options, self, size, seed, control)?, k, control);
        // The acquisition function keeps at least every second run.
        batch.fill_holes((n + k) / 2 - n / 2, (n + k) / RUNS_PER_HOLE)?;
        let in_holes = batch.rows.len();
        let problem =
            Problem { responses: &responses, pool: &batch.pool, batch: k, pending: pending.len() / width + k, seed };
        let mut acquisition = self.function.start(&problem, control)?;
        for row in pending.chunks(width).chain(batch.pool.inputs(&batch.rows).chunks(width)) {
            control.check()?;
            acquisition.add_pending(row, control)?;
        }
        let repeats = Repeats::new(self, &responses, batch.pool.positions.d());
        batch.maximise(&mut *acquisition, self.encode, repeats)?;
        let covering = in_holes + batch.complete()?;

        let forecast = |(response, remaining): (&Response<'_>, f64)| {
            let spread = response.posterior.accuracy.spread;
            let [now, after] = [1.0, remaining].map(|share| response.relative_error(share) * spread);
            Forecast { now, after, spread }
        };
        Ok(Guided {
            rows: batch.rows.iter().filter_map(|&row| batch.pool.listed.get(row).copied()).collect(),
            points: batch.pool.positions.with_values(batch.positions),
            covering,
            repeated: batch.repeated,
            forecasts: responses.iter().zip(acquisition.remaining_error(control)?).map(forecast).collect(),
        })
    }
}

//! Choosing runs by a model. For evenfill's own crates only.
//!
//! An acquisition function says what a run at a point is worth, from the responses' posteriors alone. Each is a file
//! with a line of `HELP` and a function `start`, and one line in the list below. One optimiser serves them all.

mod batch;
pub mod calibration;
mod distribution;
pub mod event;
mod guided;
mod knowledge;
mod local_variance;
mod optimiser;
pub mod optimum;
mod pattern_search;
mod pool;
mod quantiles;
mod repeats;
mod response;
mod runs;
mod sample;
mod shares;
mod space;
mod success;
mod viability;

pub use self::batch::Places;
pub use self::distribution::InputDistribution;
pub use self::guided::{Forecast, Guidance, Guided};
use self::pool::Pool;
use self::response::Response;
pub use self::response::Surrogate;
pub use self::runs::{Quantity, Runs, Term};
pub use self::sample::Options;
use crate::{Control, Result};

/// A function of rows of numbers, such as the one from positions to the models' inputs.
type OfRows<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>>;

/// What a run is worth, given the runs that are pending. Only the order of the values matters, and that 0 is no gain.
trait Acquisition {
    /// The rows of the pool that are worth starting from, each with its value.
    fn at_candidates(&self, control: &Control) -> Result<Vec<(usize, f64)>>;

    /// The values at any rows of the model's inputs.
    fn at(&self, x: &[f64], control: &Control) -> Result<Vec<f64>>;

    /// Counts a run at this row of inputs as placed.
    fn add_pending(&mut self, row: &[f64], control: &Control) -> Result<()>;

    /// For each response, the share of its square error, noise apart, that the pending runs should leave.
    fn remaining_error(&self, control: &Control) -> Result<Vec<f64>>;
}

/// What an acquisition function starts from. It may keep the responses, but not the pool.
struct Problem<'a, 'p> {
    responses: &'a [Response<'a>],
    /// With those that are not planned for.
    response_count: usize,
    pool: &'p Pool<'p>,
    /// Of a row of the model's inputs.
    width: usize,
    /// The size of the batch, and how many runs will be pending by its end.
    batch: usize,
    pending: usize,
    seed: u64,
}

impl Problem<'_, '_> {
    /// The most runs that a posterior will be conditioned on, old and pending.
    fn final_size(&self) -> usize {
        self.responses.iter().map(|response| response.n()).max().unwrap_or(0) + self.pending
    }
}

macro_rules! acquisition_functions {
    ($($variant:ident in $file:ident,)*) => {
        $(mod $file;)*

        /// A way to value runs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum AcquisitionFunction {
            $(#[doc = concat!("`", stringify!($file), "`")] $variant,)*
        }

        impl AcquisitionFunction {
            /// Each one, its name and a line of help. The first is the default.
            pub const CHOICES: &[(Self, &str, &str)] = &[$((Self::$variant, stringify!($file), $file::HELP)),*];

            fn start<'a>(self, problem: &Problem<'a, '_>, control: &Control) -> Result<Box<dyn Acquisition + 'a>> {
                match self {
                    $(Self::$variant => $file::start(problem, control),)*
                }
            }
        }
    };
}

acquisition_functions! {
    Imse in imse,
    Variance in variance,
}

impl Default for AcquisitionFunction {
    fn default() -> Self {
        Self::CHOICES[0].0
    }
}

/// Fails unless there is memory to choose k runs for so many responses.
fn check_room(bytes: usize, k: usize, responses: usize, control: &Control) -> Result<()> {
    let remedy = match (k, responses) {
        (1, 1) => "use a model of fewer runs",
        (_, 1) => "add fewer at a time",
        (1, _) => "use a model of fewer responses",
        _ => "add fewer at a time, or use a model of fewer responses",
    };
    control.check_memory(bytes as f64, || format!("choosing {k} run(s) for {responses} response(s)"), remedy)
}

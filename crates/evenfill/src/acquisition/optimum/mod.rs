//! Seeking the best inputs. For evenfill's own crates only.
//!
//! A [`Goal`] has objectives and limits, which are formulas of the inputs and of some modelled [`Term`]s. A [`Search`]
//! chooses runs for it, and judges those that were made. [`Recommendation`] asks a finished model instead.

mod binding;
mod criterion;
mod front_ends;
mod goal;
mod hypervolume;
mod improvement;
mod maximiser;
mod models;
mod noise;
mod quantiles;
mod recommendation;
mod runs;
mod search;
mod standing;
mod state;
mod trust_region;
mod viability;

pub use self::goal::{Goal, Limit, MAX_OBJECTIVES, Quantity};
pub use self::models::Predictor;
pub use self::recommendation::{Recommendation, Recommended};
pub use self::runs::{Runs, Term};
pub use self::search::Search;
pub use self::standing::{Leader, Standing};

/// A function of rows of numbers, such as the one from positions to the models' inputs.
type OfRows<'a> = &'a dyn Fn(&[f64]) -> crate::Result<Vec<f64>>;

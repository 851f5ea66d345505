//! Seeking the best inputs. For evenfill's own crates only.
//!
//! A [`Goal`] has objectives and limits, which are formulas of the inputs and of some modelled [`Term`](super::Term)s. A [`Search`]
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
mod ranking;
mod recommendation;
mod search;
mod standing;
mod state;
mod trust_region;

pub use self::goal::{Goal, Limit, MAX_OBJECTIVES};
pub use self::models::Predictor;
pub use self::recommendation::{Recommendation, Recommended};
pub use self::search::Search;
pub use self::standing::{Leader, Standing};

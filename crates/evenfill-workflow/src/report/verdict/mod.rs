//! How good a result is and what to do next, in the sentences that both fronts lead with.
//!
//! A verdict has the finding on its first line, and advice on the next. Any reason to doubt a figure comes before
//! praise for it, since a confident wrong answer does the most harm. The wording may change, so it is in no JSON.

mod calibration;
mod design;
mod model;
mod optimum;
mod probability;

pub(crate) use self::calibration::{faults, of_posterior};
pub(crate) use self::design::of_design;
pub use self::design::of_designs;
pub(crate) use self::model::{Ending, POOR_ERROR, ROUNDING, Trust, gridded_inputs, of_study, trust_in_each};
pub use self::model::{of_each_response, of_model};
pub use self::optimum::shown;
pub(crate) use self::optimum::{Circumstances, of_optimisation, of_optimum};
pub use self::probability::chance;
pub(crate) use self::probability::{Evidence, of_probability};

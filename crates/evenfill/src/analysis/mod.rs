//! Questions about a fitted model or its runs. For evenfill's own crates only.

mod classifier;
mod conditional;
mod curve;
mod dependence;
mod lookalike;
mod marginal;
pub mod sensitivity;
mod success;
mod ties;

pub(crate) use self::classifier::Classifier;
pub use self::conditional::Conditional;
pub use self::curve::{CurveSample, Representative};
pub use self::lookalike::columns_like_responses;
pub use self::marginal::Marginal;
pub use self::success::SuccessModel;
pub use self::ties::Tie;

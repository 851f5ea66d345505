//! Questions about a fitted model or its runs. For evenfill's own crates only.

mod conditional;
mod lookalike;
mod marginal;
pub mod sensitivity;

pub use self::conditional::Conditional;
pub use self::lookalike::columns_like_responses;
pub use self::marginal::Marginal;

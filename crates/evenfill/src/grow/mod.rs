//! Adding runs to a design: into its holes, or where a surrogate needs them.

mod choice;
mod guided;
mod pool;
mod quotas;
mod risk;
mod room;

pub use self::guided::{Guidance, Guided, Options};
pub use self::room::extend;

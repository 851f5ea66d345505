//! Adding runs to a design.

mod quotas;
mod room;

pub use self::room::extend;

//! Adding runs to a design, in its largest holes.

mod quotas;
pub(crate) mod room;

pub use self::room::extend;

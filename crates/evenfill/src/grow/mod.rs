//! Adding runs to a design.

mod room;

pub use self::room::extend;

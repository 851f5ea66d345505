//! Points in the unit cube, intervals, and the search for neighbours.

mod interval;
mod points;
pub(crate) mod tree;

pub use self::interval::Interval;
pub use self::points::Points;
pub(crate) use self::points::distance2;

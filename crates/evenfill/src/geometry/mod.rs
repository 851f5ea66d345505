//! Points in the unit cube, intervals, and the search for neighbours.

mod axis;
mod enclosure;
mod interval;
mod neighbours;
mod points;
pub(crate) mod tree;

pub(crate) use self::axis::{Axis, LEVEL_GAP, LEVEL_GAP2, mismatch};
pub(crate) use self::enclosure::Enclosure;
pub use self::interval::Interval;
pub(crate) use self::neighbours::{Found, Neighbours};
pub use self::points::Points;
pub(crate) use self::points::distance2;

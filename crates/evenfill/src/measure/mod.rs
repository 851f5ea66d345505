//! How even a point set is. All distances are Euclidean, in the unit cube.
//!
//! The separation radius q is half the least distance between points. The covering radius h is the
//! greatest distance from anywhere in the cube to a point. Their ratio h/q is the mesh ratio.
//!
//! For points that come from [`Factors`](crate::factors::Factors), "anywhere" is any run that the
//! levels allow, and any two levels of a category are ½ apart. No measure depends on their order.

mod conditioning;
pub(crate) mod covering;
pub(crate) mod footprint;
mod pairwise;
pub(crate) mod probes;
mod projection;
mod score;
mod separation;
mod within;

#[doc(hidden)]
pub use self::conditioning::check_conditioning;
pub use self::conditioning::condition_number;
pub use self::covering::{Covering, CoveringSearch};
pub use self::pairwise::{centred_discrepancy, maxpro};
pub use self::projection::{Projection, is_latin, worst_projection};
pub use self::score::{Quadratic, Score, score, score_over};
pub use self::separation::{Separation, separation};
pub use self::within::Domain;

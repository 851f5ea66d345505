//! The memory that each measure takes, besides its points.

use crate::memory::Footprint;
use crate::{Control, Points, Result};

/// The tree, the keys that sort it, the lists of duplicates, and a copy if there are categories.
pub(crate) fn separation(n: usize, d: usize, has_categories: bool) -> Footprint {
    Footprint::shared(n * (48 + d * if has_categories { 18 } else { 10 }))
}

/// The columns and the boxes' lists of rows. A thread stacks lists that shrink by a quarter or more.
pub(crate) fn covering(n: usize, d: usize) -> Footprint {
    Footprint { shared: n * (48 + 8 * d), per_thread: n * (24 + 38 * d) }
}

/// For the worst projection, and for sums over pairs.
pub(super) fn by_columns(n: usize, d: usize) -> Footprint {
    Footprint { shared: n * (16 + 8 * d), per_thread: n * 56 }
}

pub(super) fn room(points: &Points, stages: &[Footprint], control: &Control) -> Result<Control> {
    let task = || format!("measuring {} runs of {} inputs", points.n(), points.d());
    control.with_room(stages, task, "measure fewer runs or inputs")
}

//! Ways to place points: the default design, the paper's constructions, the baselines, and extension.

pub(crate) mod arrange;
mod auto;
mod caveat;
mod cost;
mod design;
mod explicit;
mod fibonacci;
pub(crate) mod filling;
pub(crate) mod generator;
pub(crate) mod greedy;
mod korobov;
mod rank1;
mod settings;
mod shift;
mod water_filling;

pub use self::caveat::Caveat;
pub use self::design::{Design, DesignSpec};
pub use self::explicit::Alpha;
pub use self::fibonacci::fibonacci;
pub use self::filling::Filling;
#[doc(hidden)]
pub use self::filling::Sequence;
pub use self::korobov::{Criterion, Korobov, KorobovSearch, Shortest};
pub use self::settings::{Effort, Method, Objective, Prime, Shift};
// Its released path.
pub use crate::grow::extend;
use crate::lattice::Lattice;
use crate::{Error, Result};

/// The member of size n of a family sorted by size, or an error that names its neighbours.
fn pick_size(mut family: Vec<Lattice>, n: u64, name: &str) -> Result<Lattice> {
    match family.binary_search_by_key(&n, Lattice::n) {
        Ok(index) => Ok(family.swap_remove(index)),
        Err(above) => {
            let neighbours: Vec<_> =
                family.iter().skip(above.saturating_sub(1)).take(2).map(|lattice| lattice.n().to_string()).collect();
            Err(Error::invalid(format!(
                "{name} has no lattice of n = {n} points; use the nearest size, {}, or the korobov method, \
                 which takes any n",
                neighbours.join(" or ")
            )))
        }
    }
}

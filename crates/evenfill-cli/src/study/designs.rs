//! The paper's five designs and our default, at the paper's sizes.

use evenfill::Control;
use evenfill::construct::{Alpha, Design, DesignSpec, Method, Shift};
use evenfill::lattice::Lattice;
use evenfill_workflow::message::error::Result;

use super::{DIMENSIONS, Extent};

pub(super) const METHODS: [Method; 6] =
    [Method::Korobov, Method::Explicit, Method::Auto, Method::Sobol, Method::Halton, Method::Random];
/// The default design takes a second or more for each size, so it stops here.
const MAX_AUTO_POINTS: u64 = 4096;

/// Table 3 of the paper: n, and the published multiplier for d = 2, 3, 5 and 7.
pub(super) const PUBLISHED_MULTIPLIERS: [(u64, [u64; 4]); 18] = [
    (3, [1, 2, 1, 1]),
    (7, [3, 2, 2, 2]),
    (13, [8, 2, 2, 2]),
    (31, [12, 17, 2, 24]),
    (61, [53, 15, 49, 16]),
    (127, [115, 102, 82, 11]),
    (251, [177, 106, 124, 192]),
    (509, [376, 225, 20, 354]),
    (1021, [798, 516, 916, 461]),
    (2039, [1062, 131, 1939, 1140]),
    (4093, [1127, 3506, 742, 2091]),
    (8191, [6725, 5605, 7349, 3457]),
    (16381, [6259, 11599, 932, 7000]),
    (32749, [29342, 26709, 2534, 24511]),
    (65521, [6385, 45077, 28529, 37400]),
    (131071, [80509, 107018, 36684, 23796]),
    (262139, [193187, 197360, 104738, 172874]),
    (524287, [105982, 341893, 307592, 58346]),
];

pub(super) struct Entry {
    pub(super) method: Method,
    pub(super) design: Design,
}

/// Lattices are shifted by ½, and the Korobov ones have the published multipliers, as in the
/// authors' code. Past n = 8191 those are far from the best, so ours are used.
pub(super) fn all(extent: Extent, control: &Control) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let is_studied = |n: u64| (10..=extent.geometry_points).contains(&n);
    for (column, d) in DIMENSIONS.into_iter().enumerate() {
        let mut add =
            |method, design: evenfill::Result<Design>| design.map(|design| entries.push(Entry { method, design }));
        let spec = |n, method| {
            DesignSpec::new(n, d).map(|spec| spec.method(method).shift(Shift::Half).effort(extent.effort).seed(n))
        };
        for (n, multipliers) in PUBLISHED_MULTIPLIERS.into_iter().filter(|&(n, _)| is_studied(n)) {
            let published = Design::from_lattice(Lattice::korobov(n, d, multipliers[column])?, Shift::Half, 0, control);
            add(Method::Korobov, if n <= 8191 { published } else { spec(n, Method::Korobov)?.build(control) })?;
            if n <= MAX_AUTO_POINTS {
                add(Method::Auto, spec(n, Method::Auto)?.build(control))?;
            }
            for method in [Method::Sobol, Method::Halton, Method::Random] {
                add(method, spec(n.next_power_of_two(), method)?.build(control))?;
            }
        }
        for lattice in Alpha::prime_roots(2, d)?.lattices_up_to(extent.geometry_points, control)? {
            if is_studied(lattice.n()) {
                add(Method::Explicit, Design::from_lattice(lattice, Shift::Half, 0, control))?;
            }
        }
    }
    Ok(entries)
}

//! Size limits, checked before any work starts. `docs/limits.md` gives their reasons.

use crate::{Error, Result};

/// The most points of any lattice or design.
pub(crate) const MAX_POINTS: u64 = (1 << 63) - 1;
/// The most inputs of any design.
pub(crate) const MAX_DIMENSION: usize = 1000;
/// The most dimensions in which a basis is reduced.
pub(crate) const MAX_REDUCED_DIMENSION: usize = 256;
/// The most dimensions in which lattice minima are proven.
pub(crate) const MAX_EXACT_DIMENSION: usize = 32;

pub(crate) fn check_points(n: u64) -> Result<()> {
    if n == 0 {
        return Err(Error::invalid("n = 0, but there must be at least 1 point; give n ≥ 1"));
    }
    if n > MAX_POINTS {
        return Err(Error::too_large(format!(
            "n = {n} is above the limit of 2^63 − 1 = {MAX_POINTS} points; give a smaller n"
        )));
    }
    Ok(())
}

/// Checks 1 ≤ d ≤ `limit`; `subject` completes "the limit of … for".
pub(crate) fn check_dimension(d: usize, limit: usize, subject: &str) -> Result<()> {
    if d == 0 {
        return Err(Error::invalid("d = 0, but there must be at least 1 input; give d ≥ 1"));
    }
    if d > limit {
        return Err(Error::too_large(format!(
            "d = {d} is above the limit of {limit} dimensions for {subject}; give d ≤ {limit}"
        )));
    }
    Ok(())
}

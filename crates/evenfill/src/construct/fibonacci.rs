use crate::Result;
use crate::lattice::Lattice;
use crate::limits::{MAX_POINTS, check_points};

/// The Fibonacci lattice in the plane: n = Fₘ and z = (1, Fₘ₋₁).
///
/// If n is not a Fibonacci number, the error names the neighbours.
///
/// ```
/// assert_eq!(evenfill::construct::fibonacci(89)?.z(), [1, 55]);
/// # Ok::<(), evenfill::Error>(())
/// ```
pub fn fibonacci(n: u64) -> Result<Lattice> {
    check_points(n)?;
    let pairs = std::iter::successors(Some((1_u64, 1_u64)), |&(before, size)| {
        Some((size, before + size)).filter(|&(_, next)| next <= MAX_POINTS)
    });
    let family = pairs.map(|(before, size)| Lattice::new(size, &[1, before])).collect::<Result<_>>()?;
    super::pick_size(family, n, "the Fibonacci family")
}

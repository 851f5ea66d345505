//! The exact Korobov search in the plane, in about √n steps.
//!
//! There the dual is the lattice itself, turned by a right angle, so every criterion asks for the longest shortest
//! vector. Its squared length is at most 2n/√3 (Hermite's bound). So the integer vectors u are tried in shells of falling
//! length, each in every lattice of determinant n that has it in a basis. The first shell in which one is the shortest
//! vector of a Korobov lattice holds the winner, and all that tie with it.

use std::ops::Range;

use super::candidates::smallest_equivalent;
use super::incumbent::Incumbent;
use super::{STAGE, chunks};
use crate::modular::{bezout, centred, gcd, residue};
use crate::{Control, Result};

/// Values of the first coordinate in one task.
const CHUNK: u64 = 2048;

pub(super) fn search(n: u64, incumbent: &Incumbent, control: &Control) -> Result<()> {
    let mut end = (4 * u128::from(n).pow(2) / 3).isqrt() as u64 + 1;
    // At the latest the last shell has (1, 1), the shortest vector for a = 1.
    while incumbent.multiplier().is_none() {
        // About two vectors for each first coordinate.
        let shell = end.saturating_sub(2 * n.isqrt())..end;
        let try_vectors = |(): &mut (), firsts: Range<u64>| {
            for x in firsts {
                for y in seconds(x, &shell) {
                    multipliers_with_shortest([x, y], n, |a| incumbent.offer((x * x + y * y).into(), a));
                }
            }
            Ok(())
        };
        let firsts = (shell.start / 2).isqrt()..shell.end.isqrt() + 1;
        control.quiet().fold(STAGE, chunks(firsts, CHUNK), || (), try_vectors)?;
        end = shell.start;
    }
    control.report(STAGE, 1, 1)
}

/// The y from 1 to x with x² + y² in the shell. The other signs and orders belong to equivalent multipliers, and a
/// vector on an axis is at least n long.
fn seconds(x: u64, shell: &Range<u64>) -> Range<u64> {
    let least_reaching = |norm2: u64| norm2.saturating_sub(x * x + 1).isqrt() + 1;
    least_reaching(shell.start)..least_reaching(shell.end).min(x + 1)
}

/// Visits the smallest equivalent of each multiplier whose lattice has this shortest vector.
fn multipliers_with_shortest([x, y]: [u64; 2], n: u64, mut visit: impl FnMut(u64)) {
    let (common, s, t) = bezout(x, y);
    if common > 1 && !n.is_multiple_of(common) {
        return;
    }
    // With u = common·step, the vectors w with det(u, w) = n are (−t, s)·n/common plus multiples of the step. They fall
    // into `common` lattices. Doubles only pick a w near enough to keep the products small.
    let step = [x, y].map(|coordinate| (coordinate / common) as i64);
    let far = [-t, s].map(|coordinate| coordinate * (n / common) as i64);
    let along = far[0] as f64 * step[0] as f64 + far[1] as f64 * step[1] as f64;
    let nearest = -(along / (step[0] * step[0] + step[1] * step[1]) as f64) as i64;
    let norm2 = x * x + y * y;
    for steps in nearest..nearest + common as i64 {
        let w = [0, 1].map(|axis| far[axis] + steps * step[axis]);
        // u is shortest if w, reduced by it, is no shorter (Lagrange), and |u|²|w|² = (u·w)² + n².
        let product = centred(residue(w[0] * x as i64 + w[1] * y as i64, norm2), norm2).unsigned_abs();
        if u128::from(product).pow(2) + u128::from(n).pow(2) >= u128::from(norm2).pow(2)
            && let Some(a) = multiplier([x, y], w, n)
        {
            visit(smallest_equivalent(a, n));
        }
    }
}

/// The unit a for which the lattice with this basis holds (1, a), if there is one.
fn multiplier([x, y]: [u64; 2], w: [i64; 2], n: u64) -> Option<u64> {
    let (common, s, t) = bezout(x, w[0].unsigned_abs());
    let second = i128::from(s) * i128::from(y) + i128::from(t * w[0].signum()) * i128::from(w[1]);
    let a = second.rem_euclid(n.into()) as u64;
    (common == 1 && gcd(a, n) == 1).then_some(a)
}

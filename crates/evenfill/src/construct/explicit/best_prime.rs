//! The paper's open problem: choosing α so that the two-dimensional projections are sound.

use super::Alpha;
use crate::lattice::{Lattice, Side};
use crate::limits::{MAX_EXACT_DIMENSION, check_dimension};
use crate::modular::first_primes;
use crate::{Control, Result};

impl Alpha {
    /// Among the first 8 to 4096 primes, the p whose family has the soundest lattice of at most, and
    /// close to, n points; and that lattice, which is the family's largest up to n. For d ≤ 32.
    ///
    /// Any lattice without a collapsed pair beats any with one, and among them a size of exactly n
    /// wins. The choice may improve between versions.
    pub fn best_prime(n: u64, d: usize, control: &Control) -> Result<(u64, Lattice)> {
        check_dimension(d, MAX_EXACT_DIMENSION, "the search for a prime")?;
        Self::prime_roots(2, d)?.check_size(n)?;
        // About a second's worth: a family costs a scan for small n, and a few enumerations beyond.
        let scan = n as f64 * 6.0;
        let enumeration = if d > 24 {
            scan
        } else {
            libm::log2(n as f64 + 1.0) * (3e3 * (d * d * d) as f64 + 40.0 * libm::pow(2.0, d as f64))
        };
        let count = (2e9 / (4e5 + scan.min(enumeration))).clamp(8.0, 4096.0) as usize;
        let single = &control.quiet().threads(1);
        let largest = |p: u64| {
            let lattice = Self::prime_roots(p, d)?
                .lattices_up_to(n, single)?
                .pop()
                .map_or_else(|| Lattice::korobov(1, d, 0), Ok)?;
            Ok((merit(&lattice, n)?, p, lattice))
        };
        let found = control.map("trying primes", first_primes(count).into_iter(), largest)?;
        let best = found.into_iter().reduce(|best, rival| if rival.0 > best.0 { rival } else { best });
        Ok(best.map(|(_, p, lattice)| (p, lattice)).expect("there are at least 8 primes"))
    }
}

fn merit(lattice: &Lattice, wanted: u64) -> Result<(bool, bool, f64)> {
    let (n, d) = (lattice.n() as f64, lattice.d() as f64);
    let (is_sound, quality) =
        lattice.worst_projection().map_or((true, 1.0), |pair| (!pair.is_collapsed(), pair.quality));
    let share = n / wanted as f64;
    if share < 0.5 {
        return Ok((false, false, share * 1e-9));
    }
    let packing = (lattice.shortest(Side::Primal)?.norm2 as f64).sqrt() / libm::pow(n, 1.0 - 1.0 / d);
    let latin = if lattice.is_latin() { 1.0 } else { 0.85 };
    Ok((is_sound, is_sound && lattice.n() == wanted, packing * quality.sqrt() * latin * libm::pow(share, 4.0)))
}

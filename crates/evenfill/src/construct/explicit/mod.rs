//! Algorithm 1 of the paper: lattices from the best simultaneous approximations of α.
//!
//! The sizes are the n at which ⟨nα⟩, the sup-distance from nα to ℤᵈ, sets a record, and z is nα
//! rounded. Each comparison is made on intervals that hold the true α.

mod alpha;
mod best_prime;
mod windows;

use dashu_int::UBig;

pub use self::alpha::Alpha;
use self::alpha::PLACES;
use self::windows::Windows;
use crate::lattice::Lattice;
use crate::limits::{MAX_POINTS, check_points};
use crate::{Control, Error, ErrorKind, Result};

/// Above this dimension sizes are scanned for one by one, so they have a lower limit.
const MAX_ENUMERATED_DIMENSION: usize = 24;
const MAX_SCANNED_POINTS: u64 = 1 << 32;
const STAGE: &str = "finding sizes";

impl Alpha {
    /// The lattices of Algorithm 1 with n ≤ `max_n`, from n = 1 up.
    ///
    /// `max_n` may be up to 2⁶³ − 1 through d = 24, and 2³² above.
    ///
    /// ```
    /// use evenfill::{Control, construct::Alpha};
    ///
    /// let lattices = Alpha::prime_roots(2, 2)?.lattices_up_to(1000, &Control::new())?;
    /// let sizes: Vec<u64> = lattices.iter().map(|lattice| lattice.n()).collect();
    /// assert_eq!(sizes, [1, 3, 7, 12, 46, 177, 681, 858]);
    /// # Ok::<(), evenfill::Error>(())
    /// ```
    pub fn lattices_up_to(&self, max_n: u64, control: &Control) -> Result<Vec<Lattice>> {
        self.check_size(max_n)?;
        self.lattices(max_n, |_| false, control)
    }

    /// The first `count` lattices of Algorithm 1, from n = 1 up.
    pub fn first_lattices(&self, count: usize, control: &Control) -> Result<Vec<Lattice>> {
        if count == 0 {
            return Err(Error::invalid("the count is 0; ask for at least 1 lattice"));
        }
        let lattices = self.lattices(self.size_limit(), |found| found.len() == count, control)?;
        if lattices.len() < count {
            return Err(Error::too_large(format!(
                "{count} lattices were asked for, but only {0} have n within the limit of {1}; ask for at most {0}",
                lattices.len(),
                self.size_limit()
            )));
        }
        Ok(lattices)
    }

    /// The lattice of Algorithm 1 with n points. If there is none, the error names the neighbours.
    pub fn lattice(&self, n: u64, control: &Control) -> Result<Lattice> {
        self.check_size(n)?;
        // A scan for the next size up could take far longer than the request itself.
        let horizon = if self.d() > MAX_ENUMERATED_DIMENSION { n.saturating_mul(64).max(1 << 24) } else { MAX_POINTS };
        let reached = |found: &[Lattice]| found.last().is_some_and(|last| last.n() >= n);
        let lattices = self.lattices(horizon.min(self.size_limit()), reached, control)?;
        super::pick_size(lattices, n, "the explicit family")
    }

    fn size_limit(&self) -> u64 {
        if self.d() > MAX_ENUMERATED_DIMENSION { MAX_SCANNED_POINTS } else { MAX_POINTS }
    }

    fn check_size(&self, n: u64) -> Result<()> {
        check_points(n)?;
        if n > self.size_limit() {
            return Err(Error::too_large(format!(
                "n = {n} is above the explicit construction's limit of 2^32 = {MAX_SCANNED_POINTS} points \
                 for d > {MAX_ENUMERATED_DIMENSION}; give a smaller n or d"
            )));
        }
        Ok(())
    }

    fn lattices(&self, max_n: u64, enough: impl Fn(&[Lattice]) -> bool, control: &Control) -> Result<Vec<Lattice>> {
        let mut record = self.approximate(1);
        let mut lattices = vec![Lattice::new(1, &record.nearest)?];
        let mut windows = Windows::new(self);
        let mut searched = 1;
        while searched < max_n && !enough(&lattices) {
            control.report(STAGE, searched.ilog2().into(), u64::from(max_n.ilog2()) + 1)?;
            let end = (2 * searched).min(max_n);
            let error_bound = &self.error * end + &record.error;
            if &error_bound << 2 > record.distance {
                return Err(too_few_digits(end));
            }
            for n in windows.near_integers(searched + 1..=end, &(&record.distance + error_bound), control)? {
                let rival = self.approximate(n);
                let error_bound = &rival.error + &record.error;
                if rival.distance >= &record.distance + &error_bound {
                    continue;
                }
                // A certain record is certainly under ½, so its nearest integers are certain too.
                if &rival.distance + error_bound >= record.distance {
                    return Err(too_few_digits(n));
                }
                lattices.push(Lattice::new(n, &rival.nearest)?);
                record = rival;
                if enough(&lattices) {
                    break;
                }
            }
            searched = end;
        }
        Ok(lattices)
    }

    fn approximate(&self, n: u64) -> Approximation {
        let half = UBig::ONE << (PLACES - 1);
        let mut distance = UBig::ZERO;
        let round = |fraction: &UBig| {
            let (excess, whole) = (fraction * n + &half).split_bits(PLACES);
            distance = std::mem::take(&mut distance).max(if excess > half { excess - &half } else { &half - excess });
            u64::try_from(whole).expect("n times a fraction rounds to at most n")
        };
        let nearest = self.fractions.iter().map(round).collect();
        Approximation { nearest, distance, error: &self.error * n }
    }
}

/// nα rounded, and ⟨nα⟩ ± `error` in fixed point.
struct Approximation {
    nearest: Vec<u64>,
    distance: UBig,
    error: UBig,
}

fn too_few_digits(n: u64) -> Error {
    Error::new(
        ErrorKind::InsufficientPrecision,
        format!("α has too few digits to decide the sizes near n = {n}; give more digits, or ask for smaller sizes"),
    )
}

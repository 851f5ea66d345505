//! Finds every n in a window of sizes with nα near an integer vector.
//!
//! Such an n is a point (n, nα − m) of a (d+1)-dimensional lattice in a box. Scaled to a cube, the
//! box lies in a ball, which enumeration searches at a cost that does not grow with the window.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use dashu_int::{IBig, UBig};

use super::alpha::{Alpha, PLACES, leading_bits};
use super::{MAX_ENUMERATED_DIMENSION, STAGE};
use crate::lattice::enumerate::Next;
use crate::lattice::reduced::{Reduced, dot};
use crate::{Control, Result};

const SCAN_CHUNK: u64 = 1 << 18;

pub(super) struct Windows {
    fractions: Vec<u128>,
    /// The basis as reduced for the last window, which leaves little to do for the next.
    rows: Vec<Vec<IBig>>,
    /// Windows shorter than this are cheaper to scan.
    scan_below: f64,
}

impl Windows {
    pub(super) fn new(alpha: &Alpha) -> Self {
        let d = alpha.d();
        let mut windows = Self { fractions: alpha.leading_bits(), rows: Vec::new(), scan_below: f64::INFINITY };
        if d <= MAX_ENUMERATED_DIMENSION {
            windows.rows = vec![vec![IBig::ZERO; d + 1]; d + 1];
            windows.rows[0][0] = IBig::ONE;
            for (j, fraction) in alpha.fractions.iter().enumerate() {
                windows.rows[0][j + 1] = fraction.clone().into();
                windows.rows[j + 1][j + 1] = IBig::ONE << PLACES;
            }
            // The ball holds about this many points for each one in the cube.
            let rank = (d + 1) as f64;
            let waste = libm::pow(PI * rank / 4.0, rank / 2.0) / libm::tgamma(rank / 2.0 + 1.0);
            windows.scan_below = 20.0 * waste + 100.0 * rank * rank * rank;
        }
        windows
    }

    /// In order, a superset of the n in `sizes` whose stored nα is within `distance` of ℤᵈ.
    pub(super) fn near_integers(
        &mut self,
        sizes: RangeInclusive<u64>,
        distance: &UBig,
        control: &Control,
    ) -> Result<Vec<u64>> {
        let (first, last) = (*sizes.start(), *sizes.end());
        // Cutting the fractions to 128 places moves nα by less than n units.
        let limit = leading_bits(distance).saturating_add(u128::from(last) + 1);
        let is_near = |n: u64| {
            self.fractions.iter().all(|fraction| (fraction.wrapping_mul(n.into()) as i128).unsigned_abs() <= limit)
        };
        if ((last - first) as f64) < self.scan_below {
            let starts = (0..=((last - first) / SCAN_CHUNK) as u32).map(|chunk| first + u64::from(chunk) * SCAN_CHUNK);
            let scan = |start: u64| Ok((start..=last.min(start + SCAN_CHUNK - 1)).filter(|&n| is_near(n)).collect());
            let found: Vec<Vec<u64>> = control.map(STAGE, starts.collect::<Vec<_>>().into_iter(), scan)?;
            return Ok(found.concat());
        }

        let (size_weight, offset_weight) = (IBig::from(distance.sqr()), IBig::from(last).pow(2));
        let form = |a: &[IBig], b: &[IBig]| &a[0] * &b[0] * &size_weight + dot(&a[1..], &b[1..]) * &offset_weight;
        let basis = Reduced::with_form(std::mem::take(&mut self.rows), form, 0);
        // Points in the ball have |n| < 2⁶⁷, so their n is right even if a term wraps.
        let wrap = |row: &Vec<IBig>| u128::try_from(&row[0] & IBig::from(u128::MAX)).unwrap_or_default() as i128;
        let basis_sizes: Vec<i128> = basis.rows().iter().map(wrap).collect();
        let mut found = Vec::new();
        basis.visit_within(&(&size_weight * &offset_weight * basis.rank()), 0, |coefficients| {
            let terms = coefficients.iter().zip(&basis_sizes).map(|(&x, size)| size.wrapping_mul(x.into()));
            let size = u64::try_from(terms.fold(0, i128::wrapping_add).unsigned_abs());
            found.extend(size.ok().filter(|&n| sizes.contains(&n) && is_near(n)));
            if control.check().is_ok() { Next::Continue } else { Next::Stop }
        });
        control.check()?;
        self.rows = basis.rows().to_vec();
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}

//! Lists the lattice vectors in a ball, by Schnorr–Euchner enumeration on a reduced basis.
//!
//! The tree is walked in doubles when an a-priori bound on their error is small; the radius is
//! widened by that bound, so no vector is missed. Otherwise, as when minima differ by many orders
//! of magnitude, it is walked in exact integers.

use dashu_int::IBig;

use super::reduced::{Reduced, nearest_quotient, ratio};

/// What a visitor wants next.
pub(crate) enum Next {
    Continue,
    /// Go on within this smaller squared radius.
    Shrink(IBig),
    Stop,
}

impl Reduced {
    /// Visits the coefficients of one of each ±v with |v|² ≤ `radius2` outside the span of the
    /// first `skip` basis vectors. Vectors a rounding error beyond the radius may be visited too.
    pub(crate) fn visit_within(&self, radius2: &IBig, skip: usize, visit: impl FnMut(&[i64]) -> Next) {
        match DoubleLevels::new(self, radius2) {
            Some(levels) => walk(levels, self.rank(), skip, visit),
            None => walk(ExactLevels::new(self, radius2), self.rank(), skip, visit),
        }
    }

    /// The coefficients and squared length of a shortest vector outside the span of the first
    /// `skip` basis vectors. None of those is shorter than `floor`, so reaching it ends the search.
    pub(crate) fn shortest_outside(&self, skip: usize, floor: &IBig) -> (Vec<i64>, IBig) {
        let basis_vector = |index: usize| {
            let coefficients: Vec<i64> = (0..self.rank()).map(|j| i64::from(j == index)).collect();
            let norm2 = self.norm2(&coefficients);
            (coefficients, norm2)
        };
        let rivals = if skip == 0 { 0..0 } else { skip + 1..self.rank() };
        let shorter = |a: (Vec<i64>, IBig), b: (Vec<i64>, IBig)| if b.1 < a.1 { b } else { a };
        let mut best = rivals.map(basis_vector).fold(basis_vector(skip), shorter);
        if best.1 > *floor {
            // Squared lengths are integers, so asking for one less skips every tie.
            self.visit_within(&(&best.1 - 1), skip, |coefficients| {
                let norm2 = self.norm2(coefficients);
                if norm2 >= best.1 {
                    return Next::Continue;
                }
                best = (coefficients.to_vec(), norm2);
                if best.1 == *floor { Next::Stop } else { Next::Shrink(&best.1 - 1) }
            });
        }
        best
    }

    pub(crate) fn shortest(&self) -> (Vec<i64>, IBig) {
        self.shortest_outside(0, &IBig::ONE)
    }
}

/// The arithmetic of the enumeration tree. Level i fixes the coefficient of basis vector i.
trait Levels {
    /// Enters a level given the coefficients above it. Returns the best coefficient, and the
    /// direction (±1) of the second best.
    fn enter(&mut self, level: usize, coefficients: &[i64]) -> (i64, i64);
    /// Whether this coefficient keeps the projection within the radius.
    fn admits(&mut self, level: usize, coefficient: i64) -> bool;
    fn shrink(&mut self, radius2: &IBig);
}

fn walk(mut levels: impl Levels, rank: usize, skip: usize, mut visit: impl FnMut(&[i64]) -> Next) {
    let mut coefficients = vec![0; rank];
    let mut step = vec![0; rank];
    // `top` is the highest non-zero coefficient. It only counts upwards, which halves the work.
    let (mut top, mut level) = (skip, skip);
    levels.enter(level, &coefficients);
    coefficients[level] = 1;
    loop {
        if !levels.admits(level, coefficients[level]) {
            level += 1;
            if level == rank {
                return;
            }
            if level > top {
                top = level;
                levels.enter(level, &coefficients);
            }
        } else if level > 0 {
            level -= 1;
            (coefficients[level], step[level]) = levels.enter(level, &coefficients);
            continue;
        } else {
            match visit(&coefficients) {
                Next::Continue => {}
                Next::Shrink(radius2) => levels.shrink(&radius2),
                Next::Stop => return,
            }
        }
        if level == top {
            coefficients[level] += 1;
        } else {
            // Zigzag outwards from the centre: +1, −2, +3, …
            coefficients[level] += step[level];
            step[level] = -step[level] - step[level].signum();
        }
    }
}

struct DoubleLevels {
    /// `mu[i]` holds μⱼᵢ for j > i.
    mu: Vec<Vec<f64>>,
    norm2: Vec<f64>,
    centre: Vec<f64>,
    partial: Vec<f64>,
    margin: f64,
    limit: f64,
}

impl DoubleLevels {
    /// `None` if the error bound is not far below the finest level's spacing.
    fn new(basis: &Reduced, radius2: &IBig) -> Option<Self> {
        let rank = basis.rank();
        let norm2: Vec<f64> = (0..rank).map(|i| ratio(basis.det(i + 1), basis.det(i))).collect();
        let column = |i: usize| (i + 1..rank).map(|j| ratio(basis.lambda(j, i), basis.det(i + 1))).collect();
        let mu: Vec<Vec<f64>> = (0..rank).map(column).collect();
        let radius2 = radius2.to_f64().value().max(0.0);

        // Twice the relative error of a sum of `rank` products of rounded data.
        let rounding = (rank + 16) as f64 * f64::EPSILON;
        let mut largest = vec![0.0; rank];
        let mut margin = rounding * radius2;
        for i in (0..rank).rev() {
            let offset: f64 = mu[i].iter().zip(&largest[i + 1..]).map(|(mu, x)| mu.abs() * x).sum();
            let reach = (radius2 / norm2[i]).sqrt();
            largest[i] = ((reach + offset) * (1.0 + rounding)).floor();
            let centre_error = rounding * offset;
            margin += norm2[i] * centre_error * (2.0 * reach + centre_error);
        }
        let finest = norm2.iter().copied().fold(f64::INFINITY, f64::min);
        (margin < finest / 1024.0).then(|| Self {
            mu,
            norm2,
            centre: vec![0.0; rank],
            partial: vec![0.0; rank + 1],
            margin,
            limit: radius2 + margin,
        })
    }
}

impl Levels for DoubleLevels {
    fn enter(&mut self, level: usize, coefficients: &[i64]) -> (i64, i64) {
        let above = self.mu[level].iter().zip(&coefficients[level + 1..]);
        let centre = -above.rev().map(|(mu, &x)| mu * x as f64).sum::<f64>();
        self.centre[level] = centre;
        let nearest = centre.round();
        (nearest as i64, if centre >= nearest { 1 } else { -1 })
    }

    fn admits(&mut self, level: usize, coefficient: i64) -> bool {
        let offset = coefficient as f64 - self.centre[level];
        self.partial[level] = self.partial[level + 1] + offset * offset * self.norm2[level];
        self.partial[level] <= self.limit
    }

    fn shrink(&mut self, radius2: &IBig) {
        self.limit = radius2.to_f64().value() + self.margin;
    }
}

struct ExactLevels<'a> {
    basis: &'a Reduced,
    offset: Vec<IBig>,
    /// Scaled by the level's determinant, as `limit` is.
    partial: Vec<IBig>,
    limit: Vec<IBig>,
}

impl<'a> ExactLevels<'a> {
    fn new(basis: &'a Reduced, radius2: &IBig) -> Self {
        let zeros = vec![IBig::ZERO; basis.rank() + 1];
        let mut levels = Self { basis, offset: zeros.clone(), partial: zeros, limit: Vec::new() };
        levels.shrink(radius2);
        levels
    }
}

impl Levels for ExactLevels<'_> {
    fn enter(&mut self, level: usize, coefficients: &[i64]) -> (i64, i64) {
        let (offset, det) = (self.basis.offset(coefficients, level), self.basis.det(level + 1));
        let nearest = -nearest_quotient(&offset, det);
        let direction = if &nearest * det + &offset <= IBig::ZERO { 1 } else { -1 };
        self.offset[level] = offset;
        // With |μ| ≤ ½ a centre is at most half the sum of the coefficients above it.
        (i64::try_from(nearest).expect("centres on a size-reduced basis are small"), direction)
    }

    fn admits(&mut self, level: usize, coefficient: i64) -> bool {
        let component = coefficient * self.basis.det(level + 1) + &self.offset[level];
        self.partial[level] = self.basis.descend(&self.partial[level + 1], &component, level);
        self.partial[level] <= self.limit[level]
    }

    fn shrink(&mut self, radius2: &IBig) {
        self.limit = (0..self.basis.rank()).map(|level| radius2 * self.basis.det(level)).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::reduced::widen;

    fn count(levels: impl Levels, rank: usize) -> usize {
        let mut count = 0;
        walk(levels, rank, 0, |_| {
            count += 1;
            Next::Continue
        });
        count
    }

    /// The theta series of E₈ begins 1 + 240q² + 2160q⁴ + 6720q⁶ (Conway and Sloane, table 4.9).
    #[test]
    fn both_arithmetics_count_the_shells_of_e8() {
        // Twice the usual coordinates, so squared lengths are four times the usual.
        let mut rows = vec![vec![0_i64; 8]; 8];
        rows[0][0] = 4;
        for (i, row) in rows.iter_mut().enumerate().take(7).skip(1) {
            (row[i - 1], row[i]) = (-2, 2);
        }
        rows[7] = vec![1; 8];
        let basis = Reduced::new(widen(&rows));
        for (radius2, vectors) in [(7, 0), (8, 240), (16, 2400), (24, 9120)] {
            let radius2 = IBig::from(radius2);
            assert_eq!(2 * count(DoubleLevels::new(&basis, &radius2).unwrap(), 8), vectors);
            assert_eq!(2 * count(ExactLevels::new(&basis, &radius2), 8), vectors);
        }
    }

    #[test]
    fn doubles_are_refused_when_the_radius_dwarfs_the_finest_level() {
        let basis = Reduced::new(widen(&[vec![1_i64, 0], vec![0, 1 << 40]]));
        assert!(DoubleLevels::new(&basis, &IBig::from(1_u128 << 80)).is_none());
    }
}

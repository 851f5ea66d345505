//! A rank-1 lattice seen on two of its axes.

use super::Lattice;
use crate::modular::{bezout, gcd, mul, residue};

/// A pair has collapsed onto lines if its quality is under this…
const COLLAPSED_QUALITY: f64 = 0.3;
/// …and the strips between them are wider than this. Finer strips hide little from a surrogate.
const COLLAPSED_SPACING: f64 = 0.05;

/// The exact projection of a lattice onto two axes, which is again a lattice.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairProjection {
    /// The axes, counted from 0.
    pub axes: [usize; 2],
    /// How many different points remain of the n.
    pub distinct_points: u64,
    /// Half the least distance between different points, on the torus.
    pub separation_radius: f64,
    /// The distance between the fewest parallel lines that hold all the points.
    pub line_spacing: f64,
    /// The least line spacing that any lattice of n points has, over this one's: at most 1.
    pub quality: f64,
    repeats: bool,
}

impl PairProjection {
    /// Whether points coincide on these axes, or fall on a few lines: quality under 0.3, with
    /// the lines more than 0.05 apart.
    pub fn is_collapsed(&self) -> bool {
        self.repeats || (self.quality < COLLAPSED_QUALITY && self.line_spacing > COLLAPSED_SPACING)
    }
}

impl Lattice {
    /// The projection onto every pair of axes, in the order (0, 1), (0, 2), …, (1, 2), ….
    pub fn projections(&self) -> impl Iterator<Item = PairProjection> {
        (0..self.d()).flat_map(move |i| (i + 1..self.d()).map(move |j| self.projection(i, j)))
    }

    /// A projection that loses points if there is one, and the poorest in quality; `None` for d = 1.
    pub fn worst_projection(&self) -> Option<PairProjection> {
        self.projections()
            .min_by(|a, b| a.distinct_points.cmp(&b.distinct_points).then(a.quality.total_cmp(&b.quality)))
    }

    fn projection(&self, i: usize, j: usize) -> PairProjection {
        let common = gcd(self.n, gcd(self.z[i], self.z[j]));
        let (points, first, second) = (self.n / common, self.z[i] / common, self.z[j] / common);
        let (pivot, factor, _) = bezout(first, points);
        let norm2 = plane_minimum([pivot, mul(second, residue(factor, points), points)], [0, points / pivot]);
        // In the plane, the dual is the lattice turned by a right angle.
        let length = (norm2 as f64).sqrt();
        PairProjection {
            axes: [i, j],
            distinct_points: points,
            separation_radius: length / points as f64 / 2.0,
            line_spacing: 1.0 / length,
            quality: plane_quality(norm2 as f64, self.n),
            repeats: common > 1,
        }
    }
}

/// A squared dual minimum beside that of the hexagonal lattice of n points, as a ratio of lengths.
pub(crate) fn plane_quality(dual_norm2: f64, n: u64) -> f64 {
    (dual_norm2 * 3_f64.sqrt() / 2.0 / n as f64).sqrt()
}

/// The squared minimum of the lattice with this basis, by Lagrange's reduction.
pub(crate) fn plane_minimum(a: [u64; 2], b: [u64; 2]) -> u128 {
    let dot = |a: [i128; 2], b: [i128; 2]| a[0] * b[0] + a[1] * b[1];
    let (mut short, mut long) = (b.map(i128::from), a.map(i128::from));
    loop {
        let norm2 = dot(short, short);
        let product = dot(short, long);
        let quotient = product.div_euclid(norm2) + i128::from(product.rem_euclid(norm2) > norm2 / 2);
        long = [0, 1].map(|axis| long[axis] - quotient * short[axis]);
        if dot(long, long) >= norm2 {
            return norm2 as u128;
        }
        std::mem::swap(&mut short, &mut long);
    }
}

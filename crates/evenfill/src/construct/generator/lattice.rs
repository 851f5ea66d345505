use super::Generator;
use crate::lattice::Lattice;
use crate::modular::mul;
use crate::random::{BELOW_ONE, Random};
use crate::simd::vectorised;

/// Levels up to here, and their sums, are exact in doubles.
const MAX_DOUBLE_LEVEL: u64 = 1 << 52;
/// Coordinates advanced together; a few vector registers' worth, and always within the first cache.
const BLOCK: usize = 128;

/// Coordinate j of row i is ((i·zⱼ + levelⱼ) mod n + fractionⱼ) / n.
#[derive(Clone, Debug)]
pub(crate) struct ShiftedLattice {
    lattice: Lattice,
    levels: Vec<u64>,
    fractions: Vec<f64>,
}

impl ShiftedLattice {
    /// The same shift of (level + fraction)/n on every axis.
    pub(crate) fn diagonal(lattice: Lattice, level: u64, fraction: f64) -> Self {
        let d = lattice.d();
        Self { lattice, levels: vec![level; d], fractions: vec![fraction; d] }
    }

    /// The centred lattice, shifted by whole levels.
    pub(crate) fn centred(lattice: Lattice, levels: Vec<u64>) -> Self {
        Self { fractions: vec![0.5; lattice.d()], lattice, levels }
    }

    pub(crate) fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// A shift uniform on the cube.
    pub(crate) fn random(lattice: Lattice, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let (levels, fractions) = (0..lattice.d()).map(|_| (random.below(lattice.n()), random.unit())).unzip();
        Self { lattice, levels, fractions }
    }

    pub(crate) fn shift(&self) -> Vec<f64> {
        let n = self.lattice.n() as f64;
        self.levels.iter().zip(&self.fractions).map(|(&level, fraction)| (level as f64 + fraction) / n).collect()
    }

    /// The levels of all rows from `first` on, row by row.
    fn levels_from(&self, first: u64) -> impl Iterator<Item = u64> {
        let (n, z) = (self.lattice.n(), self.lattice.z());
        let mut row: Vec<u64> = z.iter().zip(&self.levels).map(|(&z, level)| (mul(first, z, n) + level) % n).collect();
        (0..z.len()).cycle().map(move |j| {
            let (level, next) = (row[j], row[j] + z[j]);
            row[j] = if next >= n { next - n } else { next };
            level
        })
    }
}

impl Generator for ShiftedLattice {
    fn fill(&self, first: u64, out: &mut [f64], arch: pulp::Arch) {
        let (n, d) = (self.lattice.n(), self.lattice.d());
        let (levels, fractions) = (self.levels_from(first), self.fractions.iter().copied().cycle());
        if n > MAX_DOUBLE_LEVEL {
            for ((value, level), fraction) in out.iter_mut().zip(levels).zip(fractions) {
                *value = ((level as f64 + fraction) / n as f64).min(BELOW_ONE);
            }
            return;
        }
        let rows = BLOCK.div_ceil(d).next_multiple_of(8);
        let steps: Vec<f64> = self.lattice.z().iter().map(|&z| mul(rows as u64, z, n) as f64).collect();
        let (n, steps) = (n as f64, steps.repeat(rows));
        let mut levels: Vec<f64> = levels.take(rows * d).map(|level| level as f64).collect();
        let fractions: Vec<f64> = fractions.take(rows * d).collect();
        // One block of rows moves down the output.
        vectorised(
            arch,
            #[inline(always)]
            move || {
                for block in out.chunks_mut(levels.len()) {
                    for (value, ((level, step), fraction)) in
                        block.iter_mut().zip(levels.iter_mut().zip(&steps).zip(&fractions))
                    {
                        // A true division, so that k/n is the double that anyone else would compute.
                        let coordinate = (*level + fraction) / n;
                        *value = if coordinate < BELOW_ONE { coordinate } else { BELOW_ONE };
                        let next = *level + step;
                        *level = next - if next >= n { n } else { 0.0 };
                    }
                }
            },
        );
    }
}

//! The indices i whose points i·z/n are near the origin on all axes but one.

use dashu_int::IBig;

use crate::Result;
use crate::construct::cost::descending;
use crate::lattice::enumerate::Next;
use crate::lattice::{Lattice, Side};
use crate::modular::{centred, inverse, mul, residue};

/// One turn may lengthen the shortest vector's square by at most this factor over what is listed,
/// scaled down as 1/d since lists grow with the d-th power of their radius.
const HEADROOM: f64 = 1.5;
/// Enumeration beats a table of all n/2 lengths from this n on, in up to this many dimensions.
pub(super) const ENUMERATE_FROM: u64 = 1 << 16;
pub(super) const MAX_ENUMERATED_DIMENSION: usize = 20;

fn is_enumerated(n: u64, d: usize) -> bool {
    n >= ENUMERATE_FROM && d <= MAX_ENUMERATED_DIMENSION
}

pub(super) struct NearIndices {
    n: u64,
    /// The squared length of every point up to n/2, unless they are enumerated as needed.
    lengths: Option<Vec<f64>>,
    /// (squared length without the released axis, index), shortest first.
    listed: Vec<(f64, u64)>,
    /// Every index that is not listed is at least this long.
    reach2: f64,
    minimum: f64,
}

impl NearIndices {
    /// The table of lengths, and a list of up to a half of them.
    pub(super) fn table_bytes(n: u64, d: usize) -> usize {
        if is_enumerated(n, d) { 0 } else { 12 * n as usize }
    }

    pub(super) fn new(n: u64, z: &[u64], spent: &mut u64) -> Result<Self> {
        let mut near = Self { n, lengths: None, listed: Vec::new(), reach2: 0.0, minimum: 0.0 };
        if is_enumerated(n, z.len()) {
            near.minimum = Lattice::new(n, z)?.shortest(Side::Primal)?.norm2 as f64;
            *spent += descending::reduction(z.len());
        } else {
            near.lengths = Some(vec![0.0; n as usize / 2]);
            z.iter().for_each(|&component| near.add(component, 1.0, spent));
        }
        Ok(near)
    }

    /// The least squared length of a point other than the origin.
    pub(super) fn minimum(&self) -> f64 {
        self.minimum
    }

    /// Lists the indices that could be shortest for some other value of component j.
    pub(super) fn release(&mut self, z: &[u64], j: usize, spent: &mut u64) -> Result<()> {
        let (n, d) = (self.n, z.len());
        // A poor lattice has much to gain in one turn: let it reach a typical minimum at least.
        let typical = libm::pow(n as f64, 2.0 - 2.0 / d as f64) * if d < 8 { 0.8 } else { 0.0 };
        self.reach2 = self.minimum.max(typical) * (1.0 + HEADROOM / d as f64) + 1.0;
        let reach2 = self.reach2;
        self.listed.clear();
        self.add(z[j], -1.0, spent);
        if let Some(lengths) = &self.lengths {
            self.listed.extend(lengths.iter().copied().zip(1..).filter(|&(length, _)| length < reach2));
        } else {
            let rest = [&z[..j], &z[j + 1..]].concat();
            let basis = Lattice::new(n, &rest)?.reduced(Side::Primal);
            let to_index = inverse(rest[0], n);
            let index_of = |row: &Vec<IBig>| mul(residue(&row[0] % n as i64, n), to_index, n);
            let indices: Vec<u64> = basis.rows().iter().map(index_of).collect();
            basis.visit_within(&IBig::from(reach2 as u128), 0, |coefficients| {
                let index = coefficients
                    .iter()
                    .zip(&indices)
                    .fold(0, |sum, (&x, &index)| (sum + mul(residue(x, n), index, n)) % n);
                if index != 0 {
                    self.listed.push((rest.iter().map(|&component| square(index, component, n)).sum(), index));
                }
                Next::Continue
            });
            *spent += descending::enumeration(d, self.listed.len());
        }
        self.listed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        *spent += descending::sorting(self.listed.len());
        Ok(())
    }

    /// The squared minimum with this component in the released place, up to the list's reach; or
    /// some value at most `floor` as soon as one is found.
    pub(super) fn norm2(&self, component: u64, floor: f64, spent: &mut u64) -> f64 {
        let mut least = self.reach2;
        *spent += descending::CANDIDATE;
        for &(length, index) in &self.listed {
            if least <= floor || length >= least {
                break;
            }
            *spent += descending::INDEX;
            least = least.min(length + square(index, component, self.n));
        }
        least
    }

    /// Gives the released component its new value.
    pub(super) fn fix(&mut self, component: u64, spent: &mut u64) {
        self.minimum = self.norm2(component, 0.0, spent);
        self.add(component, 1.0, spent);
    }

    /// Adds an axis to the table, or with a sign of −1 removes it.
    fn add(&mut self, component: u64, sign: f64, spent: &mut u64) {
        let Some(lengths) = &mut self.lengths else { return };
        let (mut level, mut least) = (0, f64::INFINITY);
        for length in lengths.iter_mut() {
            level += component;
            level = level.min(level.wrapping_sub(self.n));
            let offset = level.min(self.n - level) as i64 as f64;
            *length += sign * offset * offset;
            least = if *length < least { *length } else { least };
        }
        *spent += descending::table_pass(lengths.len());
        if sign > 0.0 {
            self.minimum = least;
        }
    }
}

/// Both are below 2³², so their product fits.
fn square(index: u64, component: u64, n: u64) -> f64 {
    let offset = centred(index * component % n, n) as f64;
    offset * offset
}

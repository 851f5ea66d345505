use super::Generator;
use crate::construct::Alpha;
use crate::random::fraction;

/// The Kronecker sequence: row i is (i + 1)·α mod 1, in 128-bit fixed point.
#[derive(Debug)]
pub(crate) struct Kronecker(Vec<u128>);

impl Kronecker {
    pub(crate) fn new(alpha: &Alpha) -> Self {
        Self(alpha.leading_bits())
    }
}

impl Generator for Kronecker {
    fn fill(&self, first: u64, out: &mut [f64], _: pulp::Arch) {
        for (row, multiple) in out.chunks_exact_mut(self.0.len()).zip(first + 1..) {
            for (value, alpha) in row.iter_mut().zip(&self.0) {
                *value = fraction((alpha.wrapping_mul(multiple.into()) >> 64) as u64);
            }
        }
    }
}

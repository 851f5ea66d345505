//! The two random baselines.

use super::Generator;
use crate::random::{BELOW_ONE, Random};

const ROUNDS: usize = 8;

/// Independent uniform points.
#[derive(Debug)]
pub(crate) struct Uniform {
    pub(crate) d: usize,
    pub(crate) seed: u64,
}

impl Generator for Uniform {
    fn fill(&self, first: u64, out: &mut [f64], _: pulp::Arch) {
        let mut random = Random::new(self.seed, 0);
        random.seek(u128::from(first) * self.d as u128);
        out.fill_with(|| random.unit());
    }
}

/// A random Latin hypercube, each point uniform within its cell.
///
/// Each column's permutation is a keyed Feistel network, so none has to be stored.
#[derive(Debug)]
pub(crate) struct RandomLatin {
    n: u64,
    keys: Vec<[u64; ROUNDS]>,
    jitter: Uniform,
}

impl RandomLatin {
    pub(crate) fn new(n: u64, d: usize, seed: u64) -> Self {
        let mut random = Random::new(seed, 1);
        let keys = (0..d).map(|_| std::array::from_fn(|_| random.bits())).collect();
        Self { n, keys, jitter: Uniform { d, seed } }
    }

    fn permute(&self, mut index: u64, keys: &[u64; ROUNDS]) -> u64 {
        // Halves under three bits would mix poorly.
        let half = (self.n.next_power_of_two().ilog2().div_ceil(2)).max(3);
        // The network permutes a larger range; walking its cycle back into 0..n permutes that.
        loop {
            let (mut left, mut right) = (index >> half, index & ((1 << half) - 1));
            for key in keys {
                (left, right) = (right, left ^ (mix(right ^ key) >> (64 - half)));
            }
            index = left << half | right;
            if index < self.n {
                return index;
            }
        }
    }
}

/// A multiply–xorshift hash whose top bits depend on every input bit.
fn mix(value: u64) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let product = value.wrapping_mul(GOLDEN);
    (product ^ product >> 32).wrapping_mul(GOLDEN)
}

impl Generator for RandomLatin {
    fn fill(&self, first: u64, out: &mut [f64], arch: pulp::Arch) {
        self.jitter.fill(first, out, arch);
        for (row, index) in out.chunks_exact_mut(self.keys.len()).zip(first..) {
            for (value, keys) in row.iter_mut().zip(&self.keys) {
                // A margin keeps rounding from carrying a point onto its cell's edge.
                let within = value.clamp(1e-6, 1.0 - 1e-6);
                *value = ((self.permute(index, keys) as f64 + within) / self.n as f64).min(BELOW_ONE);
            }
        }
    }
}

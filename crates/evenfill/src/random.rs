//! Seeded random numbers. Only ChaCha's raw output is used, which is fixed for good.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// The largest double below 1.
pub(crate) const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// Streams of one seed are independent, so parallel tasks can each take their own.
    pub(crate) fn new(seed: u64, stream: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(stream);
        Self(generator)
    }

    /// Jumps to the state after this many calls of `bits`.
    pub(crate) fn seek(&mut self, draws: u128) {
        self.0.set_word_pos(2 * draws);
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on the open interval (0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Standard normal, by Box and Muller's method.
    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.unit())).sqrt() * libm::cos(std::f64::consts::TAU * self.unit())
    }

    /// Uniform on 0..bound, but for a bias under bound/2⁶⁴.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    pub(crate) fn index(&mut self, length: usize) -> usize {
        self.below(length as u64) as usize
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.index(last + 1));
        }
    }
}

/// The top 53 bits as a fraction in [0, 1).
pub(crate) fn fraction(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 * (f64::EPSILON / 2.0)
}

/// A counter through a multiply-and-fold hash, for inner loops where ChaCha would be the main cost.
pub(crate) struct Quick(u64);

impl Quick {
    pub(crate) fn new(random: &mut Random) -> Self {
        Self(random.bits())
    }

    #[inline(always)]
    fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0xd1b5_4a32_d192_ed03);
        ((product >> 96) ^ (product >> 32)) as u32
    }

    #[inline(always)]
    pub(crate) fn index(&mut self, length: usize) -> usize {
        ((u64::from(self.bits()) * length as u64) >> 32) as usize
    }

    /// Uniform on [0, 1).
    #[inline(always)]
    pub(crate) fn unit(&mut self) -> f32 {
        (self.bits() >> 8) as f32 / (1 << 24) as f32
    }

    /// Nearly exponential with mean 1: a single's bits are a piecewise linear logarithm of it.
    #[inline(always)]
    pub(crate) fn exponential(&mut self) -> f32 {
        (1_f32.to_bits() - self.unit().to_bits()) as f32 * (std::f32::consts::LN_2 / (1 << 23) as f32)
    }
}

use std::sync::LazyLock;

use sobol::params::JoeKuoD6;

use super::Generator;
use crate::random::{Random, fraction};

const BITS: usize = 64;

/// For 1000 dimensions. The crate unpacks them on every request.
static PARAMETERS: LazyLock<JoeKuoD6> = LazyLock::new(JoeKuoD6::standard);

/// Sobol' points in Gray-code order, with Joe and Kuo's direction numbers.
#[derive(Debug)]
pub(crate) struct Sobol {
    /// For each axis, what each bit of the Gray code contributes.
    directions: Vec<Vec<u64>>,
    digital_shift: Vec<u64>,
}

impl Sobol {
    /// With a seed, a random linear scramble (Matoušek, 1998) and a digital shift are applied.
    pub(crate) fn new(d: usize, seed: Option<u64>) -> Self {
        let mut directions = sobol::Sobol::<f64>::init_direction_vals(d, BITS, &*PARAMETERS);
        let mut digital_shift = vec![0; d];
        for (axis, (directions, shift)) in directions.iter_mut().zip(&mut digital_shift).enumerate() {
            let Some(seed) = seed else { break };
            let mut random = Random::new(seed, axis as u64);
            *shift = random.bits();
            // Triangular with a unit diagonal: a bit alters only less significant ones.
            let columns: Vec<u64> = (0..BITS).map(|bit| (random.bits() | 1 << 63) >> (63 - bit)).collect();
            directions.iter_mut().for_each(|direction| *direction = combine(&columns, *direction));
        }
        Self { directions, digital_shift }
    }
}

/// The exclusive or of the columns that `selector` has a bit for.
fn combine(columns: &[u64], selector: u64) -> u64 {
    (0..BITS).filter(|bit| selector >> bit & 1 == 1).fold(0, |sum, bit| sum ^ columns[bit])
}

impl Generator for Sobol {
    fn fill(&self, first: u64, out: &mut [f64], _: pulp::Arch) {
        let axes = self.directions.iter().zip(&self.digital_shift);
        let mut point: Vec<u64> =
            axes.map(|(directions, shift)| combine(directions, first ^ first >> 1) ^ shift).collect();
        for (row, next) in out.chunks_exact_mut(point.len()).zip(first + 1..) {
            for ((value, bits), directions) in row.iter_mut().zip(&mut point).zip(&self.directions) {
                *value = fraction(*bits);
                *bits ^= directions[next.trailing_zeros() as usize];
            }
        }
    }
}

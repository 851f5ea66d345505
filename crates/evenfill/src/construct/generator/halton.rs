use super::Generator;
use crate::random::{BELOW_ONE, Random};

/// Halton points: axis j holds the row number's digits in the j-th prime base, reversed.
#[derive(Debug)]
pub(crate) struct Halton(Vec<Axis>);

#[derive(Debug)]
struct Axis {
    base: u64,
    /// For each place, what each digit becomes.
    permutations: Vec<Vec<u16>>,
}

impl Halton {
    /// With a seed, every place of every axis gets its own random permutation of the digits.
    pub(crate) fn new(d: usize, seed: Option<u64>) -> Self {
        let axis = |base: u64| {
            let mut random = seed.map(|seed| Random::new(seed, base));
            // As many places as a double holds exactly, so that one division rounds the result.
            let permutations = (0..(1_u64 << 53).ilog(base)).map(|_| {
                let mut digits: Vec<u16> = (0..base as u16).collect();
                if let Some(random) = &mut random {
                    random.shuffle(&mut digits);
                }
                digits
            });
            Axis { base, permutations: permutations.collect() }
        };
        Self(crate::modular::first_primes(d).into_iter().map(axis).collect())
    }
}

impl Generator for Halton {
    fn fill(&self, first: u64, out: &mut [f64], _: pulp::Arch) {
        for (j, Axis { base, permutations }) in self.0.iter().enumerate() {
            let scale = base.pow(permutations.len() as u32);
            let weights: Vec<u64> = (1..=permutations.len() as u32).map(|place| scale / base.pow(place)).collect();
            let mut digits: Vec<u64> = weights.iter().rev().map(|weight| first / weight % base).collect();
            let term = |place: usize, digit: u64| u64::from(permutations[place][digit as usize]) * weights[place];
            let mut numerator: u64 = digits.iter().enumerate().map(|(place, &digit)| term(place, digit)).sum();
            for value in out.iter_mut().skip(j).step_by(self.0.len()) {
                *value = (numerator as f64 / scale as f64).min(BELOW_ONE);
                for (place, digit) in digits.iter_mut().enumerate() {
                    numerator -= term(place, *digit);
                    *digit = if *digit + 1 == *base { 0 } else { *digit + 1 };
                    numerator += term(place, *digit);
                    if *digit != 0 {
                        break;
                    }
                }
            }
        }
    }
}

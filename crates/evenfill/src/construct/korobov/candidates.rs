//! One multiplier from each set {±a, ±a⁻¹} of units mod n.
//!
//! Negating a flips the sign of every other coordinate, and inverting it reverses their order, so
//! the four lattices are congruent. The units are a product of cyclic groups. On the exponent of
//! the largest one, inversion is negation and −1 is half a turn, so a quarter turn meets every set.

use std::ops::Range;

use crate::modular::{factorise, inverse, mul, pow};

/// The candidates, numbered with the exponent of the main cycle running fastest.
pub(super) struct Candidates {
    n: u64,
    main: Cycle,
    others: Vec<Cycle>,
}

#[derive(Clone, Copy)]
struct Cycle {
    generator: u64,
    length: u64,
}

impl Candidates {
    pub(super) fn new(n: u64) -> Self {
        let mut cycles = Vec::new();
        let mut fives = None;
        for (p, exponent) in factorise(n) {
            let power = p.pow(exponent);
            let lift = |generator| lift(generator, power, n);
            if p > 2 {
                let length = power / p * (p - 1);
                cycles.push(Cycle { generator: lift(primitive_root(p, power, length)), length });
            } else if exponent >= 2 {
                cycles.push(Cycle { generator: lift(power - 1), length: 2 });
                fives = Some(Cycle { generator: lift(5 % power), length: power / 4 });
            }
        }
        let longest = (0..cycles.len()).max_by_key(|&index| cycles[index].length);
        let main = match (longest, fives) {
            // −1 is no power of 5 mod 2ᵉ: there it removes the sign's cycle instead of a half turn.
            (Some(longest), Some(fives)) if fives.length > cycles[longest].length => {
                cycles.remove(0);
                Cycle { length: fives.length / 2 + 1, ..fives }
            }
            (Some(longest), _) => {
                let main = cycles.remove(longest);
                cycles.extend(fives);
                Cycle { length: main.length / 4 + 1, ..main }
            }
            (None, _) => Cycle { generator: 1, length: 1 },
        };
        Self { n, main, others: cycles }
    }

    pub(super) fn count(&self) -> u64 {
        self.others.iter().fold(self.main.length, |count, cycle| count * cycle.length)
    }

    /// The ratio of consecutive candidates within a run.
    pub(super) fn ratio(&self) -> u64 {
        self.main.generator
    }

    pub(super) fn nth(&self, mut index: u64) -> u64 {
        std::iter::once(&self.main).chain(&self.others).fold(1, |product, cycle| {
            let exponent = index % cycle.length;
            index /= cycle.length;
            mul(product, pow(cycle.generator, exponent, self.n), self.n)
        })
    }

    /// Splits these candidates into geometric runs, each given as (first multiplier, length).
    pub(super) fn runs(&self, indices: Range<u64>) -> impl Iterator<Item = (u64, usize)> {
        let mut index = indices.start;
        let mut run_start = self.nth(index - index % self.main.length);
        std::iter::from_fn(move || {
            let exponent = index % self.main.length;
            let length = (self.main.length - exponent).min(indices.end.checked_sub(index).filter(|&left| left > 0)?);
            let first = mul(run_start, pow(self.main.generator, exponent, self.n), self.n);
            index += length;
            // An odometer: a full turn of a cycle multiplies by 1, so a carry needs no reset.
            let mut turns = index / self.main.length;
            for cycle in &self.others {
                run_start = mul(run_start, cycle.generator, self.n);
                if !turns.is_multiple_of(cycle.length) {
                    break;
                }
                turns /= cycle.length;
            }
            Some((first, length as usize))
        })
    }
}

/// The least of ±a and ±a⁻¹ mod n.
pub(super) fn smallest_equivalent(a: u64, n: u64) -> u64 {
    let inverse = inverse(a, n);
    a.min(n - a).min(inverse).min(n - inverse)
}

/// A generator of the `order` units modulo `power`, a power of the odd prime p.
fn primitive_root(p: u64, power: u64, order: u64) -> u64 {
    let factors = factorise(order);
    let generates = |&g: &u64| g % p != 0 && factors.iter().all(|(factor, _)| pow(g, order / factor, power) != 1);
    (2..power).find(generates).expect("the units modulo an odd prime power are cyclic")
}

/// The residue mod n that is `value` mod `power` and 1 mod n / `power`.
fn lift(value: u64, power: u64, n: u64) -> u64 {
    let rest = n / power;
    (1 + rest * mul(value + power - 1, inverse(rest % power, power), power)) % n
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::modular::gcd;

    /// Against a plain listing of the units.
    #[test]
    fn runs_meet_every_set_of_equivalent_units() {
        for n in (2..700).chain([4096, 30030, 3 * 1024, 59049]) {
            let candidates = Candidates::new(n);
            let (count, smallest) = (candidates.count(), |a| smallest_equivalent(a, n));
            let listed: Vec<u64> = [0..count / 3, count / 3..count]
                .into_iter()
                .flat_map(|part| candidates.runs(part))
                .flat_map(|(first, length)| (0..length as u64).map(move |step| (first, step)))
                .map(|(first, step)| mul(first, pow(candidates.ratio(), step, n), n))
                .collect();
            assert!(listed.iter().copied().eq((0..count).map(|index| candidates.nth(index))), "n = {n}");
            let expected: BTreeSet<u64> = (1..n).filter(|&a| gcd(a, n) == 1).map(smallest).collect();
            assert_eq!(listed.into_iter().map(smallest).collect::<BTreeSet<_>>(), expected, "n = {n}");
        }
    }

    #[test]
    fn a_prime_or_a_power_of_two_has_a_quarter_of_its_units_as_candidates() {
        assert_eq!(Candidates::new(65521).count(), 65520 / 4 + 1);
        assert_eq!(Candidates::new(1 << 32).count(), (1 << 31) / 4 + 1);
    }
}

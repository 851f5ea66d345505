//! Slow, plain computations that share no code with the library.

use evenfill::{Control, Instructions};
use proptest::test_runner::{Config, RngSeed};

/// A fixed seed, so that a failure is the same failure everywhere.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2602), failure_persistence: None, ..Config::default() }
}

/// Every instruction set, each on another thread count.
pub fn machines() -> [Control; 3] {
    [(Instructions::Portable, 1), (Instructions::Avx2, 2), (Instructions::Widest, 5)]
        .map(|(instructions, threads)| Control::new().instructions(instructions).threads(threads))
}

/// The rows of a table of integers split by commas or spaces, without its header.
pub fn integer_rows(text: &str) -> impl Iterator<Item = Vec<u64>> {
    text.lines().skip(1).map(|line| line.split([',', ' ']).map(|cell| cell.parse().unwrap()).collect())
}

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// n²λ₁(Λ)², from every point of the lattice.
pub fn primal_norm2(n: u64, z: &[u64]) -> u128 {
    let norm2 = |i: u64| z.iter().map(|z| i * z % n).map(|x| x.min(n - x).pow(2)).sum();
    (1..n).map(norm2).fold(n * n, u64::min).into()
}

/// λ₁(Λ⊥)², by dynamic programming over the residues of h·z.
pub fn dual_norm2(n: u64, z: &[u64]) -> u128 {
    let reach = if z.len() == 1 { n } else { (2 * n).isqrt() + 1 } as i64;
    // The least |h|² of a non-zero prefix with each residue.
    let mut least = vec![u64::MAX / 2; n as usize];
    for &z in z {
        let mut next = least.clone();
        for h in (-reach..=reach).filter(|&h| h != 0) {
            let (step, cost) = ((h * z as i64).rem_euclid(n as i64) as usize, (h * h) as u64);
            next[step] = next[step].min(cost);
            for (from, to) in (0..n as usize).zip((step..n as usize).chain(0..step)) {
                next[to] = next[to].min(least[from] + cost);
            }
        }
        least = next;
    }
    least[0].into()
}

/// Squared successive minima of {v ∈ ℤᵈ : member(v)}, from every vector in [−reach, reach]ᵈ.
pub fn successive_minima(d: usize, reach: i64, member: impl Fn(&[i64]) -> bool) -> Vec<u128> {
    let side = 2 * reach + 1;
    let vector = |code: i64| (0..d as u32).map(|j| code / side.pow(j) % side - reach).collect::<Vec<_>>();
    let norm2 = |v: &[i64]| v.iter().map(|x| (x * x) as u128).sum::<u128>();
    let mut vectors: Vec<_> = (0..side.pow(d as u32)).map(vector).filter(|v| member(v)).collect();
    vectors.sort_by_key(|v| norm2(v));
    let (mut echelon, mut minima) = (Vec::<Vec<i128>>::new(), Vec::new());
    for v in vectors {
        let mut rest: Vec<i128> = v.iter().map(|&x| x.into()).collect();
        for row in &echelon {
            let pivot = row.iter().position(|&x| x != 0).unwrap();
            rest = rest.iter().zip(row).map(|(x, y)| x * row[pivot] - y * rest[pivot]).collect();
        }
        if rest.iter().any(|&x| x != 0) {
            echelon.push(rest);
            minima.push(norm2(&v));
        }
    }
    minima
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| (x - y) * (x - y)).sum::<f64>().sqrt()
}

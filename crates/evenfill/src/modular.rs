//! Arithmetic modulo n < 2⁶³.

use num_integer::Integer;
pub(crate) use num_integer::gcd;

pub(crate) fn mul(a: u64, b: u64, n: u64) -> u64 {
    match a.checked_mul(b) {
        Some(product) => product % n,
        None => (u128::from(a) * u128::from(b) % u128::from(n)) as u64,
    }
}

pub(crate) fn pow(mut base: u64, mut exponent: u64, n: u64) -> u64 {
    let mut result = 1 % n;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = mul(result, base, n);
        }
        base = mul(base, base, n);
        exponent >>= 1;
    }
    result
}

/// (g, s, t) with g = gcd(a, b) = s·a + t·b.
pub(crate) fn bezout(a: u64, b: u64) -> (u64, i64, i64) {
    let identity = (a as i64).extended_gcd(&(b as i64));
    (identity.gcd as u64, identity.x, identity.y)
}

/// The inverse of `a`, which is coprime to n.
pub(crate) fn inverse(a: u64, n: u64) -> u64 {
    residue(bezout(a, n).1, n)
}

/// `value` mod n, in 0..n.
pub(crate) fn residue(value: i64, n: u64) -> u64 {
    value.rem_euclid(n as i64) as u64
}

/// The representative of `residue` (in 0..n) that is nearest to zero.
pub(crate) fn centred(residue: u64, n: u64) -> i64 {
    if residue > n / 2 { residue as i64 - n as i64 } else { residue as i64 }
}

/// (1, a, a², …) mod n.
pub(crate) fn powers(a: u64, n: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(1 % n), move |&power| Some(mul(power, a, n)))
}

pub(crate) fn first_primes(count: usize) -> Vec<u64> {
    let sieve = primal::Sieve::new(primal::estimate_nth_prime(count as u64 + 1).1 as usize);
    sieve.primes_from(2).take(count).map(|prime| prime as u64).collect()
}

/// The prime factors of 1 ≤ n ≤ 2³², rising, with their exponents.
pub(crate) fn factorise(n: u64) -> Vec<(u64, u32)> {
    let factors = primal::Sieve::new(n.isqrt() as usize + 2).factor(n as usize).expect("the sieve reaches √n");
    factors.into_iter().map(|(prime, exponent)| (prime as u64, exponent as u32)).collect()
}

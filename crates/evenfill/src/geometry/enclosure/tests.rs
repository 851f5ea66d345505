//! Against exact values: whole numbers of 2⁻⁴⁰⁰, and power series summed in them.

use dashu_int::IBig;

use super::Enclosure;
use crate::random::Random;

const BITS: usize = 400;

fn exact(x: f64) -> IBig {
    let (bits, sign) = (x.abs().to_bits(), if x < 0.0 { -1 } else { 1 });
    let (whole, shift) = (IBig::from(bits & ((1 << 52) - 1) | 1 << 52), (bits >> 52) as isize - 1075 + BITS as isize);
    if shift < 0 { IBig::ZERO } else { (whole << shift as usize) * sign }
}

fn times(a: &IBig, b: &IBig) -> IBig {
    (a * b) >> BITS
}

/// Σ signs[k mod 4]·xᵏ/k!.
fn series(x: &IBig, signs: [i32; 4]) -> IBig {
    let (mut term, mut sum) = (exact(1.0), IBig::ZERO);
    for k in 0..250 {
        sum += &term * signs[k % 4];
        term = times(&term, x) / (k + 1);
    }
    sum
}

/// For an end that may be infinite, and a function that rises.
fn holds(found: Enclosure, value: &IBig, function: impl Fn(&IBig) -> IBig) -> bool {
    (found.low == f64::NEG_INFINITY || function(&exact(found.low)) <= *value)
        && (found.high == f64::INFINITY || *value <= function(&exact(found.high)))
}

/// An interval, often a narrow one, and one of its ends or inner points.
fn some(random: &mut Random) -> (Enclosure, f64) {
    let low = (random.unit() - 0.5) * [0.1, 4.0, 30.0][random.index(3)];
    let high = low + random.unit() * [0.0, 1e-14, 0.1, 7.0][random.index(4)];
    (Enclosure::new(low, high), [low, high, (low + random.unit() * (high - low)).min(high)][random.index(3)])
}

#[test]
fn every_operation_holds_the_exact_value() {
    let (random, same) = (&mut Random::new(1, 0), IBig::clone);
    for _ in 0..1500 {
        let ((a, x), (b, y)) = (some(random), some(random));
        let (u, v, size, one) = (exact(x), exact(y), exact(x.abs()), exact(1.0));
        let power = |base: &IBig, count: usize| (0..count).fold(one.clone(), |product, _| times(&product, base));
        let checks = [
            holds(a + b, &(&u + &v), same),
            holds(a - b, &(&u - &v), same),
            holds(a * b, &times(&u, &v), same),
            holds(a * y, &times(&u, &v), same),
            holds(a.reciprocal(), &((&one << BITS) / &u), same),
            holds(a.min(b), &u.clone().min(v.clone()), same) && holds(a.max(b), &u.clone().max(v), same),
            (0..8).all(|count| holds(a.power(count as f64), &power(&u, count), same)),
            holds(a.power(-2.0), &((&one << BITS) / power(&u, 2)), same),
            holds(a.abs().power(0.5), &size, |root| power(root, 2)),
            holds(a.abs().power(0.75), &power(&size, 3), |root| power(root, 4)),
            holds(a.exp(), &series(&u, [1; 4]), same),
            holds(a.abs().log(), &size, |logarithm| series(logarithm, [1; 4]))
                || a.holds(0.0) && a.abs().log().low < -1e300,
            holds(a.sin(), &series(&u, [0, 1, 0, -1]), same),
            holds(a.cos(), &series(&u, [1, 0, -1, 0]), same),
        ];
        assert_eq!(checks.iter().position(|holds| !holds), None, "{x} in {a:?}, {y} in {b:?}");
    }
}

#[test]
fn a_point_gives_a_few_units_in_the_last_place() {
    let x = Enclosure::point(0.7);
    for found in [x + x, x * x, x.reciprocal(), x.power(2.5), x.exp(), x.log(), x.sin(), x.cos()] {
        assert!(found.width() > 0.0 && found.width() < 5.0 * f64::EPSILON * found.abs().high, "{found:?}");
    }
}

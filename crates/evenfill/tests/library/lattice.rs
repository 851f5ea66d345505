use dashu_int::UBig;
use evenfill::lattice::{Lattice, Side};
use evenfill::{Control, ErrorKind};
use proptest::prelude::*;

use crate::oracle;

pub fn lattices(n: std::ops::Range<u64>, d: std::ops::Range<usize>) -> impl Strategy<Value = Lattice> {
    (n, prop::collection::vec(any::<u64>(), d)).prop_filter_map("gcd > 1", |(n, z)| Lattice::new(n, &z).ok())
}

#[test]
fn spectral_test_matches_knuths_table() {
    for row in oracle::integer_rows(include_str!("../reference/spectral_test.csv")) {
        let shortest = Lattice::korobov(row[0], row[2] as usize, row[1]).unwrap().shortest(Side::Dual).unwrap();
        assert_eq!((shortest.norm2, shortest.exact), (row[3].into(), true), "{row:?}");
    }
}

#[test]
fn no_component_need_be_coprime_to_n() {
    for (n, z) in [(138, vec![17, 36, 57, 81, 108]), (30, vec![6, 10, 15]), (210, vec![0, 30, 42, 70, 105])] {
        let lattice = Lattice::new(n, &z).unwrap();
        assert_eq!(lattice.shortest(Side::Primal).unwrap().norm2, oracle::primal_norm2(n, &z));
        assert_eq!(lattice.shortest(Side::Dual).unwrap().norm2, oracle::dual_norm2(n, &z));
    }
}

/// z = (1, …, 1): the dual holds the root lattice A, and only (n/d, …, n/d) leaves its span.
#[test]
fn minima_that_differ_by_eighteen_orders_match_their_closed_form() {
    for d in [2_u128, 3, 8, 24] {
        let n = (1 << 63) - 8;
        let n = n - n % d;
        let lattice = Lattice::korobov(n as u64, d as usize, 1).unwrap();
        let mut dual = vec![2; d as usize - 1];
        dual.push(n * n / d);
        assert_eq!(lattice.successive_minima(Side::Dual).unwrap(), dual);
        // Across the diagonal lies n times the dual of A, whose minimum is (d − 1)/d.
        let mut primal = vec![n * n / d * (d - 1); d as usize];
        primal[0] = d;
        assert_eq!(lattice.successive_minima(Side::Primal).unwrap(), primal);
    }
}

/// For n = F₂ₖ₊₁ = Fₖ² + Fₖ₊₁² the Fibonacci lattice is square, with both minima n.
#[test]
fn the_largest_square_fibonacci_lattice_is_exact() {
    let n = 4_660_046_610_375_530_309;
    let lattice = evenfill::construct::fibonacci(n).unwrap();
    for side in [Side::Primal, Side::Dual] {
        assert_eq!(lattice.successive_minima(side).unwrap(), [n.into(); 2]);
    }
}

#[test]
fn exactness_ends_after_32_dimensions() {
    for (d, exact) in [(32, true), (33, false), (256, false)] {
        let lattice = Lattice::korobov(1009, d, 11).unwrap();
        let shortest = lattice.shortest(Side::Dual).unwrap();
        assert_eq!(shortest.exact, exact);
        let residue: i128 = shortest.vector.iter().zip(lattice.z()).map(|(h, &z)| h * i128::from(z)).sum();
        assert!(residue % 1009 == 0 && shortest.norm2 > 0);
    }
    assert_eq!(Lattice::korobov(1009, 257, 11).unwrap().shortest(Side::Dual).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn bounds_of_the_square_lattice_match_the_formulas_by_hand() {
    // n = 13, z = (1, 5) is ℤ² scaled by 1/√13.
    let (bounds, root) = (Lattice::new(13, &[1, 5]).unwrap().bounds().unwrap(), 13_f64.sqrt());
    let sqrt2 = std::f64::consts::SQRT_2;
    for (found, expected) in [
        (bounds.separation_radius, 0.5 / root),
        (bounds.spectral_test, 1.0 / root),
        (bounds.covering_radius.lower, 0.5 / root),
        (bounds.covering_radius.upper, sqrt2 / 2.0 / root),
        (bounds.mesh_ratio_from_minima.lower, 1.0),
        (bounds.mesh_ratio_from_minima.upper, sqrt2),
        (bounds.mesh_ratio_from_minkowski, sqrt2 * 4.0 / std::f64::consts::PI),
        (bounds.mesh_ratio_from_product, 2.0 * sqrt2),
        (bounds.cube_mesh_ratio, (1.0 + sqrt2) * sqrt2),
        (bounds.isotropic_discrepancy, 128.0 / root),
    ] {
        assert!((found / expected - 1.0).abs() < 1e-13, "{found} is not {expected}");
    }
}

/// Compares value² with p/q in integers. The value is between 2⁻⁴⁰ and 2²⁰.
fn compare_square(value: f64, p: u64, q: u64) -> std::cmp::Ordering {
    let scaled = UBig::from((value * 2_f64.powi(100)) as u128);
    (&scaled * &scaled * q).cmp(&(UBig::from(p) << 200))
}

/// With n = a² + 1, z = (1, a) is ℤ² scaled by 1/√n: q² = 1/4n, h² = 1/2n and ρ² = 2 attain the bounds.
#[test]
fn bounds_that_are_attained_are_rounded_outwards() {
    for a in 2..300 {
        let (n, lattice) = (a * a + 1, Lattice::new(a * a + 1, &[1, a]).unwrap());
        let (bounds, covering) = (lattice.bounds().unwrap(), lattice.covering(&Control::new()).unwrap());
        assert!(compare_square(bounds.separation_radius, 1, 4 * n).is_le(), "{a}");
        assert!(compare_square(bounds.covering_radius.lower, 1, 4 * n).is_le(), "{a}");
        assert!(compare_square(bounds.covering_radius.upper, 1, 2 * n).is_ge(), "{a}");
        assert!(compare_square(bounds.mesh_ratio_from_minima.upper, 2, 1).is_ge(), "{a}");
        assert!(compare_square(bounds.mesh_ratio_from_product, 8, 1).is_ge(), "{a}");
        assert!(covering.covering_radius <= bounds.covering_radius.upper, "{a}");
        assert!(covering.mesh_ratio <= bounds.mesh_ratio_from_minima.upper, "{a}");
    }
    // In one dimension the mesh ratio is 1, and so is every bound on it.
    for n in (2..300).chain([1 << 40, (1 << 62) + 1]) {
        let bounds = Lattice::new(n, &[1]).unwrap().bounds().unwrap();
        assert!(bounds.mesh_ratio_from_minkowski >= 1.0 && bounds.mesh_ratio_from_product >= 1.0, "{n}");
    }
}

proptest! {
    #![proptest_config(oracle::seeded(200))]

    #[test]
    fn shortest_vectors_match_brute_force(lattice in lattices(1..1500, 1..27)) {
        let (n, z) = (lattice.n(), lattice.z());
        prop_assert_eq!(lattice.shortest(Side::Primal)?.norm2, oracle::primal_norm2(n, z));
        prop_assert_eq!(lattice.shortest(Side::Dual)?.norm2, oracle::dual_norm2(n, z));
    }

    #[test]
    fn successive_minima_match_brute_force(lattice in lattices(1..13, 1..5)) {
        let (n, d) = (lattice.n() as i64, lattice.d());
        let z: Vec<i64> = lattice.z().iter().map(|&z| z as i64).collect();
        let primal = |v: &[i64]| (0..n).any(|i| v.iter().zip(&z).all(|(x, z)| (x - i * z) % n == 0));
        let dual = |h: &[i64]| h.iter().zip(&z).map(|(h, z)| h * z).sum::<i64>() % n == 0;
        prop_assert_eq!(lattice.successive_minima(Side::Primal)?, oracle::successive_minima(d, n, primal));
        prop_assert_eq!(lattice.successive_minima(Side::Dual)?, oracle::successive_minima(d, n, dual));
    }

    /// Multiplying z by a unit and reversing it gives a congruent lattice with an unrelated basis.
    #[test]
    fn huge_lattices_have_the_minima_of_their_images(lattice in lattices(1 << 62..1 << 63, 1..13), unit: u64) {
        let n = lattice.n();
        let unit = (unit / 2..).find(|&unit| oracle::gcd(unit, n) == 1).unwrap();
        let times = |&z: &u64| (u128::from(z) * u128::from(unit) % u128::from(n)) as u64;
        let image = Lattice::new(n, &lattice.z().iter().rev().map(times).collect::<Vec<_>>())?;
        let (bounds, expected) = (lattice.bounds()?, image.bounds()?);
        prop_assert_eq!(&bounds, &expected);
        // Banaszczyk's transference theorem.
        for (&primal, &dual) in bounds.primal_minima2.iter().zip(bounds.dual_minima2.iter().rev()) {
            let product = (primal as f64 * dual as f64).sqrt() / n as f64;
            prop_assert!(product > 1.0 - 1e-12 && product < lattice.d() as f64 + 1e-12);
        }
    }
}

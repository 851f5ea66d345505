//! One contract for every method, then what is particular to each.

use std::collections::BTreeSet;

use evenfill::construct::{Design, DesignSpec, Method, Prime, Shift};
use evenfill::lattice::Lattice;
use evenfill::{Control, Points};

use crate::oracle;

const METHODS: [(Method, u64, usize); 10] = [
    (Method::Rank1, 300, 4),
    (Method::Auto, 60, 4),
    (Method::Korobov, 70_001, 5),
    (Method::Explicit, 149_203, 2),
    (Method::Fibonacci, 196_418, 2),
    (Method::Kronecker, 70_000, 5),
    (Method::Sobol, 70_000, 5),
    (Method::Halton, 70_000, 5),
    (Method::Lhs, 70_000, 5),
    (Method::Random, 70_000, 5),
];

pub fn points(spec: &DesignSpec) -> Points {
    spec.build(&Control::new()).unwrap().points(&Control::new()).unwrap()
}

pub fn spec(method: Method, n: u64, d: usize) -> DesignSpec {
    DesignSpec::new(n, d).unwrap().method(method)
}

/// Whether each of `cells` equal slices of this axis holds exactly one of the first `cells` points.
pub fn is_stratified(points: &Points, axis: usize, cells: usize) -> bool {
    points.rows().take(cells).map(|row| (row[axis] * cells as f64) as usize).collect::<BTreeSet<_>>().len() == cells
}

#[test]
fn every_method_fills_the_cube_the_same_way_on_every_machine_and_from_any_row() {
    for (method, n, d) in METHODS {
        let spec = spec(method, n, d).seed(7).shift(Shift::Random);
        let whole = points(&spec);
        assert_eq!((whole.n() as u64, whole.d()), (n, d));
        assert!(whole.as_slice().iter().all(|x| (0.0..1.0).contains(x)), "{method:?}");
        let mean = whole.as_slice().iter().sum::<f64>() / whole.as_slice().len() as f64;
        assert!((mean - 0.5).abs() < 0.005, "{method:?} has mean {mean}");
        for control in oracle::machines() {
            let design = spec.build(&control).unwrap();
            assert!(design.points(&control).unwrap() == whole, "{method:?}");
            let (first, mut part) = (n as usize - 23, vec![0.0; 23 * d]);
            design.fill(first as u64, &mut part, &control).unwrap();
            assert_eq!(part, whole.as_slice()[first * d..], "{method:?}");
            assert!(design.fill(first as u64 + 1, &mut part, &control).is_err());
        }
        assert_eq!(points(&spec.seed(8)) == whole, method == Method::Kronecker, "{method:?}");
    }
}

#[test]
fn shifts_match_their_definitions() {
    for n in [1, 2, 127, 1000] {
        let lattice = Lattice::new(n, &[1, 33, 90]).unwrap();
        // In half levels, all three shifts are whole numbers.
        for (shift, half_levels) in [(Shift::None, 0), (Shift::Centre, 1), (Shift::Half, n)] {
            let design = Design::from_lattice(lattice.clone(), shift, 0, &Control::new()).unwrap();
            let expected =
                (0..n).flat_map(|i| [1, 33, 90].map(|z| ((2 * i * z + half_levels) % (2 * n)) as f64 / (2 * n) as f64));
            assert_eq!(design.points(&Control::new()).unwrap().into_vec(), expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn the_last_rows_of_the_largest_lattices_do_not_overflow() {
    for n in [(1 << 52) - 1, (1 << 63) - 1] {
        let lattice = Lattice::new(n, &[1, n / 4]).unwrap();
        let (design, mut rows) = (Design::from_lattice(lattice, Shift::Centre, 0, &Control::new()).unwrap(), [0.0; 4]);
        design.fill(n - 2, &mut rows, &Control::new()).unwrap();
        for (found, expected) in rows.into_iter().zip([1.0, 0.5, 1.0, 0.75]) {
            assert!(found < 1.0 && (found - expected).abs() < 1e-15);
        }
    }
}

#[test]
fn unscrambled_sequences_equal_scipys() {
    let build = |method| spec(method, 16384, 1000).scramble(false).build(&Control::new()).unwrap();
    let (sobol, halton, mut row) = (build(Method::Sobol), build(Method::Halton), [0.0; 1000]);
    for line in include_str!("../reference/scipy_sequences.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        // scipy adds up Halton digits in doubles, so its last bit may differ.
        let (design, tolerance) = if cells[0] == "sobol" { (&sobol, 0.0) } else { (&halton, 3e-16) };
        design.fill(cells[1].parse().unwrap(), &mut row, &Control::new()).unwrap();
        let error = row[cells[2].parse::<usize>().unwrap()] - cells[3].parse::<f64>().unwrap();
        assert!(error.abs() <= tolerance, "{line}");
    }
}

#[test]
fn scrambling_keeps_the_strata() {
    let (sobol, halton) = (points(&spec(Method::Sobol, 256, 6).seed(3)), points(&spec(Method::Halton, 256, 3).seed(3)));
    assert!((0..6).all(|axis| is_stratified(&sobol, axis, 256)));
    // The first two Sobol' axes are a (0, 8, 2)-net.
    let squares: BTreeSet<_> = sobol.rows().map(|row| ((row[0] * 16.0) as u8, (row[1] * 16.0) as u8)).collect();
    assert_eq!(squares.len(), 256);
    assert!([256, 243, 125].into_iter().enumerate().all(|(axis, cells)| is_stratified(&halton, axis, cells)));
}

#[test]
fn random_latin_hypercubes_are_latin_with_unrelated_columns() {
    for n in [1, 2, 3, 64, 65, 5000] {
        let design = points(&spec(Method::Lhs, n, 3));
        assert!((0..3).all(|axis| is_stratified(&design, axis, n as usize)), "n = {n}");
        let correlation = design.rows().map(|row| (row[0] - 0.5) * (row[1] - 0.5)).sum::<f64>() * 12.0 / n as f64;
        assert!(correlation.abs() < 4.0 / (n as f64).sqrt());
    }
}

#[test]
fn kronecker_points_are_multiples_of_the_prime_roots() {
    for (i, row) in points(&spec(Method::Kronecker, 500, 3).prime(Prime::Given(5))).rows().enumerate() {
        for (j, x) in row.iter().enumerate() {
            assert!((x - ((i + 1) as f64 * 5_f64.powf((j + 1) as f64 / 4.0)).fract()).abs() < 1e-11);
        }
    }
}

use evenfill::construct::{Alpha, fibonacci};
use evenfill::lattice::Lattice;
use evenfill::{Control, ErrorKind};

use crate::oracle;

fn sizes(alpha: &Alpha, max_n: u64) -> evenfill::Result<Vec<u64>> {
    Ok(alpha.lattices_up_to(max_n, &Control::new())?.iter().map(Lattice::n).collect())
}

#[test]
fn families_match_a_fixed_point_scan() {
    let rows: Vec<_> = oracle::integer_rows(include_str!("../reference/explicit_sizes.csv")).collect();
    let families: Vec<_> = rows.chunk_by(|a, b| a[..2] == b[..2]).collect();
    assert_eq!(families.len(), 7);
    for family in families {
        let alpha = Alpha::prime_roots(family[0][1], family[0][0] as usize).unwrap();
        let expected: Vec<_> = family.iter().map(|row| Lattice::new(row[3], &row[4..]).unwrap()).collect();
        assert_eq!(alpha.lattices_up_to(1 << 32, &Control::new()).unwrap(), expected);
        assert_eq!(alpha.first_lattices(18, &Control::new()).unwrap(), expected[..18]);
    }
}

/// The best approximations of √2 have the Pell numbers as denominators.
#[test]
fn one_dimension_gives_the_pell_numbers_up_to_the_limit() {
    let pell = std::iter::successors(Some((1_u128, 2_u128)), |&(a, b)| Some((b, 2 * b + a)));
    let pell: Vec<u64> = pell.map_while(|(size, _)| i64::try_from(size).ok()).map(|size| size as u64).collect();
    let alpha = Alpha::prime_roots(2, 1).unwrap();
    assert_eq!(sizes(&alpha, i64::MAX as u64).unwrap(), pell);
    assert_eq!(alpha.first_lattices(pell.len() + 1, &Control::new()).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn other_primes_and_dimensions_match_a_scan_in_doubles() {
    for (p, d) in [(11, 2), (101, 4), (3, 6), (2, 9), (5, 12), (2, 30), (7, 1000)] {
        let alpha: Vec<f64> = (1..=d).map(|j| f64::from(p).powf(f64::from(j) / f64::from(d + 1))).collect();
        let (mut record, max_n) = (1.0, if d > 12 { 20_000 } else { 3_000_000 });
        let expected: Vec<u64> = (1..=max_n)
            .filter(|&n| {
                let distance = alpha.iter().map(|a| (n as f64 * a - (n as f64 * a).round()).abs()).fold(0.0, f64::max);
                record = distance.min(record);
                record == distance
            })
            .collect();
        assert_eq!(sizes(&Alpha::prime_roots(p as u64, d as usize).unwrap(), max_n).unwrap(), expected, "{p} {d}");
    }
}

#[test]
fn decimals_serve_as_far_as_their_digits_reach() {
    let fibonacci_numbers = std::iter::successors(Some((1_u64, 2)), |&(a, b)| Some((b, a + b))).map(|(size, _)| size);
    let expected: Vec<u64> = fibonacci_numbers.take_while(|&size| size <= 1 << 50).collect();
    for golden in ["1.6180339887498948482045868343656381177203", "-0.6180339887498948482045868343656381177203"] {
        assert_eq!(sizes(&Alpha::from_decimals(&[golden]).unwrap(), 1 << 50).unwrap(), expected);
    }
    for short in ["1.618033988", "0.5000000000000000000000", "0.25"] {
        let error = sizes(&Alpha::from_decimals(&[short]).unwrap(), 1 << 50).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InsufficientPrecision);
    }
    for malformed in ["", "1", "1.", "1.5e3", "x.5", "1.+5"] {
        assert_eq!(Alpha::from_decimals(&[malformed]).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn a_missing_size_names_its_neighbours() {
    let alpha = Alpha::prime_roots(2, 5).unwrap();
    assert_eq!(alpha.lattice(138, &Control::new()).unwrap().z(), [17, 36, 57, 81, 108]);
    assert!(alpha.lattice(100, &Control::new()).unwrap_err().to_string().contains("65 or 138"));
    assert!(fibonacci(100).unwrap_err().to_string().contains("89 or 144"));
    assert!(Alpha::prime_roots(9, 2).unwrap_err().to_string().contains("7 or 11"));
    for p in [0, 1, u64::MAX] {
        assert_eq!(Alpha::prime_roots(p, 2).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

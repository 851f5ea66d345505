//! Bases and reduction, checked in exact rational arithmetic from their definitions.

use dashu_int::IBig;
use dashu_int::ops::Abs;

use super::reduced::{dot, widen};
use super::{Lattice, Side};
use crate::random::Random;

/// Fraction-free elimination of the Gram matrix: entry (i, i) becomes the determinant of the
/// first i + 1 vectors, and entry (i, j) for j < i becomes μᵢⱼ times entry (j, j).
fn eliminate(rows: &[Vec<i128>]) -> Vec<Vec<IBig>> {
    let rows = widen(rows);
    let mut gram: Vec<Vec<IBig>> = rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect();
    let mut previous = IBig::ONE;
    for k in 0..gram.len() {
        for i in k + 1..gram.len() {
            for j in k + 1..gram.len() {
                gram[i][j] = (&gram[i][j] * &gram[k][k] - &gram[i][k] * &gram[k][j]) / &previous;
            }
        }
        previous = gram[k][k].clone();
    }
    gram
}

fn is_reduced(rows: &[Vec<i128>]) -> bool {
    let gram = eliminate(rows);
    (1..rows.len()).all(|i| {
        let before = if i > 1 { gram[i - 2][i - 2].clone() } else { IBig::ONE };
        let lovasz = (&gram[i][i] * before + gram[i][i - 1].pow(2)) * 100 >= gram[i - 1][i - 1].pow(2) * 99;
        lovasz && (0..i).all(|j| (&gram[i][j]).abs() * 2 <= gram[j][j])
    })
}

#[test]
fn the_checker_rejects_what_is_not_reduced() {
    assert!(is_reduced(&[vec![2, 0], vec![1, 2]]));
    assert!(!is_reduced(&[vec![2, 0], vec![3, 9]]));
    assert!(!is_reduced(&[vec![3, 0], vec![0, 2]]));
}

#[test]
fn bases_span_their_lattices_before_and_after_reduction() {
    let mut random = Random::new(1, 0);
    for trial in 0..300 {
        // Multiples of 210 with components that share their factors, at every size.
        let n = 210 * (1 + random.below(1 << (trial % 56)));
        let z: Vec<u64> = (0..2 + trial % 11).map(|j| [6, 35, 10, 21][j % 4] * random.below(n / 35)).collect();
        let Ok(lattice) = Lattice::new(n, &z) else { continue };
        let (n, d) = (IBig::from(n), z.len());
        let reduced = [Side::Primal, Side::Dual].map(|side| lattice.reduced_basis(side).unwrap());
        assert!(reduced.iter().all(|rows| is_reduced(rows)));
        for [primal, dual] in [[Side::Primal, Side::Dual].map(|side| lattice.basis(side)), reduced] {
            // Vectors of a lattice that have its determinant are a basis of it.
            assert_eq!(eliminate(&dual)[d - 1][d - 1], n.pow(2));
            assert_eq!(eliminate(&primal)[d - 1][d - 1], n.pow(2 * d - 2));
            let members = widen(&[primal, vec![z.iter().map(|&z| z.into()).collect()]].concat());
            assert!(widen(&dual).iter().all(|h| members.iter().all(|x| (dot(h, x) % &n).is_zero())));
        }
    }
}

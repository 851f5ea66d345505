use std::cmp::Reverse;
use std::sync::{Arc, Mutex};

use evenfill::construct::{Criterion, KorobovSearch, Shortest};
use evenfill::lattice::{Lattice, Side};
use evenfill::{Control, ErrorKind};
use proptest::prelude::*;

use crate::oracle;

/// The best a by each criterion, from the two minima of every unit.
fn plain_search(n: u64, d: usize, minima: impl Fn(&Lattice) -> (u128, u128)) -> [(Criterion, u64); 3] {
    let units = (1..n).filter(|&a| oracle::gcd(a, n) == 1);
    let scored: Vec<_> = units.map(|a| (a, minima(&Lattice::korobov(n, d, a).unwrap()))).collect();
    let best =
        |score: fn((u128, u128)) -> u128| scored.iter().max_by_key(|&&(a, both)| (score(both), Reverse(a))).unwrap().0;
    [
        (Criterion::Product, best(|(primal, dual)| primal * dual)),
        (Criterion::Primal, best(|(primal, _)| primal)),
        (Criterion::Dual, best(|(_, dual)| dual)),
    ]
}

fn enumerated(lattice: &Lattice) -> (u128, u128) {
    (lattice.shortest(Side::Primal).unwrap().norm2, lattice.shortest(Side::Dual).unwrap().norm2)
}

#[test]
fn optima_match_an_exhaustive_fplll_search_on_every_machine() {
    for row in oracle::integer_rows(include_str!("../reference/korobov_optima.csv")) {
        let (n, d) = (row[0], row[1] as usize);
        for control in oracle::machines() {
            let best = KorobovSearch::new(n, d).unwrap().run(&control).unwrap();
            assert_eq!((best.a, best.primal_norm2, best.dual_norm2), (row[2], row[3].into(), row[4].into()));
            assert!(best.exact);
        }
        assert_eq!(enumerated(&Lattice::korobov(n, d, row[5]).unwrap()), (row[6].into(), row[7].into()));
    }
}

#[test]
fn the_fast_search_agrees_with_a_plain_one() {
    for (n, d) in [(4096, 4), (2310, 6), (6561, 3), (5003, 8), (1200, 12), (701, 17), (211, 24), (97, 32), (30030, 2)] {
        for (criterion, a) in plain_search(n, d, enumerated) {
            for control in oracle::machines() {
                let best = KorobovSearch::new(n, d).unwrap().criterion(criterion).run(&control).unwrap();
                assert_eq!(best.a, a, "n = {n}, d = {d}, {criterion:?}");
            }
        }
    }
}

/// A part of one candidate has no rival, so it bypasses the filter's rejections.
#[test]
fn the_filter_loses_no_winner_at_the_largest_sizes() {
    for (n, d) in [(1 << 32, 3), (4_294_967_291, 3), (4_294_967_295, 5), (4_294_967_291, 9)] {
        let (search, part) = (KorobovSearch::new(n, d).unwrap(), 1_000_000..1_001_500);
        let single = Control::new().threads(1);
        let each = part.clone().map(|index| search.run_part(index..index + 1, &single).unwrap().unwrap());
        let expected = search.best_of(each).unwrap().a;
        for control in oracle::machines() {
            assert_eq!(search.run_part(part.clone(), &control).unwrap(), Some(expected), "n = {n}, d = {d}");
        }
    }
}

/// The squared length of the shortest vector of the lattice of (1, a) and (0, n), by Lagrange's reduction.
fn lagrange_norm2(n: u64, a: u64) -> i64 {
    let dot = |u: [i64; 2], v: [i64; 2]| u[0] * v[0] + u[1] * v[1];
    let (mut short, mut long) = ([1, a as i64], [0, n as i64]);
    loop {
        let multiple = (2 * dot(short, long) + dot(short, short)).div_euclid(2 * dot(short, short));
        long = [long[0] - multiple * short[0], long[1] - multiple * short[1]];
        if dot(long, long) >= dot(short, short) {
            return dot(short, short);
        }
        (short, long) = (long, short);
    }
}

/// Against Lagrange's reduction of every multiplier to n/2, past which they are mirror images.
#[test]
fn in_the_plane_every_size_to_20000_has_the_exhaustive_optimum() {
    let single = Control::new().threads(1);
    for n in 2..=20_000 {
        let mut best = (0, 0);
        for a in 1..=n / 2 {
            let norm2 = lagrange_norm2(n, a);
            if norm2 > best.1 && oracle::gcd(a, n) == 1 {
                best = (a, norm2);
            }
        }
        let found = KorobovSearch::new(n, 2).unwrap().run(&single).unwrap();
        assert_eq!((found.a, found.primal_norm2 as i64), best, "n = {n}");
    }
}

#[test]
fn parts_merge_to_the_whole() {
    for (shortest, d) in [(Shortest::Exact, 4), (Shortest::Lll, 4), (Shortest::Exact, 2)] {
        let search = KorobovSearch::new(9240, d).unwrap().shortest(shortest);
        let parts = (0..search.candidate_count() + 100).step_by(77).map(|start| start..start + 77);
        let winners = parts.filter_map(|part| search.run_part(part, &Control::new()).unwrap());
        assert_eq!(search.best_of(winners).unwrap(), search.run(&Control::new()).unwrap());
    }
}

/// The optimum there is 8718. LLL misses the shortest vector of the multiplier that it prefers.
#[test]
fn the_printed_algorithm_overrates_its_winner() {
    let printed = KorobovSearch::new(65521, 3).unwrap().shortest(Shortest::Lll).run(&Control::new()).unwrap();
    let (primal, dual) = enumerated(&printed.lattice);
    assert!(!printed.exact);
    assert_eq!(printed.a, 11233);
    assert!(printed.primal_norm2 * printed.dual_norm2 > 3_128_250 * 1851 && primal * dual < 3_128_250 * 1851);
}

/// The counting argument in the proof of the paper's theorem for Algorithm 2.
#[test]
fn the_best_dual_minimum_is_at_least_the_proven_one() {
    for (n, d, factorial) in [(1021, 2, 1.0), (65521, 3, 2.0), (524_287, 4, 6.0)] {
        let kappa = (0.5 * f64::powf(factorial * (n - 1) as f64, 1.0 / d as f64)).ceil() - d as f64 - 1.0;
        let best = KorobovSearch::new(n, d).unwrap().criterion(Criterion::Dual).run(&Control::new()).unwrap();
        assert!(kappa > 0.0 && best.dual_norm2 as f64 >= kappa * kappa / d as f64);
    }
}

#[test]
fn progress_rises_and_comes_on_the_calling_thread() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let (log, caller) = (seen.clone(), std::thread::current().id());
    let control = Control::new().threads(2).on_progress(move |progress| {
        assert_eq!(std::thread::current().id(), caller);
        log.lock().unwrap().push(progress);
    });
    KorobovSearch::new(3_000_017, 5).unwrap().run(&control).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 1 && seen.is_sorted_by(|a, b| a.done < b.done && b.done <= b.total));
}

#[test]
fn limits_are_refused() {
    let kind = |n, d| KorobovSearch::new(n, d).unwrap_err().kind();
    assert_eq!([kind(1, 2), kind(7, 0)], [ErrorKind::InvalidInput; 2]);
    assert_eq!([kind((1 << 32) + 1, 2), kind(7, 257)], [ErrorKind::TooLarge; 2]);
    assert!(!KorobovSearch::new(31, 33).unwrap().run(&Control::new()).unwrap().exact);
}

proptest! {
    #![proptest_config(oracle::seeded(120))]

    #[test]
    fn every_criterion_matches_brute_force(n in prop_oneof![2_u64..20, 2_u64..260], d in 1_usize..9) {
        let brute = |lattice: &Lattice| (oracle::primal_norm2(n, lattice.z()), oracle::dual_norm2(n, lattice.z()));
        for (criterion, a) in plain_search(n, d, brute) {
            let best = KorobovSearch::new(n, d)?.criterion(criterion).run(&Control::new())?;
            prop_assert_eq!((best.a, (best.primal_norm2, best.dual_norm2)), (a, brute(&best.lattice)));
        }
    }
}

//! Designs for factors with levels and correlations. Counts and ranks are worked out here by brute force.

use std::collections::{BTreeMap, BTreeSet};

use evenfill::construct::{Caveat, DesignSpec, Effort, Method, extend};
use evenfill::factors::{Distribution, Factors, Kind};
use evenfill::measure::{CoveringSearch, separation};
use evenfill::{Control, Points};
use proptest::prelude::*;

use crate::designs::points;
use crate::factors::{category, factors};
use crate::oracle;

const REAL: Kind = Kind::Real { low: 0.0, high: 1.0 };

fn quick(n: u64, factors: &Factors) -> DesignSpec {
    DesignSpec::for_factors(n, factors).unwrap().effort(Effort::Low)
}

/// The most by which two cells of the table of these columns differ.
fn imbalance(values: &[f64], factors: &Factors, columns: &[usize]) -> usize {
    let mut tallies = BTreeMap::<Vec<u64>, usize>::new();
    for row in values.chunks(factors.d()) {
        *tallies.entry(columns.iter().map(|&column| row[column].to_bits()).collect()).or_default() += 1;
    }
    let cells: u64 = columns.iter().map(|&column| factors.all()[column].level_count().unwrap()).product();
    tallies.values().max().unwrap() - if tallies.len() as u64 == cells { *tallies.values().min().unwrap() } else { 0 }
}

fn worst_pair(values: &[f64], factors: &Factors, categories: usize) -> usize {
    (0..categories).flat_map(|a| (0..a).map(move |b| imbalance(values, factors, &[a, b]))).max().unwrap_or(0)
}

fn distinct(points: &Points) -> usize {
    points.rows().map(|row| row.iter().map(|x| x.to_bits()).collect::<Vec<_>>()).collect::<BTreeSet<_>>().len()
}

fn spearman(values: &[f64], d: usize, [a, b]: [usize; 2]) -> f64 {
    let ranks = |axis: usize| {
        let column: Vec<f64> = values.iter().skip(axis).step_by(d).copied().collect();
        column.iter().map(|x| column.iter().map(|y| f64::from(y < x) - f64::from(y > x)).sum()).collect::<Vec<f64>>()
    };
    let (a, b) = (ranks(a), ranks(b));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}

/// Orthogonal arrays of these sizes are in Taguchi's and in Plackett and Burman's tables.
#[test]
fn known_orthogonal_arrays_are_found() {
    let l18 = [vec![2], vec![3; 5]].concat();
    for (n, levels) in [
        (8, vec![2; 7]),
        (9, vec![3; 4]),
        (16, vec![4; 5]),
        (18, l18),
        (20, vec![2; 19]),
        (25, vec![5; 6]),
        (27, vec![3; 13]),
    ] {
        let factors = factors(levels.iter().copied().map(category));
        for method in [Method::Auto, Method::Rank1] {
            let design = points(&quick(n, &factors).method(method));
            assert_eq!(
                (worst_pair(design.as_slice(), &factors, levels.len()), distinct(&design)),
                (0, n as usize),
                "{levels:?}"
            );
        }
    }
}

/// Four runs hold at most three orthogonal two-level columns.
#[test]
fn a_balance_that_cannot_be_had_is_admitted() {
    let caveats =
        |count| quick(4, &factors(vec![category(2); count])).build(&Control::new()).unwrap().caveats().to_vec();
    assert_eq!((caveats(3), caveats(4)), (vec![], vec![Caveat::PairsUnbalanced]));
}

#[test]
fn each_level_gets_an_even_design_and_so_do_all_together() {
    let mesh_ratio = |points: &Points| {
        let (covering, separation) =
            (CoveringSearch::new().run(points, &Control::new()), separation(points, &Control::new()));
        covering.unwrap().mesh_ratio(&separation.unwrap().unwrap()).upper
    };
    let factors = factors([REAL, REAL, category(2)]);
    for (n, seed) in [(40, 0), (40, 1), (3000, 0)] {
        let design = points(&DesignSpec::for_factors(n, &factors).unwrap().seed(seed));
        let rounded = factors
            .round(points(&DesignSpec::new(n, 3).unwrap().seed(seed).effort(Effort::Low)), &Control::new())
            .unwrap();
        let pooled = Points::new(design.rows().flat_map(|row| [row[0], row[1]]).collect(), 2).unwrap();
        assert!(mesh_ratio(&design) < mesh_ratio(&rounded) / 2.0 && mesh_ratio(&pooled) < 5.0, "{n}");
        assert!(evenfill::measure::is_latin(&pooled));
    }
}

#[test]
fn extending_mends_the_balance_of_pairs() {
    let factors = factors([category(3), category(3), category(2), REAL]);
    let old = points(&quick(7, &factors)).into_vec();
    let grown = [old.clone(), extend(&old, &factors, 11, 0, &Control::new()).unwrap().into_vec()].concat();
    assert_eq!(imbalance(&grown, &factors, &[0, 1, 2]), 0);
}

#[test]
fn extending_takes_the_place_furthest_from_runs_of_any_level() {
    let factors = factors([category(5), REAL]);
    // Level 4 is the least used, and the other levels' runs all lie low.
    let old: Vec<f64> = [0.1, 0.3, 0.5, 0.7, 2.0].into_iter().flat_map(|level| [level, 0.1]).collect();
    let added = extend(&old, &factors, 1, 0, &Control::new()).unwrap();
    let room = |x: f64| (x - 0.1).hypot(0.5).min(4.0 * (1.0 - x));
    let best = (0..1000).map(|step| room(f64::from(step) / 1000.0)).fold(0.0, f64::max);
    assert!(added.row(0)[0] == 0.9 && room(added.row(0)[1]) > best - 1e-3);
}

const ASKED: [(&str, &str, f64); 5] =
    [("f0", "f1", 0.8), ("f2", "f0", -0.5), ("f1", "f2", -0.3), ("f3", "f4", 0.6), ("f0", "f4", 0.2)];

fn uncertain() -> Factors {
    let distribution = Distribution::Gamma { shape: 2.0, scale: 1.0, location: 0.0 };
    let gamma = Kind::Distributed { distribution, low: 0.0, high: f64::INFINITY };
    factors([REAL, Kind::Normal { mean: 0.0, sd: 1.0 }, gamma, Kind::Integer { low: 1, high: 4 }, REAL, category(3)])
}

#[test]
fn correlations_are_met_and_each_column_keeps_its_values() {
    let correlated = uncertain().correlated(&ASKED).unwrap();
    for method in [Method::Auto, Method::Korobov, Method::Rank1, Method::Sobol, Method::Lhs, Method::Random] {
        let [free, tied] =
            [&uncertain(), &correlated].map(|factors| points(&quick(100, factors).method(method)).into_vec());
        let sorted = |values: &[f64], axis| {
            let mut column: Vec<u64> = values.iter().skip(axis).step_by(6).map(|x| x.to_bits()).collect();
            column.sort_unstable();
            column
        };
        assert!((0..6).all(|axis| sorted(&free, axis) == sorted(&tied, axis)));
        let reported = correlated.correlations(&tied);
        for axes in (0..5).flat_map(|b| (0..b).map(move |a| [a, b])) {
            let (achieved, found) = (spearman(&tied, 6, axes), reported.iter().find(|found| found.axes == axes));
            assert!(
                (achieved - found.map_or(0.0, |found| found.asked)).abs() < 0.01,
                "{method:?} {axes:?}: {achieved}"
            );
            assert!(found.is_none_or(|found| (found.achieved - achieved).abs() < 1e-12));
        }
        assert_eq!(reported.iter().map(|found| found.asked).collect::<Vec<_>>(), ASKED.map(|(.., asked)| asked));
    }
    let old = points(&quick(100, &correlated)).into_vec();
    let grown = [old.clone(), extend(&old, &correlated, 100, 0, &Control::new()).unwrap().into_vec()].concat();
    assert!(correlated.correlations(&grown).iter().all(|found| (found.achieved - found.asked).abs() < 0.08));
}

#[test]
fn impossible_correlations_are_refused_by_name() {
    for (pairs, fault) in [
        (&[("f0", "f1", 0.9), ("f1", "f4", 0.9)][..], "among f0, f1, f4 all at once"),
        (&[("f0", "f1", 1.2)], "from -1 to 1"),
        (&[("f0", "f1", 0.2), ("f1", "f0", 0.3)], "also 0.2"),
        (&[("f0", "f5", 0.2)], "a category"),
        (&[("f0", "g", 0.2)], "no factor \"g\""),
    ] {
        let message = uncertain().correlated(pairs).unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
    let opposed = factors([REAL, REAL]).correlated(&[("f0", "f1", -1.0)]).unwrap();
    assert_eq!(spearman(points(&quick(20, &opposed)).as_slice(), 2, [0, 1]), -1.0);
}

#[test]
fn a_seed_gives_the_same_runs_on_every_machine() {
    let mixed = factors([REAL, category(3), Kind::Levels { values: vec![4.0, 1.0, 2.0] }, category(2), REAL]);
    for factors in [mixed, uncertain().correlated(&ASKED).unwrap()] {
        let [first, rest @ ..] = oracle::machines().map(|control| {
            let design = quick(45, &factors).build(&control).unwrap().points(&control).unwrap();
            (extend(design.as_slice(), &factors, 9, 1, &control).unwrap(), design)
        });
        assert!(rest.iter().all(|other| *other == first));
    }
}

proptest! {
    #![proptest_config(oracle::seeded(40))]

    /// Two categories can always be balanced.
    #[test]
    fn runs_are_distinct_and_balanced_at_any_size(levels in [2_usize..6, 2_usize..6], high in 1_i64..5, fill in 0.0..1.1_f64, seed: u64) {
        let factors = factors([category(levels[0]), category(levels[1]), Kind::Integer { low: 1, high }]);
        let total = factors.combinations().unwrap();
        let n = ((total as f64 * fill) as u64).clamp(1, total);
        let design = points(&quick(n, &factors).seed(seed));
        prop_assert_eq!(distinct(&design) as u64, n);
        prop_assert!((0..factors.d()).all(|axis| imbalance(design.as_slice(), &factors, &[axis]) <= 1));
        prop_assert!(worst_pair(design.as_slice(), &factors, 2) <= 1);
        if n < total {
            let added = extend(design.as_slice(), &factors, (total - n) as usize, seed, &Control::new()).unwrap();
            prop_assert_eq!(distinct(&Points::new([design.as_slice(), added.as_slice()].concat(), factors.d()).unwrap()) as u64, total);
        }
    }
}

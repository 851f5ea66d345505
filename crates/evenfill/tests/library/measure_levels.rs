//! Measures of designs with levels, against brute force over every possible run and every order of levels.

use evenfill::factors::{Factors, Kind, Value};
use evenfill::measure::{CoveringSearch, Quadratic, Score, centred_discrepancy, condition_number, score};
use evenfill::{Control, Points};
use proptest::prelude::*;

use crate::factors::{category, factors};
use crate::oracle;

const REAL: Kind = Kind::Real { low: 0.0, high: 1.0 };

fn measure(points: &Points) -> Score {
    score(points, CoveringSearch::new(), Quadratic::Always, &Control::new()).unwrap()
}

fn distance(factors: &Factors, a: &[f64], b: &[f64]) -> f64 {
    let gap = |(factor, (x, y)): (&evenfill::factors::Factor, (&f64, &f64))| match factor.kind() {
        Kind::Category { .. } => f64::from(x != y) / 2.0,
        _ => x - y,
    };
    factors.varying().zip(a.iter().zip(b)).map(gap).map(|gap| gap * gap).sum::<f64>().sqrt()
}

/// Every possible run, with a continuous factor at this many steps.
fn possible_runs(factors: &Factors, steps: u32) -> Vec<Vec<f64>> {
    factors.varying().fold(vec![Vec::new()], |runs, factor| {
        let position = |step| factor.position(factor.value_at(f64::from(step) / f64::from(steps)).unwrap()).unwrap();
        let mut positions: Vec<f64> = (0..=steps).map(position).collect();
        positions.dedup();
        runs.iter().flat_map(|run| positions.iter().map(move |&x| [&run[..], &[x]].concat())).collect()
    })
}

fn kinds() -> impl Strategy<Value = Kind> {
    prop_oneof![
        (2_usize..6).prop_map(category),
        Just(Kind::Levels { values: vec![8.0, 1.0, 2.0, 4.0] }),
        (2_i64..8).prop_map(|high| Kind::Integer { low: 1, high }),
        (2_i64..8).prop_map(|high| Kind::LogInteger { low: 1, high }),
    ]
}

#[test]
fn a_full_factorial_leaves_no_hole() {
    let factors =
        factors([category(3), Kind::Integer { low: 1, high: 7 }, category(2), Kind::LogInteger { low: 1, high: 9 }]);
    let runs = possible_runs(&factors, 400);
    let full = measure(&factors.points(runs.concat()).unwrap()).covering;
    assert_eq!((runs.len(), full.radius.upper, full.converged), (378, 0.0, true));
    let gapped = measure(&factors.points([&runs[..100], &runs[101..]].concat().concat()).unwrap()).covering;
    assert_eq!(gapped.hole, runs[100]);
}

#[test]
fn the_order_of_levels_changes_no_measure() {
    let runs = [("a", 0.1, "y"), ("b", 0.35, "x"), ("c", 0.4, "z"), ("a", 0.8, "z"), ("c", 0.95, "x")];
    let listed = |levels: &str| Kind::Category { levels: levels.chars().map(String::from).collect() };
    let placed = |first: &str, second: &str| {
        let factors = factors([listed(first), REAL, listed(second)]);
        let values = runs.iter().flat_map(|&(a, x, b)| [Value::Level(a), Value::Real(x), Value::Level(b)]);
        let positions = values.zip(factors.all().iter().cycle()).map(|(value, factor)| factor.position(value).unwrap());
        factors.points(positions.collect()).unwrap()
    };
    let orders = |levels: &str| {
        (0..levels.len()).fold(vec![String::new()], |starts, _| {
            let longer = |start: &String| {
                levels.chars().filter(|&c| !start.contains(c)).map(|c| format!("{start}{c}")).collect::<Vec<_>>()
            };
            starts.iter().flat_map(longer).collect()
        })
    };
    let without_hole = |points: &Points| {
        let mut score = measure(points);
        score.covering.hole.clear();
        (score, condition_number(points, 0.5).unwrap())
    };
    let (expected, mut discrepancies) = (without_hole(&placed("abcd", "xyz")), Vec::new());
    for first in orders("abcd") {
        for second in orders("xyz") {
            let points = placed(&first, &second);
            assert_eq!(without_hole(&points), expected, "{first} {second}");
            let ordered = Points::new(points.into_vec(), 3).unwrap();
            discrepancies.push(centred_discrepancy(&ordered, &Control::new()).unwrap());
        }
    }
    assert!((discrepancies.iter().sum::<f64>() / 144.0 - expected.0.centred_discrepancy.unwrap()).abs() < 1e-14);
}

proptest! {
    #![proptest_config(oracle::seeded(150))]

    #[test]
    fn radii_are_those_of_the_possible_runs(
        kinds in prop::collection::vec(kinds(), 1..5),
        real_at in prop::option::of(0_usize..2),
        picks in prop::collection::vec(any::<prop::sample::Index>(), 2..60),
    ) {
        let mut kinds = kinds;
        kinds.splice(real_at.unwrap_or(0)..real_at.unwrap_or(0), real_at.map(|_| REAL));
        let factors = factors(kinds);
        let possible = possible_runs(&factors, 100);
        let runs: Vec<Vec<f64>> = picks.iter().map(|pick| pick.get(&possible).clone()).collect();
        let found = measure(&factors.points(runs.concat()).unwrap());

        let room = |place: &Vec<f64>| runs.iter().map(|run| distance(&factors, run, place)).fold(f64::MAX, f64::min);
        let (largest, radius) = (possible.iter().map(room).fold(0.0, f64::max), found.covering.radius);
        // The grid on the continuous axis misses at most half its step.
        let slack = if real_at.is_some() { 0.005 } else { 0.0 };
        prop_assert!(found.covering.converged && radius.lower <= largest + slack && largest <= radius.upper);
        prop_assert!(room(&found.covering.hole) >= radius.lower);

        let pairs = || (0..runs.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let least = pairs().map(|(i, j)| distance(&factors, &runs[i], &runs[j])).fold(f64::MAX, f64::min);
        prop_assert!((found.separation.unwrap().radius - least / 2.0).abs() < 1e-15);
        if let Some(worst) = found.worst_projection.filter(|worst| worst.distinct_points > 1) {
            let shadow = |i: usize| (0..factors.d()).map(|axis| if worst.axes.contains(&axis) { runs[i][axis] } else { 0.0 }).collect::<Vec<_>>();
            let least = pairs().map(|(i, j)| distance(&factors, &shadow(i), &shadow(j))).filter(|&gap| gap > 0.0).fold(f64::MAX, f64::min);
            prop_assert!((worst.separation_radius - least / 2.0).abs() < 1e-15);
        }
    }
}

//! Certificates over regions and candidates, against closed forms and brute force.

use std::collections::HashSet;

use evenfill::construct::Filling;
use evenfill::factors::{Factor, Factors, Kind};
use evenfill::measure::{CoveringSearch, Domain};
use evenfill::region::Region;
use evenfill::{Control, Points};

use crate::oracle::distance;
use crate::region_cases::{Holds, category, gap, numbers, of_kinds, random, sum, unit};

#[test]
fn certificates_hold_the_largest_hole_of_a_fine_grid() {
    let (real, tenths) = (Kind::Real { low: 0.0, high: 1.0 }, Kind::Stepped { low: 0.0, high: 1.0, step: 0.1 });
    let cases: [(Region, Holds); 6] = [
        (unit(2, &["0.2 <= x1^2 + x2^2 <= 0.7"]), |x| (0.2..=0.7).contains(&(x[0] * x[0] + x[1] * x[1]))),
        (unit(2, &["sin(9*x1) * cos(7*x2) > 0.4"]), |x| (9.0 * x[0]).sin() * (7.0 * x[1]).cos() > 0.4),
        (unit(2, &["log(x1 - 0.3)/x2 > -2 or x1 + x2 < 0.2"]), |x| {
            (x[0] - 0.3).ln() / x[1] > -2.0 || x[0] + x[1] < 0.2
        }),
        (
            of_kinds(vec![Kind::Log { low: 0.01, high: 10.0 }, Kind::Normal { mean: 1.0, sd: 1.0 }], &["a * b <= 1"]),
            |x| x[0] * x[1] <= 1.0,
        ),
        (of_kinds(vec![Kind::Integer { low: 1, high: 6 }, tenths, real.clone()], &["a < 10*b", "c <= b^2"]), |x| {
            x[0] < (10.0 * x[1]).round() && x[2] <= x[1] * x[1]
        }),
        (
            of_kinds(
                vec![real.clone(), real, category("p q r")],
                &["c = 'q' or a + b < 0.6", "not (c = 'p' and a > 0.1)"],
            ),
            |x| (x[2] == 1.0 || x[0] + x[1] < 0.6) && !(x[2] == 0.0 && x[0] > 0.1),
        ),
    ];
    for (case, (region, holds)) in cases.iter().enumerate() {
        let (factors, category) = (region.factors(), (case == 5).then_some(2));
        let places = |factor: &Factor| {
            let count = factor.level_count().unwrap_or(200);
            Vec::from_iter((0..count).map(|place| (place as f64 + 0.5) / count as f64))
        };
        let cross = |rows: Vec<Vec<f64>>, places: Vec<f64>| {
            rows.iter().flat_map(|row| places.iter().map(move |&x| [&row[..], &[x]].concat())).collect()
        };
        let mut grid: Vec<Vec<f64>> = factors.varying().map(places).fold(vec![Vec::new()], cross);
        grid.retain(|point| holds(&numbers(region, point)));
        for seed in 0..3 {
            let points = random(3 + 5 * seed, factors, seed);
            let found = CoveringSearch::new()
                .budget(0.05)
                .unwrap()
                .run_over(&points, Domain::Region(region), &Control::new())
                .unwrap();
            let (radius, brute) =
                (found.radius, grid.iter().map(|place| gap(&points, place, category)).fold(0.0, f64::max));
            assert!(
                found.converged && brute <= radius.upper && radius.lower < brute + 0.02,
                "{region:?}: {radius:?}, {brute}"
            );
            assert!(
                holds(&numbers(region, &found.hole)) && gap(&points, &found.hole, category) >= radius.lower,
                "{region:?}"
            );
        }
    }
}

#[test]
fn certificates_hold_closed_forms_whatever_the_budget() {
    let ball = Vec::from_iter((1..=4).map(|axis| format!("(x{axis} - 0.5)^2"))).join(" + ") + " <= 0.16";
    let cases = [
        // From the centre of a simplex to a corner, from its corners to its centre, and across a ball.
        (unit(6, &[&(sum(6) + " = 1")]), vec![1.0 / 6.0; 6], (5.0_f64 / 6.0).sqrt()),
        (
            unit(5, &[&(sum(5) + " = 1")]),
            Vec::from_iter((0..25).map(|place| f64::from(place % 6 == 0))),
            0.8_f64.sqrt(),
        ),
        (unit(4, &[&ball]), vec![0.6; 4], 0.6),
        // A speck that no sample would find.
        (unit(3, &["x1 < 0.1 or (x1 - 0.9)^2 + (x2 - 0.5)^2 + (x3 - 0.5)^2 <= 1e-12"]), vec![0.0, 0.5, 0.5], 0.900_001),
        (unit(2, &["x1 = 0 or x1 + x2 = 1.9"]), vec![0.0, 0.5], 1.16_f64.sqrt()),
    ];
    for (region, values, expected) in cases {
        let points = Points::new(values, region.factors().d()).unwrap();
        for budget in [1e-6, 1.0] {
            let search = CoveringSearch::new().budget(budget).unwrap().tolerance(1e-6).unwrap();
            let found = search.run_over(&points, Domain::Region(&region), &Control::new()).unwrap();
            assert!(found.radius.lower <= expected && expected <= found.radius.upper, "{region:?}: {found:?}");
            assert!(found.converged || budget < 1.0, "{region:?}: {found:?}");
        }
    }
}

#[test]
fn shares_are_near_their_closed_forms() {
    for (region, expected) in [
        (unit(2, &["x1^2 + x2^2 <= 1"]), std::f64::consts::FRAC_PI_4),
        (unit(10, &[&(sum(10) + " <= 1")]), 1.0 / 3_628_800.0),
        (unit(3, &["x1 + x2 + x3 = 1", "x1 >= 0.5"]), 0.25),
        (of_kinds(vec![Kind::Integer { low: 1, high: 5 }; 2], &["a < b"]), 0.4),
    ] {
        let share = region.share(&Control::new()).unwrap().unwrap();
        assert!((share / expected).ln().abs() < if expected < 1e-6 { 0.3 } else { 0.04 }, "{region:?}: {share}");
    }
}

/// Kennard and Stone (1969): the two candidates that are farthest apart, and then the farthest from those so far.
fn kennard_stone_radius(candidates: &Points, n: usize) -> f64 {
    let farthest = |gaps: &[f64]| (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap();
    let reaches =
        Vec::from_iter(candidates.rows().map(|a| candidates.rows().map(|b| distance(a, b)).fold(0.0, f64::max)));
    let (mut gaps, mut next) = (vec![f64::INFINITY; candidates.n()], farthest(&reaches));
    for _ in 0..n {
        gaps.iter_mut()
            .zip(candidates.rows())
            .for_each(|(gap, row)| *gap = gap.min(distance(row, candidates.row(next))));
        next = farthest(&gaps);
    }
    gaps[next]
}

#[test]
fn candidates_are_covered_better_than_by_kennard_and_stone_and_measured_exactly() {
    for d in [2, 6] {
        let candidates = random(1000, &Factors::unit(d).unwrap(), 1);
        let rows = Filling::new(25).of_candidates(&candidates, &Control::new()).unwrap();
        let points = Points::new(rows.iter().flat_map(|&row| candidates.row(row)).copied().collect(), d).unwrap();
        let radius =
            CoveringSearch::new().run_over(&points, Domain::Candidates(&candidates), &Control::new()).unwrap().radius;
        let brute = candidates.rows().map(|place| gap(&points, place, None)).fold(0.0, f64::max);
        assert_eq!((radius.lower, radius.upper, points.n()), (brute, brute, 25));
        assert!(brute < 0.9 * kennard_stone_radius(&candidates, 25), "{d}: {brute}");
    }
    let twins = Points::new(vec![0.1, 0.1, 0.9], 1).unwrap();
    assert_eq!(HashSet::<usize>::from_iter(Filling::new(3).of_candidates(&twins, &Control::new()).unwrap()).len(), 3);
    assert!(
        Filling::new(2)
            .after(&[0.1])
            .of_candidates(&twins, &Control::new())
            .unwrap_err()
            .to_string()
            .contains("only 1 ")
    );
}

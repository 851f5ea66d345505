//! Each input of a design in a region, taken alone.

use evenfill::construct::{Effort, Filling};
use evenfill::factors::Kind;
use evenfill::measure::{CoveringSearch, Domain, separation};
use evenfill::{Control, Points};

use crate::region_cases::{category, fill, kolmogorov, numbers, of_kinds, sum, unit};

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sorted = Vec::from_iter(values);
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// In units of 1/n, for numbers that should be uniform.
fn widest_gap(values: impl Iterator<Item = f64>) -> f64 {
    let edges = sorted(values.chain([0.0, 1.0]));
    edges.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max) * (edges.len() - 2) as f64
}

fn is_latin(points: &Points, axis: usize) -> bool {
    let column = sorted(points.rows().map(|x| x[axis]));
    column.iter().zip(0..).all(|(x, rank)| (x * points.n() as f64 - f64::from(rank) - 0.5).abs() < 1e-9)
}

#[test]
fn an_input_that_no_constraint_names_is_latin() {
    let formulas = ["x1 + x2 <= 1.3", "x1 + x2 = 1", "x1 = 0 or x2 > 0.7", "x1 < 0.1 or x1 > 0.8", "x1 <= 0.001"];
    for (formula, n) in formulas.into_iter().flat_map(|formula| [1, 2, 33, 700].map(|n| (formula, n))) {
        let points = fill(&unit(4, &[formula]), n);
        assert!(is_latin(&points, 2) && is_latin(&points, 3), "{formula}, n = {n}");
    }
}

/// The distribution functions are closed forms.
#[test]
fn a_constrained_input_follows_its_marginal_without_a_hole() {
    type Distribution = fn(f64) -> f64;
    let cases: [(usize, &str, Distribution); 4] = [
        (6, "x1 + x2 <= 1", |x| 1.0 - (1.0 - x) * (1.0 - x)),
        (4, "x1 + x2 + x3 = 1", |x| 1.0 - (1.0 - x) * (1.0 - x)),
        (3, "x2 <= x1 and x3 <= x1", |x| x * x * x),
        (3, "x1 < 0.2 or x1 > 0.6", |x| (x.min(0.2) + (x - 0.6).max(0.0)) / 0.6),
    ];
    for (d, formula, distribution) in cases {
        let points = fill(&unit(d, &[formula]), 48);
        let probabilities = || points.rows().map(|x| distribution(x[0]));
        let (gap, distance) = (widest_gap(probabilities()), kolmogorov(probabilities()));
        assert!(gap < 2.3 && distance < 0.15, "{formula}: a gap of {gap}, and a distance of {distance}");
    }
}

#[test]
fn levels_that_no_constraint_names_are_used_equally_often() {
    let (real, tenths) = (Kind::Real { low: 0.0, high: 1.0 }, Kind::Stepped { low: 0.0, high: 1.0, step: 0.1 });
    let free = [category("p q r"), Kind::Integer { low: 0, high: 9 }, Kind::Integer { low: 0, high: 29 }];
    for (part, n) in [(real.clone(), 60), (real, 600), (tenths, 60)] {
        let region = of_kinds([&vec![part; 3][..], &free].concat(), &["a + b + c = 1"]);
        let runs = Vec::from_iter(fill(&region, n).rows().map(|point| numbers(&region, point)));
        for (axis, count) in [(3, 3), (4, 10), (5, 30)] {
            let uses =
                Vec::from_iter((0..count).map(|level| runs.iter().filter(|run| run[axis] == level as f64).count()));
            assert_eq!(uses, vec![n / count; count], "{region:?}, n = {n}");
        }
    }
}

#[test]
fn new_runs_close_the_holes_that_old_ones_leave_in_an_input() {
    let region = unit(4, &["x1 + x2 <= 1"]);
    let latin = fill(&region, 24).into_vec();
    let bunched = Vec::from_iter(latin.chunks(4).flat_map(|x| [x[0], x[1], 0.6 * x[2], x[3]]));
    for (old, k) in [(&latin, 5), (&latin, 24), (&latin, 70), (&bunched, 12), (&bunched, 400)] {
        let new = Filling::new(k).effort(Effort::Low).after(old).of_region(&region, &Control::new()).unwrap();
        for axis in [2, 3] {
            let gap = widest_gap(old.chunks(4).chain(new.rows()).map(|x| x[axis]));
            assert!(gap <= 2.0, "{k} new runs leave {gap}");
        }
    }
}

#[test]
fn thousands_of_runs_of_ten_inputs_keep_apart() {
    for formula in [sum(10) + " <= 1", "x1 + x2 <= 1.3".into()] {
        let (region, control) = (unit(10, &[&formula]), &Control::new());
        let points = Filling::new(3000).of_region(&region, control).unwrap();
        let search = CoveringSearch::new().budget(0.02).unwrap();
        let hole = search.run_over(&points, Domain::Region(&region), control).unwrap().radius.lower;
        let mesh_ratio = hole / separation(&points, control).unwrap().unwrap().radius;
        assert!(mesh_ratio < 4.0, "{formula}: {mesh_ratio}");
    }
}

/// A run in the middle of a gap of an even line halves the separation at worst.
#[test]
fn a_few_new_runs_keep_away_from_many_old_ones() {
    let parts = [Kind::Real { low: 0.0, high: 1.0 }, Kind::Log { low: 0.01, high: 1.0 }];
    let (region, control) = (of_kinds(parts.into(), &["a + b = 1"]), &Control::new());
    let old = fill(&region, 300);
    let new = Filling::new(5).after(old.as_slice()).of_region(&region, control).unwrap();
    let all = Points::new([old.as_slice(), new.as_slice()].concat(), 2).unwrap();
    let [before, after] = [old, all].map(|points| separation(&points, control).unwrap().unwrap().radius);
    assert!(after > 0.5 * before, "{before}, {after}");
}

/// Three curves, whose runs interleave along c. With runs at even steps along each, the mesh ratio would be near 1.
#[test]
fn runs_on_curves_are_not_unsettled_for_their_marginals() {
    let parts = [
        Kind::Stepped { low: 0.0, high: 1.0, step: 0.25 },
        Kind::Real { low: 0.0, high: 1.0 },
        Kind::Log { low: 0.01, high: 1.0 },
    ];
    let (region, control) = (of_kinds(parts.into(), &["a + b + c = 1", "a = 0 or a >= 0.3"]), &Control::new());
    let points = Filling::new(305).of_region(&region, control).unwrap();
    let hole = CoveringSearch::new().run_over(&points, Domain::Region(&region), control).unwrap().radius.upper;
    let mesh_ratio = hole / separation(&points, control).unwrap().unwrap().radius;
    assert!(mesh_ratio < 2.0, "{mesh_ratio}");
}

/// Three inputs' holes overdetermine a run on a plane. Farthest-first choices alone would keep the mesh ratio near 2.5.
#[test]
fn the_holes_in_a_mixtures_parts_draw_no_new_run_onto_an_old_one() {
    let (region, control) = (unit(3, &["x1 + x2 + x3 = 1"]), &Control::new());
    for (seed, k) in (0..6).flat_map(|seed| [2, 5].map(|k| (seed, k))) {
        let filling = |n: usize| Filling::new(n).seed(seed).effort(Effort::Low);
        let old = filling(20).of_region(&region, control).unwrap();
        let new = filling(k).after(old.as_slice()).of_region(&region, control).unwrap();
        let all = Points::new([old.as_slice(), new.as_slice()].concat(), 3).unwrap();
        let hole = CoveringSearch::new().run_over(&all, Domain::Region(&region), control).unwrap().radius.upper;
        let mesh_ratio = hole / separation(&all, control).unwrap().unwrap().radius;
        assert!(mesh_ratio < 3.4, "seed {seed}, {k} new runs: {mesh_ratio}");
    }
}

/// The old runs all have x1 under 0.3, and its distribution function is 1 − (1 − x)².
#[test]
fn new_runs_close_a_hole_in_a_constrained_input() {
    for d in [3, 8] {
        let (region, old) = (unit(d, &["x1 + x2 <= 1"]), fill(&unit(d, &["x1 + x2 <= 1", "x1 < 0.3"]), 24));
        let new = Filling::new(24).after(old.as_slice()).of_region(&region, &Control::new()).unwrap();
        let gap = widest_gap(old.rows().chain(new.rows()).map(|x| 1.0 - (1.0 - x[0]) * (1.0 - x[0])));
        assert!(gap < 2.6, "d = {d}: {gap}");
    }
}

/// The limit is that of a design which `score` calls even.
#[test]
fn runs_that_are_rounded_to_one_level_do_not_crowd() {
    let (real, twentieths) = (Kind::Real { low: 0.0, high: 1.0 }, Kind::Stepped { low: 0.0, high: 1.0, step: 0.05 });
    let (region, control) = (of_kinds(vec![real.clone(), twentieths, real], &["a * b > 0.2"]), &Control::new());
    let points = Filling::new(400).of_region(&region, control).unwrap();
    let hole = CoveringSearch::new().run_over(&points, Domain::Region(&region), control).unwrap().radius.upper;
    let mesh_ratio = hole / separation(&points, control).unwrap().unwrap().radius;
    assert!(mesh_ratio < 4.0, "{mesh_ratio}");
}

//! Designs and certificates in regions, against closed forms and brute force.

use std::collections::HashSet;

use evenfill::construct::{DesignSpec, Effort, Filling, Method};
use evenfill::factors::{Factor, Factors, Kind, Value};
use evenfill::measure::{CoveringSearch, Domain};
use evenfill::region::Region;
use evenfill::{Control, Instructions, Points};

fn unit(d: usize, formulas: &[&str]) -> Region {
    Region::new(&Factors::unit(d).unwrap(), formulas).unwrap()
}

fn of_kinds(kinds: Vec<Kind>, formulas: &[&str]) -> Region {
    let factors = kinds.into_iter().zip('a'..).map(|(kind, name)| Factor::new(name, kind).unwrap());
    Region::new(&Factors::new(factors.collect()).unwrap(), formulas).unwrap()
}

fn category(levels: &str) -> Kind {
    Kind::Category { levels: levels.split(' ').map(String::from).collect() }
}

fn sum(d: usize) -> String {
    Vec::from_iter((1..=d).map(|axis| format!("x{axis}"))).join(" + ")
}

fn fill(region: &Region, n: usize) -> Points {
    let points = Filling::new(n).effort(Effort::Low).of_region(region, &Control::new()).unwrap();
    assert_eq!(HashSet::<String>::from_iter(points.rows().map(|row| format!("{row:?}"))).len(), n);
    points
}

/// A category's level is its number.
fn numbers(region: &Region, point: &[f64]) -> Vec<f64> {
    let number = |(value, x): (Value<'_>, &f64)| match value {
        Value::Real(number) => number,
        Value::Integer(number) => number as f64,
        Value::Level(_) => (3.0 * x).floor(),
    };
    region.decode(point).unwrap().into_iter().zip(point).map(number).collect()
}

fn random(n: u64, factors: &Factors, seed: u64) -> Points {
    let spec = DesignSpec::for_factors(n, factors).unwrap().method(Method::Random).seed(seed);
    spec.build(&Control::new()).unwrap().points(&Control::new()).unwrap()
}

fn gap(points: &Points, place: &[f64], category: Option<usize>) -> f64 {
    let along = |axis: usize, gap: f64| if category == Some(axis) && gap != 0.0 { 0.25 } else { gap * gap };
    let distance2 = |row: &[f64]| row.iter().zip(place).enumerate().map(|(axis, (x, y))| along(axis, x - y)).sum();
    points.rows().map(distance2).fold(f64::INFINITY, f64::min).sqrt()
}

type Holds = fn(&[f64]) -> bool;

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

#[test]
fn every_run_is_feasible_as_written() {
    let (log, real) = (Kind::Log { low: 1e-4, high: 1.0 }, |low, high| Kind::Real { low, high });
    let cases: [(Region, Holds); 6] = [
        (unit(10, &[&(sum(10) + " < 1")]), |x| x.iter().sum::<f64>() < 1.0),
        (unit(4, &["x1 + x2 + x3 + x4 = 1", "x1 = 2*x2", "2*x1 - 4*x2 = 0"]), |x| {
            (x.iter().sum::<f64>() - 1.0).abs() < 1e-15 && (x[0] - 2.0 * x[1]).abs() < 1e-15
        }),
        (of_kinds(vec![log.clone(), log, real(0.0, 1.0)], &["a + b + c = 1"]), |x| {
            (x[0] + x[1] + x[2] - 1.0).abs() < 1e-15
        }),
        (of_kinds(vec![real(-1e7, 1e7), real(0.0, 1.0)], &["a + b = 1"]), |x| (x[0] + x[1] - 1.0).abs() < 1e-15),
        (
            of_kinds(vec![Kind::Integer { low: 1, high: 9 }, real(0.0, 5.0), real(0.0, 5.0)], &["a = b + c", "b < c"]),
            |x| (x[0] - x[1] - x[2]).abs() < 1e-14 && x[1] < x[2] && x[0].fract() == 0.0,
        ),
        (
            of_kinds(
                vec![category("p q r"), real(0.0, 1.0), real(0.0, 1.0)],
                &["a = 'p' and b = 0 or a != 'p' and b >= c"],
            ),
            |x| {
                if x[0] == 0.0 { x[1] == 0.0 } else { x[1] >= x[2] }
            },
        ),
    ];
    for (region, holds) in cases {
        fill(&region, 24).rows().for_each(|point| assert!(holds(&numbers(&region, point)), "{region:?} at {point:?}"));
    }
}

#[test]
fn a_thin_ring_is_divided_evenly() {
    let points = fill(&unit(2, &["abs(sqrt((x1 - 0.5)^2 + (x2 - 0.5)^2) - 0.4) <= 2e-8"]), 12);
    assert!(points.rows().all(|x| ((x[0] - 0.5).hypot(x[1] - 0.5) - 0.4).abs() <= 2e-8));
    let mut angles = Vec::from_iter(points.rows().map(|x| (x[1] - 0.5).atan2(x[0] - 0.5).to_degrees()));
    angles.sort_by(f64::total_cmp);
    assert!(angles.windows(2).all(|pair| (pair[1] - pair[0] - 30.0).abs() < 3.0), "{angles:?}");
}

#[test]
fn every_piece_level_and_narrow_factor_gets_its_share() {
    // Areas of 0.3, 0.1 and 3e-8.
    let points = fill(&unit(2, &["x1 < 0.3 or x1 > 0.8 and x2 < 0.5 or (x1 - 0.7)^2 + (x2 - 0.9)^2 < 1e-8"]), 41);
    let count = |holds: Holds| points.rows().filter(|x| holds(x)).count();
    assert!(count(|x| x[0] < 0.3).abs_diff(30) <= 3 && count(|x| x[0] > 0.3 && x[1] > 0.5) == 1);

    // Volumes of 1, 1 and ½.
    let real = Kind::Real { low: 0.0, high: 1.0 };
    let region = of_kinds(
        vec![category("p q r"), real.clone(), real, Kind::Integer { low: 0, high: 2 }],
        &["a != 'r' or b < c"],
    );
    let runs = Vec::from_iter(fill(&region, 30).rows().map(|point| numbers(&region, point)));
    let uses = |axis: usize| [0.0, 1.0, 2.0].map(|level| runs.iter().filter(|run| run[axis] == level).count());
    assert_eq!((uses(0), uses(3)), ([12, 12, 6], [10; 3]));

    let points = fill(&unit(3, &["x3 <= 0.001"]), 40);
    let in_third = |third: f64| points.rows().filter(|x| (3000.0 * x[2]).floor().min(2.0) == third).count();
    assert!([0.0, 1.0, 2.0].map(in_third).iter().all(|&count| count >= 3), "{points:?}");
}

#[test]
fn levels_give_every_run_that_there_is_and_no_more() {
    let tenths = Kind::Stepped { low: 0.0, high: 1.0, step: 0.1 };
    // The simplex lattice has 12 choose 2 points, and 5 choose 2 pairs add to 0.3 or less.
    for (d, formula, count) in [(3, "a + b + c = 1", 66), (2, "a + b <= 0.3", 10)] {
        let region = of_kinds(vec![tenths.clone(); d], &[formula]);
        fill(&region, count);
        let refusal = Filling::new(count + 1).of_region(&region, &Control::new()).unwrap_err().to_string();
        assert!(refusal.contains(&format!("allow only {count} ")), "{refusal}");
    }
    // 0.1 + 0.2 is over 0.3 in doubles, which a simulator may mind.
    let region = of_kinds(vec![tenths; 2], &["a + b <= 0.3"]);
    assert!(fill(&region, 8).rows().all(|point| numbers(&region, point).iter().sum::<f64>() <= 0.3));
}

#[test]
fn an_empty_region_names_the_conflict_and_says_if_it_is_proved() {
    let refusal =
        |formulas: &[&str]| Filling::new(5).of_region(&unit(3, formulas), &Control::new()).unwrap_err().to_string();
    let linear = refusal(&["x1 >= x2 + 0.01", "x3 < 0.9", "x2 >= x3", "x1 + x2 < 1.5", "x3 >= x1"]);
    assert!(
        linear.contains("is proved empty")
            && linear.ends_with("range\n    x1 >= x2 + 0.01\n    x2 >= x3\n    x3 >= x1"),
        "{linear}"
    );
    let curved = refusal(&["x3 > 0.1", "x1^2 + x2^2 <= 0.5", "x1 * x2 >= 0.2501"]);
    assert!(curved.contains("is proved empty") && !curved.contains("x3"), "{curved}");
    let open = refusal(&["x3 > 0.1", "x1 < x2", "x2 < x1"]);
    assert!(open.contains("not proved") && open.ends_with("equality\n    x1 < x2\n    x2 < x1"), "{open}");
}

#[test]
fn threads_and_instructions_change_nothing() {
    let kinds = vec![Kind::Log { low: 0.1, high: 10.0 }, Kind::Real { low: 0.0, high: 1.0 }, category("p q r")];
    for (region, n) in [(of_kinds(kinds, &["a * b < 1 or c = 'p'"]), 1100), (unit(8, &[&(sum(8) + " <= 1")]), 20)] {
        let made = |control: Control| {
            let (region, search) = (region.clone(), CoveringSearch::new().budget(0.002).unwrap());
            let points = Filling::new(n).seed(5).effort(Effort::Low).of_region(&region, &control).unwrap();
            (search.run_over(&points, Domain::Region(&region), &control).unwrap(), points)
        };
        assert_eq!(
            made(Control::new().threads(1).instructions(Instructions::Portable)),
            made(Control::new().threads(3))
        );
    }
}

#[test]
fn new_runs_go_to_the_gaps_of_the_old() {
    let (region, old) = (unit(2, &["x1 + x2 = 1"]), [0.0, 1.0, 0.6, 0.4, 1.0, 0.0]);
    let added = Filling::new(3).effort(Effort::Low).after(&old).of_region(&region, &Control::new()).unwrap();
    let mut firsts = Vec::from_iter(added.rows().map(|x| x[0]));
    firsts.sort_by(f64::total_cmp);
    assert!(firsts.iter().zip([0.2, 0.4, 0.8]).all(|(x, even)| (x - even).abs() < 0.02), "{firsts:?}");
}

/// Kennard and Stone (1969): the two candidates that are farthest apart, and then the farthest from those so far.
fn kennard_stone_radius(candidates: &Points, n: usize) -> f64 {
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| (x - y) * (x - y)).sum::<f64>().sqrt();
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

//! Designs in regions.

use evenfill::construct::{Effort, Filling, Sequence};
use evenfill::factors::{Factors, Kind, Value};
use evenfill::measure::{CoveringSearch, Domain, separation};
use evenfill::region::Region;
use evenfill::{Control, Instructions, Points};

use crate::region_cases::{Holds, category, fill, kolmogorov, numbers, of_kinds, sum, unit};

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
    assert!(
        uses(0).iter().zip([12, 12, 6]).all(|(used, due)| used.abs_diff(due) <= 1) && uses(3) == [10; 3],
        "{runs:?}"
    );

    let points = fill(&unit(3, &["x3 <= 0.001"]), 40);
    let in_third = |third: f64| points.rows().filter(|x| (3000.0 * x[2]).floor().min(2.0) == third).count();
    assert!([0.0, 1.0, 2.0].map(in_third).iter().all(|&count| count >= 3), "{points:?}");
}

fn measured(region: &Region, points: &Points) -> (f64, f64) {
    let radius = CoveringSearch::new()
        .budget(0.02)
        .unwrap()
        .run_over(points, Domain::Region(region), &Control::new())
        .unwrap()
        .radius;
    (radius.lower, radius.lower / separation(points, &Control::new()).unwrap().unwrap().radius)
}

#[test]
fn parts_that_are_alike_are_treated_alike() {
    let highest = |points: &Points, axis: usize| points.rows().map(|x| x[axis]).fold(0.0, f64::max);
    // On log scales the mixture is nearly three faces of the cube, each with one part close to 1.
    let logs = of_kinds(vec![Kind::Log { low: 1e-6, high: 1.0 }; 3], &["a + b + c = 1"]);
    let points = fill(&logs, 21);
    assert!((0..3).all(|axis| points.rows().filter(|x| x[axis] > 0.95).count().abs_diff(7) <= 2), "{points:?}");
    assert!(measured(&logs, &points).1 < 2.5, "{:?}", measured(&logs, &points));

    let sum = Vec::from_iter(('a'..='l').map(String::from)).join(" + ") + " = 100";
    let whole = of_kinds(vec![Kind::Integer { low: 0, high: 100 }; 12], &[&sum]);
    let points = fill(&whole, 30);
    assert!(points.rows().all(|point| numbers(&whole, point).iter().sum::<f64>() == 100.0));
    assert!((0..12).all(|axis| (0.35..0.8).contains(&highest(&points, axis))), "{points:?}");
}

#[test]
fn runs_that_outnumber_the_levels_are_spread_along_each() {
    // Twelve levels with 25 runs each would have a separation radius of 1/50.
    let region = of_kinds(vec![Kind::Integer { low: 1, high: 12 }, Kind::Real { low: 0.0, high: 1.0 }], &["a > 0"]);
    assert!(separation(&fill(&region, 300), &Control::new()).unwrap().unwrap().radius > 0.012);
}

#[test]
fn runs_keep_out_of_the_far_tails_of_a_distribution() {
    let normals = || vec![Kind::Normal { mean: 0.0, sd: 1.0 }; 2];
    for formula in ["a + b = 1", "a + b > 4", "a < b"] {
        let region = of_kinds(normals(), &[formula]);
        assert!(fill(&region, 20).rows().flat_map(|point| numbers(&region, point)).all(|x| x.abs() < 4.6), "{formula}");
    }
}

#[test]
fn the_levels_of_a_category_do_not_repeat_each_others_runs() {
    let real = Kind::Real { low: 0.0, high: 1.0 };
    let points = fill(&of_kinds(vec![real.clone(), real, category("p q r")], &["a + b <= 1"]), 12);
    let shadows = Points::new(points.rows().flat_map(|x| [x[0], x[1]]).collect(), 2).unwrap();
    assert!(separation(&shadows, &Control::new()).unwrap().unwrap().radius > 0.04, "{points:?}");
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
            && linear.ends_with("factors\n    x1 >= x2 + 0.01\n    x2 >= x3\n    x3 >= x1"),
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

/// The shares are areas, by inclusion and exclusion.
#[test]
fn choices_that_overlap_count_once() {
    for (formula, area) in [
        ("x1 = 0 or x1 > 0.7 or x2 > 0.7", 0.51),
        ("(x3 = 0 and x1 < 0.4) or (x3 = 0 and x2 < 0.4) or (2*x3 = 0 and x1 < 0.2)", 0.64),
        ("(x3 = 0 and x1 < 0.6) or (x2 = 0 and x1 < 0.6)", 0.6),
    ] {
        let share = unit(3, &[formula]).share(&Control::new()).unwrap().unwrap();
        assert!((share - area).abs() < 0.02, "{formula}: {share}");
    }
    // The overlap is a quarter of the region, and would be two fifths of a sample that counted it twice.
    let region = unit(3, &["(x3 = 0 and x1 < 0.4) or (x3 = 0 and x2 < 0.4)"]);
    let sample = region.points_for_picture(20_000, &Control::new()).unwrap();
    let in_both = sample.rows().filter(|x| x[0] < 0.4 && x[1] < 0.4).count() as f64 / sample.n() as f64;
    assert!((in_both - 0.25).abs() < 0.03, "{in_both}");
}

/// Against plain counting, on every point of a grid.
#[test]
fn a_count_holds_where_so_many_conditions_do() {
    type Allows = fn(usize) -> bool;
    let counted = "count(x1 > 0, x2 > 0 and x1 < 0.7, not x3 <= 0, x4 != 0)";
    let limits: [(&str, Allows); 8] = [
        ("# <= 2", |count| count <= 2),
        ("2.5 > #", |count| count <= 2),
        ("1 < (#) < 4", |count| (2..4).contains(&count)),
        ("# = 1 + 2", |count| count == 3),
        ("not # = 3", |count| count != 3),
        ("# = 1.5", |_| false),
        ("-1 <= # <= 9", |_| true),
        ("# >= 4 or # < 1", |count| count % 4 == 0),
    ];
    for (limit, allows) in limits {
        let region = unit(4, &[&limit.replace('#', counted)]);
        for code in 0..81 {
            let x = [1, 3, 9, 27].map(|place| f64::from(code / place % 3) / 2.0);
            let count = [x[0] > 0.0, x[1] > 0.0 && x[0] < 0.7, x[2] > 0.0, x[3] != 0.0].map(usize::from).iter().sum();
            assert_eq!(region.broken_by(&x.map(Value::Real), 0.0).is_empty(), allows(count), "{limit} at {x:?}");
        }
    }
    for formula in ["2 * count(x1 > 0) < 1", "count(x1 > 0) <= x2", "count(x1, x2) < 1", "count(count(x1 > 0) > 0) > 0"]
    {
        assert!(Region::new(&Factors::unit(2).unwrap(), &[formula]).unwrap_err().to_string().ends_with('^'));
    }
}

/// The share is a binomial probability: at most 3 of 12 fair coins, which is 299 in 4096.
#[test]
fn a_count_with_volume_has_its_share() {
    let parts = Vec::from_iter((1..=12).map(|axis| format!("x{axis} > 0.5"))).join(", ");
    let region = unit(12, &[&format!("count({parts}) <= 3")]);
    assert!((region.share(&Control::new()).unwrap().unwrap() * 4096.0 / 299.0 - 1.0).abs() < 0.05);
    assert!(fill(&region, 30).rows().all(|x| x.iter().filter(|&&x| x > 0.5).count() <= 3));
}

#[test]
fn a_mixture_has_at_most_so_many_of_its_optional_parts() {
    for (d, most, least_amount) in [(8, 3, 0.0), (8, 3, 0.05), (8, 8, 0.05), (14, 2, 0.1)] {
        let parts = Vec::from_iter((1..=d).map(|axis| format!("x{axis} > 0"))).join(", ");
        let mut formulas = vec![format!("count({parts}) <= {most}"), sum(d) + " = 1"];
        formulas.extend((1..=d).filter(|_| least_amount > 0.0).map(|i| format!("x{i} = 0 or x{i} >= {least_amount}")));
        let region = Region::new(&Factors::unit(d).unwrap(), &formulas).unwrap();
        let runs = Vec::from_iter(fill(&region, 6 * d).rows().map(|point| numbers(&region, point)));
        for run in &runs {
            let used = Vec::from_iter(run.iter().filter(|&&x| x != 0.0));
            assert!(used.len() <= most && used.iter().all(|&&x| x >= least_amount), "{run:?}");
            assert!((run.iter().sum::<f64>() - 1.0).abs() < 1e-14, "{run:?}");
        }
        // The parts are alike, so none should be used much more than another.
        let uses = Vec::from_iter((0..d).map(|axis| runs.iter().filter(|run| run[axis] > 0.0).count()));
        assert!(*uses.iter().max().unwrap() <= 2 * uses.iter().min().unwrap(), "{formulas:?}: {uses:?}");
    }
}

#[test]
fn too_many_cases_are_refused_with_the_limit() {
    let parts = Vec::from_iter((1..=40).map(|axis| format!("x{axis} > 0"))).join(", ");
    let refusal = Region::new(&Factors::unit(40).unwrap(), &[format!("count({parts}) <= 20")]).unwrap_err();
    assert!(refusal.to_string().contains("limit of 4096"), "{refusal}");
    // Without the count there would be too many cases, which must not hide the conflict.
    let mut rules = Vec::from_iter((1..=40).map(|axis| format!("x{axis} = 0 or x{axis} > 0.1")));
    rules.extend([sum(40) + " = 1.5", format!("count({parts}) <= 1")]);
    let conflict = Region::new(&Factors::unit(40).unwrap(), &rules).unwrap().check(&Control::new()).unwrap_err();
    assert!(conflict.to_string().contains("proved empty"), "{conflict}");
    // These are inequalities, and need no cases.
    let rules = Vec::from_iter((1..=20).map(|axis| format!("x{axis} <= 0 or x{} > 0.1", axis + 20)));
    Region::new(&Factors::unit(40).unwrap(), &rules).unwrap().check(&Control::new()).unwrap();
}

/// A part of a uniform mixture of d has P(x > t) = (1 − t)ᵈ⁻¹. The distance is Kolmogorov's, whose 99.9 % point for 256
/// random runs is 0.12.
#[test]
fn baselines_are_uniform_where_rejection_can_and_cannot_reach() {
    for (d, expects_rejection) in [(4, true), (13, false)] {
        let region = unit(d, &[&(sum(d) + " = 1")]);
        let distance = |sequence: Sequence| {
            let (points, is_by_rejection) = Filling::new(256).of_sequence(&region, sequence, &Control::new()).unwrap();
            assert!(points.rows().all(|x| (x.iter().sum::<f64>() - 1.0).abs() < 1e-14));
            assert!(
                is_by_rejection == expects_rejection
                    && separation(&points, &Control::new()).unwrap().unwrap().radius > 0.0
            );
            let of_axis = |axis: usize| kolmogorov(points.rows().map(|x| 1.0 - (1.0 - x[axis]).powi(d as i32 - 1)));
            (0..d).map(of_axis).sum::<f64>() / d as f64
        };
        let [random, sobol] = [Sequence::Random, Sequence::Sobol { scramble: true }].map(distance);
        assert!(random < 0.08 && sobol < random, "d = {d}: {random}, {sobol}");
    }
}

use std::collections::{BTreeMap, BTreeSet};

use evenfill::Control;
use evenfill::construct::Method;
use evenfill::factors::{Factor, Factors, Kind, Value};
use proptest::prelude::*;

use crate::designs::{points, spec};
use crate::oracle;

pub fn factors(kinds: impl IntoIterator<Item = Kind>) -> Factors {
    Factors::new(kinds.into_iter().zip(0..).map(|(kind, j)| Factor::new(format!("f{j}"), kind).unwrap()).collect())
        .unwrap()
}

pub fn category(levels: usize) -> Kind {
    Kind::Category { levels: (0..levels).map(|level| format!("l{level}")).collect() }
}

fn runs(factors: &Factors, method: Method, n: u64) -> Vec<Vec<String>> {
    let rounded = factors.round(points(&spec(method, n, factors.d())), &Control::new()).unwrap();
    rounded.rows().map(|row| factors.decode(row).unwrap().iter().map(Value::to_string).collect()).collect()
}

fn tally(runs: &[Vec<String>], column: usize) -> BTreeMap<&str, usize> {
    runs.iter().fold(BTreeMap::new(), |mut counts, run| {
        *counts.entry(run[column].as_str()).or_default() += 1;
        counts
    })
}

#[test]
fn levels_are_balanced_and_include_both_ends() {
    let levels = "abcdefghi".chars().map(String::from).collect();
    let factors =
        factors([Kind::Integer { low: 1, high: 20 }, Kind::Category { levels }, Kind::Real { low: 0.0, high: 1.0 }]);
    for method in [Method::Korobov, Method::Sobol, Method::Random] {
        assert_eq!(tally(&runs(&factors, method, 20), 0).into_values().collect::<Vec<_>>(), [1; 20]);
        assert_eq!(tally(&runs(&factors, method, 450), 1).into_values().collect::<Vec<_>>(), [50; 9]);
        let few = runs(&factors, method, 4);
        assert_eq!(tally(&few, 0).into_keys().collect::<Vec<_>>(), ["1", "14", "20", "7"]);
    }
}

#[test]
fn more_runs_than_combinations_says_how_many_exist() {
    let factors = factors([Kind::Integer { low: 1, high: 3 }, Kind::Integer { low: -2, high: 2 }]);
    assert!(factors.check_runs(15).is_ok());
    assert!(factors.check_runs(16).unwrap_err().to_string().contains("only 15 combinations"));
}

#[test]
fn log_integers_stay_distinct_up_to_the_full_grid() {
    let factors = factors([Kind::LogInteger { low: 1, high: 40 }, Kind::Integer { low: 0, high: 1 }]);
    for n in [10, 50, 79, 80] {
        assert_eq!(runs(&factors, Method::Lhs, n).into_iter().collect::<BTreeSet<_>>().len() as u64, n);
    }
}

fn values(kind: Kind) -> Vec<f64> {
    let factors = factors([kind]);
    let mut values: Vec<f64> = runs(&factors, Method::Lhs, factors.combinations().unwrap())
        .iter()
        .map(|run| run[0].parse().unwrap())
        .collect();
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn steps_are_the_decimals_that_a_person_would_write() {
    assert_eq!(values(Kind::Stepped { low: 0.0, high: 0.7, step: 0.1 }), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
    assert_eq!(values(Kind::Stepped { low: -0.3, high: 0.35, step: 0.3 }), [-0.3, 0.0, 0.3]);
    assert_eq!(values(Kind::Stepped { low: 1e-9, high: 3.9e-9, step: 1e-9 }), [1e-9, 2e-9, 3e-9]);
    assert_eq!(values(Kind::Stepped { low: 0.0, high: 1.0, step: 1.0 / 3.0 }), [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
}

#[test]
fn numeric_levels_keep_their_spacing_in_any_order() {
    let listed = vec![8.0, 1.0, 4.0, 2.0];
    assert_eq!(values(Kind::Levels { values: listed.clone() }), [1.0, 2.0, 4.0, 8.0]);
    let factors = factors([Kind::Levels { values: listed.clone() }, Kind::LogLevels { values: listed }]);
    for (value, linear, log) in [(1.0, 0.125, 0.125), (2.0, 0.125 + 0.75 / 7.0, 0.375), (8.0, 0.875, 0.875)] {
        for (factor, expected) in factors.all().iter().zip([linear, log]) {
            assert!((factor.position(Value::Real(value)).unwrap() - expected).abs() < 1e-15);
        }
    }
}

#[test]
fn a_level_is_found_as_other_programs_rewrite_it() {
    let listed =
        |levels: [&str; 2]| Factor::new("f", Kind::Category { levels: levels.map(String::from).into() }).unwrap();
    for (levels, value) in [
        (["steel", "Émail"], Value::Level("éMAIL")),
        (["a", "A"], Value::Level("A")),
        (["false", "true"], Value::Real(1.0)),
        (["0.2", "0.1"], Value::Real(0.1_f32.into())),
    ] {
        assert_eq!(listed(levels).position(value), Ok(0.75), "{value}");
    }
    assert!(listed(["mA", "MA"]).position(Value::Level("ma")).is_err());
    let stepped = Factor::new("f", Kind::Stepped { low: 0.0, high: 0.3, step: 0.1 }).unwrap();
    assert_eq!(stepped.position(Value::Real(0.3_f32.into())), Ok(0.875));
}

/// The quantiles are those of `scipy.stats.norm.ppf`.
#[test]
fn distributions_go_through_their_quantiles() {
    let factors = factors([Kind::Normal { mean: 10.0, sd: 2.0 }, Kind::LogNormal { mean: 1.0, sd: 0.5 }]);
    for (p, z) in
        [(0.975, 1.959_963_984_540_054), (0.5, 0.0), (0.4, -0.253_347_103_135_799_7), (1e-10, -6.361_340_902_404_056)]
    {
        let [Value::Real(normal), Value::Real(log_normal)] = factors.decode(&[p, p]).unwrap()[..] else { panic!() };
        assert!((normal - (10.0 + 2.0 * z)).abs() < 1e-13 && (log_normal.ln() - (1.0 + 0.5 * z)).abs() < 1e-13);
    }
    assert!(factors.decode(&[0.0, 0.5]).unwrap_err().to_string().contains("infinitely far"));
}

#[test]
fn nonsense_is_refused_by_name() {
    for (kind, fault) in [
        (Kind::Real { low: 2.0, high: 1.0 }, "swap them"),
        (Kind::Real { low: f64::NAN, high: 1.0 }, "not finite"),
        (Kind::Log { low: 0.0, high: 1.0 }, "above 0"),
        (Kind::Integer { low: i64::MIN, high: i64::MAX }, "limit"),
        (Kind::Category { levels: vec!["a".into(), "a".into()] }, "twice"),
        (Kind::Stepped { low: 0.0, high: 1.0, step: 0.0 }, "above 0"),
        (Kind::Levels { values: vec![1.0, 1.0] }, "twice"),
        (Kind::Levels { values: vec![1.0, f64::NAN] }, "not finite"),
        (Kind::LogLevels { values: vec![1.0, 0.0] }, "above 0"),
        (Kind::Normal { mean: 0.0, sd: -1.0 }, "at least 0"),
        (Kind::LogNormal { mean: 5000.0, sd: 1.0 }, "overflow"),
    ] {
        let message = Factor::new("gap", kind).unwrap_err().to_string();
        assert!(message.contains("\"gap\"") && message.contains(fault), "{message}");
    }
}

proptest! {
    #![proptest_config(oracle::seeded(200))]

    #[test]
    fn positions_and_values_survive_a_round_trip(position in 1e-6..1.0 - 1e-6) {
        let factors = factors([
            Kind::Real { low: -3.0, high: 7e5 },
            Kind::Log { low: 1e-22, high: 1e-18 },
            Kind::Normal { mean: -4.0, sd: 0.1 },
            Kind::LogNormal { mean: 2.0, sd: 3.0 },
            Kind::Integer { low: -7, high: 1_000_000 },
            Kind::LogInteger { low: 1, high: 4096 },
            Kind::Category { levels: vec!["2".into(), "=A1".into(), "é".into()] },
        ]);
        for factor in factors.all() {
            let value = factor.value_at(position)?;
            match value {
                Value::Real(_) => prop_assert!((factor.position(value)? - position).abs() < 1e-13),
                _ => prop_assert_eq!(factor.value_at(factor.position(value)?)?, value),
            }
        }
    }

    #[test]
    fn grids_are_balanced_and_distinct_at_any_fill(counts in prop::collection::vec(2_i64..7, 1..5), fill in 0.0..1.3_f64, lattice: bool) {
        let factors = factors(counts.iter().map(|&high| Kind::Integer { low: 1, high }));
        let total = counts.iter().product::<i64>() as u64;
        let n = ((total as f64 * fill) as u64).clamp(2, total);
        let runs = runs(&factors, if lattice { Method::Korobov } else { Method::Random }, n);
        prop_assert_eq!(runs.iter().collect::<BTreeSet<_>>().len() as u64, n);
        for (column, &count) in counts.iter().enumerate() {
            let (tally, fair) = (tally(&runs, column), n as usize / count as usize);
            prop_assert_eq!(tally.len() as u64, n.min(count as u64));
            prop_assert!(tally.values().all(|&uses| uses == fair || uses == fair + 1));
        }
    }
}

//! Distributions, against the quantiles of scipy 1.17.

use evenfill::factors::{Distribution, Factor, Kind, Value};

fn factor(distribution: Distribution, low: f64, high: f64) -> evenfill::Result<Factor> {
    Factor::new("load", Kind::Distributed { distribution, low, high })
}

fn value(factor: &Factor, position: f64) -> f64 {
    let Ok(Value::Real(value)) = factor.value_at(position) else { panic!("{factor:?} at {position}") };
    value
}

#[test]
fn quantiles_equal_scipys_in_both_tails() {
    for line in include_str!("../reference/scipy_quantiles.csv").lines().skip(1) {
        let (family, numbers) = line.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers.split(',').map(|cell| cell.parse().unwrap()).collect();
        let [a, b, c, d, low, high, position, expected] = numbers[..] else { panic!() };
        let distribution = match family {
            "normal" => Distribution::Normal { mean: a, sd: b },
            "lognormal" => Distribution::LogNormal { mean: a, sd: b },
            "triangular" => Distribution::Triangular { low: a, mode: b, high: c },
            "beta" => Distribution::Beta { alpha: a, beta: b, low: c, high: d },
            "gamma" => Distribution::Gamma { shape: a, scale: b, location: c },
            _ => Distribution::Weibull { shape: a, scale: b, location: c },
        };
        let factor = factor(distribution, low, high).unwrap();
        let found = value(&factor, position);
        assert!((found - expected).abs() <= 1e-10 * expected.abs(), "{line}: {found}");
        assert!((factor.position(Value::Real(expected)).unwrap() - position).abs() < 1e-8, "{line}");
    }
}

#[test]
fn quantiles_rise_at_every_allowed_shape() {
    let shapes = [1e-3, 0.02, 0.7, 1.0, 33.0, 1e6];
    let gammas = shapes.map(|shape| Distribution::Gamma { shape, scale: 1.0, location: 0.0 });
    let betas =
        shapes.iter().flat_map(|&alpha| shapes.map(|beta| Distribution::Beta { alpha, beta, low: 0.0, high: 1.0 }));
    for distribution in gammas.into_iter().chain(betas) {
        let factor = factor(distribution, f64::NEG_INFINITY, f64::INFINITY).unwrap();
        let positions = [1e-16, 1e-9, 0.001, 0.2, 0.49, 0.51, 0.9, 0.999, 1.0 - 1e-15];
        let values = positions.map(|position| value(&factor, position));
        assert!(values.is_sorted(), "{factor:?}: {values:?}");
        for (position, value) in
            positions.into_iter().zip(values).filter(|&(_, value)| value > 1e-300 && (value - 1.0).abs() > 1e-6)
        {
            assert!((factor.position(Value::Real(value)).unwrap() - position).abs() < 1e-7, "{factor:?} at {position}");
        }
    }
}

#[test]
fn limits_are_the_ends_and_values_past_them_are_outside() {
    let normal = Distribution::Normal { mean: 50.0, sd: 5.0 };
    let load = factor(normal.clone(), 45.0, f64::INFINITY).unwrap();
    assert!(
        value(&load, 0.0) == 45.0 && load.value_at(1.0).is_err() && load.position(Value::Real(44.9)).unwrap() < 0.0
    );
    for (distribution, low, high, fault) in [
        (normal.clone(), 70.0, 45.0, "not below"),
        (normal, 500.0, 700.0, "almost none"),
        (Distribution::Triangular { low: 0.0, mode: 2.0, high: 1.0 }, 0.0, 1.0, "mode"),
        (Distribution::Gamma { shape: 0.0, scale: 1.0, location: 0.0 }, 0.0, 1.0, "shape"),
        (Distribution::LogNormal { mean: 5000.0, sd: 1.0 }, 1.0, f64::INFINITY, "overflow"),
    ] {
        let message = factor(distribution, low, high).unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
}

//! `explain` in regions, under correlations and with inputs held. Expected values are closed forms.

use serde_json::Value;

use crate::results::{assert_near, table_of};
use crate::shell::{Shell, assert_mentions};

const FIT: &str = "fit t.csv --response y --effort low -o m.json";

fn range_of(effect: &Value) -> f64 {
    let means = || effect["main_effect"].as_array().unwrap().iter().filter_map(Value::as_f64);
    means().fold(f64::MIN, f64::max) - means().fold(f64::MAX, f64::min)
}

/// A model of a + 10·b, plus 0, 100 or 200 by its level.
fn with_levels(constraint: &str) -> Shell {
    let shell = Shell::new();
    let row = |run: usize, a: f64, b: f64| {
        format!("{a},{b},{},{}", ["p", "q's", "r"][run % 3], a + 10.0 * b + (100 * (run % 3)) as f64)
    };
    shell
        .write("t.csv", table_of(36, 0.3, "a,b,k,y", row))
        .write("f.csv", "name,low,high,levels\na,0,1,\nb,0,1,\nk,,,p|q's|r\n");
    shell.succeed(&format!("{FIT} --factors f.csv {constraint}"));
    shell
}

#[test]
fn any_input_can_be_held_with_or_without_a_region() {
    for (constraint, mean_of_b) in [("", 0.5), ("--where a+b<=5", 0.5), ("--where a+b<=1", 0.25)] {
        let shell = with_levels(constraint);
        assert_near(&shell.json("explain m.json --factor a=0.5 --factor k=p")["mean"], 0.5 + 10.0 * mean_of_b, 0.06);
        assert_near(&shell.json("explain m.json --factor a=0.5 --factor k=p|r")["mean"], 100.5 + 10.0 * mean_of_b, 3.0);
        let held = shell.json("explain m.json --factor a=0.5 --factor b=0.2 --factor k=r");
        assert_near(&held["mean"], 202.5, 0.01);
        assert_eq!(held["sd"], 0.0);
        shell.refuses("explain m.json --factor typo=3", &["no input \"typo\""]);
    }
    let outside = with_levels("--where a+b<=1").succeed("explain m.json --factor a=0.9 --factor b=0.9 --factor k=r");
    assert_mentions(&outside.stderr, &["extrapolating: those values", "break a+b<=1"]);
    Shell::new().refuses("design -n 5 --factor a=0.5", &["0 factors vary"]);
}

#[test]
fn a_small_main_effect_is_not_drowned_by_the_other_inputs() {
    // Given a in the triangle, b has the mean (1 − a)/2. The curve spans all but a bin's half at each end.
    for (constraint, range) in [("--where a+b<=5", 0.98), ("--where b<=0.5", 0.96), ("--where a+b<=1", 3.4)] {
        let found = range_of(&with_levels(constraint).json("explain m.json")["inputs"][0]);
        assert!((found / range - 1.0).abs() < 0.1, "{constraint}: {found}");
    }
}

#[test]
fn shapley_effects_of_correlated_normal_inputs_match_their_closed_form() {
    // Iooss and Prieur (2019), for a linear model in which one input has no effect but through the other.
    let (shell, rho) = (Shell::new(), 2.0 * (std::f64::consts::PI / 6.0 * 0.8).sin());
    let row = |run: usize, a: f64, b: f64| {
        let [a, b, c] = [a, b, (run as f64 * 0.414_214).fract()].map(|u| 8.0 * u - 4.0);
        format!("{a},{b},{c},{}", a + c)
    };
    shell.write("t.csv", table_of(30, 0.3, "a,b,c,y", row)).write("c.csv", "a,b,0.8\n");
    let normal = ["a", "b", "c"].map(|name| format!("--factor {name}=normal:mean=0:sd=1")).join(" ");
    shell.succeed(&format!("{FIT} {normal} --correlations c.csv"));
    let found = shell.json("explain m.json");
    for (input, (shapley, total)) in
        [(2.0 - rho * rho, 1.0 - rho * rho), (rho * rho, 0.0), (2.0, 1.0)].into_iter().enumerate()
    {
        assert_near(&found["inputs"][input]["shapley"], shapley / 4.0, 0.025);
        assert_near(&found["inputs"][input]["total"], total / 2.0, 0.025);
    }
    assert_mentions(&shell.out("explain m.json"), &["under the inputs' correlations", "fair share (Shapley)"]);
    assert_mentions(
        &shell.succeed("extend t.csv --add 2 --model m.json").stderr,
        &["kept to the model's correlations"],
    );
    assert!(shell.json("explain m.json --factor b=0")["inputs"][0].get("shapley").is_none());
    shell.refuses(&format!("{FIT} {normal} --correlations c.csv --where a<=b"), &["--correlations cannot be met"]);
}

#[test]
fn shapley_effects_in_a_mixture_match_their_closed_form() {
    // For y = a on the simplex, a or any two parts explain all, and b or c alone a quarter: so 14, 5 and 5 in 24.
    let shell = Shell::new();
    shell.write(
        "t.csv",
        table_of(30, 0.3, "a,b,c,y", |_, u, v| format!("{},{},{},{}", u * v, u * (1.0 - v), 1.0 - u, u * v)),
    );
    shell.succeed(&format!("{FIT} --factor a=0:1 --factor b=0:1 --factor c=0:1 --where a+b+c=1"));
    let found = shell.json("explain m.json");
    for (input, expected) in [14.0, 5.0, 5.0].into_iter().enumerate() {
        assert_near(&found["inputs"][input]["shapley"], expected / 24.0, 0.04);
    }
}

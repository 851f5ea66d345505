//! `validate`. Expected values are from `predict` and the runs' own formulas.

use crate::results::{assert_near, table_of};
use crate::shell::{Shell, assert_mentions, numbers};

fn runs(n: usize, shift: f64, change: impl Fn(f64) -> f64) -> String {
    let jitter = |run: usize| 0.1 * ((run as f64 + shift) * 4321.987).powi(2).sin();
    table_of(n, shift, "a,b,y", |run, a, b| format!("{a},{b},{}", (3.0 * a).sin() + b + jitter(run) + change(a)))
}

fn fitted() -> Shell {
    let shell = Shell::new();
    shell.write("t.csv", runs(60, 0.3, |_| 0.0)).succeed("fit t.csv --response y --effort low -o m.json");
    shell
}

#[test]
fn its_figures_are_those_of_the_predictions() {
    let shell = fitted();
    let found = shell.write("f.csv", runs(50, 0.7, |_| 0.0)).json("validate m.json f.csv --plot v.svg");
    let rows = numbers(&shell.out("predict m.json f.csv --interval 0.95"));
    let rmse = (rows.iter().map(|row| (row[3] - row[2]).powi(2)).sum::<f64>() / 50.0).sqrt();
    assert_near(&found["rmse"], rmse, 1e-12);
    assert_near(
        &found["coverage"],
        rows.iter().filter(|row| (row[5]..=row[6]).contains(&row[2])).count() as f64 / 50.0,
        1e-12,
    );
    let y = Vec::from_iter(numbers(&shell.read("t.csv")).iter().map(|row| row[2]));
    let variance = y.iter().map(|y| y * y / 60.0).sum::<f64>() - (y.iter().sum::<f64>() / 60.0).powi(2);
    assert_near(&found["relative_error"], rmse / variance.sqrt(), 1e-9);
    assert!(
        found["is_confirmed"] == true && shell.out("validate m.json f.csv").starts_with("Confirmed: on 50 fresh runs")
    );
    assert_mentions(&shell.read("v.svg"), &["Fresh runs", "observed y"]);
}

#[test]
fn its_verdict_tells_a_shifted_simulator_from_a_missed_feature_and_from_too_few_runs() {
    let shell = fitted();
    let verdict = |runs: String| shell.write("f.csv", runs).out("validate m.json f.csv");
    assert_mentions(&verdict(runs(30, 0.7, |_| 0.5)), &["Worse than reported", "too low by 0.", "as they were"]);
    assert_mentions(&verdict(runs(30, 0.7, |a| 2.0 * f64::from(a > 0.98))), &["Worse than reported", "row(s) 31"]);
    assert_mentions(&verdict(runs(3, 0.7, |_| 0.0)), &["Too few runs to confirm"]);
}

#[test]
fn runs_that_failed_or_were_fitted_are_left_out_and_slips_are_refused() {
    let shell = fitted();
    let seen = shell.read("t.csv").lines().nth(5).unwrap().to_owned();
    shell.write("f.csv", format!("{}0.5,0.5,FAILED\n0.4,0.4,-999\n{seen}\n", runs(12, 0.7, |_| 0.0)));
    let checked = shell.succeed("validate m.json f.csv --failed-value -999");
    assert_mentions(&checked.stderr, &["no result for \"y\", in row(s) 14, 15", "was fitted to, in row(s) 16"]);
    assert_mentions(&checked.stdout, &["on 12 fresh runs"]);
    shell.refuses("validate m.json t.csv", &["is new to the model"]);
    shell.write("f.csv", "a,b\n0.5,0.5\n").refuses("validate m.json f.csv", &["no column \"y\""]);
    shell.write("f.csv", "a,b,y\n0.5,0.5,1.2.3\n").refuses("validate m.json f.csv", &["row 2"]);
    shell.refuses("validate m.json t.csv --plot m.json", &["model"]);
}

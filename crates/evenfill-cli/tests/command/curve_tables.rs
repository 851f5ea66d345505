//! Curves in each form that users have them. Expected values are from the formula that made the runs.

use crate::results::table_of;
use crate::shell::{Shell, assert_mentions};

pub const FIT: &str = "--effort low -o m.json";
pub const TIMES: [f64; 9] = [0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0];

pub fn wave(a: f64, b: f64, t: f64) -> f64 {
    a * t + b * t * (2.0 - t) - 1.0
}

fn joined(values: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(values.into_iter().map(|value| value.to_string())).join(",")
}

pub fn wide(n: usize, shift: f64) -> String {
    let header = format!("a,b,{}", joined(TIMES.map(|t| format!("v{t}"))));
    table_of(n, shift, &header, |_, a, b| format!("{a},{b},{}", joined(TIMES.map(|t| wave(a, b, t)))))
}

/// Each run has its own positions, from 0 to 2.
fn ragged(run: usize) -> Vec<f64> {
    let count = 7 + run % 5;
    (0..=count).map(|step| 2.0 * (step as f64 / count as f64).powf(1.0 + run as f64 / 50.0)).collect()
}

fn long(shift: f64, header: &str, row: impl Fn(usize, f64, f64, f64) -> String) -> String {
    table_of(20, shift, header, |run, a, b| {
        Vec::from_iter(ragged(run).into_iter().rev().map(|t| row(run, a, b, t))).join("\n")
    })
}

fn arrays(shift: f64) -> String {
    table_of(20, shift, "a,b,t,v", |run, a, b| {
        format!(
            "{a},{b},\"[{}]\",\"[{}]\"",
            joined(ragged(run)),
            joined(ragged(run).into_iter().map(|t| wave(a, b, t)))
        )
    })
}

/// The columns that `predict` adds at one point.
pub fn predicted(shell: &Shell, flags: &str) -> Vec<(String, f64)> {
    let text = shell.write("p.csv", "a,b\n0.3,0.6\n").out(&format!("predict m.json p.csv {flags}"));
    let (names, values) = text.trim_end().split_once('\n').unwrap();
    names.split(',').zip(values.split(',')).skip(2).map(|(name, value)| (name.into(), value.parse().unwrap())).collect()
}

/// Every mean, at the position that its name has after this prefix.
#[track_caller]
fn assert_wave(shell: &Shell, prefix: &str, scale: f64, tolerance: f64) {
    let all = predicted(shell, "");
    let means = Vec::from_iter(
        all.iter().filter_map(|(name, mean)| Some((name.strip_prefix(prefix)?.strip_suffix("_mean")?, mean))),
    );
    assert!(means.len() >= 8, "{all:?}");
    for (position, mean) in means {
        assert!(
            (mean - wave(0.3, 0.6, scale * position.parse::<f64>().unwrap())).abs() < tolerance,
            "{position}: {mean}"
        );
    }
}

#[test]
fn columns_are_named_by_a_glob_a_range_or_a_list() {
    let shell = Shell::new();
    shell.write("t.csv", wide(20, 0.3));
    for pattern in ["v*", "V*", "v0..v2", "v[0-2]*", "v2,v0,v0.25,v0.5,v0.75,v1,v1.25,v1.5,v1.75"] {
        let report = shell.json(&format!("fit t.csv --curve wave={pattern} {FIT}"));
        assert_eq!(report["curve"], serde_json::json!({"count": 9, "first": 0.0, "last": 2.0}));
        assert_wave(&shell, "v", 1.0, 1e-6);
    }
    shell.refuses(&format!("fit t.csv --curve wave=w* {FIT}"), &["no column matches \"w*\"", "\"v0.25\""]);
    shell.refuses(&format!("fit t.csv --curve wave=v0..v3 {FIT}"), &["no column \"v3\""]);
    shell.refuses(&format!("fit t.csv --curve wave=b..v2 --inputs a,b {FIT}"), &["both a part of the curve"]);
    shell.refuses(&format!("fit t.csv --curve wave=v* --kernel matern52 {FIT}"), &["--kernel auto"]);
    shell.write("t.csv", wide(20, 0.3).replace("v1.25", "v1.0"));
    shell.refuses(&format!("fit t.csv --curve wave=v* {FIT}"), &["\"v1\", \"v1.0\" both have the position 1"]);
}

#[test]
fn a_glob_leaves_out_a_column_that_is_named_unlike_the_rest() {
    let shell = Shell::new();
    let fitted = shell
        .write("t.csv", wide(20, 0.3).replacen("b,", "volume,", 1))
        .succeed(&format!("fit t.csv --curve wave=v* {FIT}"));
    assert_mentions(&fitted.stderr, &["\"volume\": left out of the curve", "took as inputs a, volume", "9 positions"]);
}

#[test]
fn a_gap_is_inferred_but_a_word_or_a_code_fails_the_run() {
    let shell = Shell::new();
    let with = |cell: &str| {
        format!("{}0.5,0.5,-1,{cell},{}\n", wide(20, 0.3), joined(TIMES[2..].iter().map(|&t| wave(0.5, 0.5, t))))
    };
    for gap in ["", "NaN", "NA"] {
        assert_mentions(
            &shell.write("t.csv", with(gap)).succeed(&format!("fit t.csv --curve wave=v* {FIT}")).stderr,
            &["in row(s) 22", "to 21 runs"],
        );
        assert_wave(&shell, "v", 1.0, 1e-3);
    }
    shell
        .write("t.csv", with("FAILED"))
        .refuses(&format!("fit t.csv --curve wave=v* {FIT}"), &["22 (FAILED)", "--drop-failed"]);
    shell
        .write("t.csv", with("1.2.3"))
        .refuses(&format!("fit t.csv --curve wave=v* {FIT}"), &["row 22, column \"v0.25\""]);
    assert_mentions(
        &shell.write("t.csv", with("-9999")).succeed(&format!("fit t.csv --curve wave=v* {FIT}")).stderr,
        &["--failed-value -9999"],
    );
    assert_eq!(shell.json(&format!("fit t.csv --curve wave=v* --failed-value -9999 {FIT}"))["dropped"], 1);
}

#[test]
fn a_long_table_has_ragged_runs_in_any_order_and_scalars_beside_them() {
    let shell = Shell::new();
    let labelled =
        |shift| long(shift, "run,a,b,t,v,y", |run, a, b, t| format!("r{run},{a},{b},{t},{},{}", wave(a, b, t), a * b));
    shell.write("t.csv", labelled(0.3)).write("f.csv", labelled(0.7));
    let reports = shell.json(&format!("fit t.csv --response v,y --along t {FIT}"));
    assert!(reports[0]["n"] == 20 && reports[0]["curve"]["last"] == 2.0 && reports[1]["curve"].is_null());
    assert_wave(&shell, "v_", 1.0, 2e-3);
    let checked = shell.json("validate m.json f.csv");
    assert!(checked[0]["n"] == 20 && checked[0]["rmse"].as_f64().unwrap() < 2e-3 && checked[1]["n"] == 20, "{checked}");

    shell
        .write("t.csv", long(0.3, "run,a,b,t,v,sd", |run, a, b, t| format!("{run},{a},{b},{t},{},{t}", wave(a, b, t))));
    shell.refuses(&format!("fit t.csv --response v --along t --noise-column sd {FIT}"), &["changes along the curve"]);

    let unlabelled = long(0.3, "a,b,t,v", |_, a, b, t| format!("{a},{b},{t},{}", wave(a, b, t)));
    shell.write("t.csv", &unlabelled).succeed(&format!("fit t.csv --response v --along t {FIT}"));
    assert_wave(&shell, "v_", 1.0, 2e-3);
    shell.write("t.csv", unlabelled + "0.015,0.3,2,7\n");
    shell.refuses(
        &format!("fit t.csv --response v --along t {FIT}"),
        &["row 2, column \"t\"", "the position 2 has 2 values"],
    );
    shell.write("t.csv", labelled(0.3) + "r0,0.5,0.3,3,7,0.0045\n");
    for inputs in ["", "--inputs a,b"] {
        shell.refuses(
            &format!("fit t.csv --response v,y --along t {inputs} {FIT}"),
            &["column \"a\"", "differs from \"0.015\" in row 2"],
        );
    }
}

#[test]
fn a_curve_may_have_a_table_of_its_own() {
    let shell = Shell::new();
    shell.write("t.csv", table_of(20, 0.3, "run,a,b", |run, a, b| format!("{},{a},{b}", 100 - run)));
    shell
        .write("long.csv", long(0.3, "run,time,height", |run, a, b, t| format!("{},{t},{}", 100 - run, wave(a, b, t))));
    shell.succeed(&format!("fit t.csv --curve v=long.csv {FIT}"));
    assert_wave(&shell, "v_", 1.0, 2e-3);

    let matrix = |n| table_of(n, 0.3, "", |_, a, b| joined(TIMES.map(|t| wave(a, b, t))));
    shell.write("matrix.csv", matrix(20)).succeed(&format!("fit t.csv --curve v=matrix.csv {FIT}"));
    assert_wave(&shell, "v_", 0.25, 1e-6);
    shell
        .write("matrix.csv", matrix(19))
        .refuses(&format!("fit t.csv --curve v=matrix.csv {FIT}"), &["19 rows for 20 runs"]);
    shell.refuses("fit t.csv --curve v=long.csv -o long.csv", &["long.csv"]);
}

#[test]
fn arrays_are_placed_by_the_arrays_beside_them() {
    let shell = Shell::new();
    shell.write("t.csv", arrays(0.3)).write("f.csv", arrays(0.7));
    shell.refuses(&format!("fit t.csv --response v {FIT}"), &["differ in length", "8 values in row 2", "--along"]);
    shell.succeed(&format!("fit t.csv --response v --along t {FIT}"));
    assert_wave(&shell, "v_", 1.0, 2e-3);
    assert!(shell.json("validate m.json f.csv")["rmse"].as_f64().unwrap() < 2e-3);
    for (cells, phrase) in [
        ("\"[0, 1]\",\"[1, 2, 3]\"", "22 (3 values for 2 positions)"),
        ("[0 1 2],[1 ... 3]", "cannot be read at \"...\""),
    ] {
        shell
            .write("t.csv", format!("{}0.5,0.5,{cells}\n", arrays(0.3)))
            .refuses(&format!("fit t.csv --response v --along t {FIT}"), &[phrase]);
    }
}

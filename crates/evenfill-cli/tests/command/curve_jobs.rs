//! What each job does with a curve. Expected values are closed forms of a·t + b·t·(2 − t) − 1, with a and b uniform.

use crate::curve_tables::{FIT, TIMES, predicted, wave, wide};
use crate::results::{assert_near, table_of};
use crate::shell::{Shell, assert_mentions, numbers};
use crate::simulation::LEARN;

const FACTORS: &str = "--factor a=0:1 --factor b=0:1";

fn fitted(flags: &str) -> Shell {
    let shell = Shell::new();
    shell.write("t.csv", wide(20, 0.3)).succeed(&format!("fit t.csv --curve wave=v* {FACTORS} {FIT} {flags}"));
    shell
}

#[track_caller]
fn assert_columns(found: &[(String, f64)], expected: &[(&str, f64)]) {
    for (name, value) in expected {
        let own = found.iter().find(|own| own.0 == *name).unwrap_or_else(|| panic!("{name} is not in {found:?}"));
        assert!((own.1 - value).abs() < 1e-4, "{own:?}");
    }
}

#[test]
fn predictions_have_intervals_slopes_draws_and_formulas() {
    let shell = fitted("--plot fit.svg");
    assert_mentions(&shell.read("fit.svg"), &["from the others", "row ", "The error along the curve"]);
    let value = wave(0.3, 0.6, 0.5);
    let expected = [("v0.5_lower", value), ("v0.5_draw_2", value), ("v0.5_gradient_a", 0.5), ("v0.5_gradient_b", 0.75)];
    assert_columns(&predicted(&shell, "--interval 0.9 --gradient --draws 2"), &expected);
    let formulas = "--derive peak=max(wave) --derive area=integral(wave) --derive late=at(wave,1.875)+a --interval 0.9";
    // The trapezoidal rule takes 1/48 from the parabola's 4/3.
    let area = 0.3 * 2.0 + 0.6 * (4.0 / 3.0 - 1.0 / 48.0) - 2.0;
    let late = (wave(0.3, 0.6, 1.75) + wave(0.3, 0.6, 2.0)) / 2.0 + 0.3;
    assert_columns(
        &predicted(&shell, formulas),
        &[("peak_mean", wave(0.3, 0.6, 1.25)), ("area_upper", area), ("late_mean", late), ("late_sd", 0.0)],
    );
    shell.refuses("predict m.json p.csv --derive x=2*wave", &["--derive", "this is a curve"]);
    assert_mentions(&shell.succeed("predict m.json p.csv --derive x=at(wave,3)").stderr, &["\"x\" is undefined"]);
}

#[test]
fn each_inputs_share_is_given_along_the_curve_and_overall() {
    let shell = fitted("");
    let found = shell.json("explain m.json -o page.html");
    let [of_a, of_b] = [TIMES.map(|t| t * t), TIMES.map(|t| (t * (2.0 - t)).powi(2))];
    let whole: f64 = of_a.iter().chain(&of_b).sum();
    assert_near(&found["inputs"][0]["total"], of_a.iter().sum::<f64>() / whole, 0.01);
    assert_near(&found["sd"], (whole / 12.0 / 9.0).sqrt(), 0.005);
    for place in 1..9 {
        assert_near(&found["curve"]["first_order"][1][place], of_b[place] / (of_a[place] + of_b[place]), 0.01);
    }
    assert_mentions(&shell.read("page.html"), &["Shares along the curve", "<polygon"]);
    assert!(shell.out("explain m.json").lines().count() < 8);
    assert_near(&shell.json("explain m.json --factor a=0.5")["inputs"][1]["total"], 1.0, 0.01);
}

#[test]
fn validation_counts_every_value_and_sees_a_shift() {
    let shell = fitted("");
    let found = shell.write("f.csv", wide(12, 0.7)).json("validate m.json f.csv");
    assert!(found["n"] == 12 && found["is_confirmed"] == true, "{found}");
    // The first column is always −1.
    let found = shell.write("f.csv", wide(12, 0.7).replace(",-1,", ",2,")).json("validate m.json f.csv --plot v.svg");
    assert_near(&found["rmse"], 1.0, 1e-6);
    assert_near(&found["bias"], -1.0 / 3.0, 1e-6);
    assert!(found["is_confirmed"] == false && shell.read("v.svg").contains("Fresh runs"));
    shell
        .write("f.csv", wide(12, 0.7).replace('v', "w"))
        .refuses("validate m.json f.csv", &["no values of \"wave\"", "--curve"]);
    assert_eq!(shell.json("validate m.json f.csv --curve wave=w*")["is_confirmed"], true);
    shell.refuses("validate m.json t.csv", &["is new to the model"]);
}

#[test]
fn guided_runs_go_where_any_part_of_the_curve_is_unknown() {
    let shell = Shell::new();
    // The runs leave a from 0.6 up untried, and only the curve's last half depends on it.
    let header = format!("a,b,{}", Vec::from_iter((0..8).map(|t| format!("v{t}"))).join(","));
    let value =
        |a: f64, b: f64, t: u8| b * f64::from(t) + f64::from(t.saturating_sub(3)) * (9.0 * a).sin() * (1.0 + b * a);
    let row = |_, a: f64, b: f64| {
        format!("{},{b},{}", 0.6 * a, Vec::from_iter((0..8).map(|t| value(0.6 * a, b, t).to_string())).join(","))
    };
    shell
        .write("t.csv", table_of(20, 0.3, &header, row))
        .succeed(&format!("fit t.csv --curve wave=v* {FACTORS} {FIT}"));
    for acquisition in ["imse", "variance"] {
        let extended =
            shell.succeed(&format!("extend t.csv --add 4 --model m.json {FACTORS} --acquisition {acquisition}"));
        let added = Vec::from_iter(
            extended.stdout.lines().skip(21).map(|line| line.split(',').next().unwrap().parse::<f64>().unwrap()),
        );
        assert!(added.len() == 4 && added.iter().all(|&a| a > 0.6), "{added:?}");
        assert_mentions(&extended.stderr, &["the error in \"wave\" should go"]);
    }
    shell.write("u.csv", shell.read("t.csv") + "0.9,0.9,1,1,FAILED,,,,,\n0.9,0.1,,,,,,,,\n");
    let stderr = shell.succeed(&format!("extend u.csv --add 1 --model m.json {FACTORS}")).stderr;
    assert_mentions(&stderr, &["row(s) 22, failed", "row(s) 23, have no result yet"]);
}

#[test]
fn learn_takes_an_array_that_is_named_and_formulas_read_it() {
    let shell = Shell::new();
    let command = "echo t = 0 1 2 && echo v = {{a}} {{a + b}} {{a * b}}";
    let flags = "--budget 14 --response v,area --along t --derive area=integral(v,t) --failed-if max(v)>1.7";
    shell.simulates(&format!("{LEARN} {flags}"), command);
    std::fs::rename(shell.path("model.json"), shell.path("m.json")).unwrap();
    assert_columns(&predicted(&shell, ""), &[("v_1_mean", 0.9), ("v_2_mean", 0.18), ("area_mean", 0.15 + 0.9 + 0.09)]);
    for row in shell.rows("runs.json") {
        assert_eq!(row["status"] == "failed", row["a"].as_f64().unwrap() + row["b"].as_f64().unwrap() > 1.7);
    }
    assert_eq!(
        shell.json(&format!("fit runs.json --response v --along t {FACTORS} --drop-failed {FIT}"))["curve"]["count"],
        3
    );
}

/// See `fixtures/README.md`.
#[test]
fn a_stored_curve_keeps_its_predictions_and_a_damaged_one_is_refused() {
    let (shell, model) = (Shell::new(), include_str!("../fixtures/model-v3-curve.json"));
    let found =
        shell.write("m.json", model).write("p.csv", "a,b\n0.3,0.6\n").out("predict m.json p.csv --interval 0.95");
    let expected = include_str!("../fixtures/model-v3-curve-predictions.csv");
    assert_eq!(found.lines().next(), expected.lines().next());
    assert!(
        numbers(&found)[0].iter().zip(&numbers(expected)[0]).all(|(ours, theirs)| (ours - theirs).abs() < 1e-7),
        "{found}"
    );
    for key in ["positions", "mean", "resampling", "values"] {
        let damaged = model.replacen(&format!("\"{key}\":["), &format!("\"{key}\":[1.0,"), 1);
        shell.write("m.json", damaged).refuses("predict m.json p.csv", &["damaged"]);
    }
}

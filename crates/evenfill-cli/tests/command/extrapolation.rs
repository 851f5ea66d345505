//! What a model says when it is asked about places unlike its runs.

use crate::results::{table, table_of};
use crate::shell::{Shell, assert_mentions, numbers};

const FIT: &str = "fit t.csv --response y --effort low -o m.json";
/// See `fixtures/README.md`.
const MODEL: &str = include_str!("../fixtures/model-v3.json");

#[test]
fn a_model_knows_where_runs_failed_but_not_from_those_that_are_waiting() {
    let shell = Shell::new();
    let runs = |word: &'static str| {
        let row =
            move |_, a: f64, b: f64| if a + b > 1.3 { format!("{a},{b},{word}") } else { format!("{a},{b},{}", a * b) };
        table_of(80, 0.3, "a,b,y", row)
    };
    shell.write("t.csv", runs("FAILED")).write("p.csv", "a,b\n0.3,0.4\n0.9,0.9\n0.95,0.1\n");
    for kernel in ["auto", "matern52"] {
        shell.succeed(&format!("{FIT} --drop-failed --factor a=0:1 --factor b=0:1 --kernel {kernel}"));
        let predicted = shell.succeed("predict m.json p.csv --success");
        let chances = Vec::from_iter(numbers(&predicted.stdout).iter().map(|row| row[4]));
        assert!(predicted.stdout.starts_with("a,b,mean,sd,p_success\n"));
        assert!(chances[0] > 0.95 && chances[1] < 0.1 && chances[2] > 0.9, "{chances:?}");
        assert_mentions(&predicted.stderr, &["row(s) 3 lie where runs have failed"]);
    }
    assert_mentions(
        &shell.succeed("explain m.json").stderr,
        &["% of the inputs' distribution lies where runs have failed"],
    );
    assert!(!shell.succeed("explain m.json --factor a=0:0.25").stderr.contains("failed"));

    shell.write("t.csv", runs("pending")).succeed(&format!("{FIT} --drop-failed"));
    let predicted = shell.succeed("predict m.json p.csv --success");
    assert!(numbers(&predicted.stdout).iter().all(|row| row[4] == 1.0) && predicted.stderr.contains("no failed run"));
}

#[test]
fn failures_at_random_leave_the_chance_at_their_rate_among_few_runs_or_many() {
    let shell = Shell::new();
    for n in [60, 1500] {
        let row =
            |run: usize, a, b| format!("{a},{b},{}", if (run * run * 7 + run / 3) % 11 < 2 { "FAILED" } else { "1" });
        let text = table_of(n, 0.3, "a,b,y", row);
        let rate = 1.0 - text.matches("FAILED").count() as f64 / n as f64;
        shell.write("t.csv", text).write("p.csv", "a,b\n0.2,0.3\n0.7,0.8\n").succeed(&format!("{FIT} --drop-failed"));
        let predicted = shell.succeed("predict m.json p.csv --success");
        assert!(
            numbers(&predicted.stdout).iter().all(|row| (row[4] - rate).abs() < 0.05),
            "{rate} {}",
            predicted.stdout
        );
        assert!(!predicted.stderr.contains("failed"));
    }
}

#[test]
fn the_reported_error_is_that_within_the_constraints_and_away_from_failures() {
    let shell = Shell::new();
    let (factors, within) = ("--factor a=0:1 --factor b=0:1 --factor c=0:1 --factor e=0:1", "--where a+b+c<=1.5");
    let line = |x: &Vec<f64>| {
        let (sum, rest) = (x[0] + x[1] + x[2], 20.0 * (2.0 * x[0] + 2.0 * x[3]).exp());
        let y = if sum > 1.5 { "FAILED".into() } else { ((4.0 * sum).exp() + rest).to_string() };
        format!("{},{},{},{},{y}\n", x[0], x[1], x[2], x[3])
    };
    let runs = |how: &str| {
        let rows = numbers(&shell.out(&format!("design {how} {factors}")));
        format!("a,b,c,e,y\n{}", String::from_iter(rows.iter().map(line)))
    };
    shell.write("p.csv", runs(&format!("-n 500 --method sobol {within}")));
    for (n, designed, fitted) in [(36, within, within), (72, "", "--drop-failed")] {
        let ratio = |seed: u64| {
            shell.write("t.csv", runs(format!("-n {n} --method sobol --seed {seed} {designed}").trim()));
            let reported = shell.json(&format!("{FIT} {factors} {fitted}"))["loo_rmse"].as_f64().unwrap();
            let predicted = numbers(&shell.out("predict m.json p.csv"));
            reported / (predicted.iter().map(|row| (row[5] - row[4]).powi(2)).sum::<f64>() / 500.0).sqrt()
        };
        let mean_ratio = (1..5).map(ratio).product::<f64>().powf(0.25);
        assert!((0.5..2.0).contains(&mean_ratio), "{fitted}: {mean_ratio}");
    }
}

#[test]
fn a_mixture_that_nobody_declared_is_noticed_by_every_command() {
    let shell = Shell::new();
    let row = |_, a: f64, b: f64| format!("{:.3},{:.3},{:.3},{}", a * b, a * (1.0 - b), 1.0 - a, a + b * b);
    shell.write("t.csv", table("oil,wax,resin,y", row)).write("p.csv", "oil,wax,resin\n0.2,0.3,0.5\n0.4,0.4,0.5\n");
    let (factors, tie) =
        ("--factor oil=0:1 --factor wax=0:1 --factor resin=0:1", "\"oil\", \"wax\", \"resin\" add to 1");
    let plain = format!("extend t.csv --add 3 {factors}");
    for line in [&format!("{FIT} {factors}"), "explain m.json", "extend t.csv --add 3 --model m.json", &plain] {
        assert_mentions(&shell.succeed(line).stderr, &[tie]);
    }
    assert_mentions(&shell.succeed("predict m.json p.csv").stderr, &["row(s) 3 lie off the runs", tie]);
    for line in
        [&format!("{FIT} {factors} --where oil+wax+resin=1"), "explain m.json", "extend t.csv --add 3 --model m.json"]
    {
        assert!(!shell.succeed(line).stderr.contains(tie), "{line}");
    }
}

#[test]
fn inputs_that_moved_together_are_named_however_they_are_related() {
    let shell = Shell::new();
    let relations: [fn(f64, f64) -> f64; 3] = [|a, _| 20.0 - 3.0 * a, |a, _| (6.0 * a).exp(), |a, b| 2.0 * a - b];
    for wall in relations {
        shell.write("t.csv", table("a,b,wall,y", |_, a, b| format!("{a},{b},{},{}", wall(a, b), a.sin() + b)));
        assert_mentions(
            &shell.succeed(&format!("{FIT} --inputs a,b,wall")).stderr,
            &["\"wall\" moved together in every run"],
        );
        shell.write("p.csv", format!("a,b,wall\n0.5,0.5,{}\n0.2,0.5,{}\n", wall(0.5, 0.5), wall(0.7, 0.5)));
        assert_mentions(&shell.succeed("predict m.json p.csv").stderr, &["row(s) 3 lie off the runs"]);
    }
    shell.write("t.csv", table("a,b,y", |_, a, b| format!("{a},{b},{}", a + b)));
    assert!(!shell.succeed(FIT).stderr.contains("warning"));
}

#[test]
fn a_level_with_few_runs_and_too_few_runs_in_all_draw_warnings() {
    let shell = Shell::new();
    shell.write(
        "t.csv",
        table("a,mesh,y", |run, a, _| format!("{a},{},{}", if run % 8 == 0 { "fine" } else { "coarse" }, a * a)),
    );
    let level = "the level \"fine\" of \"mesh\", which has only 3 runs";
    assert_mentions(&shell.succeed(&format!("{FIT} --inputs a,mesh")).stderr, &[level]);
    shell.write("p.csv", "a,mesh\n0.5,coarse\n0.5,fine\n");
    assert_mentions(&shell.succeed("predict m.json p.csv").stderr, &["row(s) 3 lie at", level]);
    shell.write("t.csv", table_of(5, 0.3, "a,b,c,y", |_, a, b| format!("{a},{b},{},{}", (9.0 * a).sin(), a + b)));
    assert_mentions(
        &shell.succeed(&format!("{FIT} --inputs a,b,c")).stderr,
        &["warning: 5 runs are too few for 3 inputs"],
    );
}

#[test]
fn a_stored_model_of_format_3_keeps_all_that_it_knew() {
    let shell = Shell::new();
    shell.write("m.json", MODEL).write("p.csv", "a,b,fin,tube\n0.1,0.2,,bare\n0.6,0.5,0.5,finned\n0.97,0.9,,bare\n");
    let predicted = shell.out("predict m.json p.csv --interval 0.95 --success");
    let expected = include_str!("../fixtures/model-v3-predictions.csv");
    for (ours, theirs) in predicted.split([',', '\n']).zip(expected.split([',', '\n'])) {
        let is_close =
            ours.parse::<f64>().ok().zip(theirs.parse::<f64>().ok()).is_some_and(|(a, b)| (a - b).abs() < 1e-7);
        assert!(ours == theirs || is_close, "{predicted}");
    }
    assert_eq!(predicted.lines().count(), 4);
    assert_eq!(shell.json("explain m.json")[0]["correlations"][0]["value"], 0.3);
}

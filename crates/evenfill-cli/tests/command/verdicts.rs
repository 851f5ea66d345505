//! The verdicts of `fit`, `score` and `learn`, on runs whose quality is known from how they were made.

use crate::results::table_of;
use crate::shell::{Shell, assert_mentions, numbers};
use crate::simulation::{LEARN, SMOOTH};

const FIT: &str = "fit t.csv --inputs a,b --effort low -o m.json";

/// What stands before the first blank line, without the notes and the progress that come earlier.
fn verdict(said: &str) -> String {
    let lines = said.lines().skip_while(|line| !line.starts_with(char::is_uppercase));
    Vec::from_iter(lines.take_while(|line| !line.is_empty())).join("\n")
}

#[track_caller]
fn assert_verdict(said: &str, label: &str, phrases: &[&str]) {
    assert!(verdict(said).starts_with(label), "{label:?} does not lead: {said}");
    assert_mentions(&verdict(said), phrases);
}

/// Points of the plastic number's sequence, which are evenly spread.
fn spread(n: u32) -> impl Iterator<Item = (f64, f64)> {
    (1..=n).map(f64::from).map(|run| ((run * 0.754_877_666_2).fract(), (run * 0.569_840_291).fract()))
}

/// Uniform noise with an sd of 1, as a hash of the place.
fn noise(a: f64, b: f64) -> f64 {
    (((a * 127.1 + b * 311.7).sin() * 43_758.545_3).rem_euclid(1.0) - 0.5) * 12_f64.sqrt()
}

/// The sd of `trend` is 1, so `noisy` has an error of 0.4/√1.16 = 37 % of its own sd at best.
fn fit(points: impl Iterator<Item = (f64, f64)>, flags: &str) -> String {
    let row = |(a, b): (f64, f64)| {
        let (smooth, trend) = ((3.0 * a).sin() + b * b, (a + b) * 6_f64.sqrt());
        format!("{a},{b},{smooth},{},{},7\n", trend + 0.4 * noise(a, b), noise(a, b))
    };
    let table = format!("a,b,smooth,noisy,noise,flat\n{}", points.map(row).collect::<String>());
    Shell::new().write("t.csv", table).succeed(&format!("{FIT} {flags}")).stderr
}

#[test]
fn a_smooth_response_is_good_only_with_enough_distinct_runs() {
    let said = fit(spread(30), "--response smooth");
    assert!(said.starts_with("Good fit: the error in \"smooth\" is estimated at"), "{said}");
    assert_verdict(&fit(spread(7), "--response smooth"), "Too few runs", &["7 runs of 2 inputs", "`evenfill extend`"]);
    let repeated = (0..5).flat_map(|_| spread(6));
    assert_verdict(&fit(repeated, "--response smooth"), "Too few runs", &["6 distinct runs"]);
}

#[test]
fn noise_is_named_with_a_way_to_confirm_it() {
    let said = fit(spread(100), "--response noisy");
    assert_verdict(&said, "Perhaps noisy", &["Repeat a run", "more runs will not remove"]);
    let error: f64 = said.split("estimated at ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((30.0..48.0).contains(&error), "{said}");
    assert_verdict(&fit(spread(100), "--response noise"), "Poor fit", &["more runs will not remove"]);
}

#[test]
fn a_log_scale_is_advised_only_for_an_undeclared_input_over_decades() {
    let decades = || spread(60).map(|(a, b)| (10_f64.powf(-3.0 * a), b));
    assert_mentions(&verdict(&fit(decades(), "--response noisy")), &["runs of \"a\" span decades", "--factors"]);
    for said in [fit(decades(), "--response noisy --factor a=0.001:1:log"), fit(spread(60), "--response noisy")] {
        assert!(verdict(&said).contains("add runs") && !said.contains("decades"), "{said}");
    }
}

#[test]
fn an_error_that_proves_nothing_is_not_praised() {
    assert_verdict(&fit(spread(30), "--response flat"), "Nothing learned", &["\"flat\" the same value"]);
    let grid = (0..25).map(|run| (f64::from(run % 5) / 4.0, f64::from(run / 5) / 4.0));
    assert_verdict(&fit(grid, "--response smooth"), "Unproven fit", &["few values of \"a\", \"b\""]);
    let twice = spread(20).chain(spread(20));
    assert_verdict(&fit(twice, "--response noise --kernel matern52"), "Unproven fit", &["repeated", "--kernel auto"]);
}

#[test]
fn intervals_that_did_not_hold_spoil_a_small_error() {
    // A single process that is told of a twentieth of the noise takes the rest for signal in each pair of close runs.
    let pairs = spread(60).flat_map(|(a, b)| [(a, b), (a + 1e-6, b)]).enumerate();
    let row = |(run, (a, b)): (usize, (f64, f64))| format!("{a},{b},{}\n", 100.0 * (a + b) + noise(a, run as f64));
    let shell = Shell::new();
    shell.write("t.csv", format!("a,b,y\n{}", pairs.map(row).collect::<String>()));
    let said = shell.succeed("fit t.csv --inputs a,b --response y --kernel matern52 --noise 0.05 -o m.json").stderr;
    assert_verdict(&said, "Overconfident fit", &["intervals held for only", "Do not rely"]);
}

#[test]
fn several_responses_are_judged_by_the_weakest() {
    let said = fit(spread(100), "--response smooth,noisy,flat");
    assert_verdict(&said, "Perhaps noisy", &["\"noisy\", the weakest of 2", "Nothing was learned of \"flat\""]);
    assert_mentions(&said, &["\nGood fit: the error in \"smooth\""]);
}

#[test]
fn a_study_is_judged_against_its_target_with_a_remedy_that_would_work() {
    let learn = |flags: &str, command: &str| Shell::new().simulates(&format!("{LEARN} {flags}"), command).stderr;
    assert_verdict(&learn("--budget 40 --batch 16 --target-error 0.1", SMOOTH), "Target met", &["estimated"]);
    assert_verdict(&learn("--budget 16 --batch 16 --target-error 0", SMOOTH), "Target not met", &["raise --budget"]);
    // A larger budget would stop at the same place.
    assert_verdict(&learn("--budget 40 --target-error 0.9", SMOOTH), "Too few runs", &["lower --target-error"]);
    let is_warned = |command: &str| learn("--budget 16 --batch 16", command).contains("only guesses near them");
    let fails_once = if cfg!(windows) {
        format!(r"if not exist ..\run-0002 (exit 1) else {SMOOTH}")
    } else {
        format!("test -d ../run-0002 && {SMOOTH}")
    };
    assert!(is_warned(&fails_once) && !is_warned(SMOOTH));
    assert_verdict(&learn("--budget 8 --target-error 0.1", "echo 0"), "Nothing learned", &[]);
}

fn table(rows: impl IntoIterator<Item = Vec<f64>>) -> String {
    rows.into_iter().map(|row| Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n").collect()
}

#[test]
fn a_design_is_judged_by_its_mesh_ratio() {
    let shell = Shell::new();
    let score = |table: &str, flags: &str| shell.write("t.csv", table).out(&format!("score t.csv {flags}"));
    // On a line, q is half the least gap, and h half the widest or the distance to an end.
    assert_verdict(
        &score("x\n0.125\n0.375\n0.625\n0.875\n", "--tolerance 1e-6"),
        "Even",
        &["at most 1.", "`evenfill fit`"],
    );
    assert_verdict(&score("x\n0.1\n0.21\n0.9\n", ""), "Somewhat uneven", &["runs 1 and 2", "at least 6.2"]);
    assert_verdict(
        &score("x\n0.1\n0.9\n0.87\n", ""),
        "Uneven",
        &["runs 2 and 3", "at least 25.6", "`evenfill extend`"],
    );
    assert_verdict(&score("x\n0.25\n0.75\n0.25\n", ""), "Repeated runs", &["3 runs are at only 2 places"]);
    assert_verdict(&score("x\n0.25\n0.75\n", "--where x<0.5"), "Not feasible", &["1 of 2 runs"]);
    assert_verdict(&score("x\n0.5\n", ""), "Too few runs", &[]);
    assert_verdict(&score("x\na\nb\nc\n", "--factor x=a|b|c"), "Even", &[]);
}

#[test]
fn flaws_that_distances_hide_in_many_dimensions_are_found() {
    let shell = Shell::new();
    let rows = numbers(&shell.out("design -n 60 -d 14 --effort low"));
    let score = |change: fn(&mut Vec<f64>)| {
        let mut rows = rows.clone();
        rows.iter_mut().for_each(change);
        shell.write("t.csv", table(rows)).out("score t.csv --tolerance 0.02")
    };
    assert_verdict(&score(|_| ()), "Even", &[]);
    assert_verdict(&score(|row| row[2] /= 2.0), "Uneven", &["50 % of the range of \"x3\""]);
    assert_verdict(&score(|row| row[4] = 1.0 - row[1]), "Uneven", &["\"x2\" and \"x5\"", "-1.00"]);

    let halves = (0..20).map(|run| format!("{},{}\n", (f64::from(run) + 0.5) / 20.0, ["ash", "elm"][run as usize % 2]));
    shell.write("t.csv", format!("x,wood\n{}", halves.collect::<String>()));
    let said = shell.out("score t.csv --factor x=0:1 --factor wood=ash|oak|elm");
    assert_verdict(&said, "Uneven", &["levels of \"wood\""]);
}

#[test]
fn an_interval_that_spans_the_threshold_decides_nothing() {
    // q = 0.1 and h = 0.4, so the mesh ratio is 4 exactly.
    let said = Shell::new().write("t.csv", "x\n0\n0.2\n1\n").out("score t.csv");
    assert_verdict(&said, "Undecided", &["between 3.9 and 4.1"]);
}

#[test]
fn several_designs_lead_with_the_one_that_covers_best() {
    let shell = Shell::new();
    shell.write("ends.csv", "x\n0\n1\n").write("middles.csv", "x\n0.25\n0.75\n");
    let said = shell.out("score ends.csv middles.csv");
    assert_verdict(&said, "Of these 2 designs, middles.csv leaves the smallest holes.", &[]);
    assert_verdict(&shell.out("score ends.csv ends.csv"), "None of these", &[]);
}

/// Every error is rounding, so every interval holds.
#[test]
fn an_exact_fit_is_not_called_overconfident() {
    for shift in [0.1, 0.3, 0.5, 0.7, 0.9] {
        let (shell, runs) =
            (Shell::new(), table_of(30, shift, "a,b,y", |_, a, b| format!("{a},{b},{}", 40.0 + 7.0 * a * b + b)));
        let report = shell.write("t.csv", runs).json("fit t.csv --response y --effort low -o m.json");
        assert!(report["loo_relative_error"].as_f64() < Some(1e-12) && report["loo_coverage"] == 1.0, "{report}");
    }
}

//! `learn`: its model against closed forms, and the ways in which it keeps from wasting a budget.

use serde_json::{Value, json};

use crate::shell::{Shell, assert_mentions, numbers};
use crate::simulation::{COUNT, LEARN, SMOOTH, if_equal, native};
use crate::stand_in::stand_in;

fn summary(shell: &Shell, flags: &str, command: &str) -> (Value, String) {
    let outcome = shell.simulates(&format!("{LEARN} --json {flags}"), command);
    (serde_json::from_str(&outcome.stdout).unwrap(), outcome.stderr)
}

#[test]
fn one_call_ends_with_a_model_of_the_closed_form() {
    let shell = Shell::new();
    let (summary, stderr) = summary(&shell, "--budget 200 --target-error 0.01", SMOOTH);
    assert!(summary["target_met"] == true && summary["runs"].as_u64() < Some(50), "{summary}");
    assert_mentions(&stderr, &["10 of 200 runs", "error about"]);
    for row in numbers(&shell.write("at", "a,b\n0.3,0.8\n0.9,0.1\n").out("predict model.json at")) {
        assert!((row[2] - (3.0 * row[0]).sin() - row[1] * row[1]).abs() < 0.01, "{row:?}");
    }
}

#[test]
fn the_runs_do_not_depend_on_the_order_of_finishing() {
    let tables = ["{{a/10:.3f}}", "{{(1-a)/10:.3f}}"].map(|seconds| {
        let shell = Shell::new();
        shell.simulates(
            &format!("{LEARN} --budget 30 --jobs 4"),
            &format!("{} && {SMOOTH}", stand_in(&format!("sleep {seconds}"))),
        );
        shell.read("runs.json")
    });
    assert_eq!(tables[0], tables[1]);
}

/// The first design has 11 runs. Its last ends only once a later one has started, which no loop of batches allows.
#[test]
fn new_runs_are_chosen_while_a_slow_one_is_under_way() {
    let shell = Shell::new();
    let command = format!("{} && {SMOOTH}", stand_in("await ../run-0012 run-0011"));
    let (summary, _) = summary(&shell, "--budget 16 --jobs 4 --timeout 60", &command);
    assert_eq!((&summary["runs"], &summary["failed"]), (&json!(16), &json!(0)));
}

#[test]
fn a_study_that_cannot_work_stops_at_its_first_results() {
    // For a missing program, cmd.exe may give 1 in place of its 9009.
    let missing = if cfg!(unix) { "no-such-solver" } else { "no-such-solver & exit 9009" };
    let cases: [(&str, &str, i32, usize, &[&str]); 6] = [
        ("--response Lift", "echo lift = 1", 2, 1, &["\"Lift\"", "\"lift\"", "--response"]),
        ("--response lift --read y=(.)", "echo 1", 2, 0, &["lift", "\"y\""]),
        ("", missing, 1, 1, &["no-such-solver", "--copy"]),
        ("", "echo all is well", 2, 5, &["all is well", "--read"]),
        ("", "echo no licence >&2 && exit 4", 1, 8, &["no licence", "exit status 4", &native("run-0001/stderr.log")]),
        ("--failed-if 'y > 0'", "echo 1", 1, 16, &["y > 0", "--failed-if"]),
    ];
    for (flags, command, status, runs, phrases) in cases {
        let shell = Shell::new();
        let outcome = shell.simulate(&format!("{LEARN} --budget 100 {flags}"), &format!("{COUNT} && {command}"));
        assert_eq!((outcome.status, shell.lines("made").len()), (status, runs), "{command}: {}", outcome.stderr);
        assert_mentions(&outcome.stderr, phrases);
        let (summary, _) = summary(&shell, "--budget 20", &format!("echo lift = 1 && {SMOOTH}"));
        assert_eq!(summary["failed"], 0, "{command}");
    }
}

#[test]
fn a_simulator_that_fails_in_most_places_is_still_learned() {
    let shell = Shell::new();
    let (summary, _) = summary(&shell, "--budget 30 --failed-if 'a > 0.3'", SMOOTH);
    assert!(summary["failed"].as_u64() < Some(18), "{summary}");
    assert!(shell.rows("runs.json").iter().all(|row| (row["status"] == "failed") == (row["a"].as_f64() > Some(0.3))));
}

/// Even runs would lack it 40 % of the time, and a model that took the gaps for holes nearly always.
#[test]
fn runs_steer_away_from_where_a_response_is_lacking() {
    let mut lacking = 0;
    for seed in 0..3 {
        let shell = Shell::new();
        let command = format!("echo nodes = 9 && {}", if_equal(["{{a + 0.1:d}}", "0"], "exit 0", SMOOTH));
        let (_, stderr) = summary(&shell, &format!("--budget 30 --batch 4 --seed {seed}"), &command);
        assert_mentions(&stderr, &["have no number for \"y\"", "--response"]);
        lacking += shell.rows("runs.json")[10..].iter().filter(|row| row["y"].is_null()).count();
    }
    assert!(lacking < 24, "{lacking} of 60");
}

#[test]
fn runs_that_all_gave_one_value_never_meet_the_target() {
    for command in ["echo 7", "echo spill = 0 && echo y = {{a}}"] {
        let (summary, stderr) = summary(&Shell::new(), "--budget 14 --target-error 0.1", command);
        assert_eq!((&summary["runs"], &summary["target_met"]), (&json!(14), &json!(false)));
        assert_mentions(&stderr, &["every run so far gave"]);
    }
}

/// The second term is like noise with an sd of 0.35, against the first's 0.87.
#[test]
fn noise_that_puts_the_target_out_of_reach_is_named() {
    let command = "echo {{3*a + sin(98765*b) / 2}}";
    let (summary, stderr) = summary(&Shell::new(), "--budget 40 --target-error 0.01 --batch 10", command);
    assert_eq!(summary["target_met"], false);
    assert_mentions(&stderr, &["seems to have noise of about", "will not reach the target"]);
}

#[test]
fn a_resumed_call_notices_what_has_changed() {
    let resumed = |space: &str| {
        let shell = Shell::new();
        let call = |space: &str, budget: usize| {
            let files = "--effort low --checkpoint runs.json -o model.json";
            shell.simulate(&format!("learn {space} --budget {budget} {files}"), "echo {{a * a}}")
        };
        assert_eq!(call("--factor a=0:1 --factor b=0:1 --factor g=9.81:9.81", 6).status, 0);
        let outcome = call(space, 8);
        (outcome.status, outcome.stderr, shell.rows("runs.json").len())
    };
    let cases: [(&str, i32, &[&str]); 5] = [
        ("a=0:2 --factor b=0:1 --factor g=9.81:9.81", 0, &["\"a\" was 0 to 1", "now 0 to 2"]),
        ("a=0:1 --factor g=9.81:9.81", 0, &["\"b\"", "no factor now"]),
        ("a=0:1 --factor b=0:1 --factor g=9.81:9.81 --where 'a < b'", 0, &["constraints were none", "outside"]),
        ("a=0:1 --factor b=0:1 --factor g=1.62:1.62", 2, &["fixed at 1.62", "made with 9.81"]),
        ("a=0:1 --factor b=0:1 --factor c=0:1", 2, &["no column \"c\""]),
    ];
    for (space, status, phrases) in cases {
        let (found, stderr, runs) = resumed(&format!("--factor {space}"));
        assert_eq!((found, runs), (status, if status == 0 { 8 } else { 6 }), "{stderr}");
        assert_mentions(&stderr, phrases);
    }
    assert!(!resumed("--factor g=9.81:9.81 --factor b=0:1 --factor a=0:1").1.contains("warning"));
}

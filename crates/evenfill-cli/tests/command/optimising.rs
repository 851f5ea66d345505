//! Goals on `learn` and `extend`, and `optimize`. By Lagrange, the beam's least mass at a stress of 4 is 0.8.

use serde_json::{Value, json};

use crate::shell::{Shell, assert_mentions, numbers};
use crate::simulation::LEARN;

const BEAM: &str = "echo mass = {{a + b}} && echo stress = {{1/(a + 0.1) + 1/(b + 0.1)}}";
const GOAL: &str = "--minimise mass --subject-to 'stress <= 4'";

fn learned(shell: &Shell, flags: &str) -> Value {
    serde_json::from_str(&shell.simulates(&format!("{LEARN} --json {flags}"), BEAM).stdout).unwrap()
}

fn is_near(value: &Value, expected: f64) -> bool {
    (value.as_f64().unwrap() - expected).abs() < 0.01
}

#[test]
fn one_call_finds_the_optimum_and_the_model_agrees() {
    let shell = Shell::new();
    let summary = learned(&shell, &format!("--budget 20 {GOAL} --plot best.svg"));
    let run = &shell.rows("runs.json")[summary["optimum"]["runs"][0].as_u64().unwrap() as usize - 1];
    assert!(is_near(&summary["best"]["mass"], 0.8) && run["a"] == summary["best"]["a"], "{summary}");
    assert_eq!((&summary["optimum"]["binding"], &summary["front"]), (&json!(["stress <= 4"]), &Value::Null));
    assert_mentions(&shell.read("best.svg"), &["mass (less is better)", "met the limits"]);
    let again = shell.simulates(&format!("{LEARN} --budget 20 {GOAL}"), "exit 1");
    assert_mentions(&again.stderr, &["Best run: run ", "held back by stress <= 4"]);

    let found = shell.json(&format!("optimize model.json {GOAL} -o confirm.csv"));
    assert!(is_near(&found["best"]["mass"], 0.8) && found["best"]["p_feasible"].as_f64() > Some(0.9), "{found}");
    assert_eq!(numbers(&shell.read("confirm.csv")), [["a", "b"].map(|name| found["best"][name].as_f64().unwrap())]);
    assert_mentions(&shell.out(&format!("optimize model.json {GOAL}")), &["Predicted optimum", "never run"]);
}

/// On the true front a = b.
#[test]
fn two_objectives_give_a_front_of_runs_and_one_of_the_model() {
    let (shell, goal) = (Shell::new(), "--minimize mass --maximize -stress");
    let summary = learned(&shell, &format!("--budget 20 {goal} --plot front.svg"));
    let found = shell.json(&format!("optimize model.json {goal} --count 7"));
    for (front, least) in [(&summary["front"], 9), (&found["front"], 6)] {
        let gaps = front.as_array().unwrap().iter().map(|own| own["a"].as_f64().unwrap() - own["b"].as_f64().unwrap());
        assert!(gaps.filter(|gap| gap.abs() < 0.1).count() >= least, "{front}");
    }
    assert_mentions(&shell.read("front.svg"), &["trade-off", "-stress (more is better)"]);
}

#[test]
fn nothing_feasible_is_said_with_the_nearest_run() {
    let shell = Shell::new();
    let line = format!("{LEARN} --budget 12 --minimize mass --subject-to 'stress < 1'");
    assert_mentions(&shell.simulates(&line, BEAM).stderr, &["Nothing feasible", "breaks stress < 1 with stress = 1."]);
    let found = shell.json("optimize model.json --minimize mass --subject-to 'stress < -50'");
    assert_eq!(found["is_feasible"], false);
}

#[test]
fn the_runs_do_not_depend_on_threads_or_instructions() {
    for goal in [GOAL, "--minimize mass --minimize stress"] {
        let tables = [(1, "portable"), (3, "")].map(|(threads, instructions)| {
            let shell = Shell::new();
            let mut command = shell.simulation(&format!("{LEARN} --budget 14 {goal} --threads {threads}"), BEAM);
            assert!(command.env("EVENFILL_INSTRUCTIONS", instructions).output().unwrap().status.success());
            shell.read("runs.json")
        });
        assert_eq!(tables[0], tables[1]);
    }
}

#[test]
fn extend_adds_runs_near_the_optimum() {
    let shell = Shell::new();
    learned(&shell, "--budget 20");
    shell.succeed(&format!("extend runs.json --model model.json --add 3 {GOAL} -o more.json"));
    let rows = shell.rows("more.json");
    let is_good = |run: &Value| ["a", "b"].iter().all(|&name| (run[name].as_f64().unwrap() - 0.4).abs() < 0.05);
    assert!(rows.len() == 23 && rows[20..].iter().any(is_good), "{:?}", &rows[20..]);

    let cases: [(&str, &[&str]); 7] = [
        ("extend runs.json --add 1 --minimize mass", &["--model"]),
        ("extend runs.json --add 1 --model model.json --minimize mass --acquisition variance", &["--acquisition"]),
        ("optimize model.json", &["--minimize or --maximize"]),
        ("optimize model.json --minimize mas", &["\"mas\"", "mass"]),
        ("optimize model.json --minimize mass --count 3", &["--count", "one objective"]),
        ("optimize model.json --minimize 'sqrt(-1 - mass)'", &["undefined"]),
        ("optimize model.json --minimize mass -o model.json", &["model.json"]),
    ];
    cases.iter().for_each(|(line, phrases)| shell.refuses(line, phrases));
}

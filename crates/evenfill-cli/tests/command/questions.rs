//! `probability` and `calibrate`, and their goals on `learn`. On the unit square, a + b > 1.8 has the area 0.02, and the
//! sum and the difference give a and b.

use serde_json::{Value, json};

use crate::shell::{Shell, assert_mentions, numbers};
use crate::simulation::LEARN;

const SUMS: &str = "echo sum = {{a + b}} && echo gap = {{a - b}}";
const MEASURED: &str = "response,value,sd\nsum,1.0,0.01\ngap,0.2,0.01\n";

fn learned(flags: &str) -> (Shell, Value) {
    let shell = Shell::new();
    shell.write("measured.csv", MEASURED);
    let summary = serde_json::from_str(&shell.simulates(&format!("{LEARN} --json {flags}"), SUMS).stdout).unwrap();
    (shell, summary)
}

fn holds(found: &Value, truth: f64) -> bool {
    let [lower, upper] = ["lower", "upper"].map(|end| found[end].as_f64().unwrap());
    lower <= truth && truth <= upper && upper - lower < 0.1 * truth
}

#[test]
fn one_call_finds_a_probability_and_the_model_agrees() {
    let flags = "--budget 40 --event 'sum > 1.8' --target-error 0.05";
    let (shell, summary) = learned(&format!("{flags} --plot event.svg"));
    assert!(holds(&summary["probability"], 0.02) && summary["runs"].as_u64() < Some(30), "{summary}");
    assert_eq!(summary["target_met"], json!(true));
    assert_mentions(&shell.read("event.svg"), &["sum &gt; 1.8: probability 0.0", "in the event"]);
    // A resumed call comes to the same stop, and so needs no run.
    assert_mentions(
        &shell.simulates(&format!("{LEARN} {flags}"), "exit 1").stderr,
        &["Probability: sum > 1.8", "0 failed"],
    );

    assert!(holds(&shell.json("probability model.json --event 'sum > 1.8'"), 0.02));
    // Two sds above the mean.
    let tolerance = "--factor a=normal:mean=0.8:sd=5% --factor b=0.9";
    assert!(holds(&shell.json(&format!("probability model.json --event 'sum > 1.78' {tolerance}")), 0.02275));
    shell.refuses("probability model.json --event 'sun > 1'", &["--event", "\"sun\"", "sum"]);
    shell.refuses("probability model.json --event 'sum > 1' --plot model.json", &["--plot"]);
}

#[test]
fn one_call_calibrates_and_the_model_gives_the_draws() {
    let (shell, summary) = learned("--budget 14 --observed measured.csv --plot fit.svg");
    let mean = |input: usize| summary["posterior"]["inputs"][input]["mean"].as_f64().unwrap();
    assert!((mean(0) - 0.6).abs() < 1e-3 && (mean(1) - 0.4).abs() < 1e-3, "{}", summary["posterior"]["inputs"]);
    assert_mentions(&shell.read("fit.svg"), &["inputs that fit", "calibrated predictions"]);

    assert_mentions(&shell.out("calibrate model.json measured.csv -o draws.csv"), &["pin down a, b", "R-hat"]);
    let draws = numbers(&shell.read("draws.csv"));
    assert!((draws.iter().map(|draw| draw[0]).sum::<f64>() / draws.len() as f64 - 0.6).abs() < 1e-3);
    assert_eq!(shell.out("calibrate model.json measured.csv"), shell.read("draws.csv"));

    for text in [
        "Output;Measured;Std (V)\r\nSUM;1,0;0,01\r\ngap;0,2;0,01\r\n",
        "sum 1.0 0.01\ngap 0.2 0.01\n",
        "# from the rig\nname,value,sd,unit\nsum,1.0,1%,m\ngap,0.2,0.01,m\nsum,,0.01,m\n",
        "response,value,statistical_sd,systematic_sd\nsum,1.0,0.01,0\ngap,0.2,,0.01\n",
    ] {
        assert_eq!(
            shell.write("other.csv", text).out("calibrate model.json other.csv"),
            shell.read("draws.csv"),
            "{text}"
        );
    }
    let cases: [(&str, &[&str]); 4] = [
        ("sun,1,0.1", &["other.csv", "row 3", "\"sun\"", "\"sum\""]),
        ("gap,1,0", &["row 3", "above 0"]),
        ("gap,1,-0.1", &["row 3", "-0.1", "above 0"]),
        ("gap,1,", &["row 3", "missing"]),
    ];
    for (row, phrases) in cases {
        shell.write("other.csv", format!("response,value,sd\nsum,1,0.1\n{row}\n"));
        shell.refuses("calibrate model.json other.csv -o draws.csv", phrases);
    }
    assert_eq!(numbers(&shell.read("draws.csv")), draws);
    shell.refuses("calibrate model.json measured.csv -o measured.csv", &["measurements"]);

    let impossible = shell.write("other.csv", MEASURED.replace("1.0", "2.5")).succeed("calibrate model.json other.csv");
    assert_mentions(&impossible.stderr, &["No inputs fit the measurements", "sum (row 2,"]);
}

#[test]
fn the_runs_are_the_same_on_any_threads_and_instructions() {
    for goal in ["--event 'sum * gap > 0.8'", "--observed measured.csv"] {
        let tables = [(1, "portable"), (3, "")].map(|(threads, instructions)| {
            let shell = Shell::new();
            shell.write("measured.csv", MEASURED);
            let mut command = shell.simulation(&format!("{LEARN} --budget 12 {goal} --threads {threads} --json"), SUMS);
            let output = command.env("EVENFILL_INSTRUCTIONS", instructions).output().unwrap();
            assert!(output.status.success());
            (shell.read("runs.json"), output.stdout)
        });
        assert!(tables[0] == tables[1], "{goal}");
    }
}

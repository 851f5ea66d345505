//! The promises of each release. Every expected value is output of that release: see `fixtures/released`.

use std::path::Path;

use serde_json::Value;

use crate::shell::{Shell, assert_mentions};

/// The released commits, each of which has a folder of fixtures.
const FIRST: &str = "a1232c3";
const SECOND: &str = "0dc08b2";
const RELEASES: [&str; 2] = [FIRST, SECOND];

fn with_fixtures(release: &str) -> Shell {
    let shell = Shell::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/released").join(release);
    for entry in folder.read_dir().unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), shell.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    shell
}

/// Each call of a transcript, with what it printed.
fn calls(transcript: &str) -> Vec<(&str, &str)> {
    let calls: Vec<_> = transcript.split("$ ").skip(1).map(|call| call.split_once('\n').unwrap()).collect();
    assert!(calls.len() >= 5);
    calls
}

/// Every key of `old` is in `new` with the same type, and with a tolerance also the same value.
#[track_caller]
fn assert_keeps(new: &Value, old: &Value, tolerance: Option<f64>, place: &str) {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            for (key, old) in old.iter().filter(|(key, _)| *key != "version") {
                let new = new.get(key).unwrap_or_else(|| panic!("{place}: {key} is gone"));
                assert_keeps(new, old, tolerance, &format!("{place}.{key}"));
            }
        }
        (Value::Array(new), Value::Array(old)) => {
            assert_eq!(new.len(), old.len(), "{place}");
            new.iter().zip(old).for_each(|(new, old)| assert_keeps(new, old, tolerance, place));
        }
        (Value::Number(new), Value::Number(old)) => {
            assert_eq!(new.is_f64(), old.is_f64(), "{place}");
            let [new, old] = [new, old].map(|number| number.as_f64().unwrap());
            assert!(tolerance.is_none_or(|share| (new - old).abs() <= share * old.abs()), "{place}: {new}, not {old}");
        }
        _ if tolerance.is_some() => assert_eq!(new, old, "{place}"),
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{place}"),
    }
}

#[track_caller]
fn assert_same_predictions(new: &str, old: &str) {
    assert_eq!((new.lines().next(), new.lines().count()), (old.lines().next(), 4));
    for (new, old) in new.split([',', '\n']).zip(old.split([',', '\n'])) {
        match (new.parse::<f64>(), old.parse::<f64>()) {
            // The last digits of a matrix product differ between processors.
            (Ok(new), Ok(old)) => assert!((new - old).abs() <= 1e-8 * old.abs(), "{new}, not {old}"),
            _ => assert_eq!(new, old),
        }
    }
}

#[test]
fn the_exact_constructions_keep_their_points() {
    let shell = with_fixtures(FIRST);
    for (line, points) in calls(&shell.read("points.txt")) {
        assert_eq!(shell.out(line), points, "{line}");
    }
}

#[test]
fn every_flag_and_choice_is_still_offered() {
    for release in RELEASES {
        let shell = with_fixtures(release);
        for (command, flags) in calls(&shell.read("flags.txt")) {
            let help = shell.out(&format!("{command} --help"));
            let offers =
                help.lines().map(str::trim).filter(|line| line.starts_with(['-', '[']) || command == "completions");
            let words: Vec<&str> = offers.flat_map(|line| line.split([' ', ',', ':', ']'])).collect();
            for flag in flags.split_whitespace() {
                assert!(words.contains(&flag), "{release}: {command} {flag}");
            }
        }
    }
}

#[test]
fn every_json_key_keeps_its_type() {
    for release in RELEASES {
        let shell = with_fixtures(release);
        for (line, json) in calls(&shell.read("json.txt")) {
            let [new, old] = [&shell.out(line), json].map(|text| serde_json::from_str(text).unwrap());
            assert_keeps(&new, &old, None, &format!("{release}: {line}"));
        }
    }
}

#[test]
fn a_format_1_model_predicts_as_it_did() {
    let shell = with_fixtures(FIRST);
    assert_same_predictions(&shell.out("predict model.json new-points.csv"), &shell.read("predictions.csv"));
}

#[test]
fn format_2_models_predict_as_they_did() {
    let shell = with_fixtures(SECOND);
    shell.write("model-v2-large.json", include_str!("../fixtures/model-v2-large.json"));
    for (line, predictions) in calls(&shell.read("predictions.txt")) {
        assert_same_predictions(&shell.out(line), predictions);
    }
}

/// The ranges and the constraint are those that the model was fitted with.
#[test]
fn a_format_2_model_keeps_its_factors_and_its_region() {
    let shell = with_fixtures(SECOND);
    let grown = shell.out("extend runs.csv --add 8 --model emulators.json");
    let added = Vec::from_iter(grown.strip_prefix(&shell.read("runs.csv")).unwrap().lines());
    assert_eq!(added.len(), 8);
    for line in added {
        let cells = Vec::from_iter(line.split(','));
        let speed: f64 = cells[0].parse().unwrap();
        let blades: u8 = cells[4].parse().unwrap();
        assert!((10.0..=20.0).contains(&speed) && speed + f64::from(blades) <= 23.0, "{line}");
        assert!(["steel", "brass", "oak"].contains(&cells[2]) && cells[5] == "9.81", "{line}");
    }
    shell.write("outside.csv", "alloy,speed,leak,load,blades\nsteel,19,1e-4,50,5\n");
    assert_mentions(&shell.succeed("predict emulators.json outside.csv").stderr, &["speed + blades <= 23"]);
}

#[test]
fn the_matern_kernel_still_writes_that_model() {
    let shell = with_fixtures(FIRST);
    shell.succeed("fit runs.csv --response life --factors factors.csv --kernel matern52 -o new.json");
    let [new, old]: [Value; 2] =
        ["new.json", "model.json"].map(|name| serde_json::from_str(&shell.read(name)).unwrap());
    assert_keeps(&new, &old, None, "model");
    for key in ["format", "format_version", "response", "inputs", "kernel", "x", "y"] {
        assert_keeps(&new[key], &old[key], Some(1e-14), key);
    }

    // That release gave each level of a category its own length scale, so only other fits can keep their values.
    shell.succeed("fit runs.csv --response life --inputs speed,leak --kernel matern52 -o new.json");
    let [new, old]: [Value; 2] =
        ["new.json", "model-continuous.json"].map(|name| serde_json::from_str(&shell.read(name)).unwrap());
    assert_keeps(&new["signal_sd"], &old["signal_sd"], Some(0.05), "signal_sd");
}

#[test]
fn a_report_keeps_its_values() {
    let shell = with_fixtures(FIRST);
    let reports = |factors: &str, old: &str| {
        shell.succeed(&format!("design -n 13 {factors} --method korobov --shift half --report new.json"));
        ["new.json", old].map(|name| serde_json::from_str::<Value>(&shell.read(name)).unwrap())
    };
    let [new, old] = reports("-d 3", "report-continuous.json");
    // The covering radius is known to 0.1 %.
    assert_keeps(&new, &old, Some(1e-3), "report");

    let [new, mut old] = reports("--factors factors.csv", "report.json");
    assert_keeps(&new, &old, None, "report");
    // That release measured a category as if its levels had an order, which was a wrong result.
    let radii = ["separation_radius", "covering_radius", "mesh_ratio"];
    old.as_object_mut().unwrap().retain(|key, _| !radii.contains(&key.as_str()));
    assert_keeps(&new, &old, Some(1e-12), "report");
}

use std::io::Read;

use serde_json::{Value, json};

use crate::shell::{Shell, assert_mentions, numbers};

#[test]
fn the_borehole_design_has_every_level_of_every_range() {
    let shell = Shell::new();
    let factors = include_str!("../../../../examples/borehole.csv");
    let csv = shell.write("f.csv", factors).out("design -n 127 --factors f.csv --method korobov");
    assert!(csv.starts_with("rw,r,Tu,Hu,Tl,Hl,L,Kw\n"));
    for (column, factor) in factors.lines().skip(1).enumerate() {
        let bounds: Vec<f64> = factor.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
        let mut levels: Vec<f64> =
            numbers(&csv).iter().map(|run| 127.0 * (run[column] - bounds[0]) / (bounds[1] - bounds[0])).collect();
        levels.sort_by(f64::total_cmp);
        assert!(
            levels.len() == 127 && levels.iter().zip(0..).all(|(level, k)| (level - f64::from(k) - 0.5).abs() < 1e-9)
        );
    }
}

#[test]
fn rows_are_a_slice_of_the_whole_even_of_a_vast_design() {
    let shell = Shell::new();
    for method in ["korobov", "kronecker", "sobol", "lhs"] {
        let design = format!("design -n 100 -d 3 --method {method}");
        assert_eq!(numbers(&shell.out(&format!("{design} --rows 17:40"))), numbers(&shell.out(&design))[17..40]);
    }
    let last =
        shell.out("design -n 4660046610375530309 -d 2 --method fibonacci --shift none --rows 4660046610375530308:");
    assert!((numbers(&last)[0][1] - (3.0 - 5_f64.sqrt()) / 2.0).abs() < 1e-15);
}

#[test]
fn the_bytes_do_not_depend_on_threads_or_instructions() {
    let shell = Shell::new();
    for design in ["design -n 20011 -d 4 --method korobov --shift random --seed 5", "design -n 40 -d 3 --effort low"] {
        let run = |flags: &str, instructions| {
            shell.command(&format!("{design} {flags}")).env("EVENFILL_INSTRUCTIONS", instructions).output().unwrap()
        };
        let portable = run("--threads 1", "portable");
        assert!(portable.status.success() && portable == run("--threads 3", "avx2") && portable == run("", "widest"));
    }
}

#[test]
fn bad_calls_give_the_value_the_limit_and_the_remedy() {
    let shell = Shell::new();
    shell.refuses("design -n 0 -d 2", &["n = 0", "at least 1", "give n"]);
    shell.refuses("design -n -5 -d 2", &["-5", "not negative"]);
    shell.refuses("design -n 5 -d 0", &["d = 0", "at least 1", "give d"]);
    shell.refuses("design -n 5 -d 1001", &["1001", "1000"]);
    shell.refuses("design -n 5", &["-d", "--factors"]);
    shell.refuses("design -n 100 -d 2 --method fibonacci", &["100", "89 or 144"]);
    shell.refuses("design -n 89 -d 3 --method fibonacci", &["d = 3", "2 dimensions"]);
    shell.refuses("design -n 100 -d 5 --method explicit", &["100", "65 or 138"]);
    shell.refuses("design -n 7 -d 2 --method explicit --prime 15", &["15", "13 or 17"]);
    shell.refuses("design -n 4294967297 -d 2 --method korobov", &["4294967297", "2^32"]);
    shell.refuses("design -n 9 -d 2 --method sobol --rows 3:10", &["3:10", "9"]);
    shell.refuses("design -n 9 -d 2 --method sobol --shift half", &["--shift", "korobov"]);
    shell.refuses("design -n 9 -d 2 -o runs.pdf", &[".pdf", ".csv"]);
    shell.refuses("design -n 9 -d 2 -o nowhere/runs.csv", &["nowhere"]);
    shell.refuses("design -n 2000000 -d 2 --method sobol -o runs.xlsx", &["2000000", "1048575"]);
    assert_eq!(shell.files(), 0);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let shell = Shell::new();
    let mut child = shell.command("design -n 1000000000000 -d 3 --method sobol").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_run_that_fails_midway_leaves_the_old_file() {
    let shell = Shell::new();
    shell
        .write("runs.npy", "old")
        .refuses("design -n 9 --factor 'alloy=a|b' --factor x=0:1 --method lhs -o runs.npy", &["alloy"]);
    assert_eq!((shell.read("runs.npy").as_str(), shell.files()), ("old", 1));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_the_old_file_and_nothing_else() {
    for line in ["lattice korobov -n 4294967291 -d 12 -o kept", "design -n 1000000000000 -d 3 --method sobol -o kept"] {
        let shell = Shell::new();
        let mut child = shell.write("kept", "old").command(line).spawn().unwrap();
        while shell.files() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_eq!((shell.read("kept").as_str(), shell.files()), ("old", 1));
    }
}

#[test]
fn the_summary_and_the_report_describe_the_runs_as_written() {
    let shell = Shell::new();
    let factors = "--factor a=1:4:integer --factor 'b=x|y|z' --factor c=0:1";
    let summary =
        shell.succeed(&format!("design -n 31 {factors} --method korobov --seed 3 -o runs.csv --report r.json")).stderr;
    assert_mentions(
        &summary,
        &["31 runs of 3 inputs", "separation radius", "mesh ratio", "certified", "worst pair a and b"],
    );
    let (report, score): (Value, _) =
        (serde_json::from_str(&shell.read("r.json")).unwrap(), shell.json(&format!("score runs.csv {factors}")));
    for key in ["n", "d", "separation_radius", "latin", "worst_projection"] {
        assert_eq!(report[key], score[key], "{key}");
    }
    // a = 11 is the optimum in the table of an exhaustive fplll search.
    for (key, value) in
        [("method", json!("korobov")), ("seed", json!(3)), ("z", json!([1, 11, 28])), ("shift", json!("centre"))]
    {
        assert_eq!(report[key], value);
    }
}

#[test]
fn what_is_unproven_or_skipped_is_said_and_reported() {
    let shell = Shell::new();
    let run = |flags: &str| {
        let stderr = shell.succeed(&format!("design {flags} --rows 0:1 --report r.json")).stderr;
        (stderr, serde_json::from_str::<Value>(&shell.read("r.json")).unwrap())
    };
    let (stderr, report) = run("-n 61 -d 40 --method korobov");
    assert!(stderr.contains("not proven") && report["caveats"] == json!(["unproven_minima"]));
    assert_mentions(&shell.succeed("lattice korobov -n 61 -d 40").stderr, &["not proven"]);
    let (stderr, report) = run("-n 61 -d 32 --method korobov");
    assert!(!stderr.contains("not proven") && report["caveats"] == json!([]));
    let (stderr, report) = run("-n 20000 -d 12");
    assert_mentions(&stderr, &["refinement was skipped", "shift was not searched"]);
    assert!(report["shift"] == "centre" && report["caveats"] == json!(["not_refined", "shift_not_searched"]));
}

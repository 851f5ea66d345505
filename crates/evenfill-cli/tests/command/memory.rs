//! What does not fit in memory is refused, where an allocation would abort.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::shell::{Shell, assert_mentions};

/// The exit status and the messages, with this many megabytes of address space.
fn capped(shell: &Shell, megabytes: u32, line: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {megabytes}000; exec \"$0\" {line} --threads 2");
    let mut command = Command::new("sh");
    let output = command.args(["-c", &script, env!("CARGO_BIN_EXE_evenfill")]).current_dir(shell.path("")).output();
    output.map(|output| (output.status.code(), String::from_utf8(output.stderr).unwrap())).unwrap()
}

#[test]
fn large_designs_are_refused_under_two_gigabytes() {
    let shell = Shell::new();
    shell.write("runs.csv", "a,b\n0.1,0.2\n0.7,0.6\n").write("pairs.csv", "x1,x2,0.5\n");
    for line in [
        "design -n 200000000 --factor k=1:5:integer --factor x=0:1 --method sobol",
        "design -n 100000000 -d 2 --method sobol --correlations pairs.csv",
        "design -n 16000000 -d 2 --method rank1 --shift best",
        "design -n 10000000 -d 2 --effort high --objective separation",
        "extend runs.csv --add 8000000",
    ] {
        let (status, message) = capped(&shell, 2000, &format!("{line} -o out.csv"));
        assert_eq!(status, Some(2), "{line}: {message}");
        assert_mentions(&message, &["GB of memory"]);
    }
    assert_eq!(shell.files(), 2);
}

#[test]
fn measures_and_fits_are_refused_before_they_start() {
    let shell = Shell::new();
    shell.succeed("design -n 4096 -d 3 --method random -o runs.csv");
    shell.succeed("design -n 20000 -d 200 --method random -o wide.npy");
    for line in ["fit runs.csv --response x3 -o model.json", "score runs.csv --condition", "score wide.npy"] {
        let (status, message) = capped(&shell, 380, line);
        assert_eq!(status, Some(2), "{line}: {message}");
        assert_mentions(&message, &["MB of memory"]);
    }
    assert_eq!(capped(&shell, 380, "score runs.csv").0, Some(0));
}

#[test]
fn a_run_is_chosen_for_many_responses_in_little_memory() {
    let names = Vec::from_iter((0..250).map(|place| format!("y{place}"))).join(",");
    let row =
        |run: i32| format!("{run}{}\n", String::from_iter((0..250).map(|place| format!(",{}", (run + place).pow(2)))));
    let shell = Shell::new();
    shell.write("runs.csv", format!("a,{names}\n{}", String::from_iter((0..6).map(row))));
    shell.succeed(&format!("fit runs.csv --response {names} --factor a=0:5 --effort low -o model.json"));
    let (status, message) = capped(&shell, 700, "extend runs.csv --add 1 --model model.json");
    assert_eq!(status, Some(0), "{message}");
    assert_mentions(&message, &["the error in \"y249\""]);
}

#[test]
fn a_column_of_labels_is_no_category() {
    let rows: String = (0..1200).map(|run| format!("case{run},{run},1.5\n")).collect();
    let shell = Shell::new();
    shell.write("runs.csv", format!("label,a,y\n{rows}"));
    shell.refuses("fit runs.csv --response y --inputs label,a -o model.json", &["\"label\" has over 1000 different"]);
}

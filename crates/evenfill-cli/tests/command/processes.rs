//! Timeouts, signals and kills. The system's own list of processes says what is left.

use std::fs;
use std::process::Command;
use std::time::Duration;

use serde_json::json;

use crate::shell::{Shell, assert_mentions};
use crate::simulation::{LEARN, SMOOTH, ended, wait_until};

/// One child leaves the process group, one also clears its environment, and one ignores SIGTERM.
const STUBBORN: &str = "[ {{a}} = 1 ] && echo 5 && exit
    (setsid sleep 600 &); setsid env -i sleep 600 & (trap '' TERM; echo $$ >>$HERE/started; sleep 600) & wait";

fn signal(name: &str, ids: &[String]) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} {}", ids.join(" "))]).status().unwrap().success());
}

/// The live processes that work in a folder of this test's runs.
fn processes_in(shell: &Shell) -> Vec<String> {
    let home = shell.path("").canonicalize().unwrap();
    let is_ours = |entry: &fs::DirEntry| {
        fs::read_link(entry.path().join("cwd")).is_ok_and(|folder| folder.starts_with(&home) && folder != home)
    };
    let entries = fs::read_dir("/proc").unwrap().flatten();
    entries.filter(is_ours).map(|entry| entry.file_name().to_string_lossy().into()).collect()
}

#[test]
fn a_timeout_ends_the_whole_tree_and_fails_that_run_alone() {
    let shell = Shell::new();
    shell.write("runs", "a\n2\n1\n").simulates("run runs -o out.json --timeout 3", STUBBORN);
    assert_eq!((shell.lines("started").len(), processes_in(&shell)), (1, vec![]));
    assert_eq!(shell.column("out.json", "status"), json!(["failed", "done"]));
    assert_mentions(shell.rows("out.json")[0]["failure"].as_str().unwrap(), &["timed out after 3 s"]);
}

#[test]
fn an_interrupt_ends_every_tree_and_fails_no_run() {
    for name in ["INT", "TERM"] {
        let shell = Shell::new();
        shell.write("runs", "a\n1\n2\n3\n4\n");
        let child = shell.simulation("run runs -o out.json --jobs 2", STUBBORN).spawn().unwrap();
        wait_until(|| shell.lines("started").len() == 2);
        assert!(processes_in(&shell).len() >= 8);
        signal(name, &[child.id().to_string()]);
        let outcome = ended(child);
        assert_eq!((outcome.status, processes_in(&shell)), (1, vec![]), "{}", outcome.stderr);
        assert_mentions(&outcome.stderr, &["1 run(s) ended", "the same call goes on"]);
        assert_eq!(shell.column("out.json", "status"), json!(["done", "pending", "pending", "pending"]));
    }
}

/// A scheduler signals every process of a job, in no set order.
#[test]
fn a_stop_signal_that_reaches_the_program_first_fails_no_run() {
    let shell = Shell::new();
    shell.write("runs", "a\n1\n");
    let child =
        shell.simulation("run runs -o out.json", "exec sh -c 'echo $$ >$HERE/id; exec sleep 600'").spawn().unwrap();
    wait_until(|| shell.lines("id").len() == 1);
    signal("TERM", &shell.lines("id"));
    wait_until(|| processes_in(&shell).is_empty());
    signal("TERM", &[child.id().to_string()]);
    assert_eq!((ended(child).status, shell.column("out.json", "status")), (1, json!(["pending"])));
}

#[test]
fn a_run_that_ends_after_its_caller_was_killed_is_not_made_again() {
    let shell = Shell::new();
    let command = "echo >>$HERE/made; until [ -e $HERE/go ]; do sleep 0.01; done; echo 5";
    let mut child = shell.write("runs", "a\n1\n").simulation("run runs -o out.json", command).spawn().unwrap();
    wait_until(|| shell.lines("made").len() == 1);
    child.kill().and_then(|()| child.wait()).unwrap();
    shell.write("go", "");
    wait_until(|| processes_in(&shell).is_empty());
    shell.simulates("run runs -o out.json", command);
    assert_eq!((shell.column("out.json", "y"), shell.lines("made").len()), (json!([5]), 1));
}

/// The reference is the same call, undisturbed. Each kill comes at a random time after a run has started, so they fall
/// in runs, fits and writes alike. A run that a kill has orphaned hangs, unless the next call ends it.
#[test]
fn killed_at_fifty_random_moments_a_campaign_ends_as_an_undisturbed_one() {
    let line = format!("{LEARN} --budget 110 --jobs 3");
    let command = format!(
        "echo >>$HERE/started; sleep 0.0$(($$ % 5)); [ $(($$ % 2)) = 0 ] || kill -0 $PPID || sleep 600
        [ {{{{10*a:d}}}} != 7 ] && {SMOOTH}"
    );
    let [undisturbed, shell] = [Shell::new(), Shell::new()];
    undisturbed.simulates(&line, &command);
    let mut state = 21_u64;
    let (mut kills, mut orphans) = (0, 0);
    while kills < 50 {
        let started = shell.lines("started").len();
        let mut child = shell.simulation(&line, &command).spawn().unwrap();
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        // One kill in four falls in the taking up of the checkpoint.
        let is_early = state >> 62 == 0;
        wait_until(|| is_early || shell.lines("started").len() > started || child.try_wait().unwrap().is_some());
        std::thread::sleep(Duration::from_micros((state >> 32) % 40_000));
        child.kill().unwrap();
        let outcome = ended(child);
        assert!(outcome.status <= 0, "{}", outcome.stderr);
        orphans += processes_in(&shell).len();
        if outcome.status < 0 {
            kills += 1;
        } else {
            assert_same_runs(&shell, &undisturbed);
            fs::remove_file(shell.path("runs.json")).unwrap();
        }
    }
    shell.simulates(&line, &command);
    assert_same_runs(&shell, &undisturbed);
    assert!(orphans > 0);
}

#[track_caller]
fn assert_same_runs(shell: &Shell, undisturbed: &Shell) {
    for column in ["a", "b", "y", "status"] {
        assert_eq!(shell.column("runs.json", column), undisturbed.column("runs.json", column), "{column}");
    }
    assert_eq!(shell.read("model.json"), undisturbed.read("model.json"));
    assert_eq!(processes_in(shell), [""; 0]);
}

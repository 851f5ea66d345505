//! Nothing that a run started outlives it, on any system. A lock that its orphan holds says whether that lives.

use std::fs::File;

use serde_json::json;

use crate::shell::{Shell, assert_mentions};
use crate::simulation::{ended, wait_until};
use crate::stand_in::stand_in;

const RUN: &str = "run runs -o out.json";

fn has_orphan(shell: &Shell) -> bool {
    File::options().write(true).open(shell.path("lock")).unwrap().try_lock().is_err()
}

/// Starts a call of one run, which leaves an orphan and then waits for the file `go`.
fn start(shell: &Shell, flags: &str) -> std::process::Child {
    let command = format!("{} && {} && echo 5", stand_in("orphan"), stand_in("await ../../go"));
    let child = shell.write("runs", "a\n1\n").simulation(&format!("{RUN} {flags}"), &command).spawn().unwrap();
    wait_until(|| shell.path("holding").exists());
    assert!(has_orphan(shell));
    child
}

#[test]
fn a_timeout_ends_an_orphan_too() {
    let shell = Shell::new();
    assert_mentions(&ended(start(&shell, "--timeout 10")).stderr, &["timed out after 10 s"]);
    wait_until(|| !has_orphan(&shell));
}

#[test]
fn a_run_that_succeeds_leaves_no_orphan() {
    let shell = Shell::new();
    let child = start(&shell, "");
    shell.write("go", "");
    assert_eq!((ended(child).status, shell.column("out.json", "y")), (0, json!([5])));
    wait_until(|| !has_orphan(&shell));
}

#[cfg(windows)]
#[test]
fn a_run_ends_with_a_caller_that_is_killed_and_is_made_again() {
    let shell = Shell::new();
    let mut child = start(&shell, "");
    child.kill().and_then(|()| child.wait()).unwrap();
    wait_until(|| !has_orphan(&shell));
    shell.simulates(RUN, "echo 6");
    assert_eq!(shell.column("out.json", "y"), json!([6]));
}

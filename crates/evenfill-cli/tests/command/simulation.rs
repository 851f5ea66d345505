//! Calling `run` and `learn`, and reading what they leave.

use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::shell::{Outcome, Shell};

pub const LEARN: &str = "learn --factor a=0:1 --factor b=0:1 --effort low --checkpoint runs.json -o model.json";
pub const SMOOTH: &str = "echo y = {{sin(3*a) + b^2}}";
/// Adds a line to the file `made`. Like most commands in these tests, it means the same to `sh` and to `cmd.exe`.
pub const COUNT: &str = "echo run >>../../made";
pub const CAT: &str = if cfg!(windows) { "type" } else { "cat" };

/// A command that chooses between two others.
pub fn if_equal([left, right]: [&str; 2], then: &str, otherwise: &str) -> String {
    if cfg!(windows) {
        format!("if {left}=={right} ({then}) else ({otherwise})")
    } else {
        format!("if [ {left} = {right} ]; then {then}; else {otherwise}; fi")
    }
}

/// This relative path as the system writes it.
pub fn native(path: &str) -> String {
    path.replace('/', std::path::MAIN_SEPARATOR_STR)
}

impl Shell {
    /// The simulator's command is apart from the line, since it may have any quotes.
    pub fn simulation(&self, line: &str, command: &str) -> Command {
        let mut call = self.command(line);
        call.args(["--command", command]).env("HERE", self.path(""));
        call
    }

    pub fn simulate(&self, line: &str, command: &str) -> Outcome {
        ended(self.simulation(line, command).spawn().unwrap())
    }

    #[track_caller]
    pub fn simulates(&self, line: &str, command: &str) -> Outcome {
        let outcome = self.simulate(line, command);
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
        outcome
    }

    /// Those of a table in JSON.
    pub fn rows(&self, name: &str) -> Vec<Value> {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn column(&self, name: &str, column: &str) -> Value {
        self.rows(name).iter().map(|row| row[column].clone()).collect()
    }

    /// None if there is no such file yet. The `echo` of `cmd.exe` leaves spaces at their ends.
    pub fn lines(&self, name: &str) -> Vec<String> {
        let text = std::fs::read_to_string(self.path(name)).unwrap_or_default();
        text.lines().map(|line| line.trim_end().into()).collect()
    }
}

/// A process that a signal ended has the status −1.
pub fn ended(child: Child) -> Outcome {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap_or(-1), stdout, stderr }
}

/// The limit only keeps a failing test from hanging.
#[track_caller]
pub fn wait_until(mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

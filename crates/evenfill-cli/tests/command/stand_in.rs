//! A simulator that every system has: this test program itself, started so that it runs only [`main`].

use std::fs::{File, read_to_string};
use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::simulation::wait_until;

const FLAGS: [&str; 4] = ["--ignored", "--exact", "stand_in::main", "--"];

/// A command that does this job, and prints nothing.
pub fn stand_in(job: &str) -> String {
    let null = if cfg!(windows) { "NUL" } else { "/dev/null" };
    format!("\"{}\" {} {job} >{null}", std::env::current_exe().unwrap().display(), FLAGS.join(" "))
}

fn append(path: &str, line: &str) {
    File::options().create(true).append(true).open(path).unwrap().write_all(format!("{line}\n").as_bytes()).unwrap();
}

#[test]
#[ignore = "it is no test, but the program that other tests run"]
fn main() {
    let words = Vec::from_iter(std::env::args().skip_while(|word| word != "--").skip(1));
    match Vec::from_iter(words.iter().map(String::as_str))[..] {
        [] => {}
        ["record", ref arguments @ ..] => append("../../seen", &serde_json::to_string(arguments).unwrap()),
        ["count"] => append("count", &format!("count {}", read_to_string("../../made").unwrap().lines().count())),
        ["sleep", seconds] => std::thread::sleep(Duration::from_secs_f64(seconds.parse().unwrap())),
        ["await", path] => wait_until(|| Path::new(path).exists()),
        // Only that run waits.
        ["await", path, run] => {
            wait_until(|| !std::env::current_dir().unwrap().ends_with(run) || Path::new(path).exists());
        }
        // Its child is left with no parent, and so shows no descent from the run.
        ["orphan"] => {
            drop(Command::new(std::env::current_exe().unwrap()).args(FLAGS).arg("hold").spawn());
            wait_until(|| Path::new("../../holding").exists());
        }
        // The lock lasts for as long as this process does.
        ["hold"] => {
            let file = File::create("../../lock").unwrap();
            file.lock().unwrap();
            append("../../holding", "");
            std::thread::sleep(Duration::from_secs(300));
        }
        _ => panic!("{words:?} is no job"),
    }
}

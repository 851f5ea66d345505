//! The terminal: results, notes, the progress bar, and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use evenfill::Control;
use evenfill_workflow::message::error::{Error, Result};
use evenfill_workflow::message::notes::{Note, Severity};
use evenfill_workflow::storage::output::Output;
use evenfill_workflow::storage::replace;
use evenfill_workflow::table::write::WRITING;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::spelling;

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);

static BAR: OnceLock<ProgressBar> = OnceLock::new();
/// A last line that is written over as runs end.
static STATUS: Mutex<String> = Mutex::new(String::new());
static IS_INTERRUPT_DEFERRED: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub(crate) fn say(line: impl std::fmt::Display) {
    clear_bar();
    let status = STATUS.lock().unwrap_or_else(PoisonError::into_inner);
    let _ = write!(io::stderr(), "{}{line}\n{status}", erasing(&status));
}

/// Replaces the last line. An empty one removes it.
pub(crate) fn show_status(line: String) {
    clear_bar();
    let mut status = STATUS.lock().unwrap_or_else(PoisonError::into_inner);
    let _ = write!(io::stderr(), "{}{line}", erasing(&status));
    *status = line;
}

fn erasing(line: &str) -> String {
    if line.is_empty() { String::new() } else { format!("\r{}\r", " ".repeat(line.len() + "^C".len())) }
}

pub(crate) fn show_note(note: Note) {
    let label = if note.severity == Severity::Warning { "warning" } else { "note" };
    say(format_args!("{label}: {}", note.words.worded(spelling::flags)));
}

pub(crate) fn print(text: &str) -> Result<()> {
    clear_bar();
    Output::open(Path::new("-"))?.write_text(text)?.finish()
}

/// A summary goes to standard error if standard output is taken.
pub(crate) fn summarise(text: &str, is_file_printed: bool) -> Result<()> {
    if is_file_printed {
        say(text.trim_end());
        return Ok(());
    }
    print(text)
}

pub(crate) fn is_standard_output(path: Option<&Path>) -> bool {
    path.is_some_and(|path| path.as_os_str() == "-")
}

/// `flag` names the path, and `what` is what would be written there.
pub(crate) fn keep_json_apart(wants_json: bool, flag: &str, path: Option<&Path>, what: &str) -> Result<()> {
    if wants_json && is_standard_output(path) {
        return Err(Error::invalid(format!(
            "--json and {flag} - both want standard output; give the {what} its own file"
        )));
    }
    Ok(())
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<()> {
    clear_bar();
    Output::open(Path::new("-"))?.write_json(value)
}

/// One report for each response: an object if there is one, and else an array.
pub(crate) fn print_each(reports: &[impl Serialize]) -> Result<()> {
    if let [report] = reports { print_json(report) } else { print_json(&reports) }
}

pub(crate) fn clear_bar() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}

/// Makes Ctrl-C stop the process at once, leaving existing files as they were.
pub(crate) fn stop_on_interrupt() {
    // If no handler can be set, Ctrl-C still ends the process, and no output has been replaced.
    let _ = ctrlc::set_handler(|| {
        if IS_INTERRUPT_DEFERRED.load(Ordering::Relaxed) {
            return IS_INTERRUPTED.store(true, Ordering::Relaxed);
        }
        say("interrupted");
        let _no_new_files = replace::abandon();
        std::process::exit(1)
    });
}

/// From now on Ctrl-C is only noted, for a caller that has programs to end first.
pub(crate) fn defer_interrupt() {
    IS_INTERRUPT_DEFERRED.store(true, Ordering::Relaxed);
}

pub(crate) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Ordering::Relaxed)
}

/// Adds a progress bar, if standard error is a terminal.
pub(crate) fn with_progress(control: Control) -> Control {
    if !io::stderr().is_terminal() {
        return control;
    }
    let start = Instant::now();
    control.on_progress(move |progress| {
        // The rows may be going to the same terminal.
        if progress.stage == WRITING && progress.done == 0 {
            clear_bar();
        } else if start.elapsed() > BAR_DELAY {
            show(progress.stage, progress.done, progress.total);
        }
    })
}

fn show(stage: &'static str, done: u64, total: u64) {
    let bar = BAR.get_or_init(|| {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta} left");
        ProgressBar::new(total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
    });
    if bar.is_finished() || bar.message() != stage || done < bar.position() {
        bar.reset();
        bar.set_message(stage);
    }
    if bar.length() != Some(total) {
        bar.set_length(total);
    }
    bar.set_position(done);
}

//! Standard error: notes, the progress bar, and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use evenfill::Control;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub(crate) fn say(line: impl std::fmt::Display) {
    clear_bar();
    // The test harness does not capture this, and the readers' property tests would flood it.
    if !cfg!(test) {
        let _ = writeln!(io::stderr(), "{line}");
    }
}

macro_rules! note {
    ($($message:tt)*) => { $crate::terminal::say(format_args!("note: {}", format_args!($($message)*))) };
}
macro_rules! warning {
    ($($message:tt)*) => { $crate::terminal::say(format_args!("warning: {}", format_args!($($message)*))) };
}
pub(crate) use {note, warning};

pub(crate) fn clear_bar() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}

/// Makes Ctrl-C stop the process at once, leaving existing files as they were.
pub(crate) fn stop_on_interrupt() {
    // If no handler can be set, Ctrl-C still ends the process, and no output has been replaced.
    let _ = ctrlc::set_handler(|| {
        say("interrupted");
        crate::storage::output::abandon_and_exit()
    });
}

/// Adds a progress bar, if standard error is a terminal.
pub(crate) fn with_progress(control: Control) -> Control {
    if !io::stderr().is_terminal() {
        return control;
    }
    let start = Instant::now();
    control.on_progress(move |progress| {
        if start.elapsed() > BAR_DELAY {
            show(progress.stage, progress.done, progress.total);
        }
    })
}

/// Progress of the command's own work.
pub(crate) struct Meter {
    stage: &'static str,
    total: u64,
    /// `None` if there is no terminal to draw on.
    start: Option<Instant>,
}

impl Meter {
    pub(crate) fn new(stage: &'static str, total: u64) -> Self {
        Self { stage, total, start: io::stderr().is_terminal().then(Instant::now) }
    }

    pub(crate) fn set(&self, done: u64) {
        if self.start.is_some_and(|start| start.elapsed() > BAR_DELAY) {
            show(self.stage, done, self.total);
        }
    }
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

//! Watching a simulator's runs from the terminal.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use evenfill_workflow::campaign::{Campaign, Observer, Progress, Stop};
use evenfill_workflow::message::error::{Error, ErrorKind};

use crate::terminal::{self, say};

/// The table has the rest.
const FAILURES_SHOWN: usize = 3;
/// Between lines of progress in a log.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub(crate) struct Monitor {
    is_terminated: Arc<AtomicBool>,
    failures: usize,
    last_line: Instant,
}

impl Monitor {
    /// From now on, Ctrl-C and SIGTERM let the call end its runs and record what they gave. SIGHUP is left alone, so
    /// that `nohup` works.
    pub(crate) fn start() -> Self {
        terminal::defer_interrupt();
        let is_terminated = Arc::<AtomicBool>::default();
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGTERM, is_terminated.clone());
        Self { is_terminated, failures: 0, last_line: Instant::now() }
    }

    fn log(&mut self, progress: Progress) {
        say(progress);
        self.last_line = Instant::now();
    }
}

impl Observer for Monitor {
    fn stop(&mut self) -> Option<Stop> {
        let is_terminated = self.is_terminated.load(Ordering::Relaxed);
        terminal::is_interrupted().then_some(Stop::Interrupt).or(is_terminated.then_some(Stop::Suspend))
    }

    fn progress(&mut self, progress: Progress) {
        if io::stderr().is_terminal() {
            terminal::show_status(progress.to_string());
        } else if self.last_line.elapsed() > LOG_INTERVAL {
            self.log(progress);
        }
    }

    fn failed(&mut self, run: usize, reason: &str) {
        self.failures += 1;
        if self.failures <= FAILURES_SHOWN {
            say(format_args!("run {run} failed: {reason}"));
        }
    }

    fn fitted(&mut self, _: &Campaign, progress: Progress) {
        self.log(progress);
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        terminal::show_status(String::new());
    }
}

/// An interrupt says what has been kept.
pub(crate) fn resumable(error: Error, progress: Progress, table: &Path) -> Error {
    if error.kind() != ErrorKind::Cancelled {
        return error;
    }
    let kept = format!(
        "interrupted with {} run(s) ended, which are in {}; the same call goes on from there",
        progress.ended,
        table.display()
    );
    Error::new(ErrorKind::Cancelled, kept)
}

//! Starting a run's command in the system's shell, and ending everything that it started.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

#[cfg(unix)]
pub(super) use self::unix::{ProcessTree, boot_id, detach, end_marked};
#[cfg(windows)]
pub(super) use self::windows::{ProcessTree, boot_id, detach, end_marked};
use super::folder::{STDERR, STDOUT};

/// Its value is the study's id and the run's folder.
const MARK: &str = "EVENFILL_RUN";
/// How long a program may take to tidy up after SIGTERM, and to vanish once it is killed.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(10);

/// A shell that works in a run's folder, and writes its logs there.
fn shell_in(folder: &Path, shell: &str, mark: &str) -> io::Result<Command> {
    let mut command = Command::new(shell);
    command.current_dir(folder).env(MARK, mark).env("PWD", folder);
    command.stdout(File::create(folder.join(STDOUT))?).stderr(File::create(folder.join(STDERR))?);
    Ok(command)
}

/// Sleeps for a small share of a run's time so far, where nothing can wait for its end with a limit.
fn pause(start: Instant, most: Duration) {
    std::thread::sleep((start.elapsed() / 8).max(Duration::from_micros(200)).min(most));
}

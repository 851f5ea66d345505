//! A run is a job object, which holds every process that the run starts. Windows ends them all if this process dies.

use std::io;
use std::os::windows::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use process_wrap::std::{ChildWrapper, CommandWrap, CreationFlags, JobObject, KillOnDrop};

use super::{GRACE, POLL, pause, shell_in};
use crate::program::folder::EXIT;
use crate::storage::fingerprint::unique;

/// The process gets a hidden console of its own.
const CREATE_NO_WINDOW: u32 = 0x0800_0000;

/// Also keeps the terminal's Ctrl-C from reaching it, which would look like a failure.
pub(in crate::program) fn detach(command: &mut Command) -> &mut Command {
    command.creation_flags(CREATE_NO_WINDOW)
}

/// No run outlives its call, so each call can count as a boot of its own.
pub(in crate::program) fn boot_id() -> String {
    unique()
}

/// The runs of a caller that was killed have ended with it.
pub(in crate::program) fn end_marked(_: &str) {}

pub(in crate::program) struct ProcessTree {
    job: Box<dyn ChildWrapper>,
    folder: PathBuf,
    start: Instant,
}

impl ProcessTree {
    pub(in crate::program) fn spawn(line: &str, folder: &Path, mark: &str, _may_outlive: bool) -> io::Result<Self> {
        let mut shell = shell_in(folder, "cmd.exe", mark)?;
        // Whatever the registry says: no AutoRun commands, `%cd:~,%` works, and `!` is plain. With /s, the outer quotes
        // are all that is stripped.
        shell.raw_arg(format!("/d /e:on /v:off /s /c \"{line}\"")).stdin(Stdio::null());
        let mut command = CommandWrap::from(shell);
        let job = command.wrap(CreationFlags(CREATE_NO_WINDOW)).wrap(KillOnDrop).wrap(JobObject).spawn()?;
        Ok(Self { job, folder: folder.into(), start: Instant::now() })
    }

    /// The exit status, if the shell ends within about so long.
    pub(in crate::program) fn wait(&mut self, most: Duration) -> io::Result<Option<i32>> {
        pause(self.start, most);
        let status = self.job.inner_mut().try_wait()?.map(|status| status.code().unwrap_or(1));
        if let Some(status) = status {
            // Without it, the run only cannot be read again with other patterns.
            let _ = std::fs::write(self.folder.join(EXIT), format!("{status}\n"));
        }
        Ok(status)
    }

    /// Returns once its processes are gone, and so have let go of their files.
    pub(in crate::program) fn end(mut self) {
        let _ = self.job.start_kill();
        let deadline = Instant::now() + GRACE;
        while matches!(self.job.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(POLL);
        }
    }

    /// Ends what a run that has succeeded left behind.
    pub(in crate::program) fn end_leftovers(self) {
        self.end();
    }
}

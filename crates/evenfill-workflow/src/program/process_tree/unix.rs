//! A run leads a process group. On Linux, processes that leave it are found too: by descent, and by a variable in their
//! environment, which also finds the runs of a caller that was killed.

use std::collections::HashSet;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

use rustix::process::{Pid, Signal, kill_process, kill_process_group, test_kill_process_group};

use super::{GRACE, MARK, POLL, pause, shell_in};
use crate::program::folder::EXIT;

/// Ends the run's process group once standard input closes, as it does when this process dies.
const WATCHDOG: &str = "exec 3<&0 </dev/null
{ read -r _ <&3; trap '' TERM; kill -s TERM 0; sleep 2; kill -s KILL 0; } & exec 3<&-
";

/// Also keeps the terminal's Ctrl-C from reaching it, which would look like a failure.
pub(in crate::program) fn detach(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// Only Linux says.
pub(in crate::program) fn boot_id() -> String {
    fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default()
}

/// Ends the processes whose mark starts like this.
pub(in crate::program) fn end_marked(mark: &str) {
    end(None, mark);
}

pub(in crate::program) struct ProcessTree {
    shell: Child,
    mark: String,
    #[cfg(target_os = "linux")]
    pidfd: Option<std::os::fd::OwnedFd>,
    start: Instant,
}

impl ProcessTree {
    /// The shell writes the exit status, so that a run which may outlive this process can be taken up later.
    pub(in crate::program) fn spawn(script: &str, folder: &Path, mark: &str, may_outlive: bool) -> io::Result<Self> {
        let mut command = shell_in(folder, "/bin/sh", mark)?;
        let (watchdog, stdin) = if may_outlive { ("", Stdio::null()) } else { (WATCHDOG, Stdio::piped()) };
        command.arg("-c").arg(format!("{watchdog}( {script}\n)\nstatus=$?; echo $status >{EXIT}; exit $status"));
        let shell = detach(command.stdin(stdin)).spawn()?;
        Ok(Self {
            #[cfg(target_os = "linux")]
            pidfd: rustix::process::pidfd_open(Pid::from_child(&shell), rustix::process::PidfdFlags::empty()).ok(),
            shell,
            mark: mark.into(),
            start: Instant::now(),
        })
    }

    /// The exit status, if the shell ends within about so long.
    pub(in crate::program) fn wait(&mut self, most: Duration) -> io::Result<Option<i32>> {
        self.sleep(most);
        Ok(self.shell.try_wait()?.map(as_shell_gives))
    }

    fn sleep(&self, most: Duration) {
        #[cfg(target_os = "linux")]
        if let (Some(pidfd), Ok(most)) = (&self.pidfd, most.try_into()) {
            use rustix::event::{PollFd, PollFlags, poll};
            let _ = poll(&mut [PollFd::new(pidfd, PollFlags::IN)], Some(&most));
            return;
        }
        pause(self.start, most);
    }

    pub(in crate::program) fn end(mut self) {
        end(Some(&mut self.shell), &self.mark);
    }

    /// Ends what a run that has succeeded left in its group.
    pub(in crate::program) fn end_leftovers(self) {
        Tracer::new(Some(self.shell.id()), "").signal(true);
    }
}

fn as_shell_gives(status: ExitStatus) -> i32 {
    status.signal().map(|signal| 128 + signal).or(status.code()).unwrap_or(1)
}

/// Ends a run, and the processes whose mark starts like this. Without a child, only those.
fn end(mut child: Option<&mut Child>, mark: &str) {
    let group = child.as_ref().map(|child| child.id());
    let mut tracer = Tracer::new(group, mark);
    for is_forced in [false, true] {
        let (deadline, mut is_first) = (Instant::now() + GRACE, true);
        while Instant::now() < deadline {
            // The tree is traced before any signal, since a child whose parent has died shows no descent.
            let is_alive = tracer.trace();
            if std::mem::take(&mut is_first) || is_forced {
                tracer.signal(is_forced);
            }
            let is_reaped = child.as_mut().is_none_or(|child| !matches!(child.try_wait(), Ok(None)));
            if !is_alive && is_reaped {
                return;
            }
            std::thread::sleep(POLL);
        }
        child.iter_mut().for_each(|child| drop(child.kill()));
    }
}

struct Tracer {
    group: Option<u32>,
    entry: Vec<u8>,
    /// Each with its start time, since a process's number may be given out again.
    members: HashSet<(u32, u64)>,
}

struct Process {
    id: u32,
    parent: u32,
    group: u32,
    start: u64,
}

fn pid(id: u32) -> Option<Pid> {
    Pid::from_raw(id.try_into().ok()?)
}

/// `None` for one that has ended. The fields are those of proc_pid_stat(5).
fn process(id: u32) -> Option<Process> {
    let stat = String::from_utf8_lossy(&fs::read(format!("/proc/{id}/stat")).ok()?).into_owned();
    let fields = Vec::from_iter(stat.rsplit_once(')')?.1.split_whitespace());
    let is_alive = !matches!(*fields.first()?, "Z" | "X") && id != std::process::id();
    let found = Process {
        id,
        parent: fields.get(1)?.parse().ok()?,
        group: fields.get(2)?.parse().ok()?,
        start: fields.get(19)?.parse().ok()?,
    };
    is_alive.then_some(found)
}

impl Tracer {
    fn new(group: Option<u32>, mark: &str) -> Self {
        Self { group, entry: format!("{MARK}={mark}").into(), members: HashSet::new() }
    }

    fn is_marked(&self, id: u32) -> bool {
        let environment = fs::read(format!("/proc/{id}/environ")).unwrap_or_default();
        environment.split(|&byte| byte == 0).any(|entry| entry.starts_with(&self.entry))
    }

    /// Finds its processes, and says whether there are any.
    fn trace(&mut self) -> bool {
        let Some(entries) = fs::read_dir("/proc").ok().filter(|_| cfg!(target_os = "linux")) else {
            return self.group.and_then(pid).is_some_and(|group| test_kill_process_group(group).is_ok());
        };
        let ids = entries.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        let is_known = |found: &Process| {
            Some(found.group) == self.group
                || self.members.contains(&(found.id, found.start))
                || self.is_marked(found.id)
        };
        let (mut members, mut others): (Vec<_>, Vec<_>) = ids.filter_map(process).partition(is_known);
        while let Some(place) = others
            .iter()
            .position(|other| members.iter().any(|member| [other.parent, other.group].contains(&member.id)))
        {
            members.push(others.swap_remove(place));
        }
        self.members = members.iter().map(|member| (member.id, member.start)).collect();
        !members.is_empty()
    }

    /// The oldest go first, so that no shell lives to report its command's death as an exit status.
    fn signal(&self, is_forced: bool) {
        let signal = if is_forced { Signal::KILL } else { Signal::TERM };
        if let Some(group) = self.group.and_then(pid) {
            let _ = kill_process_group(group, signal);
        }
        let mut members = Vec::from_iter(self.members.iter().filter_map(|&(id, _)| process(id)));
        members.sort_by_key(|member| (member.start, member.id));
        for member in
            members.iter().filter(|member| Some(member.group) != self.group).filter_map(|member| pid(member.id))
        {
            let _ = kill_process(member, signal);
        }
    }
}

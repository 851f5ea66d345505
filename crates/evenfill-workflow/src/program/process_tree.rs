//! Ending everything that a run started.
//!
//! A run leads a process group. On Linux, processes that leave it are found too: by descent, and by a variable in their
//! environment, which also finds the runs of a caller that was killed.

use std::process::{Child, Command};
use std::time::{Duration, Instant};

/// Its value is the study's id and the run's folder.
pub(super) const MARK: &str = "EVENFILL_RUN";
/// How long a program may take to tidy up after SIGTERM, and to vanish after SIGKILL.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(10);

/// Also keeps the terminal's Ctrl-C from reaching it, which would look like a failure.
pub(super) fn detach(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// Ends a run, and the processes whose mark starts like this. Without a child, only those.
pub(super) fn end(mut child: Option<&mut Child>, mark: &str) {
    let group = child.as_ref().map(|child| child.id());
    let mut tree = tree::Tree::new(group, mark);
    for is_forced in [false, true] {
        let (deadline, mut is_first) = (Instant::now() + GRACE, true);
        while Instant::now() < deadline {
            // The tree is traced before any signal, since a child whose parent has died shows no descent.
            let is_alive = tree.trace();
            if std::mem::take(&mut is_first) || is_forced {
                tree.signal(is_forced);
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

/// Ends what a run that has exited left in its group.
pub(super) fn end_group(child: &Child) {
    tree::Tree::new(Some(child.id()), "").signal(true);
}

/// Waits until the child exits, or about so long.
pub(super) struct Sleeper {
    #[cfg(target_os = "linux")]
    pidfd: Option<std::os::fd::OwnedFd>,
    start: Instant,
}

impl Sleeper {
    pub(super) fn on(_child: &Child) -> Self {
        Self {
            #[cfg(target_os = "linux")]
            pidfd: rustix::process::pidfd_open(
                rustix::process::Pid::from_child(_child),
                rustix::process::PidfdFlags::empty(),
            )
            .ok(),
            start: Instant::now(),
        }
    }

    pub(super) fn sleep(&self, most: Duration) {
        #[cfg(target_os = "linux")]
        if let (Some(pidfd), Ok(most)) = (&self.pidfd, most.try_into()) {
            use rustix::event::{PollFd, PollFlags, poll};
            let _ = poll(&mut [PollFd::new(pidfd, PollFlags::IN)], Some(&most));
            return;
        }
        std::thread::sleep((self.start.elapsed() / 8).max(Duration::from_micros(200)).min(most));
    }
}

#[cfg(unix)]
mod tree {
    use std::collections::HashSet;
    use std::fs;

    use rustix::process::{Pid, Signal, kill_process, kill_process_group, test_kill_process_group};

    pub(super) struct Tree {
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

    impl Tree {
        pub(super) fn new(group: Option<u32>, mark: &str) -> Self {
            Self { group, entry: format!("{}={mark}", super::MARK).into(), members: HashSet::new() }
        }

        fn is_marked(&self, id: u32) -> bool {
            let environment = fs::read(format!("/proc/{id}/environ")).unwrap_or_default();
            environment.split(|&byte| byte == 0).any(|entry| entry.starts_with(&self.entry))
        }

        /// Finds its processes, and says whether there are any.
        pub(super) fn trace(&mut self) -> bool {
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
        pub(super) fn signal(&self, is_forced: bool) {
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
}

#[cfg(not(unix))]
mod tree {
    use std::process::{Command, Stdio};

    pub(super) struct Tree(Option<u32>);

    impl Tree {
        pub(super) fn new(root: Option<u32>, _: &str) -> Self {
            Self(root)
        }

        pub(super) fn trace(&mut self) -> bool {
            false
        }

        pub(super) fn signal(&self, _: bool) {
            if let Some(root) = self.0 {
                let mut taskkill = Command::new("taskkill");
                let _ = taskkill
                    .args(["/T", "/F", "/PID", &root.to_string()])
                    .stdout(Stdio::null())
                    .stderr(Stdio::null())
                    .status();
            }
        }
    }
}

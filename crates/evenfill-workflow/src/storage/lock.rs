//! A file that one holder has to itself, among processes and within one. The lock ends with its process.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A POSIX lock belongs to a whole process, and closing any descriptor of its file releases it. So a second holder in
/// this process is turned away before it opens the file.
static HELD: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn held() -> MutexGuard<'static, Vec<PathBuf>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) struct LockedFile {
    pub(crate) file: File,
    /// False on a file system that has no locks, as Lustre may be mounted.
    pub(crate) is_enforced: bool,
    /// It is dropped after the file is closed.
    _entry: Entry,
}

struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        held().retain(|path| *path != self.0);
    }
}

impl LockedFile {
    /// Opens or makes the file at a canonical path, to read and write. `None` if it has another holder.
    pub(crate) fn open(path: &Path) -> io::Result<Option<Self>> {
        let entry = {
            let mut paths = held();
            if paths.iter().any(|other| other == path) {
                return Ok(None);
            }
            paths.push(path.into());
            Entry(path.into())
        };
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        Ok(match try_lock(&file) {
            Ok(false) => None,
            outcome => Some(Self { file, is_enforced: outcome.is_ok(), _entry: entry }),
        })
    }
}

/// Unlike `flock`'s, this lock is not inherited by a pool's forked workers, which may outlive a killed caller.
#[cfg(unix)]
fn try_lock(file: &File) -> io::Result<bool> {
    use rustix::io::Errno;
    match rustix::fs::fcntl_lock(file, rustix::fs::FlockOperation::NonBlockingLockExclusive) {
        Ok(()) => Ok(true),
        Err(Errno::AGAIN | Errno::ACCESS) => Ok(false),
        Err(error) => Err(error.into()),
    }
}

#[cfg(not(unix))]
fn try_lock(file: &File) -> io::Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(std::fs::TryLockError::WouldBlock) => Ok(false),
        Err(std::fs::TryLockError::Error(error)) => Err(error),
    }
}

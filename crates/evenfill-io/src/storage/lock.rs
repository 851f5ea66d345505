//! A file that one holder has to itself, among processes and within one. The lock ends with its process.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::place::canonical;

/// A POSIX lock belongs to a whole process, and closing any descriptor of its file releases it. So a second holder in
/// this process is turned away before it opens the file.
static HELD: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn held() -> MutexGuard<'static, Vec<PathBuf>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether this process has it locked, and so must not open it again.
pub fn is_held(path: &Path) -> bool {
    let is_it =
        |locked: &PathBuf| locked.file_name() == path.file_name() && canonical(path).is_ok_and(|path| path == *locked);
    held().iter().any(is_it)
}

pub struct LockedFile {
    pub file: File,
    /// False on a file system that has no locks, as Lustre may be mounted.
    pub is_enforced: bool,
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
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        let entry = {
            let mut paths = held();
            if paths.iter().any(|other| other == path) {
                return Ok(None);
            }
            paths.push(path.into());
            Entry(path.into())
        };
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false);
        Ok(open_alone(path, &mut options)?.map(|(file, is_enforced)| Self { file, is_enforced, _entry: entry }))
    }
}

/// Unlike `flock`'s, this lock is not inherited by a pool's forked workers, which may outlive a killed caller.
#[cfg(unix)]
fn open_alone(path: &Path, options: &mut OpenOptions) -> io::Result<Option<(File, bool)>> {
    use rustix::io::Errno;
    let file = options.open(path)?;
    Ok(match rustix::fs::fcntl_lock(&file, rustix::fs::FlockOperation::NonBlockingLockExclusive) {
        Err(Errno::AGAIN | Errno::ACCESS) => None,
        outcome => Some((file, outcome.is_ok())),
    })
}

/// Others may read and delete it, but not open it to write. A lock on Windows would bar readers too, such as a backup
/// or the copying of its folder for a run.
#[cfg(windows)]
fn open_alone(path: &Path, options: &mut OpenOptions) -> io::Result<Option<(File, bool)>> {
    use super::sharing;
    const FILE_SHARE_READ: u32 = 1;
    const FILE_SHARE_DELETE: u32 = 4;
    std::os::windows::fs::OpenOptionsExt::share_mode(options, FILE_SHARE_READ | FILE_SHARE_DELETE);
    match sharing::patiently(|| options.open(path)) {
        Err(error) if sharing::is_in_use(&error) => Ok(None),
        file => Ok(Some((file?, true))),
    }
}

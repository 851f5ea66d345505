//! Files that another program has open. Windows then refuses to write or replace them.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// A virus scanner or an indexer opens each new file for a moment. A spreadsheet keeps it, and is not waited for.
const PATIENCE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(10);

const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;

pub(super) fn is_in_use(error: &io::Error) -> bool {
    cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Tries again for a while, as long as the file is in use.
pub(super) fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match attempt() {
            Err(error) if is_in_use(&error) && Instant::now() < deadline => std::thread::sleep(POLL),
            outcome => return outcome,
        }
    }
}

/// For a target that is known to be writable. Windows says that access is denied if it is open.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    patiently(|| {
        std::fs::rename(from, to).map_err(|error| match error.raw_os_error() {
            Some(ERROR_ACCESS_DENIED) if cfg!(windows) => io::Error::from_raw_os_error(ERROR_SHARING_VIOLATION),
            _ => error,
        })
    })
}

/// What to do about a file that cannot be written.
pub(super) fn remedy(error: &io::Error, otherwise: &'static str) -> &'static str {
    if is_in_use(error) { "close it in the program that has it open, or name another file" } else { otherwise }
}

#[cfg(all(test, windows))]
mod tests {
    use std::fs::{self, File};
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    #[test]
    fn a_file_that_is_let_go_of_meanwhile_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        fs::write(&old, "old").and_then(|()| fs::write(&new, "new")).unwrap();
        let mut scanner = Some(File::options().read(true).share_mode(1).open(&old).unwrap());
        assert!(is_in_use(&rename(&new, &old).unwrap_err()));
        let mut attempts = 0;
        let attempt = || {
            attempts += 1;
            let outcome = File::options().write(true).open(&old);
            scanner = None;
            outcome
        };
        patiently(attempt).unwrap();
        rename(&new, &old).unwrap();
        assert_eq!((attempts, fs::read_to_string(&old).unwrap().as_str()), (2, "new"));
    }
}

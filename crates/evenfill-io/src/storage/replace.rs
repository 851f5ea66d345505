//! A file's new content, kept apart until it is whole.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::fingerprint::fingerprint;
use super::{attributes, durable, sharing};

/// Temporary files that an interrupt must remove, since it runs no destructors.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file. No file can appear or change while the result is held.
pub fn abandon() -> impl Sized {
    let paths = unfinished();
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    paths
}

pub(super) struct Replacement {
    temporary: TempPath,
    pub(super) target: PathBuf,
    /// The old file, if a new one could not stand in for it: it has other names, an owner or attributes
    /// that cannot be given away, or a folder that takes no new files.
    irreplaceable: Option<File>,
}

impl Replacement {
    /// With the file to write the content to.
    pub(super) fn begin(target: PathBuf) -> io::Result<(Self, File)> {
        let folder = target.parent().unwrap_or(&target);
        if !target.try_exists()? {
            let (file, temporary) = temporary_in(folder, &target, false)?;
            return Ok((Self { temporary, target, irreplaceable: None }, file));
        }
        // Renaming would get round this, and so would being root.
        if fs::metadata(&target)?.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let old = sharing::patiently(|| File::options().write(true).open(&target))?;
        let ((file, temporary), is_alike) = match temporary_in(folder, &target, true) {
            Ok(made) => {
                let is_alike = attributes::transfer(&old, &made.0).unwrap_or(false);
                (made, is_alike)
            }
            Err(_) => (temporary_in(&std::env::temp_dir(), &target, true)?, false),
        };
        Ok((Self { temporary, target, irreplaceable: (!is_alike).then_some(old) }, file))
    }

    /// The content must be synced and closed by now.
    pub(super) fn complete(mut self) -> io::Result<()> {
        if let Some(old) = self.irreplaceable {
            return copy_into(old, &self.temporary);
        }
        match sharing::rename(&self.temporary, &self.target) {
            Ok(()) => self.temporary.disable_cleanup(true),
            // A file that is mounted on its own, as into a container.
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
                copy_into(File::options().write(true).open(&self.target)?, &self.temporary)?;
            }
            Err(error) => return Err(error),
        }
        durable::sync_name(&self.target);
        Ok(())
    }
}

fn prefix_for(target: &Path) -> String {
    format!(".evenfill-{:.8}-", fingerprint([target.file_name().unwrap_or_default().as_encoded_bytes()]))
}

/// Removes what killed processes left of their attempts to replace this file. The caller must be its only writer.
pub fn remove_unfinished(target: &Path) {
    let prefix = prefix_for(target);
    let entries = target.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&prefix)) {
        let _ = fs::remove_file(entry.path());
    }
}

fn temporary_in(folder: &Path, target: &Path, _is_private: bool) -> io::Result<(File, TempPath)> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if _is_private { 0o600 } else { 0o666 });
    let create = |path: &Path| options.write(true).create_new(true).open(path);
    let mut paths = unfinished();
    let (file, temporary) = tempfile::Builder::new().prefix(&prefix_for(target)).make_in(folder, create)?.into_parts();
    // A Python session may write any number of files.
    paths.retain(|path| path.exists());
    paths.push(temporary.to_path_buf());
    Ok((file, temporary))
}

/// The part past the old end goes first, so that a full disk leaves the old content whole. An
/// interrupt waits until the copy is done.
fn copy_into(mut old: File, content: &Path) -> io::Result<()> {
    let (_uninterrupted, mut new) = (unfinished(), File::open(content)?);
    let (old_length, length) = (old.metadata()?.len(), new.metadata()?.len());
    let mut copy = |old: &mut File, start: u64, end: u64| {
        old.seek(SeekFrom::Start(start))?;
        new.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.by_ref().take(end.saturating_sub(start)), old)
    };
    if let Err(error) = copy(&mut old, old_length, length).and_then(|_| durable::sync(&old)) {
        return old.set_len(old_length).and(Err(error));
    }
    copy(&mut old, 0, old_length.min(length))?;
    old.set_len(length)?;
    durable::sync_and_close(old)
}

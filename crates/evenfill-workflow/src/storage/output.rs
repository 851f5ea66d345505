//! Outputs that are replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use tempfile::TempPath;

use crate::message::error::{Error, ErrorKind, Result};

/// Temporary files that an interrupt must remove, since it runs no destructors.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file. No new one can appear while the result is held.
pub fn abandon() -> impl Sized {
    let paths = unfinished();
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
    paths
}

/// Standard output, or a temporary file that takes its target's place on [`finish`](Self::finish).
pub struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    replacement: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Call this before long work, so that a bad path is refused at once.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new(io::stdout(), None));
        }
        Self::open_file(path).map_err(|error| {
            let cause =
                format!("cannot write {}: {error}; name a file in a folder that you can write to", path.display());
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })
    }

    pub fn open_if(path: Option<&Path>) -> Result<Option<Self>> {
        path.map(Self::open).transpose()
    }

    fn open_file(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            // A device or a pipe cannot be replaced, and a folder fails here.
            return Ok(Self::new(File::options().write(true).open(path)?, None));
        }
        // Through a link, it is the file pointed to that is replaced.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target);
        fs::metadata(folder)?;
        let mut paths = unfinished();
        let temporary = tempfile::Builder::new().prefix(".evenfill-").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        // A Python session may write any number of files.
        paths.retain(|path| path.exists());
        paths.push(temporary.to_path_buf());
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok(Self::new(file, Some((temporary, target))))
    }

    fn new(writer: impl Write + Send + 'static, replacement: Option<(TempPath, PathBuf)>) -> Self {
        Self { writer: BufWriter::with_capacity(1 << 16, Box::new(writer)), replacement }
    }

    pub fn write_json(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer_pretty(&mut *self, value).map_err(io::Error::from)?;
        writeln!(self)?;
        Ok(self.flush()?)
    }

    /// Flushes too, so that of several files none is replaced until all are written.
    pub fn write_text(mut self, text: &str) -> Result<Self> {
        self.write_all(text.as_bytes())?;
        self.flush()?;
        Ok(self)
    }

    pub fn finish(mut self) -> Result<()> {
        self.writer.flush()?;
        drop(self.writer);
        if let Some((temporary, target)) = self.replacement {
            temporary.persist(&target).map_err(|error| {
                Error::new(ErrorKind::System, format!("cannot replace {}: {}", target.display(), error.error))
            })?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Whether two paths name one file, or one stream.
pub(crate) fn is_same_place(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    // Standard output and standard error may well be one terminal.
    a == b || (resolved(a) == resolved(b) && (a.is_file() || !a.exists()))
}

/// The file's extension in lower case, or "" if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

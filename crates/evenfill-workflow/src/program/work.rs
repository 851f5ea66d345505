//! The folder that has the runs' folders. None of those is ever reused or removed, so no run can read what another left.
//!
//! A hidden file in each names its study and what was run. A later call that finds the program's exit status beside it
//! takes the result from there, instead of making the run again.

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::Program;
use super::folder::{CLAIM, Files, Folder, INPUTS};
use crate::campaign::Session;
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::words::{Setting, words};
use crate::storage::place::{shown, with_suffix};

/// Where the folders go if there is no checkpoint to put them beside.
const DEFAULT_WORK: &str = "evenfill-runs";

pub(super) struct Work {
    pub(super) root: PathBuf,
    pub(super) study: String,
    /// Whether a folder's name has its run's number. A run that is made by itself has none.
    is_numbered: bool,
    /// By their keys, the folders of this study whose outcomes may still be of use.
    earlier: Mutex<HashMap<String, Vec<Folder>>>,
}

impl Work {
    pub(super) fn open(program: &Program, session: &Session<'_>) -> Result<Self> {
        let root = match (&program.work, session.checkpoint) {
            (Some(work), _) => work.clone(),
            (None, Some(checkpoint)) => with_suffix(checkpoint, ".work"),
            (None, None) => std::path::absolute(DEFAULT_WORK)?,
        };
        let root = fs::create_dir_all(&root).and_then(|()| root.canonicalize()).map_err(|error| {
            let cause =
                words![format!("cannot make the folder {}: {error}; name another with ", shown(&root)), Setting::Work];
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })?;
        let mut earlier = HashMap::<_, Vec<_>>::new();
        for entry in session.checkpoint.and_then(|_| fs::read_dir(&root).ok()).into_iter().flatten().flatten() {
            let claim = fs::read_to_string(entry.path().join(CLAIM)).unwrap_or_default();
            if let [study, key, ref fate @ ..] = Vec::from_iter(claim.split_whitespace())[..]
                && study == session.id
                && fate.last() != Some(&"closed")
            {
                earlier
                    .entry(key.to_owned())
                    .or_default()
                    .push(Folder { path: entry.path(), is_rejected: !fate.is_empty() });
            }
        }
        Ok(Self { root, study: session.id.into(), is_numbered: session.workers > 0, earlier: earlier.into() })
    }

    /// A folder of an earlier call that did the same.
    pub(super) fn take_earlier(&self, key: &str) -> Option<Folder> {
        self.earlier.lock().unwrap_or_else(PoisonError::into_inner).get_mut(key)?.pop()
    }

    /// Those that no run has taken, and whose outcomes were never recorded.
    pub(super) fn take_unclaimed(&self) -> Vec<Folder> {
        let mut earlier = self.earlier.lock().unwrap_or_else(PoisonError::into_inner);
        earlier.drain().flat_map(|(_, folders)| folders).filter(|folder| !folder.is_rejected).collect()
    }

    /// A new folder with the run's files: `run-0007`, or if that is taken `run-0007-2` and so on.
    pub(super) fn prepare(&self, row: usize, program: &Program, files: &Files, key: &str) -> Result<Folder> {
        let stem = if self.is_numbered { format!("run-{:04}", row + 1) } else { format!("run-{:.10}", self.study) };
        let make = || {
            let (mut path, mut attempt) = (self.root.join(&stem), 1);
            while let Err(error) = fs::create_dir(&path) {
                if error.kind() != io::ErrorKind::AlreadyExists {
                    return Err(error);
                }
                attempt += 1;
                path.set_file_name(format!("{stem}-{attempt}"));
            }
            self.furnish(&path, program, files)?;
            fs::write(path.join(CLAIM), format!("{} {key}\n", self.study))?;
            Ok(Folder { path, is_rejected: false })
        };
        make().map_err(|error| self.unwritable(error))
    }

    pub(super) fn unwritable(&self, error: io::Error) -> Error {
        let cause = format!("cannot set up a run in {}: {error}; mend that, and repeat the call", shown(&self.root));
        Error::new(ErrorKind::System, cause).because(error)
    }

    fn furnish(&self, folder: &Path, program: &Program, files: &Files) -> io::Result<()> {
        fs::write(folder.join(INPUTS), &files.inputs)?;
        for source in &program.copies {
            self.copy(source, &folder.join(source.file_name().unwrap_or_default()), &mut Vec::new())?;
        }
        // An old results file among the copies would pass for this run's.
        if let Some(results) = program.outputs.file.as_ref().filter(|_| !program.copies.is_empty()) {
            let _ = fs::remove_file(folder.join(results));
        }
        for (template, bytes) in program.templates.iter().zip(&files.templates) {
            fs::write(folder.join(&template.name), bytes)?;
            fs::set_permissions(folder.join(&template.name), template.permissions.clone())?;
        }
        Ok(())
    }

    /// Follows links, so that no run can write through one into the original. `above` are the folders on the way here.
    fn copy(&self, source: &Path, target: &Path, above: &mut Vec<PathBuf>) -> io::Result<()> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", shown(source)));
        if source.is_file() {
            return fs::copy(source, target).map(drop).map_err(named);
        }
        // A broken link or a pipe inside a folder has nothing to copy.
        if !source.is_dir() && !above.is_empty() {
            return Ok(());
        }
        let real = source.canonicalize().map_err(named)?;
        if real == self.root || above.contains(&real) {
            return Ok(());
        }
        fs::create_dir(target)?;
        above.push(real);
        for entry in fs::read_dir(source).map_err(named)? {
            let entry = entry?;
            self.copy(&entry.path(), &target.join(entry.file_name()), above)?;
        }
        above.pop();
        Ok(())
    }
}

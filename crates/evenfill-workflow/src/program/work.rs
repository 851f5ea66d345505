//! The folder that has the runs' folders. None of those is ever reused or removed, so no run can read what another left.
//!
//! A hidden file in each names its study and what was run. A later call that finds the program's exit status beside it
//! takes the result from there, instead of making the run again.

use std::collections::HashMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Program;
use super::folder::{CLAIM, Exit, Files, Folder, INPUTS, REJECTED};
use super::template::Template;
use crate::campaign::{Cause, Failure, Fingerprints, Outcome, Session, Values};
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::notes::Context;
use crate::message::words::{Setting, words};
use crate::storage::fingerprint::fingerprint;
use crate::storage::lock;
use crate::storage::place::{canonical, is_unc, shown, with_suffix};

/// Where the folders go if there is no checkpoint to put them beside.
const DEFAULT_WORK: &str = "evenfill-runs";
/// A larger file is known by its length and its time, and not read.
const MAX_DIGESTED: u64 = 1 << 20;
/// No process starts in a folder of 260 characters on Windows, and a run's own name takes some.
const MAX_WINDOWS_ROOT: usize = 230;

pub(super) struct Work {
    pub(super) root: PathBuf,
    pub(super) study: String,
    /// Whether a later call could take up runs that outlive this one.
    pub(super) is_resumable: bool,
    /// A fingerprint of where the runs are made.
    place: String,
    /// One for each file or folder that is copied.
    copies: Vec<(String, String)>,
    /// Whether a folder's name has its run's number. A run that is made by itself has none.
    is_numbered: bool,
    /// The folders of this study's earlier calls, by their keys.
    earlier: Mutex<HashMap<String, Vec<Earlier>>>,
}

struct Earlier {
    folder: Folder,
    /// Whether it may stand for a pending run.
    is_usable: bool,
}

impl Work {
    /// Fails, before it makes any folder, if no run of this session could work.
    pub(super) fn open(program: &Program, session: &Session<'_>, place: &str, context: Context<'_>) -> Result<Self> {
        program.check(session, context)?;
        let root = match (&program.work, session.checkpoint) {
            (Some(work), _) => work.clone(),
            (None, Some(checkpoint)) => with_suffix(checkpoint, ".work"),
            (None, None) => std::path::absolute(DEFAULT_WORK)?,
        };
        let root = make_root(&root).map_err(|error| {
            let cause =
                words![format!("cannot use the folder {}: {error}; name another with ", shown(&root)), Setting::Work];
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })?;
        // A folder that has the study's own files changes all the time.
        let is_stable = |copy: &&PathBuf| {
            let own = session.checkpoint.map(|checkpoint| [checkpoint, &root]);
            own.zip(canonical(copy).ok()).is_some_and(|(own, copy)| !own.iter().any(|path| path.starts_with(&copy)))
        };
        let named = |copy: &PathBuf| (copy.file_name().unwrap_or_default().display().to_string(), digest(copy));
        let work = Self {
            copies: program.copies.iter().filter(is_stable).map(named).collect(),
            root,
            study: session.id.into(),
            is_resumable: session.checkpoint.is_some(),
            place: fingerprint([place.as_bytes()]),
            is_numbered: session.workers > 0,
            earlier: Mutex::default(),
        };
        if work.is_resumable {
            work.find_earlier();
        }
        Ok(work)
    }

    fn copies_digest(&self) -> String {
        fingerprint(self.copies.iter().map(|(_, digest)| digest.as_bytes()))
    }

    fn earlier(&self) -> MutexGuard<'_, HashMap<String, Vec<Earlier>>> {
        self.earlier.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn find_earlier(&self) {
        let present_copies = self.copies_digest();
        for entry in fs::read_dir(&self.root).into_iter().flatten().flatten() {
            let claim = fs::read_to_string(entry.path().join(CLAIM)).unwrap_or_default();
            if let [study, key, place, copies, ref fates @ ..] = Vec::from_iter(claim.split_whitespace())[..]
                && study == self.study
            {
                let is_rejected = fates.last() == Some(&REJECTED);
                let is_usable =
                    if is_rejected { copies == present_copies } else { fates.is_empty() && place == self.place };
                let earlier = Earlier { folder: Folder { path: entry.path(), is_rejected }, is_usable };
                self.earlier().entry(key.to_owned()).or_default().push(earlier);
            }
        }
    }

    pub(super) fn fingerprints(&self, program: &Program) -> Fingerprints {
        let template = |template: &Template| (template.name.display().to_string(), template.fingerprint());
        let mut sources = vec![("the command".into(), program.script.fingerprint())];
        sources.extend(program.templates.iter().map(template).chain(self.copies.iter().cloned()));
        Fingerprints { sources, reading: program.outputs.fingerprint() }
    }

    /// A folder of an earlier call that did the same, and whose outcome was never recorded or was rejected.
    pub(super) fn take_earlier(&self, key: &str) -> Option<Folder> {
        let mut earlier = self.earlier();
        let alike = earlier.get_mut(key)?;
        Some(alike.remove(alike.iter().position(|earlier| earlier.is_usable)?).folder)
    }

    /// Those that no run has taken, and whose outcomes were never recorded.
    pub(super) fn take_unclaimed(&self) -> Vec<Folder> {
        let all = std::mem::take(&mut *self.earlier()).into_values().flatten();
        all.filter(|earlier| earlier.is_usable && !earlier.folder.is_rejected).map(|earlier| earlier.folder).collect()
    }

    /// What the last folder of a run that has ended gives now. A run that its user marked as failed stays so. A folder
    /// that can be read joins `unrecorded`.
    pub(super) fn read_again(
        &self,
        program: &Program,
        row: usize,
        inputs: &Values,
        has_failed: bool,
        unrecorded: &mut HashMap<usize, Folder>,
    ) -> Option<Result<Outcome, Failure>> {
        let key = program.fill(inputs).ok()?.key();
        let earlier = self.earlier();
        let alike = Vec::from_iter(earlier.get(&key)?.iter().map(|earlier| &earlier.folder));
        let numbers = |folder: &Folder| {
            let name = folder.path.file_name().unwrap_or_default().to_string_lossy();
            Vec::from_iter(name.split('-').filter_map(|part| part.parse::<usize>().ok()))
        };
        // The table may have been sorted, so the run's number counts only between repeats of one run.
        let has_repeats = alike.iter().any(|folder| numbers(folder).first() != numbers(alike[0]).first());
        let own = alike.into_iter().filter(|folder| !has_repeats || numbers(folder).first() == Some(&(row + 1)));
        let mut folder =
            own.max_by_key(|folder| numbers(folder)).filter(|folder| folder.is_rejected || !has_failed)?.clone();
        let exit = folder.exit().filter(|&exit| exit == Exit::Status(0))?;
        Some(match folder.conclude(exit, program, inputs) {
            Outcome::Failed(failure, _) if failure.cause != Cause::Declared => Err(failure),
            outcome => {
                unrecorded.insert(row, folder);
                Ok(outcome)
            }
        })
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
            self.populate(&path, program, files)?;
            fs::write(path.join(CLAIM), format!("{} {key} {} {}\n", self.study, self.place, self.copies_digest()))?;
            Ok(Folder { path, is_rejected: false })
        };
        make().map_err(|error| self.unwritable(error))
    }

    pub(super) fn unwritable(&self, error: io::Error) -> Error {
        let cause = format!("cannot set up a run in {}: {error}; mend that, and repeat the call", shown(&self.root));
        Error::new(ErrorKind::System, cause).because(error)
    }

    fn populate(&self, folder: &Path, program: &Program, files: &Files) -> io::Result<()> {
        fs::write(folder.join(INPUTS), &files.inputs)?;
        for source in &program.copies {
            self.copy(source, &folder.join(source.file_name().unwrap_or_default()), &mut Vec::new())?;
        }
        // An old results file among the copies would pass for this run's.
        if let Some(results) = program.outputs.file.as_ref().filter(|_| !program.copies.is_empty()) {
            let _ = fs::remove_file(folder.join(results));
        }
        for (template, bytes) in program.templates.iter().zip(&files.templates) {
            // Its copy may be read-only.
            let _ = fs::remove_file(folder.join(&template.name));
            fs::write(folder.join(&template.name), bytes)?;
            fs::set_permissions(folder.join(&template.name), template.permissions.clone())?;
        }
        Ok(())
    }

    /// Follows links, so that no run can write through one into the original. `above` are the folders on the way here.
    fn copy(&self, source: &Path, target: &Path, above: &mut Vec<PathBuf>) -> io::Result<()> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", shown(source)));
        // Copying the study's own journal would release its lock.
        if lock::is_held(source) {
            return Ok(());
        }
        if source.is_file() {
            return fs::copy(source, target).map(drop).map_err(named);
        }
        // A broken link or a pipe inside a folder has nothing to copy.
        if !source.is_dir() && !above.is_empty() {
            return Ok(());
        }
        let real = canonical(source).map_err(named)?;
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

/// Gives its canonical path. In a folder that has no drive letter, `cmd.exe` would run the command in the system's.
fn make_root(path: &Path) -> io::Result<PathBuf> {
    let checked = |path: PathBuf| {
        if cfg!(windows) && (is_unc(&path) || path.to_string_lossy().encode_utf16().count() > MAX_WINDOWS_ROOT) {
            let cause =
                format!("cmd.exe needs a path that has a drive letter and at most {MAX_WINDOWS_ROOT} characters");
            return Err(io::Error::other(cause));
        }
        Ok(path)
    };
    fs::create_dir_all(checked(std::path::absolute(path)?)?)?;
    checked(canonical(path)?)
}

/// A fingerprint of a file, or of a folder's files. Links to other folders are not followed.
fn digest(path: &Path) -> String {
    let Ok(entries) = fs::read_dir(path) else {
        return match fs::metadata(path).ok().filter(fs::Metadata::is_file) {
            Some(file) if file.len() <= MAX_DIGESTED => fingerprint([&fs::read(path).unwrap_or_default()[..]]),
            Some(file) => fingerprint([format!("{} {:?}", file.len(), file.modified().ok()).as_bytes()]),
            None => String::new(),
        };
    };
    let inner = entries.flatten().filter(|entry| !(entry.path().is_symlink() && entry.path().is_dir()));
    let mut parts =
        Vec::from_iter(inner.map(|entry| format!("{} {}", entry.file_name().display(), digest(&entry.path()))));
    parts.sort();
    fingerprint(parts.iter().map(String::as_bytes))
}

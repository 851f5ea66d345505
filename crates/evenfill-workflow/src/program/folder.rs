//! The runs' folders. None is ever reused or removed, so no run can read what another left.
//!
//! A hidden file in each names its study and what was run. A later call that finds the program's exit status beside it
//! takes the result from there, instead of making the run again.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::Program;
use crate::campaign::{Cause, Failure, Outcome, Session, Value, Values, abridged};
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::text::short;
use crate::message::words::{Setting, words};
use crate::storage::decode::unmarked_utf16;
use crate::storage::fingerprint::fingerprint;
use crate::storage::place::{shown, with_suffix};

const INPUTS: &str = "run.json";
pub(super) const STDOUT: &str = "stdout.log";
pub(super) const STDERR: &str = "stderr.log";
/// The study and the key on its first line, and then a word once the outcome is recorded.
const CLAIM: &str = ".evenfill";
/// The shell writes the command's exit status here.
pub(super) const EXIT: &str = ".evenfill-exit";
pub(super) const RESERVED: [&str; 5] = [INPUTS, STDOUT, STDERR, CLAIM, EXIT];
/// Where the folders go if there is no checkpoint to put them beside.
const DEFAULT_WORK: &str = "evenfill-runs";
/// Only the end of a longer output is read.
const MAX_OUTPUT: u64 = 256 << 20;
const TAIL_LINES: usize = 4;
const TAIL_LETTERS: usize = 400;

/// What one run is given.
pub(super) struct Files {
    pub(super) script: String,
    templates: Vec<Vec<u8>>,
    inputs: String,
}

impl Files {
    pub(super) fn new(script: String, templates: Vec<Vec<u8>>, inputs: &Values) -> Self {
        let member = |(name, value): &(String, Value)| {
            let value = if let Value::Spelled(_, number) = value { &Value::Real(*number) } else { value };
            format!("{}: {}", serde_json::Value::from(name.as_str()), serde_json::to_string(value).unwrap_or_default())
        };
        Self { script, templates, inputs: format!("{{{}}}\n", Vec::from_iter(inputs.iter().map(member)).join(", ")) }
    }

    /// Equal for runs that do the same. `place` says where they are made.
    pub(super) fn key(&self, place: &str) -> String {
        fingerprint(
            [place, &self.script, &self.inputs]
                .map(str::as_bytes)
                .into_iter()
                .chain(self.templates.iter().map(Vec::as_slice)),
        )
    }
}

/// How a run's command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    /// As a shell gives it, with 128 added to a signal's number.
    Status(i32),
    TimedOut,
    /// In a scheduler's words.
    Other(&'static str),
}

pub(super) struct Work {
    pub(super) root: PathBuf,
    pub(super) study: String,
    /// Whether a folder's name has its run's number. A run that is made by itself has none.
    is_numbered: bool,
    /// By their keys, the folders of this study whose outcomes may still be of use.
    earlier: Mutex<HashMap<String, Vec<Folder>>>,
}

pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// Its output was recorded as unreadable or as failing a test, and other patterns or formulas may accept it.
    pub(super) is_rejected: bool,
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

impl Folder {
    /// What the shell wrote once the command had ended.
    pub(super) fn exit(&self) -> Option<Exit> {
        match fs::read_to_string(self.path.join(EXIT)).ok()?.strip_suffix('\n')? {
            "timeout" => Some(Exit::TimedOut),
            status => status.parse().ok().map(Exit::Status),
        }
    }

    /// The outcome of a folder that was rejected, if it is now a result.
    pub(super) fn reread(&self, program: &Program, inputs: &Values) -> Option<Outcome> {
        Some(self.outcome(self.exit()?, program, inputs)).filter(|outcome| !matches!(outcome, Outcome::Failed(..)))
    }

    /// Keeps later calls from taking it for an outcome that was never recorded. If this write is lost, a run that its
    /// user asks for again is read once more instead.
    pub(super) fn close(&self) {
        let word = if self.is_rejected { "rejected\n" } else { "closed\n" };
        let _ = File::options()
            .append(true)
            .open(self.path.join(CLAIM))
            .and_then(|mut claim| claim.write_all(word.as_bytes()));
    }

    /// Also notes whether other patterns or formulas could give another outcome.
    pub(super) fn conclude(&mut self, exit: Exit, program: &Program, inputs: &Values) -> Outcome {
        let outcome = self.outcome(exit, program, inputs);
        self.is_rejected = exit == Exit::Status(0) && matches!(outcome, Outcome::Failed(..));
        outcome
    }

    fn outcome(&self, exit: Exit, program: &Program, inputs: &Values) -> Outcome {
        let failed = |cause: Cause, reason: String| Outcome::Failed(Failure::new(cause, reason), Vec::new());
        let results = program.outputs.file.as_deref().unwrap_or(Path::new(STDOUT));
        let mut outcome = match exit {
            Exit::Status(0) => match end_of(&self.path.join(results), MAX_OUTPUT) {
                Ok((text, is_whole)) => program.outputs.read(&text, is_whole, inputs),
                Err(error) => failed(Cause::Unreadable, format!("{} cannot be read: {error}", results.display())),
            },
            Exit::Status(status @ (126 | 127)) => {
                failed(Cause::NotStarted, format!("the command could not be run (exit status {status})"))
            }
            Exit::Status(status @ 129..=192) => {
                failed(Cause::Error, format!("it was ended by signal {} (exit status {status})", status - 128))
            }
            Exit::Status(status) => failed(Cause::Error, format!("it ended with exit status {status}")),
            Exit::TimedOut => failed(
                Cause::Error,
                format!("it timed out after {} s", short(program.timeout.unwrap_or_default().as_secs_f64())),
            ),
            Exit::Other(reason) => failed(Cause::Error, reason.into()),
        };
        if let Outcome::Failed(failure, _) = &mut outcome {
            failure.reason = match failure.cause {
                Cause::Declared => format!("{}; see {}", failure.reason, shown(&self.path.join(results))),
                Cause::Unreadable => self.explained(&failure.reason, &[results, STDERR.as_ref(), STDOUT.as_ref()]),
                _ => self.explained(&failure.reason, &[STDERR.as_ref(), STDOUT.as_ref()]),
            };
        }
        outcome
    }

    /// With the end and the path of the first of these files that has any text.
    fn explained(&self, reason: &str, logs: &[&Path]) -> String {
        for path in logs.iter().map(|log| self.path.join(log)) {
            let (text, _) = end_of(&path, 8 * TAIL_LETTERS as u64).unwrap_or_default();
            let lines = text.rsplit(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
            let tail = lines.take(TAIL_LINES).map(String::from).reduce(|later, line| format!("{line} | {later}"));
            if let Some(tail) = tail {
                return format!("{reason}; {} ends: {}", shown(&path), abridged(&tail, TAIL_LETTERS));
            }
        }
        format!("{reason}; {} is empty", shown(&self.path.join(STDOUT)))
    }
}

/// At most the last so many bytes as text, and whether that is all.
pub(super) fn end_of(path: &Path, limit: u64) -> io::Result<(String, bool)> {
    // Opening a pipe would wait for a writer.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is no ordinary file"));
    }
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    let start = file.metadata()?.len().saturating_sub(limit) & !1;
    file.seek(SeekFrom::Start(start))?;
    file.take(limit + 1).read_to_end(&mut bytes)?;
    let text =
        unmarked_utf16(&bytes).filter(|_| !bytes.starts_with(&[0, 0])).unwrap_or(encoding_rs::UTF_8).decode(&bytes).0;
    Ok((text.into(), start == 0))
}

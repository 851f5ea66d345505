//! One run's folder: what the run is given, and the outcome that it leaves.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::Program;
use crate::campaign::{Cause, Failure, Outcome, Value, Values, abridged};
use crate::message::text::short;
use crate::storage::decode::unmarked_utf16;
use crate::storage::fingerprint::fingerprint;
use crate::storage::place::shown;

pub(super) const INPUTS: &str = "run.json";
pub(super) const STDOUT: &str = "stdout.log";
pub(super) const STDERR: &str = "stderr.log";
/// Its first line has the study, the key, the place and the copies. A word follows whenever the outcome is recorded.
pub(super) const CLAIM: &str = ".evenfill";
pub(super) const REJECTED: &str = "rejected";
/// The command's exit status is written here.
pub(super) const EXIT: &str = ".evenfill-exit";
pub(super) const RESERVED: [&str; 5] = [INPUTS, STDOUT, STDERR, CLAIM, EXIT];
/// What the shell gives for a program that it cannot find or start.
const NOT_STARTED: &[i32] = if cfg!(windows) { &[9009] } else { &[126, 127] };
/// Only the end of a longer output is read.
const MAX_OUTPUT: u64 = 256 << 20;
const TAIL_LINES: usize = 4;
const TAIL_LETTERS: usize = 400;

/// What one run is given.
pub(super) struct Files {
    pub(super) script: String,
    pub(super) templates: Vec<Vec<u8>>,
    pub(super) inputs: String,
}

impl Files {
    pub(super) fn new(script: String, templates: Vec<Vec<u8>>, inputs: &Values) -> Self {
        let member = |(name, value): &(String, Value)| {
            let value = if let Value::Spelled(_, number) = value { &Value::Real(*number) } else { value };
            format!("{}: {}", serde_json::Value::from(name.as_str()), serde_json::to_string(value).unwrap_or_default())
        };
        Self { script, templates, inputs: format!("{{{}}}\n", Vec::from_iter(inputs.iter().map(member)).join(", ")) }
    }

    /// Equal for runs that do the same.
    pub(super) fn key(&self) -> String {
        let texts = [self.script.as_bytes(), self.inputs.as_bytes()];
        fingerprint(texts.into_iter().chain(self.templates.iter().map(Vec::as_slice)))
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

#[derive(Clone)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// Its output was recorded as unreadable or as failing a test, and other patterns or formulas may accept it.
    pub(super) is_rejected: bool,
}

impl Folder {
    /// What was written once the command had ended.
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
        let word = if self.is_rejected { REJECTED } else { "closed" };
        let _ = File::options()
            .append(true)
            .open(self.path.join(CLAIM))
            .and_then(|mut claim| claim.write_all(format!("{word}\n").as_bytes()));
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
            Exit::Status(status) if NOT_STARTED.contains(&status) => {
                failed(Cause::NotStarted, format!("the command could not be run (exit status {status})"))
            }
            Exit::Status(status @ 129..=192) if cfg!(unix) => {
                failed(Cause::Error, format!("it was ended by signal {} (exit status {status})", status - 128))
            }
            // Windows' codes for a crash are known in hexadecimal, as 0xC0000005 is.
            Exit::Status(status @ ..0) => failed(Cause::Error, format!("it ended with exit status {status:#X}")),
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

//! The file beside a checkpoint that has each result as soon as it ends, and whose lock guards them both.
//!
//! It has one JSON object a line: first the study, and then the runs that the table may still lack. Appending a line
//! costs the same however long the table is. Once the table is written anew, those lines are cut off.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::campaign::executor::Fingerprints;
use crate::campaign::record::Record;
use crate::campaign::value::Value;
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::storage::durable;
use crate::storage::lock::LockedFile;
use crate::storage::place::{shown, with_suffix};

const FORMAT: &str = "evenfill-journal";
const FORMAT_VERSION: u64 = 1;

/// What a later call must know that the table does not show.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::campaign) struct Study {
    /// It marks the study's folders, processes and jobs.
    pub(in crate::campaign) id: String,
    /// Each input's name, with a factor's range in words.
    pub(in crate::campaign) inputs: Vec<(String, String)>,
    pub(in crate::campaign) constraints: Vec<String>,
    pub(in crate::campaign) simulator: Option<Fingerprints>,
    /// The columns that came from the simulator, and not from the user.
    pub(in crate::campaign) outputs: Vec<String>,
    /// How many runs there were when the factors or the constraints last changed.
    pub(in crate::campaign) changed_at: Option<usize>,
    /// How many calls in a row have stopped because no run succeeded.
    pub(in crate::campaign) stops: u32,
    /// The inputs of the runs that stopped the last of those, and that the next call tries again.
    pub(in crate::campaign) retries: Vec<Vec<Value>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Line {
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    format_version: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    study: Option<Study>,
    /// Each with its row, counted from 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    runs: Vec<(usize, Record)>,
}

impl Line {
    fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = serde_json::to_vec(self).map_err(io::Error::from)?;
        bytes.push(b'\n');
        Ok(bytes)
    }
}

pub(super) struct Journal {
    locked: LockedFile,
    pub(super) path: PathBuf,
    /// The last one in the file.
    pub(super) study: Option<Study>,
    /// The bytes before the first line of runs, and in all whole lines.
    head: u64,
    length: u64,
}

impl Journal {
    /// Locks the checkpoint at this canonical path. Also gives the runs that its table may lack.
    pub(super) fn open(checkpoint: &Path, context: Context<'_>) -> Result<(Self, Vec<(usize, Record)>)> {
        let path = with_suffix(checkpoint, ".journal");
        let inaccessible = |error: io::Error| {
            let cause =
                format!("cannot open {}: {error}; put the runs in a folder that you can write to", shown(&path));
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        };
        let Some(mut locked) = LockedFile::open(&path).map_err(inaccessible)? else {
            refuse!(
                InUse,
                "{} is in use by another call; wait for that to end, close it if it is a Campaign, or name another file",
                shown(checkpoint)
            );
        };
        if !locked.is_enforced {
            context
                .warn(format!("{} cannot be locked here, so make sure that no other call uses it", shown(checkpoint)));
        }
        let mut bytes = Vec::new();
        locked.file.read_to_end(&mut bytes).map_err(inaccessible)?;
        let mut journal = Self { locked, path, study: None, head: 0, length: 0 };
        let runs = journal.parse(&bytes, context)?;
        Ok((journal, runs))
    }

    fn parse(&mut self, bytes: &[u8], context: Context<'_>) -> Result<Vec<(usize, Record)>> {
        let (mut runs, name) = (Vec::new(), shown(&self.path));
        // A line without its end was never synced, so nothing has counted on it.
        for text in bytes.split_inclusive(|&byte| byte == b'\n').filter(|text| text.ends_with(b"\n")) {
            let line = serde_json::from_slice::<Line>(text).ok();
            if self.length == 0 && line.as_ref().is_none_or(|line| line.format.as_deref() != Some(FORMAT)) {
                refuse!(
                    Damaged,
                    [format!("{name} is not evenfill's journal; move it away, or change "), Setting::Checkpoint]
                );
            }
            self.length += text.len() as u64;
            let Some(line) = line else {
                context.warn(format!("{name} has a damaged line, whose runs are made again"));
                continue;
            };
            if let Some(version) = line.format_version.filter(|&version| version > FORMAT_VERSION) {
                refuse!(
                    Damaged,
                    "{name} has format {version}, and this evenfill reads up to {FORMAT_VERSION}; upgrade it"
                );
            }
            runs.extend(line.runs);
            self.study = line.study.or(self.study.take());
            if runs.is_empty() {
                self.head = self.length;
            }
        }
        Ok(runs)
    }

    /// Returns once they are on the disk. They get there all together or not at all.
    pub(super) fn append(&mut self, runs: Vec<(usize, Record)>) -> Result<()> {
        let bytes = Line { runs, ..Line::default() }.to_bytes()?;
        self.write(self.length, &bytes)?;
        self.length += bytes.len() as u64;
        Ok(())
    }

    /// For when the table has every run.
    pub(super) fn restart(&mut self, study: &Study) -> Result<()> {
        if self.study.as_ref() != Some(study) {
            let (format, format_version) = (Some(FORMAT.into()), Some(FORMAT_VERSION));
            let mut bytes = Line { format, format_version, study: Some(study.clone()), runs: Vec::new() }.to_bytes()?;
            let head = self.head + bytes.len() as u64;
            // The runs are blanked in the same write, so that the file never lacks both them and the new study.
            bytes.resize(bytes.len().max((self.length - self.head) as usize), b' ');
            self.write(self.head, &bytes)?;
            durable::sync_name(&self.path);
            self.head = head;
            self.study = Some(study.clone());
        }
        self.length = self.head;
        self.locked.file.set_len(self.head).map_err(|error| self.unwritable(error))
    }

    /// Copies it to a new file.
    pub(super) fn copy_to(&mut self, to: &Path) -> Result<()> {
        let mut copy = || {
            self.locked.file.rewind()?;
            io::copy(&mut self.locked.file, &mut std::fs::File::create_new(to)?)
        };
        copy().map(drop).map_err(|error| self.unwritable(error))
    }

    /// Forgets the study, for a checkpoint that starts anew.
    pub(super) fn forget(&mut self) {
        self.study = None;
        self.head = 0;
    }

    /// It goes over anything that a failed write left.
    fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut file = &self.locked.file;
        let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes));
        written.and_then(|()| durable::sync(file)).map_err(|error| self.unwritable(error))
    }

    fn unwritable(&self, error: io::Error) -> Error {
        let cause = format!("cannot write {}: {error}; make room on that disk, and repeat the call", shown(&self.path));
        Error::new(ErrorKind::System, cause).because(error)
    }
}

impl Drop for Journal {
    /// A call that was refused leaves no empty file behind.
    fn drop(&mut self) {
        if self.locked.file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

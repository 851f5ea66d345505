//! The table of runs on disk, which its user may open and add to at any time.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::layout::{Layout, Role};
use super::view::{Purpose, View};
use crate::campaign::record::{Record, Status};
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;
use crate::storage::output::Output;
use crate::storage::overflow::Overflow;
use crate::storage::place::{regular_file, shown};
use crate::table::write::{Rows, TableOutput};
use crate::table::{Cell, Reading, RunTable, TableSource};

/// A table of up to so many runs is written anew for every result.
const SMALL: usize = 50;
/// Writing a larger one takes at most one part in so many of the time, so a result's cost does not grow with it.
const TIME_PER_WRITING: u32 = 30;
/// Quiet time is saved up for a burst of results, as far as this.
const MAX_SAVED_TIME: Duration = Duration::from_secs(60);

pub(super) struct Checkpoint {
    /// Canonical, since a simulator may change the working directory.
    pub(super) path: PathBuf,
    pub(super) overflow: Overflow,
    /// The file's length and time when it was last read or written.
    stamp: Option<(u64, SystemTime)>,
    /// When the writing so far will have been paid for.
    paid_at: Instant,
}

impl Checkpoint {
    /// Refuses a path or a format that could not hold the runs.
    pub(super) fn at(path: &Path, context: Context<'_>) -> Result<Self> {
        let canonical = regular_file(path).map_err(|error| {
            let cause = format!("cannot write {}: {error}; name a file in a folder that exists", path.display());
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })?;
        let Some(path) = canonical else {
            refuse!("{} is no ordinary file, so it cannot keep the runs; name one, such as runs.csv", path.display());
        };
        TableOutput::open(&path, 1, &[], context)?.check_cell(Cell::Text(Status::Pending.word()), "status")?;
        Ok(Self { overflow: Overflow::beside(&path), path, stamp: None, paid_at: Instant::now() })
    }

    fn present_stamp(&self) -> Option<(u64, SystemTime)> {
        let metadata = fs::metadata(&self.path).ok().filter(|metadata| metadata.len() > 0)?;
        Some((metadata.len(), metadata.modified().ok()?))
    }

    pub(super) fn exists(&self) -> bool {
        self.present_stamp().is_some()
    }

    /// Whether someone else has written it since this call did.
    pub(super) fn is_edited(&self) -> bool {
        self.exists() && self.present_stamp() != self.stamp
    }

    /// Takes the file as it is now for known.
    pub(super) fn accept(&mut self) {
        self.stamp = self.present_stamp();
    }

    pub(super) fn read(&mut self, expected: &[String], reading: &Reading, context: Context<'_>) -> Result<RunTable> {
        self.accept();
        let reading = Reading { encoding: reading.encoding.clone(), ..Reading::default() };
        let expected = Vec::from_iter(expected.iter().map(String::as_str));
        let mut table = TableSource::File(self.path.clone()).load(&reading, &expected, context)?;
        table.name = shown(&self.path);
        Ok(table)
    }

    /// A path beside it that is not taken, such as `runs.backup-1.xlsx`.
    pub(super) fn backup_path(&self, suffix: &str) -> PathBuf {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let (stem, extensions) = name.split_at(name.trim_end_matches(".gz").rfind('.').unwrap_or(name.len()));
        let paths = (1..).map(|count| self.path.with_file_name(format!("{stem}.backup-{count}{extensions}{suffix}")));
        paths.into_iter().find(|path| !path.exists()).unwrap_or_default()
    }

    /// Copies the file as it is, and names the copy.
    pub(super) fn back_up(&self) -> Result<String> {
        let path = self.backup_path("");
        let mut copy = Output::open(&path)?;
        std::io::copy(&mut fs::File::open(&self.path)?, &mut copy)?;
        copy.finish().map(|()| shown(&path))
    }

    pub(super) fn is_due(&self, runs: usize) -> bool {
        runs <= SMALL || self.paid_at <= Instant::now()
    }

    pub(super) fn write(&mut self, layout: &Layout, records: &[Record], context: Context<'_>) -> Result<()> {
        let start = Instant::now();
        let view = View::new(layout, records, Purpose::File(&self.overflow));
        let output = match &layout.source {
            Some(table) => TableOutput::carrying(table, &self.path, view.count(), &view.names(), context),
            None => TableOutput::open(&self.path, view.count(), &view.names(), context),
        };
        let written = output.and_then(|output| output.write(&view, context)?.finish());
        let earliest = start.checked_sub(MAX_SAVED_TIME).unwrap_or(start);
        self.paid_at = self.paid_at.clamp(earliest, start) + start.elapsed() * TIME_PER_WRITING;
        if written.is_ok() {
            self.accept();
        }
        written
    }
}

/// Fails unless the table says which of its runs have ended.
pub(super) fn require_status(layout: &Layout) -> Result<()> {
    match (&layout.source, layout.heading(Role::Status)) {
        (Some(table), heading) if heading.column.is_none() => Err(table.fault(format!(
            "there is no column {:?}, so evenfill did not write this file for these inputs; name another, or to go on \
             from its runs add that column after their results, with done or failed in it",
            heading.name
        ))),
        _ => Ok(()),
    }
}

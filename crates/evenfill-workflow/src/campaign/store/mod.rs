//! The runs of a study, in memory and on disk. A change is in the journal, synced, before it counts.

mod checkpoint;
mod journal;
mod layout;
mod resume;
mod view;

use std::collections::BTreeSet;
use std::path::Path;

use evenfill::Control;

use self::checkpoint::Checkpoint;
use self::journal::Journal;
pub(super) use self::journal::Study;
pub(super) use self::layout::{Layout, Role};
pub(super) use self::resume::{Opening, Unmatched};
use self::view::Purpose;
pub use self::view::View;
use super::outcome::{Cause, Criteria, Failure, LACKS_RESPONSE, Outcome};
use super::record::{Record, Status};
use super::value::{Value, Values, abridged};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::storage::place::shown;
use crate::table::Reading;

const MAX_REASON: usize = 1000;
/// The mark on a pending run that was under way when a worker died. Such a run is then made with no other under way.
const SUSPECT: &str = "a worker died while this run was under way";

pub(super) struct Store {
    pub(super) layout: Layout,
    pub(super) criteria: Criteria,
    pub(super) study: Study,
    records: Vec<Record>,
    pending: BTreeSet<usize>,
    failed: usize,
    files: Option<Files>,
}

struct Files {
    checkpoint: Checkpoint,
    journal: Journal,
    reading: Reading,
    /// Whether the table lacks something that the journal has.
    is_behind: bool,
    has_warned: bool,
}

impl Store {
    /// With no files.
    fn of(layout: Layout, records: Vec<Record>, criteria: Criteria, study: Study) -> Self {
        let mut store = Self { layout, criteria, study, records, pending: BTreeSet::new(), failed: 0, files: None };
        store.revise(|_| ());
        store
    }

    pub(super) fn records(&self) -> &[Record] {
        &self.records
    }

    /// The rows of the runs that have not ended.
    pub(super) fn pending(&self) -> &BTreeSet<usize> {
        &self.pending
    }

    pub(super) fn failed(&self) -> usize {
        self.failed
    }

    pub(super) fn done(&self) -> usize {
        self.records.len() - self.pending.len() - self.failed
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.files.as_ref().map(|files| files.checkpoint.path.as_path())
    }

    pub(super) fn inputs_of(&self, row: usize) -> Values {
        self.layout.inputs.names().into_iter().zip(self.records[row].inputs.iter().cloned()).collect()
    }

    pub(super) fn is_suspect(&self, row: usize) -> bool {
        self.records[row].failure.as_deref() == Some(SUSPECT)
    }

    pub(super) fn view(&self, responses: Vec<String>) -> View<'_> {
        View::new(&self.layout, &self.records, Purpose::Memory(responses))
    }

    /// Changes the runs in any way. Only [`save`](Self::save) puts that on the disk.
    pub(super) fn revise<T>(&mut self, change: impl FnOnce(&mut Vec<Record>) -> T) -> T {
        let result = change(&mut self.records);
        let rows = |status: Status| self.records.iter().zip(0..).filter(move |(record, _)| record.status == status);
        self.pending = rows(Status::Pending).map(|(_, row)| row).collect();
        self.failed = rows(Status::Failed).count();
        result
    }

    pub(super) fn plan(&mut self, runs: Vec<Vec<Value>>, context: Context<'_>) -> Result<()> {
        let first = self.records.len();
        let entries = Vec::from_iter((first..).zip(runs.into_iter().map(Record::pending)));
        if first > 0 {
            return self.commit(entries, context);
        }
        // A journal counts only beside its table.
        entries.into_iter().for_each(|(row, record)| self.put(row, record));
        self.save(context)
    }

    /// What a run's record becomes, and why it is no result if it is not.
    pub(super) fn judge(&self, row: usize, outcome: Outcome) -> (Record, Option<Failure>) {
        let mut record = Record::pending(self.records[row].inputs.clone());
        let (outputs, failure) = match outcome {
            Outcome::Abandoned => return (self.records[row].clone(), None),
            Outcome::WorkerDied if !self.is_suspect(row) => {
                return (Record { failure: Some(SUSPECT.into()), ..record }, None);
            }
            Outcome::WorkerDied => {
                (Vec::new(), Some(Failure::new(Cause::Error, "it killed the worker that ran it alone")))
            }
            Outcome::Failed(failure, outputs) => (self.layout.named(outputs, &record.inputs), Some(failure)),
            Outcome::Outputs(outputs) => (self.layout.named(outputs, &record.inputs), None),
            Outcome::Bare(value) => {
                let name =
                    if let [only] = &self.criteria.responses[..] { only.clone() } else { self.layout.output_name("y") };
                let value =
                    if let Value::Boolean(truth) = value { Value::Real(truth.into()) } else { value.normalised() };
                let is_list = matches!(&value, Value::Text(text) if text.starts_with('['))
                    && self.criteria.needs_number
                    && self.criteria.responses.len() != 1;
                let reason = || {
                    let list = abridged(&value.text(), 80);
                    format!("it gave the list {list}, not a number or named numbers; for a curve, name one response")
                };
                let failure = is_list.then(|| Failure::new(Cause::Misshapen, reason()));
                (vec![(name, value)], failure)
            }
        };
        let failure = failure.or_else(|| self.criteria.failure(&outputs));
        // The slip is the user's, and the run is as good as any.
        let is_misspelt =
            |failure: &&Failure| failure.cause == Cause::Misshapen && failure.reason.starts_with(LACKS_RESPONSE);
        record.failure =
            failure.iter().find(|failure| !is_misspelt(failure)).map(|failure| abridged(&failure.reason, MAX_REASON));
        record.status = if record.failure.is_some() { Status::Failed } else { Status::Done };
        record.outputs = outputs;
        record.outputs.retain(|(_, value)| match value {
            Value::Real(number) => number.is_finite(),
            other => *other != Value::Empty,
        });
        (record, failure)
    }

    /// Puts records in these rows, which exist or come next. They are kept in memory even if the disk fails.
    pub(super) fn commit(&mut self, entries: Vec<(usize, Record)>, context: Context<'_>) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let written = self.files.as_mut().map_or(Ok(()), |files| {
            files.is_behind = true;
            files.journal.append(entries.clone())
        });
        entries.into_iter().for_each(|(row, record)| self.put(row, record));
        self.catch_up(context);
        written
    }

    /// In memory only.
    pub(super) fn put(&mut self, row: usize, record: Record) {
        let outputs = self.layout.admit(record.outputs, &mut self.records);
        if row == self.records.len() {
            self.records.push(Record::default());
        }
        let old = &mut self.records[row];
        self.failed =
            self.failed + usize::from(record.status == Status::Failed) - usize::from(old.status == Status::Failed);
        if record.status == Status::Pending {
            self.pending.insert(row);
        } else {
            self.pending.remove(&row);
        }
        *old = Record { outputs, source_row: old.source_row, is_as_read: false, ..record };
    }

    /// Writes the table if it is behind and that is due. The journal has every run, so a failure only warns.
    pub(super) fn catch_up(&mut self, context: Context<'_>) {
        if self.files.as_ref().is_some_and(|files| files.is_behind && files.checkpoint.is_due(self.records.len()))
            && let Err(error) = self.save(context)
            && let Some(files) = &mut self.files
            && !std::mem::replace(&mut files.has_warned, true)
        {
            context.warn(format!("{error}. Meanwhile the results are safe in {}", shown(&files.journal.path)));
        }
    }

    /// Brings the table up to date, if it is not.
    pub(super) fn flush(&mut self, context: Context<'_>) -> Result<()> {
        let is_behind = |files: &Files| files.is_behind || files.journal.study.as_ref() != Some(&self.study);
        if self.files.as_ref().is_some_and(is_behind) { self.save(context) } else { Ok(()) }
    }

    /// Writes the table, and then empties the journal.
    pub(super) fn save(&mut self, context: Context<'_>) -> Result<()> {
        if self.records.is_empty() {
            return Ok(());
        }
        // An interrupt must not stop this, and its notes were given when the table was opened.
        let quiet = Context { control: &Control::new(), listener: &|_| () };
        self.absorb_edits(Context { control: quiet.control, ..context })?;
        self.study.outputs = self.layout.outputs().map(|heading| heading.name.clone()).collect();
        let Some(files) = &mut self.files else { return Ok(()) };
        files.checkpoint.write(&self.layout, &self.records, quiet)?;
        files.journal.restart(&self.study)?;
        files.is_behind = false;
        Ok(())
    }

    /// Releases the checkpoint. The runs stay in memory.
    pub(super) fn close(&mut self, context: Context<'_>) -> Result<()> {
        let flushed = self.flush(context);
        self.files = None;
        flushed
    }
}

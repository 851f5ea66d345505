//! Taking up the runs that are on disk, with what their user has added to them.

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use super::checkpoint::{Checkpoint, require_status};
use super::journal::{Journal, Study};
use super::layout::{Layout, Role};
use super::{Files, Store};
use crate::campaign::inputs::Inputs;
use crate::campaign::outcome::{Cause, Criteria, LACKS_RESPONSE};
use crate::campaign::record::{Record, Status, key_of};
use crate::campaign::value::Value;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::message::words::{Setting, words};
use crate::storage::fingerprint::unique;
use crate::storage::place::{extension, shown};
use crate::storage::replace::remove_unfinished;
use crate::table::Reading;

/// A checkpoint that is locked, but not yet read.
pub(in crate::campaign) struct Opening {
    files: Option<Files>,
    /// The runs that its table may lack.
    entries: Vec<(usize, Record)>,
}

/// Rows by their inputs, to be paired off with the runs of another table. Repeats pair off in order.
pub(in crate::campaign) struct Unmatched(HashMap<Vec<String>, VecDeque<usize>>);

impl Unmatched {
    pub(in crate::campaign) fn of(records: &[Record]) -> Self {
        let mut rows = HashMap::<_, VecDeque<_>>::new();
        records.iter().enumerate().for_each(|(row, record)| rows.entry(record.key()).or_default().push_back(row));
        Self(rows)
    }

    pub(in crate::campaign) fn take(&mut self, record: &Record) -> Option<usize> {
        self.0.get_mut(&record.key())?.pop_front()
    }
}

impl Opening {
    pub(in crate::campaign) fn of(path: Option<&Path>, reading: &Reading, context: Context<'_>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self { files: None, entries: Vec::new() }) };
        let checkpoint = Checkpoint::at(path, context)?;
        let (mut journal, mut entries) = Journal::open(&checkpoint.path, context)?;
        remove_unfinished(&checkpoint.path);
        if !checkpoint.exists() {
            if !std::mem::take(&mut entries).is_empty() {
                let copy = checkpoint.backup_path(".journal");
                journal.copy_to(&copy)?;
                let [table, copy] = [&checkpoint.path, &copy].map(|path| shown(path));
                context.warn(format!("{table} is gone, so this call starts anew; its last results are in {copy}"));
            }
            journal.forget();
        }
        let files = Files { checkpoint, journal, reading: reading.clone(), is_behind: false, has_warned: false };
        Ok(Self { files: Some(files), entries })
    }

    pub(in crate::campaign) fn has_table(&self) -> bool {
        self.files.as_ref().is_some_and(|files| files.checkpoint.exists())
    }

    /// That of the last call, if its journal is still there.
    pub(in crate::campaign) fn study(&self) -> Option<&Study> {
        self.files.as_ref()?.journal.study.as_ref()
    }

    /// Goes on from these runs, whatever the checkpoint's table has.
    pub(in crate::campaign) fn start(
        mut self,
        (layout, records): (Layout, Vec<Record>),
        criteria: Criteria,
        context: Context<'_>,
    ) -> Result<Store> {
        let study = self.study().cloned().unwrap_or_else(|| Study { id: unique(), ..Study::default() });
        let mut store = Store::of(layout, records, criteria, study);
        if let Some(files) = self.files.as_mut().filter(|files| files.checkpoint.exists()) {
            files.checkpoint.accept();
            let name = shown(&files.checkpoint.path);
            if let Some(extras) = store.layout.source.as_mut().and_then(|table| table.take_uncarried()) {
                let copy = files.checkpoint.back_up()?;
                context
                    .warn(format!("{name} has {extras}, which writing it anew loses; it is kept as it was in {copy}"));
            } else if extension(&files.checkpoint.path) == "xlsx" {
                context
                    .note(format!("{name} is written anew: it keeps its cells and number formats, but not its styles"));
            }
            let outputs = store.records.iter_mut().flat_map(|record| &mut record.outputs);
            for (_, value) in outputs {
                if let Some(whole) = files.checkpoint.overflow.restored(value.cell().verbatim()) {
                    *value = Value::Text(whole);
                }
            }
        }
        store.files = self.files;
        store.replay(self.entries);
        store.reconsider(context);
        Ok(store)
    }

    /// Goes on from the checkpoint's table, if there is one.
    pub(in crate::campaign) fn resume(
        mut self,
        inputs: Inputs,
        criteria: Criteria,
        context: Context<'_>,
    ) -> Result<Store> {
        let known = self.study().map(|study| study.outputs.clone());
        let Some(files) = self.files.as_mut().filter(|files| files.checkpoint.exists()) else {
            return self.start((Layout::new(inputs), Vec::new()), criteria, context);
        };
        let table = files.checkpoint.read(&inputs.names(), &files.reading, context)?;
        let is_output = |name: &str, is_between: bool| match &known {
            Some(known) => known.iter().any(|output| output.to_lowercase() == name.to_lowercase()),
            None => is_between,
        };
        let (layout, records) = Layout::read(
            inputs,
            table,
            &Vec::from_iter(criteria.responses.iter().chain(&criteria.along).cloned()),
            is_output,
        )?;
        require_status(&layout)?;
        if known.is_none() && criteria.needs_number && criteria.responses.is_empty() && layout.outputs().count() > 1 {
            let names = listing(layout.outputs().map(|heading| &heading.name));
            let taken = format!("{}: took as outputs {names}; ", shown(&files.checkpoint.path));
            context.note(words![taken, Setting::Response, " chooses what to learn"]);
        }
        self.start((layout, records), criteria, context)
    }
}

impl Store {
    /// A run of the last call, with its inputs in this call's order. An input that it lacked is `None`.
    fn reordered(&self, inputs: &[Value]) -> Option<Vec<Value>> {
        let value = |name: &String| inputs.get(self.study.inputs.iter().position(|(old, _)| old == name)?).cloned();
        self.layout.inputs.names().iter().map(value).collect()
    }

    /// The user may have sorted the table or added to it, so a run is known by its inputs.
    fn replay(&mut self, entries: Vec<(usize, Record)>) {
        let mut rows = HashMap::<_, Vec<usize>>::new();
        for (row, record) in self.records.iter().enumerate().filter(|_| !entries.is_empty()) {
            rows.entry(record.key()).or_default().push(row);
        }
        for (row, entry) in entries {
            // With a new input, only the table has a value for it.
            let inputs = self.reordered(&entry.inputs).or_else(|| self.with_new_inputs(&entry.inputs));
            let Some(inputs) = inputs else { continue };
            let alike = rows.entry(key_of(&inputs)).or_default();
            let is_pending = |row: &&usize| self.records[**row].status == Status::Pending;
            let found = alike.iter().find(|&&other| other == row).or(alike.iter().find(is_pending)).or(alike.first());
            let place = found.copied().unwrap_or(self.records.len());
            if found.is_none() {
                alike.push(place);
            }
            if entry.status != Status::Pending
                || self.records.get(place).is_none_or(|old| old.status == Status::Pending)
            {
                self.put(place, Record { inputs, ..entry });
            }
        }
    }

    /// The inputs of the table's run that agrees with this one wherever both have a value.
    fn with_new_inputs(&self, inputs: &[Value]) -> Option<Vec<Value>> {
        let names = self.layout.inputs.names();
        let shared = self.study.inputs.iter().zip(inputs);
        let shared = Vec::from_iter(
            shared.filter_map(|((old, _), value)| Some((names.iter().position(|name| name == old)?, value.key()))),
        );
        let agrees = |record: &&Record| shared.iter().all(|(place, key)| record.inputs[*place].key() == *key);
        self.records.iter().find(agrees).map(|record| record.inputs.clone())
    }

    /// Judges the old runs as this call would, and reopens those that stopped the last call.
    fn reconsider(&mut self, context: Context<'_>) {
        let retries = std::mem::take(&mut self.study.retries);
        let retries =
            Vec::from_iter(retries.iter().filter_map(|inputs| self.reordered(inputs)).map(|inputs| key_of(&inputs)));
        let criteria = self.criteria.clone();
        let (mut condemned, mut reopened) = (Vec::new(), 0);
        self.revise(|records| {
            for (record, number) in records.iter_mut().zip(1..) {
                let failure = criteria.failure(&record.outputs);
                let lacked_response = record.failure.as_ref().is_some_and(|reason| reason.starts_with(LACKS_RESPONSE));
                match (record.status, failure) {
                    (Status::Done, Some(failure)) if failure.cause == Cause::Declared => {
                        condemned.push(format!("{number} ({})", failure.reason));
                        (record.status, record.failure) = (Status::Failed, Some(failure.reason));
                    }
                    (Status::Failed, None) if lacked_response => (record.status, record.failure) = (Status::Done, None),
                    (Status::Failed, _) if !retries.is_empty() && retries.contains(&record.key()) => {
                        reopened += 1;
                        record.status = Status::Pending;
                    }
                    _ => {}
                }
            }
        });
        if !condemned.is_empty() {
            context.warn(format!("run(s) {} had the status done, but count as failed", listing(condemned)));
        }
        if reopened > 0 {
            context
                .note(format!("no run of the last call succeeded, so the {reopened} that failed are taken up again"));
        }
    }

    /// Keeps a copy of a table that was edited during this call, and takes over its titles and its own columns.
    pub(super) fn absorb_edits(&mut self, context: Context<'_>) -> Result<()> {
        let Some(files) = self.files.as_mut().filter(|files| files.checkpoint.is_edited()) else { return Ok(()) };
        let copy = files.checkpoint.back_up()?;
        let inputs = self.layout.inputs.clone();
        let table = files.checkpoint.read(&inputs.names(), &files.reading, Context { listener: &|_| (), ..context });
        let is_output = |name: &str, _| self.layout.role_of(name) == Some(Role::Output);
        let edited = table.and_then(|table| Layout::read(inputs, table, &[], is_output));
        let fate =
            if edited.is_ok() { "new columns and titles stay, but other changes do not" } else { "it is written anew" };
        context.warn(format!(
            "{} was edited during this call; {fate}, and it is kept as it was in {copy}",
            shown(&files.checkpoint.path)
        ));
        let Ok((mut layout, theirs)) = edited else { return Ok(()) };
        layout.source.as_mut().and_then(|table| table.take_uncarried());
        let mut unmatched = Unmatched::of(&theirs);
        for record in &mut self.records {
            record.outputs = layout.admit(std::mem::take(&mut record.outputs), &mut []);
            record.source_row = unmatched.take(record);
            record.is_as_read = false;
        }
        self.layout = layout;
        Ok(())
    }

    /// Copies the table as it is, before rows with the user's own cells are taken out of it.
    pub(in crate::campaign) fn back_up_own_cells(&self) -> Result<Option<String>> {
        let has_own = self.layout.headings.iter().any(|heading| heading.role == Role::Kept);
        if has_own { self.back_up() } else { Ok(None) }
    }

    /// Copies the table as it is, and names the copy.
    pub(in crate::campaign) fn back_up(&self) -> Result<Option<String>> {
        self.files.as_ref().map(|files| files.checkpoint.back_up()).transpose()
    }
}

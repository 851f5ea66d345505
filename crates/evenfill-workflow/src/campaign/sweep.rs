//! Making the runs of a given table.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use super::dispatch::{Dispatcher, PATIENCE, Workers, failures_of};
use super::executor::Progress;
use super::inputs::Inputs;
use super::outcome::Criteria;
use super::record::{Record, Status};
use super::store::{Layout, Opening, Role, Store, Unmatched, View};
use super::value::Value;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::runs::{Failures, Verdict};
use crate::storage::place::replaces;
use crate::table::{Reading, RunTable, TableSource};

pub struct SweepRequest {
    pub runs: TableSource,
    pub reading: Reading,
    /// The columns that the simulator is known to read, and those that it is known to give.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub failed_values: Vec<f64>,
    /// The checkpoint, which may be the table of runs itself.
    pub output: Option<PathBuf>,
}

pub struct Sweep {
    store: Store,
    /// Those of the given table that have not ended.
    rows: Vec<usize>,
}

impl Sweep {
    /// Locks the output. A run that has ended there, or in the given table, is not made again.
    pub fn open(request: SweepRequest, context: Context<'_>) -> Result<Self> {
        let opening = Opening::of(request.output.as_deref(), &request.reading, context)?;
        let is_in_place = request.output.as_deref().zip(request.runs.path()).is_some_and(|(a, b)| replaces(a, b));
        let failures = Failures { values: request.failed_values.clone(), ..Failures::default() };
        let criteria = Criteria { failures, ..Criteria::default() };
        let table = request.runs.clone().load(&request.reading, &[], context)?;
        let earlier = opening.study().filter(|_| opening.has_table());
        let known = [&request.outputs[..], earlier.map_or(&[], |study| &study.outputs)].concat();
        let mut columns = Columns::of(&table, &request.inputs, &known, context);
        // Columns that were added to a table since it was first run are only kept.
        if let Some(study) = earlier.filter(|study| is_in_place && !study.inputs.is_empty()) {
            columns
                .inputs
                .retain(|name| request.inputs.contains(name) || study.inputs.iter().any(|(old, _)| old == name));
        }
        let Columns { inputs: names, outputs } = columns;
        if names.is_empty() {
            return Err(table.fault("every column is a result, so there are no inputs; add a column for each"));
        }
        let inputs = Inputs::Columns(names.clone());
        let (layout, mut records) =
            Layout::read(inputs.clone(), table, &[], |name, _| outputs.iter().any(|known| known == name))?;
        if layout.heading(Role::Status).column.is_none() {
            records.iter_mut().for_each(|record| settle(record, &criteria.failures));
        }
        let (mut store, rows) = if opening.has_table() && !is_in_place {
            let mut store = opening.resume(inputs, criteria, context)?;
            let rows = merge(&mut store, records, &request.inputs, context);
            (store, rows)
        } else {
            let store = opening.start((layout, records), criteria, context)?;
            let rows = (0..store.records().len()).collect();
            (store, rows)
        };
        if store.study.inputs.iter().map(|(name, _)| name).ne(&names) {
            store.study.inputs = names.into_iter().map(|name| (name, String::new())).collect();
        }
        store.save(context)?;
        let rows = rows.into_iter().filter(|row| store.pending().contains(row)).collect();
        Ok(Self { store, rows })
    }

    /// Returns how many runs it made.
    pub fn run(&mut self, workers: Workers<'_>, context: Context<'_>) -> Result<usize> {
        let rows = std::mem::take(&mut self.rows);
        let (count, total) = (rows.len(), self.progress().ended + rows.len());
        let mut dispatcher = Dispatcher::new(workers, &mut self.store, context)?;
        dispatcher.enqueue(rows);
        let mut outcome = Ok(());
        while outcome.is_ok() && !dispatcher.is_idle() {
            outcome = dispatcher.step(&mut self.store, PATIENCE, context);
            dispatcher.show(dispatcher.progress(&self.store, total, None));
        }
        let outcome = outcome.and_then(|()| dispatcher.check());
        dispatcher.finish(&mut self.store, outcome, false, context)?;
        failures_of(&self.store).into_iter().for_each(|failures| context.warn(failures));
        self.warn_of_gaps(context);
        Ok(count)
    }

    /// A program may crash without saying so, after it has printed something else.
    fn warn_of_gaps(&self, context: Context<'_>) {
        let done = Vec::from_iter((1..).zip(self.store.records()).filter(|(_, record)| record.status == Status::Done));
        let mut counts = HashMap::<&str, usize>::new();
        for (name, _) in
            done.iter().flat_map(|(_, record)| &record.outputs).filter(|(_, value)| value.number().is_some())
        {
            *counts.entry(name).or_default() += 1;
        }
        let is_patchy =
            |name: &&str| counts.get(name).is_some_and(|&count| count < done.len() && 2 * count >= done.len());
        if let Some(name) = self.store.layout.outputs().map(|heading| heading.name.as_str()).find(is_patchy) {
            let runs =
                listing(done.iter().filter(|(_, record)| record.number(name).is_none()).map(|(number, _)| number));
            context
                .warn(format!("run(s) {runs} are done but have no number for {}, which the others have", quoted(name)));
        }
    }

    pub fn progress(&self) -> Progress {
        let (total, failed) = (self.store.records().len(), self.store.failed());
        Progress { ended: self.store.done() + failed, total, failed, ..Progress::default() }
    }

    pub fn table(&self) -> View<'_> {
        self.store.view(self.store.layout.outputs().map(|heading| heading.name.clone()).collect())
    }

    /// Brings the output up to date, and releases it.
    pub fn close(&mut self, context: Context<'_>) -> Result<()> {
        self.store.close(context)
    }
}

struct Columns {
    inputs: Vec<String>,
    outputs: Vec<String>,
}

impl Columns {
    /// A column is a result if the simulator is known to give it, or if it is blank in just the runs that are still to
    /// be made: those whose status says so, or without statuses the last ones, as `extend` leaves them.
    fn of(table: &RunTable, read: &[String], given: &[String], context: Context<'_>) -> Self {
        let is_status = |&column: &usize| table.cells(column).all(|cell| Status::of_word(&cell.text()).is_some());
        let status = ["status_", "status"].iter().filter_map(|name| table.find(name).ok()).find(is_status);
        let is_pending =
            |column: usize| table.cells(column).map(|cell| Status::of_word(&cell.text()) == Some(Status::Pending));
        let pending = status.map(|column| Vec::from_iter(is_pending(column)));
        let looks_like_result = |column: usize| {
            let blanks = Vec::from_iter(table.cells(column).map(|cell| cell.is_empty()));
            let has_numbers = table.cells(column).any(|cell| cell.is_number());
            match &pending {
                Some(pending) => {
                    pending.contains(&true) && blanks.iter().zip(pending).all(|(blank, pending)| *blank || !pending)
                }
                None => blanks.last() == Some(&true) && blanks.is_sorted() && (has_numbers || blanks[0]),
            }
        };
        let (mut columns, mut guessed) = (Self { inputs: Vec::new(), outputs: Vec::new() }, Vec::new());
        for &column in table.columns() {
            let name = table.column_name(column);
            let is_named = |names: &[String]| names.iter().any(|known| known.to_lowercase() == name.to_lowercase());
            // A placeholder finds its column as a factor does, whatever the letter case.
            let placeholder = read
                .iter()
                .find(|read| **read == name)
                .or(read.iter().find(|read| table.find(read).ok() == Some(column)));
            if let Some(placeholder) = placeholder {
                columns.inputs.push(placeholder.clone());
            } else if is_named(given) {
                columns.outputs.push(name);
            } else if status.is_some_and(|status| column >= status) {
                continue;
            } else if looks_like_result(column) {
                guessed.extend(
                    (status.is_none() && !table.cells(column).all(|cell| cell.is_empty())).then(|| quoted(&name)),
                );
                columns.outputs.push(name);
            } else {
                columns.inputs.push(name);
            }
        }
        if !guessed.is_empty() {
            let guess = format!(
                "took {} for results, so only the rows that lack them are run; a column status says otherwise",
                listing(guessed)
            );
            context.note(table.remark(guess));
        }
        columns
    }
}

/// For a table with no statuses, in which a result may be a word such as FAILED or pending.
fn settle(record: &mut Record, failures: &Failures) {
    let verdicts =
        Vec::from_iter(record.outputs.iter().map(|(_, value)| failures.judge(value.cell(), || value.number())));
    if verdicts.iter().all(|verdict| *verdict == Verdict::Missing) {
        record.status = Status::Pending;
    } else if !verdicts.contains(&Verdict::Given) {
        record.status = Status::Failed;
    }
}

/// Adds the runs that the store lacks, and the results that only they have. Gives the row of each.
fn merge(store: &mut Store, records: Vec<Record>, read: &[String], context: Context<'_>) -> Vec<usize> {
    let mut unmatched = Unmatched::of(store.records());
    let mut found = Vec::from_iter(records.iter().map(|record| unmatched.take(record)));
    let taken = BTreeSet::from_iter(found.iter().flatten().copied());
    let mut spare = BTreeSet::from_iter((0..store.records().len()).filter(|row| !taken.contains(row)));
    let are_notes =
        Vec::from_iter(store.layout.inputs.names().iter().map(|name| is_note(name) && !read.contains(name)));
    for (row, record) in records.iter().enumerate() {
        let is_alike = |((old, new), &is_note): ((&Value, &Value), &bool)| {
            is_note || old.key() == new.key() || old.is_rounded_from(new)
        };
        let is_same = || store.records()[row].inputs.iter().zip(&record.inputs).zip(&are_notes).all(is_alike);
        if found[row].is_none() && spare.contains(&row) && is_same() {
            found[row] = spare.take(&row);
        }
    }
    let new = found.iter().filter(|row| row.is_none()).count();
    if new > 0 && !spare.is_empty() {
        let old = listing(spare.iter().map(|row| row + 1));
        context.warn(format!("no given row has the inputs of run(s) {old} of the results, which are kept; {new} row(s) are added as new runs"));
    }
    let place = |(record, row): (Record, Option<usize>)| {
        let row = row.unwrap_or(store.records().len());
        // A run that the output has as failed, and the given table as pending, has ended all the same.
        if store.records().get(row).is_none_or(|old| old.status == Status::Pending && record.status == Status::Done) {
            store.put(row, record);
        }
        row
    };
    records.into_iter().zip(found).map(place).collect()
}

/// A column that its user may edit without meaning another run.
fn is_note(name: &str) -> bool {
    ["note", "comment", "remark", "description"].contains(&name.to_lowercase().trim_end_matches('s'))
}

//! Making the runs of a given table.

mod columns;
mod merge;

use std::collections::HashMap;
use std::path::PathBuf;

use self::columns::Columns;
use self::merge::merge;
use super::dispatch::{Dispatcher, POLL_INTERVAL, Workers, failures_of};
use super::executor::Progress;
use super::inputs::Inputs;
use super::outcome::Criteria;
use super::record::{Record, Status};
use super::store::{Layout, Opening, Role, Store, View};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::runs::{Failures, Verdict};
use crate::storage::place::replaces;
use crate::table::{Reading, TableSource};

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
            outcome = dispatcher.step(&mut self.store, POLL_INTERVAL, context);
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

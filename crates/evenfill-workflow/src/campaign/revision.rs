//! What a change of the simulator means for the runs that have ended.

use super::executor::Executor;
use super::record::Status;
use super::store::Store;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::listing;

/// Warns if the old runs were made from other files, and reads them again if the patterns or formulas are others.
pub(super) fn reconcile_simulator(store: &mut Store, executor: &mut dyn Executor, context: Context<'_>) -> Result<()> {
    let Some(new) = executor.fingerprints() else { return Ok(()) };
    if let Some(old) = store.study.simulator.clone() {
        let has_changed =
            |(name, is): &&(String, String)| old.sources.iter().any(|(other, was)| other == name && was != is);
        let changed = listing(new.sources.iter().filter(has_changed).map(|(name, _)| name));
        if !changed.is_empty() && store.done() > 0 {
            context.warn(format!(
                "{changed} changed since the last call; the {} run(s) that are done are kept, so if that alters their \
                 results, set their status to pending",
                store.done()
            ));
        }
        if old.reading != new.reading {
            read_again(store, executor, context)?;
        }
    }
    store.study.simulator = Some(new);
    store.flush(context)
}

fn read_again(store: &mut Store, executor: &mut dyn Executor, context: Context<'_>) -> Result<()> {
    let mut entries = Vec::new();
    let mut unread = Vec::new();
    let mut first_fault = None;
    let mut is_lossy = false;
    for (row, old) in store.records().iter().enumerate().filter(|(_, old)| old.status != Status::Pending) {
        let outcome = match executor.read_again(row, &store.inputs_of(row), old.status == Status::Failed) {
            Some(Ok(outcome)) => outcome,
            _ if old.status == Status::Failed => continue,
            unreadable => {
                unread.push(row + 1);
                first_fault = first_fault.or(unreadable.and_then(Result::err).map(|failure| (row + 1, failure.reason)));
                continue;
            }
        };
        let (mut new, _) = store.judge(row, outcome);
        for (name, was) in &old.outputs {
            match new.output(name) {
                Some(is) => is_lossy |= is.key() != was.key(),
                None => new.outputs.push((name.clone(), was.clone())),
            }
        }
        entries.push((row, new));
    }
    let rows = Vec::from_iter(entries.iter().map(|&(row, _)| row));
    let copy = if is_lossy { store.back_up()? } else { None };
    store.commit(entries, context)?;
    rows.iter().for_each(|&row| executor.recorded(row));
    let cause = "the patterns or formulas changed since the last call";
    if !rows.is_empty() {
        let kept = copy.map(|copy| format!("; the old values are in {copy}")).unwrap_or_default();
        context.note(format!("{cause}, so {} run(s) were read again from their folders{kept}", rows.len()));
    }
    if !unread.is_empty() {
        let remedy = match first_fault {
            Some((run, reason)) => format!(". Run {run}: {reason}\nMend that and repeat the call, which costs no runs"),
            None => "; to make them again, set their status to pending".into(),
        };
        let runs = listing(unread);
        context.warn(format!("{cause}, but run(s) {runs} cannot be read again, and keep their old outputs{remedy}"));
    }
    Ok(())
}

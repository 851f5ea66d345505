//! Pairing the rows of a given table with the runs that its results have already.

use std::collections::BTreeSet;

use crate::campaign::record::{Record, Status};
use crate::campaign::store::{Store, Unmatched};
use crate::campaign::value::Value;
use crate::message::notes::Context;
use crate::message::text::listing;

/// Adds the runs that the store lacks, and the results that only they have. Gives the row of each.
pub(super) fn merge(store: &mut Store, records: Vec<Record>, read: &[String], context: Context<'_>) -> Vec<usize> {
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

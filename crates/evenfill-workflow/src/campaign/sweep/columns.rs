//! Which columns of a given table are inputs, and which are results.

use crate::campaign::record::Status;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::table::RunTable;

pub(super) struct Columns {
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
}

impl Columns {
    /// A column is a result if the simulator is known to give it, or if it is blank in just the runs that are still to
    /// be made: those whose status says so, or without statuses the last ones, as `extend` leaves them.
    pub(super) fn of(table: &RunTable, read: &[String], given: &[String], context: Context<'_>) -> Self {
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

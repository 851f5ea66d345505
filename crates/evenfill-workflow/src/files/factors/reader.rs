//! One factor while it is being read: its cells, the traits found so far, and the notes for its user.

use super::entry::Entry;
use super::role::Role;
use super::traits::Trait;
use crate::message::error::Result;
use crate::message::notes::{Note, Severity};
use crate::message::text::quoted;
use crate::table::decimal::Numbers;

pub(super) struct Reader<'e, 'a> {
    pub(super) entry: &'e Entry<'a>,
    pub(super) numbers: Numbers,
    pub(super) is_tabular: bool,
    pub(super) traits: Vec<Trait>,
    pub(super) notes: Vec<Note>,
}

impl Reader<'_, '_> {
    pub(super) fn say(&mut self, severity: Severity, text: String) {
        self.notes.push(Note { severity, words: format!("factor {}: {text}", quoted(self.entry.name)).into() });
    }

    pub(super) fn is(&self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
    }

    pub(super) fn bounds(&self) -> Result<(f64, f64)> {
        self.entry.pair([(Role::Low, "low"), (Role::High, "high")], self.numbers)
    }
}

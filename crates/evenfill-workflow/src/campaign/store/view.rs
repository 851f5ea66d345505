//! The runs as a table.

use std::collections::HashMap;

use evenfill::sorting::IndirectSort;

use super::layout::{Heading, Layout, Role};
use crate::campaign::record::Record;
use crate::campaign::value::Value;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::storage::overflow::Overflow;
use crate::table::write::{Rows, Sink};
use crate::table::{Carrier, Cell};

pub struct View<'a> {
    layout: &'a Layout,
    records: &'a [Record],
    headings: Vec<&'a Heading>,
    purpose: Purpose<'a>,
}

pub(in crate::campaign) enum Purpose<'a> {
    /// A row that has not changed goes back letter for letter.
    File(&'a Overflow),
    /// These outputs are reals, with NaN for a gap.
    Memory(Vec<String>),
}

impl<'a> View<'a> {
    pub(in crate::campaign) fn new(layout: &'a Layout, records: &'a [Record], purpose: Purpose<'a>) -> Self {
        let mut outputs = Vec::from_iter(layout.outputs());
        // They come in the order of the runs, so that the order of finishing leaves no trace.
        let mut ranks = HashMap::new();
        for (name, _) in records.iter().flat_map(|record| &record.outputs) {
            let next = ranks.len();
            ranks.entry(name.as_str()).or_insert(next);
        }
        outputs.retain(|heading| ranks.contains_key(heading.name.as_str()) || heading.column.is_some());
        outputs.sort_indirectly_by_key(|heading| ranks.get(heading.name.as_str()).copied().unwrap_or(usize::MAX));
        let first = layout.headings.iter().position(|heading| matches!(heading.role, Role::Output | Role::Status));
        let (before, after) = layout.headings.split_at(first.unwrap_or(0));
        let after = after.iter().filter(|heading| heading.role != Role::Output);
        Self { layout, records, headings: before.iter().chain(outputs).chain(after).collect(), purpose }
    }

    /// For each column, whether it is given as reals.
    fn reals(&self, places: &HashMap<&str, usize>) -> Vec<bool> {
        let Purpose::Memory(responses) = &self.purpose else { return vec![false; self.headings.len()] };
        let mut reals = Vec::from_iter(self.headings.iter().map(|heading| responses.contains(&heading.name)));
        for (name, value) in self.records.iter().flat_map(|record| &record.outputs) {
            reals[places[name.as_str()]] &= value.number().is_some();
        }
        reals
    }
}

impl Rows for View<'_> {
    fn names(&self) -> Vec<String> {
        self.headings.iter().map(|heading| heading.name.clone()).collect()
    }

    fn count(&self) -> u64 {
        self.records.len() as u64
    }

    fn units(&self) -> Option<Vec<Cell<'_>>> {
        let table = self.layout.source.as_ref()?;
        let units = HashMap::<usize, Cell<'_>>::from_iter(table.columns().iter().copied().zip(Carrier::units(table)?));
        Some(self.headings.iter().map(|heading| heading.column.map_or(Cell::Empty, |column| units[&column])).collect())
    }

    fn has_gaps(&self) -> bool {
        false
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        let source =
            self.layout.source.as_ref().map(|table| (self.layout.carrier(table), Vec::from_iter(table.runs())));
        let places = HashMap::from_iter(self.headings.iter().zip(0..).map(|(heading, at)| (heading.name.as_str(), at)));
        let reals = self.reals(&places);
        let overflow = if let Purpose::File(overflow) = self.purpose { Some(overflow) } else { None };
        for record in self.records {
            let is_verbatim = record.is_as_read && overflow.is_some();
            let as_read = |heading: &Heading| {
                let (carrier, runs) = source.as_ref()?;
                Some(carrier.cell(runs[record.source_row?], heading.column?))
            };
            let cell = |(heading, &is_real): (&&Heading, &bool)| match heading.role {
                Role::Status => Cell::Text(record.status.word()),
                Role::Failure => record.failure.as_deref().map_or(Cell::Empty, Cell::Text),
                Role::Kept => as_read(heading).unwrap_or_default(),
                _ if is_verbatim => as_read(heading).unwrap_or_default(),
                Role::Input(place) => record.inputs[place].cell(),
                Role::Output if is_real => Cell::Real(f64::NAN),
                Role::Output => Cell::Empty,
            };
            let mut references = Vec::new();
            let mut cells = Vec::from_iter(self.headings.iter().zip(&reals).map(cell));
            for (name, value) in record.outputs.iter().filter(|_| !is_verbatim) {
                let place = places[name.as_str()];
                cells[place] = value.number().filter(|_| reals[place]).map_or(value.cell(), Cell::Real);
                if let (Some(overflow), Value::Text(text)) = (overflow, value) {
                    references.extend(overflow.store(text)?.map(|reference| (place, reference)));
                }
            }
            for (place, reference) in &references {
                cells[*place] = Cell::Text(reference);
            }
            sink(&cells)?;
        }
        Ok(())
    }
}

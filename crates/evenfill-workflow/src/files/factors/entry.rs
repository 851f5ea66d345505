//! One factor's cells, whichever layout or argument they came from.

use std::cell::Cell as Flag;

use super::Role;
use crate::message::error::Result;
use crate::table::Cell;
use crate::table::decimal::Numbers;
use crate::table::number::is_missing;

#[derive(Default)]
pub struct Entry<'a> {
    pub name: &'a str,
    /// Levels that came one by one. A `Typed` one has only its text to tell its type by.
    pub levels: Vec<Cell<'a>>,
    /// A distribution that only its quantiles describe, at evenly spaced normal scores from −8 to 8.
    pub quantiles: Vec<f64>,
    pub(super) fields: Vec<Field<'a>>,
    /// It is only a label.
    pub(super) unit: Option<String>,
}

pub(super) struct Field<'a> {
    pub(super) role: Role,
    /// What the user calls it.
    pub(super) heading: &'a str,
    pub(super) cell: Cell<'a>,
    pub(super) is_used: Flag<bool>,
}

impl<'a> Entry<'a> {
    pub fn named(name: &'a str) -> Self {
        Self { name, ..Self::default() }
    }

    /// A cell that says nothing is left out.
    pub fn add(&mut self, role: Role, heading: &'a str, cell: Cell<'a>) {
        let text = cell.text();
        let is_blank =
            ["", "-", "–", "—"].contains(&&*text) || (is_missing(&text) && text.starts_with(['n', 'N', '<']));
        if role == Role::Remark && !is_blank && ["unit", "units", "uom"].contains(&&*heading.trim().to_lowercase()) {
            self.unit = Some(text.to_string());
        }
        if !matches!(role, Role::Name | Role::Remark) && !(is_blank && (role != Role::Levels || text.len() < 2)) {
            self.fields.push(Field { role, heading, cell, is_used: Flag::new(false) });
        }
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.fields.iter().any(|field| field.role == role)
    }

    /// The first cell in this role, which then counts as honoured.
    pub(super) fn take(&self, role: Role) -> Option<Cell<'a>> {
        let field = self.fields.iter().find(|field| field.role == role)?;
        field.is_used.set(true);
        Some(field.cell)
    }

    /// `called` is for a message.
    pub(super) fn number(&self, role: Role, called: &str, numbers: Numbers) -> Result<Option<f64>> {
        self.take(role).map(|cell| numbers.read(cell).map_err(|fault| fault.about(called))).transpose()
    }

    /// The same if it is written as a percentage, as a share.
    pub(super) fn share(&self, role: Role, called: &str, numbers: Numbers) -> Result<Option<f64>> {
        let Some(cell) = self.fields.iter().find(|field| field.role == role).map(|field| field.cell) else {
            return Ok(None);
        };
        match cell.text().strip_suffix('%') {
            Some(text) => {
                self.take(role);
                numbers.read(Cell::Typed(text.trim())).map(|own| Some(own / 100.0)).map_err(|fault| fault.about(called))
            }
            None if cell.is_percentage() => self.number(role, called, numbers),
            None => Ok(None),
        }
    }

    /// Two numbers that must be there, with the faults of both.
    pub(super) fn pair(&self, roles: [(Role, &str); 2], numbers: Numbers) -> Result<(f64, f64)> {
        match roles.map(|(role, called)| {
            numbers.read(self.take(role).unwrap_or_default()).map_err(|fault| fault.about(called))
        }) {
            [Err(first), Err(second)] => Err(first.and(second)),
            [first, second] => Ok((first?, second?)),
        }
    }

    /// The headings of cells that could have changed the factor, but did not.
    pub(super) fn unused(&self) -> impl Iterator<Item = &'a str> {
        let is_neutral = |field: &Field<'_>| match field.role {
            Role::Value => true,
            Role::Scale => field.cell.text().parse() == Ok(1.0),
            Role::Location | Role::Step => field.cell.text().parse() == Ok(0.0),
            _ => false,
        };
        self.fields.iter().filter(move |field| !field.is_used.get() && !is_neutral(field)).map(|field| field.heading)
    }
}

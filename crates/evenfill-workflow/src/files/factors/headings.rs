//! The roles of a table's columns, or of a wide table's labelled rows.

use super::role::{Match, classify, is_qualified};
use super::{Entry, Role};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::table::Cell;

pub(super) struct Headings<'a> {
    pub(super) texts: Vec<&'a str>,
    found: Vec<(Role, Match, usize)>,
}

impl<'a> Headings<'a> {
    pub(super) fn new(texts: impl Iterator<Item = &'a str>) -> Self {
        let texts: Vec<&str> = texts.collect();
        Self { found: texts.iter().map(|text| classify(text)).collect(), texts }
    }

    /// The place of the heading that is most surely in this role, and how surely.
    pub(super) fn find(&self, role: Role) -> Option<(usize, Match)> {
        // "Parameter" is a name more surely than "Short name" is, but "from" is a looser low than "MinVal".
        let rank = |sureness: Match| match (role, sureness) {
            (Role::Name, _) | (_, Match::Exactly | Match::Partly) => 2 * sureness as u8,
            (_, Match::Padded) => 4,
            (_, Match::Loosely) => 1,
        };
        let places = self.found.iter().enumerate().filter(|(_, found)| found.0 == role);
        let best = places.min_by_key(|&(_, &(_, sureness, word))| (std::cmp::Reverse(rank(sureness)), word));
        best.map(|(place, found)| (place, found.1))
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    pub(super) fn role(&self, place: usize) -> Role {
        self.found[place].0
    }

    /// Fails if two headings are equally surely low, or high.
    pub(super) fn check_bounds(&self) -> Result<()> {
        for (role, called) in [(Role::Low, "low"), (Role::High, "high")] {
            let Some((_, best)) = self.find(role) else { continue };
            let rivals = || self.texts.iter().zip(&self.found).filter(|(_, found)| (found.0, found.1) == (role, best));
            if rivals().count() > 1 && best != Match::Loosely {
                refuse!(
                    "the columns {} could each be {called}; rename all but one",
                    listing(rivals().map(|(text, _)| quoted(text)))
                );
            }
        }
        Ok(())
    }

    pub(super) fn warn_of_qualifiers(&self, file: &str, context: Context<'_>) {
        use Role::{Bounds, High, Low, Mean, Mode, Sd, Step, Variance};
        let roles = [(Low, "low"), (High, "high"), (Bounds, "range"), (Step, "size of step")];
        let roles = roles.into_iter().chain([(Mean, "mean"), (Sd, "sd"), (Variance, "variance"), (Mode, "mode")]);
        let qualified = |(role, called): (Role, &str)| {
            let heading = self.texts[self.find(role)?.0];
            is_qualified(heading).then(|| format!("{} as the plain {called}", quoted(heading)))
        };
        let readings = listing(roles.filter_map(qualified));
        if !readings.is_empty() {
            context.warn(format!("{file}: read {readings}; if that is relative or on another scale, convert it"));
        }
    }

    /// The places in the order in which an entry should have them: the surest of each role first.
    pub(super) fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.texts.len()).collect();
        order.sort_by_cached_key(|&place| {
            self.role(place) != Role::Level && self.find(self.role(place)).is_none_or(|(best, _)| best != place)
        });
        order
    }

    pub(super) fn entry(&self, name: &'a str, cells: impl Iterator<Item = (usize, Cell<'a>)>) -> Entry<'a> {
        let mut entry = Entry::named(name);
        for (place, cell) in cells {
            let (role, heading) = (self.role(place), self.texts[place]);
            // Only the surest low and high count, even in a row where they are empty.
            let is_outranked =
                matches!(role, Role::Low | Role::High) && self.find(role).is_some_and(|(best, _)| best != place);
            entry.add(if is_outranked { Role::Unknown } else { role }, heading, cell);
        }
        entry
    }
}

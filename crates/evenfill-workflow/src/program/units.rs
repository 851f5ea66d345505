//! The word after a printed number. It is not applied, so a program that prints 900 ms and then 1.2 s is misread.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::message::notes::Context;
use crate::message::text::quoted;

const MAX_LETTERS: usize = 6;

/// The unit at the start of the text after a number, if there is a word like one on that line.
pub(super) fn unit_at(rest: &str) -> Option<&str> {
    let mut words = rest.lines().next()?.split_whitespace();
    let word = words.next()?.trim_end_matches([',', ';', '.']);
    let is_name = word.contains(['=', ':']) || words.next().is_some_and(|next| next.starts_with(['=', ':']));
    let is_word = word.contains(char::is_alphabetic) && !word.contains(|letter: char| letter.is_ascii_digit());
    Some(word).filter(|word| is_word && !is_name && word.chars().count() <= MAX_LETTERS)
}

/// The units that the outputs have had in this call.
#[derive(Default)]
pub(super) struct Units(Mutex<Seen>);

#[derive(Default)]
struct Seen {
    /// `None` once a second one has been seen.
    first: HashMap<String, Option<String>>,
    warnings: Vec<String>,
}

impl Units {
    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note(&self, name: &str, unit: &str) {
        let mut seen = self.seen();
        let first = seen.first.entry(name.into()).or_insert_with(|| Some(unit.into()));
        if let Some(first) = first.take_if(|first| first != unit) {
            seen.warnings.push(format!(
                "{} is printed with {} in one run and {} in another, and only its number is read; make the program use one unit",
                quoted(name),
                quoted(&first),
                quoted(unit)
            ));
        }
    }

    pub(super) fn warn(&self, context: Context<'_>) {
        let warnings = std::mem::take(&mut self.seen().warnings);
        warnings.into_iter().for_each(|warning| context.warn(warning));
    }
}

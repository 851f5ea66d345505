//! The command, for the system's shell: `sh`, or `cmd.exe` on Windows. Each has its own way to keep a value as text.

mod cmd;
mod sh;

pub(super) use self::sh::single_quoted;
use super::placeholder::{Piece, Placeholder, Unfilled, placeholders, split};
use crate::campaign::Values;
use crate::message::error::{Result, refuse};
use crate::storage::fingerprint::fingerprint;

pub(super) struct Script {
    command: String,
    pieces: Vec<Piece>,
}

/// A piece of one run's command.
enum Part<'a> {
    Code(&'a str),
    Value(String, &'a Placeholder),
}

impl Script {
    pub(super) fn parse(command: &str) -> Result<Self> {
        if command.contains('\0') {
            refuse!("the command has a NUL character; remove it");
        }
        let command = if cfg!(windows) { cmd::one_line(command)? } else { command };
        let unit = |place: usize| command.as_bytes()[place].into();
        Ok(Self {
            pieces: split(command.len(), unit, |range| command[range].into(), "the command"),
            command: command.into(),
        })
    }

    pub(super) fn fingerprint(&self) -> String {
        fingerprint([self.command.as_bytes()])
    }

    pub(super) fn placeholders(&self) -> impl Iterator<Item = &Placeholder> {
        placeholders(&self.pieces)
    }

    pub(super) fn fill(&self, inputs: &Values) -> Result<String, Unfilled> {
        let parts = self.parts(inputs)?;
        if cfg!(windows) { cmd::join(&parts) } else { sh::join(&parts) }
    }

    fn parts<'a>(&'a self, inputs: &Values) -> Result<Vec<Part<'a>>, Unfilled> {
        let part = |piece: &'a Piece| match piece {
            Piece::Literal(range) => Ok(Part::Code(&self.command[range.clone()])),
            Piece::Placeholder(placeholder) => Ok(Part::Value(placeholder.fill(inputs)?, placeholder)),
        };
        self.pieces.iter().map(part).collect()
    }
}

/// Whether it means nothing to either shell, as a number does.
fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "_.+-/:".contains(letter))
}

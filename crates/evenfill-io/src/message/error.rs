//! Why a job stopped: a kind, a position and a cause.

use std::{fmt, io};

use super::words::{Mention, Spelling, Words};

/// How many faults of one file are spelled out.
const MAX_LISTED: usize = 200;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A value or a request that makes no sense.
    Invalid,
    /// A file that can be read in two ways, until a setting says which.
    Ambiguous,
    /// A file that is not a sound one of its format.
    Damaged,
    /// Past a documented limit.
    TooLarge,
    /// A path that cannot be read, or cannot be written to.
    Inaccessible,
    /// A checkpoint that another call has open.
    InUse,
    /// A simulator's results lack a response that was asked for, or cannot be read at all.
    Unreadable,
    /// A simulator's runs fail, or its executor does.
    Simulator,
    /// The input was sound, but the system failed, as on a full disk.
    System,
    /// The reader of the output has all it wants.
    Closed,
    Cancelled,
}

/// Where a fault lies, as far as that is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub file: Option<String>,
    /// The number that an editor or a spreadsheet shows.
    pub row: Option<usize>,
    /// Its name in quotes, or else its number from 1.
    pub column: Option<String>,
}

#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    position: Position,
    /// The value, the limit and the remedy.
    cause: Words,
    /// The faults of one file, if this stands for several.
    parts: Vec<Error>,
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

/// Returns early with an error of a kind, by default `Invalid`. Its cause is a format string, or
/// in brackets the parts of [`Words`].
#[macro_export]
macro_rules! refuse {
    ($kind:ident, [$($part:expr),+ $(,)?]) => {
        return Err($crate::message::error::Error::new(
            $crate::message::error::ErrorKind::$kind,
            $crate::message::words::words![$($part),+],
        ))
    };
    ($kind:ident, $($format:tt)+) => { refuse!($kind, [format!($($format)+)]) };
    ($($format:tt)+) => { refuse!(Invalid, $($format)+) };
}
pub use refuse;

impl Error {
    pub fn new(kind: ErrorKind, cause: impl Into<Words>) -> Self {
        Self(Box::new(Details {
            kind,
            position: Position::default(),
            cause: cause.into(),
            parts: Vec::new(),
            source: None,
        }))
    }

    pub fn invalid(cause: impl Into<Words>) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn position(&self) -> &Position {
        &self.0.position
    }

    /// The whole message, in a front's terms.
    pub fn worded(&self, spell: Spelling) -> String {
        let Position { file, row, column } = self.position();
        let cell = [row.map(|row| format!("row {row}")), column.as_ref().map(|column| format!("column {column}"))];
        let cell = cell.into_iter().flatten().reduce(|row, column| format!("{row}, {column}"));
        let line =
            [file.clone(), cell, Some(self.0.cause.worded(spell))].into_iter().flatten().collect::<Vec<_>>().join(": ");
        self.0.parts.iter().fold(line, |text, part| format!("{text}\n  {}", part.worded(spell)))
    }

    /// For a warning that quotes it.
    pub fn words(&self) -> Words {
        self.0.cause.clone().in_file(self.0.position.file.as_deref().unwrap_or_default())
    }

    /// An empty name is that of a table that came from no file.
    pub fn in_file(mut self, name: &str) -> Self {
        if !name.is_empty() && self.kind() != ErrorKind::Cancelled {
            self.0.position.file = Some(name.into());
        }
        self
    }

    pub fn in_row(mut self, row: usize) -> Self {
        self.0.position.row = Some(row);
        self
    }

    pub fn in_column(mut self, column: String) -> Self {
        self.0.position.column = Some(column);
        self
    }

    /// Says what the cause is about, such as a factor.
    pub fn about(mut self, subject: &str) -> Self {
        self.0.cause = Words::from(format!("{subject}: ")).then(self.0.cause);
        self
    }

    /// Adds a second cause at the same position.
    pub fn and(mut self, other: Self) -> Self {
        self.0.cause = self.0.cause.then(". And ").then(other.0.cause);
        self
    }

    pub fn because(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.source = Some(Box::new(source));
        self
    }
}

/// For a caller that is neither front.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(|mention| match mention {
            Mention::Setting(setting, _) => format!("the setting {}", setting.name()),
            Mention::Job(job) => (*job).into(),
        }))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

impl From<evenfill::Error> for Error {
    fn from(error: evenfill::Error) -> Self {
        let kind = match error.kind() {
            evenfill::ErrorKind::Cancelled => ErrorKind::Cancelled,
            evenfill::ErrorKind::TooLarge => ErrorKind::TooLarge,
            _ => ErrorKind::Invalid,
        };
        Self::new(kind, error.to_string()).because(error)
    }
}

/// Errors in reading are reported where they happen, so this is an error in writing.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let kind = if error.kind() == io::ErrorKind::BrokenPipe { ErrorKind::Closed } else { ErrorKind::System };
        Self::new(kind, format!("cannot write the output: {error}")).because(error)
    }
}

/// The faults of one file, gathered so that the user sees them all at once.
#[derive(Default)]
pub struct Faults {
    listed: Vec<Error>,
    count: usize,
}

impl Faults {
    pub fn add(&mut self, fault: Error) {
        self.count += 1;
        if self.listed.len() < MAX_LISTED {
            self.listed.push(fault);
        }
    }

    /// Takes over the faults of a later part of the file.
    pub fn absorb(&mut self, later: Self) {
        self.count += later.count;
        self.listed.extend(later.listed.into_iter().take(MAX_LISTED - self.listed.len()));
    }

    /// Several faults have the kind of the first.
    pub fn finish(mut self) -> Result<()> {
        if self.count < 2 {
            return self.listed.pop().map_or(Ok(()), Err);
        }
        let mut error = Error::new(self.listed[0].kind(), format!("{} problems", self.count));
        if self.count > MAX_LISTED {
            self.listed.push(Error::invalid(format!("and {} more", self.count - MAX_LISTED)));
        }
        error.0.parts = self.listed;
        Err(error)
    }
}

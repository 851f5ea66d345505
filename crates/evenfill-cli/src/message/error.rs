//! Why a command stopped, and the exit status that goes with it.

use std::{fmt, io};

/// How many faults of one file are spelled out.
const MAX_LISTED: usize = 200;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Failure {
    /// A wrong call or bad input: exit status 2.
    Input(String),
    /// Anything else: exit status 1.
    System(String),
    /// The reader of standard output has all it wants, which is no fault.
    ClosedPipe,
}

/// Returns early with a [`Failure::Input`].
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::message::error::Failure::Input(format!($($message)*))) };
}
pub(crate) use refuse;

impl Failure {
    pub(crate) fn status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::System(_) => 1,
            Self::ClosedPipe => 0,
        }
    }

    /// Puts the name of the file at fault before the message.
    pub(crate) fn in_file(self, name: &str) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{name}: {message}")),
            other => other,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(message) | Self::System(message) => f.write_str(message),
            Self::ClosedPipe => f.write_str("the output was closed"),
        }
    }
}

impl From<evenfill::Error> for Failure {
    fn from(error: evenfill::Error) -> Self {
        match error.kind() {
            evenfill::ErrorKind::Cancelled => Self::System(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

/// Errors in reading are reported where they happen, so this is an error in writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::System(format!("cannot write the output: {error}")),
        }
    }
}

/// The faults of one file, gathered so that the user sees them all at once.
#[derive(Default)]
pub(crate) struct Faults {
    listed: Vec<String>,
    count: usize,
}

impl Faults {
    pub(crate) fn add(&mut self, fault: impl fmt::Display) {
        self.count += 1;
        if self.count <= MAX_LISTED {
            self.listed.push(fault.to_string());
        }
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        if self.count > MAX_LISTED {
            self.listed.push(format!("and {} more", self.count - MAX_LISTED));
        }
        match self.count {
            0 => Ok(()),
            1 => refuse!("{}", self.listed[0]),
            count => refuse!("{count} problems\n  {}", self.listed.join("\n  ")),
        }
    }
}

/// A cell as a message quotes it: escaped, and cut short if long.
pub(crate) fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &cell[..end]),
        None => format!("{cell:?}"),
    }
}

/// The first few items, joined by commas.
pub(crate) fn listing<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(40).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

//! From a path to a [`Grid`]. The format is told from the content, so pipes work too.

mod delimited;
mod json;
mod npy;
mod xlsx;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clap::Args;

use self::delimited::Delimiter;
use super::Grid;
use super::number::Decimal;
use crate::message::error::{Error, Result, refuse};
use crate::storage::decode;
use crate::terminal::warning;

const MAX_BYTES: u64 = 1 << 30;

/// Flags that settle what a file leaves open. They apply to every file that a command reads.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading files (detected unless given)")]
pub struct ReadOptions {
    /// What separates the cells
    #[arg(long, value_enum)]
    delimiter: Option<Delimiter>,
    /// The decimal mark, for numbers like 1,234
    #[arg(long, value_enum)]
    pub(crate) decimal: Option<Decimal>,
    /// The code page of a file that is not UTF-8 or UTF-16, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

/// How messages name a file.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// The whole file, or standard input for `-`.
pub(crate) fn bytes(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| Error::invalid(format!("cannot be read: {error}; check the path"));
    let (mut bytes, mut size) = (Vec::new(), 0);
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(unreadable)?;
        size = file.metadata().map_err(unreadable)?.len();
        Box::new(file)
    };
    if size <= MAX_BYTES {
        bytes.reserve(size as usize);
        size = source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64;
    }
    if size > MAX_BYTES {
        refuse!("it has at least {size} bytes, above the limit of 1 GiB; split it");
    }
    Ok(bytes)
}

impl ReadOptions {
    /// The cells of a file. Errors do not name it; `name` is for notes.
    pub(crate) fn grid(&self, bytes: &[u8], name: &str, sheet: Sheet<'_>) -> Result<Grid> {
        let grid = if bytes.starts_with(b"PK\x03\x04") {
            xlsx::read(bytes, name, sheet)?
        } else if bytes.starts_with(b"\x93NUMPY") {
            npy::read(bytes)?
        } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            refuse!("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV");
        } else {
            let text = self.text(bytes, name)?;
            if json::is_table(&text) {
                json::read(&text)?
            } else {
                delimited::read(&text, self.delimiter, self.decimal)?
            }
        };
        let Some(last) = grid.content().next_back() else { refuse!("the table is empty; it needs at least 1 row") };
        if last.is_summary() {
            warning!(
                "{name}: row {} looks like a line of totals, but is read like the others; delete it if it is one",
                last.line
            );
        }
        Ok(grid)
    }

    /// A text file's characters, with every line ending in `\n`.
    pub(crate) fn text<'a>(&self, bytes: &'a [u8], name: &str) -> Result<std::borrow::Cow<'a, str>> {
        decode::decode(bytes, self.encoding.as_deref(), name)
    }
}

/// Which sheet of a workbook to read, and the flag that chooses it.
#[derive(Clone, Copy)]
pub(crate) struct Sheet<'a> {
    pub(crate) name: Option<&'a str>,
    pub(crate) flag: &'static str,
}

/// Runs another crate's parser, which may panic on a damaged file, without a panic's noise.
fn contained<T>(format: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static QUIET: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !QUIET.get() {
                usual(panic);
            }
        }));
    });
    QUIET.set(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse));
    QUIET.set(false);
    outcome.unwrap_or_else(|_| Err(damaged(format, "its structure is invalid")))
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("this is not a sound {format} file ({cause}); save it again, or as CSV"))
}

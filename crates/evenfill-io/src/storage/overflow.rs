//! Outputs that are too long for a cell. Each goes into a file beside the checkpoint, and its cell names that file.

use std::fs;
use std::path::{Path, PathBuf};

use crate::message::error::Result;
use crate::storage::fingerprint::fingerprint;
use crate::storage::output::Output;
use crate::storage::place::{extension, with_suffix};

const REFERENCE: &str = "see the file ";
/// A sheet's cell holds 32,767 characters.
const MAX_SHEET_BYTES: usize = 32_000;
/// A table that is read back has at most 1 GiB.
const MAX_TEXT_BYTES: usize = 1 << 20;

pub struct Overflow {
    folder: PathBuf,
    limit: usize,
}

impl Overflow {
    pub fn beside(checkpoint: &Path) -> Self {
        let limit = if extension(checkpoint) == "xlsx" { MAX_SHEET_BYTES } else { MAX_TEXT_BYTES };
        Self { folder: with_suffix(checkpoint, ".cells"), limit }
    }

    /// What goes into the cell in place of this text, if it is too long.
    pub fn store(&self, text: &str) -> Result<Option<String>> {
        if text.len() <= self.limit {
            return Ok(None);
        }
        let name = format!("{}.txt", fingerprint([text.as_bytes()]));
        let path = self.folder.join(&name);
        if !path.is_file() {
            fs::create_dir_all(&self.folder)?;
            Output::open(&path)?.write_text(text)?.finish()?;
        }
        Ok(Some(format!("{REFERENCE}{}/{name}", self.folder.file_name().unwrap_or_default().to_string_lossy())))
    }

    /// The file's text, if this is a reference to one that is there.
    pub fn restored(&self, text: &str) -> Option<String> {
        let (table, name) = referred_to(text)?;
        fs::read_to_string(self.folder.with_file_name(format!("{table}.cells")).join(name)).ok()
    }
}

/// The names of the table and of the file.
fn referred_to(text: &str) -> Option<(&str, &str)> {
    let place = text.strip_prefix(REFERENCE)?.split_once(".cells/");
    place.filter(|(table, name)| ![table, name].iter().any(|part| part.contains(['/', '\\'])))
}

pub fn is_reference(text: &str) -> bool {
    referred_to(text).is_some()
}

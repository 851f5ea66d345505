//! Outputs that are too long for a cell. Each goes into a file beside the checkpoint, and its cell names that file.

use std::fs;
use std::path::{Path, PathBuf};

use crate::campaign::value::Value;
use crate::message::error::Result;
use crate::storage::fingerprint::fingerprint;
use crate::storage::output::Output;
use crate::storage::place::{extension, with_suffix};

const REFERENCE: &str = "see the file ";
/// A sheet's cell holds 32,767 characters.
const MAX_SHEET_BYTES: usize = 32_000;
/// A table that is read back has at most 1 GiB.
const MAX_TEXT_BYTES: usize = 1 << 20;

pub(in crate::campaign) struct Overflow {
    folder: PathBuf,
    limit: usize,
}

impl Overflow {
    pub(super) fn beside(checkpoint: &Path) -> Self {
        let limit = if extension(checkpoint) == "xlsx" { MAX_SHEET_BYTES } else { MAX_TEXT_BYTES };
        Self { folder: with_suffix(checkpoint, ".cells"), limit }
    }

    /// What goes into the cell in place of this text, if it is too long.
    pub(in crate::campaign) fn store(&self, text: &str) -> Result<Option<String>> {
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

    /// Puts the file's text in place of a reference. Without that file, the reference stays.
    pub(super) fn restore(&self, value: &mut Value) {
        let Value::Text(text) = value else { return };
        let place = text.strip_prefix(REFERENCE).and_then(|place| place.split_once(".cells/"));
        let Some((table, name)) =
            place.filter(|(table, name)| ![table, name].iter().any(|part| part.contains(['/', '\\'])))
        else {
            return;
        };
        if let Ok(whole) = fs::read_to_string(self.folder.with_file_name(format!("{table}.cells")).join(name)) {
            *text = whole;
        }
    }
}

//! Writing a model in a format that runs without evenfill.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::export::{Exported, Format};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::two_digits;
use crate::message::words::Setting;
use crate::runs::Model;
use crate::storage::output::Output;
use crate::storage::place::extension;

/// C99 promises to tell apart only 31 characters of a function's name, but real linkers take far more.
const MAX_IDENTIFIER: usize = 64;

pub struct Request<'a> {
    pub model: &'a Model,
    /// Its extension chooses the format.
    pub output: PathBuf,
    /// A page's title, or else an identifier.
    pub name: Option<String>,
}

/// Returns a sentence on what was written.
pub fn run(request: Request<'_>, context: Context<'_>) -> Result<String> {
    let Request { model, output: path, name } = request;
    let format = match extension(&path).as_str() {
        "html" | "htm" => Format::Page,
        "c" => Format::C,
        "onnx" => Format::Onnx,
        "fmu" => Format::Fmu,
        _ => refuse!("{} names no format to export to; end it in .html, .c, .onnx or .fmu", path.display()),
    };
    if let Some(name) = name.as_deref().filter(|&name| format != Format::Page && !is_identifier(name)) {
        let fault = format!(
            " cannot name a function; start with a letter, and use up to {MAX_IDENTIFIER} ASCII letters, digits and underscores"
        );
        refuse!(Invalid, [Setting::Name.is(name), fault]);
    }
    // Tools expect a unit's identifier to be its file's name.
    let name = name.or_else(|| (format == Format::Fmu).then(|| identifier_of(&path)));
    // A unit is an archive, and may replace an earlier one.
    let mut output = if format == Format::Fmu { Output::open_workbook(&path)? } else { Output::open(&path)? };
    let Exported { bytes, usage } = format.export(model, name.as_deref(), context)?;
    output.write_all(&bytes)?;
    output.finish()?;
    let (size, unit) = if bytes.len() < 995_000 { (1e3, "kB") } else { (1e6, "MB") };
    Ok(format!("Wrote {} ({} {unit}). {usage}", path.display(), two_digits(bytes.len() as f64 / size)))
}

/// The text of the model's page.
pub fn page(model: &Model, context: Context<'_>) -> Result<String> {
    Ok(String::from_utf8_lossy(&Format::Page.export(model, None, context)?.bytes).into())
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.len() <= MAX_IDENTIFIER
        && name.chars().all(|own| own.is_ascii_alphanumeric() || own == '_')
}

fn identifier_of(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.replace(|own: char| !own.is_ascii_alphanumeric(), "_");
    [format!("model_{stem}"), stem].into_iter().rfind(|own| is_identifier(own)).unwrap_or("model".into())
}

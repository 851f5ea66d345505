//! A model as a Functional Mock-up Unit of FMI 2.0, for model exchange and for co-simulation.

mod binary;
mod model_description;

use std::io::{self, Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::c;
use super::description::Description;
use super::loops::Language;
use super::variables::Variable;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::storage::fingerprint::fingerprint;

/// Of a name's first 100 characters. Octal escapes keep any text from ending it.
fn string_literal(name: &str) -> String {
    let byte = |own: u8| if own.is_ascii_alphanumeric() { char::from(own).into() } else { format!("\\{own:03o}") };
    format!("\"{}\"", String::from_iter(String::from_iter(name.chars().take(100)).bytes().map(byte)))
}

/// The C export, and then the functions of the standard. Beside it is the GUID that ties it to its description.
fn source(description: &Description<'_>, identifier: &str) -> (String, String) {
    let model = c::source(description, identifier).text;
    let digits = fingerprint([model.as_bytes()]) + &fingerprint([identifier.as_bytes()]);
    let guid = format!("{{{}}}", [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-"));
    let table = |name: &str, part: fn(&Variable) -> f64| {
        let values = Vec::from_iter(description.variables.iter().map(|own| Language::C.number(part(own))));
        format!("static const double {name}[] = {{{}}};\n", values.join(", "))
    };
    let tables = table("starts", |own| own.start) + &table("lows", |own| own.low) + &table("highs", |own| own.high);
    let names = Vec::from_iter(description.variables.iter().map(|own| string_literal(&own.name)));
    let tables = format!("{tables}static const char *const names[] = {{{}}};\n", names.join(", "));
    let unit = include_str!("unit.c").replace("surrogate_", &format!("{identifier}_"));
    (format!("{model}\n#define GUID \"{guid}\"\n{tables}\n{unit}"), guid)
}

pub(super) fn archive(description: &Description<'_>, identifier: &str, context: Context<'_>) -> Result<Vec<u8>> {
    let (source, guid) = source(description, identifier);
    let binary = binary::compiled(&source, identifier, context)?;
    let files = [
        (
            "modelDescription.xml".to_string(),
            model_description::xml(description, identifier, &guid, context).into_bytes(),
        ),
        (format!("sources/{identifier}.c"), source.into_bytes()),
    ];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files.into_iter().chain(binary) {
        // Digits hardly shrink further at a slower level.
        archive.start_file(path, SimpleFileOptions::default().compression_level(Some(2))).map_err(io::Error::from)?;
        archive.write_all(&content)?;
    }
    Ok(archive.finish().map_err(io::Error::from)?.into_inner())
}

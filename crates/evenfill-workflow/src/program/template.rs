//! An input deck with placeholders. Every other byte stays as it is, whatever the encoding.

use std::fs::{self, Permissions};
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::placeholder::{Piece, Placeholder, Unfilled, placeholders, split};
use crate::campaign::Values;
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::{Setting, words};
use crate::storage::decode::{guess, unmarked_utf16};
use crate::storage::fingerprint::fingerprint;
use crate::storage::place::shown;

pub(super) struct Template {
    /// Where it goes within a run's folder.
    pub(super) name: PathBuf,
    /// A script must stay executable.
    pub(super) permissions: Permissions,
    bytes: Vec<u8>,
    coding: Coding,
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
enum Coding {
    /// One in which ASCII is itself.
    Bytes(&'static Encoding),
    /// UTF-16 or UTF-32.
    Wide { width: usize, is_big_endian: bool },
}

impl Coding {
    fn of(bytes: &[u8], context: Context<'_>) -> Self {
        let wide = |width: usize, is_big_endian: bool| Self::Wide { width, is_big_endian };
        let is_utf32 =
            |zeros: usize| bytes.len() >= 4 && bytes.chunks_exact(4).take(64).all(|unit| unit[zeros..][..2] == [0, 0]);
        let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
        match marked.or_else(|| unmarked_utf16(bytes)) {
            _ if is_utf32(2) => wide(4, false),
            _ if is_utf32(0) => wide(4, true),
            Some(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => wide(2, encoding == UTF_16BE),
            _ if str::from_utf8(bytes).is_ok() => Self::Bytes(UTF_8),
            // The guess matters only to a name or a level that is not ASCII.
            _ => Self::Bytes(guess(bytes, "", Context { listener: &|_| (), ..context })),
        }
    }

    fn width(self) -> usize {
        if let Self::Wide { width, .. } = self { width } else { 1 }
    }

    fn unit(self, bytes: &[u8], place: usize) -> u32 {
        let unit = bytes[place * self.width()..][..self.width()].iter();
        let push = |sum: u32, &byte: &u8| sum << 8 | u32::from(byte);
        if matches!(self, Self::Wide { is_big_endian: false, .. }) {
            unit.rev().fold(0, push)
        } else {
            unit.fold(0, push)
        }
    }

    fn decode(self, bytes: &[u8], units: Range<usize>) -> String {
        match self {
            Self::Bytes(encoding) => encoding.decode_without_bom_handling(&bytes[units]).0.into(),
            Self::Wide { width: 2, .. } => {
                String::from_utf16_lossy(&Vec::from_iter(units.map(|place| self.unit(bytes, place) as u16)))
            }
            Self::Wide { .. } => units.filter_map(|place| char::from_u32(self.unit(bytes, place))).collect(),
        }
    }

    /// Fails with the encoding's name if that lacks a letter.
    fn encode(self, text: &str) -> Result<Vec<u8>, &'static str> {
        let (units, width, is_big_endian): (Vec<u32>, _, _) = match self {
            Self::Bytes(encoding) => {
                let (bytes, _, is_lossy) = encoding.encode(text);
                return if is_lossy { Err(encoding.name()) } else { Ok(bytes.into()) };
            }
            Self::Wide { width: 2, is_big_endian } => (text.encode_utf16().map(u32::from).collect(), 2, is_big_endian),
            Self::Wide { width, is_big_endian } => (text.chars().map(u32::from).collect(), width, is_big_endian),
        };
        let bytes = |unit: u32| {
            if is_big_endian { unit.to_be_bytes()[4 - width..].to_vec() } else { unit.to_le_bytes()[..width].to_vec() }
        };
        Ok(units.into_iter().flat_map(bytes).collect())
    }
}

impl Template {
    /// One that is inside a copied folder keeps its place there.
    pub(super) fn load(path: &Path, copies: &[PathBuf], context: Context<'_>) -> Result<Self> {
        let file = shown(path);
        let (bytes, metadata) = fs::read(path).and_then(|bytes| Ok((bytes, fs::metadata(path)?))).map_err(|error| {
            let cause = words![Setting::Template.is(&file), format!(" cannot be read: {error}; name a file")];
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })?;
        let coding = Coding::of(&bytes, context);
        let pieces = split(
            bytes.len() / coding.width(),
            |place| coding.unit(&bytes, place),
            |units| coding.decode(&bytes, units),
            &file,
        );
        if placeholders(&pieces).next().is_none() {
            context.warn(format!("{file} has no placeholder such as {{{{name}}}}, so every run gets the same file"));
        }
        let parent = std::path::absolute(path)?.parent().and_then(|parent| parent.canonicalize().ok());
        let folder = copies.iter().find_map(|copy| {
            let inner = parent.as_ref()?.strip_prefix(copy.canonicalize().ok()?).ok()?;
            Some(Path::new(copy.file_name()?).join(inner))
        });
        Ok(Self {
            name: folder.unwrap_or_default().join(path.file_name().unwrap_or_default()),
            permissions: metadata.permissions(),
            bytes,
            coding,
            pieces,
        })
    }

    pub(super) fn fingerprint(&self) -> String {
        fingerprint([&self.bytes[..]])
    }

    pub(super) fn placeholders(&self) -> impl Iterator<Item = &Placeholder> {
        placeholders(&self.pieces)
    }

    pub(super) fn fill(&self, inputs: &Values) -> Result<Vec<u8>, Unfilled> {
        let (mut filled, width) = (Vec::with_capacity(self.bytes.len()), self.coding.width());
        for piece in &self.pieces {
            match piece {
                Piece::Literal(units) => filled.extend(&self.bytes[units.start * width..units.end * width]),
                Piece::Placeholder(placeholder) => {
                    let text = placeholder.fill(inputs)?;
                    filled.extend(self.coding.encode(&text).map_err(|encoding| {
                        let fault =
                            format!("{} cannot be written in {encoding}; save the template as UTF-8", quoted(&text));
                        Unfilled::Setup(placeholder.fault(fault))
                    })?);
                }
            }
        }
        filled.extend(&self.bytes[self.bytes.len() / width * width..]);
        Ok(filled)
    }
}

//! A file's content, in pieces of whole lines that threads can work on apart.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use evenfill::Control;
use memchr::{memchr, memchr_iter, memrchr};

use super::decode::decode;
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;

pub(crate) const MAX_BYTES: u64 = 1 << 30;
/// A piece stays in the cache between the passes over it.
const PIECE: u64 = 1 << 20;

/// Whole lines of text.
pub(crate) struct Piece {
    pub(crate) text: String,
    pub(crate) newlines: usize,
}

impl Piece {
    /// Gives the bytes back unless they are UTF-8 text.
    fn new(bytes: Vec<u8>) -> Result<Self, Vec<u8>> {
        if memchr(0, &bytes).is_some() {
            return Err(bytes);
        }
        let newlines = memchr_iter(b'\n', &bytes).count();
        String::from_utf8(bytes).map(|text| Self { text, newlines }).map_err(|error| error.into_bytes())
    }
}

pub(crate) struct Source(Vec<Result<Piece, Vec<u8>>>);

/// How messages name a file.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

fn unreadable(error: io::Error) -> Error {
    Error::new(ErrorKind::Inaccessible, format!("cannot be read: {error}; check the path")).because(error)
}

fn check_size(size: u64) -> Result<()> {
    if size > MAX_BYTES {
        refuse!(TooLarge, "it has at least {size} bytes, above the limit of 1 GiB; split it");
    }
    Ok(())
}

impl Source {
    pub(crate) fn open(path: &Path, control: &Control) -> Result<Self> {
        if path == Path::new("-") {
            return Self::stream(io::stdin().lock(), check_size);
        }
        let file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        check_size(metadata.len())?;
        match metadata.len() {
            #[cfg(unix)]
            size if metadata.is_file() && size > PIECE => Self::in_parallel(&file, size, control),
            _ => Self::stream(file, check_size),
        }
    }

    #[cfg(test)]
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self::stream(bytes, check_size).unwrap()
    }

    fn stream(mut reader: impl Read, check: fn(u64) -> Result<()>) -> Result<Self> {
        let (mut pieces, mut pending, mut size) = (Vec::new(), Vec::new(), 0);
        loop {
            let start = pending.len();
            pending.reserve(PIECE as usize);
            let count = reader.by_ref().take(PIECE).read_to_end(&mut pending).map_err(unreadable)? as u64;
            size += count;
            check(size)?;
            if count < PIECE {
                pieces.push(Piece::new(pending));
                return Ok(Self(pieces));
            }
            if let Some(end) = memrchr(b'\n', &pending[start..]) {
                let rest = pending.split_off(start + end + 1);
                pieces.push(Piece::new(std::mem::replace(&mut pending, rest)));
            }
        }
    }

    /// Most of the time of reading is the system's, in handing out fresh memory, and that divides among threads.
    #[cfg(unix)]
    fn in_parallel(file: &File, size: u64, control: &Control) -> Result<Self> {
        use std::os::unix::fs::FileExt;
        let (mut cuts, mut window) = (vec![0], [0; 1 << 14]);
        for start in (PIECE..size).step_by(PIECE as usize) {
            let count = file.read_at(&mut window, start).map_err(unreadable)?;
            cuts.extend(memchr(b'\n', &window[..count]).map(|end| size.min(start + end as u64 + 1)));
        }
        cuts.push(size);
        let read = |span: &[u64]| {
            let mut bytes = vec![0; (span[1] - span[0]) as usize];
            Ok(file.read_exact_at(&mut bytes, span[0]).map(|()| Piece::new(bytes)))
        };
        control
            .map("reading", cuts.windows(2), read)?
            .into_iter()
            .collect::<io::Result<_>>()
            .map(Self)
            .map_err(unreadable)
    }

    /// The first piece's bytes, by which the format is told.
    pub(crate) fn head(&self) -> &[u8] {
        self.0[0].as_ref().map_or_else(Vec::as_slice, |piece| piece.text.as_bytes())
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        let mut pieces =
            self.0.into_iter().map(|piece| piece.map_or_else(|bytes| bytes, |piece| piece.text.into_bytes()));
        let first = pieces.next().unwrap_or_default();
        pieces.fold(first, |mut all, piece| {
            all.extend_from_slice(&piece);
            all
        })
    }

    /// The text, in at least one piece. Lines end in LF or CRLF. `name` is for notes.
    pub(crate) fn into_pieces(self, encoding: Option<&str>, name: &str, context: Context<'_>) -> Result<Vec<Piece>> {
        let encoding = encoding.map(super::decode::encoding).transpose()?;
        let source = if self.0.iter().all(Result::is_ok) && !ends_lines_with_cr(self.head()) {
            self
        } else {
            let bytes = self.into_bytes();
            let mut text = decode(&bytes, encoding, name, context)?;
            if ends_lines_with_cr(text.as_bytes()) {
                text = with_line_feeds(&text).into();
            }
            Self::stream(text.as_bytes(), |_| Ok(()))?
        };
        let mut pieces: Vec<Piece> = source.0.into_iter().flatten().collect();
        if pieces[0].text.starts_with('\u{feff}') {
            pieces[0].text.remove(0);
        }
        Ok(pieces)
    }

    /// The whole text of a small file, with every line ending in LF.
    pub(crate) fn into_text(self, encoding: Option<&str>, name: &str, context: Context<'_>) -> Result<String> {
        Ok(with_line_feeds(&joined(self.into_pieces(encoding, name, context)?).text))
    }
}

pub(crate) fn joined(pieces: impl IntoIterator<Item = Piece>) -> Piece {
    let join = |mut all: Piece, piece: Piece| {
        all.text += &piece.text;
        all.newlines += piece.newlines;
        all
    };
    pieces.into_iter().reduce(join).unwrap_or(Piece { text: String::new(), newlines: 0 })
}

/// The carriage returns that are not the first half of a CRLF.
pub(crate) fn lone_returns(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memchr_iter(b'\r', bytes).filter(|&place| bytes.get(place + 1) != Some(&b'\n'))
}

/// As on the old Macintosh. Where they are few, they are more likely inside cells, and must stay.
fn ends_lines_with_cr(bytes: &[u8]) -> bool {
    let sample = &bytes[..bytes.len().min(1 << 16)];
    lone_returns(sample).count() > memchr_iter(b'\n', sample).count()
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

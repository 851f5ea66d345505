//! A file's content, in pieces of whole lines that threads can work on apart.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use bytes::Bytes;
use bytestring::ByteString;
use evenfill::Control;
use flate2::read::MultiGzDecoder;
use memchr::{memchr, memchr_iter, memrchr};

use super::decode::decode;
use super::signature::{GZIP, refuse_unless_text};
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;

pub const MAX_BYTES: u64 = 1 << 30;
/// A piece stays in the cache between the passes over it.
const PIECE: u64 = 1 << 20;

/// Whole lines of text.
pub struct Piece {
    pub text: ByteString,
    pub newlines: usize,
}

impl Piece {
    /// Gives the bytes back unless they are UTF-8 text.
    fn new(bytes: impl Into<Bytes>) -> Result<Self, Bytes> {
        let bytes = bytes.into();
        match ByteString::try_from(bytes.clone()) {
            Ok(text) if memchr(0, &bytes).is_none() => Ok(Self { text, newlines: memchr_iter(b'\n', &bytes).count() }),
            _ => Err(bytes),
        }
    }

    /// Drops a start that holds no newline.
    pub fn skip(&mut self, length: usize) {
        self.text = self.text.slice_ref(&self.text[length..]);
    }
}

pub struct Source(Vec<Result<Piece, Bytes>>);

/// How messages name a file.
pub fn name_of(path: &Path) -> String {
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

/// Fails unless this many more bytes can be had for reading a file.
pub fn check_room(bytes: usize, control: &Control) -> Result<()> {
    Ok(control.check_memory(bytes as f64, || "reading it".into(), "split it, or keep only the columns in use")?)
}

/// A stream's size is not known beforehand, so room is sought for a stretch of it at a time.
fn check_growth(size: u64, control: &Control) -> Result<()> {
    const STRETCH: u64 = 32 * PIECE;
    check_size(size)?;
    if size > 0 && size.is_multiple_of(STRETCH) { check_room(2 * STRETCH as usize, control) } else { Ok(()) }
}

impl Source {
    /// A gzipped file is unpacked.
    pub fn open(path: &Path, control: &Control) -> Result<Self> {
        Self::as_stored(path, control)?.unpacked(control)
    }

    fn as_stored(path: &Path, control: &Control) -> Result<Self> {
        if path == Path::new("-") {
            return Self::stream(io::stdin().lock(), unreadable, |size| check_growth(size, control));
        }
        let file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        check_size(metadata.len())?;
        check_room(metadata.len() as usize, control)?;
        match metadata.len() {
            #[cfg(unix)]
            size if metadata.is_file() && size > PIECE => Self::in_parallel(&file, size as usize, control),
            _ => Self::stream(file, unreadable, |size| check_growth(size, control)),
        }
    }

    pub fn unpacked(self, control: &Control) -> Result<Self> {
        if !self.head().starts_with(GZIP) {
            return Ok(self);
        }
        let damaged = |error| {
            Error::new(ErrorKind::Damaged, format!("this is not a sound gzip file ({error}); compress it again"))
        };
        Self::stream(MultiGzDecoder::new(&self.into_bytes(control)?[..]), damaged, |size| check_growth(size, control))
    }

    pub fn of(bytes: &[u8]) -> Result<Self> {
        Self::stream(bytes, unreadable, check_size)
    }

    fn stream(mut reader: impl Read, fault: fn(io::Error) -> Error, check: impl Fn(u64) -> Result<()>) -> Result<Self> {
        let (mut pieces, mut pending, mut size) = (Vec::new(), Vec::new(), 0);
        loop {
            let start = pending.len();
            pending.reserve_exact(PIECE as usize);
            let count = reader.by_ref().take(PIECE).read_to_end(&mut pending).map_err(fault)? as u64;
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

    /// Most of the time of reading is the system's, in handing out fresh memory. That divides among
    /// threads, and huge pages halve it.
    #[cfg(unix)]
    fn in_parallel(file: &File, size: usize, control: &Control) -> Result<Self> {
        use std::os::unix::fs::FileExt;
        const HUGE_PAGE: usize = 1 << 21;
        let mut memory = memmap2::MmapMut::map_anon(size.next_multiple_of(HUGE_PAGE)).map_err(unreadable)?;
        #[cfg(target_os = "linux")]
        drop(memory.advise(memmap2::Advice::HugePage));
        let read = |(index, page): (usize, &mut [u8])| Ok(file.read_exact_at(page, (index * HUGE_PAGE) as u64));
        let outcomes = control.map("reading", memory[..size].chunks_mut(HUGE_PAGE).enumerate(), read)?;
        outcomes.into_iter().collect::<io::Result<()>>().map_err(unreadable)?;

        let (mut rest, mut pieces) = (Bytes::from_owner(memory).slice(..size), Vec::new());
        while !rest.is_empty() {
            let end = rest.get(PIECE as usize..).and_then(|later| memchr(b'\n', later));
            pieces.push(rest.split_to(end.map_or(rest.len(), |end| PIECE as usize + end + 1)));
        }
        Ok(Self(control.map("reading", pieces.into_iter(), |piece| Ok(Piece::new(piece)))?))
    }

    fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|piece| &piece.as_ref().map_or_else(|bytes| bytes, |piece| piece.text.as_bytes())[..])
    }

    /// The first piece's bytes, by which the format is told.
    pub fn head(&self) -> &[u8] {
        self.parts().next().unwrap_or_default()
    }

    pub fn len(&self) -> usize {
        self.parts().map(<[u8]>::len).sum()
    }

    pub fn into_bytes(self, control: &Control) -> Result<Vec<u8>> {
        check_room(self.len(), control)?;
        Ok(self.parts().collect::<Vec<_>>().concat())
    }

    /// The text, in at least one piece. Lines end in LF or CRLF. `name` is for notes.
    pub fn into_pieces(self, encoding: Option<&str>, name: &str, context: Context<'_>) -> Result<Vec<Piece>> {
        refuse_unless_text(self.head())?;
        // A piece holds whole lines, and a reader may make a few copies of one.
        check_room(4 * self.parts().map(<[u8]>::len).max().unwrap_or(0), context.control)?;
        let encoding = encoding.map(super::decode::encoding).transpose()?;
        let source = if self.0.iter().all(Result::is_ok) && !ends_lines_with_cr(self.head()) {
            self
        } else {
            // A decoder allows for three bytes a letter.
            check_room(4 * self.len(), context.control)?;
            let bytes = self.into_bytes(context.control)?;
            let mut text = decode(&bytes, encoding, name, context)?;
            if ends_lines_with_cr(text.as_bytes()) {
                text = with_line_feeds(&text).into();
            }
            Self::stream(text.as_bytes(), unreadable, |_| Ok(()))?
        };
        let mut pieces: Vec<Piece> = source.0.into_iter().flatten().collect();
        if pieces[0].text.starts_with('\u{feff}') {
            pieces[0].skip('\u{feff}'.len_utf8());
        }
        Ok(pieces)
    }

    /// The whole text of a small file, with every line ending in LF.
    pub fn into_text(self, encoding: Option<&str>, name: &str, context: Context<'_>) -> Result<String> {
        check_room(6 * self.len(), context.control)?;
        Ok(with_line_feeds(&joined(self.into_pieces(encoding, name, context)?).text))
    }
}

pub fn joined(mut pieces: Vec<Piece>) -> Piece {
    if pieces.len() == 1 {
        return pieces.remove(0);
    }
    let text = pieces.iter().map(|piece| &*piece.text).collect::<Vec<_>>().concat();
    Piece { text: text.into(), newlines: pieces.iter().map(|piece| piece.newlines).sum() }
}

/// The carriage returns that are not the first half of a CRLF.
pub fn lone_returns(bytes: &[u8]) -> impl Iterator<Item = usize> {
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

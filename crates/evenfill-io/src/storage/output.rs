//! Outputs that are replaced whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;

use super::place::{Place, holds_workbook, is_special, resolve};
use super::replace::Replacement;
use super::{durable, sharing};
use crate::message::error::{Error, ErrorKind, Result, refuse};

const BUFFER: usize = 1 << 16;

/// A stream, or a file whose new content takes effect on [`finish`](Self::finish).
pub struct Output {
    writer: BufWriter<Sink>,
    replacement: Option<Replacement>,
}

enum Sink {
    Plain(Destination),
    Gzip(Box<GzEncoder<Destination>>),
}

enum Destination {
    Stream(Box<dyn Write + Send>),
    /// The temporary file of a replacement.
    File(File),
}

impl Output {
    /// Call this before long work, so that a bad path is refused at once.
    pub fn open(path: &Path) -> Result<Self> {
        if holds_workbook(path) {
            refuse!(
                "{} is a workbook or an archive, and all that is in it would be lost; name another file",
                path.display()
            );
        }
        Self::open_workbook(path)
    }

    pub fn open_if(path: Option<&Path>) -> Result<Option<Self>> {
        path.map(Self::open).transpose()
    }

    /// For a caller that has made sure that a workbook at this path may be replaced.
    pub fn open_workbook(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::stream(io::stdout()));
        }
        Self::open_file(path).map_err(|error| {
            let remedy = sharing::remedy(&error, "name a file that you can write to");
            let cause = format!("cannot write {}: {error}; {remedy}", path.display());
            Error::new(ErrorKind::Inaccessible, cause).because(error)
        })
    }

    fn open_file(path: &Path) -> io::Result<Self> {
        Ok(match resolve(path)? {
            Place::Descriptor(1) => Self::stream(io::stdout()),
            Place::Descriptor(2) => Self::stream(io::stderr()),
            Place::Descriptor(_) => Self::stream(File::options().append(true).open(path)?),
            // A device or a pipe cannot be replaced, and a folder fails here.
            Place::File(_) if is_special(path) => Self::stream(File::options().write(true).open(path)?),
            Place::File(target) => {
                let (replacement, file) = Replacement::begin(target)?;
                Self::new(Destination::File(file), Some(replacement))
            }
        })
    }

    fn stream(writer: impl Write + Send + 'static) -> Self {
        Self::new(Destination::Stream(Box::new(writer)), None)
    }

    fn new(destination: Destination, replacement: Option<Replacement>) -> Self {
        Self { writer: BufWriter::with_capacity(BUFFER, Sink::Plain(destination)), replacement }
    }

    /// Call this before anything is written.
    pub fn gzipped(self) -> Self {
        let sink = match self.writer.into_parts().0 {
            Sink::Plain(writer) => Sink::Gzip(Box::new(GzEncoder::new(writer, Compression::default()))),
            gzipped @ Sink::Gzip(_) => gzipped,
        };
        Self { writer: BufWriter::with_capacity(BUFFER, sink), ..self }
    }

    pub fn write_json(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer_pretty(&mut *self, value).map_err(io::Error::from)?;
        writeln!(self)?;
        Ok(self.flush()?)
    }

    /// Flushes too, so that of several files none is replaced until all are written.
    pub fn write_text(mut self, text: &str) -> Result<Self> {
        self.write_all(text.as_bytes())?;
        self.flush()?;
        Ok(self)
    }

    pub fn finish(self) -> Result<()> {
        Self::finish_all([self])
    }

    /// No file is replaced until the new content of all is on the disk.
    pub fn finish_all(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let replacements = outputs.into_iter().map(Self::close).collect::<Result<Vec<_>>>()?;
        for replacement in replacements.into_iter().flatten() {
            let target = replacement.target.clone();
            replacement.complete().map_err(|error| not_replaced(&target, error))?;
        }
        Ok(())
    }

    fn close(mut self) -> Result<Option<Replacement>> {
        self.writer.flush()?;
        let mut destination = match self.writer.into_parts().0 {
            Sink::Plain(destination) => destination,
            Sink::Gzip(encoder) => encoder.finish()?,
        };
        destination.flush()?;
        if let (Destination::File(file), Some(replacement)) = (destination, &self.replacement) {
            durable::sync_and_close(file).map_err(|error| not_replaced(&replacement.target, error))?;
        }
        Ok(self.replacement)
    }
}

fn not_replaced(target: &Path, error: io::Error) -> Error {
    let remedy = sharing::remedy(&error, "make room for it, or name another file");
    let cause = format!("cannot replace {}: {error}; {remedy}", target.display());
    Error::new(ErrorKind::System, cause).because(error)
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream(writer) => writer.write(bytes),
            Self::File(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Stream(writer) => writer.flush(),
            Self::File(file) => file.flush(),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Plain(writer) => writer.write(bytes),
            Self::Gzip(encoder) => encoder.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Plain(writer) => writer.flush(),
            Self::Gzip(encoder) => encoder.flush(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

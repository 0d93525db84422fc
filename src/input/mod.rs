//! Bytes to text: gzip, encodings and line ends.

mod ahead;
mod bytes;
mod code_page;
mod damage;
mod declaration;
mod decoder;
mod ebcdic;
mod ebcdic_tables;
mod encoding;
mod failure;
mod held;
mod line_ends;
mod lines;
mod marks;
mod sniff;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::{fmt, thread};

use ahead::ReadAhead;
use bytes::{Bytes, GZIP_MAGIC};
pub(crate) use damage::Damage;
use decoder::Decoder;
use encoding::Encoding;
#[cfg(feature = "command")]
pub(crate) use failure::{in_words, unreadable};
pub(crate) use failure::{source_error, source_warning};
pub(crate) use held::Held;
use jmatch_formatters::{Formatter, Workbook};
use line_ends::LineEnds;
pub(crate) use lines::Lines;
use lines::Pieces;

use crate::diagnostic::Error;
use crate::options::Options;

/// For fewer bytes, starting a thread to read or write costs more than it gains.
pub(crate) const LARGE_FILE: u64 = 1 << 20;

pub(crate) fn has_second_core() -> bool {
    thread::available_parallelism().is_ok_and(|cores| cores.get() > 1)
}

/// The text to match, and the name that messages call it by.
///
/// Bytes may be gzip. Unless [`encoding`](Self::encoding) names one, their encoding is found from a
/// byte order mark, from their being valid UTF-8, from a declaration in XML or HTML, or else by a
/// guess, which gives a warning. Lines may end in LF, CRLF or CR.
#[must_use]
pub struct Input<'a> {
    origin: Origin<'a>,
    name: Cow<'static, str>,
    encoding: Option<String>,
    live: bool,
}

enum Origin<'a> {
    Text(&'a str),
    /// Lines that have been through the template's first formatter.
    Formatted(&'a str),
    Path(PathBuf),
    Reader {
        reader: Box<dyn Read + 'a>,
        finite: bool,
    },
    /// A regular file that is worth a [second thread](ahead).
    Large(Box<dyn Read + Send>),
}

impl<'a> Input<'a> {
    fn new(origin: Origin<'a>) -> Self {
        Self { origin, name: "<input>".into(), encoding: None, live: false }
    }

    /// Text that is decoded already.
    pub fn text(text: &'a str) -> Self {
        Self::new(Origin::Text(text))
    }

    /// Lines that have been through the formatter with which the template begins, if it has one.
    pub(crate) fn formatted(text: &'a str) -> Self {
        Self::new(Origin::Formatted(text))
    }

    /// Bytes from a reader, which is read only as far as the run gets. It needs no buffer.
    pub fn reader(reader: impl Read + 'a) -> Self {
        Self::new(Origin::Reader { reader: Box::new(reader), finite: false })
    }

    /// A file. It is opened when the run starts.
    pub fn file(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        Self::new(Origin::Path(path.to_owned())).named(path.to_string_lossy())
    }

    /// A file that is open. `wrap` may put a reader around it.
    pub(crate) fn opened<R: Read + Send + 'static>(
        file: File,
        wrap: impl FnOnce(File) -> R,
    ) -> Self {
        match file.metadata().ok().filter(Metadata::is_file).map(|metadata| metadata.len()) {
            Some(LARGE_FILE..) => Self::new(Origin::Large(Box::new(wrap(file)))),
            size => Self::reader(wrap(file)).finite(size.is_some()),
        }
    }

    /// Sets the name for messages.
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = name.into().into();
        self
    }

    /// Says which encoding the bytes have, by its WHATWG label or its name in Java. An unknown one
    /// fails the run with [`ErrorKind::Usage`](crate::ErrorKind::Usage). An EBCDIC page may be
    /// followed by the length of records that have no line ends, as in `ibm037+80`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Says that a reader is sure to end, as one of a regular file or of bytes in memory is.
    pub(crate) fn finite(mut self, is_finite: bool) -> Self {
        if let Origin::Reader { finite, .. } = &mut self.origin {
            *finite = is_finite;
        }
        self
    }

    /// Says that someone waits for each line. The first line of a pipe that is not ASCII is then
    /// enough to settle on UTF-8, where otherwise the 64 KiB from there on are awaited.
    pub(crate) fn live(mut self, live: bool) -> Self {
        self.live = live;
        self
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Opens the input as lines that each end in an LF.
    pub(crate) fn lines(self, options: &Options) -> Result<Lines<'a>, Error> {
        self.open(LineEnds::undecided(), options)
    }

    /// Opens the input for a run that begins with the formatter `first`, if with any. The lines may
    /// have [been through it](Lines::is_formatted) already, unless it `keeps_original`.
    pub(crate) fn lines_for(
        mut self,
        first: Option<Formatter>,
        keeps_original: bool,
        options: &Options,
    ) -> Result<Lines<'a>, Error> {
        if matches!(self.origin, Origin::Formatted(_)) {
            return Ok(self.lines(options)?.formatted(first.is_some()));
        }
        self = self.with_open_file()?;
        if keeps_original
            || options.rejects.is_some()
            || !matches!(self.origin, Origin::Large(_))
            || !has_second_core()
        {
            return self.lines(options)?.for_formatter(first);
        }
        let (name, encoding) = (self.name.to_string(), self.encoding.clone());
        let Origin::Large(mut file) = self.origin else { unreachable!("it was just tested") };
        let mut start = vec![];
        file.by_ref()
            .take(8)
            .read_to_end(&mut start)
            .map_err(|cause| failure::unreadable(&name, &cause))?;
        // A workbook is read whole, and gzip may hold one.
        let may_be_workbook =
            Workbook::SIGNATURES.iter().any(|signature| start.starts_with(signature))
                || start.starts_with(GZIP_MAGIC) && first.is_some_and(Formatter::writes_cells);
        let (own_name, limits) = (name.clone(), options.limits);
        let open = move |options: &Options| {
            let input = Input::reader(Cursor::new(start).chain(file)).named(own_name).finite(true);
            Input { encoding, ..input }.lines(options)?.for_formatter(first)
        };
        if may_be_workbook {
            return open(options);
        }
        // The caller's test for an interrupt is made on the caller's thread.
        let quiet = move || {
            open(&Options::with_limits(limits))
                .map_err(|error| jmatch_formatters::Error::Upstream(error.into()))
        };
        match ReadAhead::start(quiet, first, limits.for_formatters()) {
            Ok(ahead) => Ok(Lines::made_by(name, Box::new(ahead), first.is_some(), limits)),
            Err(open) => open().map_err(|error| source_error(error, &name, &limits)),
        }
    }

    fn with_open_file(self) -> Result<Self, Error> {
        let Origin::Path(path) = &self.origin else { return Ok(self) };
        self.encoding.as_deref().map(known_encoding).transpose()?;
        let file = File::open(path).map_err(|cause| failure::unreadable(&self.name, &cause))?;
        Ok(Self { origin: Self::opened(file, |file| file).origin, ..self })
    }

    /// Opens the input with its line ends left alone: its last line may lack the LF.
    pub(crate) fn raw_lines(self, options: &Options) -> Result<Lines<'a>, Error> {
        self.open(LineEnds::Raw, options)
    }

    fn open(self, ends: LineEnds, options: &Options) -> Result<Lines<'a>, Error> {
        let encoding = self.encoding.as_deref().map(known_encoding).transpose()?;
        let decoded = |reader: Box<dyn Read + 'a>, finite: bool| {
            let mut decoder =
                Decoder::new(Bytes::new(reader, options), encoding, self.live && !finite);
            decoder.damage = options.rejects.as_ref().map(|_| Damage::default());
            (Pieces::Decoded(Box::new(decoder)), finite)
        };
        let (pieces, finite) = match self.origin {
            Origin::Text(text) | Origin::Formatted(text) => {
                (Pieces::Text(text, Box::new(options.clone())), true)
            }
            Origin::Reader { reader, finite } => decoded(reader, finite),
            Origin::Large(file) => decoded(file, true),
            Origin::Path(_) => return self.with_open_file()?.open(ends, options),
        };
        Ok(Lines::new(self.name.into_owned(), pieces, ends, options.limits, finite))
    }
}

fn known_encoding(label: &str) -> Result<Encoding, Error> {
    Encoding::named(label).ok_or_else(|| failure::unknown_encoding(label))
}

/// Fails as a run would if `label` names no encoding.
#[cfg(feature = "command")]
pub(crate) fn check_encoding(label: &str) -> Result<(), Error> {
    known_encoding(label).map(drop)
}

impl<'a> From<&'a str> for Input<'a> {
    fn from(text: &'a str) -> Self {
        Self::text(text)
    }
}

impl<'a> From<&'a String> for Input<'a> {
    fn from(text: &'a String) -> Self {
        Self::text(text)
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("name", &self.name)
            .field("encoding", &self.encoding)
            .finish_non_exhaustive()
    }
}

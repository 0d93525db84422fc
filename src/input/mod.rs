//! Bytes to text: gzip, encodings and line ends.

use std::io::Read;
use std::path::Path;

use jmatch_formatters::{Chunk, Source, Warning};

use crate::error::{Diagnostic, Error};
use crate::limits::Limits;
use crate::options::Options;

/// The text to match, and the name that messages call it by.
pub struct Input<'a>(std::marker::PhantomData<&'a ()>);

impl<'a> Input<'a> {
    /// Text that is decoded already.
    pub fn text(text: &'a str) -> Self {
        todo!()
    }
    /// Bytes from a reader, which is read only as far as the run gets.
    pub fn reader(reader: impl Read + 'a) -> Self {
        todo!()
    }
    /// A file. It is opened when the run starts.
    pub fn file(path: impl AsRef<Path>) -> Self {
        todo!()
    }
    /// Sets the name for messages.
    pub fn named(self, name: impl Into<String>) -> Self {
        todo!()
    }
    /// Says which encoding the bytes have.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        todo!()
    }

    pub(crate) fn name(&self) -> &str {
        todo!()
    }
    /// Opens the input as lines that each end in an LF.
    pub(crate) fn lines(self, options: &Options) -> Result<Lines<'a>, Error> {
        todo!()
    }
    /// Opens the input with its line ends left alone: its last line may lack the LF.
    pub(crate) fn raw_lines(self, options: &Options) -> Result<Lines<'a>, Error> {
        todo!()
    }
}

impl<'a> From<&'a str> for Input<'a> {
    fn from(text: &'a str) -> Self {
        Self::text(text)
    }
}

/// An open input. Its errors are `Upstream` and hold an [`Error`]. Each read checks for an interrupt.
pub(crate) struct Lines<'a>(std::marker::PhantomData<&'a ()>);

impl Lines<'_> {
    /// Whether reading the rest is sure to end: true of a regular file and of text in memory.
    pub fn is_finite(&self) -> bool {
        todo!()
    }
    /// All the text that is left, and the warnings.
    pub fn read_all(self) -> Result<(String, Vec<Diagnostic>), Error> {
        todo!()
    }
}

impl Source for Lines<'_> {
    fn read(&mut self, into: &mut Chunk) -> Result<bool, jmatch_formatters::Error> {
        todo!()
    }
    fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        todo!()
    }
}

/// The failure of a source that reads `file`, as one of ours: `NoMatch`, `Limit`, or what it holds.
pub(crate) fn source_error(error: jmatch_formatters::Error, file: &str, limits: &Limits) -> Error {
    todo!()
}

/// The warning of a source that reads `file`, as one of ours.
pub(crate) fn source_warning(warning: Warning, file: &str) -> Diagnostic {
    todo!()
}

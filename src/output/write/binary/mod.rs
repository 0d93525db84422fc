//! What Parquet and workbooks have in common.
//!
//! Two such files cannot be joined as two CSV files can. So a run writes *frames*, each with some
//! whole records, which can be held back and put in order like any other bytes. A [`Package`] then
//! makes one file of the frames of all runs.
#![cfg_attr(
    not(any(feature = "parquet", feature = "xlsx")),
    allow(dead_code, unused_imports, reason = "it serves only those formats")
)]

mod background;
mod checked;

use std::io::{self, Write};

pub(super) use background::Background;
pub(super) use checked::{Capacity, Checked, Misfit};

use crate::diagnostic::Diagnostic;
use crate::output::events::Sink;

/// A binary format that has been checked against a schema.
pub(super) trait BinaryFormat: Send + Sync {
    /// A sink that writes whole frames, and flushes just once, at its end. There it adds `warnings`.
    fn sink<'a>(
        &'a self,
        source: &str,
        frames: Box<dyn Write + 'a>,
        warnings: &'a [Diagnostic],
    ) -> Box<dyn Sink + 'a>;

    fn package(&self) -> Box<dyn Package>;

    /// Those that hold whatever the input.
    fn warnings(&self) -> &[Diagnostic];
}

/// Makes a file of frames.
pub(crate) trait Package: Send {
    /// Takes whole frames, and writes as much of the file as is ready.
    fn put(&mut self, frames: &[u8], file: &mut dyn Write) -> io::Result<()>;

    /// Writes the rest of the file.
    fn finish(self: Box<Self>, file: &mut dyn Write) -> io::Result<()>;
}

/// Takes the frames of a single run, and finishes the file when that flushes.
pub(super) struct Packaged<'a> {
    package: Option<Box<dyn Package>>,
    file: &'a mut dyn Write,
}

impl<'a> Packaged<'a> {
    pub fn new(package: Box<dyn Package>, file: &'a mut dyn Write) -> Self {
        Self { package: Some(package), file }
    }
}

impl Write for Packaged<'_> {
    fn write(&mut self, frames: &[u8]) -> io::Result<usize> {
        let package = self.package.as_mut().expect("a run flushes only at its end");
        package.put(frames, self.file).map(|()| frames.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.package.take().map_or(Ok(()), |package| package.finish(self.file))?;
        self.file.flush()
    }
}

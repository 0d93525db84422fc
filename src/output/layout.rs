//! A format, checked against a template's shape: what the sinks of all its runs share.

use std::io::Write;
use std::sync::Arc;

use super::{Format, Sink};
use crate::error::{Diagnostic, Error};
use crate::template::shape::Shape;

/// Makes the sinks for one format of one template. `Send + Sync`.
pub(crate) struct Layout {}

impl Layout {
    /// Fails with `Usage` for an unknown rows element, rows in XML, a bad root name or delimiter.
    pub fn new(shape: &Arc<Shape>, format: &Format) -> Result<Self, Error> {
        todo!()
    }

    /// A sink for a whole output. `source` is the input's name. `writers` is not empty, and only
    /// CSV without rows uses more than the first. They need no buffer of their own.
    pub fn sink<'a>(&'a self, source: &str, writers: Vec<&'a mut dyn Write>) -> Box<dyn Sink + 'a> {
        todo!()
    }

    /// Like [`Self::sink`], for one of several inputs that share an output: it leaves
    /// [`Self::preamble`] and [`Self::warnings`] to the caller.
    pub fn part<'a>(&'a self, source: &str, writers: Vec<&'a mut dyn Write>) -> Box<dyn Sink + 'a> {
        todo!()
    }

    /// What each writer gets once, before any record: the byte order mark and the header.
    pub fn preamble(&self) -> &[u8] {
        todo!()
    }

    /// The warnings that hold whatever the input.
    pub fn warnings(&self) -> &[Diagnostic] {
        todo!()
    }
}

//! What a language sends to a writer.

use std::ops::Range;

use super::schema::NameId;
use crate::diagnostic::{Diagnostic, Error};
use crate::types::ValueType;

/// The name of an element or attribute.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    /// `None` if the name was built while running, even if it equals a literal one.
    pub id: Option<NameId>,
}

/// The values that one line gives to child elements. Sent together, they cost one dynamic call.
#[derive(Clone, Copy)]
pub(crate) struct Leaves<'a> {
    /// None of them is built.
    pub names: &'a [Name<'a>],
    /// For each name.
    pub values: &'a [Piece],
    /// The line, and the text that was made from it.
    pub texts: [&'a str; 2],
}

/// Where a value stands in one of two texts.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub start: usize,
    pub end: usize,
    pub is_made: bool,
    pub kind: ValueType,
}

impl Piece {
    #[inline(always)]
    pub fn text<'t>(&self, texts: [&'t str; 2]) -> &'t str {
        &texts[usize::from(self.is_made)][self.start..self.end]
    }
}

impl<'a> Leaves<'a> {
    #[inline(always)]
    pub fn try_each(
        &self,
        mut send: impl FnMut(Name<'a>, &'a str, ValueType) -> Result<(), Error>,
    ) -> Result<(), (usize, Error)> {
        for (index, (&name, value)) in self.names.iter().zip(self.values).enumerate() {
            send(name, value.text(self.texts), value.kind).map_err(|error| (index, error))?;
        }
        Ok(())
    }
}

/// Receives the settled output of a run, in order. The root element is open from the start.
///
/// A value comes with the type of the tag that made it, and is then in its canonical form. No value
/// is the empty text with [`ValueType::Null`].
///
/// The engine sees to it that names are valid and that no element gets an attribute twice. An
/// error of the kind `Run` says that the result cannot be written in this format: the engine adds
/// the input line, sends nothing more, and reports it only if the input turns out to fit. Any other
/// error ends the run at once.
pub(crate) trait Sink {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error>;
    fn close(&mut self) -> Result<(), Error>;
    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error>;
    /// `value` may be empty.
    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error>;

    /// A child element that holds only `value`.
    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        open_text_close(self, name, value, kind)
    }

    /// Several of those. An error comes with the index of its leaf.
    fn leaves(&mut self, leaves: &Leaves<'_>) -> Result<(), (usize, Error)> {
        leaves.try_each(|name, value, kind| self.leaf(name, value, kind))
    }

    /// Until the next call, all leaves have the same first text, and most of their values lie in this
    /// part of it. So a sink that keeps them can copy that part at once.
    fn expect_leaves(&mut self, _part: Range<usize>) {}

    /// The engine is about to wait for input, so a sink that streams flushes.
    fn idle(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// The input fits: closes the root, flushes, and adds the sink's warnings.
    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error>;
}

/// What [`Sink::leaf`] stands for.
#[inline(never)]
pub(super) fn open_text_close(
    sink: &mut (impl Sink + ?Sized),
    name: Name<'_>,
    value: &str,
    kind: ValueType,
) -> Result<(), Error> {
    sink.open(name)?;
    sink.text(value, kind)?;
    sink.close()
}

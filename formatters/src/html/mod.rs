//! `html` and `jtidy`: the tree that a browser makes, written in two ways.
//!
//! The [`tokenizer`] is our own, and html5ever's tree builder, in [`builder`], has the last word on
//! the tree. The [`shortcut`] spares it the tokens whose effect is plain. Finished parts of the
//! [`tree`] go onto the [`tape`], from which the [`writer`] reads when the input has ended.

mod attributes;
mod builder;
mod lines;
mod names;
mod parser;
mod places;
mod recent;
mod shortcut;
mod sink;
mod tape;
mod text;
mod tokenizer;
mod tree;
mod writer;
mod xhtml;

pub(crate) use lines::Lines;
pub use names::is_block_tag;
pub(crate) use xhtml::Xhtml;

use crate::stream::{Format, Progress, Window};
use crate::{Chunk, Error, Limits};
use tree::Document;
use writer::{Layout, Writer};

pub(crate) struct Html<L> {
    limits: Limits,
    /// None while the input is still being read.
    document: Option<Document>,
    writer: Writer<L>,
}

impl<L: Layout> Html<L> {
    pub fn new(layout: L, limits: Limits) -> Self {
        Self { limits, document: None, writer: Writer::new(layout, limits.line) }
    }
}

impl<L: Layout> Format for Html<L> {
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        // A late tag can change the start of the tree, so nothing is certain before the end.
        if !input.ended {
            return Ok(Progress::Starved);
        }
        let source = &input.chunk;
        let document = match &mut self.document {
            Some(document) => document,
            none => none.insert(parser::parse(&source.text, self.limits).map_err(
                |(limit, offset)| Error::Limit { limit, at: source.position_at(offset) },
            )?),
        };
        self.writer.write(document, source, into)
    }
}

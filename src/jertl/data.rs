//! JSON as the search sees it: small nodes that point into flat arrays.
//!
//! A node is copied freely and never freed. So binding a variable or a slice costs nothing, no depth
//! needs recursion, and a stream of values reuses the same memory.

use std::ops::Range;

/// A part of the text or of the nodes.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub start: usize,
    pub len: usize,
}

impl Span {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// A value. The wide tag keeps copies in whole words.
#[derive(Clone, Copy)]
#[repr(u64)]
pub(super) enum Node {
    Null,
    Bool(bool),
    Integer(i64),
    /// Never within the range of `Integer`, so that each number has one form.
    BigInteger(Span),
    Float(f64),
    /// A string that is known to need no escape.
    Plain(Span),
    String(Span),
    Array(Span),
    /// Keys and values in turn. No key occurs twice.
    Object(Span),
}

impl Node {
    /// The kind of value, for messages.
    pub fn kind(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Integer(_) | Self::BigInteger(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Plain(_) | Self::String(_) => "a string",
            Self::Array(_) => "an array",
            Self::Object(_) => "an object",
        }
    }
}

/// A key and its value.
pub(super) type Entry = [Node; 2];

/// Up to this many entries, scanning for each key is quicker than hashing them all.
pub(super) const SCANNED: usize = 32;

/// The decoded strings, and the digits of big integers, one after another. All of it is UTF-8.
#[derive(Clone, Default)]
pub(super) struct Strings(pub Vec<u8>);

impl Strings {
    pub fn add(&mut self, text: &str) -> Span {
        self.add_part(text.as_bytes(), 0..text.len())
    }

    #[inline]
    pub fn add_part(&mut self, source: &[u8], part: Range<usize>) -> Span {
        let span = Span { start: self.0.len(), len: part.len() };
        append(&mut self.0, source, part);
        span
    }

    /// The bytes of a string.
    #[inline]
    pub fn of(&self, string: Node) -> &[u8] {
        match string {
            Node::Plain(span) | Node::String(span) => &self.0[span.range()],
            _ => &[],
        }
    }

    pub fn text(&self, span: Span) -> &str {
        str::from_utf8(&self.0[span.range()]).expect("only whole characters are added")
    }

    /// The text of a key.
    pub fn name(&self, key: Node) -> &str {
        str::from_utf8(self.of(key)).expect("only whole characters are added")
    }
}

/// Adds `part` of `source` to `out`. For a short part, one fixed-size move beats calling `memcpy`.
#[inline]
pub(super) fn append(out: &mut Vec<u8>, source: &[u8], part: Range<usize>) {
    match source[part.start..].first_chunk::<32>() {
        Some(window) if part.len() <= window.len() => {
            let end = out.len() + part.len();
            out.extend_from_slice(window);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&source[part]),
    }
}

/// An input, which a search only reads. Its strings start with those of the pattern.
#[derive(Default)]
pub(super) struct Data {
    pub strings: Strings,
    pub nodes: Vec<Node>,
}

impl Data {
    /// This input and the nodes that were `made` from it, which are numbered on from its own.
    #[inline]
    pub fn with<'a>(&'a self, made: &'a [Node]) -> Heap<'a> {
        Heap { data: self, made }
    }
}

/// All that a node can point to.
#[derive(Clone, Copy)]
pub(super) struct Heap<'a> {
    pub data: &'a Data,
    made: &'a [Node],
}

impl<'a> Heap<'a> {
    #[inline]
    pub fn members(self, span: Span) -> &'a [Node] {
        match span.start.checked_sub(self.data.nodes.len()) {
            None => &self.data.nodes[span.range()],
            Some(start) => &self.made[start..start + span.len],
        }
    }

    #[inline]
    pub fn entries(self, span: Span) -> &'a [Entry] {
        self.members(span).as_chunks().0
    }

    /// The index of the entry with `key`.
    #[inline]
    pub fn position(self, entries: &[Entry], key: Node) -> Option<usize> {
        let key = self.data.strings.of(key);
        entries.iter().position(|entry| self.data.strings.of(entry[0]) == key)
    }
}

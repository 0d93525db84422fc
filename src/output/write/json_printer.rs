//! The syntax of JSON, for every language that writes it.

use jmatch_formatters::escape::{json_text, new_line};

use super::reorder::{DEEPEST_INDENT, Snippet};
use super::value_events::{END_OF_LINE, END_OF_TEXT, type_mark};
use crate::output::format::{Format, Syntax};
use crate::types::ValueType;

/// How JSON is laid out. Its methods are for those who keep track of the nesting themselves.
#[derive(Clone, Copy)]
pub(crate) struct JsonStyle {
    /// The spaces for each level. With none, all is on one line.
    pub indent: usize,
    /// Indentation stops growing at this level.
    pub deepest: usize,
    /// It is not for a file, but to be read back as [`ValueEvents`](super::ValueEvents).
    pub is_events: bool,
}

impl JsonStyle {
    pub const COMPACT: Self = Self { indent: 0, deepest: DEEPEST_INDENT, is_events: false };

    pub(super) fn of(format: &Format) -> Self {
        let indents = format.syntax == Syntax::Json && !format.compact;
        Self { indent: if indents { 2 } else { 0 }, is_events: format.is_events, ..Self::COMPACT }
    }

    #[inline(always)]
    pub fn new_line(self, level: usize, out: &mut Vec<u8>) {
        if self.indent > 0 {
            new_line(self.indent * level.min(self.deepest), out);
        }
    }

    /// What ends a line of JSON Lines.
    pub(super) fn line_end(self) -> u8 {
        if self.is_events { END_OF_LINE } else { b'\n' }
    }

    /// What comes before a member of an object or array.
    #[inline(always)]
    pub fn member(self, follows_another: bool, level: usize, out: &mut Vec<u8>) {
        if follows_another {
            out.push(b',');
        }
        self.new_line(level, out);
    }

    /// Ends an object or array that is at `level` itself.
    #[inline(always)]
    pub fn end(self, bracket: u8, has_members: bool, level: usize, out: &mut Vec<u8>) {
        if has_members {
            self.new_line(level, out);
        }
        out.push(bracket);
    }

    /// A key, from its parts, and the colon.
    #[inline]
    pub fn key(self, parts: &[&str], out: &mut Vec<u8>) {
        out.push(b'"');
        parts.iter().for_each(|part| self.text(part, out));
        out.extend_from_slice(&[self.closing_quote(), b':']);
        if self.indent > 0 {
            out.push(b' ');
        }
    }

    /// The same, made once to be written often.
    pub(super) fn key_snippet(self, name: &str) -> Snippet {
        let mut bytes = Vec::new();
        self.key(&[name], &mut bytes);
        Snippet::new(&bytes)
    }

    #[inline]
    pub fn string(self, value: &str, out: &mut Vec<u8>) {
        out.push(b'"');
        self.text(value, out);
        out.push(self.closing_quote());
    }

    /// A value in a field of the type `field`. `own` is the type of the tag that made it.
    #[inline]
    pub fn value(self, value: &str, own: ValueType, field: ValueType, out: &mut Vec<u8>) {
        match field {
            _ if own == ValueType::Null => out.extend_from_slice(b"null"),
            ValueType::Text => self.string(value, out),
            _ if self.is_events => {
                out.push(type_mark(field));
                self.string(value, out);
            }
            _ if field.is_numeric() => out.extend_from_slice(value.as_bytes()),
            _ => self.string(value, out),
        }
    }

    /// A part of a string.
    #[inline]
    pub fn text(self, value: &str, out: &mut Vec<u8>) {
        if self.is_events { out.extend_from_slice(value.as_bytes()) } else { json_text(value, out) }
    }

    #[inline]
    pub fn closing_quote(self) -> u8 {
        if self.is_events { END_OF_TEXT } else { b'"' }
    }
}

/// Writes a value whose parts come in order.
pub(crate) struct JsonPrinter {
    style: JsonStyle,
    level: usize,
    /// Of the innermost object or array.
    has_members: bool,
}

impl JsonPrinter {
    pub fn new(style: JsonStyle) -> Self {
        Self { style, level: 0, has_members: false }
    }

    #[inline]
    pub fn begin(&mut self, bracket: u8, out: &mut Vec<u8>) {
        out.push(bracket);
        self.level += 1;
        self.has_members = false;
    }

    #[inline]
    pub fn end(&mut self, bracket: u8, out: &mut Vec<u8>) {
        self.level -= 1;
        self.style.end(bracket, std::mem::replace(&mut self.has_members, true), self.level, out);
    }

    /// Must come before each item of an array.
    #[inline]
    pub fn member(&mut self, out: &mut Vec<u8>) {
        self.style.member(std::mem::replace(&mut self.has_members, true), self.level, out);
    }

    #[inline]
    pub fn key(&mut self, parts: &[&str], out: &mut Vec<u8>) {
        self.member(out);
        self.style.key(parts, out);
    }
}

//! The lines that `xml`, `html` and `gel` all write: one for each tag, and signed ones for the rest.

use crate::{Chunk, Position};

/// The sign of a line of text.
pub(crate) const TEXT: char = '-';
/// The sign of a line of a comment.
pub(crate) const COMMENT: char = '!';
/// The sign of a line of a CDATA section.
pub(crate) const CDATA: char = ']';
/// The sign of a line of a processing instruction.
pub(crate) const INSTRUCTION: char = '?';

/// Writes `<name a="1" b="2">`. The attributes must come sorted by name.
#[inline]
pub(crate) fn start_tag<'a>(
    into: &mut Chunk,
    from: Position,
    name: &str,
    attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
) {
    into.mark(from);
    let line = &mut into.text;
    line.push('<');
    line.push_str(name);
    for (name, value) in attributes {
        push_attribute(line, name, value);
    }
    line.push_str(">\n");
}

/// Adds ` name="value"`.
#[inline]
pub(crate) fn push_attribute(line: &mut String, name: &str, value: &str) {
    line.push(' ');
    line.push_str(name);
    line.push_str("=\"");
    push_escaped(line, value, value_escape);
    line.push('"');
}

/// Writes `</name>`.
#[inline]
pub(crate) fn end_tag(into: &mut Chunk, from: Position, name: &str) {
    into.mark(from);
    into.text.push_str("</");
    into.text.push_str(name);
    into.text.push_str(">\n");
}

/// Writes `text`, which has n LFs, as n + 1 lines that each start with `sign`.
pub(crate) fn signed_lines(into: &mut Chunk, from: Position, sign: char, text: &str) {
    open_line(into, from, sign);
    for (index, line) in text.split('\n').enumerate() {
        if index > 0 {
            into.text.push(sign);
        }
        into.text.push_str(line);
        into.text.push('\n');
    }
}

/// Starts a line with `sign`, which takes up no column of the original.
#[inline]
pub(crate) fn open_line(into: &mut Chunk, from: Position, sign: char) {
    into.mark(from);
    into.text.push(sign);
    into.mark(from);
}

/// What stands for this byte in an attribute's value, if it cannot stand there itself.
#[inline]
pub(crate) fn value_escape(byte: u8) -> Option<&'static str> {
    match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        b'\n' => Some("&#10;"),
        b'\r' => Some("&#13;"),
        _ => None,
    }
}

/// Adds `text` to `line`, with the ASCII characters replaced for which `escape` has something.
#[inline]
pub(crate) fn push_escaped(
    line: &mut String,
    text: &str,
    escape: impl Fn(u8) -> Option<&'static str>,
) {
    let mut copied = 0;
    for (offset, byte) in text.bytes().enumerate() {
        if let Some(entity) = escape(byte) {
            line.push_str(&text[copied..offset]);
            line.push_str(entity);
            copied = offset + 1;
        }
    }
    line.push_str(&text[copied..]);
}

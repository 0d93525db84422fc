//! The layout of `html`: the lines of `xml`.

use super::attributes::Attribute;
use super::writer::{Layout, Tag};
use crate::tag_lines::{self, COMMENT, TEXT, open_line};
use crate::{Chunk, Position};

#[derive(Clone, Default)]
pub(crate) struct Lines {
    text: Text,
    shows_controls: bool,
}

/// How far a text has been written.
#[derive(Clone, Copy, Default, PartialEq)]
enum Text {
    #[default]
    None,
    InLine,
    /// Another line is due, but it is not begun, so that the output can be handed over here.
    AfterLineEnd,
}

impl Lines {
    /// For `cells` and `html+visible`, which turn images and form controls into text.
    pub fn with_controls_as_words() -> Self {
        Self { shows_controls: true, ..Self::default() }
    }

    #[inline]
    fn end_text(&mut self, at: Position, into: &mut Chunk) {
        match std::mem::take(&mut self.text) {
            Text::None => {}
            Text::InLine => into.text.push('\n'),
            Text::AfterLineEnd => tag_lines::signed_lines(into, at, TEXT, ""),
        }
    }

    /// One mark does for all the lines, which keeps a flood of empty ones small.
    fn kept_text(&mut self, text: &str, from: Position, into: &mut Chunk) {
        for (index, line) in text.split_inclusive('\n').enumerate() {
            if index > 0 {
                into.text.push(TEXT);
            } else if self.text != Text::InLine {
                open_line(into, from, TEXT);
            }
            into.text.push_str(line);
            self.text = if line.ends_with('\n') { Text::AfterLineEnd } else { Text::InLine };
        }
    }
}

impl Layout for Lines {
    fn shows_controls(&self) -> bool {
        self.shows_controls
    }

    fn spell(&self, attributes: &mut [Attribute], into: &mut String) {
        attributes.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        attributes.iter().for_each(|(name, value)| tag_lines::push_attribute(into, name, value));
    }

    #[inline]
    fn start_tag(&mut self, tag: Tag, attributes: &str, into: &mut Chunk) {
        self.end_text(tag.from, into);
        into.mark(tag.from);
        into.text.push('<');
        into.text.push_str(&tag.name.text);
        into.text.push_str(attributes);
        into.text.push_str(">\n");
    }

    #[inline]
    fn end_tag(&mut self, tag: Tag, into: &mut Chunk) {
        self.end_text(tag.from, into);
        tag_lines::end_tag(into, tag.from, &tag.name.text);
    }

    #[inline]
    fn text(&mut self, text: &str, is_kept: bool, from: Position, into: &mut Chunk) {
        if is_kept {
            return self.kept_text(text, from, into);
        }
        if std::mem::replace(&mut self.text, Text::InLine) != Text::InLine {
            open_line(into, from, TEXT);
        }
        into.text.push_str(text);
    }

    fn comment(&mut self, text: &str, from: Position, into: &mut Chunk) {
        self.end_text(from, into);
        tag_lines::signed_lines(into, from, COMMENT, text);
    }
}

//! Finds whole elements in the lines that `xml` and `html` write.

use std::ops::Range;

use jmatch_formatters::tag_lines::{joined, start_tag_name};

use super::window::{TextWindow, line_length};

/// Finds the end of an element, and can go on once more lines have been read.
#[derive(Default)]
pub(crate) struct Scan {
    /// The element's start, or `None` before the first scan.
    start: Option<usize>,
    /// The start of the next line to look at.
    pos: usize,
    /// The names of the open elements.
    open: Vec<Range<usize>>,
    /// From the first line of text to the end of the last, and how many there are.
    text: Range<usize>,
    text_lines: usize,
    /// How many start tags it has, with its own.
    tags: usize,
}

pub(crate) enum Extent {
    /// The element ends here, after the LF.
    Whole(usize),
    /// The line that starts here has no place in the element.
    Broken(usize),
    /// The window ends first.
    Unfinished,
}

/// An element's text.
pub(crate) enum Content {
    InInput(Range<usize>),
    Joined(String),
}

impl Scan {
    /// A start tag stands at `start`. Branches often look at one element in turn, so the last
    /// answer is kept.
    pub fn extent(&mut self, input: &TextWindow<'_>, start: usize) -> Extent {
        if self.start != Some(start) {
            (self.start, self.pos, self.text_lines, self.tags) = (Some(start), start, 0, 0);
            self.open.clear();
        }
        while self.pos == start || !self.open.is_empty() {
            if self.pos == input.end() {
                return Extent::Unfinished;
            }
            let rest = input.rest(self.pos);
            let line = &rest[..line_length(rest.as_bytes())];
            match line.as_bytes() {
                [b'<', b'/', rest @ ..] => {
                    let name = self.open.last().map(|name| input.text(name.clone()).as_bytes());
                    if rest.strip_suffix(b">") != name {
                        return Extent::Broken(self.pos);
                    }
                    self.open.pop();
                }
                [b'<', ..] => {
                    let length = start_tag_name(line).map_or(0, str::len);
                    self.open.push(self.pos + 1..self.pos + 1 + length);
                    self.tags += 1;
                }
                [b'-' | b']', ..] => {
                    let first = if self.text_lines == 0 { self.pos } else { self.text.start };
                    self.text = first..self.pos + line.len();
                    self.text_lines += 1;
                }
                [b'!' | b'?', ..] => {}
                _ => return Extent::Broken(self.pos),
            }
            self.pos += line.len() + 1;
        }
        Extent::Whole(self.pos)
    }

    /// The trimmed text of the element that was last found whole.
    pub fn content(&self, input: &TextWindow<'_>) -> Content {
        let formatter = input.provenance().formatter;
        let has_no_tags = self.tags == 1 && self.text_lines == 1;
        if let Some(formatter) = formatter.filter(|own| own.reads_tags_for_text() && !has_no_tags) {
            let lines = input.text(self.start.unwrap_or(self.pos)..self.pos);
            return Content::Joined(formatter.text_of_element(lines).trim().to_owned());
        }
        match self.text_lines {
            0 => Content::InInput(self.pos - 1..self.pos - 1),
            1 => {
                let text = input.text(self.text.start + 1..self.text.end).trim_start();
                let start = self.text.end - text.len();
                Content::InInput(start..start + text.trim_end().len())
            }
            _ => {
                let lines = input.text(self.text.clone());
                let text = formatter
                    .map_or_else(|| joined(lines, |_| false), |own| own.text_of_element(lines));
                Content::Joined(text.trim().to_owned())
            }
        }
    }
}

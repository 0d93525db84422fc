//! WHATWG's tokenizer, for a text that is all in memory. It only finds where tokens start and end,
//! and copies nothing.

use std::ops::Range;

use super::attributes::{Scan, ends_name};
use super::names::{NameId, Names};
use super::text::Kind;
use crate::search::find_byte;

/// Longer text is cut at a line end, so that no one has to hold all of it at once.
const LONGEST_TEXT: usize = 16 * 1024;

#[derive(Clone)]
pub(super) struct Token {
    /// All that it takes up, or of a comment or CDATA section only the inside.
    pub span: Range<usize>,
    pub what: What,
}

#[derive(Clone, Copy)]
pub(super) enum What {
    Start(Tag),
    End(NameId),
    Text(Kind),
    Comment,
    Doctype,
}

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub name: NameId,
    /// Where its attributes start, if it has any.
    pub attributes: Option<usize>,
    pub closes_itself: bool,
}

impl Tag {
    /// A tag that is not written.
    pub fn implied(name: NameId) -> Self {
        Self { name, attributes: None, closes_itself: false }
    }
}

pub(super) struct Tokenizer<'t> {
    source: &'t str,
    offset: usize,
    /// The end and kind of the text that `offset` is in. If `offset` is not before it, none.
    text: (usize, Kind),
    /// Whether the current element is SVG or MathML, where CDATA sections exist.
    pub is_foreign: bool,
}

impl<'t> Tokenizer<'t> {
    pub fn new(source: &'t str) -> Self {
        Self { source, offset: 0, text: (0, Kind::Data), is_foreign: false }
    }

    #[inline]
    fn rest(&self) -> &'t [u8] {
        &self.source.as_bytes()[self.offset..]
    }

    #[inline(always)]
    pub fn next(&mut self, names: &mut Names) -> Option<Token> {
        loop {
            if self.offset < self.text.0 {
                return Some(self.text_piece());
            }
            let start = self.offset;
            let what = match self.rest() {
                [] => return None,
                [b'<', letter, ..] if letter.is_ascii_alphabetic() => {
                    What::Start(self.tag(start + 1, names)?)
                }
                [b'<', b'/', letter, ..] if letter.is_ascii_alphabetic() => {
                    What::End(self.tag(start + 2, names)?.name)
                }
                rest if starts_markup(rest) => match self.other_markup() {
                    None => continue,
                    token => return token,
                },
                rest => {
                    self.text = (start + text_length(rest), Kind::Data);
                    return Some(self.text_piece());
                }
            };
            return Some(Token { span: start..self.offset, what });
        }
    }

    /// Whether the next token is surely a tag or a comment.
    #[inline]
    pub fn is_at_tag(&self) -> bool {
        match self.rest() {
            [b'<', b'/', first, ..] | [b'<', first, ..] if first.is_ascii_alphabetic() => true,
            rest => rest.starts_with(b"<!--"),
        }
    }

    #[inline]
    fn text_piece(&mut self) -> Token {
        let (start, (mut end, kind)) = (self.offset, self.text);
        if end - start > LONGEST_TEXT {
            let far = start + LONGEST_TEXT;
            let line = memchr::memchr(b'\n', &self.source.as_bytes()[far..end]);
            end = line.map_or(end, |length| far + length + 1);
        }
        self.offset = end;
        if kind == Kind::Cdata && end == self.text.0 {
            self.offset = self.source.len().min(end + "]]>".len());
        }
        Token { span: start..end, what: What::Text(kind) }
    }

    /// A tag that the end of the text cuts off is dropped.
    #[inline(always)]
    fn tag(&mut self, name_start: usize, names: &mut Names) -> Option<Tag> {
        let bytes = self.source.as_bytes();
        self.offset = bytes.len();
        let name_end = name_start + bytes[name_start..].iter().position(|b| ends_name(*b))?;
        let mut tag = Tag::implied(names.of_tag(&self.source[name_start..name_end]));
        let mut scan = Scan::new(self.source, name_end);
        if bytes[name_end] != b'>' {
            tag.attributes = (scan.by_ref().count() > 0).then_some(name_end);
            tag.closes_itself = scan.has_slash;
            bytes.get(scan.offset)?;
        }
        self.offset = scan.offset + 1;
        Some(tag)
    }

    /// Takes markup that is no tag. Not all of it is a token.
    #[cold]
    fn other_markup(&mut self) -> Option<Token> {
        let (start, rest) = (self.offset, self.rest());
        if rest.starts_with(b"</>") {
            self.offset += 3;
            return None;
        } else if self.is_foreign && rest.starts_with(b"<![CDATA[") {
            self.offset += "<![CDATA[".len();
            match memchr::memmem::find(self.rest(), b"]]>").unwrap_or(self.rest().len()) {
                0 => self.offset = self.source.len().min(self.offset + "]]>".len()),
                length => self.text = (self.offset + length, Kind::Cdata),
            }
            return None;
        } else if let Some(inside) = rest.strip_prefix(b"<!--") {
            let (length, closer) = comment_length(inside);
            self.offset += 4 + length + closer;
            return Some(Token { span: start + 4..start + 4 + length, what: What::Comment });
        }
        let end = start + memchr::memchr(b'>', rest).unwrap_or(rest.len());
        self.offset = self.source.len().min(end + 1);
        Some(if starts_with_word(rest, "<!doctype") {
            Token { span: start..self.offset, what: What::Doctype }
        } else {
            Token { span: start + if rest[1] == b'?' { 1 } else { 2 }..end, what: What::Comment }
        })
    }

    /// Makes text of all up to the end tag of `element`.
    pub fn expect_text(&mut self, element: &str, kind: Kind) {
        let rest = self.rest();
        let length = if element == "script" {
            script_length(rest)
        } else {
            memchr::memchr_iter(b'<', rest).find(|at| is_tag(&rest[*at..], "</", element))
        };
        self.text = (self.offset + length.unwrap_or(rest.len()), kind);
    }

    /// Makes text of all the rest.
    pub fn expect_only_text(&mut self) {
        self.text = (self.source.len(), Kind::Raw);
    }
}

#[inline]
fn starts_markup(text: &[u8]) -> bool {
    matches!(text, [b'<', b'a'..=b'z' | b'A'..=b'Z' | b'!' | b'?', ..] | [b'<', b'/', _, ..])
}

/// The length of the text that `rest` starts with.
#[inline]
fn text_length(rest: &[u8]) -> usize {
    let mut length = 0;
    while let Some(more) = find_byte(b'<', &rest[length + 1..]) {
        length += 1 + more;
        if starts_markup(&rest[length..]) {
            return length;
        }
    }
    rest.len()
}

/// The lengths of the comment that starts with `inside`, and of what closes it.
fn comment_length(inside: &[u8]) -> (usize, usize) {
    if let Some(closer) = [">", "->"].iter().find(|c| inside.starts_with(c.as_bytes())) {
        return (0, closer.len());
    }
    let closed_by = |text: &[u8], closers: &[&str]| {
        let closer = closers.iter().find(|closer| text.ends_with(closer.as_bytes()))?;
        Some((text.len() - closer.len(), closer.len()))
    };
    memchr::memchr_iter(b'>', inside)
        .find_map(|end| closed_by(&inside[..=end], &["-->", "--!>"]))
        .or_else(|| closed_by(inside, &["--!", "--", "-"]))
        .unwrap_or((inside.len(), 0))
}

/// Inside `<!--`, a `<script>` makes the next `</script>` text.
fn script_length(rest: &[u8]) -> Option<usize> {
    let (mut in_comment, mut in_inner_script) = (false, false);
    memchr::memchr2_iter(b'<', b'>', rest).find(|&at| {
        let here = &rest[at..];
        if rest[..=at].ends_with(b"-->") {
            (in_comment, in_inner_script) = (false, false);
        } else if here.starts_with(b"<!--") {
            in_comment = true;
        } else if in_comment && is_tag(here, "<", "script") {
            in_inner_script = true;
        } else if is_tag(here, "</", "script") {
            return !std::mem::take(&mut in_inner_script);
        }
        false
    })
}

fn is_tag(text: &[u8], opener: &str, name: &str) -> bool {
    text.strip_prefix(opener.as_bytes()).is_some_and(|rest| {
        starts_with_word(rest, name) && rest.get(name.len()).is_some_and(|byte| ends_name(*byte))
    })
}

fn starts_with_word(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

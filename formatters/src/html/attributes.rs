//! The attributes of a tag.

use std::borrow::Cow;
use std::ops::Range;

use super::text::{Kind, decode, lower_case};
use crate::search::find_byte;

/// A name and a value.
pub(super) type Attribute<'t> = (Cow<'t, str>, Cow<'t, str>);

/// Goes through the attributes of a tag as they are written, giving the places of name and value.
pub(super) struct Scan<'t> {
    bytes: &'t [u8],
    /// When there are no more attributes, this is at the tag's `>` or the end of the text.
    pub offset: usize,
    /// When there are no more attributes, whether a `/` that is no part of a value came last.
    pub has_slash: bool,
}

impl<'t> Scan<'t> {
    /// `offset` is the end of the tag's name.
    #[inline]
    pub fn new(source: &'t str, offset: usize) -> Self {
        Self { bytes: source.as_bytes(), offset, has_slash: false }
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.offset).copied()
    }

    #[inline]
    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.offset += self.bytes[self.offset..].iter().take_while(|byte| wanted(**byte)).count();
    }

    #[inline(always)]
    fn value(&mut self) -> Range<usize> {
        self.skip_while(|byte| is(byte, SPACE));
        let start = self.offset;
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            self.skip_while(|byte| !is(byte, SPACE | CLOSER));
            return start..self.offset;
        };
        let length = find_byte(quote, &self.bytes[start + 1..]);
        let end = length.map_or(self.bytes.len(), |length| start + 1 + length);
        self.offset = end + usize::from(length.is_some());
        start + 1..end
    }
}

impl Iterator for Scan<'_> {
    type Item = (Range<usize>, Range<usize>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let gap = self.offset;
        self.skip_while(|byte| is(byte, SPACE | SLASH));
        if self.peek()? == b'>' {
            self.has_slash = self.offset > gap && self.bytes[self.offset - 1] == b'/';
            return None;
        }
        let start = self.offset;
        // The first character of a name may be a `=`.
        self.offset += 1;
        self.skip_while(|byte| !is(byte, SPACE | SLASH | CLOSER | EQUALS));
        let name = start..self.offset;
        self.skip_while(|byte| is(byte, SPACE));
        if self.peek() != Some(b'=') {
            return Some((name, 0..0));
        }
        self.offset += 1;
        Some((name, self.value()))
    }
}

const SPACE: u8 = 1;
const SLASH: u8 = 2;
const CLOSER: u8 = 4;
const EQUALS: u8 = 8;

/// Whether `byte` is of one of the `kinds`.
#[inline]
fn is(byte: u8, kinds: u8) -> bool {
    static KINDS: [u8; 256] = {
        let (mut kinds, mut byte) = ([0; 256], 0);
        while byte <= b'>' {
            kinds[byte as usize] = match byte {
                b'/' => SLASH,
                b'>' => CLOSER,
                b'=' => EQUALS,
                _ if byte.is_ascii_whitespace() => SPACE,
                _ => 0,
            };
            byte += 1;
        }
        kinds
    };
    KINDS[usize::from(byte)] & kinds != 0
}

/// Whether this byte ends the name of a tag.
#[inline]
pub(super) fn ends_name(byte: u8) -> bool {
    is(byte, SPACE | SLASH | CLOSER)
}

/// Fills `list` with the attributes of the tag whose name ends at `offset`, in the order written.
/// Of several with one name the first counts.
#[inline]
pub(super) fn read<'t>(source: &'t str, offset: usize, list: &mut Vec<Attribute<'t>>) {
    list.clear();
    for (name, value) in Scan::new(source, offset) {
        list.push((lower_case(&source[name]), decode(&source[value], Kind::Attribute)));
        // A flood of repeats must not be held.
        if list.len() >= 1024 && list.len() == list.capacity() {
            drop_repeats(list);
            list.reserve(list.len());
        }
    }
    if list.len() > 1 {
        drop_repeats(list);
    }
}

fn drop_repeats(list: &mut Vec<Attribute>) {
    let repeats = |index: usize| list[..index].iter().any(|earlier| earlier.0 == list[index].0);
    if list.len() > 16 || (1..list.len()).any(repeats) {
        let mut seen = std::collections::HashSet::new();
        list.retain(|(name, _)| seen.insert(name.clone()));
    }
}

/// Adds an attribute to a list that is packed into one string. No name or value holds a NUL.
pub(super) fn pack(name: &str, value: &str, packed: &mut String) {
    packed.extend([name, "\0", value, "\0"]);
}

/// The attributes that [`pack`] has added.
pub(super) fn unpack(packed: &str) -> impl Iterator<Item = Attribute<'_>> {
    let mut parts = packed.split_terminator('\0');
    std::iter::from_fn(move || Some((parts.next()?.into(), parts.next()?.into())))
}

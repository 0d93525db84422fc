//! The attributes of a tag.

use std::borrow::Cow;
use std::ops::Range;

use super::text::{Kind, decode, lower_case};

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
        while self.peek().is_some_and(&wanted) {
            self.offset += 1;
        }
    }

    #[inline]
    fn value(&mut self) -> Range<usize> {
        self.skip_while(|byte| byte.is_ascii_whitespace());
        let start = self.offset;
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            self.skip_while(|byte| byte > b'>' || !(byte.is_ascii_whitespace() || byte == b'>'));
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

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let gap = self.offset;
        self.skip_while(|byte| byte.is_ascii_whitespace() || byte == b'/');
        if self.peek()? == b'>' {
            self.has_slash = self.offset > gap && self.bytes[self.offset - 1] == b'/';
            return None;
        }
        let start = self.offset;
        // The first character of a name may be a `=`.
        self.offset += 1;
        self.skip_while(|byte| byte > b'>' || !(ends_name(byte) || byte == b'='));
        let name = start..self.offset;
        self.skip_while(|byte| byte.is_ascii_whitespace());
        if self.peek() != Some(b'=') {
            return Some((name, 0..0));
        }
        self.offset += 1;
        Some((name, self.value()))
    }
}

/// Whether this byte ends the name of a tag.
#[inline]
pub(super) fn ends_name(byte: u8) -> bool {
    byte <= b'>' && (byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>'))
}

/// `memchr` for a byte that is mostly near, where setting up a vector search does not pay.
#[inline]
pub(super) fn find_byte(byte: u8, bytes: &[u8]) -> Option<usize> {
    let (near, far) = bytes.split_at(bytes.len().min(8));
    near.iter().position(|other| *other == byte).or_else(|| Some(8 + memchr::memchr(byte, far)?))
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

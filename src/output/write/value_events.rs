//! A result as the events of a JSON value, from which another language can build its own objects.
//!
//! A run has to store them, as it must not wait for a lock or a thread of that language. They are
//! stored in the punctuation of JSON, so that one writer decides the shape of both. But text is
//! neither escaped nor parsed: it stands as it is, up to a byte that UTF-8 never has.

use crate::types::ValueType;

pub(super) const END_OF_TEXT: u8 = 0xFF;
/// In place of the LF of JSON Lines, which a text can hold too.
pub(super) const END_OF_LINE: u8 = 0xFE;

/// What stands before the text of a value that has a type.
pub(super) fn type_mark(kind: ValueType) -> u8 {
    b'0' + kind as u8
}

/// A part of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueEvent<'a> {
    /// Keys and their values follow.
    Object,
    /// Items follow.
    List,
    /// Of the innermost object or list.
    End,
    /// The value of this key follows.
    Key(&'a str),
    /// A string.
    Text(&'a str),
    /// A number, date or time, in its canonical text.
    Typed(ValueType, &'a str),
    /// An absent value.
    Null,
}

/// The events of one value after another, in what a run has written.
#[derive(Clone, Debug)]
pub struct ValueEvents<'a>(pub &'a [u8]);

impl<'a> Iterator for ValueEvents<'a> {
    type Item = ValueEvent<'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let mut kind = None;
        loop {
            match self.0.split_off_first()? {
                b'{' => return Some(ValueEvent::Object),
                b'[' => return Some(ValueEvent::List),
                b'}' | b']' => return Some(ValueEvent::End),
                b'n' => return Some(ValueEvent::Null),
                b'"' => break,
                mark @ b'1'..=b'7' => kind = Some(ValueType::ALL[usize::from(mark - b'0')]),
                _ => {}
            }
        }
        let text = self.0.split_off(..memchr::memchr(END_OF_TEXT, self.0)?)?;
        let text = str::from_utf8(text).expect("it was a string");
        let is_key = self.0.get(1) == Some(&b':');
        Some(match kind {
            Some(kind) => ValueEvent::Typed(kind, text),
            None if is_key => ValueEvent::Key(text),
            None => ValueEvent::Text(text),
        })
    }
}

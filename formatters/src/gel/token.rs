//! The classes of characters, and the precedence of operators.

/// What a byte starts or continues.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Space,
    Symbol,
    /// The backquote is one of these.
    Operator,
    Separator,
    Quote,
    Opener,
    Closer,
    Other,
    End,
}

impl Class {
    pub fn starts_primary(self) -> bool {
        matches!(self, Self::Symbol | Self::Quote | Self::Opener)
    }
}

const CLASSES: [Class; 256] = {
    let mut classes = [Class::Other; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b' ' | b'\t' | b'\r' | b'\n' | b'\x0c' => Class::Space,
            b'A'..=b'Z' | b'a'..=b'z' | b'0'..=b'9' | b'_' => Class::Symbol,
            b',' | b';' => Class::Separator,
            b'"' | b'\'' => Class::Quote,
            b'(' | b'[' | b'{' => Class::Opener,
            b')' | b']' | b'}' => Class::Closer,
            _ if u8::is_ascii_punctuation(&byte) => Class::Operator,
            _ => Class::Other,
        };
        byte += 1;
    }
    classes
};

#[inline]
pub(super) fn class_at(text: &str, at: usize) -> Class {
    text.as_bytes().get(at).map_or(Class::End, |&byte| CLASSES[usize::from(byte)])
}

/// The end of the bytes of `class` that start at `at`.
#[inline]
pub(super) fn run_end(text: &str, mut at: usize, class: Class) -> usize {
    while class_at(text, at) == class {
        at += 1;
    }
    at
}

/// The three pairs of brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bracket {
    Paren,
    Square,
    Curly,
}

impl Bracket {
    /// The pair that an opening or closing bracket belongs to.
    pub fn of(byte: u8) -> Self {
        match byte {
            b'(' | b')' => Self::Paren,
            b'[' | b']' => Self::Square,
            _ => Self::Curly,
        }
    }
}

/// How tightly an operator binds, from 1 to 13.
pub(super) type Level = u8;

pub(super) const SEMICOLON: Level = 1;
const COMMA: Level = 2;
const ASSIGNMENT: Level = 3;

/// An operator's name without the backquotes at its ends, which count for nothing but the name.
#[inline]
fn unquoted(name: &str) -> &[u8] {
    let mut bytes = name.as_bytes();
    while let [b'`', rest @ ..] | [rest @ .., b'`'] = bytes {
        bytes = rest;
    }
    bytes
}

/// Whether this prefix or suffix makes a keyword.
#[inline]
pub(super) fn is_colon(name: &str) -> bool {
    unquoted(name) == b":"
}

#[inline]
pub(super) fn level(name: &str) -> Level {
    match unquoted(name) {
        [b'<' | b'>', ..] => 8,
        [b'!' | b'=', ..] => 7,
        [.., b'='] => ASSIGNMENT,
        [b'.', ..] => 13,
        [b'^' | b'~', ..] => 12,
        [b'*' | b'/' | b'%' | b'\\', ..] => 11,
        [b'+' | b'-', ..] => 10,
        [b'@' | b'#', ..] => 9,
        [b'&', ..] => 6,
        [b'|', ..] => 5,
        [b':' | b'?' | b'$', ..] => 4,
        [b',', ..] => COMMA,
        _ => SEMICOLON,
    }
}

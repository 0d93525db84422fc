//! What a stretch of HTML source means: line ends, references and NULs.

use std::borrow::Cow;

use crate::references::{self, Context};

/// The kinds of text, which differ in what is special in them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Ordinary text. Its NULs are for the tree builder to deal with.
    Data,
    /// A CDATA section in SVG or MathML, where NULs stay as well.
    Cdata,
    /// The text of a `title` or `textarea`.
    Escapable,
    /// A comment, a script or the like.
    Raw,
    Attribute,
}

#[inline]
fn may_change(byte: u8) -> bool {
    matches!(byte, b'&' | b'\r' | 0)
}

#[inline]
pub(super) fn decode(written: &str, kind: Kind) -> Cow<'_, str> {
    if written.bytes().any(may_change) { rewrite(written, kind).into() } else { written.into() }
}

fn rewrite(mut rest: &str, kind: Kind) -> String {
    let mut text = String::with_capacity(rest.len());
    while let Some(start) = rest.bytes().position(may_change) {
        text.push_str(&rest[..start]);
        rest = &rest[start..];
        let mut length = 1;
        match (rest.as_bytes(), kind) {
            ([b'&', ..], Kind::Data | Kind::Escapable) => {
                length = references::decode(rest, Context::Text, &mut text);
            }
            ([b'&', ..], Kind::Attribute) => {
                length = references::decode(rest, Context::Attribute, &mut text);
            }
            ([b'\r', b'\n', ..], _) => {}
            ([b'\r', ..], _) => text.push('\n'),
            ([0, ..], Kind::Escapable | Kind::Raw | Kind::Attribute) => {
                text.push(char::REPLACEMENT_CHARACTER);
            }
            _ => text.push_str(&rest[..1]),
        }
        rest = &rest[length..];
    }
    text + rest
}

/// The name of a tag or attribute.
#[inline]
pub(super) fn lower_case(written: &str) -> Cow<'_, str> {
    if !written.bytes().any(|byte| byte.is_ascii_uppercase() || byte == 0) {
        written.into()
    } else if written.contains('\0') {
        written.to_ascii_lowercase().replace('\0', "\u{fffd}").into()
    } else {
        written.to_ascii_lowercase().into()
    }
}

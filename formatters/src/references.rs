//! HTML's character references.

use html5ever::data::{C1_REPLACEMENTS, NAMED_ENTITIES};

/// Decodes every named and numeric character reference, as in HTML text.
pub fn decode_entities(text: &str) -> String {
    let mut decoded = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(start) = rest.find('&') {
        decoded.push_str(&rest[..start]);
        rest = &rest[start + decode(&rest[start..], Context::Text, &mut decoded)..];
    }
    decoded + rest
}

/// Where a reference stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Context {
    Text,
    /// Here `&copy=1` is the part of a URL that it looks like.
    Attribute,
}

/// Adds what the `&` at the start of `text` means to `into`, and says how many bytes that took.
pub(crate) fn decode(text: &str, context: Context, into: &mut String) -> usize {
    let after = &text[1..];
    let length = match after.as_bytes() {
        [b'a', b'm', b'p', b';', ..] => push(into, '&', 4),
        [b'n', b'b', b's', b'p', b';', ..] => push(into, '\u{a0}', 5),
        [b'#', b'x' | b'X', ..] => numeric(&after[2..], 16, into).map(|length| length + 2),
        [b'#', ..] => numeric(&after[1..], 10, into).map(|length| length + 1),
        _ => named(after, context, into),
    };
    1 + length.unwrap_or_else(|| {
        into.push('&');
        0
    })
}

/// The text of the entity `name`, which includes its semicolon if it has one.
pub(crate) fn entity(name: &str) -> Option<impl Iterator<Item = char> + use<>> {
    // The table also has every prefix of a name, with no characters.
    let &(first, second) = NAMED_ENTITIES.get(name).filter(|codes| codes.0 != 0)?;
    Some([first, second].into_iter().filter(|code| *code != 0).filter_map(char::from_u32))
}

fn push(into: &mut String, character: char, length: usize) -> Option<usize> {
    into.push(character);
    Some(length)
}

fn numeric(text: &str, radix: u32, into: &mut String) -> Option<usize> {
    let digits = text.bytes().take_while(|byte| char::from(*byte).is_digit(radix)).count();
    if digits == 0 {
        return None;
    }
    let character = match u32::from_str_radix(&text[..digits], radix) {
        Ok(0) | Err(_) => None,
        Ok(code @ 0x80..0xA0) => C1_REPLACEMENTS[code as usize - 0x80].or(char::from_u32(code)),
        Ok(code) => char::from_u32(code),
    };
    let length = digits + usize::from(text[digits..].starts_with(';'));
    push(into, character.unwrap_or(char::REPLACEMENT_CHARACTER), length)
}

fn named(text: &str, context: Context, into: &mut String) -> Option<usize> {
    /// The longest name is `CounterClockwiseContourIntegral`.
    const LONGEST: usize = 31;
    /// The longest of the old names, which need no semicolon.
    const LONGEST_BARE: usize = 6;
    let letters = text.bytes().take(LONGEST).take_while(u8::is_ascii_alphanumeric).count();
    let whole = text[letters..].starts_with(';').then_some(letters + 1);
    let mut lengths = whole.into_iter().chain((2..=letters.min(LONGEST_BARE)).rev());
    let (length, characters) = lengths.find_map(|n| Some((n, entity(&text[..n])?)))?;
    let goes_on = text[length..].starts_with(|c: char| c == '=' || c.is_ascii_alphanumeric());
    if context == Context::Attribute && Some(length) != whole && goes_on {
        return None;
    }
    into.extend(characters);
    Some(length)
}

//! Keeps text as text in XML, HTML and JSON. All that these functions write is UTF-8.
//!
//! Nearly all values need no escape, so each is first tested eight bytes at a time.

const ONES: u64 = u64::from_ne_bytes([1; 8]);

/// Has a high bit set if a byte of `word` is less than `bound`, which is at most 128.
#[inline(always)]
pub(super) fn below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(bound)) & !word
}

/// Has a high bit set if a byte of `word` is `byte`.
#[inline(always)]
pub(super) fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (ONES * u64::from(byte)), 1)
}

/// Whether `test`, made of [`below`] and [`equal`], finds a byte. Words may overlap and bytes
/// repeat, so that short values need no loop.
#[inline(always)]
pub(super) fn any(bytes: &[u8], test: impl Fn(u64) -> u64) -> bool {
    let found = if let Some(last) = bytes.last_chunk() {
        let words = bytes.as_chunks().0.iter().map(|word| test(u64::from_ne_bytes(*word)));
        words.fold(test(u64::from_ne_bytes(*last)), |found, more| found | more)
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        test(u64::from(u32::from_ne_bytes(*first)) << 32 | u64::from(u32::from_ne_bytes(*last)))
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        let middle = bytes[bytes.len() / 2];
        test(u64::from_ne_bytes([middle, last, first, first, first, first, first, first]))
    } else {
        0
    };
    found & (ONES << 7) != 0
}

/// Whether XML 1.0 can hold `character`, if only as a reference.
pub(crate) fn is_xml_char(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Adds `text` as the text of an XML or HTML element. The error is the first character that XML
/// cannot hold; the text before it has been added.
#[inline]
pub(crate) fn xml_text(text: &str, out: &mut Vec<u8>) -> Result<(), char> {
    xml(text, false, out)
}

/// Like [`xml_text`], for an attribute's value between double quotes.
#[inline]
pub(crate) fn xml_attribute(text: &str, out: &mut Vec<u8>) -> Result<(), char> {
    xml(text, true, out)
}

#[inline]
fn xml(text: &str, attribute: bool, out: &mut Vec<u8>) -> Result<(), char> {
    // `<` and `>` differ in one bit, as do `"` and `&`. U+FFFE and U+FFFF start with EF.
    let markup = |word| equal(word | (ONES * 2), b'>') | equal(word | (ONES * 4), b'&');
    if any(text.as_bytes(), |word| below(word, b' ') | markup(word) | equal(word, 0xEF)) {
        return xml_escaped(text, attribute, out);
    }
    out.extend_from_slice(text.as_bytes());
    Ok(())
}

fn xml_escaped(text: &str, attribute: bool, out: &mut Vec<u8>) -> Result<(), char> {
    let mut copied = 0;
    for (at, character) in text.char_indices() {
        let reference = match character {
            '&' => "&amp;",
            '<' => "&lt;",
            '>' => "&gt;",
            // A parser would turn these into LF or a space.
            '\r' => "&#13;",
            '\n' if attribute => "&#10;",
            '\t' if attribute => "&#9;",
            '"' if attribute => "&quot;",
            _ if is_xml_char(character) => continue,
            _ => {
                out.extend_from_slice(&text.as_bytes()[copied..at]);
                return Err(character);
            }
        };
        out.extend_from_slice(&text.as_bytes()[copied..at]);
        out.extend_from_slice(reference.as_bytes());
        copied = at + 1;
    }
    out.extend_from_slice(&text.as_bytes()[copied..]);
    Ok(())
}

/// Adds `text` as a JSON string, with its quotes.
#[inline]
pub(crate) fn json_string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    json_text(text, out);
    out.push(b'"');
}

/// Adds `text` as a part of a JSON string.
#[inline]
pub(crate) fn json_text(text: &str, out: &mut Vec<u8>) {
    if any(text.as_bytes(), |word| below(word, b' ') | equal(word, b'"') | equal(word, b'\\')) {
        json_escaped(text.as_bytes(), out);
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

fn json_escaped(mut rest: &[u8], out: &mut Vec<u8>) {
    while let Some(at) = rest.iter().position(|&byte| matches!(byte, ..b' ' | b'"' | b'\\')) {
        out.extend_from_slice(&rest[..at]);
        out.push(b'\\');
        match rest[at] {
            b'\n' => out.push(b'n'),
            b'\r' => out.push(b'r'),
            b'\t' => out.push(b't'),
            0x08 => out.push(b'b'),
            0x0C => out.push(b'f'),
            byte @ (b'"' | b'\\') => out.push(byte),
            byte => {
                let low = b"0123456789abcdef"[usize::from(byte & 15)];
                out.extend_from_slice(&[b'u', b'0', b'0', b'0' + (byte >> 4), low]);
            }
        }
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each character of interest at each place of texts that take each path through `any`.
    fn texts() -> impl Iterator<Item = String> {
        let characters = ('\0'..='\u{A0}').chain(['\u{FEFF}', '\u{FFFD}', '\u{FFFE}', '\u{FFFF}']);
        characters.flat_map(|character| {
            let places = (0..19).flat_map(|length| (0..=length).map(move |at| (at, length - at)));
            places.map(move |(a, b)| format!("{}{character}{}", "a".repeat(a), "b".repeat(b)))
        })
    }

    #[test]
    fn json_strings_are_those_of_serde_json() {
        for text in texts() {
            let mut out = Vec::new();
            json_string(&text, &mut out);
            assert_eq!(out, serde_json::to_vec(&text).unwrap(), "{text:?}");
        }
    }

    #[test]
    fn the_quick_test_misses_nothing_that_xml_escapes() {
        for text in texts() {
            let (mut quick, mut slow) = (Vec::new(), Vec::new());
            assert_eq!(xml_attribute(&text, &mut quick), xml_escaped(&text, true, &mut slow));
            assert_eq!(quick, slow, "{text:?}");
        }
    }
}

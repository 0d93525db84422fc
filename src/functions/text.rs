//! The functions of one text. Each borrows its argument where it would not change it.

use std::borrow::Cow;

/// All that `addentities` and `stripentities` know.
const ENTITIES: [(&str, &str); 4] =
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];

pub(crate) fn add_entities(text: &str) -> Cow<'_, str> {
    substitute(text, text.match_indices(['&', '<', '>', '"']), ENTITIES)
}

pub(crate) fn strip_entities(text: &str) -> Cow<'_, str> {
    substitute(text, text.match_indices('&'), ENTITIES.map(|(plain, entity)| (entity, plain)))
}

/// Wherever the first text of a pair stands at one of `places`, puts the second. What was put in
/// is not looked at again.
fn substitute<'a>(
    text: &'a str,
    places: impl Iterator<Item = (usize, &'a str)>,
    pairs: [(&str, &str); 4],
) -> Cow<'a, str> {
    let (mut result, mut copied) = (String::new(), 0);
    for (at, _) in places {
        if let Some((old, new)) = pairs.iter().find(|(old, _)| text[at..].starts_with(old)) {
            result.extend([&text[copied..at], new]);
            copied = at + old.len();
        }
    }
    if copied == 0 { text.into() } else { (result + &text[copied..]).into() }
}

pub(super) fn uppercase(text: &str) -> Cow<'_, str> {
    let unchanged = text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_lowercase());
    if unchanged { text.into() } else { text.to_uppercase().into() }
}

pub(super) fn lowercase(text: &str) -> Cow<'_, str> {
    let unchanged = text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    if unchanged { text.into() } else { text.to_lowercase().into() }
}

pub(super) fn decode_entities(text: &str) -> Cow<'_, str> {
    if text.contains('&') { jmatch_formatters::decode_entities(text).into() } else { text.into() }
}

/// `2026-03-02T08:14:00+00:00` for that many seconds since 1970. Any other text stays as it is.
pub(crate) fn unix_time(text: &str) -> Cow<'_, str> {
    let moment = text.parse().ok().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok());
    moment.map_or(text.into(), |moment| moment.to_string().replace('Z', "+00:00").into())
}

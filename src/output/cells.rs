//! Writes CSV cells: quoting and the formula guard.

use super::escape::{below, equal, put_plain};
use super::{Format, counted};
use crate::error::Diagnostic;

pub(super) struct Cells {
    delimiter: char,
    /// The first byte of the delimiter.
    lead: u8,
    guard: bool,
    guarded: u64,
    /// How many cells the current row has, and whether the first is empty.
    count: usize,
    first_is_empty: bool,
}

impl Cells {
    pub fn new(format: &Format) -> Self {
        let (delimiter, guard) = (format.delimiter, format.formula_guard);
        let lead = delimiter.encode_utf8(&mut [0; 4]).as_bytes()[0];
        Self { delimiter, lead, guard, guarded: 0, count: 0, first_is_empty: false }
    }

    /// How many cells the current row has so far.
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn put(&mut self, value: &str, out: &mut Vec<u8>) {
        if self.count == 0 {
            self.first_is_empty = value.is_empty();
        } else if self.lead.is_ascii() {
            out.push(self.lead);
        } else {
            self.put_wide_delimiter(out);
        }
        self.count += 1;
        let (bytes, lead) = (value.as_bytes(), self.lead);
        let special = move |word| below(word, b'\r' + 1) | equal(word, b'"') | equal(word, lead);
        if matches!(bytes, [b'=' | b'+' | b'-' | b'@', ..]) && is_formula(bytes)
            || !put_plain(bytes, out, special)
        {
            self.put_with_care(value, out);
        }
    }

    #[cold]
    fn put_wide_delimiter(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.delimiter.encode_utf8(&mut [0; 4]).as_bytes());
    }

    #[inline(never)]
    fn put_with_care(&mut self, value: &str, out: &mut Vec<u8>) {
        let guarded = self.guard && is_formula(value.as_bytes());
        let quoted = value.chars().any(|c| matches!(c, '"' | '\r' | '\n') || c == self.delimiter)
            || guarded && self.delimiter == '\'';
        if quoted {
            out.push(b'"');
        }
        if guarded {
            self.guarded += 1;
            out.push(b'\'');
        }
        if !quoted {
            return out.extend_from_slice(value.as_bytes());
        }
        for part in value.split('"') {
            out.extend_from_slice(part.as_bytes());
            out.extend_from_slice(b"\"\"");
        }
        // Half of the last pair is the closing quote.
        out.pop();
    }

    #[inline]
    pub fn end_row(&mut self, out: &mut Vec<u8>) {
        // Readers skip an empty line.
        if self.count == 0 || self.count == 1 && self.first_is_empty {
            out.extend_from_slice(b"\"\"");
        }
        out.push(b'\n');
        self.count = 0;
    }

    pub fn warning(&self) -> Option<Diagnostic> {
        (self.guarded > 0).then(|| {
            let cells = counted(self.guarded, "cell");
            let message =
                format!("{cells} that a spreadsheet would run as a formula got a `'` in front");
            Diagnostic::warning("formula-guard", message)
                .with_hint("`--no-formula-guard` writes such cells as they are")
        })
    }
}

#[inline(never)]
fn is_formula(cell: &[u8]) -> bool {
    match cell {
        [b'=' | b'@' | b'\t' | b'\r', ..] => true,
        [b'+' | b'-', rest @ ..] => !is_harmless_after_sign(rest),
        _ => false,
    }
}

/// Whether a cell that goes on like this is a number or a row of signs.
fn is_harmless_after_sign(rest: &[u8]) -> bool {
    fn digits(text: &[u8], or: &[u8]) -> bool {
        !text.is_empty() && text.iter().all(|byte| byte.is_ascii_digit() || or.contains(byte))
    }
    let is_sign = |byte: &u8| matches!(byte, b'+' | b'-');
    let scientific = |e: usize| {
        let signed = usize::from(rest.get(e + 1).is_some_and(is_sign));
        digits(&rest[..e], b".,") && digits(&rest[e + 1 + signed..], b"")
    };
    digits(rest.strip_suffix(b"%").unwrap_or(rest), b".,' ")
        || rest.iter().all(is_sign)
        || rest.iter().position(|byte| matches!(byte, b'e' | b'E')).is_some_and(scientific)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guard_spares_just_what_its_documented_patterns_match() {
        let spared = r"^(?:[+-]+|[+-][0-9.,' ]+%?|[+-][0-9.,]+[eE][+-]?[0-9]+)$";
        let spared = regex_automata::meta::Regex::new(spared).unwrap();
        let alphabet = b"+-1.' %eA";
        for number in 0..alphabet.len().pow(5) {
            let letter = |place| alphabet[number / alphabet.len().pow(place) % alphabet.len()];
            let text: Vec<u8> = (0..5).map(letter).collect();
            for cell in (1..=5).map(|length| &text[..length]).filter(|c| b"+-".contains(&c[0])) {
                assert_eq!(is_formula(cell), !spared.is_match(cell), "{}", cell.escape_ascii());
            }
        }
    }
}

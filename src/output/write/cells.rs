//! Writes CSV cells: quoting and the formula guard.

use jmatch_formatters::escape::{below, equal, put_plain};
use wide::u8x16;

use super::formula::{holds_formula, is_formula, may_be_formula};
use crate::diagnostic::{Diagnostic, counted};
use crate::output::events::Piece;
use crate::output::format::Format;
use crate::types::ValueType;

pub(super) struct Cells {
    delimiter: char,
    /// The first byte of the delimiter.
    lead: u8,
    guard: bool,
    guarded: u64,
    /// How many cells the current row has, and whether the first is empty.
    count: usize,
    first_is_empty: bool,
    /// Room to gather plain cells in.
    row: Box<[u8; 1024]>,
}

impl Cells {
    pub fn new(format: &Format) -> Self {
        let (delimiter, guard) = (format.delimiter, format.formula_guard);
        let lead = delimiter.encode_utf8(&mut [0; 4]).as_bytes()[0];
        Self {
            delimiter,
            lead,
            guard,
            guarded: 0,
            count: 0,
            first_is_empty: false,
            row: Box::new([0; 1024]),
        }
    }

    /// How many cells the current row has so far.
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn put(&mut self, value: &str, out: &mut Vec<u8>) {
        self.put_as(value, ValueType::Text, out);
    }

    #[inline(always)]
    pub fn put_as(&mut self, value: &str, kind: ValueType, out: &mut Vec<u8>) {
        if self.count == 0 {
            self.first_is_empty = value.is_empty();
        } else if self.lead.is_ascii() {
            out.push(self.lead);
        } else {
            self.put_wide_delimiter(out);
        }
        self.count += 1;
        let (bytes, lead) = (value.as_bytes(), self.lead);
        // The canonical text of a number or date is no formula, and has none of the usual delimiters.
        if kind != ValueType::Text && matches!(lead, b',' | b';' | b'\t' | b'|') {
            put_plain(bytes, out, |_| 0);
            return;
        }
        let special = move |word| {
            let separators = equal(word, lead) | equal(word, b',') | equal(word, b';');
            below(word, b'\r' + 1) | equal(word, b'"') | separators
        };
        if may_be_formula(bytes) && is_formula(value) || !put_plain(bytes, out, special) {
            self.put_with_care(value, out);
        }
    }

    /// The same for several values, which are pieces of `texts`.
    #[inline(always)]
    pub fn put_all(&mut self, values: &[Piece], texts: [&str; 2], out: &mut Vec<u8>) {
        let mut rest = values;
        while let Some(first) = rest.first() {
            let plain =
                if self.lead.is_ascii() { self.put_plain_ones(rest, texts, out) } else { 0 };
            if plain == 0 {
                self.put_as(first.text(texts), first.kind, out);
            }
            rest = &rest[plain.max(1)..];
        }
    }

    /// Writes the values up to the first that may need care, and gives their number. It copies and tests
    /// whole blocks, also beyond a value's end, as that takes no branch for each length.
    #[inline(always)]
    fn put_plain_ones(&mut self, values: &[Piece], texts: [&str; 2], out: &mut Vec<u8>) -> usize {
        const BLOCK: usize = 16;
        let (mut at, mut done) = (0, 0);
        let [lead, comma, semicolon, quote, control] =
            [self.lead, b',', b';', b'"', b'\r'].map(u8x16::splat);
        'values: for value in values {
            let (text, length) =
                (texts[usize::from(value.is_made)].as_bytes(), value.end - value.start);
            let mut end = at;
            if self.count + done > 0 {
                let Some(place) = self.row.get_mut(end) else { break };
                *place = self.lead;
                end += 1;
            } else {
                self.first_is_empty = length == 0;
            }
            let mut offset = 0;
            while offset < length {
                let from = text.get(value.start + offset..).and_then(<[u8]>::first_chunk::<BLOCK>);
                let to =
                    self.row.get_mut(end + offset..).and_then(<[u8]>::first_chunk_mut::<BLOCK>);
                let (Some(from), Some(to)) = (from, to) else { break 'values };
                *to = *from;
                let block = u8x16::from(*from);
                let special = block.simd_eq(lead)
                    | block.simd_eq(comma)
                    | block.simd_eq(semicolon)
                    | block.simd_eq(quote)
                    | block.min(control).simd_eq(block);
                let found = (special.to_bitmask() | 1 << BLOCK).trailing_zeros() as usize;
                if found < BLOCK && found < length - offset {
                    break 'values;
                }
                offset += BLOCK;
            }
            if length > 0
                && value.kind == ValueType::Text
                && may_be_formula(&text[value.start..value.end])
                && is_formula(value.text(texts))
            {
                break;
            }
            (at, done) = (end + length, done + 1);
        }
        out.extend_from_slice(&self.row[..at]);
        self.count += done;
        done
    }

    #[cold]
    fn put_wide_delimiter(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.delimiter.encode_utf8(&mut [0; 4]).as_bytes());
    }

    #[inline(never)]
    fn put_with_care(&mut self, value: &str, out: &mut Vec<u8>) {
        let guarded = self.guard && may_be_formula(value.as_bytes()) && is_formula(value);
        let quoted = memchr::memchr3(b'"', b'\r', b'\n', value.as_bytes()).is_some()
            || value.contains(self.delimiter)
            || guarded && self.delimiter == '\''
            || self.guard && holds_formula(value);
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

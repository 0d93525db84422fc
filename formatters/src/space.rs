//! `trim` and `cleanspace`.

use crate::stream::{Format, Progress, Window};
use crate::{Chunk, Error};

/// Trims each line.
pub(crate) struct Trim;

impl Format for Trim {
    #[inline]
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        let Some(line) = next_trimmed(input) else { return Ok(Progress::Starved) };
        input.copy(line, into);
        into.text.push('\n');
        Ok(Progress::Made)
    }
}

/// Trims each line, makes one space of each run of blanks, and drops empty lines.
pub(crate) struct CleanSpace;

impl Format for CleanSpace {
    #[inline]
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        let Some(mut rest) = next_trimmed(input) else { return Ok(Progress::Starved) };
        if rest.is_empty() {
            return Ok(Progress::Made);
        }
        let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t');
        let line_start = rest.start;
        loop {
            let bytes = &input.chunk.text.as_bytes()[rest.clone()];
            let run = bytes.windows(2).position(|pair| match pair[0] {
                b' ' => is_blank(&pair[1]),
                byte => byte == b'\t',
            });
            let clean = rest.start..run.map_or(rest.end, |length| rest.start + length);
            rest.start =
                clean.end + bytes[clean.len()..].iter().take_while(|b| is_blank(b)).count();
            if clean.start - line_start < MARKED_BYTES {
                input.copy(clean, into);
            } else {
                into.text.push_str(&input.chunk.text[clean]);
            }
            if rest.is_empty() {
                into.text.push('\n');
                return Ok(Progress::Made);
            }
            into.text.push(' ');
        }
    }
}

/// How far into a line columns are kept exact. A mark is larger than most words, so marking all
/// of a huge line would take many times its size.
const MARKED_BYTES: usize = 4096;

/// Takes the next line. The range is the part of the chunk that is left of it when trimmed.
#[inline]
fn next_trimmed(input: &mut Window) -> Option<std::ops::Range<usize>> {
    let start = input.offset;
    let line = input.next_line()?.0.as_bytes();
    let end = line.iter().rposition(|byte| *byte > b' ').map_or(0, |last| last + 1);
    let indent = line[..end].iter().take_while(|byte| **byte <= b' ').count();
    Some(start + indent..start + end)
}

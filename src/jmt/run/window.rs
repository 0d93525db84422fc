//! The stretch of a pass's text that readings may still need. A `pos` is an offset in the whole
//! text, so it stays valid while the window moves on.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use jmatch_formatters::{Chunk, Cursor, Formatter, Position, Source, Warning};
use wide::u8x16;

use super::sources::{BATCH, Rest};
use crate::diagnostic::{Error, Excerpt, Limits, Place, Role};
use crate::input;
use crate::jmt::table::{Bars, Line};

/// Where a pass's text comes from.
#[derive(Clone)]
pub(crate) struct Provenance {
    /// What places are counted in: the input, or the text of a pass that `NEXTPASS` began.
    pub file: String,
    /// Says how the text was made from that, as in "after FORMAT html".
    pub made: Option<String>,
    /// The last formatter, if it is a built-in one.
    pub formatter: Option<Formatter>,
    /// Their names, if the file is a workbook.
    pub sheets: Option<Rc<[String]>>,
}

pub(crate) struct TextWindow<'a> {
    source: Box<dyn Source + 'a>,
    /// Whole lines.
    chunk: Chunk,
    /// The `pos` of the chunk's start.
    base: usize,
    ended: bool,
    failed: bool,
    /// From here to the end of the chunk comes only what a finished reading may leave.
    spare_from: usize,
    /// The last answer of [`Self::line_end`] holds for all of this, which matters in a long line.
    known_line: Cell<(usize, usize)>,
    cursor: Cell<Cursor>,
    /// The line that holds this `pos` starts the chunk.
    discarded_for: usize,
    provenance: Provenance,
    limits: Limits,
}

impl<'a> TextWindow<'a> {
    pub fn new(source: Box<dyn Source + 'a>, provenance: Provenance, limits: Limits) -> Self {
        Self {
            source,
            chunk: Chunk::default(),
            base: 0,
            ended: false,
            failed: false,
            spare_from: 0,
            known_line: Cell::new((1, 0)),
            cursor: Cell::default(),
            discarded_for: 0,
            provenance,
            limits,
        }
    }

    /// The `pos` of the [chunk](Self::chunk)'s start.
    #[inline]
    pub fn start(&self) -> usize {
        self.base
    }

    /// The first `pos` at which a reading [may finish](Self::may_finish_at).
    pub fn spare_from(&self) -> usize {
        self.spare_from
    }

    /// The end of what has been read.
    #[inline]
    pub fn end(&self) -> usize {
        self.base + self.chunk.text.len()
    }

    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// The line that ends each row, if the text is a table with a line for each cell.
    pub fn row_end(&self) -> Option<&'static str> {
        self.provenance.formatter?.row_end()
    }

    pub fn bars(&self) -> Bars {
        if self.provenance.formatter.is_some_and(Formatter::writes_cells) {
            Bars::Escaped
        } else {
            Bars::Drawn
        }
    }

    /// The line that holds `pos`, to be cut from there on.
    #[inline(always)]
    pub fn row(&self, pos: usize) -> Line<'_> {
        let start = if self.is_line_start(pos) { pos } else { self.line_start(pos) };
        Line { text: self.text(start..self.line_end(pos)), start: pos - start }
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn has_failed(&self) -> bool {
        self.failed
    }

    /// Reads more lines. Returns false at the end of the text.
    pub fn read(&mut self) -> Result<bool, Error> {
        /// Finding a place takes time in proportion to the distance from a mark.
        const MARK_FROM: usize = 256 * 1024;
        let old = self.chunk.text.len();
        if self.ended {
            return Ok(false);
        }
        if old > MARK_FROM {
            self.chunk.mark(self.chunk.position_at(old));
        }
        let more = self.source.read(&mut self.chunk);
        self.failed = more.is_err();
        self.ended =
            !more.map_err(|e| input::source_error(e, &self.provenance.file, &self.limits))?;
        let is_spare = |byte: &u8| matches!(byte, b' ' | b'\t' | b'\n' | 0x0C | 0x1A);
        if let Some(last) = self.chunk.text.as_bytes()[old..].iter().rposition(|b| !is_spare(b)) {
            self.spare_from = self.base + old + last + 1;
            // A reading that has taken the last cell need not take the end of its row.
            if let Some(row_end) = self.row_end()
                && self.chunk.text.split_terminator('\n').next_back() == Some(row_end)
            {
                self.spare_from -= row_end.len();
            }
        }
        Ok(!self.ended)
    }

    /// Reads enough to make looking at the text from `pos` again cheap overall, but no more than
    /// one batch while that text is short, so that a slow pipe holds nothing up.
    pub fn read_ahead_of(&mut self, pos: usize) -> Result<(), Error> {
        let seen = self.end() - pos;
        while self.read()? && seen > BATCH && self.end() - pos < 2 * seen {}
        Ok(())
    }

    /// Whether a reading that finishes at `pos` can be a candidate, as far as has been read.
    #[inline]
    pub fn may_finish_at(&self, pos: usize) -> bool {
        pos >= self.spare_from
    }

    #[inline]
    pub fn text(&self, range: Range<usize>) -> &str {
        &self.chunk.text[range.start - self.base..range.end - self.base]
    }

    /// All that has been read from `pos` on.
    #[inline]
    pub fn rest(&self, pos: usize) -> &str {
        &self.chunk.text[pos - self.base..]
    }

    /// The `pos` of the next LF, or of the end.
    #[inline]
    pub fn line_end(&self, pos: usize) -> usize {
        let (from, end) = self.known_line.get();
        if from <= pos && pos <= end {
            return end;
        }
        // Just before the known stretch, only the gap has to be searched.
        let known = (pos < from && from <= end).then_some(end);
        let until = known.map_or(self.end(), |_| from);
        let unknown = &self.chunk.text.as_bytes()[pos - self.base..until - self.base];
        let Some(end) = memchr::memchr(b'\n', unknown).map(|length| pos + length).or(known) else {
            return pos;
        };
        self.known_line.set((pos, end));
        end
    }

    /// The rest of the line, without its LF.
    #[inline]
    pub fn line(&self, pos: usize) -> &str {
        self.text(pos..self.line_end(pos))
    }

    pub fn line_start(&self, pos: usize) -> usize {
        let before = &self.chunk.text.as_bytes()[..pos - self.base];
        self.base + memchr::memrchr(b'\n', before).map_or(0, |lf| lf + 1)
    }

    pub fn is_line_start(&self, pos: usize) -> bool {
        pos == self.base || self.chunk.text.as_bytes()[pos - self.base - 1] == b'\n'
    }

    /// Forgets the text before `pos`, if that is worth moving the rest.
    pub fn release(&mut self, pos: usize) {
        if pos > self.discarded_for && pos - self.base > self.end() - pos {
            self.discard(pos);
        }
    }

    /// Forgets what is before `pos`, but keeps the line that ends there for messages.
    pub fn discard(&mut self, pos: usize) {
        let length = self.line_start(pos - 1) - self.base;
        self.chunk.discard(length);
        self.base += length;
        self.discarded_for = pos;
        self.cursor.take();
    }

    pub fn position(&self, pos: usize) -> Position {
        let mut cursor = self.cursor.get();
        let position = cursor.position_at(&self.chunk, pos - self.base);
        self.cursor.set(cursor);
        position
    }

    /// Adds some text, with its places, to `into`.
    pub fn copy(&self, range: Range<usize>, into: &mut Chunk) {
        let from = self.position(range.start);
        into.copy(&self.chunk, range.start - self.base..range.end - self.base, from);
    }

    /// The end of the text is shown as the end of its last line.
    pub fn place(&self, marked: Range<usize>) -> Place {
        let pos = marked.start.clamp(self.base, self.end().saturating_sub(1).max(self.base));
        let (start, end) = (self.line_start(pos), self.line_end(pos));
        let mut excerpt =
            Excerpt::new(self.text(start..end), pos - start..marked.end.max(pos) - start);
        excerpt.made_by.clone_from(&self.provenance.made);
        let position = self.position(pos);
        let sheet =
            position.sheet().and_then(|index| self.provenance.sheets.as_ref()?.get(index)).cloned();
        let column = if position.sheet().is_some() {
            Bars::Escaped.cells(self.text(start..pos)).count() as u64
        } else {
            position.column
        };
        Place {
            excerpt: Some(excerpt),
            sheet,
            ..Place::new(Role::Input, &self.provenance.file, position.line, column)
        }
    }

    pub fn place_at(&self, pos: usize) -> Place {
        self.place(pos..pos)
    }

    /// The place of the rest of the line.
    pub fn line_place(&self, pos: usize) -> Place {
        self.place(pos..self.line_end(pos))
    }

    pub fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        self.source.take_warnings(into);
    }

    /// All that has been read and not discarded.
    pub fn chunk(&self) -> &Chunk {
        &self.chunk
    }

    /// Takes away the text from `pos` on, read or not, as a source.
    pub fn take_rest(&mut self, pos: usize) -> Box<dyn Source + 'a> {
        let mut read = Chunk::default();
        self.copy(pos..self.end(), &mut read);
        let source = std::mem::replace(&mut self.source, Box::new(Rest::from(Chunk::default())));
        // An ended source is let go, so that passes do not pile up on one another.
        let unread = (!std::mem::replace(&mut self.ended, true)).then_some(source);
        Box::new(Rest::new(read, unread))
    }
}

/// The first eight of `bytes`, filled up with LFs.
#[inline(always)]
pub(super) fn first_bytes(bytes: &[u8]) -> u64 {
    bytes.first_chunk().copied().map(u64::from_le_bytes).unwrap_or_else(|| {
        let mut filled = [b'\n'; 8];
        filled[..bytes.len()].copy_from_slice(bytes);
        u64::from_le_bytes(filled)
    })
}

/// Where the first LF is, or 0 without one. Most lines end within four blocks, and testing those
/// together costs less than a call of `memchr`.
#[inline(always)]
pub(super) fn line_length(rest: &[u8]) -> usize {
    let line_ends =
        |block: &[u8; 16]| u64::from(u8x16::from(*block).simd_eq(u8x16::splat(b'\n')).to_bitmask());
    let near = rest.first_chunk::<64>().map_or(0, |near| {
        near.as_chunks().0.iter().rev().fold(0, |all, block| all << 16 | line_ends(block))
    });
    if near != 0 {
        near.trailing_zeros() as usize
    } else {
        memchr::memchr(b'\n', rest).unwrap_or(0)
    }
}

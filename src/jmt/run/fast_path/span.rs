//! A value as a stretch of the input, or of the text that the fast path has made.

use std::ops::Range;

use crate::output::Piece;
use crate::types::ValueType;

/// It fits in a machine register, which is why the fast path takes no window of more than [`Span::MOST`]
/// bytes. Two bits are left for its holder.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Span(u64);

impl Span {
    pub const EMPTY: Self = Self(0);
    pub const MOST: usize = (1 << 30) - 1;
    const MADE: u64 = 1 << 31;
    const TAG: u32 = 62;

    #[inline(always)]
    pub fn in_input(start: usize, end: usize) -> Self {
        Self(start as u64 | (end as u64) << 32)
    }

    #[inline(always)]
    pub fn made(start: usize, end: usize) -> Self {
        Self(Self::in_input(start, end).0 | Self::MADE)
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.0 as usize & Self::MOST
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.end() - self.start()
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn is_made(self) -> bool {
        self.0 & Self::MADE != 0
    }

    /// `range` counts from its start.
    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self(
            Self::in_input(self.start() + range.start, self.start() + range.end).0
                | self.0 & Self::MADE,
        )
    }

    /// `texts` are the input and the made text.
    #[inline(always)]
    pub fn text(self, texts: [&str; 2]) -> &str {
        &texts[usize::from(self.is_made())][self.start()..self.end()]
    }

    #[inline(always)]
    pub fn piece(self, kind: ValueType) -> Piece {
        Piece { start: self.start(), end: self.end(), is_made: self.is_made(), kind }
    }

    /// With a number below 4.
    #[inline(always)]
    pub const fn tagged(self, tag: u64) -> u64 {
        self.0 | tag << Self::TAG
    }

    #[inline(always)]
    pub fn untagged(bits: u64) -> (Self, u64) {
        (Self(bits << 2 >> 2), bits >> Self::TAG)
    }
}

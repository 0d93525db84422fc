//! Finds lines and columns for offsets that mostly rise, but jump where the tree moved something.

use crate::{Chunk, Cursor, Position};

/// The most text that a jump has to go through.
const STRIDE: usize = 2048;

#[derive(Default)]
pub(super) struct Places {
    cursor: Cursor,
    /// The offsets that the cursor can go on to.
    near: std::ops::Range<usize>,
    /// A cursor for each multiple of [`STRIDE`], as far as was needed.
    stops: Vec<Cursor>,
}

impl Places {
    #[inline]
    pub fn at(&mut self, source: &Chunk, offset: usize) -> Position {
        if !self.near.contains(&offset) {
            self.jump(source, offset / STRIDE);
        }
        self.near.start = offset;
        self.cursor.position_at(source, offset)
    }

    #[cold]
    fn jump(&mut self, source: &Chunk, stop: usize) {
        while self.stops.len() <= stop {
            let mut cursor = self.stops.last().copied().unwrap_or_default();
            cursor.position_at(source, source.text.floor_char_boundary(self.stops.len() * STRIDE));
            self.stops.push(cursor);
        }
        self.cursor = self.stops[stop];
        self.near.end = (stop + 1) * STRIDE;
    }
}

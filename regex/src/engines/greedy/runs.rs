//! The runs that have a choice of ends, or whose characters have to be counted.

use super::State;
use super::block::{Fixed, Ranges};
use crate::class::Scan;
use crate::run::Run;
use crate::tree::{Greed, UNBOUNDED};

#[derive(Debug)]
pub(super) struct Choosy {
    pub run: Run,
    /// For a lazy run without a `max`, the bytes at which it cannot end. For the others its members,
    /// perhaps without those that are not ASCII.
    pub ranges: Option<Ranges>,
    /// It is like `.*` or `.+`, and a literal follows.
    pub seeks_literal: bool,
}

impl Choosy {
    #[inline(always)]
    pub fn has_choices(&self) -> bool {
        self.run.count.greed != Greed::Possessive
    }

    /// The first of its ends, in its order, at which `then` fits. These functions are called, so
    /// that the main loop can keep its state in machine registers.
    #[inline(never)]
    pub fn first_end(&self, then: &Fixed, state: &mut State, start: usize) -> Option<usize> {
        let (run, State { text, blocks, .. }) = (&self.run, &*state);
        if self.seeks_literal {
            let to = match &self.ranges {
                Some(ranges) if run.class.scan != Scan::All => {
                    start + ranges.count(*blocks, start, usize::MAX)
                }
                _ => text.len(),
            };
            let blocks = *blocks;
            state.scanned(start, to);
            return then.last_fit(blocks, start + run.count.min, to);
        } else if run.count.greed == Greed::Lazy {
            let from = run.shortest(text, start)?;
            return self.lengthen(then, state, start, from);
        }
        let ascii = self
            .ranges
            .as_ref()
            .filter(|_| run.class.scan != Scan::All)
            .map(|ranges| start + ranges.count(*blocks, start, run.count.max));
        let to = match ascii.filter(|&end| text.as_bytes().get(end).is_none_or(u8::is_ascii)) {
            Some(end) if end - start < run.count.min => return None,
            Some(end) => end,
            None => run.longest(text, run.shortest(text, start)?),
        };
        state.scanned(start, to);
        if run.count.greed == Greed::Possessive {
            Some(to)
        } else {
            self.shorten(then, state, start, to)
        }
    }

    /// The next such end after `last`.
    #[inline(never)]
    pub fn next_end(
        &self,
        then: &Fixed,
        state: &mut State,
        start: usize,
        last: usize,
    ) -> Option<usize> {
        if self.run.count.greed == Greed::Lazy {
            let from = self.run.step(state.text, last)?;
            return self.lengthen(then, state, start, from);
        }
        self.shorten(then, state, start, state.text.floor_char_boundary(last.checked_sub(1)?))
    }

    /// The last end up to `to`.
    #[inline(always)]
    fn shorten(
        &self,
        then: &Fixed,
        state: &mut State,
        start: usize,
        mut to: usize,
    ) -> Option<usize> {
        let (run, &State { text, blocks, .. }) = (&self.run, &*state);
        let from = run.shortest(text, start).filter(|&from| from <= to)?;
        if then.has_literal() {
            return then.last_fit(blocks, from, to);
        }
        loop {
            let end = run.last_exit(text, from, to)?;
            if then.length == 0 || then.fits(blocks, end) {
                return Some(end);
            }
            to = text.floor_char_boundary(end.checked_sub(1).filter(|&before| before >= from)?);
        }
    }

    /// The first end from `from` on.
    #[inline(always)]
    fn lengthen(
        &self,
        then: &Fixed,
        state: &mut State,
        start: usize,
        mut from: usize,
    ) -> Option<usize> {
        let (run, &State { text, blocks, .. }) = (&self.run, &*state);
        let limit = match run.count.max {
            UNBOUNDED => text.len(),
            _ => run.longest(text, run.shortest(text, start)?),
        };
        while from <= limit {
            let end = match &self.ranges {
                Some(ranges) => from + ranges.count(blocks, from, usize::MAX),
                None => run.first_exit(text, from, limit).unwrap_or_else(|stop| stop),
            };
            state.scanned(from, end);
            if run.next.fits(text.as_bytes(), end) && then.fits(blocks, end) {
                return Some(end);
            }
            from = run.step(text, end)?;
        }
        None
    }
}

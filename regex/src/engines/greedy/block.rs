//! Tests of sixteen bytes at once. They find the end of a short field without a branch for each
//! byte, and it is those branches, which cannot be predicted, that make a byte loop slow.

use wide::u8x16;

pub(super) const WIDTH: usize = 16;

/// All ones for each byte that lies from `low` to `low + span`. The range may wrap round.
#[inline(always)]
fn within(bytes: u8x16, &(low, span): &(u8x16, u8x16)) -> u8x16 {
    let distance = bytes - low;
    distance.min(span).simd_eq(distance)
}

/// A window, read by blocks.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    /// It may go on after the window, which spares the window's last block a copy.
    pub bytes: &'a [u8],
    pub length: usize,
}

impl Blocks<'_> {
    /// The block that starts at `at`. What it holds beyond the window has no meaning.
    #[inline(always)]
    fn at(self, at: usize) -> u8x16 {
        // A choice between two references. Between two vectors, each block would go through the stack.
        let padded;
        let block = match self.bytes.get(at..at.wrapping_add(WIDTH)).and_then(<[u8]>::first_chunk) {
            Some(block) => block,
            None => {
                padded = last_block(self.bytes, at);
                &padded
            }
        };
        u8x16::from(*block)
    }
}

#[cold]
#[inline(never)]
fn last_block(bytes: &[u8], at: usize) -> [u8; WIDTH] {
    let rest = bytes.get(at..).unwrap_or_default();
    let word = match bytes.last_chunk() {
        Some(last) => {
            u128::from_le_bytes(*last).checked_shr(8 * (WIDTH - rest.len()) as u32).unwrap_or(0)
        }
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)),
    };
    word.to_le_bytes()
}

/// A set of bytes, as a few ranges.
#[derive(Clone, Debug)]
pub(super) struct Ranges {
    first: (u8x16, u8x16),
    others: Box<[(u8x16, u8x16)]>,
}

impl Ranges {
    /// The `ascii` bytes, a bit for each, and if `wide` all the others. `None` unless they make
    /// from one to eight ranges.
    pub fn new(mut ascii: u128, wide: bool) -> Option<Self> {
        let mut ranges = Vec::new();
        while ascii != 0 {
            let low = ascii.trailing_zeros();
            let high = low + (ascii >> low).trailing_ones() - 1;
            ranges.push((low as u8, high as u8));
            ascii &= u128::MAX << high << 1;
        }
        if wide {
            let low = ranges.pop_if(|range| range.1 == 127).map_or(128, |range| range.0);
            match ranges.first_mut() {
                // The range wraps round.
                Some(first) if first.0 == 0 => first.0 = low,
                _ => ranges.push((low, u8::MAX)),
            }
        }
        let range =
            |&(low, high): &(u8, u8)| (u8x16::splat(low), u8x16::splat(high.wrapping_sub(low)));
        let (first, others) = ranges.split_first().filter(|_| ranges.len() <= 8)?;
        Some(Self { first: range(first), others: others.iter().map(range).collect() })
    }

    /// The end of the members from `at` on, of which it takes from `min` to `max`.
    #[inline(always)]
    pub fn take(&self, text: Blocks, at: usize, min: usize, max: usize) -> Option<usize> {
        let count = self.count(text, at, max);
        (count >= min).then_some(at + count)
    }

    /// How many members there are from `at` on, up to `max`.
    #[inline(always)]
    pub fn count(&self, text: Blocks, at: usize, max: usize) -> usize {
        let max = max.min(text.length - at);
        let mut count = 0;
        loop {
            let block = text.at(at + count);
            let members = self
                .others
                .iter()
                .fold(within(block, &self.first), |all, range| all | within(block, range));
            let more = (!members.to_bitmask()).trailing_zeros() as usize;
            count += more;
            if more < WIDTH || count >= max {
                return count.min(max);
            }
        }
    }
}

/// Up to sixteen bytes in a row, each from a range of its own, such as `\d\d-\d\d` or a literal.
#[derive(Clone, Debug)]
pub(super) struct Fixed {
    /// The places after the last take any byte.
    low: [u8; WIDTH],
    span: [u8; WIDTH],
    pub length: usize,
    /// The first and the last place that take just one byte, with that.
    exact: Option<[(u8, u8); 2]>,
}

impl Fixed {
    pub const EMPTY: Self =
        Self { low: [0; WIDTH], span: [u8::MAX; WIDTH], length: 0, exact: None };

    pub fn room(&self) -> usize {
        WIDTH - self.length
    }

    pub fn push(&mut self, low: u8, high: u8) {
        self.low[self.length] = low;
        self.span[self.length] = high - low;
        if low == high {
            let place = (self.length as u8, low);
            self.exact = Some([self.exact.map_or(place, |exact| exact[0]), place]);
        }
        self.length += 1;
    }

    /// Whether [`Self::last_fit`] can be used.
    pub fn has_literal(&self) -> bool {
        self.exact.is_some()
    }

    /// The last position in `from..=to` at which it fits. Two of its bytes are sought sixteen places
    /// at a time, which is what makes `.*word` cheap on a line without that word.
    #[inline(always)]
    pub fn last_fit(&self, text: Blocks, from: usize, to: usize) -> Option<usize> {
        let [first, last] =
            self.exact?.map(|(offset, byte)| (usize::from(offset), u8x16::splat(byte)));
        let mut end = to.min(text.length.checked_sub(self.length)?) + 1;
        while end > from {
            let start = end.saturating_sub(WIDTH).max(from);
            let found =
                text.at(start + first.0).simd_eq(first.1) & text.at(start + last.0).simd_eq(last.1);
            let mut places = found.to_bitmask() & u32::MAX >> (32 - (end - start));
            while let Some(last) = places.checked_ilog2() {
                if self.fits(text, start + last as usize) {
                    return Some(start + last as usize);
                }
                places ^= 1 << last;
            }
            end = start;
        }
        None
    }

    #[inline(always)]
    pub fn fits(&self, text: Blocks, at: usize) -> bool {
        at + self.length <= text.length
            && within(text.at(at), &(self.low.into(), self.span.into())).to_bitmask() == 0xFFFF
    }
}

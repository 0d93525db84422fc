//! Tests of sixteen bytes at once. They find the end of a short field without a branch for each
//! byte, and it is those branches, which cannot be predicted, that make a byte loop slow.

use wide::u8x16;

pub(super) const WIDTH: usize = 16;

pub(super) type Block = [u8; WIDTH];

/// A bit for each byte, set if it lies from `low` to `low + span`. The range may wrap round.
#[inline(always)]
fn within(bytes: &Block, low: &Block, span: &Block) -> u32 {
    let distance = u8x16::from(*bytes) - u8x16::from(*low);
    distance.min(u8x16::from(*span)).simd_eq(distance).to_bitmask()
}

/// A window, read by blocks.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    /// At least a block long. It may go on after the window, which spares a short one a copy.
    bytes: &'a [u8],
    length: usize,
}

impl<'a> Blocks<'a> {
    /// The window is the first `length` of `bytes`.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], length: usize, padding: &'a mut Block) -> Self {
        Self::unpadded(bytes, length).unwrap_or_else(|| {
            padding[..bytes.len()].copy_from_slice(bytes);
            Self { bytes: padding, length }
        })
    }

    /// `None` if `bytes` is shorter than a block.
    #[inline(always)]
    pub fn unpadded(bytes: &'a [u8], length: usize) -> Option<Self> {
        (bytes.len() >= WIDTH).then_some(Self { bytes, length })
    }

    /// A block that holds the position `at`, and where in the block that is.
    #[inline(always)]
    fn around(self, at: usize) -> (&'a Block, usize) {
        let start = at.min(self.bytes.len() - WIDTH);
        let block = self.bytes[start..].first_chunk().expect("`bytes` is at least a block long");
        (block, at - start)
    }
}

/// A set of bytes, as a few ranges.
#[derive(Clone, Debug)]
pub(super) struct Ranges {
    first: (Block, Block),
    others: Box<[(Block, Block)]>,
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
        let range = |&(low, high): &(u8, u8)| ([low; WIDTH], [high.wrapping_sub(low); WIDTH]);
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
        let mut count = self.count_in_block(text, at);
        // A block that was not read from its start is the last one.
        if count == WIDTH {
            let mut more = count;
            while more == WIDTH && count < max {
                more = self.count_in_block(text, at + count);
                count += more;
            }
        }
        count.min(max)
    }

    #[inline(always)]
    fn count_in_block(&self, text: Blocks, at: usize) -> usize {
        let (block, offset) = text.around(at);
        let mut members = within(block, &self.first.0, &self.first.1);
        for (low, span) in &self.others {
            members |= within(block, low, span);
        }
        (members >> offset).trailing_ones() as usize
    }
}

/// Up to sixteen bytes in a row, each from a range of its own, such as `\d\d-\d\d` or a literal.
#[derive(Clone, Debug)]
pub(super) struct Fixed {
    /// The second halves hold the ranges. All other places take any byte, so that the ranges can
    /// be lined up with the last block of a window.
    low: [u8; 2 * WIDTH],
    span: [u8; 2 * WIDTH],
    pub length: usize,
    /// The first and the last place that take just one byte, with that.
    exact: Option<[(u8, u8); 2]>,
}

impl Fixed {
    pub const EMPTY: Self =
        Self { low: [0; 2 * WIDTH], span: [u8::MAX; 2 * WIDTH], length: 0, exact: None };

    pub fn room(&self) -> usize {
        WIDTH - self.length
    }

    pub fn push(&mut self, low: u8, high: u8) {
        self.low[WIDTH + self.length] = low;
        self.span[WIDTH + self.length] = high - low;
        if low == high {
            let place = (self.length as u8, low);
            self.exact = Some([self.exact.map_or(place, |exact| exact[0]), place]);
        }
        self.length += 1;
    }

    /// Whether [`Self::last_fit`] is quick.
    pub fn has_literal(&self) -> bool {
        self.exact.is_some()
    }

    /// The last position in `from..=to` at which it fits. Two of its bytes are sought sixteen places
    /// at a time, which is what makes `.*word` cheap on a line without that word.
    #[inline]
    pub fn last_fit(&self, text: Blocks, from: usize, to: usize) -> Option<usize> {
        let mut end = to.min(text.length.checked_sub(self.length)?) + 1;
        while end > from {
            let start = end.saturating_sub(WIDTH).max(from);
            let mut places = u32::MAX >> (32 - (end - start));
            for (offset, byte) in self.exact.into_iter().flatten() {
                let (block, shift) = text.around(start + usize::from(offset));
                places &= u8x16::from(*block).simd_eq(u8x16::splat(byte)).to_bitmask() >> shift;
            }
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
        if at + self.length > text.length {
            return false;
        }
        let (block, offset) = text.around(at);
        // Only an empty row fits at the very end, and it fits however it is lined up.
        let start = WIDTH - offset % WIDTH;
        let (low, span) = (self.low[start..].first_chunk(), self.span[start..].first_chunk());
        low.zip(span).is_some_and(|(low, span)| within(block, low, span) == 0xFFFF)
    }
}

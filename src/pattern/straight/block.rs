//! Tests of sixteen bytes at once. They find the end of a short field without a branch for each
//! byte, and it is those branches, which cannot be predicted, that make a byte loop slow.

pub(super) const WIDTH: usize = 16;

pub(super) type Block = [u8; WIDTH];

/// A bit for each byte, set if it lies from `low` to `low + span`. The range may wrap round.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
#[allow(unsafe_code)]
fn within(bytes: &Block, low: &Block, span: &Block) -> u32 {
    use std::arch::x86_64::*;
    // SAFETY: SSE2 is there, by the `cfg` above. Each load reads the sixteen bytes of one array
    // and needs no alignment. The compiler does not find these instructions for the portable form.
    unsafe {
        let load = |block: &Block| _mm_loadu_si128(block.as_ptr().cast());
        let distance = _mm_sub_epi8(load(bytes), load(low));
        _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(distance, load(span)), distance)) as u32
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
use portable_within as within;

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline(always)]
fn portable_within(bytes: &Block, low: &Block, span: &Block) -> u32 {
    let flags: Block = std::array::from_fn(|i| u8::from(bytes[i].wrapping_sub(low[i]) <= span[i]));
    let flags = u128::from_le_bytes(flags);
    // The product has the lowest bit of each of eight bytes in its top byte.
    let gather = |half: u64| (half.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32;
    gather(flags as u64) | gather((flags >> 64) as u64) << 8
}

/// A window, read by blocks.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    /// At least a block long.
    bytes: &'a [u8],
    length: usize,
}

impl<'a> Blocks<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], padding: &'a mut Block) -> Self {
        let length = bytes.len();
        if length >= WIDTH {
            return Self { bytes, length };
        }
        padding[..length].copy_from_slice(bytes);
        Self { bytes: padding, length }
    }

    /// A block that holds the position `at`, and where in the block that is.
    #[inline(always)]
    fn around(self, at: usize) -> (&'a Block, usize) {
        let start = at.min(self.bytes.len() - WIDTH);
        (self.bytes[start..].first_chunk().expect("a block is left"), at - start)
    }
}

/// A set of bytes, as `N` ranges.
#[derive(Clone, Debug)]
pub(super) struct Ranges<const N: usize>([(Block, Block); N]);

impl<const N: usize> Ranges<N> {
    /// `None` unless there are from one to `N` ranges, each given by its first and last byte.
    pub fn new(ranges: &[(u8, u8)]) -> Option<Self> {
        let last = ranges.last().filter(|_| ranges.len() <= N)?;
        Some(Self(std::array::from_fn(|index| {
            let &(low, high) = ranges.get(index).unwrap_or(last);
            ([low; WIDTH], [high.wrapping_sub(low); WIDTH])
        })))
    }

    /// The first position from `at` on that holds no member. It may stop once it reaches `enough`.
    #[inline(always)]
    pub fn skip(&self, text: Blocks, mut at: usize, enough: usize) -> usize {
        loop {
            let (block, offset) = text.around(at);
            let members = self.0.iter().fold(0, |all, (low, span)| all | within(block, low, span));
            let count = (members >> offset).trailing_ones() as usize;
            at += count;
            // A block that was not read from its start is the last one.
            if count < WIDTH || at >= enough {
                return at.min(text.length);
            }
        }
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
}

impl Fixed {
    pub const EMPTY: Self = Self { low: [0; 2 * WIDTH], span: [u8::MAX; 2 * WIDTH], length: 0 };

    pub fn room(&self) -> usize {
        WIDTH - self.length
    }

    pub fn push(&mut self, low: u8, high: u8) {
        self.low[WIDTH + self.length] = low;
        self.span[WIDTH + self.length] = high - low;
        self.length += 1;
    }

    #[inline(always)]
    pub fn fits(&self, text: Blocks, at: usize) -> bool {
        if at + self.length > text.length {
            return false;
        }
        let (block, offset) = text.around(at);
        let start = WIDTH - offset.min(WIDTH);
        let (low, span) = (self.low[start..].first_chunk(), self.span[start..].first_chunk());
        low.zip(span).is_some_and(|(low, span)| within(block, low, span) == 0xFFFF)
    }
}

#[test]
fn the_portable_test_agrees_with_the_one_in_use() {
    for seed in 0..=u8::MAX {
        let block =
            |factor: u8| std::array::from_fn(|i| (seed ^ (i * 13) as u8).wrapping_mul(factor));
        let (bytes, low, span) = (block(1), block(7), block(29));
        let expected = (0..WIDTH).filter(|&i| bytes[i].wrapping_sub(low[i]) <= span[i]);
        let expected: u32 = expected.map(|i| 1 << i).sum();
        assert_eq!(
            [within(&bytes, &low, &span), portable_within(&bytes, &low, &span)],
            [expected; 2]
        );
    }
}

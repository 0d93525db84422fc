//! Remembers how start tags were spelt. A generated page has the same few over and over.

use std::ops::Range;

const SLOTS: usize = 256;

/// Longer tags seldom come twice. They share a slot, so that only one is held.
const LONGEST: usize = 256;

pub(super) struct RecentTags {
    /// Where a tag is in the source, and what was made of it.
    slots: Vec<(Range<usize>, String)>,
}

impl Default for RecentTags {
    fn default() -> Self {
        Self { slots: vec![Default::default(); SLOTS + 1] }
    }
}

impl RecentTags {
    /// What `spell` makes of the tag at `span`, or has made of one that is written alike.
    #[inline]
    pub fn get(
        &mut self,
        source: &str,
        span: Range<usize>,
        spell: impl FnOnce(&mut String),
    ) -> &str {
        let tag = &source.as_bytes()[span.clone()];
        let (known, spelling) =
            &mut self.slots[if tag.len() > LONGEST { SLOTS } else { slot(tag) }];
        if source.as_bytes()[known.clone()] != *tag {
            *known = span;
            spelling.clear();
            spell(spelling);
        }
        spelling
    }
}

#[inline]
fn slot(tag: &[u8]) -> usize {
    let mix = |hash: u64, word: &[u8; 8]| {
        (hash.rotate_left(26) ^ u64::from_le_bytes(*word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    let hash = tag.as_chunks().0.iter().chain(tag.last_chunk()).fold(0, mix);
    (hash >> 56) as usize % SLOTS
}

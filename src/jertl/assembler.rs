//! Puts containers together from their parts in text order.

use indexmap::IndexMap;

use super::data::{Entry, Node, SCANNED, Span, Strings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Array,
    Object,
}

impl Container {
    pub fn closer(self) -> u8 {
        match self {
            Self::Array => b']',
            Self::Object => b'}',
        }
    }
}

/// The members of all open containers wait on one stack, so that each container's end up side by
/// side.
#[derive(Default)]
pub(super) struct Assembler {
    /// Each open container, and where its members start.
    open: Vec<(Container, usize)>,
    members: Vec<Node>,
}

impl Assembler {
    pub fn clear(&mut self) {
        self.open.clear();
        self.members.clear();
    }

    #[inline]
    pub fn innermost(&self) -> Option<Container> {
        self.open.last().map(|open| open.0)
    }

    #[inline]
    pub fn open(&mut self, container: Container) {
        self.open.push((container, self.members.len()));
    }

    /// Adds an item, a key or a value.
    #[inline]
    pub fn add(&mut self, member: Node) {
        self.members.push(member);
    }

    #[inline]
    pub fn extend(&mut self, members: &[Node]) {
        self.members.extend_from_slice(members);
    }

    /// Of the innermost object's entries with one key, the last one's value takes the first one's
    /// place. Returns how many entries gave way.
    #[inline]
    pub fn merge_keys(&mut self, strings: &Strings) -> usize {
        let Some(&(Container::Object, start)) = self.open.last() else { return 0 };
        let entries: &[Entry] = self.members[start..].as_chunks().0;
        if entries.len() <= SCANNED && !repeats_a_key(entries, strings) {
            return 0;
        }
        let kept: IndexMap<_, _> = entries.iter().map(|e| (strings.of(e[0]), *e)).collect();
        let lost = entries.len() - kept.len();
        self.members.truncate(start);
        self.members.extend(kept.into_values().flatten());
        lost
    }

    /// Closes the innermost container. Its members go to `nodes`, whose first has the number `base`.
    #[inline]
    pub fn close(&mut self, nodes: &mut Vec<Node>, base: usize) {
        let Some((container, start)) = self.open.pop() else { return };
        let span = Span { start: base + nodes.len(), len: self.members.len() - start };
        nodes.extend_from_slice(&self.members[start..]);
        self.members.truncate(start);
        self.add(match container {
            Container::Array => Node::Array(span),
            Container::Object => Node::Object(span),
        });
    }

    /// The value, once everything is closed.
    #[inline]
    pub fn finish(&mut self) -> Node {
        debug_assert!(self.open.is_empty() && self.members.len() == 1);
        self.members.pop().unwrap_or(Node::Null)
    }
}

/// Compares a key with the earlier ones only if one of them has the same rough hash.
#[inline]
fn repeats_a_key(entries: &[Entry], strings: &Strings) -> bool {
    let mut seen = 0_u64;
    entries.iter().enumerate().any(|(place, entry)| {
        let key = strings.of(entry[0]);
        let ends =
            key.first().zip(key.last()).map_or(0, |(a, z)| a.wrapping_mul(7).wrapping_add(*z));
        let bit = 1 << ((usize::from(ends) + key.len() * 29) % 64);
        let suspect = seen & bit != 0;
        seen |= bit;
        suspect && entries[..place].iter().any(|earlier| strings.of(earlier[0]) == key)
    })
}

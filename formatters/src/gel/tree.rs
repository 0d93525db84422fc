//! The tree, as one array of nodes that point to their first item and their next sibling.
//!
//! Linked items let a chain grow at its front, and keyword sequences be cut and joined, without
//! copying. Nodes hold no text, only its place.

use std::ops::{Index, IndexMut, Range};

use super::token::Bracket;

/// The longest text. A byte makes at most three nodes, so offsets and ids both fit in 32 bits.
pub(super) const MOST_BYTES: usize = 1 << 30;

/// Bytes of the text.
#[derive(Clone, Copy, Default)]
pub(super) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline]
    pub fn of(self, text: &str) -> &str {
        &text[self.range()]
    }
}

/// A node's number, from 1, so that an absent one takes no more room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Id(std::num::NonZeroU32);

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Symbol(Span),
    /// `content` still has its escapes.
    String {
        double: bool,
        content: Span,
    },
    /// `nesting` counts this operator and those of its chain that lie in one another below it.
    Operator {
        name: Span,
        nesting: u32,
    },
    Sequence,
    KeywordSequence,
    /// The prefix runs from the node's start to `prefix_end`. An absent side is empty.
    Affix {
        prefix_end: u32,
        suffix: Span,
    },
    Quote,
    Group {
        bracket: Bracket,
        closer: u32,
    },
    Chunk,
    Empty,
    Template,
    Splice,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub kind: Kind,
    /// Where its text starts.
    pub start: u32,
    pub first: Option<Id>,
    pub next: Option<Id>,
}

impl Node {
    /// The prefix and the suffix. Both are empty unless this is an affix.
    #[inline]
    pub fn affixes<'t>(&self, text: &'t str) -> (&'t str, &'t str) {
        let Kind::Affix { prefix_end, suffix } = self.kind else { return ("", "") };
        (Span { start: self.start, end: prefix_end }.of(text), suffix.of(text))
    }
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    pub root: Option<Id>,
}

impl Tree {
    #[inline]
    pub fn add(&mut self, kind: Kind, start: usize, first: Option<Id>) -> Id {
        let id = Id(std::num::NonZeroU32::MIN.saturating_add(self.nodes.len() as u32));
        self.nodes.push(Node { kind, start: start as u32, first, next: None });
        id
    }

    /// A node that starts where its first item does.
    #[inline]
    pub fn wrap(&mut self, kind: Kind, first: Id) -> Id {
        self.add(kind, self[first].start as usize, Some(first))
    }

    pub fn items(&self, parent: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(self[parent].first, |&item| self[item].next)
    }
}

impl Index<Id> for Tree {
    type Output = Node;

    #[inline]
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0.get() as usize - 1]
    }
}

impl IndexMut<Id> for Tree {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id.0.get() as usize - 1]
    }
}

/// Siblings that have no parent yet: the first and the last.
#[derive(Clone, Copy, Default)]
pub(super) struct List(Option<(Id, Id)>);

impl List {
    pub fn first(self) -> Option<Id> {
        self.0.map(|ends| ends.0)
    }

    /// Adds `item`, which leaves its old siblings.
    #[inline]
    pub fn push(&mut self, tree: &mut Tree, item: Id) {
        tree[item].next = None;
        self.link(tree, Some(item));
        self.0 = Some((self.first().unwrap_or(item), item));
    }

    /// Adds `first` and its later siblings, and returns the start of the whole.
    #[inline]
    pub fn link(self, tree: &mut Tree, first: Option<Id>) -> Option<Id> {
        let Some((start, last)) = self.0 else { return first };
        tree[last].next = first;
        Some(start)
    }

    /// Empties the list, and returns its only item, or else a node of `kind` with all of them.
    #[inline]
    pub fn take(&mut self, tree: &mut Tree, kind: Kind) -> Option<Id> {
        let (first, last) = self.0.take()?;
        Some(if first == last { first } else { tree.wrap(kind, first) })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Enter(Id),
    Leave(Id),
}

/// A way through a tree in text order, which can be left and resumed.
pub(super) struct Walk {
    open: Vec<Id>,
    /// The node to enter, if the innermost open one has a further item.
    coming: Option<Id>,
}

impl Walk {
    pub fn new(tree: &Tree) -> Self {
        Self { open: Vec::new(), coming: tree.root }
    }

    #[inline]
    pub fn next(&mut self, tree: &Tree) -> Option<Event> {
        if let Some(id) = self.coming {
            self.open.push(id);
            self.coming = tree[id].first;
            return Some(Event::Enter(id));
        }
        let id = self.open.pop()?;
        self.coming = tree[id].next;
        Some(Event::Leave(id))
    }
}

//! What a regex means, with its dialect and flags resolved.

use std::sync::Arc;

use crate::class::{Case, Class};

/// The `max` of a repetition that has none.
pub(crate) const UNBOUNDED: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Literal(String),
    Class(Arc<Class>),
    Anchor(Anchor),
    Row(Vec<Node>),
    Either(Vec<Node>),
    Repeat(Box<Node>, Count),
    Capture(usize, Box<Node>),
    Atomic(Box<Node>),
    Around {
        behind: bool,
        negative: bool,
        body: Box<Node>,
    },
    BackReference(usize, Case),
    /// The first node if that slot is filled, and otherwise the second.
    IfCaptured(usize, Box<[Node; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Count {
    pub min: usize,
    pub max: usize,
    pub greed: Greed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Greed {
    Greedy,
    Lazy,
    Possessive,
}

#[derive(Clone, Debug)]
pub(crate) enum Anchor {
    Start,
    End,
    /// At the end, or before an LF that is the last character.
    LastLineEnd,
    /// `at_end` is false in Java, where no line starts at the end of the text.
    LineStart {
        at_end: bool,
    },
    LineEnd,
    /// Where the previous match ended.
    Resume,
    Boundary {
        word: Arc<Class>,
        negative: bool,
    },
}

impl Anchor {
    pub fn holds(&self, text: &str, at: usize, resume: usize) -> bool {
        let (before, after) = text.split_at(at);
        match self {
            Self::Start => before.is_empty(),
            Self::End => after.is_empty(),
            Self::LastLineEnd => after.is_empty() || after == "\n",
            Self::LineStart { at_end } => {
                (before.is_empty() || before.ends_with('\n')) && (*at_end || !after.is_empty())
            }
            Self::LineEnd => after.is_empty() || after.starts_with('\n'),
            Self::Resume => at == resume,
            Self::Boundary { word, negative } => {
                let is_word = |c: Option<char>| c.is_some_and(|c| word.contains(c));
                (is_word(before.chars().next_back()) != is_word(after.chars().next())) != *negative
            }
        }
    }
}

impl Node {
    pub const EMPTY: Self = Self::Row(Vec::new());

    pub fn row(mut nodes: Vec<Self>) -> Self {
        if nodes.len() == 1 { nodes.remove(0) } else { Self::Row(nodes) }
    }

    pub fn repeat(self, min: usize, max: usize, greed: Greed) -> Self {
        Self::Repeat(Box::new(self), Count { min, max, greed })
    }

    pub fn captured(self, slot: usize) -> Self {
        Self::Capture(slot, Box::new(self))
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Literal(_) | Self::Class(_) | Self::Anchor(_) | Self::BackReference(..) => &[],
            Self::Row(nodes) | Self::Either(nodes) => nodes,
            Self::Repeat(body, _)
            | Self::Capture(_, body)
            | Self::Atomic(body)
            | Self::Around { body, .. } => std::slice::from_ref(body),
            Self::IfCaptured(_, branches) => &branches[..],
        }
    }

    /// Whether `test` holds for this node or one inside it.
    pub fn has(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.has(test))
    }

    /// True only if it can match nowhere but at the start of the text.
    pub fn is_at_start(&self) -> bool {
        match self {
            Self::Anchor(anchor) => matches!(anchor, Anchor::Start),
            Self::Row(nodes) => nodes.first().is_some_and(Self::is_at_start),
            Self::Either(nodes) => nodes.iter().all(Self::is_at_start),
            _ => false,
        }
    }

    pub fn reads_slots(&self) -> bool {
        self.has(&|node| matches!(node, Self::BackReference(..) | Self::IfCaptured(..)))
    }

    /// The fewest and the most characters that a match can take.
    pub fn lengths(&self) -> (usize, usize) {
        let children = self.children().iter().map(Self::lengths);
        match self {
            Self::Literal(text) => {
                let length = text.chars().count();
                (length, length)
            }
            Self::Class(_) => (1, 1),
            Self::Anchor(_) | Self::Around { .. } => (0, 0),
            Self::BackReference(..) => (0, UNBOUNDED),
            Self::Either(_) | Self::IfCaptured(..) => {
                children.fold((UNBOUNDED, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)))
            }
            Self::Row(_) | Self::Capture(..) | Self::Atomic(_) => {
                children.fold((0, 0), |a, b| (b.0.saturating_add(a.0), b.1.saturating_add(a.1)))
            }
            Self::Repeat(body, count) => {
                let (min, max) = body.lengths();
                (min.saturating_mul(count.min), max.saturating_mul(count.max))
            }
        }
    }

    pub fn can_be_empty(&self) -> bool {
        self.lengths().0 == 0
    }
}

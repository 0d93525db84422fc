//! The regex engines of jmatch. This crate is a part of it, and has no stable API of its own.
//!
//! `syntax` parses both dialects to one `tree`, which becomes a `program`. A match then goes to
//! up to three engines, each taking what the one before could not settle:
//!
//! 1. `greedy` takes large steps, and turns back only a little.
//! 2. `backtrack` tries every way, as long as its work stays in proportion to the text.
//! 3. `automaton` is linear for every regex it can express. For the others the backtracker goes on,
//!    up to the limit `backtracking`.

mod class;
mod engines;
mod program;
mod python;
mod replace;
mod run;
mod strategy;
mod syntax;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::Range;
use std::sync::OnceLock;

use class::{ByteSet, Class};
use engines::greedy;
use program::{Expression, Program};
pub use python::Token;
pub use replace::{ReplaceError, Replacer};
use strategy::Compiled;
use syntax::{Dialect, Flags, Parser};
use tree::{Greed, Node, UNBOUNDED};

use crate::engines::backtrack::{Budget, Frame, Search};

/// What a register holds when it holds no position.
const UNSET: usize = usize::MAX;

/// The steps that a match gets for each byte of its window, on top of the limit `backtracking`.
const STEPS_PER_BYTE: usize = 100;

/// The work that may go into making a message more exact.
const FOR_MESSAGES: Budget = Budget { steps: 1_000_000, per_byte: 4, frames: 1 << 20 };

/// The work that may go into showing that more input would change nothing.
const FOR_STREAMING: Budget = Budget { steps: 200_000, per_byte: 32, frames: 1 << 20 };

/// One piece of an expression. Capturing parts get a slot each, numbered from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Literal(String),
    /// A Java regex. `dot_all` starts it with `(?s)`.
    Regex {
        source: String,
        dot_all: bool,
        capture: bool,
    },
    /// Exactly this many characters, or all up to the line's end if fewer are left. Always captures.
    Width(usize),
    /// The first of these that lets the rest match. It captures, and they do not.
    Either(Vec<Part>),
    /// Like `(?:…)?`.
    Optional(Vec<Part>),
}

impl Part {
    fn tree(&self, slots: &mut usize) -> Node {
        let (node, capture) = match self {
            Self::Literal(text) => (Node::Literal(text.clone()), false),
            Self::Regex { source, dot_all, capture } => {
                let mut flags = Flags::default();
                flags.dot_all = *dot_all;
                let node = Parser::new(source, Dialect::Java, flags, None, usize::MAX).parse();
                (node.expect("the regex has been checked"), *capture)
            }
            Self::Width(width) => {
                (Node::Class(Class::in_line()).repeat(0, *width, Greed::Possessive), true)
            }
            Self::Either(parts) => {
                (Node::Either(parts.iter().map(|part| part.tree(slots)).collect()), true)
            }
            Self::Optional(parts) => {
                let parts = parts.iter().map(|part| part.tree(slots)).collect();
                (Node::row(parts).repeat(0, 1, Greed::Greedy), false)
            }
        };
        *slots += usize::from(capture);
        if capture { node.captured(*slots - 1) } else { node }
    }
}

/// Where a match has to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    Anywhere,
    /// At the window's end.
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    pub end: End,
    /// The windows never hold an LF, so `.` need not look for one.
    pub one_line: bool,
    /// Leaves out the greedy matcher, so that tests can hold it against the general one.
    pub plain: bool,
}

/// Why a regex is refused.
#[derive(Clone, Debug)]
pub struct RegexError {
    pub message: String,
    pub hint: Option<String>,
    /// The bytes of the regex that are at fault.
    pub range: Range<usize>,
    /// The groups are nested deeper than allowed: a limit, not a fault.
    pub too_deep: bool,
}

/// What a valid regex is like.
#[derive(Clone, Copy, Debug)]
pub struct RegexFacts {
    /// It holds an LF, `\n` or `\R` outside a negated class.
    pub multi_line: bool,
    /// False only if every match takes at least one character.
    pub can_be_empty: bool,
}

/// Checks the Java regex of a tag, which may hold no capturing group or back reference. This is
/// cheap: it builds no automaton.
pub fn check_regex(source: &str, max_nesting: usize) -> Result<RegexFacts, RegexError> {
    let mut parser = Parser::new(source, Dialect::Java, Flags::default(), None, max_nesting);
    let node = parser.parse()?;
    Ok(RegexFacts { multi_line: parser.multi_line, can_be_empty: node.can_be_empty() })
}

/// A Java regex that matches just `text`.
pub fn quote(text: &str) -> String {
    let mut regex = String::with_capacity(text.len());
    for c in text.chars() {
        // Blanks are escaped for the sake of `(?x)`.
        if c.is_ascii_punctuation() || matches!(c, ' ' | '\t'..='\r') {
            regex.push('\\');
        }
        regex.push(c);
    }
    regex
}

/// Why a match could not be decided.
#[derive(Clone, Debug)]
pub enum Undecided {
    /// The limit `backtracking` was passed.
    Backtracking,
}

/// What a match writes to, so that a [`Pattern`] can be shared between threads. One serves all patterns.
pub struct Cache {
    registers: Vec<usize>,
    stack: Vec<Frame>,
    choices: Vec<greedy::Choice>,
    /// For each run of the program, the stretch from which it has failed in this match.
    failed: Vec<(usize, usize)>,
    backtracking: usize,
}

/// For regexes that are a part of the program, and so need no limit.
impl Default for Cache {
    fn default() -> Self {
        Self::new(usize::MAX)
    }
}

impl Cache {
    /// `backtracking` is the value of that limit.
    pub fn new(backtracking: usize) -> Self {
        let registers = vec![UNSET; greedy::REGISTERS];
        Self { registers, stack: Vec::new(), choices: Vec::new(), failed: Vec::new(), backtracking }
    }

    /// The bytes of the window that a slot took in the last match. `None` if it was left out.
    #[inline]
    pub fn slot(&self, index: usize) -> Option<Range<usize>> {
        let (start, end) = (*self.registers.get(2 * index)?, *self.registers.get(2 * index + 1)?);
        (end != UNSET).then_some(start..end)
    }

    #[inline]
    fn make_room(&mut self, registers: usize) {
        if self.registers.len() < registers {
            self.registers.resize(registers, UNSET);
        }
    }

    /// The steps that backtracking may take in `window`.
    fn allowance(&self, window: &str) -> usize {
        self.backtracking.saturating_add(window.len().saturating_mul(STEPS_PER_BYTE))
    }
}

/// A compiled expression. `Send + Sync`. It always matches at the start of its window.
pub struct Pattern {
    parts: Vec<Part>,
    config: Config,
    /// Built on first use, since a short input reaches few lines of a long template.
    compiled: OnceLock<Compiled>,
}

impl Pattern {
    /// Every regex has passed [`check_regex`]. This is cheap: the work is done on first use.
    pub fn new(parts: &[Part], config: Config) -> Self {
        Self { parts: parts.to_vec(), config, compiled: OnceLock::new() }
    }

    fn compile(expression: Expression) -> Self {
        let config = expression.config;
        Self { parts: Vec::new(), config, compiled: Compiled::new(expression).into() }
    }

    #[inline]
    fn compiled(&self) -> &Compiled {
        self.compiled.get_or_init(|| {
            let mut slots = 0;
            let parts = self.parts.iter().map(|part| part.tree(&mut slots)).collect();
            Compiled::new(Expression { parts, slots, config: self.config, finishes_min: false })
        })
    }

    /// One regex with that many groups. If it may match `anywhere`, slot 0 gets what it matched.
    fn alone(node: Node, groups: usize, dialect: Dialect, anywhere: bool) -> Self {
        let skipped = Node::Class(Class::any()).repeat(0, UNBOUNDED, Greed::Lazy);
        Self::compile(Expression {
            parts: match anywhere {
                true if node.is_at_start() => vec![node.captured(0)],
                true => vec![skipped, node.captured(0)],
                false => vec![node],
            },
            slots: groups + 1,
            config: Config { end: End::Anywhere, one_line: false, plain: false },
            finishes_min: dialect == Dialect::Python,
        })
    }

    /// The length of the first match in Java's order. It sees `window` and nothing else.
    #[inline]
    pub fn run(&self, window: &str, cache: &mut Cache) -> Result<Option<usize>, Undecided> {
        self.run_in(window, window.len(), cache)
    }

    /// The same for the window `text[..length]`. Text after a short window makes it faster.
    #[inline]
    pub fn run_in(
        &self,
        text: &str,
        length: usize,
        cache: &mut Cache,
    ) -> Result<Option<usize>, Undecided> {
        self.compiled().run(text, length, cache)
    }

    /// What `run` gives if `window` [decides](Self::is_decided_by) that, and otherwise `None`.
    #[inline]
    pub fn run_if_decided(
        &self,
        window: &str,
        cache: &mut Cache,
    ) -> Result<Option<Option<usize>>, Undecided> {
        match self.compiled().run_clear_of_end(window, cache) {
            None if self.is_decided_slowly(window, cache) => self.run(window, cache).map(Some),
            found => Ok(found),
        }
    }

    /// For each byte, false only if no window can match in which it is the first that is not among
    /// `passed`. 0xFF stands for the window's end.
    pub fn starts_after(&self, passed: &[u8]) -> impl Fn(u8) -> bool + use<> {
        let passed = passed.iter().fold(ByteSet::NONE, |all, &byte| all.union(ByteSet::of(byte)));
        let starts = self.compiled().program.starts_after(passed);
        move |byte| starts.contains(byte)
    }

    /// False only if no window that begins with `byte` can match.
    #[inline]
    pub fn can_start_with(&self, byte: u8) -> bool {
        self.compiled().program.starts[0].contains(byte)
    }

    /// True only if `run` gives the same on `window`, which ends in an LF, as on any longer window
    /// that starts with it. Takes time in proportion to what `run` looks at, not to the window.
    pub fn is_decided_by(&self, window: &str, cache: &mut Cache) -> bool {
        self.compiled().run_clear_of_end(window, cache).is_some()
            || self.is_decided_slowly(window, cache)
    }

    fn is_decided_slowly(&self, window: &str, cache: &mut Cache) -> bool {
        let mut search = Search::new(&self.compiled().program, window, 0, FOR_STREAMING, cache);
        search.first().is_ok() && !search.hit_end
    }

    /// For messages, where `run` failed: the offset of the first character that cannot be fitted,
    /// and the index of the top-level part that was being matched (`parts.len()` if text is left over).
    /// Of all ways, it is the one that got to the latest part, and in that part furthest.
    pub fn mismatch(&self, window: &str, cache: &mut Cache) -> (usize, usize) {
        let program = Program::new(&self.compiled().expression, false);
        let mut search = Search::new(&program, window, 0, FOR_MESSAGES, cache);
        // A search that runs out of steps still knows its best failure so far.
        let _ = search.first();
        let (part, offset) = search.best_failure;
        (offset, part)
    }

    /// For `--check`, where `run` took all of `window`: the slots of another way to match it whose
    /// values differ in more than the white space around them, if one is found.
    pub fn other_split(
        &self,
        window: &str,
        cache: &mut Cache,
    ) -> Option<Vec<Option<Range<usize>>>> {
        let slots = |cache: &Cache| {
            (0..self.compiled().program.slots).map(|i| cache.slot(i)).collect::<Vec<_>>()
        };
        let value = |slot: &Option<Range<usize>>| slot.clone().map(|range| window[range].trim());
        self.run(window, cache).ok()??;
        let first = slots(cache);
        let mut search = Search::new(&self.compiled().program, window, 0, FOR_MESSAGES, cache);
        search.remembers = false;
        search.first().ok()??;
        loop {
            let end = search.another().ok()??;
            let other = slots(search.cache());
            if end == window.len() && !other.iter().map(value).eq(first.iter().map(value)) {
                return Some(other);
            }
        }
    }
}

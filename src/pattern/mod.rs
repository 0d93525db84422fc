//! An expression to a matcher: the regex dialects, the fast matcher and the general fallback.

use std::ops::Range;

/// One piece of an expression. Capturing parts get a slot each, numbered from left to right.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Literal(String),
    /// A Java regex. `dot_all` starts it with `(?s)`.
    Regex {
        source: String,
        dot_all: bool,
        capture: bool,
    },
    /// Exactly this many characters, or all up to the line's end if fewer are left. Always captures.
    Width(usize),
    /// Like `(?:…)?`.
    Optional(Vec<Part>),
}

/// Where a match has to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum End {
    Anywhere,
    /// At the window's end.
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Config {
    pub end: End,
    /// The windows never hold an LF, so `.` need not look for one.
    pub one_line: bool,
    /// Leaves out the fast matcher, so that tests can hold it against the general one.
    pub plain: bool,
}

/// Why a regex is refused.
#[derive(Clone, Debug)]
pub(crate) struct RegexError {
    pub message: String,
    pub hint: Option<String>,
    /// The bytes of the regex that are at fault.
    pub range: Range<usize>,
    /// The groups are nested deeper than allowed: a limit, not a fault.
    pub too_deep: bool,
}

/// What a valid regex is like.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RegexFacts {
    /// It holds an LF, `\n` or `\R` outside a negated class.
    pub multi_line: bool,
    /// False only if every match takes at least one character.
    pub can_be_empty: bool,
}

/// Checks the Java regex of a tag, which may hold no capturing group or back reference. This is
/// cheap: it builds no automaton.
pub(crate) fn check_regex(source: &str, max_nesting: usize) -> Result<RegexFacts, RegexError> {
    todo!()
}

/// A Java regex that matches just `text`.
pub(crate) fn quote(text: &str) -> String {
    todo!()
}

/// Why a match could not be decided.
#[derive(Clone, Debug)]
pub(crate) enum Undecided {
    /// The limit `backtracking` was passed.
    Backtracking,
    /// The general engine refused the expression, with this reason.
    Refused(String),
}

/// What a match writes to, so that a [`Pattern`] can be shared between threads. One serves all patterns.
#[derive(Default)]
pub(crate) struct Cache {}

impl Cache {
    /// `backtracking` is the value of that limit.
    pub fn new(backtracking: usize) -> Self {
        todo!()
    }
    /// The bytes of the window that a slot took in the last match. `None` if it was left out.
    #[inline]
    pub fn slot(&self, index: usize) -> Option<Range<usize>> {
        todo!()
    }
}

/// A compiled expression. `Send + Sync`. It always matches at the start of its window.
pub(crate) struct Pattern {}

impl Pattern {
    /// Every regex has passed [`check_regex`]. This is cheap: automata are built on first use.
    pub fn new(parts: &[Part], config: Config) -> Self {
        todo!()
    }
    /// The length of the first match in Java's order. It sees `window` and nothing else.
    #[inline]
    pub fn run(&self, window: &str, cache: &mut Cache) -> Result<Option<usize>, Undecided> {
        todo!()
    }
    /// False only if no window that begins with `byte` can match.
    #[inline]
    pub fn can_start_with(&self, byte: u8) -> bool {
        todo!()
    }
    /// True only if `run` gives the same on `window`, which ends in an LF, as on any longer window
    /// that starts with it. Takes time in proportion to what `run` looks at, not to the window.
    pub fn is_decided_by(&self, window: &str, cache: &mut Cache) -> bool {
        todo!()
    }
    /// For messages, where `run` failed: the offset of the first character that cannot be fitted,
    /// and the index of the top-level part that was being matched (`parts.len()` if text is left over).
    pub fn mismatch(&self, window: &str, cache: &mut Cache) -> (usize, usize) {
        todo!()
    }
    /// For `--check`, where `run` took all of `window`: the slots of another way to match it whose
    /// values differ, if one is found.
    pub fn other_split(
        &self,
        window: &str,
        cache: &mut Cache,
    ) -> Option<Vec<Option<Range<usize>>>> {
        todo!()
    }
}

/// A Java regex in which groups may capture, for `^replace`. `Send + Sync`.
pub(crate) struct Replacer {}

/// Why a replacement has no result.
#[derive(Clone, Debug)]
pub(crate) enum ReplaceError {
    /// The replacement text is at fault, for this reason.
    Replacement(String),
    TooLong,
    Undecided(Undecided),
}

impl Replacer {
    pub fn new(source: &str, max_nesting: usize) -> Result<Self, RegexError> {
        todo!()
    }
    /// Java's `replaceAll`, giving at most `max_length` bytes.
    pub fn replace_all(
        &self,
        text: &str,
        replacement: &str,
        max_length: usize,
        cache: &mut Cache,
    ) -> Result<String, ReplaceError> {
        todo!()
    }
}

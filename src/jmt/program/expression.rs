//! A match expression, ready to run or to be built.

use std::sync::Arc;

use jmatch_regex::{Config, End, Part, Pattern, RegexError};

use super::text::{Name, Text, Variable};
use super::typing::{Alternatives, NEAR_MISSES, Typing};
use crate::functions::Function;
use crate::jmt::syntax::tree::Span;
use crate::types::ValueType;

pub(crate) struct Expression {
    pub at: Span,
    pub window: Window,
    pub items: Vec<Item>,
    /// Of each of `items`.
    pub spans: Vec<Span>,
    /// The texts and regexes that depend on the run, from left to right.
    pub built: Vec<Text>,
    /// Set if `built` is empty.
    pub fixed: Option<Compiled>,
    /// In the order in which they are assigned.
    pub targets: Vec<Target>,
    /// Whether a target's name is built.
    pub builds_names: bool,
    /// It is one tag that takes all of any window, or leaves it to its type, so no pattern has to run.
    pub takes_all: bool,
    /// Leaves out the greedy matcher.
    pub plain: bool,
}

/// What an expression looks at, and how much of that it must match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Window {
    /// `MATCH`
    Start,
    /// `MATCHLINE`
    Line,
    /// `MATCHANY`
    Any,
    /// A start tag or its name.
    Tag,
    /// `MATCHTEXT`
    StartOfVariable,
    /// `SET`
    Value,
    /// An element's text, an attribute or a cell.
    Content,
}

pub(crate) enum Item {
    Text(Source),
    Tag {
        regex: Option<Source>,
        others: Alternatives,
        width: Option<usize>,
        captures: bool,
        at: Span,
    },
    Optional(Vec<Item>),
}

pub(crate) enum Source {
    Literal(String),
    /// An index into [`Expression::built`].
    Built(usize),
}

pub(crate) struct Target {
    pub at: Span,
    /// Where the pattern puts its value.
    pub slot: usize,
    pub destination: Destination,
    /// `#N` drops outer blanks.
    pub has_width: bool,
    /// It stands in a `«?…»`.
    pub is_optional: bool,
    pub functions: Vec<Arc<Function>>,
    /// It has the function `trim`, and neither another nor a type.
    pub only_trims: bool,
    pub typing: Option<Box<Typing>>,
    pub kind: ValueType,
}

pub(crate) enum Destination {
    /// The tag is there for its type alone.
    Nowhere,
    Text,
    Element(Name),
    Attribute(Name),
    Variable(Variable),
    Append(Variable),
}

impl Destination {
    pub fn built_name(&self) -> Option<&Text> {
        match self {
            Self::Element(Name::Built(name)) | Self::Attribute(Name::Built(name)) => Some(name),
            Self::Variable(variable) | Self::Append(variable) if variable.slot.is_none() => {
                Some(&variable.name)
            }
            _ => None,
        }
    }
}

pub(crate) struct Compiled {
    pub pattern: Pattern,
    /// Its window is all the remaining input.
    pub multi_line: bool,
    /// For the shorter windows of `MATCHANY`.
    pub whole: Option<Pattern>,
    /// The slots of the `#N` tags that have a regex, and what their values must match.
    pub widths: Vec<(usize, Pattern)>,
}

/// Turns items into the parts of a pattern.
struct Assembler<'a> {
    expression: &'a Expression,
    built: &'a [&'a str],
    max_nesting: usize,
    near_misses: usize,
    slots: usize,
    has_lf: bool,
    widths: Vec<(usize, Pattern)>,
}

impl Expression {
    /// Compiles it with these values of [`Self::built`]. The error has the tag of the bad regex.
    pub fn compile(
        &self,
        built: &[&str],
        max_nesting: usize,
    ) -> Result<Compiled, (RegexError, String, Span)> {
        self.assemble(built, max_nesting, 0)
    }

    /// For a message: patterns whose types also take text that is no value, each more of it than
    /// the one before.
    pub fn loosened(&self, built: &[&str]) -> impl Iterator<Item = Compiled> {
        (1..=NEAR_MISSES).filter_map(|count| self.assemble(built, usize::MAX, count).ok())
    }

    fn assemble(
        &self,
        built: &[&str],
        max_nesting: usize,
        near_misses: usize,
    ) -> Result<Compiled, (RegexError, String, Span)> {
        let mut assembler = Assembler {
            expression: self,
            built,
            max_nesting,
            near_misses,
            slots: 0,
            has_lf: false,
            widths: vec![],
        };
        let mut parts = assembler.parts(&self.items)?;
        let on_input = matches!(self.window, Window::Start | Window::Line | Window::Any);
        let multi_line = on_input && assembler.has_lf;
        let end = match self.window {
            Window::Line if multi_line => {
                parts.push(Part::Literal("\n".into()));
                End::Anywhere
            }
            Window::Start | Window::Any | Window::StartOfVariable => End::Anywhere,
            Window::Line | Window::Tag | Window::Value | Window::Content => End::Whole,
        };
        let one_line = self.window == Window::Tag || on_input && !multi_line;
        let pattern = |end| Pattern::new(&parts, Config { end, one_line, plain: self.plain });
        Ok(Compiled {
            pattern: pattern(end),
            multi_line,
            whole: (self.window == Window::Any).then(|| pattern(End::Whole)),
            widths: assembler.widths,
        })
    }
}

impl Assembler<'_> {
    fn text(&self, source: &Source) -> String {
        match source {
            Source::Literal(text) => text.clone(),
            Source::Built(index) => self.built[*index].to_owned(),
        }
    }

    fn parts(&mut self, items: &[Item]) -> Result<Vec<Part>, (RegexError, String, Span)> {
        items.iter().map(|item| self.part(item)).collect()
    }

    fn part(&mut self, item: &Item) -> Result<Part, (RegexError, String, Span)> {
        let (regex, others, width, capture, at) = match item {
            Item::Text(source) => {
                let text = self.text(source);
                self.has_lf |= text.contains('\n');
                return Ok(Part::Literal(text));
            }
            Item::Optional(items) => return Ok(Part::Optional(self.parts(items)?)),
            Item::Tag { regex, others, width, captures, at } => {
                (regex, others, *width, *captures, *at)
            }
        };
        let window = self.expression.window;
        let near_misses = others.near_misses.iter().take(self.near_misses);
        let mut sources: Vec<String> = others.regexes.iter().chain(near_misses).cloned().collect();
        let mut dot_all = window == Window::Content;
        match regex {
            Some(source) => sources.insert(0, self.checked(source, at)?),
            None if sources.is_empty() => {
                sources.push(".*?".to_owned());
                dot_all |= matches!(window, Window::StartOfVariable | Window::Value);
            }
            None => {}
        }
        let part = |capture| match sources.as_slice() {
            [source] => Part::Regex { source: source.clone(), dot_all, capture },
            _ => Part::Either(
                sources
                    .iter()
                    .map(|source| Part::Regex { source: source.clone(), dot_all, capture: false })
                    .collect(),
            ),
        };
        let slot = self.slots;
        self.slots += usize::from(capture || width.is_some());
        let Some(width) = width else { return Ok(part(capture)) };
        if regex.is_some() {
            let config = Config { end: End::Whole, one_line: true, plain: self.expression.plain };
            self.widths.push((slot, Pattern::new(&[part(false)], config)));
        }
        Ok(Part::Width(width))
    }

    fn checked(&mut self, source: &Source, at: Span) -> Result<String, (RegexError, String, Span)> {
        let regex = self.text(source);
        // The template's reader has checked a literal regex, and most have no way to be multi-line.
        let may_hold_lf = ["\n", "\\n", "\\R"].iter().any(|sign| regex.contains(sign));
        if may_hold_lf || matches!(source, Source::Built(_)) {
            match jmatch_regex::check_regex(&regex, self.max_nesting) {
                Ok(facts) => self.has_lf |= facts.multi_line,
                Err(error) => return Err((error, regex, at)),
            }
        }
        Ok(regex)
    }
}

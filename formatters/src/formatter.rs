//! The built-in formatters, by name.

use crate::cells::{Cells, CellsOptions};
use crate::csv::{Csv, Dialect};
use crate::html::{Html, Lines, Xhtml};
use crate::pages::Pages;
use crate::space::{CleanSpace, Trim};
use crate::stream::Stream;
use crate::tag_lines::joined;
use crate::terminal::Terminal;
use crate::xml::Xml;
use crate::{Limits, Source};

/// A built-in formatter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`NAMES` says which is which")]
pub enum Formatter {
    Trim,
    CleanSpace,
    Csv(Dialect),
    Xml { keep_space: bool },
    Html,
    VisibleHtml,
    Jtidy { clean_space: bool },
    Terminal,
    Gel,
    Cells(CellsOptions),
    Pages { has_carriage_control: bool },
}

impl Formatter {
    /// Each formatter under the name that templates use. The options of `csv` and `cells` can also be combined.
    pub const NAMES: &[(&str, Self)] = &[
        ("trim", Self::Trim),
        ("cleanspace", Self::CleanSpace),
        ("csv", Self::Csv(Dialect::PLAIN)),
        ("csv+comma", Self::Csv(Dialect::PLAIN.with_separator(','))),
        ("csv+semicolon", Self::Csv(Dialect::PLAIN.with_separator(';'))),
        ("csv+tab", Self::Csv(Dialect::PLAIN.with_separator('\t'))),
        ("csv+pipe", Self::Csv(Dialect::PLAIN.with_separator('|'))),
        ("csv+noquote", Self::Csv(Dialect::PLAIN.without_quotes())),
        ("csv+backslash", Self::Csv(Dialect::PLAIN.with_escapes())),
        ("xml", Self::Xml { keep_space: false }),
        ("xml+space", Self::Xml { keep_space: true }),
        ("html", Self::Html),
        ("html+visible", Self::VisibleHtml),
        ("jtidy", Self::Jtidy { clean_space: false }),
        ("jtidy+cleanspace", Self::Jtidy { clean_space: true }),
        ("terminal", Self::Terminal),
        ("gel", Self::Gel),
        ("cells", Self::Cells(CellsOptions::PLAIN)),
        ("cells+csv", Self::Cells(CellsOptions::CSV)),
        ("cells+html", Self::Cells(CellsOptions::HTML)),
        ("cells+sheets", Self::Cells(CellsOptions::SHEETS)),
        ("cells+tables", Self::Cells(CellsOptions::TABLES)),
        ("pages", Self::Pages { has_carriage_control: false }),
        ("pages+asa", Self::Pages { has_carriage_control: true }),
    ];

    /// The formatter of this name, which is in lower case. The error has a hint if only its options
    /// are wrong.
    pub fn named(name: &str) -> Result<Self, Option<String>> {
        if let Some(options) = name.strip_prefix("csv+") {
            return Dialect::from_options(options).map(Self::Csv).map_err(Some);
        } else if let Some(options) = name.strip_prefix("cells+") {
            return CellsOptions::from_options(options).map(Self::Cells).map_err(Some);
        }
        Self::NAMES.iter().find(|known| known.0 == name).map(|known| known.1).ok_or(None)
    }

    /// The line that ends each row, if this formatter writes a line for each cell.
    pub fn row_end(self) -> Option<&'static str> {
        matches!(self, Self::Csv(_)).then_some("-")
    }

    /// Whether it writes a line for each row, whose cells may hold escapes.
    pub fn writes_cells(self) -> bool {
        matches!(self, Self::Cells(_))
    }

    /// Whether it drops NULs, which else are the sign of a binary file.
    pub fn drops_nuls(self) -> bool {
        matches!(self, Self::Pages { .. })
    }

    /// Whether CSS selectors stand for the start tags that it writes.
    pub fn has_selectors(self) -> bool {
        matches!(self, Self::Html | Self::VisibleHtml)
    }

    /// Whether an element's text depends on its tags, and not just on its lines of text.
    pub fn reads_tags_for_text(self) -> bool {
        self == Self::VisibleHtml
    }

    /// The text of the element that has these `lines`.
    pub fn text_of_element(self, lines: &str) -> String {
        match self {
            Self::VisibleHtml => crate::shown::of_element(lines),
            _ => joined(lines, |name| self == Self::Html && crate::is_block_tag(name)),
        }
    }

    /// The lines that this formatter makes of `input`.
    pub fn apply<'a>(self, input: Box<dyn Source + 'a>, limits: Limits) -> Box<dyn Source + 'a> {
        match self {
            Self::Trim => Stream::boxed(input, Trim),
            Self::CleanSpace => Stream::boxed(input, CleanSpace),
            Self::Csv(dialect) => Stream::boxed(input, Csv::new(dialect)),
            Self::Xml { keep_space } => Stream::boxed(input, Xml::new(keep_space, limits)),
            Self::Html => Stream::boxed(input, Html::new(Lines::default(), limits)),
            Self::VisibleHtml => {
                Stream::boxed(input, Html::new(Lines::with_controls_as_words(), limits))
            }
            Self::Jtidy { clean_space } => {
                Stream::boxed(input, Html::new(Xhtml::new(clean_space), limits))
            }
            Self::Terminal => Stream::boxed(input, Terminal::new(limits.line, true)),
            Self::Cells(options) => Box::new(Cells::new(input, options, limits)),
            Self::Pages { has_carriage_control } => {
                Stream::boxed(input, Pages::new(has_carriage_control))
            }
            Self::Gel => crate::gel::lines(input, limits),
        }
    }

    /// As [`Self::apply`], where nobody waits for each line. `terminal` then holds lines back for as
    /// long as the cursor can return to them.
    pub fn apply_unhurried<'a>(
        self,
        input: Box<dyn Source + 'a>,
        limits: Limits,
    ) -> Box<dyn Source + 'a> {
        match self {
            Self::Terminal => Stream::boxed(input, Terminal::new(limits.line, false)),
            _ => self.apply(input, limits),
        }
    }
}

//! `cells`: any kind of table, as one line for each row.
//!
//! The start of the text decides its [`kind`]. CSV streams through the reader of `csv`. The others
//! have to be as wide as their widest row, so they gather in [`rows`]: HTML by way of the lines of
//! `html` and the [`screen`], an [`xml_sheets`] document, and a [`workbook`], which is no text and
//! so comes in by another door.

mod kind;
pub(crate) mod line;
mod ods;
mod options;
mod rows;
mod screen;
mod spans;
mod values;
mod workbook;
mod xml_sheets;

pub use kind::Kind;
pub use options::CellsOptions;
use screen::Screen;
pub use workbook::Workbook;
use xml_sheets::XmlSheets;

use crate::csv::Csv;
use crate::html::{Html, Lines};
use crate::stream::Stream;
use crate::{Chunk, Error, Limits, Source, Warning};

/// Looks at the start of its input when it is first read, and from then on is the right formatter.
pub(crate) struct Cells<'a> {
    source: Box<dyn Source + 'a>,
    /// Until the kind is known.
    undecided: Option<(CellsOptions, Limits)>,
}

impl<'a> Cells<'a> {
    pub fn new(source: Box<dyn Source + 'a>, options: CellsOptions, limits: Limits) -> Self {
        Self { source, undecided: Some((options, limits)) }
    }

    fn decide(&mut self, options: CellsOptions, limits: Limits) {
        let (mut start, mut failure) = (Chunk::default(), None);
        let mut is_open = options.kind.is_none();
        while is_open && start.text.len() < kind::LOOK_AHEAD {
            match self.source.read(&mut start) {
                Ok(more) => is_open = more,
                Err(error) => (is_open, failure) = (false, Some(error)),
            }
        }
        let kind = options.kind.unwrap_or_else(|| Kind::of(&start.text));
        let rest = std::mem::replace(&mut self.source, Box::new(Replay::default()));
        let source = Box::new(Replay { start: Some(start), failure, rest: Some(rest) });
        self.source = match kind {
            Kind::Csv => Stream::boxed(source, Csv::new(options.dialect)),
            Kind::XmlSheets => Stream::boxed(source, XmlSheets::new(options.names_sheets, limits)),
            Kind::Html => {
                let tags =
                    Stream::boxed(source, Html::new(Lines::with_controls_as_words(), limits));
                Stream::boxed(tags, Screen::new(options.numbers_tables, limits))
            }
        };
    }
}

impl Source for Cells<'_> {
    fn read(&mut self, into: &mut Chunk) -> Result<bool, Error> {
        if let Some((options, limits)) = self.undecided.take() {
            self.decide(options, limits);
        }
        self.source.read(into)
    }

    fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        self.source.take_warnings(into);
    }
}

/// What has been looked at, and then the rest.
#[derive(Default)]
struct Replay<'a> {
    start: Option<Chunk>,
    failure: Option<Error>,
    rest: Option<Box<dyn Source + 'a>>,
}

impl Source for Replay<'_> {
    fn read(&mut self, into: &mut Chunk) -> Result<bool, Error> {
        if let Some(start) = self.start.take().filter(|start| !start.text.is_empty()) {
            // This is the first read, and the source below expects to go on in its own chunk.
            *into = start;
            return Ok(true);
        }
        self.failure.take().map_or(Ok(()), Err)?;
        self.rest.as_mut().map_or(Ok(false), |rest| rest.read(into))
    }

    fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        self.rest.iter_mut().for_each(|rest| rest.take_warnings(into));
    }
}

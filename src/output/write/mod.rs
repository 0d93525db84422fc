//! The writers. A [`Layout`] is a format that has been checked against a schema, and makes the sink
//! for each run.

#[cfg(feature = "parquet")]
mod arrow;
mod binary;
mod cells;
mod csv;
mod dropped;
mod formula;
mod json;
mod json_printer;
#[cfg(feature = "parquet")]
mod parquet;
mod reorder;
mod rows;
mod value_events;
#[cfg(feature = "xlsx")]
mod xlsx;
mod xml;

use std::io::Write;
use std::sync::Arc;

#[cfg(feature = "parquet")]
pub(crate) use arrow::ArrowLayout;
pub(crate) use binary::Package;
use binary::{BinaryFormat, Packaged};
use cells::Cells;
use csv::CsvSink;
use json::JsonSink;
pub(crate) use json_printer::{JsonPrinter, JsonStyle};
pub(crate) use reorder::write_error;
use reorder::{ReorderBuffer, Snippet};
pub(crate) use rows::{Cell, Column, Columns, RowSink, RowWriter};
use rows::{CsvRows, JsonRows, RowLayout};
pub use value_events::{ValueEvent, ValueEvents};
use xml::XmlSink;

use super::events::Sink;
use super::format::{Format, Syntax};
use super::names::is_name;
use super::schema::{Elements, Schema};
use crate::diagnostic::{Diagnostic, Error, ErrorKind};

/// Makes the sinks for one format of one template. `Send + Sync`.
pub(crate) struct Layout {
    schema: Arc<Schema>,
    format: Format,
    /// If the format is text, and one of flat rows.
    rows: Option<RowLayout>,
    binary: Option<Box<dyn BinaryFormat>>,
    /// Empty unless the format is XML.
    tags: Vec<(Snippet, Snippet)>,
    preamble: Vec<u8>,
}

impl Layout {
    /// Fails with `Usage` for an unknown rows element, rows in XML, a bad root name or delimiter.
    pub fn new(schema: &Arc<Schema>, format: &Format) -> Result<Self, Error> {
        check(format)?;
        let binary = binary_format(schema, format)?;
        let name = format.rows.as_ref().filter(|_| binary.is_none());
        let rows = name.map(|name| RowLayout::new(schema, name, format)).transpose()?;
        let tags =
            schema.names().take_while(|_| format.syntax == Syntax::Xml).map(xml::tags).collect();
        let preamble = preamble(format, rows.as_ref().map(RowLayout::columns));
        Ok(Self { schema: schema.clone(), format: format.clone(), rows, binary, tags, preamble })
    }

    /// A sink for a whole output. `source` is the input's name. `writers` is not empty, and only
    /// CSV without rows uses more than the first. They need no buffer of their own.
    pub fn sink<'a>(&'a self, source: &str, writers: Vec<&'a mut dyn Write>) -> Box<dyn Sink + 'a> {
        self.make(source, writers, true)
    }

    /// Like [`Self::sink`], for one of several inputs that share an output: it leaves
    /// [`Self::preamble`], [`Self::package`] and [`Self::warnings`] to the caller.
    pub fn part<'a>(&'a self, source: &str, writers: Vec<&'a mut dyn Write>) -> Box<dyn Sink + 'a> {
        self.make(source, writers, false)
    }

    /// Whether its sinks may find that a value cannot be written.
    pub fn may_refuse(&self) -> bool {
        match self.format.syntax {
            Syntax::Json | Syntax::JsonLines => false,
            Syntax::Csv => {
                self.rows.is_none() && self.schema.may_have_attribute(csv::FILE_ATTRIBUTE)
            }
            Syntax::Xml | Syntax::Parquet | Syntax::Xlsx => true,
        }
    }

    /// What each writer gets once, before any record: the byte order mark and the header.
    pub fn preamble(&self) -> &[u8] {
        &self.preamble
    }

    /// For a binary format, what makes the file of all that its parts write.
    pub fn package(&self) -> Option<Box<dyn Package>> {
        self.binary.as_ref().map(|binary| binary.package())
    }

    /// The warnings that hold whatever the input.
    pub fn warnings(&self) -> &[Diagnostic] {
        match &self.binary {
            Some(binary) => binary.warnings(),
            None => {
                self.rows.as_ref().and_then(RowLayout::warning).map_or(&[], std::slice::from_ref)
            }
        }
    }

    /// Like [`Self::sink`], but fails unless the format has a use for all of `writers`.
    pub fn sink_for_all<'a>(
        &'a self,
        source: &str,
        writers: &'a mut [impl Write],
    ) -> Result<Box<dyn Sink + 'a>, Error> {
        let (count, splits) =
            (writers.len(), self.format.syntax == Syntax::Csv && self.rows.is_none());
        if count == 0 || count > 1 && !splits {
            let message = format!("this format cannot be written to {count} outputs");
            return Err(usage(
                message,
                "give one; only CSV without rows can be split among several",
            ));
        }
        Ok(self.sink(source, writers.iter_mut().map(|writer| writer as &mut dyn Write).collect()))
    }

    fn make<'a>(
        &'a self,
        source: &str,
        mut writers: Vec<&'a mut dyn Write>,
        is_whole: bool,
    ) -> Box<dyn Sink + 'a> {
        if let Some(binary) = &self.binary {
            let writer = writers.remove(0);
            return match is_whole {
                true => binary.sink(
                    source,
                    Box::new(Packaged::new(binary.package(), writer)),
                    binary.warnings(),
                ),
                false => binary.sink(source, Box::new(writer), &[]),
            };
        }
        let (format, preamble) = (&self.format, if is_whole { self.preamble() } else { &[] });
        let mut buffers =
            writers.into_iter().map(|writer| ReorderBuffer::new(writer, preamble, format.stream));
        let buffer = buffers.next().expect("there is a writer");
        if let Some(rows) = &self.rows {
            let warning = rows.warning().filter(|_| is_whole).cloned();
            return match format.syntax {
                Syntax::Csv => rows.sink(source, warning, CsvRows::new(buffer, format)),
                _ => rows.sink(source, warning, JsonRows::new(buffer, rows.columns(), format)),
            };
        }
        let (elements, source) = (Elements::new(&self.schema), format.filename.then_some(source));
        match format.syntax {
            Syntax::Xml => Box::new(XmlSink::new(buffer, elements, &self.tags, format, source)),
            Syntax::Csv => {
                Box::new(CsvSink::new(buffer, buffers.collect(), elements, format, source))
            }
            _ => Box::new(JsonSink::new(buffer, elements, format, source)),
        }
    }
}

#[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), allow(unused_variables))]
fn binary_format(
    schema: &Arc<Schema>,
    format: &Format,
) -> Result<Option<Box<dyn BinaryFormat>>, Error> {
    match format.syntax {
        #[cfg(feature = "parquet")]
        Syntax::Parquet => Ok(Some(Box::new(parquet::Parquet::new(schema, format)?))),
        #[cfg(feature = "xlsx")]
        Syntax::Xlsx => Ok(Some(Box::new(xlsx::Sheets::new(schema, format)?))),
        syntax if syntax.is_binary() => Err(usage(
            "jmatch was built without this format",
            "build it with the cargo features `parquet` and `xlsx`",
        )),
        _ => Ok(None),
    }
}

fn check(format: &Format) -> Result<(), Error> {
    let Format { root, delimiter, .. } = format;
    if format.rows.is_some() && format.syntax == Syntax::Xml {
        return Err(usage("flat rows have no XML form", "write them as CSV, JSON or JSON Lines"));
    }
    if format.columns.as_ref().is_some_and(Vec::is_empty) {
        return Err(usage("no column is chosen", "name at least one"));
    }
    // XML allows `_` wherever a template's names allow a letter, and `.` wherever they allow `-`.
    if !is_name(&root.replace('_', "a").replace('.', "-")) {
        let hint = "a name is a letter or `_`, then letters, digits, `_`, `-` and `.`";
        return Err(usage(format!("{root:?} cannot be the name of the root element"), hint));
    }
    if format.syntax == Syntax::Csv && matches!(delimiter, '"' | '\r' | '\n') {
        let message = format!("{delimiter:?} cannot separate CSV cells");
        return Err(usage(message, "choose any character but a quote, CR or LF"));
    }
    Ok(())
}

pub(super) fn usage(message: impl Into<String>, hint: &str) -> Error {
    Error::new(ErrorKind::Usage, Diagnostic::error("usage", message).with_hint(hint))
}

fn preamble(format: &Format, columns: Option<&[Column]>) -> Vec<u8> {
    let mut bytes = Vec::new();
    if format.syntax != Syntax::Csv {
        return bytes;
    }
    if format.bom {
        bytes.extend_from_slice("\u{FEFF}".as_bytes());
    }
    if let Some(columns) = columns.filter(|_| format.header) {
        let mut cells = Cells::new(format);
        columns.iter().for_each(|column| cells.put(&column.name, &mut bytes));
        cells.end_row(&mut bytes);
    }
    bytes
}

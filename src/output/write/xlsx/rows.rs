//! Writes the rows of a run as frames. Each is the number of its table, and then its cells.

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

use indexmap::IndexMap;

use super::cell::{Content, Inexact, too_long};
use crate::diagnostic::{Diagnostic, Error, counted};
use crate::output::events::{Name, Sink};
use crate::output::write::reorder::write_error;
use crate::output::write::rows::{Cell, Column, RowWriter};
use crate::types::ValueType;

/// So many bytes are worth a write.
const BATCH: usize = 256 << 10;

/// All tables write to one.
pub(super) type SharedWriter<'a> = Rc<RefCell<Box<dyn Write + 'a>>>;

pub(super) struct TableRows<'a> {
    number: u32,
    columns: &'a [Column],
    writer: SharedWriter<'a>,
    frames: Vec<u8>,
    error: Option<Error>,
    /// To be reported if no row comes.
    if_empty: Option<Diagnostic>,
    /// For each column and cause, how many values were written as text, and the first of them.
    inexact: IndexMap<(usize, Inexact), (u64, String)>,
}

impl<'a> TableRows<'a> {
    pub fn new(
        number: usize,
        columns: &'a [Column],
        writer: SharedWriter<'a>,
        if_empty: Option<Diagnostic>,
    ) -> Self {
        let (frames, error, inexact) = Default::default();
        Self { number: number as u32, columns, writer, frames, error, if_empty, inexact }
    }

    fn put(&mut self, index: usize, value: &str, kind: ValueType) {
        let content = Content::of(value, kind).unwrap_or_else(|cause| {
            self.inexact.entry((index, cause)).or_insert_with(|| (0, value.to_owned())).0 += 1;
            Content::Text(value)
        });
        // This is for a text of several parts, each of which was short enough.
        match too_long(value) {
            Some(misfit) => self.error = Some(misfit.into_error(&self.columns[index].name)),
            None => content.put(&mut self.frames),
        }
    }

    fn write(&mut self) -> Result<(), Error> {
        self.writer.borrow_mut().write_all(&self.frames).map_err(write_error)?;
        self.frames.clear();
        Ok(())
    }
}

impl RowWriter for TableRows<'_> {
    fn cell(&mut self, index: usize, column: &Column, cell: Cell<'_>) {
        if index == 0 {
            self.frames.extend(self.number.to_le_bytes());
        }
        if cell.items().len() > 1 {
            let items: Vec<&str> = cell.items().map(Option::unwrap_or_default).collect();
            return self.put(index, &items.join("\n"), ValueType::Text);
        }
        match cell.value() {
            Some(value) => self.put(index, value, column.kind),
            None => Content::Empty.put(&mut self.frames),
        }
    }

    fn end_row(&mut self) -> Result<(), Error> {
        self.if_empty = None;
        self.error.take().map_or(Ok(()), Err)?;
        if self.frames.len() >= BATCH { self.write() } else { Ok(()) }
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        warnings.extend(self.if_empty.take());
        for ((index, cause), (count, first)) in &self.inexact {
            let (values, name) = (counted(*count, "value"), &self.columns[*index].name);
            let message = format!("{values} of `{name}` became text, as {}", cause.reason());
            let hint = match cause {
                Inexact::Zone => "for a date cell, match the zone outside the tag's picture",
                _ => "formulas do not count such cells, though no digit is lost",
            };
            let warning = Diagnostic::warning("written-as-text", message).with_hint(hint);
            warnings.push(warning.with_note(format!("the first is {first}")));
        }
        self.write()
    }
}

/// Sends each event to the sinks of all tables.
pub(super) struct EachTable<'a> {
    pub sinks: Vec<Box<dyn Sink + 'a>>,
    pub writer: SharedWriter<'a>,
}

impl Sink for EachTable<'_> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.open(name))
    }

    fn close(&mut self) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.close())
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.attribute(name, value, kind))
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.text(value, kind))
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.leaf(name, value, kind))
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.sinks.iter_mut().try_for_each(|sink| sink.finish(warnings))?;
        self.writer.borrow_mut().flush().map_err(write_error)
    }
}

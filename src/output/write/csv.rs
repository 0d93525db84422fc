//! CSV by position: each child of the root is a row, and each of its children a cell.

use super::cells::Cells;
use super::dropped::Dropped;
use super::reorder::ReorderBuffer;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, counted};
use crate::output::events::{Leaves, Name, Sink, open_text_close};
use crate::output::format::Format;
use crate::output::schema::{Elements, Key, NodeId, SlotId};
use crate::types::ValueType;

/// The attribute of a row that picks its writer.
pub(super) const FILE_ATTRIBUTE: &str = "file";

pub(super) struct CsvSink<'a> {
    /// The buffer of the current row's writer, which is number `file`, and of all the others. The
    /// first writer's buffer and the current one have changed places.
    buffer: ReorderBuffer<'a>,
    others: Vec<ReorderBuffer<'a>>,
    file: usize,
    cells: Cells,
    source: Option<String>,
    elements: Elements,
    /// 0 in the root, 1 in a row, more in a cell.
    depth: usize,
    row: Row,
    /// The text of the open cell, or of a row that has no cell yet.
    text: String,
    /// By slot.
    columns: Vec<Column>,
    dropped: Dropped,
}

#[derive(Default)]
struct Row {
    number: u64,
    slot: SlotId,
    node: NodeId,
    /// Where it starts on the buffer.
    start: usize,
    has_cells: bool,
    /// How many values make up its own text.
    texts: u64,
    /// Whether its cells can change columns, so that their slots are looked up.
    varies: bool,
    last: SlotId,
    /// Whether it can still get a `file` attribute, and so must not be written.
    may_move: bool,
}

/// Where the first cell of one name stood in each row.
#[derive(Clone, Default)]
struct Column {
    last_row: u64,
    rightmost: usize,
    rows: u64,
    rows_at_rightmost: u64,
}

impl<'a> CsvSink<'a> {
    pub fn new(
        buffer: ReorderBuffer<'a>,
        others: Vec<ReorderBuffer<'a>>,
        elements: Elements,
        format: &Format,
        source: Option<&str>,
    ) -> Self {
        let (cells, source) = (Cells::new(format), source.map(str::to_owned));
        let (row, text, columns, dropped) = Default::default();
        Self {
            buffer,
            others,
            file: 0,
            cells,
            source,
            elements,
            depth: 0,
            row,
            text,
            columns,
            dropped,
        }
    }

    fn start_row(&mut self, name: Name<'_>) {
        let slot = self.elements.slot(Elements::ROOT, Key::child(name.id), self.row.slot);
        let id = self.elements.child(slot);
        let node = &self.elements.nodes[id];
        let may_move = node.attributes > 0;
        self.row = Row {
            number: self.row.number + 1,
            slot,
            node: id,
            start: self.buffer.bytes.len(),
            has_cells: false,
            texts: 0,
            varies: node.varies,
            last: node.slots.start,
            may_move,
        };
        if let Some(source) = &self.source {
            self.text.push_str(source);
            self.put_text();
        }
    }

    fn end_row(&mut self) -> Result<(), Error> {
        if !self.row.has_cells {
            self.put_text();
        }
        self.cells.end_row(&mut self.buffer.bytes);
        self.buffer.end_record()?;
        self.swap_buffers();
        self.file = 0;
        Ok(())
    }

    fn swap_buffers(&mut self) {
        if self.file > 0 {
            std::mem::swap(&mut self.buffer, &mut self.others[self.file - 1]);
        }
    }

    #[inline(never)]
    fn put_text(&mut self) {
        self.cells.put(&self.text, &mut self.buffer.bytes);
        self.text.clear();
    }

    #[inline(always)]
    fn start_cell(&mut self, name: Name<'_>) -> Result<(), Error> {
        if !self.row.has_cells {
            self.row.has_cells = true;
            self.dropped.texts += self.row.texts;
            self.text.clear();
        }
        if self.row.varies { self.start_varying_cell(name) } else { Ok(()) }
    }

    #[inline(never)]
    fn start_varying_cell(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.note_column(name);
        // Only a row that varies can be long.
        if self.row.may_move { Ok(()) } else { self.buffer.write_if_full() }
    }

    fn note_column(&mut self, name: Name<'_>) {
        let slot = self.elements.slot(self.row.node, Key::child(name.id), self.row.last);
        self.row.last = slot;
        self.row.may_move &= self.elements.slots[slot].attribute_after;
        if slot >= self.columns.len() {
            self.columns.resize(self.elements.slots.len(), Column::default());
        }
        let (column, at) = (&mut self.columns[slot], self.cells.count());
        if std::mem::replace(&mut column.last_row, self.row.number) != self.row.number {
            if at > column.rightmost {
                (column.rightmost, column.rows_at_rightmost) = (at, 0);
            }
            column.rows += 1;
            column.rows_at_rightmost += u64::from(at == column.rightmost);
        }
    }

    fn move_row(&mut self, value: &str) -> Result<(), Error> {
        let file = value.parse().ok().filter(|_| !value.starts_with('+'));
        let Some(file) = file.filter(|&file| file <= self.others.len()) else {
            return Err(no_such_file(value, self.others.len() + 1));
        };
        (self.file, self.row.may_move) = (file, false);
        if file > 0 {
            self.others[file - 1].put(&self.buffer.bytes[self.row.start..]);
            self.buffer.bytes.truncate(self.row.start);
            self.swap_buffers();
        }
        Ok(())
    }

    /// How many rows have the slot's cell too far left.
    fn shifted_rows(&self, slot: SlotId) -> u64 {
        let (own, parent) = (&self.columns[slot], self.elements.slots[slot].parent);
        let first = self.elements.nodes[parent].slots.start;
        // It never got further right than a cell that can stand before it, so it took that one's place.
        let shares_column = |&other: &SlotId| {
            self.columns[other].rows > 0 && self.columns[other].rightmost == own.rightmost
        };
        let others: Vec<SlotId> =
            (first..slot).filter(|_| own.rows > 0).filter(shares_column).collect();
        let is_displaced = !others.is_empty() && {
            let precedes = self.elements.followed_by(parent, |later| later == slot);
            others.iter().any(|other| precedes[other - first])
        };
        own.rows - if is_displaced { 0 } else { own.rows_at_rightmost }
    }

    fn shift_warning(&self) -> Option<Diagnostic> {
        let shifted = (0..self.columns.len()).map(|slot| self.shifted_rows(slot));
        let (count, slot) =
            shifted.zip(&self.elements.slots).rev().max_by_key(|(count, _)| *count)?;
        (count > 0).then(|| {
            let (rows, name) = (counted(count, "row"), &slot.label);
            let message = format!(
                "a missing optional cell shifted the `--csv` columns of {rows}: `{name}` is not always in a column of its own"
            );
            let hint = format!(
                "`--rows {}` gives each field a column of its own; or put a BLOCK around the optional part",
                self.row_name(slot.parent)
            );
            Diagnostic::warning("shifted-columns", message).with_hint(hint)
        })
    }

    fn row_name(&self, node: NodeId) -> &str {
        let mut slots = self.elements.nodes[Elements::ROOT].slots.clone();
        let slot = slots.find(|&slot| self.elements.known_child(slot) == Some(node));
        let slot = slot.map(|slot| &self.elements.slots[slot]).filter(|slot| !slot.key.is_built());
        slot.map_or("NAME", |slot| &slot.label)
    }
}

impl Sink for CsvSink<'_> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.depth += 1;
        match self.depth {
            1 => self.start_row(name),
            2 => self.start_cell(name)?,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.depth -= 1;
        match self.depth {
            0 => self.end_row()?,
            1 => self.put_text(),
            _ => {}
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, _: ValueType) -> Result<(), Error> {
        if self.depth == 1 && name.text == FILE_ATTRIBUTE {
            return self.move_row(value);
        }
        self.dropped.attribute(name.text);
        Ok(())
    }

    fn text(&mut self, value: &str, _: ValueType) -> Result<(), Error> {
        if self.depth == 0 || self.depth == 1 && self.row.has_cells {
            self.dropped.text(value);
        } else {
            self.row.texts += u64::from(!value.is_empty());
            self.text.push_str(value);
        }
        Ok(())
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        if self.depth != 1 {
            return open_text_close(self, name, value, kind);
        }
        self.start_cell(name)?;
        self.cells.put_as(value, kind, &mut self.buffer.bytes);
        Ok(())
    }

    fn leaves(&mut self, leaves: &Leaves<'_>) -> Result<(), (usize, Error)> {
        if self.depth != 1 || self.row.varies || leaves.names.is_empty() {
            return leaves.try_each(|name, value, kind| self.leaf(name, value, kind));
        }
        self.start_cell(leaves.names[0]).map_err(|error| (0, error))?;
        self.cells.put_all(leaves.values, leaves.texts, &mut self.buffer.bytes);
        Ok(())
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.dropped.warn("--csv", "outside the cells", warnings);
        warnings.extend(self.shift_warning());
        warnings.extend(self.cells.warning());
        std::iter::once(&mut self.buffer).chain(&mut self.others).try_for_each(ReorderBuffer::flush)
    }
}

fn no_such_file(value: &str, files: usize) -> Error {
    let value: String = value.chars().take(40).collect();
    let outputs = counted(files as u64, "output");
    let message = format!("a row's `file` attribute is {value:?}, but the run has {outputs}");
    let hint = "`--csv` takes `file` for the number of an `-o` file, the first being 0; give more of them, rename the attribute, or use `--rows NAME`";
    Error::new(ErrorKind::Run, Diagnostic::error("no-such-output", message).with_hint(hint))
}

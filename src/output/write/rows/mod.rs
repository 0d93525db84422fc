//! Flat rows: a record for each element of one name, with the fields of its ancestors.
//!
//! Each row and each ancestor gets an entry in a queue when it opens, and the entry is *settled*
//! once it can get no more values. Settled entries leave from the front, so a row waits only while
//! something around it can still get a field, such as a total.

mod columns;
mod layout;
mod picked;
mod values;
mod writers;

use std::ops::Range;

use columns::Action;
pub(crate) use columns::{Column, Columns};
pub(super) use layout::RowLayout;
pub(crate) use values::Cell;
use values::Values;
pub(super) use writers::{CsvRows, JsonRows};

use crate::diagnostic::{Diagnostic, Error, counted};
use crate::output::events::{Leaves, Name, Sink};
use crate::output::schema::Key;
use crate::types::ValueType;

/// Receives rows, cell by cell.
pub(crate) trait RowWriter {
    /// `index` counts [`Columns::columns`].
    fn cell(&mut self, index: usize, column: &Column, cell: Cell<'_>);
    fn end_row(&mut self) -> Result<(), Error>;
    /// See [`Sink::idle`].
    fn idle(&mut self) -> Result<(), Error> {
        Ok(())
    }
    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error>;
}

pub(crate) struct RowSink<'a, W> {
    layout: &'a Columns,
    writer: W,
    warning: Option<Diagnostic>,
    /// How many elements had the rows' name, but as a built one. Their fields are not known.
    built_rows: u64,
    source: Values,
    /// The innermost open element that has a plan, and those around it.
    top: Open,
    around: Vec<Open>,
    /// The column of the open child of `top`, if that is a string.
    string: Option<usize>,
    /// How many elements are open inside `top` that no column needs.
    dropping: usize,
    /// Those in `queue` wait. The others are kept for their allocations.
    entries: Vec<Entry>,
    queue: Range<usize>,
    /// How many entries had left when the queue last started again at 0.
    gone: usize,
    /// For each group, the values of those ancestors of the next row that have left the queue.
    ancestors: Vec<Vec<Values>>,
}

struct Open {
    plan: usize,
    /// The index in its plan that is likely to be used next.
    next: usize,
    /// The number of its owner's entry, which may be its own.
    entry: usize,
    is_owner: bool,
    /// How many more values it can get.
    room: usize,
}

struct Entry {
    event: Event,
    values: Values,
    settled: bool,
}

#[derive(Clone, Copy)]
enum Event {
    Row,
    /// An ancestor of this group opens or closes.
    Enter(usize),
    Leave(usize),
}

impl<'a, W: RowWriter> RowSink<'a, W> {
    /// `warning` is reported at the end, with the writer's own.
    pub fn new(layout: &'a Columns, source: &str, warning: Option<Diagnostic>, writer: W) -> Self {
        let mut sink = Self {
            layout,
            writer,
            warning,
            built_rows: 0,
            source: Values::default(),
            top: Open { plan: 0, next: 0, entry: 0, is_owner: true, room: layout.plans[0].room },
            around: Vec::new(),
            string: None,
            dropping: 0,
            entries: Vec::new(),
            queue: 0..0,
            gone: 0,
            ancestors: layout.widths[1..].iter().map(|_| Vec::new()).collect(),
        };
        sink.source.add(0, source, ValueType::Text);
        sink.enqueue(0);
        sink
    }

    /// Adds the entry of an element with this plan, and gives its number.
    #[inline]
    fn enqueue(&mut self, plan: usize) -> usize {
        self.add_entry(self.layout.plans[plan].group.map_or(Event::Row, Event::Enter), false)
    }

    #[inline]
    fn add_entry(&mut self, event: Event, settled: bool) -> usize {
        match self.entries.get_mut(self.queue.end) {
            Some(entry) => {
                (entry.event, entry.settled) = (event, settled);
                entry.values.clear();
            }
            None => self.entries.push(Entry { event, values: Values::default(), settled }),
        }
        self.queue.end += 1;
        self.gone + self.queue.end - 1
    }

    #[inline]
    fn values(&mut self) -> &mut Values {
        &mut self.entries[self.top.entry - self.gone].values
    }

    /// The index of a slot in the open element's plan, and its action.
    #[inline(always)]
    fn action(&mut self, key: Key) -> (usize, Action) {
        let plan = &self.layout.plans[self.top.plan];
        let is_next = plan.keys.get(self.top.next) == Some(&key);
        let index = if is_next { self.top.next } else { self.find(key) };
        let action = plan.actions[index];
        self.top.next = index + 1;
        self.top.room -= usize::from(action.is_field() && self.top.room > 0);
        (index, action)
    }

    #[inline]
    fn count_built_row(&mut self, name: Name<'_>) {
        if let (None, Some(row)) = (name.id, self.layout.row) {
            self.built_rows += u64::from(name.text == self.layout.elements.schema.name(row));
        }
    }

    /// The slot of a child that a `«/name»` tag adds to the open element.
    #[inline]
    fn leaf_key(&self, name: Name<'_>) -> Key {
        let node = self.layout.plans[self.top.plan].node;
        let field = name.id.filter(|_| name.id == self.layout.row).map(Key::Field);
        let field = field.filter(|&key| self.layout.elements.find(node, key).is_some());
        field.unwrap_or(Key::child(name.id))
    }

    fn built_rows_warning(&self) -> Option<Diagnostic> {
        let name = self.layout.elements.schema.name(self.layout.row?);
        let elements = counted(self.built_rows, "element");
        let message = format!("no row was written for {elements} whose built name is `{name}`");
        let hint = format!(
            "columns are fixed before the run: make these with a literal `BLOCK {name}`, \
             or use `--json` or `--jsonl` without `--rows`"
        );
        (self.built_rows > 0).then(|| Diagnostic::warning("no-row", message).with_hint(hint))
    }

    #[inline(never)]
    fn find(&self, key: Key) -> usize {
        let (node, elements) = (self.layout.plans[self.top.plan].node, &self.layout.elements);
        let first = elements.nodes[node].slots.start;
        elements.slot(node, key, first + self.top.next.saturating_sub(1)) - first
    }

    fn enter(&mut self, index: usize, action: Action) -> Result<(), Error> {
        match action {
            Action::Drop => self.dropping = 1,
            Action::Column(column) => {
                self.values().add(column, "", ValueType::Text);
                self.string = Some(column);
            }
            Action::Nested(plan) => self.push(plan, self.top.entry, false),
            Action::Owner(plan) => {
                if self.top.room == 0 || !self.layout.plans[self.top.plan].field_after[index] {
                    self.settle()?;
                }
                let entry = self.enqueue(plan);
                self.push(plan, entry, true);
            }
        }
        Ok(())
    }

    fn push(&mut self, index: usize, entry: usize, is_owner: bool) {
        let open =
            Open { plan: index, next: 0, entry, is_owner, room: self.layout.plans[index].room };
        self.around.push(std::mem::replace(&mut self.top, open));
    }

    /// Marks the open owner as having all its values, and writes the rows that waited for that.
    fn settle(&mut self) -> Result<(), Error> {
        let entry = self.top.entry.checked_sub(self.gone).map(|index| &mut self.entries[index]);
        if let Some(entry) = entry.filter(|entry| !entry.settled) {
            entry.settled = true;
            // An element that is there has its text, if only an empty one.
            if let Some(column) = text_column(self.layout, self.top.plan) {
                entry.values.extend(column, "", ValueType::Text);
            }
            // Only the rows' own group, the last, has lists.
            let is_row = matches!(entry.event, Event::Row);
            entry.values.sort(|column| is_row && self.layout.own_columns()[column].is_list);
        }
        self.advance()
    }

    fn advance(&mut self) -> Result<(), Error> {
        while !self.queue.is_empty() && self.entries[self.queue.start].settled {
            let index = self.queue.start;
            self.queue.start += 1;
            match self.entries[index].event {
                Event::Row => self.write_row(index)?,
                Event::Enter(group) => {
                    self.ancestors[group].push(std::mem::take(&mut self.entries[index].values))
                }
                Event::Leave(group) => {
                    self.entries[index].values = self.ancestors[group].pop().unwrap_or_default()
                }
            }
        }
        if self.queue.is_empty() {
            self.gone += self.queue.end;
            self.queue = 0..0;
        }
        Ok(())
    }

    fn write_row(&mut self, entry: usize) -> Result<(), Error> {
        let own = &self.entries[entry].values;
        let mut columns = self.layout.columns.iter().enumerate();
        let ancestors = self.ancestors.iter().map(|open| open.last());
        if self.layout.has_source {
            write_cells(&mut self.writer, &mut columns, Some(&self.source), 1);
        }
        for (values, &width) in ancestors.chain([Some(own)]).zip(&self.layout.widths) {
            if width > 0 {
                write_cells(&mut self.writer, &mut columns, values, width);
            }
        }
        self.writer.end_row()
    }

    fn end_element(&mut self) -> Result<(), Error> {
        if !self.top.is_owner {
            if let Some(column) = text_column(self.layout, self.top.plan) {
                self.values().extend(column, "", ValueType::Text);
            }
            return Ok(());
        }
        if let Some(group) = self.layout.plans[self.top.plan].group {
            self.add_entry(Event::Leave(group), true);
        }
        self.settle()
    }
}

#[inline(always)]
fn write_cells<'a>(
    writer: &mut impl RowWriter,
    columns: impl Iterator<Item = (usize, &'a Column)>,
    values: Option<&Values>,
    width: usize,
) {
    for (cell, (index, column)) in Values::cells(values, width).zip(columns) {
        writer.cell(index, column, cell);
    }
}

/// The column for the own text of an element with this plan.
fn text_column(layout: &Columns, plan: usize) -> Option<usize> {
    let plan = &layout.plans[plan];
    match plan.actions.last() {
        Some(&Action::Column(column)) if layout.elements.nodes[plan.node].has_text => Some(column),
        _ => None,
    }
}

impl<W: RowWriter> Sink for RowSink<'_, W> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.count_built_row(name);
        if self.dropping > 0 {
            self.dropping += 1;
            return Ok(());
        }
        let (index, action) = self.action(Key::child(name.id));
        self.enter(index, action)
    }

    fn close(&mut self) -> Result<(), Error> {
        if self.dropping > 0 {
            self.dropping -= 1;
        } else if self.string.take().is_none() {
            self.end_element()?;
            self.top = self.around.pop().expect("only what was opened is closed");
        }
        Ok(())
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        if self.dropping > 0 {
            return Ok(());
        }
        // A built name that turns out to be a literal one fills that one's column.
        let node = self.layout.plans[self.top.plan].node;
        let elements = &self.layout.elements;
        let twin = || elements.schema.name_id(name.text);
        let is_here = |id: &_| elements.find(node, Key::Attribute(*id)).is_some();
        let key = Key::attribute(name.id.or_else(|| twin().filter(is_here)));
        if let (_, Action::Column(column)) = self.action(key) {
            self.values().add(column, value, kind);
        }
        Ok(())
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        if self.dropping == 0
            && (!value.is_empty() || kind == ValueType::Null)
            && let Some(column) = self.string.or_else(|| text_column(self.layout, self.top.plan))
        {
            self.values().extend(column, value, kind);
        }
        Ok(())
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.count_built_row(name);
        if self.dropping > 0 {
            return Ok(());
        }
        match self.action(self.leaf_key(name)) {
            (_, Action::Column(column)) => self.values().add(column, value, kind),
            (index, action) => {
                self.enter(index, action)?;
                self.text(value, kind)?;
                self.close()?;
            }
        }
        Ok(())
    }

    fn leaves(&mut self, leaves: &Leaves<'_>) -> Result<(), (usize, Error)> {
        let plan = &self.layout.plans[self.top.plan];
        let next = self.top.next..self.top.next + leaves.names.len();
        let slots = plan.keys.get(next.clone()).zip(plan.actions.get(next.clone()));
        // Mostly they are the next columns, one after another.
        let is_next = |((key, action), name): ((&Key, &Action), &Name<'_>)| {
            name.id.is_some_and(|id| *key == Key::Child(id) && Some(id) != self.layout.row)
                && matches!(action, Action::Column(_))
        };
        let Some((_, actions)) = slots.filter(|(keys, actions)| {
            self.dropping == 0 && keys.iter().zip(*actions).zip(leaves.names).all(is_next)
        }) else {
            return leaves.try_each(|name, value, kind| self.leaf(name, value, kind));
        };
        self.top.next = next.end;
        self.top.room = self.top.room.saturating_sub(actions.len());
        let values = self.values();
        for (action, value) in actions.iter().zip(leaves.values) {
            if let Action::Column(column) = action {
                values.add(*column, value.text(leaves.texts), value.kind);
            }
        }
        Ok(())
    }

    fn idle(&mut self) -> Result<(), Error> {
        self.writer.idle()
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.end_element()?;
        warnings.extend(self.warning.take());
        warnings.extend(self.built_rows_warning());
        self.writer.finish(warnings)
    }
}

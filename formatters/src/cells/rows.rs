//! Holds lines until the widths of their tables are known.

use std::ops::Range;

use super::line::push_escaped;
use crate::source::BATCH;
use crate::stream::check;
use crate::{Chunk, Error, Limit, Limits, Position};

/// The limit `cells` counts only beyond this many times the input.
const TIMES_THE_INPUT: usize = 30;

/// An index into the widths.
pub(super) type TableId = usize;

pub(super) struct Rows {
    /// The lines without their padding and LFs.
    held: Chunk,
    lines: Vec<Line>,
    /// How many of them have been given.
    given: usize,
    widths: Vec<usize>,
    /// For each table, the number that its lines begin with, if they do.
    numbers: Vec<Option<usize>>,
    /// Of the row that is being written: where it starts in `held` and in the input, and its last
    /// column that has text.
    row: (usize, Position),
    last_column: Option<usize>,
    limits: Limits,
    /// A few bytes of input can ask for any amount of padding or repeats. This counts the bytes
    /// that they make.
    spent: usize,
    allowed: usize,
}

struct Line {
    text: Range<usize>,
    at: Position,
    /// Its table and its number of cells, if it is a row of one.
    row: Option<(TableId, usize)>,
}

impl Rows {
    pub fn new(limits: Limits) -> Self {
        let (held, lines, widths, numbers) = Default::default();
        Self {
            held,
            lines,
            given: 0,
            widths,
            numbers,
            row: (0, Position::START),
            last_column: None,
            limits,
            spent: 0,
            allowed: limits.cells,
        }
    }

    /// The input has had this many bytes so far. Returns how many may be made of them.
    pub fn allow_for(&mut self, input: usize) -> usize {
        self.allowed = self.limits.cells.saturating_add(input.saturating_mul(TIMES_THE_INPUT));
        self.allowed
    }

    pub fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        self.spent = self.spent.saturating_add(bytes);
        check(Limit::Cells, self.spent, self.allowed, self.row.1)
    }

    pub fn begin_table(&mut self) -> TableId {
        self.widths.push(0);
        self.numbers.push(None);
        self.widths.len() - 1
    }

    pub fn number(&mut self, table: TableId, number: Option<usize>) {
        self.numbers[table] = number;
    }

    pub fn widen(&mut self, table: TableId, width: usize) {
        self.widths[table] = self.widths[table].max(width);
    }

    pub fn begin_row(&mut self, at: Position) {
        self.row = (self.held.text.len(), at);
        self.last_column = None;
        self.held.mark(at);
    }

    /// The first column that may still get a cell.
    pub fn next_column(&self) -> usize {
        self.last_column.map_or(0, |last| last + 1)
    }

    /// `column` is not before [`Self::next_column`].
    pub fn cell(&mut self, column: usize, text: &str, at: Option<Position>) -> Result<(), Error> {
        let text = text.trim();
        if text.is_empty() {
            return Ok(());
        }
        let bars = column - self.last_column.replace(column).unwrap_or(0);
        self.spend(bars.saturating_add(text.len()))?;
        self.held.text.extend(std::iter::repeat_n('|', bars));
        at.inspect(|&at| self.held.mark(at));
        match text.contains('\r') {
            true => {
                push_escaped(&mut self.held.text, &text.replace("\r\n", "\n").replace('\r', "\n"))
            }
            false => push_escaped(&mut self.held.text, text),
        }
        Ok(())
    }

    /// A row without text has no line.
    pub fn end_row(&mut self, table: Option<TableId>) -> Result<(), Error> {
        let cells = self.next_column();
        if cells == 0 {
            self.held.unmark();
            return Ok(());
        }
        table.inspect(|&table| self.widen(table, cells));
        self.lines.push(Line {
            text: self.row.0..self.held.text.len(),
            at: self.row.1,
            row: table.map(|table| (table, cells)),
        });
        // That keeps a flood of short rows within bounds too.
        self.spend(size_of::<Line>() / 2)
    }

    /// A row with text in just its first cell.
    pub fn text_line(
        &mut self,
        text: &str,
        table: Option<TableId>,
        at: Position,
    ) -> Result<(), Error> {
        self.begin_row(at);
        self.cell(0, text, None)?;
        self.end_row(table)
    }

    pub fn empty_line(&mut self, at: Position) {
        self.lines.push(Line { text: 0..0, at, row: None });
    }

    /// The number of lines so far.
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Lets the lines from `middle` on come before those from `start` on.
    pub fn swap(&mut self, start: usize, middle: usize) {
        self.lines[start..].rotate_left(middle - start);
    }

    /// Adds a batch of lines to `into`. Returns false if it has none. All tables have ended.
    pub fn give(&mut self, into: &mut Chunk) -> Result<bool, Error> {
        let start = into.text.len();
        while into.text.len() - start < BATCH
            && let Some(&Line { ref text, at, row }) = self.lines.get(self.given)
        {
            let (text, padding) =
                (text.clone(), row.map_or(0, |(table, cells)| self.widths[table] - cells));
            self.row.1 = at;
            self.spend(padding)?;
            check(Limit::Line, text.len() + padding, self.limits.line, at)?;
            into.mark(at);
            if let Some(number) = row.and_then(|(table, _)| self.numbers[table]) {
                into.text.push_str(&format!("{number}|"));
            }
            if !text.is_empty() {
                into.copy(&self.held, text.clone(), self.held.position_at(text.start));
            }
            into.text.extend(std::iter::repeat_n('|', padding));
            into.text.push('\n');
            self.given += 1;
        }
        if self.given == self.lines.len() && self.given > 0 {
            self.held.discard(self.held.text.len());
            self.lines.clear();
            self.widths.clear();
            self.numbers.clear();
            self.given = 0;
        }
        Ok(into.text.len() > start)
    }
}

//! Lays out the cells of a table that may span rows and columns.

use std::collections::VecDeque;

use super::rows::{Rows, TableId};
use crate::{Error, Position};

pub(super) struct Cell {
    pub text: String,
    pub at: Position,
    /// Its first column, if the input names that.
    pub column: Option<usize>,
    /// Both are at least 1.
    pub columns: usize,
    pub rows: usize,
}

pub(super) struct Grid {
    table: TableId,
    /// Whether empty cells at the end of a row make it wider.
    counts_empty_cells: bool,
    /// The cells of earlier rows that reach into the next, each with its column, from the left.
    /// Their `rows` are those that are left.
    above: VecDeque<(usize, Cell)>,
}

impl Grid {
    pub fn new(rows: &mut Rows, counts_empty_cells: bool) -> Self {
        Self { table: rows.begin_table(), counts_empty_cells, above: VecDeque::new() }
    }

    pub fn table(&self) -> TableId {
        self.table
    }

    pub fn has_spans(&self) -> bool {
        !self.above.is_empty()
    }

    /// No cell reaches further down.
    pub fn end_spans(&mut self) {
        self.above.clear();
    }

    /// Counts a row that is not written.
    pub fn pass_row(&mut self, rows: &mut Rows) -> Result<(), Error> {
        rows.spend(self.above.len())?;
        self.above.retain_mut(|(_, cell)| {
            cell.rows -= 1;
            cell.rows > 0
        });
        Ok(())
    }

    pub fn add_row(
        &mut self,
        cells: impl IntoIterator<Item = Cell>,
        at: Position,
        rows: &mut Rows,
    ) -> Result<(), Error> {
        rows.begin_row(at);
        // The cells that go on down are added at the back, so only this many are still to be placed.
        let (mut waiting, mut next) = (self.above.len(), 0);
        rows.spend(size_of::<Cell>() * waiting)?;
        for cell in cells {
            next = cell.column.unwrap_or(0).max(next);
            while waiting > 0
                && self.above[0].0 <= next
                && let Some((column, spanning)) = self.above.pop_front()
            {
                next = next.max(self.place(column, spanning, rows)?);
                waiting -= 1;
            }
            next = self.place(next, cell, rows)?;
        }
        for _ in 0..waiting {
            if let Some((column, spanning)) = self.above.pop_front() {
                self.place(column, spanning, rows)?;
            }
        }
        rows.end_row(Some(self.table))
    }

    /// Returns the column after the cell.
    fn place(&mut self, column: usize, mut cell: Cell, rows: &mut Rows) -> Result<usize, Error> {
        let end = column.saturating_add(cell.columns);
        if self.counts_empty_cells || !cell.text.trim().is_empty() {
            rows.widen(self.table, end);
        }
        rows.cell(column.max(rows.next_column()), &cell.text, Some(cell.at))?;
        cell.rows -= 1;
        if cell.rows > 0 {
            self.above.push_back((column, cell));
        }
        Ok(end)
    }
}

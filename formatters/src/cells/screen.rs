//! Reads the lines of `html`, and writes what a screen would show of them as rows.

use super::rows::Rows;
use super::spans::{Cell, Grid};
use crate::shown::{Shown, Tag, attribute};
use crate::stream::{Format, Progress, Window};
use crate::tag_lines::start_tag_name;
use crate::{Chunk, Error, Limits, Position, is_block_tag};

/// Browsers take a larger span for these.
const MOST_COLUMNS: usize = 1000;
const MOST_ROWS: usize = 65_534;

const NO_BREAK_SPACES: [char; 2] = ['\u{A0}', '\u{202F}'];

pub(super) struct Screen {
    rows: Rows,
    /// The open tables, innermost last.
    tables: Vec<Table>,
    /// The text of the current cell or stretch.
    shown: Shown,
    /// With `+tables`, how many tables have begun.
    count: Option<usize>,
}

struct Table {
    grid: Grid,
    /// Whether its caption is open.
    is_in_caption: bool,
    /// Where its lines start among the rows, and those of the caption or footer that is open.
    start: usize,
    part_start: usize,
    /// The lines of a footer that stands before other rows.
    footer: Option<std::ops::Range<usize>>,
    /// `None` between rows, and in a row that holds a table.
    row: Option<(Vec<Cell>, Position)>,
    is_in_cell: bool,
}

/// The number that the attribute begins with, as a browser reads it.
fn span(tag: &str, name: &str) -> Option<usize> {
    let value = attribute(tag, name)?;
    let value = value.trim_ascii_start().trim_start_matches('+');
    let digits = &value[..value.bytes().take_while(u8::is_ascii_digit).count()];
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

impl Screen {
    pub fn new(numbers_tables: bool, limits: Limits) -> Self {
        let count = numbers_tables.then_some(0);
        Self { rows: Rows::new(limits), tables: vec![], shown: Shown::default(), count }
    }

    fn read(&mut self, line: &str, at: Position) -> Result<(), Error> {
        if self.shown.goes_on_below(line) && !self.is_in_cell() {
            self.end_stretch()?;
        }
        if let Some(count) = self.count.as_mut().filter(|_| start_tag_name(line) == Some("table")) {
            *count += 1;
        }
        let Some(tag) = self.shown.read(line, at) else { return Ok(()) };
        let (Tag::Start(name) | Tag::End(name)) = tag;
        if !self.is_in_cell() && is_block_tag(name) {
            self.end_stretch()?;
        }
        match tag {
            Tag::Start("table") => self.begin_table(),
            Tag::Start(_) => {
                self.start_tag(line, name, at);
                Ok(())
            }
            Tag::End(_) => self.end_tag(name, at),
        }
    }

    /// The text so far, and where it began.
    fn take_text(&mut self) -> Option<(String, Position)> {
        let text = std::mem::take(&mut self.shown.text);
        let plain =
            if text.contains(NO_BREAK_SPACES) { text.replace(NO_BREAK_SPACES, " ") } else { text };
        self.shown.at.map(|at| (plain, at)).filter(|(text, _)| !text.is_empty())
    }

    fn is_in_cell(&self) -> bool {
        self.tables.last().is_some_and(|table| table.is_in_cell)
    }

    fn end_stretch(&mut self) -> Result<(), Error> {
        self.take_text().map_or(Ok(()), |(text, at)| self.add_lines(&text, at))
    }

    /// For text that is in no cell of a row that is written.
    fn add_lines(&mut self, text: &str, at: Position) -> Result<(), Error> {
        let table = match (self.count, self.tables.last()) {
            (None, _) => None,
            (Some(_), Some(table)) if !table.is_in_caption => Some(table.grid.table()),
            (Some(_), _) => return Ok(()),
        };
        text.lines().try_for_each(|line| self.rows.text_line(line, table, at))
    }

    fn start_tag(&mut self, tag: &str, name: &str, at: Position) {
        let Some(table) = self.tables.last_mut().filter(|table| !table.is_in_cell) else { return };
        table.is_in_caption |= name == "caption";
        match (name, &mut table.row) {
            ("tr", row) => *row = Some((vec![], at)),
            ("td" | "th", Some((cells, _))) => {
                let columns = span(tag, "colspan").unwrap_or(1).clamp(1, MOST_COLUMNS);
                let rows = span(tag, "rowspan")
                    .map_or(1, |rows| if rows == 0 { usize::MAX } else { rows.min(MOST_ROWS) });
                cells.push(Cell { text: String::new(), at, column: None, columns, rows });
                table.is_in_cell = true;
            }
            ("caption" | "tfoot", _) => table.part_start = self.rows.len(),
            _ => {}
        }
    }

    fn begin_table(&mut self) -> Result<(), Error> {
        if let Some(outer) = self.tables.last_mut()
            && let Some((cells, _)) = outer.row.take()
        {
            outer.is_in_cell = false;
            outer.grid.pass_row(&mut self.rows)?;
            for cell in cells {
                self.add_lines(&cell.text, cell.at)?;
            }
        }
        self.end_stretch()?;
        let (grid, start) = (Grid::new(&mut self.rows, true), self.rows.len());
        self.rows.number(grid.table(), self.count);
        self.tables.push(Table {
            grid,
            is_in_caption: false,
            start,
            part_start: start,
            footer: None,
            row: None,
            is_in_cell: false,
        });
        Ok(())
    }

    fn end_tag(&mut self, name: &str, at: Position) -> Result<(), Error> {
        let text = if matches!(name, "td" | "th") { self.take_text() } else { None };
        let Some(table) = self.tables.last_mut() else { return Ok(()) };
        match (name, &mut table.row) {
            ("td" | "th", Some((cells, _))) if std::mem::take(&mut table.is_in_cell) => {
                if let Some((cell, text)) = cells.last_mut().zip(text) {
                    (cell.text, cell.at) = text;
                }
            }
            _ if table.is_in_cell => {}
            ("tr", row) => {
                if let Some((cells, at)) = row.take() {
                    table.grid.add_row(cells, at, &mut self.rows)?;
                }
            }
            ("thead" | "tbody", _) => table.grid.end_spans(),
            ("tfoot", _) => {
                table.grid.end_spans();
                table.footer.get_or_insert(table.part_start..self.rows.len());
            }
            ("caption", _) => {
                table.is_in_caption = false;
                let length = self.rows.len() - table.part_start;
                self.rows.spend(table.part_start - table.start)?;
                self.rows.swap(table.start, table.part_start);
                table.start += length;
                table.footer =
                    table.footer.take().map(|lines| lines.start + length..lines.end + length);
            }
            ("table", _) => {
                // HTML 4 wanted the footer written before the body, under which it is shown.
                table.footer.take().inspect(|footer| self.rows.swap(footer.start, footer.end));
                if self.count.is_none() {
                    self.rows.empty_line(at);
                }
                self.tables.pop();
            }
            _ => {}
        }
        Ok(())
    }
}

impl Format for Screen {
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        if self.tables.is_empty() && self.rows.give(into)? {
            return Ok(Progress::Made);
        }
        self.rows.allow_for(input.discarded + input.offset);
        let Some((line, at)) = input.next_line() else { return Ok(Progress::Starved) };
        self.read(line, at).map(|()| Progress::Made)
    }
}

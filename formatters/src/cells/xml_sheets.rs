//! The XML spreadsheets of Excel 2003.

use roxmltree::{Document, Node, ParsingOptions};

use super::rows::Rows;
use super::spans::{Cell, Grid};
use super::values;
use crate::stream::{Format, Progress, Window};
use crate::{Chunk, Cursor, Error, Limits, Position};

pub(super) struct XmlSheets {
    names_sheets: bool,
    rows: Rows,
    is_read: bool,
}

impl XmlSheets {
    pub fn new(names_sheets: bool, limits: Limits) -> Self {
        Self { names_sheets, rows: Rows::new(limits), is_read: false }
    }

    fn read(&mut self, source: &Chunk) -> Result<(), Error> {
        // Server scripts often print an empty line before the declaration, and Excel puts up with it.
        let text = source.text.trim_ascii_start();
        let skipped = source.text.len() - text.len();
        let options = ParsingOptions { allow_dtd: false, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options)
            .map_err(|error| malformed(&error, source, skipped))?;
        let mut cursor = Cursor::default();
        let mut place = |offset: usize| cursor.position_at(source, skipped + offset);
        self.rows.allow_for(text.len());
        for sheet in children(document.root_element(), "Worksheet") {
            if self.names_sheets {
                self.rows.text_line(
                    attribute(sheet, "Name").unwrap_or_default(),
                    None,
                    place(sheet.range().start),
                )?;
            }
            let (mut grid, mut next_row) = (Grid::new(&mut self.rows, false), 1);
            for row in children(sheet, "Table").flat_map(|table| children(table, "Row")) {
                let (at, index) =
                    (place(row.range().start), count(row, "Index").unwrap_or(next_row));
                while next_row < index && grid.has_spans() {
                    grid.add_row([], at, &mut self.rows)?;
                    next_row += 1;
                }
                let cells = children(row, "Cell").map(|cell| {
                    let data = children(cell, "Data").next();
                    Cell {
                        text: data.map(value).unwrap_or_default(),
                        at: place(
                            data.and_then(|data| data.first_child()).unwrap_or(cell).range().start,
                        ),
                        column: count(cell, "Index").map(|index| index.saturating_sub(1)),
                        columns: 1 + count(cell, "MergeAcross").unwrap_or(0),
                        rows: 1 + count(cell, "MergeDown").unwrap_or(0),
                    }
                });
                grid.add_row(cells, at, &mut self.rows)?;
                next_row = index + 1;
            }
            self.rows.empty_line(place(sheet.range().end - 1));
        }
        Ok(())
    }
}

impl Format for XmlSheets {
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        if !input.ended {
            return Ok(Progress::Starved);
        }
        if !std::mem::replace(&mut self.is_read, true) {
            self.read(&input.chunk)?;
            input.chunk = Chunk::default();
        }
        Ok(if self.rows.give(into)? { Progress::Made } else { Progress::Starved })
    }
}

/// Programs are loose with the prefix `ss:`, so only local names count.
fn children<'a, 't>(
    parent: Node<'a, 't>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 't>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    element
        .attributes()
        .find(|attribute| attribute.name() == name)
        .map(|attribute| attribute.value())
}

fn count(element: Node<'_, '_>, name: &str) -> Option<usize> {
    let count = attribute(element, name)?.trim().parse::<u64>().ok()?;
    Some(count.min(u64::from(u32::MAX >> 1)) as usize)
}

fn value(data: Node<'_, '_>) -> String {
    let text: String =
        data.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect();
    match (attribute(data, "Type"), text.trim()) {
        (Some("Number"), number) => values::written_number(number),
        (Some("DateTime"), moment) => values::written_moment(moment),
        (Some("Boolean"), truth @ ("0" | "1")) => values::truth(truth == "1"),
        _ => text,
    }
}

fn malformed(error: &roxmltree::Error, source: &Chunk, skipped: usize) -> Error {
    let (text, place) = (&source.text[skipped..], error.pos());
    let is_cut = matches!(
        error,
        roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode
    );
    let line: usize = text.split_inclusive('\n').take(place.row as usize - 1).map(str::len).sum();
    let column: usize = text[line..].chars().take(place.col as usize - 1).map(char::len_utf8).sum();
    let at: Position =
        source.position_at(if is_cut { source.text.len() - 1 } else { skipped + line + column });
    let cause = error.to_string().replace(&format!(" at {place}"), "");
    let hint = match is_cut {
        true => "the file has been cut short: save or download it again",
        false => "mend that place, or open the file in a spreadsheet program and save it again",
    };
    let message = format!("this XML spreadsheet is not well-formed: {cause}");
    Error::Unreadable { formatter: "cells", message, hint: Some(hint.into()), at, related: None }
}

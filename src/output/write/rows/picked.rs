//! Some of the columns of flat rows, in an order of the caller's.

use super::values::Values;
use super::{Cell, Column, RowWriter};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, listed, near_miss};
use crate::types::ValueType;

pub(crate) struct Choice {
    pub columns: Vec<Column>,
    /// For each of all the columns, its place among the chosen ones.
    places: Vec<Option<usize>>,
}

impl Choice {
    /// The column with the input's name stays in front, unless `names` places it.
    pub fn new(all: &[Column], names: &[String], has_source: bool) -> Result<Self, Error> {
        let source =
            all.first().map(|first| &first.name).filter(|name| has_source && !names.contains(name));
        let mut choice = Self { columns: vec![], places: vec![None; all.len()] };
        for name in source.into_iter().chain(names) {
            let index = all
                .iter()
                .position(|column| column.name == *name)
                .ok_or_else(|| unknown(name, all))?;
            if choice.places[index].replace(choice.columns.len()).is_some() {
                return Err(usage(
                    format!("the column `{name}` is chosen twice"),
                    "name each column once".into(),
                ));
            }
            choice.columns.push(all[index].clone());
        }
        Ok(choice)
    }
}

fn unknown(name: &str, all: &[Column]) -> Error {
    let names = || all.iter().map(|column| &*column.name);
    let hint = match near_miss(name, names()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("they have {}", listed(names(), 30)),
    };
    usage(format!("the rows have no column `{name}`"), hint)
}

fn usage(message: String, hint: String) -> Error {
    Error::new(ErrorKind::Usage, Diagnostic::error("usage", message).with_hint(hint))
}

/// Holds each row back until it is whole, and hands the chosen cells on.
pub(crate) struct Picked<'a, W> {
    choice: &'a Choice,
    writer: W,
    row: Values,
}

impl<'a, W> Picked<'a, W> {
    pub fn new(choice: &'a Choice, writer: W) -> Self {
        Self { choice, writer, row: Values::default() }
    }
}

impl<W: RowWriter> RowWriter for Picked<'_, W> {
    fn cell(&mut self, index: usize, _: &Column, cell: Cell<'_>) {
        let Some(place) = self.choice.places[index] else { return };
        for item in cell.items() {
            self.row.add(
                place,
                item.unwrap_or(""),
                if item.is_some() { ValueType::Text } else { ValueType::Null },
            );
        }
    }

    fn end_row(&mut self) -> Result<(), Error> {
        let columns = &self.choice.columns;
        self.row.sort(|_| true);
        super::write_cells(
            &mut self.writer,
            columns.iter().enumerate(),
            Some(&self.row),
            columns.len(),
        );
        self.row.clear();
        self.writer.end_row()
    }

    fn idle(&mut self) -> Result<(), Error> {
        self.writer.idle()
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.writer.finish(warnings)
    }
}

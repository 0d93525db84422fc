//! Workbooks: xlsx, xls and ods.

use std::io::{self, BufReader, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, Xls, XlsError, XlsOptions, Xlsx, XlsxError};
use zip::ZipArchive;

use super::ods::{self, Part};
use super::options::CellsOptions;
use super::rows::{Rows, TableId};
use super::values;
use crate::{Chunk, Error, Limit, Limits, Position, Source, Warning};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

/// The lines that `cells` makes of a workbook. Their places name a [sheet](Position::sheet).
pub struct Workbook {
    rows: Rows,
    sheets: Vec<String>,
    names_sheets: bool,
    /// The sheet that is being read, and its row that is open, from 0.
    table: Option<TableId>,
    row: Option<u64>,
    /// About the first formula that has no stored result.
    warning: Option<Warning>,
}

impl Workbook {
    /// What a workbook's bytes may begin with. Other files begin so too.
    pub const SIGNATURES: [&[u8]; 2] = [ZIP, COMPOUND_FILE];

    /// Reads all sheets. `None` if the bytes are another kind of archive or document.
    pub fn read(
        bytes: &[u8],
        options: CellsOptions,
        limits: Limits,
    ) -> Result<Option<Self>, Error> {
        let mut book = Self {
            rows: Rows::new(limits),
            sheets: vec![],
            names_sheets: options.names_sheets,
            table: None,
            row: None,
            warning: None,
        };
        let allowed = book.rows.allow_for(bytes.len());
        // The libraries index by numbers from the file, which a damaged one can get past their checks.
        let read = catch_unwind(AssertUnwindSafe(|| match bytes.starts_with(ZIP) {
            true => book.read_archive(bytes, allowed),
            false => book.read_xls(bytes, allowed),
        }));
        if !read.unwrap_or_else(|_| Err(damaged("its parts do not fit together")))? {
            return Ok(None);
        }
        book.end_sheet()?;
        Ok(Some(book))
    }

    /// The name of each sheet.
    pub fn sheets(&self) -> &[String] {
        &self.sheets
    }

    fn read_archive(&mut self, bytes: &[u8], allowed: usize) -> Result<bool, Error> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let has = |archive: &ZipArchive<_>, name| archive.index_for_name(name).is_some();
        let is_ods = has(&archive, "content.xml");
        if !is_ods && !has(&archive, "[Content_Types].xml") && !has(&archive, "_rels/.rels") {
            return Ok(false);
        }
        // The sizes that an archive states may be untrue, so each part is unpacked and counted.
        let mut left = allowed as u64;
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let size = if part.size() > left {
                part.size()
            } else {
                io::copy(&mut part.take(left.saturating_add(1)), &mut io::sink())
                    .map_err(damaged)?
            };
            left = left
                .checked_sub(size)
                .ok_or(Error::Limit { limit: Limit::Unpacking, at: Position::START })?;
        }
        if !is_ods {
            return self.read_xlsx(bytes);
        }
        let content = BufReader::new(archive.by_name("content.xml").map_err(damaged)?);
        let mut next_row = 0_u64;
        let read = ods::read(content, |part| {
            let (cells, repeats) = match part {
                Part::Sheet(name) => {
                    next_row = 0;
                    return self.begin_sheet(name);
                }
                Part::Row(cells, repeats) => (cells, repeats as u64),
            };
            let rows = next_row..next_row.saturating_add(repeats);
            next_row = rows.end;
            for row in rows.take_while(|_| !cells.is_empty()) {
                for (first, text, count) in cells {
                    (*first..first.saturating_add(*count))
                        .try_for_each(|column| self.cell(row, column, text))?;
                }
            }
            Ok(())
        });
        read.map_err(|failure| match failure {
            ods::Failure::Stopped(error) => error,
            ods::Failure::Malformed(cause) => damaged(cause),
        })
    }

    fn read_xlsx(&mut self, bytes: &[u8]) -> Result<bool, Error> {
        let Some(mut book) = (match Xlsx::new(Cursor::new(bytes)) {
            Err(XlsxError::FileNotFound(_) | XlsxError::RelationshipNotFound) => None,
            _ if !is_excel(bytes) => None,
            book => Some(book.map_err(damaged)?),
        }) else {
            return Ok(false);
        };
        let counts_from_1904 = book.has_1904_epoch();
        for sheet in book
            .sheets_metadata()
            .to_vec()
            .into_iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        {
            let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
            self.begin_sheet(sheet.name)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                let ((row, column), value) = (cell.pos, Data::from(cell.value));
                if cell.formula.is_some() && value == Data::Empty && self.warning.is_none() {
                    self.warning = Some(Warning {
                        code: "no-stored-result",
                        message: "a formula in this row has no stored result, and is read as an empty cell".into(),
                        hint: Some("open the workbook in a spreadsheet program, which calculates it, and save it".into()),
                        at: self.at(row.into()),
                    });
                }
                self.cell(row.into(), column as usize, &text(value, counts_from_1904))?;
            }
        }
        Ok(true)
    }

    fn read_xls(&mut self, bytes: &[u8], allowed: usize) -> Result<bool, Error> {
        let mut options = XlsOptions::default();
        options.max_cells = allowed / 8;
        let mut book = match Xls::new_with_options(Cursor::new(bytes), options) {
            Ok(book) => book,
            Err(XlsError::Password) => return Err(locked()),
            Err(XlsError::CellLimitExceeded { .. }) => {
                return Err(Error::Limit { limit: Limit::Unpacking, at: Position::START });
            }
            // An xlsx with a password lies inside a file of the older kind.
            Err(_) if matches!(Xlsx::new(Cursor::new(bytes)), Err(XlsxError::Password)) => {
                return Err(locked());
            }
            Err(error) if error.to_string().contains("Workbook") => return Ok(false),
            Err(error) => return Err(damaged(error)),
        };
        let counts_from_1904 = book.has_1904_epoch();
        for sheet in book
            .sheets_metadata()
            .to_vec()
            .into_iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        {
            let range = book.worksheet_range(&sheet.name).map_err(damaged)?;
            self.begin_sheet(sheet.name)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                self.cell(
                    u64::from(top) + row as u64,
                    left as usize + column,
                    &text(value.clone(), counts_from_1904),
                )?;
            }
        }
        Ok(true)
    }

    fn at(&self, row: u64) -> Position {
        Position::in_sheet(self.sheets.len().saturating_sub(1), row.saturating_add(1))
    }

    fn begin_sheet(&mut self, name: String) -> Result<(), Error> {
        self.end_sheet()?;
        self.sheets.push(name.clone());
        self.table = Some(self.rows.begin_table());
        if self.names_sheets { self.rows.text_line(&name, None, self.at(0)) } else { Ok(()) }
    }

    fn end_sheet(&mut self) -> Result<(), Error> {
        if self.row.is_some() {
            self.rows.end_row(self.table)?;
        }
        let after = self.row.take().map_or(0, |row| row.saturating_add(1));
        if self.table.take().is_some() {
            self.rows.empty_line(self.at(after));
        }
        Ok(())
    }

    fn cell(&mut self, row: u64, column: usize, text: &str) -> Result<(), Error> {
        if text.is_empty() {
            return Ok(());
        } else if self.row.is_some_and(|open| (row, column) < (open, self.rows.next_column())) {
            let sheet = self.sheets.last().map_or("", String::as_str);
            return Err(damaged(format!(
                "the cells of the sheet `{sheet}` are out of order in row {}",
                row + 1
            )));
        }
        if self.row != Some(row) {
            if self.row.replace(row).is_some() {
                self.rows.end_row(self.table)?;
            }
            self.rows.begin_row(self.at(row));
        }
        self.rows.cell(column, text, None)
    }
}

impl Source for Workbook {
    fn read(&mut self, into: &mut Chunk) -> Result<bool, Error> {
        self.rows.give(into)
    }

    fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        into.extend(self.warning.take());
    }
}

/// Whether the names in an Office archive are those of an xlsx, and not of a docx or an xlsb.
fn is_excel(archive: &[u8]) -> bool {
    let is_workbook = |name: &str| {
        name.to_ascii_lowercase().contains("workbook")
            && name.to_ascii_lowercase().ends_with(".xml")
    };
    ZipArchive::new(Cursor::new(archive)).is_ok_and(|archive| {
        archive.file_names().any(|name| name.is_ok_and(|name| is_workbook(&name)))
    })
}

fn text(value: Data, counts_from_1904: bool) -> String {
    match value {
        Data::Empty => String::new(),
        Data::String(text) => text,
        Data::Int(whole) => whole.to_string(),
        Data::Float(number) => values::number(number),
        Data::Bool(truth) => values::truth(truth),
        Data::DateTime(days) if days.is_duration() => values::duration(days.as_f64()),
        Data::DateTime(days) => values::moment(days.as_f64(), counts_from_1904),
        Data::DateTimeIso(text) => values::written_moment(&text),
        Data::DurationIso(text) => values::written_duration(&text),
        Data::Error(error) => error.to_string(),
    }
}

fn unreadable(message: String, hint: &str) -> Error {
    Error::Unreadable {
        formatter: "cells",
        message,
        hint: Some(hint.into()),
        at: Position::START,
        related: None,
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    let hint =
        "get a whole copy of the file, or open it in a spreadsheet program and save it again";
    unreadable(format!("the workbook is damaged ({cause})"), hint)
}

fn locked() -> Error {
    unreadable(
        "the workbook has a password".into(),
        "open it in a spreadsheet program, and save a copy without one",
    )
}

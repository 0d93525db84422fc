//! Makes a workbook of frames. Its rows wait in temporary files until it is saved.

use std::io::{self, BufWriter, Seek, Write};

use rust_xlsxwriter::{Format, FormatAlign, Workbook, Worksheet, XlsxError};
use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::cell::{Content, Style, take};
use crate::output::write::binary::Package;

/// Of a sheet, with its header.
const MOST_ROWS: u32 = 1 << 20;
const LONGEST_NAME: usize = 31;
/// In characters. A column that is wider than this pushes the others off the screen.
const WIDEST: usize = 60;
/// The level of deflate, beyond which it takes much longer for little.
const COMPRESSION: u8 = 2;

pub(super) struct Book {
    workbook: Workbook,
    tables: Vec<Table>,
    /// In the order of the workbook's own.
    sheets: Vec<Sheet>,
    formats: Formats,
}

struct Table {
    name: String,
    headings: Vec<String>,
    /// The one that takes its next row.
    sheet: Option<usize>,
}

struct Sheet {
    table: usize,
    name: String,
    rows: u32,
    widths: Vec<usize>,
    /// That of each column's first cell. A cell takes it unless it has its own, which is slower.
    styles: Vec<Option<Style>>,
}

#[derive(Default)]
struct Formats(FxHashMap<Style, Format>);

impl Formats {
    fn get(&mut self, style: Style) -> &Format {
        self.0.entry(style).or_insert_with(|| {
            let format = Format::new().set_num_format(style.code()).set_align(FormatAlign::Top);
            if style == Style::Lines { format.set_text_wrap() } else { format }
        })
    }
}

impl Book {
    /// Each table comes with its name and headings.
    pub fn new(tables: impl Iterator<Item = (String, Vec<String>)>) -> Self {
        let tables = tables.map(|(name, headings)| Table { name, headings, sheet: None }).collect();
        Self { workbook: Workbook::new(), tables, sheets: Vec::new(), formats: Formats::default() }
    }

    fn add_rows(&mut self, mut frames: &[u8]) -> Result<(), XlsxError> {
        while !frames.is_empty() {
            let table = u32::from_le_bytes(take(&mut frames)) as usize;
            let index = match self.tables[table].sheet {
                Some(index) if self.sheets[index].rows < MOST_ROWS => index,
                _ => self.add_sheet(table)?,
            };
            let cells = self.workbook.worksheet_from_index(index)?;
            self.sheets[index].add_row(&mut frames, cells, &mut self.formats)?;
        }
        Ok(())
    }

    fn add_sheet(&mut self, table: usize) -> Result<usize, XlsxError> {
        let (name, headings) =
            (self.free_name(&self.tables[table].name), &self.tables[table].headings);
        let cells = self.workbook.add_worksheet_with_constant_memory()?;
        cells.set_name(&name)?.set_freeze_panes(1, 0)?;
        cells.write_row_with_format(0, 0, headings, &Format::new().set_bold())?;
        // A heading is bold, and has the filter's button beside it.
        let widths = headings.iter().map(|heading| heading.width() + 3).collect();
        self.sheets.push(Sheet {
            table,
            name,
            rows: 1,
            widths,
            styles: vec![None; headings.len()],
        });
        Ok(*self.tables[table].sheet.insert(self.sheets.len() - 1))
    }

    /// `entry`, then `entry (2)` and so on. Excel ignores letter case, and keeps `History` for itself.
    fn free_name(&self, wanted: &str) -> String {
        let numbered = |number: usize| {
            let suffix = if number == 1 { String::new() } else { format!(" ({number})") };
            let mut name = wanted.to_owned();
            while name.encode_utf16().count() + suffix.len() > LONGEST_NAME {
                name.pop();
            }
            name + &suffix
        };
        let taken = || self.sheets.iter().map(|sheet| &*sheet.name).chain(["History"]);
        let is_free =
            |name: &String| taken().all(|other| other.to_lowercase() != name.to_lowercase());
        (1..).map(numbered).find(is_free).expect("there is no end to the numbers")
    }

    fn save(&mut self, file: impl Write + Send) -> Result<(), XlsxError> {
        for table in 0..self.tables.len() {
            if self.tables[table].sheet.is_none() {
                self.add_sheet(table)?;
            }
        }
        for (sheet, cells) in self.sheets.iter().zip(self.workbook.worksheets_mut()) {
            cells.autofilter(0, 0, sheet.rows - 1, sheet.widths.len() as u16 - 1)?;
            for (column, width) in (0..).zip(&sheet.widths) {
                cells.set_column_width(column, (*width).min(WIDEST) as f64 * 1.1 + 1.0)?;
            }
        }
        let table_of = |name: String| {
            self.sheets.iter().find(|sheet| sheet.name == name).map(|sheet| sheet.table)
        };
        self.workbook.worksheets_mut().sort_by_key(|cells| table_of(cells.name()));
        self.workbook.set_zip_compression_level(COMPRESSION).save_to_writer(file)
    }
}

impl Sheet {
    fn add_row(
        &mut self,
        frames: &mut &[u8],
        cells: &mut Worksheet,
        formats: &mut Formats,
    ) -> Result<(), XlsxError> {
        let mut is_empty = true;
        for (column, (widest, usual)) in (0..).zip(self.widths.iter_mut().zip(&mut self.styles)) {
            let content = Content::take(frames);
            let (style, width) = match content {
                Content::Empty => continue,
                Content::Number(_, style, width) => (style, width.into()),
                Content::Text(text) => {
                    let style = if text.contains('\n') { Style::Lines } else { Style::Text };
                    let may_widen = text.len() > *widest && *widest < WIDEST;
                    (
                        style,
                        if may_widen { text.lines().map(str::width).max().unwrap_or(0) } else { 0 },
                    )
                }
            };
            is_empty = false;
            *widest = width.max(*widest);
            if usual.is_none() {
                cells.set_column_format(column, formats.get(*usual.insert(style)))?;
            }
            let own = (*usual != Some(style)).then(|| formats.get(style));
            match (content, own) {
                (Content::Text(text), _) if text.contains(is_escaped) && text.contains("_x") => {
                    // The library writes `_x0041` and ESC as `_x0041_x001B_`, which reads as `Ax001B_`.
                    // As separate runs of text they stay apart.
                    let plain = Format::new();
                    let runs = text.split_inclusive(is_escaped).flat_map(|run| {
                        let last = run.floor_char_boundary(run.len() - 1);
                        [&run[..last], &run[last..]]
                    });
                    let parts: Vec<_> =
                        runs.filter(|run| !run.is_empty()).map(|run| (&plain, run)).collect();
                    cells.write_rich_string(self.rows, column, &parts)
                }
                (Content::Text(text), None) => cells.write_string(self.rows, column, text),
                (Content::Text(text), Some(own)) => {
                    cells.write_string_with_format(self.rows, column, text, own)
                }
                (Content::Number(number, ..), None) => {
                    cells.write_number(self.rows, column, number)
                }
                (Content::Number(number, ..), Some(own)) => {
                    cells.write_number_with_format(self.rows, column, number, own)
                }
                (Content::Empty, _) => continue,
            }?;
        }
        if is_empty {
            // Or else a reader would not see such rows at the end.
            cells.write_blank(self.rows, 0, formats.get(Style::Text))?;
        }
        self.rows += 1;
        Ok(())
    }
}

/// Whether a workbook has it in the form `_x001B_`.
fn is_escaped(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0B'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

impl Package for Book {
    fn put(&mut self, frames: &[u8], _: &mut dyn Write) -> io::Result<()> {
        with_temporary_files(|| self.add_rows(frames))
    }

    fn finish(mut self: Box<Self>, file: &mut dyn Write) -> io::Result<()> {
        // The library wants a writer that can go to another thread, which the caller's need not.
        let mut saved = with_temporary_files(|| {
            let mut saved = BufWriter::new(tempfile::tempfile()?);
            self.save(&mut saved)?;
            Ok(saved.into_inner().map_err(io::IntoInnerError::into_error)?)
        })?;
        saved.rewind()?;
        io::copy(&mut io::BufReader::with_capacity(1 << 20, saved), file).map(drop)
    }
}

/// The library panics if it cannot write to a temporary file, as on a full disk. This makes that an
/// error like the others.
fn with_temporary_files<T>(work: impl FnOnce() -> Result<T, XlsxError>) -> io::Result<T> {
    let cause = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(XlsxError::IoError(cause))) => cause.kind().to_string(),
        Ok(Err(XlsxError::TempFileError(..))) => "none can be made".to_owned(),
        Ok(Err(other)) => return Err(io::Error::other(other)),
        Err(_) => "a write failed".to_owned(),
    };
    let folder = std::env::temp_dir();
    Err(io::Error::other(format!(
        "a workbook needs room for temporary files in {} ({cause}); TMPDIR names another folder",
        folder.display()
    )))
}

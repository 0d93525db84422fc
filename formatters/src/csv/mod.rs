//! `csv`: a line for each cell, and one after each row.

mod separator;

use crate::stream::{Format, Progress, Window};
use crate::xml_lines::open_line;
use crate::{Chunk, Error, Position, Warning};
use separator::Search;

pub(crate) struct Csv {
    state: State,
    /// One character. Empty while it is not known.
    separator: String,
    warning: Option<Warning>,
}

enum State {
    FirstLine,
    Searching(Search),
    Row,
    Cell,
    /// Between the quotes of a cell that was opened there, at the start of a line.
    Quoted(Position),
}

impl Csv {
    pub fn new(separator: Option<u8>) -> Self {
        let separator = separator.map(char::from).into_iter().collect();
        Self { state: State::FirstLine, separator, warning: None }
    }

    fn first_line(&mut self, input: &mut Window) -> Result<(), Error> {
        let mut after = input.rest().strip_prefix("sep=").unwrap_or_default().chars();
        if let (Some(named), Some('\n')) = (after.next().filter(|c| *c != '\n'), after.next()) {
            if self.separator.is_empty() {
                if named == '"' {
                    let hint = "name the separator with `FORMAT csv+comma` or the like";
                    return Err(unreadable("a quote cannot be the separator", hint, input, None));
                }
                self.separator.push(named);
            }
            input.next_line();
        }
        let is_known = !self.separator.is_empty();
        self.state = if is_known { State::Row } else { State::Searching(Search::default()) };
        Ok(())
    }

    fn cell(&mut self, input: &mut Window, into: &mut Chunk) -> Result<(), Error> {
        let from = input.position();
        if input.rest().starts_with('"') {
            input.offset += 1;
            open_line(into, input.position(), ':');
            return self.quoted_line(from, input, into);
        }
        open_line(into, from, ':');
        let rest = input.rest();
        let first_byte = self.separator.as_bytes()[0];
        let length = memchr::memchr2_iter(first_byte, b'\n', rest.as_bytes())
            .find(|end| self.separator.len() == 1 || self.ends_cell(&rest[*end..]))
            .unwrap_or(rest.len());
        into.text.push_str(&rest[..length]);
        input.offset += length;
        self.end_cell(input, into);
        Ok(())
    }

    /// Copies a quoted cell up to its closing quote or the end of the line.
    fn quoted_line(
        &mut self,
        opened: Position,
        input: &mut Window,
        into: &mut Chunk,
    ) -> Result<(), Error> {
        while let Some(length) = memchr::memchr2(b'"', b'\n', input.rest().as_bytes()) {
            let (text, after) = input.rest().split_at(length);
            into.text.push_str(text);
            if after.starts_with('\n') {
                input.offset += length + 1;
                break;
            } else if after.starts_with("\"\"") {
                into.text.push('"');
                input.offset += length + 2;
            } else {
                input.offset += length + 1;
                if !self.ends_cell(input.rest()) {
                    return Err(self.text_after_quote(opened, input));
                }
                self.end_cell(input, into);
                return Ok(());
            }
        }
        into.text.push('\n');
        self.state = State::Quoted(opened);
        Ok(())
    }

    fn ends_cell(&self, text: &str) -> bool {
        text.starts_with('\n') || text.starts_with(&self.separator)
    }

    /// Takes the separator or the line end.
    #[inline]
    fn end_cell(&mut self, input: &mut Window, into: &mut Chunk) {
        into.text.push('\n');
        if input.rest().starts_with('\n') {
            into.mark(input.position());
            into.text.push_str("-\n");
            input.offset += 1;
            self.state = State::Row;
        } else {
            input.offset += self.separator.len();
            self.state = State::Cell;
        }
    }

    #[cold]
    fn text_after_quote(&self, opened: Position, input: &mut Window) -> Error {
        let hint = format!(
            "a quote inside a quoted cell is written twice; if the separator is not {}, name it, \
             as in `FORMAT csv+semicolon`",
            separator::name(&self.separator)
        );
        let related = Some((opened, "the cell starts here".to_owned()));
        unreadable("there is text after the closing quote of a cell", &hint, input, related)
    }
}

impl Format for Csv {
    #[inline]
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        match &mut self.state {
            State::Quoted(opened) if input.ended && input.rest().is_empty() => {
                return Err(unclosed_quote(*opened));
            }
            _ if input.rest().is_empty() => return Ok(Progress::Starved),
            State::FirstLine => self.first_line(input)?,
            State::Searching(search) => {
                if !search.look_at(input.rest()) && !input.ended {
                    return Ok(Progress::Starved);
                }
                (self.separator, self.warning) = search.verdict(input.position());
                self.state = State::Row;
            }
            State::Row if input.rest().starts_with('\n') => input.offset += 1,
            State::Row | State::Cell => self.cell(input, into)?,
            &mut State::Quoted(opened) => {
                open_line(into, input.position(), '+');
                self.quoted_line(opened, input, into)?;
            }
        }
        Ok(Progress::Made)
    }

    fn take_warning(&mut self) -> Option<Warning> {
        self.warning.take()
    }
}

fn unreadable(
    message: &str,
    hint: &str,
    input: &mut Window,
    related: Option<(Position, String)>,
) -> Error {
    let (message, hint) = (message.to_owned(), Some(hint.to_owned()));
    Error::Unreadable { formatter: "csv", message, hint, at: input.position(), related }
}

fn unclosed_quote(at: Position) -> Error {
    Error::Unreadable {
        formatter: "csv",
        message: "the quote that opens this cell is never closed".to_owned(),
        hint: Some("add the closing quote, or see whether the file was cut short".to_owned()),
        at,
        related: None,
    }
}

//! `terminal`: replays each line as a screen would.
//!
//! Replaying naively is quadratic, since a few bytes can move far and erase all, again and again.
//! So a first look at the line finds the erasures, and the second writes only what they spare.

use crate::stream::{Format, Progress, Window, check};
use crate::{Chunk, Error, Limit, Position};

const ESCAPE: char = '\x1b';

pub(crate) struct Terminal {
    line_limit: usize,
    /// The screen's line. Kept only to save allocations.
    cells: Vec<char>,
}

impl Terminal {
    pub fn new(line_limit: usize) -> Self {
        Self { line_limit, cells: Vec::new() }
    }

    fn replay(&mut self, line: &str, at: Position) -> Result<(), Error> {
        let mut erasures = Erasures::of(line);
        self.cells.clear();
        for (time, (column, action)) in Actions::of(line).enumerate() {
            let Action::Write(character) = action else { continue };
            if !erasures.spare(time, column) {
                continue;
            }
            if let Some(cell) = self.cells.get_mut(column) {
                *cell = character;
            } else if character != ' ' {
                check(Limit::Line, column.saturating_add(1), self.line_limit, at)?;
                self.cells.resize(column, ' ');
                self.cells.push(character);
            }
        }
        Ok(())
    }
}

impl Format for Terminal {
    fn step(&mut self, input: &mut Window, into: &mut Chunk) -> Result<Progress, Error> {
        let Some((line, from)) = input.next_line() else { return Ok(Progress::Starved) };
        into.mark(from);
        // No early exit, so that it is vectorised. C1 controls start with 0xC2.
        let may_act = |byte| (byte < b' ' && byte != b'\t') | (byte == 0x7F) | (byte == 0xC2);
        if line.bytes().fold(false, |found, byte| found | may_act(byte)) {
            self.replay(line, from)?;
            let width = self.cells.iter().rposition(|cell| *cell != ' ').map_or(0, |last| last + 1);
            into.text.extend(&self.cells[..width]);
        } else {
            into.text.push_str(line.trim_end_matches(' '));
        }
        into.text.push('\n');
        Ok(Progress::Made)
    }
}

/// What changes the screen.
enum Action {
    Write(char),
    /// Erases from the cursor on.
    EraseRight,
    /// Erases up to and including the cursor.
    EraseLeft,
    EraseAll,
}

/// The actions of a line, each with the column of the cursor, counted from 0.
struct Actions<'a> {
    rest: std::str::Chars<'a>,
    column: usize,
}

impl<'a> Actions<'a> {
    fn of(line: &'a str) -> Self {
        Self { rest: line.chars(), column: 0 }
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.as_str();
        let (taken, rest) = text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()));
        self.rest = rest.chars();
        taken
    }

    fn take_if(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        self.rest.clone().next().filter(|c| wanted(*c)).and_then(|_| self.rest.next())
    }

    /// Reads what follows an ESC, by the grammar of ECMA-48.
    fn escape_sequence(&mut self) -> Option<Action> {
        let intermediates = self.take_while(|c| matches!(c, ' '..='/'));
        match self.take_if(|c| matches!(c, '0'..='~'))? {
            '[' if intermediates.is_empty() => self.control_sequence(),
            ']' | 'P' | 'X' | '^' | '_' if intermediates.is_empty() => {
                // The end of such a string is a control character or a sequence of its own.
                self.take_while(|c| !matches!(c, '\x07' | '\u{9c}' | ESCAPE));
                None
            }
            _ => None,
        }
    }

    fn control_sequence(&mut self) -> Option<Action> {
        let parameters = self.take_while(|c| matches!(c, ' '..='?'));
        let command = self.take_if(|c| matches!(c, '@'..='~'))?;
        if !parameters.bytes().all(|byte| byte.is_ascii_digit() || byte == b';') {
            return None;
        }
        let count = parameters.bytes().take_while(u8::is_ascii_digit).fold(0_usize, |n, digit| {
            n.saturating_mul(10).saturating_add(usize::from(digit - b'0'))
        });
        match (command, count) {
            ('K', 0) => return Some(Action::EraseRight),
            ('K', 1) => return Some(Action::EraseLeft),
            ('K', 2) => return Some(Action::EraseAll),
            ('C', _) => self.column = self.column.saturating_add(count.max(1)),
            ('D', _) => self.column = self.column.saturating_sub(count.max(1)),
            _ => {}
        }
        None
    }
}

impl Iterator for Actions<'_> {
    type Item = (usize, Action);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let column = self.column;
            match self.rest.next()? {
                '\r' => self.column = 0,
                '\x08' => self.column = column.saturating_sub(1),
                ESCAPE => {
                    if let Some(action) = self.escape_sequence() {
                        return Some((column, action));
                    }
                }
                control if control.is_control() && !matches!(control, '\t' | '\x0c') => {}
                character => {
                    self.column = column.saturating_add(1);
                    return Some((column, Action::Write(character)));
                }
            }
        }
    }
}

/// The erasures of a line that no later one covers, as time and column, the earliest last.
#[derive(Default)]
struct Erasures {
    left: Vec<(usize, usize)>,
    right: Vec<(usize, usize)>,
}

impl Erasures {
    fn of(line: &str) -> Self {
        let mut all = Self::default();
        if !line.contains('K') {
            return all;
        }
        for (time, (column, action)) in Actions::of(line).enumerate() {
            match action {
                Action::Write(_) => {}
                Action::EraseLeft => {
                    while all.left.pop_if(|earlier| earlier.1 <= column).is_some() {}
                    all.left.push((time, column));
                }
                Action::EraseRight => {
                    while all.right.pop_if(|earlier| earlier.1 >= column).is_some() {}
                    all.right.push((time, column));
                }
                Action::EraseAll => all.right = vec![(time, 0)],
            }
        }
        all.left.reverse();
        all.right.reverse();
        all
    }

    /// Whether what is written to `column` at `time` is never erased. Times must rise.
    fn spare(&mut self, time: usize, column: usize) -> bool {
        while self.left.pop_if(|erasure| erasure.0 < time).is_some() {}
        while self.right.pop_if(|erasure| erasure.0 < time).is_some() {}
        self.left.last().is_none_or(|widest| column > widest.1)
            && self.right.last().is_none_or(|widest| column < widest.1)
    }
}

//! `IGNORE`, as a source that filters another.

use jmatch_formatters::{Chunk, Source, Warning};

use super::evaluate::Prepared;
use super::matcher::{Backing, Matcher};
use super::reading::Stop;
use super::window::{TextWindow, line_length};
use crate::diagnostic::{Error, Role};
use crate::jmt::program::starts::BEFORE_KEY;
use crate::jmt::program::{Compiled, Program};
use crate::options::Options;

pub(super) struct Ignore<'a> {
    program: &'a Program,
    prepared: Prepared<'a>,
    /// For each byte, whether a line can be ignored that has it as its [key](crate::jmt::program::starts).
    keys: [bool; 256],
    matcher: Matcher<'a>,
    input: TextWindow<'a>,
    /// The start of the next line to look at.
    pos: usize,
}

impl<'a> Ignore<'a> {
    pub fn new(
        program: &'a Program,
        options: &Options,
        prepared: Prepared<'a>,
        input: TextWindow<'a>,
    ) -> Self {
        let matcher = Matcher::new(&program.code, options.limits);
        let is_key = prepared.pattern.starts_after(BEFORE_KEY);
        Self {
            keys: std::array::from_fn(|byte| is_key(byte as u8)),
            program,
            prepared,
            matcher,
            input,
            pos: 0,
        }
    }

    /// Passes on the lines that stay, up to one that cannot be decided without reading further.
    fn filter(&mut self, into: &mut Chunk) -> Result<(), Stop> {
        let mut kept_from = self.pos;
        while self.pos < self.input.end() {
            let Compiled { pattern, multi_line, .. } = &*self.prepared;
            let rest = self.input.rest(self.pos);
            let line = line_length(rest.as_bytes());
            let first = rest.as_bytes()[0];
            let key = rest
                .bytes()
                .find(|byte| !BEFORE_KEY.iter().any(|before| before == byte))
                .unwrap_or(b'\n');
            if key != b'\n' && !(self.keys[usize::from(key)] && pattern.can_start_with(first)) {
                self.pos += line + 1;
                continue;
            }
            let window = if *multi_line { rest } else { &rest[..line] };
            if *multi_line
                && !self.input.has_ended()
                && !pattern.is_decided_by(window, self.matcher.cache())
            {
                break;
            }
            match self
                .matcher
                .run(&self.prepared, window, Backing::Input(self.pos), &mut vec![])?
                .length()
            {
                Some(length) => {
                    if kept_from < self.pos {
                        self.input.copy(kept_from..self.pos, into);
                    }
                    self.pos += length + usize::from(!multi_line);
                    kept_from = self.pos;
                }
                None => self.pos += line + 1,
            }
        }
        if kept_from < self.pos {
            self.input.copy(kept_from..self.pos, into);
        }
        Ok(())
    }

    fn next(&mut self, into: &mut Chunk) -> Result<bool, Error> {
        let before = into.text.len();
        while into.text.len() == before && !self.input.has_ended() {
            self.input.release(self.pos);
            self.input.read_ahead_of(self.pos)?;
            self.filter(into).map_err(|stop| {
                let (tree, input) = (&self.program.tree, self.input.place_at(self.pos));
                match stop {
                    Stop::Fault(fault) => fault.into_error(tree, input),
                    Stop::Fatal(mut error) => {
                        error.main_mut().places =
                            vec![tree.place(Role::Template, self.prepared.expression.at), input];
                        error
                    }
                }
            })?;
        }
        Ok(into.text.len() > before)
    }
}

impl Source for Ignore<'_> {
    fn read(&mut self, into: &mut Chunk) -> Result<bool, jmatch_formatters::Error> {
        self.next(into).map_err(|error| jmatch_formatters::Error::Upstream(error.into()))
    }

    fn take_warnings(&mut self, into: &mut Vec<Warning>) {
        self.input.take_warnings(into);
    }
}

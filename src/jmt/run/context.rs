//! What every part of a run works on: the program, the text, and the means to match one against
//! the other. It knows nothing of readings, so an attempt has no effect but to read further.

use std::rc::Rc;

use jmatch_formatters::tag_lines;
use jmatch_regex::{Cache, Pattern};

use super::element::{Content, Extent, Scan};
use super::evaluate::{Evaluator, Prepared};
use super::matcher::{Backing, Matcher};
use super::plan::Plans;
use super::reading::{Capture, Fit, Scopes, State, Stop};
use super::row;
use super::shared_sink::SharedSink;
use super::window::TextWindow;
use crate::diagnostic::{Error, ErrorKind, Limits};
use crate::jmt::program::{Code, Match, Pc, Program, Subject, Table};
use crate::jmt::table::{Bars, Cutter, Layout, is_rule};
use crate::options::Options;

pub(crate) struct Context<'a> {
    program: &'a Program,
    options: &'a Options,
    input: TextWindow<'a>,
    matcher: Matcher<'a>,
    cutter: Cutter,
    scan: Scan,
    plans: Rc<Plans<'a>>,
    sink: SharedSink<'a>,
    /// A run without a sink only looks ahead for another, and so writes no debug lines either.
    is_silent: bool,
    /// Where [`Self::fits`] puts what nobody wants.
    unwanted: Vec<Capture<'a>>,
    ticks: u32,
}

impl<'a> Context<'a> {
    pub fn new(
        program: &'a Program,
        options: &'a Options,
        input: TextWindow<'a>,
        sink: SharedSink<'a>,
    ) -> Self {
        Self {
            program,
            options,
            input,
            matcher: Matcher::new(&program.code, options.limits),
            cutter: Cutter::default(),
            scan: Scan::default(),
            plans: Rc::new(Plans::new(&program.code)),
            is_silent: !sink.is_open(),
            sink,
            unwanted: vec![],
            ticks: 0,
        }
    }

    /// One for a second run of the same program, without output, on `input`.
    pub fn silent_copy(&self, input: TextWindow<'a>) -> Self {
        let mut copy = Self::new(self.program, self.options, input, SharedSink::default());
        copy.evaluator().adopt_slots(self.matcher.evaluator_ref());
        copy
    }

    /// Goes on with another text. No reading may be left in the old one.
    pub fn load(&mut self, input: TextWindow<'a>) {
        self.input = input;
        self.scan = Scan::default();
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn code(&self) -> &'a Code {
        &self.program.code
    }

    pub fn options(&self) -> &'a Options {
        self.options
    }

    pub fn limits(&self) -> &'a Limits {
        &self.options.limits
    }

    pub fn plans(&self) -> Rc<Plans<'a>> {
        self.plans.clone()
    }

    pub fn input(&self) -> &TextWindow<'a> {
        &self.input
    }

    pub fn input_mut(&mut self) -> &mut TextWindow<'a> {
        &mut self.input
    }

    pub fn evaluator(&mut self) -> &mut Evaluator<'a> {
        self.matcher.evaluator()
    }

    /// For those who match on the text while they hold it.
    pub fn parts(&mut self) -> (&TextWindow<'a>, &mut Matcher<'a>, &mut Scan) {
        (&self.input, &mut self.matcher, &mut self.scan)
    }

    /// Lets the sink pass on what it holds, as the next read may take long.
    pub fn flush(&self) -> Result<(), Error> {
        self.sink.send(|sink| sink.idle())
    }

    /// Reads further on behalf of a command that looks ahead from `pos`.
    fn read_ahead_of(&mut self, pos: usize) -> Result<(), Error> {
        self.flush()?;
        self.input.read_ahead_of(pos)
    }

    pub fn debug(&self, line: impl FnOnce() -> String) {
        if let Some(sink) = &self.options.debug
            && !self.is_silent
        {
            sink(&line());
        }
    }

    /// Counts a piece of work, and now and then asks whether the caller wants the run to stop.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Error> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(1 << 12) { self.options.check_interrupt() } else { Ok(()) }
    }

    /// The error of a command that only the last reading has come to.
    #[cold]
    pub fn fatal(&self, stop: Stop, pc: Pc, pos: usize) -> Error {
        match stop {
            Stop::Fatal(error) => self.placed(error, pc, pos),
            Stop::Fault(fault) => fault.into_error(&self.program.tree, self.input.place_at(pos)),
        }
    }

    #[cold]
    pub fn placed(&self, error: Error, pc: Pc, pos: usize) -> Error {
        placed(error, self.program, pc, &self.input, pos)
    }

    /// Whether the command would match at `pos`.
    #[inline]
    pub fn fits(&mut self, command: &'a Match, pos: usize, state: &State) -> Result<Fit, Stop> {
        let mut unwanted = std::mem::take(&mut self.unwanted);
        let fit = self.attempt(command, pos, state, &mut unwanted);
        self.unwanted = unwanted;
        fit
    }

    /// Tries a matching command at `pos`. On success `captures` holds the targets' values, and the
    /// length is how much of the input, or of the variable, the `MATCH` form consumes.
    #[inline]
    pub fn attempt(
        &mut self,
        command: &'a Match,
        pos: usize,
        state: &State,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        captures.clear();
        let (Some(compiled), Some(expression)) = (command.bare_line_pattern(), &command.expression)
        else {
            return self.attempt_prepared(command, pos, state, captures);
        };
        // Most attempts are of this kind and fail, so they set up nothing first.
        let is_at_end = state.scopes.sees_end(&self.input, pos);
        let (line, takes_lf) = (
            if is_at_end { "" } else { self.input.line(pos) },
            matches!(command.subject, Subject::Line),
        );
        let Some(length) =
            self.matcher.find_in(&compiled.pattern, self.input.rest(pos), line.len())?
        else {
            return Ok(Fit::No);
        };
        if takes_lf && is_at_end {
            return Ok(Fit::No);
        }
        let values = self.matcher.collect(expression, &[], line, Backing::Input(pos), captures)?;
        Ok(Fit::Yes(length + usize::from(takes_lf)).and(values))
    }

    fn attempt_prepared(
        &mut self,
        command: &'a Match,
        pos: usize,
        state: &State,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let State { variables, scopes, .. } = state;
        let is_at_end = scopes.sees_end(&self.input, pos);
        let evaluator = self.matcher.evaluator();
        if let Subject::Row(row) = &command.subject {
            // An error in building any piece comes before all matching.
            for piece in
                row.cells.iter().filter(|piece| piece.fixed.is_none() || piece.builds_names)
            {
                evaluator.prepare(piece, variables)?;
            }
            if is_at_end {
                return Ok(Fit::No);
            }
            return row::attempt(
                row,
                (&self.input, pos),
                state,
                (&mut self.matcher, &mut self.cutter),
                captures,
            );
        }
        let mut prepare = |expression: &'a Option<_>| {
            expression.as_ref().map(|e| evaluator.prepare(e, variables)).transpose()
        };
        let (tag, main) = (prepare(&command.tag)?, prepare(&command.expression)?);
        match (&command.subject, &main) {
            (Subject::Text(variable), Some(main)) => {
                let (_, value) = evaluator.read(variable, variables)?;
                self.matcher.run(main, &value.text(), Backing::Value(&value), captures)
            }
            (Subject::Start | Subject::Any, Some(main)) => {
                self.on_input(main, pos, scopes, captures)
            }
            (Subject::EndTag, _) => {
                let line = self.input.line(pos);
                let name = line.strip_prefix("</").and_then(|rest| rest.strip_suffix('>'));
                Ok(if is_at_end && name == scopes.element_name() {
                    Fit::Yes(line.len() + 1)
                } else {
                    Fit::No
                })
            }
            _ if is_at_end => Ok(Fit::No),
            (Subject::Line, Some(main)) => Ok(self
                .on_input(main, pos, scopes, captures)?
                .map(|length| length + usize::from(!main.multi_line))),
            (Subject::Heading(table), _) => {
                Ok(self.heading(table, pos)?.map_or(Fit::No, |(_, length)| Fit::Yes(length)))
            }
            _ => self.on_tag(command, tag.as_ref(), main.as_ref(), pos, captures),
        }
    }

    /// [`heading_at`], after reading the line below, which may be a rule.
    pub fn heading(&mut self, table: &Table, pos: usize) -> Result<Option<(Layout, usize)>, Error> {
        let (heading, end) = (heading_at(&self.input, table, pos), self.input.line_end(pos) + 1);
        if heading.is_none() || self.input.bars() != Bars::Drawn || end < self.input.end() {
            return Ok(heading);
        }
        self.read_ahead_of(end)?;
        Ok(heading_at(&self.input, table, pos))
    }

    #[inline]
    fn on_input(
        &mut self,
        prepared: &Prepared<'a>,
        pos: usize,
        scopes: &Scopes,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let end = match prepared.multi_line {
            true => self.deciding_end(prepared, pos, scopes)?,
            false if scopes.is_at_end_tag(&self.input, pos) => pos,
            false => self.input.line_end(pos),
        };
        self.matcher.run(prepared, self.input.text(pos..end), Backing::Input(pos), captures)
    }

    /// [`deciding_end`], for which it reads as far as it must.
    fn deciding_end(
        &mut self,
        prepared: &Prepared<'a>,
        pos: usize,
        scopes: &Scopes,
    ) -> Result<usize, Error> {
        loop {
            match deciding_end(&self.input, &prepared.pattern, self.matcher.cache(), pos, scopes) {
                Some(end) => return Ok(end),
                None => self.read_ahead_of(pos)?,
            }
        }
    }

    fn on_tag(
        &mut self,
        command: &Match,
        tag: Option<&Prepared<'a>>,
        main: Option<&Prepared<'a>>,
        pos: usize,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let line = self.input.line(pos);
        let Some(name) = tag_lines::start_tag_name(line) else { return Ok(Fit::No) };
        let (window, start) = if command.tag_is_line { (line, pos) } else { (name, pos + 1) };
        let tag_fit = match tag {
            Some(_)
                if command.tag_is_name && name == &command.prefix[1..]
                    || is_selected(&self.input, command, line) =>
            {
                Fit::Yes(0)
            }
            Some(tag) => self.matcher.run(tag, window, Backing::Input(start), captures)?,
            None => Fit::Yes(0),
        };
        let fit = match (&command.subject, main) {
            _ if tag_fit == Fit::No => return Ok(Fit::No),
            (Subject::Attribute(name), Some(main)) => {
                let range = tag_lines::attribute(line, name).unwrap_or_default();
                let value = tag_lines::decoded(&line[range.clone()]);
                let is_copy = matches!(value, std::borrow::Cow::Owned(_));
                let backing =
                    if is_copy { Backing::None } else { Backing::Input(pos + range.start) };
                self.matcher.run(main, &value, backing, captures)?.map(|_| 0)
            }
            (Subject::Element, _) => self.on_element(main, pos, captures)?,
            _ => Fit::Yes(line.len() + 1),
        };
        Ok(fit.and(tag_fit))
    }

    fn on_element(
        &mut self,
        text: Option<&Prepared<'a>>,
        pos: usize,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let end = loop {
            match self.scan.extent(&self.input, pos) {
                Extent::Whole(end) => break end,
                Extent::Unfinished if !self.input.has_ended() => {
                    self.read_ahead_of(self.input.end())?
                }
                Extent::Unfinished | Extent::Broken(_) => return Ok(Fit::No),
            }
        };
        let Some(text) = text else { return Ok(Fit::Yes(end - pos)) };
        let fit = match self.scan.content(&self.input) {
            Content::InInput(range) => {
                let backing = Backing::Input(range.start);
                self.matcher.run(text, self.input.text(range), backing, captures)?
            }
            Content::Joined(joined) => self.matcher.run(text, &joined, Backing::None, captures)?,
        };
        Ok(fit.map(|_| end - pos))
    }
}

/// Gives a limit that has no place yet those of the command and of the input.
#[cold]
pub(super) fn placed(
    mut error: Error,
    program: &Program,
    pc: Pc,
    input: &TextWindow<'_>,
    pos: usize,
) -> Error {
    if error.kind() == ErrorKind::Limit && error.place().is_none() {
        let input = input.place_at(pos).labelled("the run had come this far");
        error.main_mut().places = vec![program.place(pc), input];
    }
    error
}

/// If the table's heading line is at `pos`: its layout, and its length with that of its rule.
pub(super) fn heading_at(
    input: &TextWindow<'_>,
    table: &Table,
    pos: usize,
) -> Option<(Layout, usize)> {
    let mut layout = table.headings.fit(input.row(pos), input.bars())?;
    let mut end = input.line_end(pos) + 1;
    if input.bars() == Bars::Drawn && is_rule(input.line(end)) {
        layout.use_rule(input.line(end));
        end = input.line_end(end) + 1;
    }
    Some((layout, end - pos))
}

/// The end of a window on which a multi-line pattern does what it would on all that is left. `None`
/// if more has to be read for that.
pub(super) fn deciding_end(
    input: &TextWindow<'_>,
    pattern: &Pattern,
    cache: &mut Cache,
    pos: usize,
    scopes: &Scopes,
) -> Option<usize> {
    // Looking for the element's end takes time, so that window starts small and doubles.
    let mut length = if scopes.is_in_element() { 64 } else { usize::MAX };
    loop {
        let is_short = input.end() - pos > length;
        let end = if is_short { input.line_end(pos + length) + 1 } else { input.end() };
        let element_end = scopes.clone().count_tags(input, pos, end);
        if element_end < end || input.has_ended() && !is_short {
            return Some(element_end);
        } else if end > pos && pattern.is_decided_by(input.text(pos..end), cache) {
            return Some(end);
        } else if !is_short {
            return None;
        }
        length = 2 * (end - pos);
    }
}

/// Whether the command's tag is a selector that counts in this pass, and fits the start tag.
#[inline]
pub(super) fn is_selected(input: &TextWindow<'_>, command: &Match, line: &str) -> bool {
    command.selector.as_ref().is_some_and(|selector| {
        input.provenance().formatter.is_some_and(|formatter| formatter.has_selectors())
            && selector.fits(line)
    })
}

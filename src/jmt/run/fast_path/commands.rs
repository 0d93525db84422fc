//! Runs the commands that match or set, on spans. It is to the fast path what `Context` and `Step` are
//! to the search, but it assigns as it goes: whoever calls it undoes that after a failure.

use std::borrow::Cow;
use std::rc::Rc;

use jmatch_formatters::tag_lines;
use jmatch_regex::Pattern;

use super::halt::{Halt, search_if};
use super::instructions::{Form, Test};
use super::pending::{Event, Pending};
use super::span::Span;
use super::values::Values;
use crate::jmt::program::{
    Compiled, Destination, Expression, Match, Pc, Piece, Row, Set, Slot, Subject, Target, Text,
    Variable,
};
use crate::jmt::run::context::{deciding_end, heading_at, is_selected};
use crate::jmt::run::element::{Content, Extent, Scan};
use crate::jmt::run::matcher::{Converted, Matcher};
use crate::jmt::run::reading::Scopes;
use crate::jmt::run::row;
use crate::jmt::run::window::TextWindow;
use crate::jmt::syntax::tree::Mode;
use crate::jmt::table::{Cutter, unescaped};
use crate::output::names::is_name;
use crate::types::{Refusal, ValueType};

const MOST_ARGUMENTS: usize = 16;

/// For each instruction's tag and other expression, the pattern that it was last built to.
pub(super) type BuiltPatterns = Vec<Option<Built>>;

#[derive(Clone)]
pub(super) struct Built {
    compiled: Rc<Compiled>,
    /// The variables that it was built of, with their texts, unless more than those went into it.
    variables: Option<Vec<(Slot, String)>>,
}

/// A place in the input. Offsets count from the start of the window.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub at: usize,
    /// Where the line ends, as the commands see it.
    pub line_end: usize,
    /// At the end tag of a `WITHIN`.
    pub sees_end: bool,
    /// The next eight bytes, filled up with LFs.
    pub word: u64,
}

pub(super) struct Commands<'s, 'a> {
    pub input: &'s TextWindow<'a>,
    pub text: &'s str,
    pub place: Place,
    pub values: Values,
    pub pending: Pending<'s, 'a>,
    /// A type has found a value impossible.
    pub met_impossible: bool,
    matcher: &'s mut Matcher<'a>,
    scan: &'s mut Scan,
    built: &'s mut BuiltPatterns,
    cutter: &'s mut Cutter,
    cells: Vec<Span>,
    /// Of the command that is being tried, for each target whose name is built.
    names: Vec<Span>,
    scratch: String,
}

/// An expression whose build tags have been evaluated.
struct Ready<'a> {
    expression: &'a Expression,
    built: Option<Rc<Compiled>>,
    /// Where its names start in [`Commands::names`].
    names: usize,
}

impl Ready<'_> {
    #[inline(always)]
    fn compiled(&self) -> &Compiled {
        self.expression.fixed.as_ref().or(self.built.as_deref()).expect("it has been prepared")
    }
}

/// How the values of a command are written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    /// As one [`Event::Leaves`].
    Leaves,
    Single,
}

impl<'s, 'a> Commands<'s, 'a> {
    pub fn new(
        (input, matcher, scan): (&'s TextWindow<'a>, &'s mut Matcher<'a>, &'s mut Scan),
        values: Values,
        built: &'s mut BuiltPatterns,
        cutter: &'s mut Cutter,
    ) -> Self {
        let (place, pending, cells, names, scratch) = Default::default();
        let text = &input.chunk().text;
        Self {
            input,
            text,
            place,
            values,
            pending,
            met_impossible: false,
            matcher,
            scan,
            built,
            cutter,
            cells,
            names,
            scratch,
        }
    }

    #[inline(always)]
    pub fn pos(&self) -> usize {
        self.input.start() + self.place.at
    }

    #[inline(always)]
    pub fn text_of(&self, piece: Span) -> &str {
        piece.text(self.values.texts(self.text))
    }

    /// Tries the command at `pc` in its `MATCH` form, and gives how much input that consumes. The event for
    /// its leaves is left to the caller, who has also checked [`Test::start`].
    #[inline(always)]
    pub fn test(
        &mut self,
        test: &Test<'a>,
        pc: Pc,
        scopes: &Scopes,
    ) -> Result<Option<usize>, Halt> {
        let Place { at, line_end, sees_end, .. } = self.place;
        let output = if test.leaves.is_some() { Output::Leaves } else { Output::Single };
        let length = match test.form {
            Form::Line { pattern, targets, lf } => {
                let Some(length) =
                    self.matcher.find_in(pattern, &self.text[at..], line_end - at)?
                else {
                    return Ok(None);
                };
                if sees_end && lf > 0
                    || !self.assign_all(targets, 0, Span::in_input(at, line_end), output)?
                {
                    return Ok(None);
                }
                length + lf
            }
            Form::Rest { skipped, target } => {
                let rest = Span::in_input(at + skipped, line_end);
                if sees_end
                    || !target.map_or(Ok(true), |target| self.assign(target, 0, rest, output))?
                {
                    return Ok(None);
                }
                line_end - at + 1
            }
            Form::Tag(start) => {
                let (rest, checked) = (&self.text.as_bytes()[at..], start.len() <= 8);
                let rest = rest
                    .get(start.len()..)
                    .filter(|_| !sees_end && (checked || rest.starts_with(start)));
                return Ok(
                    matches!(rest, Some([b' ' | b'>' | b'\n', ..])).then_some(line_end - at + 1)
                );
            }
            Form::TagLike(_) | Form::Attribute(..) if sees_end => return Ok(None),
            Form::TagLike(_) | Form::Attribute(..) => {
                let length = line_end - at;
                let short = (length < 8)
                    .then(|| self.place.word & ((1 << (8 * length)) - 1) | (length as u64) << 56);
                let fits = match (test.last.get(), short) {
                    (Some((last, fits)), Some(tag)) if last == tag => fits,
                    _ => self.test_tag(test, short, output)?,
                };
                return Ok(fits.then_some(if let Form::TagLike(_) = test.form {
                    length + 1
                } else {
                    0
                }));
            }
            Form::Other => {
                let Some(length) = self.test_any(test.command, pc, scopes, output)? else {
                    return Ok(None);
                };
                length
            }
        };
        Ok(Some(length))
    }

    /// For the forms that have [`Test::last`]. `short` is the line as a number, if it is short enough.
    #[inline(never)]
    fn test_tag(
        &mut self,
        test: &Test<'a>,
        short: Option<u64>,
        output: Output,
    ) -> Result<bool, Halt> {
        let (Place { at, line_end, .. }, before) =
            (self.place, (self.pending.mark(), self.values.mark()));
        let line = &self.text[at..line_end];
        let fits = match (test.form, tag_lines::start_tag_name(line)) {
            (Form::TagLike(pattern), Some(name)) => {
                self.matcher.find_in(pattern, &self.text[at + 1..], name.len())?.is_some()
            }
            (Form::Attribute(name, expression), Some(_)) => self
                .on_attribute(name, &Ready { expression, built: None, names: 0 }, output)?
                .is_some(),
            _ => false,
        };
        let is_pure = fits
            && before == (self.pending.mark(), self.values.mark())
            && test.command.targets().all(|target| target.typing.is_none());
        if is_pure || matches!(test.form, Form::TagLike(_)) {
            test.last.set(short.map(|tag| (tag, fits)));
        }
        Ok(fits)
    }

    fn on_attribute(
        &mut self,
        name: &str,
        ready: &Ready<'a>,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        let Place { at, line_end, .. } = self.place;
        let line = &self.text[at..line_end];
        let range = tag_lines::attribute(line, name).unwrap_or_default();
        let value = match tag_lines::decoded(&line[range.clone()]) {
            Cow::Borrowed(_) => Span::in_input(at, line_end).part(range),
            Cow::Owned(text) => self.values.make(&text)?,
        };
        Ok(self.run(ready, value, output)?.map(|_| 0))
    }

    #[inline(never)]
    fn test_any(
        &mut self,
        command: &'a Match,
        pc: Pc,
        scopes: &Scopes,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        let Place { at, line_end, sees_end, .. } = self.place;
        self.names.clear();
        let tag = command.tag.as_ref().map(|tag| self.prepare(tag, 2 * pc)).transpose()?;
        let main =
            command.expression.as_ref().map(|main| self.prepare(main, 2 * pc + 1)).transpose()?;
        match (&command.subject, &main) {
            (Subject::Text(variable), Some(main)) => {
                let slot = self.slot(variable)?;
                let value = self.values.get(slot)?;
                let Some(length) = self.find(main, value)? else { return Ok(None) };
                if command.mode == Mode::Match {
                    self.values.set(slot, value.part(length..value.len()))?;
                }
                Ok(self.assign_found(main, value, output)?.then_some(0))
            }
            (Subject::Start, Some(main)) => self.on_input(main, scopes, output),
            (Subject::Any, Some(main)) => {
                // It matches each shorter stretch too, which makes several ways.
                let length = self.on_input(main, scopes, output)?;
                search_if(command.mode == Mode::Match && length > Some(0)).map(|()| length)
            }
            (Subject::EndTag, _) => {
                let line = self.input.line(self.pos());
                let name = line.strip_prefix("</").and_then(|rest| rest.strip_suffix('>'));
                Ok((sees_end && name == scopes.element_name()).then_some(line.len() + 1))
            }
            (Subject::Row(row), _) => self.on_row(row, scopes, output),
            _ if sees_end => Ok(None),
            (Subject::Line, Some(main)) => {
                let lf = usize::from(!main.compiled().multi_line);
                Ok(self.on_input(main, scopes, output)?.map(|length| length + lf))
            }
            (Subject::Heading(table), _) => {
                // A rule may follow.
                search_if(line_end + 1 == self.text.len())?;
                Ok(heading_at(self.input, table, self.pos()).map(|(_, length)| length))
            }
            _ => {
                let line = &self.text[at..line_end];
                let Some(name) = tag_lines::start_tag_name(line) else { return Ok(None) };
                let is_named = command.tag_is_name && name == &command.prefix[1..]
                    || is_selected(self.input, command, line);
                let window = if command.tag_is_line {
                    Span::in_input(at, line_end)
                } else {
                    Span::in_input(at + 1, at + 1 + name.len())
                };
                if let Some(tag) = tag.filter(|_| !is_named)
                    && self.run(&tag, window, output)?.is_none()
                {
                    return Ok(None);
                }
                match (&command.subject, &main) {
                    (Subject::Attribute(name), Some(main)) => self.on_attribute(name, main, output),
                    (Subject::Element, _) => self.on_element(main.as_ref(), output),
                    _ => Ok(Some(line.len() + 1)),
                }
            }
        }
    }

    #[inline]
    fn on_input(
        &mut self,
        ready: &Ready<'a>,
        scopes: &Scopes,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        let (Place { at, line_end, .. }, compiled) = (self.place, ready.compiled());
        if !compiled.multi_line {
            return self.run(ready, Span::in_input(at, line_end), output);
        } else if scopes.is_in_element() || self.input.has_ended() {
            let pos = self.pos();
            let end =
                deciding_end(self.input, &compiled.pattern, self.matcher.cache(), pos, scopes);
            return self.run(
                ready,
                Span::in_input(at, end.ok_or(Halt::Search)? - self.input.start()),
                output,
            );
        }
        let window = &self.text[at..];
        let found = compiled.pattern.run_if_decided(window, self.matcher.cache());
        let Some(length) = found.map_err(|why| self.matcher.undecided(why))?.ok_or(Halt::Search)?
        else {
            return Ok(None);
        };
        let fits = self.matcher.misfit_width(compiled, window)?.is_none();
        Ok((fits
            && self.assign_all(
                &ready.expression.targets,
                ready.names,
                Span::in_input(at, self.text.len()),
                output,
            )?)
        .then_some(length))
    }

    fn on_element(
        &mut self,
        text: Option<&Ready<'a>>,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        let (pos, start) = (self.pos(), self.input.start());
        let end = match self.scan.extent(self.input, pos) {
            Extent::Whole(end) => end,
            Extent::Unfinished if !self.input.has_ended() => return Err(Halt::Search),
            Extent::Unfinished | Extent::Broken(_) => return Ok(None),
        };
        let Some(text) = text else { return Ok(Some(end - pos)) };
        let content = match self.scan.content(self.input) {
            Content::InInput(range) => Span::in_input(range.start - start, range.end - start),
            Content::Joined(joined) => self.values.make(&joined)?,
        };
        Ok(self.run(text, content, output)?.map(|_| end - pos))
    }

    fn on_row(
        &mut self,
        row: &'a Row,
        scopes: &Scopes,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        search_if(row.cells.iter().any(|piece| piece.fixed.is_none() || piece.builds_names))?;
        if self.place.sees_end {
            return Ok(None);
        }
        let line = self.input.row(self.pos());
        let Self { cutter, cells, values, .. } = self;
        let Ok(cut) = row::cut(cutter, row, line, self.input, scopes) else { return Ok(None) };
        let whole = Span::in_input(self.place.at - line.start, self.place.line_end);
        cells.clear();
        for cell in cut.ranges {
            cells.push(
                match cut
                    .has_escapes
                    .then(|| unescaped(&line.text[cell.clone()], self.input.bars()))
                {
                    Some(Cow::Owned(text)) => values.make(&text)?,
                    _ => whole.part(cell.clone()),
                },
            );
        }
        for (index, expression) in row.cells.iter().enumerate().take(self.cells.len()) {
            if self
                .run(&Ready { expression, built: None, names: 0 }, self.cells[index], output)?
                .is_none()
            {
                return Ok(None);
            }
        }
        Ok(Some(line.rest().len() + 1))
    }

    /// Returns whether the value matches.
    #[inline(never)]
    pub fn set(&mut self, set: &'a Set, pc: Pc) -> Result<bool, Halt> {
        self.names.clear();
        let (ready, value) = (self.prepare(&set.expression, 2 * pc)?, self.build(&set.value)?);
        if !set.always_matches {
            return Ok(self.run(&ready, value, Output::Single)?.is_some());
        }
        // Of tags that are all free, the last takes everything.
        for (index, target) in set.expression.targets.iter().enumerate() {
            let is_last = set.expression.spans.last() == Some(&target.at);
            self.assign(target, index, if is_last { value } else { Span::EMPTY }, Output::Single)?;
        }
        Ok(true)
    }

    /// Whether the line begins with what `pattern` matches.
    pub fn begins_with(&mut self, pattern: &Pattern) -> Result<bool, Halt> {
        Ok(self.matcher.find(pattern, self.input.line(self.pos()))?.is_some())
    }

    #[inline(always)]
    fn prepare(&mut self, expression: &'a Expression, key: usize) -> Result<Ready<'a>, Halt> {
        let built =
            if expression.fixed.is_some() { None } else { Some(self.compile(expression, key)?) };
        let names = self.names.len();
        if expression.builds_names {
            for target in &expression.targets {
                let name = target
                    .destination
                    .built_name()
                    .map_or(Ok(Span::EMPTY), |name| self.name(name))?;
                self.names.push(name);
            }
        }
        Ok(Ready { expression, built, names })
    }

    /// Built patterns mostly come out as they did last time.
    #[inline]
    fn compile(&mut self, expression: &Expression, key: usize) -> Result<Rc<Compiled>, Halt> {
        if let Some(Some(Built { compiled, variables: Some(variables) })) = self.built.get(key) {
            let mut is_same = true;
            for (slot, last) in variables {
                let now = self.values.get(*slot)?;
                is_same &= now.len() == last.len()
                    && (now.is_empty() || now.text(self.values.texts(self.text)) == last);
            }
            if is_same {
                return Ok(compiled.clone());
            }
        }
        self.compile_anew(expression, key)
    }

    #[inline(never)]
    fn compile_anew(&mut self, expression: &Expression, key: usize) -> Result<Rc<Compiled>, Halt> {
        let (mut texts, mut variables) = (Vec::new(), Some(Vec::new()));
        for text in &expression.built {
            let built = self.build(text)?;
            texts.push(self.text_of(built).to_owned());
            for piece in &text.0 {
                match (piece, &mut variables) {
                    (Piece::Literal(_), _) => {}
                    (Piece::Variable(Variable { slot: Some(slot), .. }), Some(variables)) => {
                        let value = self.values.get(*slot)?;
                        variables.push((*slot, self.text_of(value).to_owned()));
                    }
                    _ => variables = None,
                }
            }
        }
        let compiled = self.matcher.evaluator().compile_texts(expression, texts)?;
        if self.built.len() <= key {
            self.built.resize(key + 1, None);
        }
        self.built[key] = Some(Built { compiled: compiled.clone(), variables });
        Ok(compiled)
    }

    #[inline(always)]
    pub fn build(&mut self, text: &Text) -> Result<Span, Halt> {
        match &text.0[..] {
            [] => Ok(Span::EMPTY),
            [Piece::Variable(Variable { slot: Some(slot), .. })] => self.values.get(*slot),
            pieces => self.build_pieces(pieces),
        }
    }

    #[inline(never)]
    fn build_pieces(&mut self, pieces: &[Piece]) -> Result<Span, Halt> {
        let mut all = Span::EMPTY;
        for piece in pieces {
            let more = match piece {
                Piece::Literal(text) => self.values.make(text)?,
                Piece::Variable(variable) => {
                    self.slot(variable).and_then(|slot| self.values.get(slot))?
                }
                Piece::Call { function, arguments, at } => {
                    search_if(arguments.len() > MOST_ARGUMENTS)?;
                    let literal = |text: &'_ Text| matches!(text.0[..], [Piece::Literal(_)]);
                    let mut built = [Span::EMPTY; MOST_ARGUMENTS];
                    for (piece, argument) in
                        built.iter_mut().zip(arguments).filter(|(_, argument)| !literal(argument))
                    {
                        *piece = self.build(argument)?;
                    }
                    let Self { values, scratch, .. } = self;
                    let mut texts = [""; MOST_ARGUMENTS];
                    for ((text, piece), argument) in texts.iter_mut().zip(built).zip(arguments) {
                        *text = match &argument.0[..] {
                            [Piece::Literal(literal)] => literal,
                            _ => piece.text(values.texts(self.text)),
                        };
                    }
                    scratch.clear();
                    scratch.push_str(&self.matcher.evaluator().call(
                        function,
                        &texts[..arguments.len()],
                        *at,
                    )?);
                    values.make(scratch)?
                }
            };
            all = self.values.join(all, more, self.text)?;
        }
        self.values.check_length(all).map(|()| all)
    }

    /// Builds the name of a variable, an element or an attribute.
    pub fn name(&mut self, text: &Text) -> Result<Span, Halt> {
        let name = self.build(text)?;
        search_if(!is_name(self.text_of(name))).map(|()| name)
    }

    #[inline(always)]
    pub fn slot(&mut self, variable: &Variable) -> Result<Slot, Halt> {
        variable
            .slot
            .map_or_else(|| self.name(&variable.name).map(|name| self.slot_named(name)), Ok)
    }

    fn slot_named(&mut self, name: Span) -> Slot {
        self.matcher.evaluator().slot_of(name.text(self.values.texts(self.text)))
    }

    /// Matches `window`, and assigns.
    #[inline(always)]
    fn run(
        &mut self,
        ready: &Ready<'a>,
        window: Span,
        output: Output,
    ) -> Result<Option<usize>, Halt> {
        let Some(length) = self.find(ready, window)? else { return Ok(None) };
        Ok(self.assign_found(ready, window, output)?.then_some(length))
    }

    #[inline(always)]
    fn find(&mut self, ready: &Ready<'a>, window: Span) -> Result<Option<usize>, Halt> {
        let length = window.len();
        if ready.expression.takes_all {
            Ok(Some(length))
        } else {
            self.find_pattern(ready.compiled(), window)
        }
    }

    #[inline(never)]
    fn find_pattern(&mut self, compiled: &Compiled, window: Span) -> Result<Option<usize>, Halt> {
        let text = &self.values.texts(self.text)[usize::from(window.is_made())][window.start()..];
        let Some(length) = self.matcher.find_in(&compiled.pattern, text, window.len())? else {
            return Ok(None);
        };
        Ok(self.matcher.misfit_width(compiled, text)?.is_none().then_some(length))
    }

    /// After [`Self::find`]. Returns whether all types accept their values.
    #[inline(always)]
    fn assign_found(
        &mut self,
        ready: &Ready<'a>,
        window: Span,
        output: Output,
    ) -> Result<bool, Halt> {
        match &ready.expression.targets[..] {
            [] => Ok(true),
            [target] if ready.expression.takes_all => {
                self.assign(target, ready.names, window, output)
            }
            targets => self.assign_all(targets, ready.names, window, output),
        }
    }

    #[inline(always)]
    fn assign_all(
        &mut self,
        targets: &'a [Target],
        names: usize,
        window: Span,
        output: Output,
    ) -> Result<bool, Halt> {
        for (index, target) in targets.iter().enumerate() {
            let range = match target.has_width {
                true => self.matcher.taken(target, window.text(self.values.texts(self.text))),
                false => self.matcher.cache().slot(target.slot),
            };
            if let Some(range) = range
                && !self.assign(target, names + index, window.part(range), output)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `name` is the index of its name, if that is built. Returns whether its type accepts the text.
    #[inline(always)]
    fn assign(
        &mut self,
        target: &'a Target,
        name: usize,
        mut value: Span,
        output: Output,
    ) -> Result<bool, Halt> {
        let mut kind = target.kind;
        if target.only_trims {
            let text = self.text_of(value);
            let is_plain = |byte: Option<u8>| byte.is_none_or(|byte| byte.is_ascii_graphic());
            if !(is_plain(text.bytes().next()) && is_plain(text.bytes().next_back())) {
                let rest = text.trim_start();
                let start = text.len() - rest.len();
                value = value.part(start..start + rest.trim_end().len());
            }
        } else if !target.functions.is_empty() || target.typing.is_some() {
            let Some(converted) = self.convert(target, value)? else { return Ok(false) };
            (value, kind) = converted;
        }
        match &target.destination {
            _ if output == Output::Leaves => self.pending.add_piece(value.piece(kind)),
            Destination::Variable(Variable { slot: Some(slot), .. }) => {
                self.values.set(*slot, value)?
            }
            _ => self.store(target, name, value, kind)?,
        }
        Ok(true)
    }

    #[inline(never)]
    fn store(
        &mut self,
        target: &'a Target,
        name: usize,
        value: Span,
        kind: ValueType,
    ) -> Result<(), Halt> {
        match &target.destination {
            Destination::Nowhere => {}
            Destination::Variable(variable) | Destination::Append(variable) => {
                let slot = variable.slot.unwrap_or_else(|| self.slot_named(self.names[name]));
                return match target.destination {
                    Destination::Append(_) => self.values.append(slot, value, self.text),
                    _ => self.values.set(slot, value),
                };
            }
            Destination::Text | Destination::Element(_) | Destination::Attribute(_) => {
                if target.destination.built_name().is_some() {
                    self.pending.add_piece(self.names[name].piece(ValueType::Text));
                }
                self.pending.add_piece(value.piece(kind));
                self.pending.add(Event::Put(target));
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn convert(&mut self, target: &Target, value: Span) -> Result<Option<(Span, ValueType)>, Halt> {
        let values = &mut self.values;
        Ok(match self.matcher.convert(target, value.text(values.texts(self.text)))? {
            Ok(Converted::NoValue) => Some((Span::EMPTY, ValueType::Null)),
            Ok(Converted::Part(range)) => Some((value.part(range), target.kind)),
            Ok(Converted::Made) => Some((values.make(self.matcher.made())?, target.kind)),
            Err(refusal) => {
                self.met_impossible |= matches!(refusal, Refusal::Impossible(_));
                None
            }
        })
    }
}

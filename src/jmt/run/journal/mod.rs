//! Takes what is *settled*, which all readings share, and hands it to the sink.
//!
//! Each entry comes here once, in order, and nothing is taken back. A run error or a value that the
//! format cannot hold closes the sink, and is kept: it counts only if the input turns out to fit.

mod attributes;
mod near_headings;
mod second_report;
mod skips;
mod totals;
mod verify;

use std::convert::Infallible;
use std::ops::Range;

use attributes::{Attributes, second_attribute};
use jmatch_formatters::escape::is_xml_char;
use near_headings::NearHeadings;
use skips::Skips;
use totals::Totals;

use super::observer::Observer;
use super::reading::Captured;
use super::reading::log::{self, Entry, Log};
use super::shared_sink::SharedSink;
use super::window::TextWindow;
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Level, Place, Role};
use crate::jmt::program::{Destination, Op, Pc, Program, Target};
use crate::jmt::syntax::tree::Span;
use crate::jmt::syntax::whole::outputs;
use crate::options::Options;
use crate::output::{self, Leaves};
use crate::types::{Decimal, ValueType};

pub(super) struct Journal<'a> {
    program: &'a Program,
    options: &'a Options,
    sink: SharedSink<'a>,
    attributes: Attributes<'a>,
    has_output: bool,
    /// The first error of a spoiled reading.
    spoiled: Option<Error>,
    /// Why the result cannot be written.
    unwritable: Option<Error>,
    /// How many of the next pieces of output have been sent ahead of time.
    sent_early: usize,
    /// The start of the text that was consumed last in this pass.
    last_taken: Option<usize>,
    skips: Skips<'a>,
    near_headings: NearHeadings<'a>,
    totals: Option<Totals<'a>>,
    /// For `VERIFY`: the line that was consumed last, once the text may move on from it by skipping.
    before_skipped: Option<(Option<usize>, Place)>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Journal<'a> {
    pub fn new(program: &'a Program, options: &'a Options, sink: SharedSink<'a>) -> Self {
        let is_element = |name: &str| {
            outputs(&program.tree).iter().any(|output| output.name == name && !output.is_attribute)
        };
        // A run without a sink only looks ahead for another, and reports nothing.
        let is_real = sink.is_open();
        Self {
            program,
            options,
            near_headings: if is_real {
                NearHeadings::new(program)
            } else {
                NearHeadings::default()
            },
            totals: Totals::new(&program.code, is_element).filter(|_| is_real),
            before_skipped: None,
            sink,
            attributes: Attributes::default(),
            has_output: false,
            spoiled: None,
            unwritable: None,
            sent_early: 0,
            last_taken: None,
            skips: Skips::default(),
            warnings: vec![],
        }
    }

    /// Takes the entries out of `log`, which other readings may still hold.
    #[inline]
    pub fn settle_log(
        &mut self,
        log: &Log<'a>,
        input: &TextWindow<'_>,
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Error> {
        if log.is_some() {
            for segment in log::segments(log) {
                self.settle(segment.settle().iter(), input, observer)?;
            }
        }
        Ok(())
    }

    pub fn settle<'e>(
        &mut self,
        entries: impl Iterator<Item = &'e Entry<'a>>,
        input: &TextWindow<'_>,
        observer: &mut impl Observer<'a>,
    ) -> Result<(), Error>
    where
        'a: 'e,
    {
        for entry in entries {
            observer.settled(entry, input);
            self.write(entry, input)?;
        }
        Ok(())
    }

    /// Sends output that is certain to come, and passes over it when it is settled.
    pub fn send_early<'e>(
        &mut self,
        entries: impl Iterator<Item = &'e Entry<'a>>,
        input: &TextWindow<'_>,
    ) -> Result<(), Error>
    where
        'a: 'e,
    {
        let mut count = 0;
        for entry in entries.filter(|entry| entry.is_output()) {
            self.write(entry, input)?;
            count += 1;
        }
        self.sent_early += count;
        Ok(())
    }

    pub fn is_ahead(&self) -> bool {
        self.sent_early > 0
    }

    fn write(&mut self, entry: &Entry<'a>, input: &TextWindow<'_>) -> Result<(), Error> {
        if self.sent_early > 0 && entry.is_output() {
            self.sent_early -= 1;
            return Ok(());
        }
        match entry {
            Entry::Open(pc, Some(built)) => {
                self.open(*pc, output::Name { text: &built.text(), id: None }, input)?;
            }
            Entry::Open(pc, None) => {
                let Op::Open(name) = &self.program.code.ops[*pc] else { unreachable!("it opened") };
                self.open(*pc, name.literal(), input)?;
            }
            Entry::Close => self.close(input)?,
            Entry::Put(target, value) => self.put_captured(target, None, value, input)?,
            Entry::PutNamed(capture) => {
                let name = capture.name.as_ref().map(|name| name.text());
                self.put_captured(capture.target, name.as_deref(), &capture.value, input)?;
            }
            Entry::Took(pc, range) => self.took_by(*pc, range.start, input),
            Entry::CollectedLookAlike { like, pos } => {
                self.skips.add_collected(self.program, *like, input, *pos)
            }
            Entry::Skipped { skip, line, like } => {
                self.skip(*skip, line.start, input);
                if let Some(like) = *like {
                    self.skips.add_look_alike(self.program, like as Pc, input, line.start);
                }
            }
            Entry::Impossible { command, pos, reason } => {
                self.skips.add_impossible(self.program, (*command, reason), input, *pos)
            }
            Entry::Verify(pc, pos, stated) => self.verify(*pc, *pos, stated, input),
            Entry::Spoiled(fault) if self.spoiled.is_none() => {
                let error = fault.clone().into_error(&self.program.tree, self.place(None, input));
                self.spoiled = Some(error);
                self.sink.close();
                // A `BLOCK` with a bad name closes without having opened.
                self.totals = None;
            }
            Entry::Spoiled(_)
            | Entry::Chose(_)
            | Entry::Stopped(_)
            | Entry::Met(_)
            | Entry::Noted(_) => {}
        }
        Ok(())
    }

    pub fn verify(&mut self, pc: Pc, pos: usize, stated: &Decimal, input: &TextWindow<'_>) {
        let (Op::Verify(command), Some(totals), None) =
            (&self.program.code.ops[pc], &self.totals, &self.spoiled)
        else {
            return;
        };
        let line = || match &self.before_skipped {
            Some((taken, place)) if *taken == self.last_taken => place.clone(),
            _ => line_before(pos, input),
        };
        let Some(mut error) =
            verify::check(totals, command, stated, || [line(), self.program.place(pc)])
        else {
            return;
        };
        match &self.options.rejects {
            Some(report) if error.kind() == ErrorKind::NoMatch => {
                error.main_mut().level = Level::Warning;
                report(error.main_mut(), "");
            }
            _ => {
                self.spoiled = Some(error);
                self.sink.close();
            }
        }
    }

    /// A command has consumed the text from `pos` on.
    #[inline]
    pub fn took(&mut self, pos: usize) {
        self.last_taken = Some(pos);
    }

    #[inline(always)]
    pub fn open(
        &mut self,
        pc: Pc,
        name: output::Name<'_>,
        input: &TextWindow<'_>,
    ) -> Result<(), Error> {
        self.has_output = true;
        if let Some(totals) = &mut self.totals {
            totals.open(name.text);
        }
        let sent = self.sink.send(|sink| {
            if self.program.code.has_attributes {
                self.attributes.open();
            }
            sink.open(name)
        });
        sent.or_else(|error| self.refused(error, Some(self.program.span(pc)), None, input))
    }

    #[inline]
    pub fn close(&mut self, input: &TextWindow<'_>) -> Result<(), Error> {
        if let Some(totals) = &mut self.totals {
            totals.close();
        }
        let sent = self.sink.send(|sink| {
            if self.program.code.has_attributes {
                self.attributes.close();
            }
            sink.close()
        });
        sent.or_else(|error| self.refused(error, None, None, input))
    }

    #[inline]
    pub fn put_captured(
        &mut self,
        target: &'a Target,
        built_name: Option<&str>,
        value: &Captured,
        input: &TextWindow<'_>,
    ) -> Result<(), Error> {
        match value {
            Captured::InInput(range) => self.put(
                target,
                built_name,
                (input.text(range.clone()), target.kind),
                Some(range.start),
                input,
            ),
            Captured::Own(value) => {
                self.put(target, built_name, (&value.text(), target.kind), None, input)
            }
            Captured::NoValue => self.put(target, built_name, ("", ValueType::Null), None, input),
        }
    }

    /// See [`output::Sink::expect_leaves`].
    pub fn expect_leaves(&mut self, part: Range<usize>) {
        let Ok(()) = self.sink.send::<Infallible>(|sink| {
            sink.expect_leaves(part);
            Ok(())
        });
    }

    /// [`Self::put`] for its most common case. `start` is the `pos` of the first of their texts.
    #[inline(always)]
    pub fn leaves(
        &mut self,
        leaves: Leaves<'_>,
        targets: &[&Target],
        start: usize,
        input: &TextWindow<'_>,
    ) -> Result<(), Error> {
        self.has_output = true;
        if let Some(totals) = &mut self.totals {
            leaves
                .names
                .iter()
                .zip(leaves.values)
                .for_each(|(name, value)| totals.add(name.text, value.text(leaves.texts), false));
        }
        self.sink.send(|sink| sink.leaves(&leaves)).or_else(|(index, error)| {
            let value = leaves.values[index];
            self.refused(
                error,
                Some(targets[index].at),
                (!value.is_made).then_some(start + value.start..start + value.end),
                input,
            )
        })
    }

    /// `pos` is where the value stands in the input, if it does.
    pub fn put(
        &mut self,
        target: &'a Target,
        built_name: Option<&str>,
        (value, kind): (&str, ValueType),
        pos: Option<usize>,
        input: &TextWindow<'_>,
    ) -> Result<(), Error> {
        if let Destination::Nowhere = target.destination {
            return Ok(());
        }
        self.has_output |= !value.is_empty() || !matches!(target.destination, Destination::Text);
        let built = built_name.map(|text| output::Name { text, id: None });
        if let Some(totals) = &mut self.totals
            && let Destination::Element(name) | Destination::Attribute(name) = &target.destination
        {
            let is_attribute = matches!(target.destination, Destination::Attribute(_));
            totals.add(built.unwrap_or(name.literal()).text, value, is_attribute);
        }
        let sent = self.sink.send(|sink| match &target.destination {
            Destination::Element(name) => sink.leaf(built.unwrap_or(name.literal()), value, kind),
            Destination::Attribute(name) => {
                let key =
                    built_name.map_or(name.literal().text.into(), |built| built.to_owned().into());
                let name = built.unwrap_or(name.literal());
                if self.attributes.add(key) {
                    sink.attribute(name, value, kind)
                } else {
                    Err(second_attribute(name.text))
                }
            }
            _ => sink.text(value, kind),
        });
        sent.or_else(|error| {
            let marked = pos.map(|pos| pos..pos + value.len());
            self.refused(error, Some(target.at), marked, input)
        })
    }

    #[cold]
    fn refused(
        &mut self,
        mut error: Error,
        at: Option<Span>,
        marked: Option<Range<usize>>,
        input: &TextWindow<'_>,
    ) -> Result<(), Error> {
        if error.kind() != ErrorKind::Run {
            return Err(error);
        }
        // A value can have many lines, and just one of its characters is at fault.
        let character = |range: &Range<usize>| {
            let (at, character) =
                input.text(range.clone()).char_indices().find(|(_, c)| !is_xml_char(*c))?;
            Some(range.start + at..range.start + at + character.len_utf8())
        };
        let is_character = error.main_mut().code == "xml-character";
        let marked = marked.as_ref().filter(|_| is_character).and_then(character).or(marked);
        let places = &mut error.main_mut().places;
        places.insert(0, self.place(marked, input));
        places.extend(at.map(|at| self.program.tree.place(Role::Template, at)));
        self.unwritable = Some(error);
        self.sink.close();
        Ok(())
    }

    fn place(&self, marked: Option<Range<usize>>, input: &TextWindow<'_>) -> Place {
        let last = self.last_taken.unwrap_or(0);
        input.place(marked.unwrap_or(last..last))
    }

    /// This `SKIP` has passed over the line at `pos`.
    pub fn skip(&mut self, skip: Pc, pos: usize, input: &TextWindow<'_>) {
        self.skips.count(skip);
        if let Some(skipped) = self.options.skipped.as_ref().filter(|_| self.sink.is_open()) {
            skipped(input.line(pos), &|| input.line_place(pos));
        }
        self.near_headings.see(pos, input);
        if self.totals.is_some()
            && self.before_skipped.as_ref().is_none_or(|(taken, _)| *taken != self.last_taken)
        {
            self.before_skipped = Some((self.last_taken, line_before(pos, input)));
        }
        let site = &self.program.code.sites[skip];
        if site.in_loop.is_none() && !site.is_in_element && self.sink.is_open() {
            self.skips.watch(self.program, skip, self.last_taken).see(pos, input, self.program);
        }
    }

    pub fn take_near_headings(&mut self) -> NearHeadings<'a> {
        std::mem::take(&mut self.near_headings)
    }

    /// The same for a command that may be a `TABLE`.
    #[inline]
    pub fn took_by(&mut self, pc: Pc, pos: usize, input: &TextWindow<'_>) {
        self.took(pos);
        self.near_headings.took(self.program, pc, pos, input);
    }

    pub fn has_output(&self) -> bool {
        self.has_output
    }

    /// The only reading is at a barrier or the end, so a run error that it has met now counts.
    pub fn check_unspoiled(&mut self) -> Result<(), Error> {
        self.spoiled.take().map_or(Ok(()), Err)
    }

    /// Places now count from the start of another text.
    pub fn leave_text(&mut self) {
        self.last_taken = self.last_taken.map(|_| 0);
        self.before_skipped = None;
    }

    /// The text of a pass has been gone through.
    pub fn end_pass(&mut self, input: &TextWindow<'_>) {
        let file = &input.provenance().file;
        self.skips.end_pass(self.program, file, self.last_taken.take(), &mut self.warnings);
    }

    pub fn warn(&mut self, warnings: impl Iterator<Item = Diagnostic>) {
        self.warnings.extend(warnings);
    }

    /// Finishes the sink if the input fits, and returns the warnings.
    pub fn finish(&mut self, outcome: Result<(), Error>) -> Result<Vec<Diagnostic>, Error> {
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.extend(self.skips.end_run());
        warnings.extend(self.take_near_headings().warnings(self.program));
        let outcome = outcome.and_then(|()| match self.unwritable.take() {
            Some(error) => Err(error),
            None => self.sink.send(|sink| sink.finish(&mut warnings)),
        });
        match outcome {
            Ok(()) => Ok(warnings),
            Err(error) => Err(error.with_warnings(warnings)),
        }
    }
}

/// The place of the line that ends at `pos`, or that holds it.
fn line_before(pos: usize, input: &TextWindow<'_>) -> Place {
    input.line_place(input.line_start(pos.saturating_sub(1)))
}

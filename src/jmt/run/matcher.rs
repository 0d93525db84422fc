//! Runs an expression on a window, and makes the values of its targets.

use std::borrow::Cow;
use std::ops::Range;

use jmatch_regex::{Cache, Pattern, Undecided};

use super::evaluate::{Evaluator, Prepared};
use super::reading::{Capture, Captured, Fit, Stop, Value};
use crate::diagnostic::{Limit, Limits};
use crate::jmt::program::{Code, Compiled, Expression, Target, Typing};
use crate::types::Refusal;

/// What a window is a part of, so that values need not be copied from it.
#[derive(Clone, Copy)]
pub(crate) enum Backing<'v> {
    /// It starts at this `pos`.
    Input(usize),
    Value(&'v Value),
    None,
}

/// What functions and a type make of a text.
pub(crate) enum Converted {
    NoValue,
    Part(Range<usize>),
    /// It is in [`Matcher::made`].
    Made,
}

pub(crate) struct Matcher<'a> {
    evaluator: Evaluator<'a>,
    limits: Limits,
    /// Holds the slots of the last match.
    cache: Cache,
    /// For the patterns that test a value of that match.
    check_cache: Cache,
    canonical: String,
}

impl<'a> Matcher<'a> {
    pub fn new(code: &'a Code, limits: Limits) -> Self {
        let cache = || Cache::new(limits.get(Limit::Backtracking));
        Self {
            evaluator: Evaluator::new(code, limits),
            limits,
            cache: cache(),
            check_cache: cache(),
            canonical: String::new(),
        }
    }

    #[inline]
    pub fn evaluator(&mut self) -> &mut Evaluator<'a> {
        &mut self.evaluator
    }

    /// For one who only reads it.
    pub fn evaluator_ref(&self) -> &Evaluator<'a> {
        &self.evaluator
    }

    #[inline]
    pub fn cache(&mut self) -> &mut Cache {
        &mut self.cache
    }

    /// Runs an expression, and adds what its targets get to `captures`.
    #[inline]
    pub fn run(
        &mut self,
        prepared: &Prepared<'a>,
        window: &str,
        backing: Backing<'_>,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        if prepared.expression.takes_all && prepared.names.is_empty() {
            return self.take_all(prepared.expression, window, backing, captures);
        }
        self.run_pattern(&prepared.pattern, prepared, window, backing, captures)
    }

    /// The same for one that [takes all](Expression::takes_all), and builds no name.
    #[inline]
    pub fn take_all(
        &mut self,
        expression: &'a Expression,
        window: &str,
        backing: Backing<'_>,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let Some(target) = expression.targets.first() else { return Ok(Fit::Yes(window.len())) };
        Ok(Fit::Yes(window.len()).and(self.capture(
            target,
            None,
            (window, backing),
            0..window.len(),
            captures,
        )?))
    }

    /// The same with another of its patterns.
    #[inline]
    pub fn run_pattern(
        &mut self,
        pattern: &Pattern,
        prepared: &Prepared<'a>,
        window: &str,
        backing: Backing<'_>,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let Some(length) = self.find(pattern, window)? else { return Ok(Fit::No) };
        if self.misfit_width(prepared, window)?.is_some() {
            return Ok(Fit::No);
        }
        Ok(Fit::Yes(length).and(self.collect(
            prepared.expression,
            &prepared.names,
            window,
            backing,
            captures,
        )?))
    }

    #[inline]
    pub fn find(&mut self, pattern: &Pattern, window: &str) -> Result<Option<usize>, Stop> {
        self.find_in(pattern, window, window.len())
    }

    /// The window is the first `length` bytes of `text`.
    #[inline(always)]
    pub fn find_in(
        &mut self,
        pattern: &Pattern,
        text: &str,
        length: usize,
    ) -> Result<Option<usize>, Stop> {
        pattern.run_in(text, length, &mut self.cache).map_err(|why| self.undecided(why))
    }

    /// The text that `target` took in the last match, unless it was left out.
    #[inline]
    pub fn taken(&self, target: &Target, window: &str) -> Option<Range<usize>> {
        let range = self.cache.slot(target.slot)?;
        Some(if target.has_width { without_blanks(window, range) } else { range })
    }

    /// Adds what the targets got in the last match to `captures`, if their types accept that.
    #[inline]
    pub fn collect(
        &mut self,
        expression: &'a Expression,
        names: &[Option<Value>],
        window: &str,
        backing: Backing<'_>,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        Fit::of_all(expression.targets.iter().enumerate().map(|(index, target)| {
            let Some(range) = self.taken(target, window) else { return Ok(Fit::Yes(0)) };
            self.capture(
                target,
                names.get(index).cloned().flatten(),
                (window, backing),
                range,
                captures,
            )
        }))
    }

    #[inline]
    fn capture(
        &mut self,
        target: &'a Target,
        name: Option<Value>,
        (window, backing): (&str, Backing<'_>),
        range: Range<usize>,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<Fit, Stop> {
        let source = if let Backing::Input(pos) = backing {
            Some(pos + range.start..pos + range.end)
        } else {
            None
        };
        let value = if target.functions.is_empty() && target.typing.is_none() {
            part_of(window, range, backing)
        } else {
            match self.converted(target, window, range, backing)? {
                Ok(value) => value,
                Err(Refusal::Form) => return Ok(Fit::No),
                Err(Refusal::Impossible(reason)) => return Ok(Fit::Impossible(reason)),
            }
        };
        captures.push(Capture { target, name, value, source });
        Ok(Fit::Yes(0))
    }

    /// Gives a `SET` whose tags are all free what its pattern would: the last one takes everything.
    pub fn pass_on(
        &mut self,
        prepared: &Prepared<'a>,
        value: &Value,
        captures: &mut Vec<Capture<'a>>,
    ) -> Result<(), Stop> {
        let expression = prepared.expression;
        for (index, target) in expression.targets.iter().enumerate() {
            let name = prepared.names.get(index).cloned().flatten();
            if expression.spans.last() != Some(&target.at) {
                self.capture(target, name, ("", Backing::None), 0..0, captures)?;
            } else if target.functions.is_empty() {
                captures.push(Capture {
                    target,
                    name,
                    value: Captured::Own(value.clone()),
                    source: None,
                });
            } else {
                self.capture(
                    target,
                    name,
                    (&value.text(), Backing::None),
                    0..value.len(),
                    captures,
                )?;
            }
        }
        Ok(())
    }

    /// After a match: the value of the first `#N` tag that does not fit its regex.
    #[inline]
    pub fn misfit_width(
        &mut self,
        compiled: &Compiled,
        window: &str,
    ) -> Result<Option<Range<usize>>, Stop> {
        for (slot, check) in &compiled.widths {
            let Some(range) = self.cache.slot(*slot).map(|range| without_blanks(window, range))
            else {
                continue;
            };
            if !self.passes(check, &window[range.clone()])? {
                return Ok(Some(range));
            }
        }
        Ok(None)
    }

    fn passes(&mut self, check: &Pattern, text: &str) -> Result<bool, Stop> {
        Ok(check.run(text, &mut self.check_cache).map_err(|why| self.undecided(why))?.is_some())
    }

    /// What the functions of `target` make of `text`.
    #[inline]
    pub fn applied<'t>(&mut self, target: &Target, text: &'t str) -> Result<Cow<'t, str>, Stop> {
        let mut value = Cow::Borrowed(text);
        for function in &target.functions {
            value = match value {
                Cow::Borrowed(text) => self.evaluator.call(function, &[text], target.at)?,
                Cow::Owned(text) => {
                    self.evaluator.call(function, &[&text], target.at)?.into_owned().into()
                }
            };
        }
        Ok(value)
    }

    /// The value of a target that has functions or a type.
    pub fn converted(
        &mut self,
        target: &Target,
        window: &str,
        range: Range<usize>,
        backing: Backing<'_>,
    ) -> Result<Result<Captured, Refusal>, Stop> {
        let start = range.start;
        Ok(self.convert(target, &window[range])?.map(|converted| match converted {
            Converted::NoValue => Captured::NoValue,
            Converted::Part(part) => part_of(window, start + part.start..start + part.end, backing),
            Converted::Made => Captured::Own(Value::new(&self.canonical)),
        }))
    }

    /// What the functions and the type of `target` make of `taken`.
    #[inline]
    pub fn convert(
        &mut self,
        target: &Target,
        taken: &str,
    ) -> Result<Result<Converted, Refusal>, Stop> {
        let typing = target.typing.as_deref();
        if typing.is_some_and(|typing| typing.is_no_value(taken)) {
            return Ok(Ok(Converted::NoValue));
        }
        let value = self.applied(target, taken)?;
        let mut text = &*value;
        if let Some(typing) = typing {
            if typing.trims {
                text = &text[without_blanks(text, 0..text.len())];
            }
            if typing.is_no_value(text) {
                return Ok(Ok(Converted::NoValue));
            } else if let Err(refusal) = self.read(typing, text)? {
                return Ok(Err(refusal));
            } else if typing.built_in.is_some() && self.canonical != text {
                return Ok(Ok(Converted::Made));
            }
        }
        // What `trim` leaves is still a part of what was taken.
        let offset = text.as_ptr().addr().wrapping_sub(taken.as_ptr().addr());
        if matches!(value, Cow::Borrowed(_))
            && offset <= taken.len()
            && text.len() <= taken.len() - offset
        {
            return Ok(Ok(Converted::Part(offset..offset + text.len())));
        }
        text.clone_into(&mut self.canonical);
        Ok(Ok(Converted::Made))
    }

    /// The text of the last [`Converted::Made`].
    #[inline]
    pub fn made(&self) -> &str {
        &self.canonical
    }

    /// Tests `text` against a type. A built-in one leaves its value in `canonical`.
    #[inline]
    fn read(&mut self, typing: &Typing, text: &str) -> Result<Result<(), Refusal>, Stop> {
        for check in &typing.checks {
            if !self.passes(check, text)? {
                return Ok(Err(Refusal::Form));
            }
        }
        self.canonical.clear();
        Ok(typing
            .built_in
            .as_ref()
            .map_or(Ok(()), |built_in| built_in.read(text, &mut self.canonical)))
    }

    #[cold]
    pub fn undecided(&self, why: Undecided) -> Stop {
        match why {
            Undecided::Backtracking => Stop::Fatal(
                self.limits.passed(Limit::Backtracking, "an expression backtracks too much"),
            ),
        }
    }
}

#[inline]
fn part_of(window: &str, range: Range<usize>, backing: Backing<'_>) -> Captured {
    match backing {
        Backing::Input(pos) => Captured::InInput(pos + range.start..pos + range.end),
        Backing::Value(value) => Captured::Own(value.slice(range)),
        Backing::None => Captured::Own(Value::new(&window[range])),
    }
}

#[inline]
pub(super) fn without_blanks(window: &str, range: Range<usize>) -> Range<usize> {
    let text = window[range.clone()].trim_start_matches([' ', '\t']);
    let start = range.end - text.len();
    start..start + text.trim_end_matches([' ', '\t']).len()
}

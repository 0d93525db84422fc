//! Builds text, names and patterns from variables, and calls functions.

use std::borrow::Cow;
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::reading::{Fault, Stop, Value, Variables, shortened};
use crate::diagnostic::{Error, Limit, Limits, near_miss};
use crate::functions::{self, Failure};
use crate::jmt::program::{Code, Compiled, Expression, Piece, Slot, Target, Text, Variable};
use crate::jmt::syntax::tree::Span;
use crate::output::names::is_name;

/// Copying this much counts as a step, so that the limit `steps` also bounds memory.
pub(super) const BYTES_PER_STEP: usize = 1024;

fn fault(code: &'static str, message: String, hint: Option<String>, at: Span) -> Stop {
    Stop::Fault(Box::new(Fault::new(code, message, hint, at)))
}

/// An expression whose build tags have been evaluated.
pub(crate) struct Prepared<'a> {
    pub expression: &'a Expression,
    compiled: Shared<'a>,
    /// For each target, if any name is built.
    pub names: Vec<Option<Value>>,
}

enum Shared<'a> {
    Fixed(&'a Compiled),
    Built(Rc<Compiled>),
}

impl Deref for Prepared<'_> {
    type Target = Compiled;

    #[inline]
    fn deref(&self) -> &Compiled {
        match &self.compiled {
            Shared::Fixed(compiled) => compiled,
            Shared::Built(compiled) => compiled,
        }
    }
}

pub(crate) struct Evaluator<'a> {
    code: &'a Code,
    limits: Limits,
    functions: functions::Context,
    built_patterns: FxHashMap<(*const Expression, Vec<String>), Rc<Compiled>>,
    /// The bytes in the keys of `built_patterns`.
    built_bytes: usize,
    /// The variables whose names stand nowhere in the template.
    built_slots: FxHashMap<String, Slot>,
    /// Bytes copied so far. They count as steps, or few steps could fill the memory.
    copied: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(code: &'a Code, limits: Limits) -> Self {
        Self {
            code,
            limits,
            functions: functions::Context::new(&limits),

            built_patterns: FxHashMap::default(),
            built_bytes: 0,
            built_slots: FxHashMap::default(),
            copied: 0,
        }
    }

    /// The steps that the bytes copied since [`Self::forget_copies`] count as.
    #[inline]
    pub fn copying_steps(&self) -> usize {
        self.copied / BYTES_PER_STEP
    }

    pub fn count_copy(&mut self, bytes: usize) {
        self.copied += bytes;
    }

    pub fn forget_copies(&mut self) {
        self.copied = 0;
    }

    /// Numbers the variables as `other` does, so that it can take over one of its readings.
    pub fn adopt_slots(&mut self, other: &Self) {
        self.built_slots.clone_from(&other.built_slots);
    }

    pub fn slot_of(&mut self, name: &str) -> Slot {
        if let Some(&slot) = self.code.slots.get(name).or_else(|| self.built_slots.get(name)) {
            return slot;
        }
        let slot = self.code.slots.len() + self.built_slots.len();
        self.built_slots.insert(name.to_owned(), slot);
        slot
    }

    pub fn slot(&mut self, variable: &Variable, variables: &Variables) -> Result<Slot, Stop> {
        if let Some(slot) = variable.slot {
            return Ok(slot);
        }
        let name = self.name(&variable.name, variable.at, variables)?;
        Ok(self.slot_of(&name.text()))
    }

    pub fn read(
        &mut self,
        variable: &Variable,
        variables: &Variables,
    ) -> Result<(Slot, Value), Stop> {
        let slot = self.slot(variable, variables)?;
        match variables.get(slot) {
            Some(value) => Ok((slot, value.clone())),
            None => Err(self.unset(variable, variables)?),
        }
    }

    #[cold]
    fn unset(&mut self, variable: &Variable, variables: &Variables) -> Result<Stop, Stop> {
        let name = shortened(&self.build(&variable.name, variables)?.text());
        let set = self.code.slots.iter().filter(|(_, slot)| variables.get(**slot).is_some());
        let mut names: Vec<&str> = set.map(|(name, _)| name.as_str()).collect();
        names.sort_unstable();
        let hint = match near_miss(&name, names).filter(|_| name.len() > 2) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!(
                "give it a value first: `«{name}»` without a `/` takes one, and `SET «{name}»` makes it empty"
            ),
        };
        let message = format!("the variable `{name}` is not set");
        Ok(fault("unset-variable", message, Some(hint), variable.at))
    }

    /// Builds the name of a variable, an element or an attribute.
    pub fn name(&mut self, text: &Text, at: Span, variables: &Variables) -> Result<Value, Stop> {
        let name = self.build(text, variables)?;
        if is_name(&name.text()) {
            return Ok(name);
        }
        let message = format!("the built name `{}` is not a name", shortened(&name.text()));
        let hint = "a name is a letter followed by letters, digits, `_` and `-`: \
                    change the rest with `^replace`, or keep the text as a value";
        Err(fault("bad-name", message, Some(hint.into()), at))
    }

    pub fn build(&mut self, text: &Text, variables: &Variables) -> Result<Value, Stop> {
        let Some((first, rest)) = text.0.split_first() else { return Ok(Value::new("")) };
        let mut value = self.piece(first, variables)?;
        for piece in rest {
            match piece {
                Piece::Literal(literal) => self.append(&mut value, literal)?,
                _ => {
                    let more = self.piece(piece, variables)?;
                    self.append(&mut value, &more.text())?;
                }
            }
        }
        self.check_length(value.len())?;
        Ok(value)
    }

    fn piece(&mut self, piece: &Piece, variables: &Variables) -> Result<Value, Stop> {
        match piece {
            Piece::Literal(text) => Ok(Value::new(text)),
            Piece::Variable(variable) => Ok(self.read(variable, variables)?.1),
            Piece::Call { function, arguments, at } => {
                let values = arguments.iter().map(|argument| self.build(argument, variables));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                let texts: Vec<_> = values.iter().map(Value::text).collect();
                let texts: Vec<&str> = texts.iter().map(Deref::deref).collect();
                Ok(match self.call(function, &texts, *at)? {
                    Cow::Borrowed(text) => Value::new(text),
                    Cow::Owned(text) => text.into(),
                })
            }
        }
    }

    pub fn call<'t>(
        &mut self,
        function: &functions::Function,
        arguments: &[&'t str],
        at: Span,
    ) -> Result<Cow<'t, str>, Stop> {
        let value =
            function.call(arguments, &mut self.functions).map_err(|failure| match failure {
                Failure::Run { message, hint } => fault("function-failed", message, hint, at),
                Failure::Fatal(error) => Stop::Fatal(error),
            })?;
        self.copied += value.len();
        Ok(value)
    }

    pub fn append(&mut self, value: &mut Value, more: &str) -> Result<(), Error> {
        self.check_length(value.len() + more.len())?;
        self.copied += more.len();
        value.append(more);
        Ok(())
    }

    #[inline]
    pub fn check_length(&self, length: usize) -> Result<(), Error> {
        if length > self.limits.get(Limit::Value) {
            return Err(self.limits.passed(Limit::Value, "a variable or built text is too long"));
        }
        Ok(())
    }

    #[inline]
    pub fn prepare(
        &mut self,
        expression: &'a Expression,
        variables: &Variables,
    ) -> Result<Prepared<'a>, Stop> {
        let compiled = match &expression.fixed {
            Some(compiled) => Shared::Fixed(compiled),
            None => Shared::Built(self.compile(expression, variables)?),
        };
        let names =
            if expression.builds_names { self.names(expression, variables)? } else { vec![] };
        Ok(Prepared { expression, compiled, names })
    }

    fn names(
        &mut self,
        expression: &Expression,
        variables: &Variables,
    ) -> Result<Vec<Option<Value>>, Stop> {
        let name = |target: &Target| {
            let text = target.destination.built_name();
            text.map(|text| self.name(text, target.at, variables)).transpose()
        };
        expression.targets.iter().map(name).collect()
    }

    pub fn built_texts(
        &mut self,
        expression: &Expression,
        variables: &Variables,
    ) -> Result<Vec<String>, Stop> {
        expression
            .built
            .iter()
            .map(|text| Ok(self.build(text, variables)?.text().to_owned()))
            .collect()
    }

    fn compile(
        &mut self,
        expression: &Expression,
        variables: &Variables,
    ) -> Result<Rc<Compiled>, Stop> {
        let texts = self.built_texts(expression, variables)?;
        self.compile_texts(expression, texts)
    }

    /// `texts` are the values of its build tags.
    pub fn compile_texts(
        &mut self,
        expression: &Expression,
        texts: Vec<String>,
    ) -> Result<Rc<Compiled>, Stop> {
        /// Built patterns mostly repeat, or else never do.
        const KEPT_PATTERNS: usize = 256;
        const KEPT_BYTES: usize = 1 << 20;
        let bytes: usize = texts.iter().map(String::len).sum();
        self.copied += bytes;
        let key = (std::ptr::from_ref(expression), texts);
        if let Some(compiled) = self.built_patterns.get(&key) {
            return Ok(compiled.clone());
        }
        let texts: Vec<&str> = key.1.iter().map(String::as_str).collect();
        let compiled = expression.compile(&texts, self.limits.get(Limit::Nesting));
        let compiled = Rc::new(compiled.map_err(|(error, regex, at)| {
            if error.too_deep {
                let cause = "the groups of a built regex are nested too deeply";
                return Stop::Fatal(self.limits.passed(Limit::Nesting, cause));
            }
            let message =
                format!("the built regex `{}` is bad: {}", shortened(&regex), error.message);
            let hint = "built text in a regex is regex source: `«^quote«,»…»` makes it literal";
            fault("bad-regex", message, Some(hint.into()), at)
        })?);
        if self.built_patterns.len() >= KEPT_PATTERNS || self.built_bytes > KEPT_BYTES {
            self.built_patterns.clear();
            self.built_bytes = 0;
        }
        self.built_bytes += bytes;
        self.built_patterns.insert(key, compiled.clone());
        Ok(compiled)
    }
}

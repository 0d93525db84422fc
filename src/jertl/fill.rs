//! What is made of a solution: its bindings, and structures filled from them.

use std::ops::Range;

use super::Operation;
use super::assembler::Assembler;
use super::program::Program;
use super::syntax::{ANONYMOUS, Clause, Kind, Part, Slot};
use super::value::{Object, Value};
use crate::error::{Diagnostic, Error, ErrorKind, near_miss};
use crate::limits::{Limit, Limits};

/// No member of a container takes fewer bytes of JSON than `0,` does.
const LEAST_BYTES_PER_MEMBER: usize = 2;

/// The variables of one solution.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub program: &'a Program,
    pub slots: &'a [Option<Value>],
    /// The bindings that held from the start, as an object.
    pub supplied: Option<&'a Value>,
}

impl<'a> Scope<'a> {
    /// The supplied bindings, and then the new ones.
    pub fn bindings(self) -> Value {
        let supplied = self.supplied.and_then(Value::entries);
        let mut entries = supplied.map_or_else(Vec::new, |object| object.list.clone());
        entries.extend(self.program.bound.iter().filter_map(|&slot| {
            let name = &self.program.syntax.names[slot];
            let is_new = supplied.is_none_or(|object| object.position(name).is_none());
            Some((name.clone(), self.slots[slot].clone().filter(|_| is_new)?))
        }));
        Object::new(entries).into_value()
    }

    /// What the operation gives for this solution.
    pub fn result(self, assembler: &mut Assembler, limits: &Limits) -> Result<Value, Error> {
        match self.program.syntax.operation {
            Operation::Match | Operation::Collate => Ok(self.bindings()),
            _ => self.fill(&self.program.syntax.templates, assembler, limits),
        }
    }

    /// The one structure filled, or if the clauses have variables, an object with those as keys.
    pub fn fill(
        self,
        clauses: &[Clause],
        assembler: &mut Assembler,
        limits: &Limits,
    ) -> Result<Value, Error> {
        let mut filler = Filler { scope: self, assembler, limits, copied: 0 };
        if let [Clause { variable: None, parts }] = clauses {
            return filler.structure(parts);
        }
        // Of two clauses with one name the earlier does not count, so it is not filled either.
        let names = &self.program.syntax.names;
        let named = clauses.iter().filter_map(|c| Some((&names[c.variable.as_ref()?.0], &c.parts)));
        let latest: indexmap::IndexMap<_, _> = named.collect();
        let entries =
            latest.into_iter().map(|(name, parts)| Ok((name.clone(), filler.structure(parts)?)));
        Ok(Object::new(entries.collect::<Result<_, Error>>()?).into_value())
    }

    #[inline]
    fn get(self, slot: Slot, at: &Range<usize>) -> Result<&'a Value, Error> {
        self.slots[slot].as_ref().ok_or_else(|| self.unbound(slot, at))
    }

    #[cold]
    pub fn unbound(self, slot: Slot, at: &Range<usize>) -> Error {
        let syntax = &self.program.syntax;
        let name = syntax.names[slot].as_str();
        let bindings = self.bindings();
        let known = bindings.entries().into_iter().flat_map(Object::iter).map(|entry| entry.0);
        let is_set = |setter: &Clause| setter.variable.as_ref().is_some_and(|set| set.0 == slot);
        let hint = if name == ANONYMOUS {
            "`_` never has a value: give the variable a name".to_owned()
        } else if syntax.templates.iter().any(is_set) {
            "what a setter makes is a result, and no other part of the rule can see it".to_owned()
        } else if let Some(near) = near_miss(name, known) {
            format!("did you mean `{near}`?")
        } else if matches!(syntax.operation, Operation::Match | Operation::Transform) {
            format!("bind it before the arrow, or write \"{name}\" if it is meant as text")
        } else {
            format!("supply it as the key \"{name}\" of the input")
        };
        let diagnostic =
            Diagnostic::error("unbound", format!("the variable `{name}` is not bound"));
        Error::new(ErrorKind::Run, diagnostic.at(syntax.place(at)).with_hint(hint))
    }
}

struct Filler<'a> {
    scope: Scope<'a>,
    assembler: &'a mut Assembler,
    limits: &'a Limits,
    /// Members that splats have copied. All else is shared, and takes no memory.
    copied: usize,
}

impl Filler<'_> {
    fn structure(&mut self, parts: &[Part]) -> Result<Value, Error> {
        self.assembler.clear();
        for Part { kind, at } in parts {
            match kind {
                Kind::Literal(value) => self.assembler.add(value.clone()),
                Kind::Variable(slot) => self.assembler.add(self.scope.get(*slot, at)?.clone()),
                Kind::Splat(slot) => {
                    let value = self.scope.get(*slot, at)?;
                    let items = value.items().ok_or_else(|| self.misfit("an array", value, at))?;
                    self.count(items.len(), at)?;
                    self.assembler.splice(items);
                }
                Kind::Rest(slot) => {
                    let value = self.scope.get(*slot, at)?;
                    let object =
                        value.entries().ok_or_else(|| self.misfit("an object", value, at))?;
                    self.count(object.list.len(), at)?;
                    self.assembler.merge(object);
                }
                Kind::Key(key) => self.assembler.key(key.clone()),
                Kind::Open(container) => self.assembler.open(*container),
                Kind::Close => _ = self.assembler.close(),
            }
        }
        Ok(self.assembler.finish())
    }

    fn count(&mut self, members: usize, at: &Range<usize>) -> Result<(), Error> {
        self.copied += members;
        if self.copied <= self.limits.get(Limit::Value) / LEAST_BYTES_PER_MEMBER {
            return Ok(());
        }
        let diagnostic = self.limits.diagnostic(Limit::Value, "the filled value is too large");
        Err(Error::new(ErrorKind::Limit, diagnostic.at(self.scope.program.syntax.place(at))))
    }

    #[cold]
    fn misfit(&self, wanted: &str, value: &Value, at: &Range<usize>) -> Error {
        let message = format!("this splat needs {wanted}, and its variable is {}", value.kind());
        let diagnostic = Diagnostic::error("splat", message)
            .at(self.scope.program.syntax.place(at))
            .with_hint("`*x` splices an array, `**x` merges an object, and `x` puts in any value");
        Error::new(ErrorKind::Run, diagnostic)
    }
}

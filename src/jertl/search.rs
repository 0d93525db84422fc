//! The depth-first search for solutions, which can be left and resumed at each one.
//!
//! A step reads only what earlier steps left behind. So going back is: lengthen the latest splat
//! that can still grow, and run the steps after it again.

use std::sync::Arc;

use super::Operation;
use super::equal::{equal, equal_items};
use super::fill::Scope;
use super::program::{Action, Cursor, Focus, Program, Splat, Test, Use};
use super::syntax::ANONYMOUS;
use super::value::{Object, Value};
use crate::error::{Diagnostic, Error, ErrorKind};
use crate::limits::Limit;
use crate::options::Options;

/// The limit `steps` counts hundreds of search steps.
const STEPS_PER_UNIT: usize = 100;
/// How many steps pass between two looks at the interrupt.
const STEPS_PER_CHECK: usize = 1 << 16;

pub(super) struct Search {
    program: Arc<Program>,
    options: Options,
    state: State,
}

/// Apart from the program, so that a step can be borrowed while it changes this.
struct State {
    data: Value,
    /// The bindings that hold from the start, as an object.
    supplied: Option<Value>,
    is_supplied: Vec<bool>,
    slots: Vec<Option<Value>>,
    /// For each step: the container that it found.
    held: Vec<Value>,
    /// For each step: where it ended in its array, or the place of its key in its object.
    ends: Vec<usize>,
    /// The step of each splat that can still grow, and the furthest end that it may have.
    choices: Vec<(usize, usize)>,
    fresh: bool,
    /// Steps taken since the last solution.
    work: usize,
    /// The last step in the program that has failed, and whether it had found its value.
    furthest: Option<(usize, bool)>,
}

impl Search {
    pub fn new(program: Arc<Program>, options: Options) -> Self {
        let (slots, steps) = (program.syntax.names.len(), program.steps.len());
        let state = State {
            data: Value::NULL,
            supplied: None,
            is_supplied: vec![false; slots],
            slots: vec![None; slots],
            held: vec![Value::NULL; steps],
            ends: vec![0; steps],
            choices: Vec::new(),
            fresh: false,
            work: 0,
            furthest: None,
        };
        Self { program, options, state }
    }

    /// Starts over on `input`: the data, or for `fill`, `collate` and `infer` the bindings.
    pub fn start(&mut self, input: Value) -> Result<(), Error> {
        let state = &mut self.state;
        state.choices.clear();
        state.slots.fill(None);
        state.supplied = supplied(self.program.syntax.operation, &input, &self.options)?;
        if let Some(object) = state.supplied.as_ref().and_then(Value::entries) {
            for (slot, name) in self.program.syntax.names.iter().enumerate() {
                state.slots[slot] = object.get(name).filter(|_| name != ANONYMOUS).cloned();
                state.is_supplied[slot] = state.slots[slot].is_some();
            }
        }
        state.data = input;
        state.fresh = true;
        Ok(())
    }

    /// Goes on to the next solution. After an error there is none.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let found = self.run();
        if found.is_err() {
            self.state.choices.clear();
        }
        found
    }

    fn run(&mut self) -> Result<bool, Error> {
        let (program, state) = (&*self.program, &mut self.state);
        let most = self.options.limits.get(Limit::Steps).saturating_mul(STEPS_PER_UNIT);
        let mut next_check = most.min(STEPS_PER_CHECK);
        state.work = 0;
        let mut next =
            if std::mem::take(&mut state.fresh) { Some(0) } else { state.retry(program) };
        while let Some(step) = next {
            if step == program.steps.len() {
                return Ok(true);
            }
            state.work += 1;
            if state.work > next_check {
                self.options.check_interrupt()?;
                if state.work > most {
                    let splat = state.choices.last().map_or(step, |choice| choice.0);
                    return Err(too_many_steps(program, splat, &self.options));
                }
                next_check = most.min(state.work + STEPS_PER_CHECK);
            }
            next = if state.step(program, step)? {
                Some(step + 1)
            } else {
                state.furthest = state.furthest.max(Some((step, false)));
                state.retry(program)
            };
        }
        Ok(false)
    }

    /// The variables of the solution that [`Self::advance`] has just found.
    pub fn scope(&self) -> Scope<'_> {
        self.state.scope(&self.program)
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The pattern text of the furthest step that has failed, for any input so far.
    #[cfg(feature = "command")]
    pub fn furthest_failure(&self) -> Option<std::ops::Range<usize>> {
        let (step, key_was_there) = self.state.furthest?;
        let step = &self.program.steps[step];
        Some(match &step.action {
            Action::Test(Focus::Key { at, .. }, _) if !key_was_there => at.clone(),
            _ => step.at.clone(),
        })
    }
}

/// The variables of the options, and over them those of an input that is an object of bindings.
fn supplied(
    operation: Operation,
    input: &Value,
    options: &Options,
) -> Result<Option<Value>, Error> {
    let set = options.variables.iter().map(|(name, text)| (name.as_str(), text.as_str().into()));
    if matches!(operation, Operation::Match | Operation::Transform) {
        return Ok((set.len() > 0).then(|| Value::object(set)));
    }
    let Some(bindings) = input.entries() else {
        let (operation, kind) = (operation.name(), input.kind());
        let message = format!("{operation} needs an object of bindings, and this is {kind}");
        let diagnostic = Diagnostic::error("bindings", message)
            .with_hint(r#"give each variable as a key, as in {"host": "db1"}"#);
        return Err(Error::new(ErrorKind::Run, diagnostic));
    };
    if set.len() == 0 {
        return Ok(Some(input.clone()));
    }
    Ok(Some(Value::object(set.chain(bindings.iter().map(|(name, v)| (name, v.clone()))))))
}

fn too_many_steps(program: &Program, step: usize, options: &Options) -> Error {
    let cause = "the search has gone on too long without a solution";
    let diagnostic = (options.limits.diagnostic(Limit::Steps, cause))
        .at(program.syntax.place(&program.steps[step].at).labelled("it was trying this"))
        .with_note("the limit counts hundreds of steps; each further splat multiplies them");
    Error::new(ErrorKind::Limit, diagnostic)
}

impl State {
    fn scope<'a>(&'a self, program: &'a Program) -> Scope<'a> {
        Scope { program, slots: &self.slots, supplied: self.supplied.as_ref() }
    }

    /// Lengthens the latest splat that can grow, and returns the step after it.
    #[inline]
    fn retry(&mut self, program: &Program) -> Option<usize> {
        let &(step, furthest_end) = self.choices.last()?;
        self.ends[step] += 1;
        if self.ends[step] == furthest_end {
            self.choices.pop();
        }
        if let Action::Splat(splat) = &program.steps[step].action {
            self.bind_splat(step, splat);
        }
        Some(step + 1)
    }

    #[inline]
    fn step(&mut self, program: &Program, step: usize) -> Result<bool, Error> {
        Ok(match &program.steps[step].action {
            // No later step can have left a value in the slot: it would have had to pass this one.
            Action::Test(Focus::Target(slot, at), _) if self.slots[*slot].is_none() => {
                return Err(self.scope(program).unbound(*slot, at));
            }
            Action::Test(focus, test) => self.test(step, focus, test).is_some(),
            Action::Splat(splat) => self.splat(step, splat).is_some(),
            Action::Rest { object, keys, variable } => {
                self.rest(*object, keys, *variable).is_some()
            }
        })
    }

    #[inline]
    fn test(&mut self, step: usize, focus: &Focus, test: &Test) -> Option<()> {
        let value = match focus {
            Focus::Data => &self.data,
            Focus::Target(slot, _) => self.slots[*slot].as_ref()?,
            Focus::Item(cursor) => {
                let index = self.start_of(*cursor);
                self.ends[step] = index + 1;
                self.held[cursor.array].items()?.get(index)?
            }
            Focus::Key { object, key, .. } => {
                let object = self.held[*object].entries()?;
                self.ends[step] = object.position(key)?;
                &object.list[self.ends[step]].1
            }
        };
        let fits = match test {
            Test::Literal(literal) => equal(literal, value, &mut self.work),
            Test::Variable(variable) if self.binds(*variable) => {
                self.slots[variable.slot] = Some(value.clone());
                return Some(());
            }
            Test::Variable(used) => equal(self.slots[used.slot].as_ref()?, value, &mut self.work),
            Test::Array { fixed, splats } => value
                .items()
                .is_some_and(|items| items.len() == *fixed || *splats && items.len() > *fixed),
            Test::Object => value.entries().is_some(),
        };
        if !fits {
            self.furthest = self.furthest.max(Some((step, true)));
            return None;
        }
        if let Test::Array { .. } | Test::Object = test {
            self.held[step] = value.clone();
        }
        Some(())
    }

    fn splat(&mut self, step: usize, splat: &Splat) -> Option<()> {
        let items = self.held[splat.cursor.array].items()?;
        let start = self.start_of(splat.cursor);
        let furthest_end = items.len() - splat.reserved;
        if self.binds(splat.variable) {
            self.ends[step] = if splat.last { furthest_end } else { start };
            if self.ends[step] < furthest_end {
                self.choices.push((step, furthest_end));
            }
            self.bind_splat(step, splat);
            return Some(());
        }
        let wanted = self.slots[splat.variable.slot].as_ref()?.items()?;
        let end = if splat.last { furthest_end } else { furthest_end.min(start + wanted.len()) };
        self.ends[step] = end;
        equal_items(wanted, &items[start..end], &mut self.work).then_some(())
    }

    #[inline]
    fn bind_splat(&mut self, step: usize, splat: &Splat) {
        let taken = self.start_of(splat.cursor)..self.ends[step];
        self.slots[splat.variable.slot] = self.held[splat.cursor.array].slice(taken);
    }

    fn rest(&mut self, object: usize, keys: &[usize], variable: Use) -> Option<()> {
        let entries = &self.held[object].entries()?.list;
        let mut named: Vec<usize> = keys.iter().map(|&key| self.ends[key]).collect();
        named.sort_unstable();
        let mut others = Vec::with_capacity(entries.len() - named.len());
        let mut from = 0;
        for place in named.into_iter().chain([entries.len()]) {
            others.extend_from_slice(&entries[from..place]);
            from = place + 1;
        }
        self.work += entries.len();
        let others = Object::new(others).into_value();
        if self.binds(variable) {
            self.slots[variable.slot] = Some(others);
            return Some(());
        }
        equal(self.slots[variable.slot].as_ref()?, &others, &mut self.work).then_some(())
    }

    #[inline]
    fn binds(&self, variable: Use) -> bool {
        variable.first && !self.is_supplied[variable.slot]
    }

    #[inline]
    fn start_of(&self, cursor: Cursor) -> usize {
        cursor.after.map_or(0, |step| self.ends[step])
    }
}

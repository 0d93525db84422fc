//! The meaning of each instruction that takes one thread to one thread: it changes the thread's
//! state and adds to the trail. Forks and the consuming of input are the business of `search`.

use std::ops::Range;

use jmatch_formatters::tag_lines::start_tag_name;

use super::context::{Context, heading_at};
use super::matcher::Backing;
use super::observer::Observer;
use super::reading::log::Entry;
use super::reading::{
    Begun, Capture, Captured, Fault, Fit, Scopes, State, Stop, Thread, Trail, Value, Variables,
    shortened,
};
use super::window::TextWindow;
use crate::diagnostic::Limit;
use crate::jmt::program::{
    Destination, FieldsId, Match, Name, Op, Pc, SEPARATOR, Set, Slot, Subject, Text, Variable,
    Verify,
};
use crate::jmt::syntax::tree::Mode;
use crate::types::Decimal;

/// What an instruction at `pos` works with. It is put together for one search, and owns nothing.
pub(super) struct Step<'s, 'a, O> {
    pub cx: &'s mut Context<'a>,
    pub observer: &'s mut O,
    pub trail: &'s mut Trail<'a>,
    /// What the last match found.
    pub captures: &'s mut Vec<Capture<'a>>,
    pub pos: usize,
    /// False if this is only a look at what would happen.
    pub is_real: bool,
}

impl<'a, O: Observer<'a>> Step<'_, 'a, O> {
    /// Runs a matching command, but for assigning its targets. The length is of the input that it consumes.
    pub fn test(&mut self, command: &'a Match, thread: &mut Thread) -> Result<Fit, Stop> {
        let fit = self.cx.attempt(command, self.pos, &thread.state, self.captures)?;
        Ok(match (command.mode, &command.subject, fit) {
            (Mode::CheckNot, _, Fit::Yes(_)) => Fit::No,
            (Mode::CheckNot, ..) => {
                self.captures.clear();
                Fit::Yes(0)
            }
            (Mode::Check, ..) => fit.map(|_| 0),
            (Mode::Match, Subject::Text(variable), Fit::Yes(length)) => {
                let variables = &mut thread.state.variables;
                let (slot, value) = self.cx.evaluator().read(variable, variables)?;
                *variables.entry(slot) = Some(value.slice(length..value.len()));
                Fit::Yes(0)
            }
            (Mode::Match, ..) => fit,
        })
    }

    /// Gives the targets what the last match found.
    pub fn assign(&mut self, thread: &mut Thread) -> Result<(), Stop> {
        let is_only = self.captures.len() == 1;
        for capture in self.captures.drain(..) {
            self.observer.before_assigning(
                self.cx.input(),
                self.trail,
                thread,
                (&capture, is_only),
            );
            match &capture.target.destination {
                Destination::Variable(variable) | Destination::Append(variable) => {
                    let slot = store(self.cx, variable, capture, &mut thread.state.variables)?;
                    self.observer.after_storing(self.trail, thread, slot);
                }
                Destination::Nowhere => {}
                _ if capture.name.is_some() => {
                    self.trail.add(thread, Entry::PutNamed(capture.into()))
                }
                _ => self.trail.add(thread, Entry::Put(capture.target, capture.value)),
            }
        }
        Ok(())
    }

    /// Runs the instruction of `thread`, which neither forks nor stops nor consumes input.
    /// Returns whether the thread goes on. A run error ends it only in a matching command; in the
    /// others it spoils the result, which matters only if this reading is the one that fits.
    pub fn execute(&mut self, thread: &mut Thread) -> Result<bool, Stop> {
        let pc = thread.state.pc;
        thread.state.pc += 1;
        let done = match &self.cx.code().ops[pc] {
            Op::Match(check) => {
                return Ok(
                    self.test(check, thread)?.is_yes() && self.assign(thread).map(|()| true)?
                );
            }
            Op::Open(name) => self.open(pc, name, thread).map(|()| true),
            Op::Close => {
                self.trail.add(thread, Entry::Close);
                Ok(true)
            }
            Op::Set(set) => self.set(set, thread),
            Op::SetLocal(local) => {
                self.set_local(&local.0, &local.1, &mut thread.state).map(|()| true)
            }
            Op::DebugWrite(text) => {
                let text = self.cx.evaluator().build(text, &thread.state.variables);
                text.map(|text| self.debug(|| text.text().to_owned())).map(|()| true)
            }
            Op::Jump(to) => {
                thread.state.pc = *to;
                Ok(true)
            }
            Op::Call(definition) => {
                return self.call(*definition, &mut thread.state).map(|()| true);
            }
            Op::Return(definition) => Ok(self.end_call(*definition, &mut thread.state)),
            Op::Verify(verify) => self.verify(pc, verify, thread).map(|()| true),
            Op::EndTable => {
                thread.state.scopes.leave();
                thread.tables_left = thread.tables_left.saturating_add(1);
                Ok(true)
            }
            Op::BeginFields => {
                thread.state.scopes.enter_fields();
                Ok(true)
            }
            Op::EndMember(id, index) => Ok(self.end_member(*id, *index, &mut thread.state)),
            Op::EndFields(id) => {
                let scopes = &mut thread.state.scopes;
                let is_whole = self.cx.code().fields[*id]
                    .missing(|index| scopes.has_used(index))
                    .next()
                    .is_none();
                if is_whole {
                    scopes.leave();
                }
                Ok(is_whole)
            }
            // These two matter only to the other threads of a search, and to the line after it.
            Op::EndAlt | Op::Skip(_) | Op::Nothing => Ok(true),
            Op::Alt(_)
            | Op::Loop(_)
            | Op::EndLoop(_)
            | Op::NextMember(_)
            | Op::Collect(..)
            | Op::Fail(_)
            | Op::DumpLine(_)
            | Op::Barrier(_)
            | Op::NextPass
            | Op::End => {
                unreachable!("only a search forks, stops or consumes")
            }
        };
        done.or_else(|stop| match stop {
            Stop::Fault(fault) => {
                self.trail.add(thread, Entry::Spoiled(fault));
                Ok(true)
            }
            fatal @ Stop::Fatal(_) => Err(fatal),
        })
    }

    /// Writes a line to the debug stream, unless this is only a look at what would happen.
    pub fn debug(&self, line: impl FnOnce() -> String) {
        if self.is_real {
            self.cx.debug(line);
        }
    }

    fn open(&mut self, pc: Pc, name: &Name, thread: &mut Thread) -> Result<(), Stop> {
        let built = match name {
            Name::Literal(..) => None,
            Name::Built(text) => {
                let at = self.cx.code().sites[pc].at;
                Some(Box::new(self.cx.evaluator().name(text, at, &thread.state.variables)?))
            }
        };
        self.trail.add(thread, Entry::Open(pc, built));
        Ok(())
    }

    fn set(&mut self, set: &'a Set, thread: &mut Thread) -> Result<bool, Stop> {
        self.captures.clear();
        let prepared = self.cx.evaluator().prepare(&set.expression, &thread.state.variables)?;
        let value = self.cx.evaluator().build(&set.value, &thread.state.variables)?;
        if set.always_matches && !set.expression.plain {
            self.cx.parts().1.pass_on(&prepared, &value, self.captures)?;
        } else if !self
            .cx
            .parts()
            .1
            .run(&prepared, &value.text(), Backing::Value(&value), self.captures)?
            .is_yes()
        {
            return Ok(false);
        }
        self.assign(thread).map(|()| true)
    }

    /// Only works out the value. The journal compares it, if this reading comes to be settled.
    fn verify(&mut self, pc: Pc, verify: &Verify, thread: &mut Thread) -> Result<(), Stop> {
        let value = self.cx.evaluator().build(&verify.value, &thread.state.variables)?;
        let Some(number) = Decimal::parse(&value.text()) else {
            let message = format!(
                "the value of `VERIFY` is `{}`, which is no `number`",
                shortened(&value.text())
            );
            let at = self.cx.code().sites[pc].at;
            return Err(Stop::Fault(
                Fault::new("bad-total", message, Some(Decimal::HINT.into()), at).into(),
            ));
        };
        self.trail.add(thread, Entry::Verify(pc, self.pos, Box::new(number)));
        Ok(())
    }

    /// Returns false if the member has consumed nothing.
    fn end_member(&self, id: FieldsId, index: usize, state: &mut State) -> bool {
        let fields = &self.cx.code().fields[id];
        let (member, depth) = (&fields.members[index], state.calls.len());
        if state
            .begun
            .top()
            .is_some_and(|b| !b.is_call && b.body == member.start && b.call_depth == depth)
        {
            return false;
        }
        if !member.repeats {
            state.scopes.use_member(index);
        }
        state.pc = fields.start + 1;
        true
    }

    fn set_local(
        &mut self,
        variable: &Variable,
        text: &Text,
        state: &mut State,
    ) -> Result<(), Stop> {
        let slot = self.cx.evaluator().slot(variable, &state.variables)?;
        let value = self.cx.evaluator().build(text, &state.variables)?;
        let old = state.variables.entry(slot).replace(value);
        if let Some(frame) =
            state.calls.top().filter(|f| f.saved.iter().all(|saved| saved.0 != slot))
        {
            let mut frame = frame.clone();
            frame.saved.push((slot, old));
            self.cx.evaluator().count_copy(size_of_val(frame.saved.as_slice()));
            state.calls.pop();
            state.calls.push(frame);
        }
        Ok(())
    }

    fn call(&mut self, index: usize, state: &mut State) -> Result<(), Stop> {
        /// A longer circle of calls ends at the limit `calls` instead.
        const LOOK_BACK: usize = 64;
        let (definition, call) = (&self.cx.code().definitions[index], state.pc - 1);
        let call_depth = state.calls.len();
        if call_depth >= self.cx.limits().get(Limit::Calls) {
            let cause = "too many calls are unfinished";
            return Err(self.cx.limits().passed(Limit::Calls, cause).into());
        }
        if definition.can_recurse_in_place {
            let same = |begun: &Begun| {
                begun.body == definition.start
                    && begun.is_call
                    && begun.variables == state.variables
            };
            if state.begun.iter().take(LOOK_BACK).any(same) {
                return Err(self.endless_call(index, call));
            }
            let variables = state.variables.clone();
            state.begun.push(Begun {
                body: definition.start,
                is_call: true,
                call_depth,
                variables,
            });
        }
        state.push_call(self.cx.code(), call, vec![]);
        state.pc = definition.start;
        Ok(())
    }

    #[cold]
    fn endless_call(&self, definition: usize, call: Pc) -> Stop {
        let name = &self.cx.program().tree.definitions[definition].name;
        let message = format!(
            "this call of `{name}` could never end: it is made inside a call of `{name}` that began \
             at the same place in the input, with the same variables"
        );
        let hint = "let the template consume some input before it calls itself".to_owned();
        let fault = Fault::new("endless-call", message, Some(hint), self.cx.code().sites[call].at);
        // No reading makes the call if this is only a look at a new round.
        if !self.is_real {
            return Stop::Fault(fault.into());
        }
        Stop::Fatal(fault.into_error(&self.cx.program().tree, self.cx.input().place_at(self.pos)))
    }

    /// Ends a call. Returns false if the thread began inside it, as a look at a new round does.
    fn end_call(&self, definition: usize, state: &mut State) -> bool {
        let Some(frame) = state.calls.top() else { return false };
        for (slot, value) in &frame.saved {
            state.variables.entry(*slot).clone_from(value);
        }
        state.pc = frame.back;
        state.calls.pop();
        let (body, depth) = (self.cx.code().definitions[definition].start, state.calls.len());
        if state.begun.top().is_some_and(|b| b.is_call && b.body == body && b.call_depth == depth) {
            state.begun.pop();
        }
        true
    }
}

/// The instruction `op` has consumed `text`. Moves into or out of the scope that this begins or ends,
/// and gives the instruction to go on at, if that is not the next.
#[inline(always)]
pub(crate) fn move_past(
    op: &Op,
    input: &TextWindow<'_>,
    scopes: &mut Scopes,
    text: Range<usize>,
) -> Option<Pc> {
    match op.as_match().map(|command| &command.subject) {
        Some(Subject::StartTag) => {
            scopes.enter_element(start_tag_name(input.line(text.start)).unwrap_or_default())
        }
        Some(Subject::EndTag) => scopes.leave(),
        subject => {
            scopes.count_tags(input, text.start, text.end);
            if let Some(Subject::Heading(table)) = subject
                && let Some((layout, _)) = heading_at(input, table, text.start)
            {
                scopes.enter_table(table.start, layout);
            }
        }
    }
    if let Op::Collect(_, again) = op { Some(*again) } else { None }
}

/// Sets the variable, or appends to it.
fn store(
    cx: &mut Context<'_>,
    variable: &Variable,
    capture: Capture<'_>,
    variables: &mut Variables,
) -> Result<Slot, Stop> {
    let (input, matcher, _) = cx.parts();
    let evaluator = matcher.evaluator();
    let slot = match &capture.name {
        Some(name) => evaluator.slot_of(&name.text()),
        None => evaluator.slot(variable, variables)?,
    };
    let appends = matches!(capture.target.destination, Destination::Append(_));
    let old = variables.get(slot).filter(|old| appends && old.len() > 0).cloned();
    let value = match (old, capture.value) {
        (None, Captured::Own(value)) => value,
        (None, Captured::NoValue) => Value::new(""),
        (None, Captured::InInput(range)) => {
            evaluator.check_length(range.len())?;
            Value::new(input.text(range))
        }
        (Some(mut value), more) => {
            if let Some(separator) = variables.get(SEPARATOR) {
                evaluator.append(&mut value, &separator.text())?;
            }
            match more {
                Captured::NoValue => {}
                Captured::Own(more) => evaluator.append(&mut value, &more.text())?,
                Captured::InInput(range) => evaluator.append(&mut value, input.text(range))?,
            }
            value
        }
    };
    *variables.entry(slot) = Some(value);
    Ok(slot)
}

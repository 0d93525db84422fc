//! The unfinished calls while the fast path runs. Those that the reading had are taken over one by
//! one, when a thread comes to them, as a recursion can be very deep.

use super::halt::{Halt, search_if};
use super::span::Span;
use super::stacks::{Stacks, Top};
use super::values::{Held, Values};
use crate::jmt::program::{Code, LoopId, Pc, Slot};
use crate::jmt::run::reading::{Frame, List, State, Value};

/// Beyond this many callers, asking each of them takes longer than a search.
const MOST_CALLERS: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub back: Pc,
    /// How many calls are unfinished, with this one.
    pub depth: usize,
    /// What the variables of `SETLOCAL` get back.
    locals: Top,
    /// If it is the reading's own and unchanged, its index in [`Calls::stored`].
    stored: Option<u32>,
}

impl Call {
    pub fn has_locals(&self) -> bool {
        self.locals != Top::default()
    }
}

#[derive(Default)]
pub(super) struct Calls {
    calls: Stacks<Call>,
    locals: Stacks<(Slot, Option<Span>)>,
    /// The reading's calls, then those without the innermost, and so on.
    stored: Vec<List<Frame>>,
    last_stored: Top,
}

impl Calls {
    pub fn take_over(&mut self, calls: &List<Frame>, values: &mut Values) -> Result<Top, Halt> {
        self.calls.clear();
        self.locals.clear();
        self.stored.clear();
        self.last_stored = Top::default();
        self.load(calls.clone(), values)
    }

    fn load(&mut self, list: List<Frame>, values: &mut Values) -> Result<Top, Halt> {
        let Some(frame) = list.top() else { return Ok(Top::default()) };
        let mut locals = Top::default();
        for (slot, value) in &frame.saved {
            let span = value.as_ref().map(|value| values.import(value)).transpose()?;
            locals = self.locals.push(locals, (*slot, span));
        }
        let call = Call {
            back: frame.back,
            depth: list.len(),
            locals,
            stored: Some(self.stored.len() as u32),
        };
        self.stored.push(list);
        self.last_stored = self.calls.push(Top::default(), call);
        Ok(self.last_stored)
    }

    /// Gives `state` the calls of `top`. `texts` are those that the saved values are spans of.
    pub fn hand_back(&mut self, top: Top, texts: [&str; 2], code: &Code, state: &mut State) {
        let new: Vec<Call> =
            self.calls.iter(top).take_while(|call| call.stored.is_none()).collect();
        let stored = self.calls.iter(top).find_map(|call| call.stored);
        state.calls = stored.map(|index| self.stored[index as usize].clone()).unwrap_or_default();
        for call in new.iter().rev() {
            let saved = self
                .locals
                .iter(call.locals)
                .map(|(slot, old)| (slot, old.map(|old| Value::new(old.text(texts)))));
            let mut saved: Vec<_> = saved.collect();
            saved.reverse();
            state.push_call(code, call.back - 1, saved);
        }
        self.stored.clear();
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.calls.len() + self.locals.len() > 1 << 16
    }

    /// The step is over, and has left `top`.
    #[inline(always)]
    pub fn keep(&mut self, top: Top) {
        self.calls.keep_only([top, self.last_stored]);
    }

    #[inline(always)]
    pub fn depth(&self, top: Top) -> usize {
        self.calls.pop(top).map_or(0, |(call, _)| call.depth)
    }

    #[inline(always)]
    pub fn begin(&mut self, top: Top, back: Pc) -> (Top, usize) {
        let depth = self.depth(top) + 1;
        (self.calls.push(top, Call { back, depth, locals: Top::default(), stored: None }), depth)
    }

    /// The innermost call, and those around it.
    #[inline(always)]
    pub fn pop(&mut self, top: Top, values: &mut Values) -> Result<Option<(Call, Top)>, Halt> {
        match self.calls.pop(top) {
            Some((call, below)) if below == Top::default() && call.depth > 1 => {
                Ok(Some((call, self.load_below(top, values)?)))
            }
            popped => Ok(popped),
        }
    }

    #[cold]
    fn load_below(&mut self, top: Top, values: &mut Values) -> Result<Top, Halt> {
        let mut list = self.stored.last().cloned().unwrap_or_default();
        list.pop();
        let below = self.load(list, values)?;
        self.calls.underpin(top, below);
        Ok(below)
    }

    /// Gives the variables of `SETLOCAL` what they had.
    #[inline(always)]
    pub fn restore_locals(&self, call: &Call, values: &mut Values) {
        for (slot, old) in self.locals.iter(call.locals) {
            values.hold(slot, old.map_or(Held::UNSET, Held::own));
        }
    }

    /// Lets the innermost call restore the variable, unless it will already.
    pub fn make_local(&mut self, top: Top, slot: Slot, values: &mut Values) -> Result<Top, Halt> {
        let Some((call, below)) = self.pop(top, values)? else { return Ok(top) };
        if self.locals.iter(call.locals).any(|local| local.0 == slot) {
            return Ok(top);
        }
        let locals = self.locals.push(call.locals, (slot, values.fetch(slot)?));
        Ok(self.calls.push(below, Call { locals, stored: None, ..call }))
    }

    /// Adds what [`State::open_loops`] gives, perhaps some twice.
    pub fn open_loops(
        &self,
        code: &Code,
        mut pc: Pc,
        top: Top,
        loops: &mut Vec<LoopId>,
    ) -> Result<(), Halt> {
        loops.extend(code.loops_around(pc));
        for (count, call) in self.calls.iter(top).enumerate() {
            search_if(count > MOST_CALLERS)?;
            if code.sites[pc].is_in_element {
                break;
            } else if let Some(index) = call.stored {
                let frame = self.stored[index as usize].top();
                loops.extend(frame.and_then(|frame| frame.loops.as_deref()).unwrap_or_default());
                break;
            }
            pc = call.back - 1;
            loops.extend(code.loops_around(pc));
        }
        Ok(())
    }
}

//! All that decides a reading's future, in parts that its clones share.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxHasher;

use super::list::List;
use super::scope::Scopes;
use super::value::Value;
use super::variables::Variables;
use crate::jmt::program::{Code, LoopId, Op, Pc, Slot, SlotSet};

#[derive(Clone, Default)]
pub(crate) struct State {
    pub pc: Pc,
    pub variables: Variables,
    pub calls: List<Frame>,
    /// The finished rounds of each open loop that has to count them.
    pub counts: List<u64>,
    pub scopes: Scopes,
    /// The unfinished rounds, members and calls that began at this place in the input and may never end.
    pub begun: List<Begun>,
    /// Where the open rounds began. Only `--keep-going` keeps these.
    pub rounds: List<Round>,
}

/// An unfinished call.
#[derive(Clone, PartialEq)]
pub(crate) struct Frame {
    pub definition: usize,
    pub back: Pc,
    /// What the variables of `SETLOCAL` get back.
    pub saved: Vec<(Slot, Option<Value>)>,
    /// The loops that are open in the callers, each once. `SKIP` asks for them.
    pub loops: Option<Rc<[LoopId]>>,
}

impl Hash for Frame {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.back.hash(hasher);
        for (_, value) in &self.saved {
            value.as_ref().map(Value::len).hash(hasher);
        }
    }
}

/// A round, a member of `FIELDS` or a call, with the variables that it began with.
#[derive(PartialEq)]
pub(crate) struct Begun {
    /// The first instruction of its body.
    pub body: Pc,
    pub is_call: bool,
    pub call_depth: usize,
    pub variables: Variables,
}

impl Hash for Begun {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.body.hash(hasher);
    }
}

/// An open round, and how to go on as if its lines had not been there.
pub(crate) struct Round {
    pub of: LoopId,
    pub call_depth: usize,
    pub pos: usize,
    /// The origin that it began from, without its rounds.
    pub origin: State,
    pub skipped: u64,
}

impl Hash for Round {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl State {
    /// The loops that are open, in its own template and its callers.
    pub fn open_loops(&self, code: &Code) -> impl Iterator<Item = LoopId> {
        let callers = self.loops_of_callers(code, self.pc).map(|loops| &**loops);
        code.loops_around(self.pc).chain(callers.unwrap_or_default().iter().copied())
    }

    /// Those that count at `pc`, which is in the innermost call.
    pub fn loops_of_callers(&self, code: &Code, pc: Pc) -> Option<&Rc<[LoopId]>> {
        self.calls.top().filter(|_| !code.sites[pc].is_in_element)?.loops.as_ref()
    }

    /// Begins the call of the instruction at `call`.
    pub fn push_call(&mut self, code: &Code, call: Pc, saved: Vec<(Slot, Option<Value>)>) {
        let mut loops = self.loops_of_callers(code, call).cloned();
        if code.has_skip {
            let known = loops.as_deref().unwrap_or_default();
            let mut all: Vec<_> =
                code.loops_around(call).filter(|id| !known.contains(id)).collect();
            if !all.is_empty() {
                all.extend(known);
                loops = Some(Rc::from(all));
            }
        }
        let Op::Call(definition) = code.ops[call] else { unreachable!("it is a call") };
        self.calls.push(Frame { definition, back: call + 1, saved, loops });
    }

    /// One at `pc` that sees the input and the variables as this does, and has no calls or counts.
    pub fn probe_at(&self, pc: Pc) -> Self {
        Self {
            pc,
            variables: self.variables.clone(),
            scopes: self.scopes.clone(),
            ..Self::default()
        }
    }

    /// Whether the two will do the same from one place in the input, if only `live` is read again.
    pub fn shares_future(&self, other: &Self, live: SlotSet) -> bool {
        self.pc == other.pc
            && self.counts == other.counts
            && self.calls == other.calls
            && self.scopes == other.scopes
            && self.variables.agree(&other.variables, live)
            && self.begun == other.begun
    }

    /// Equal for states that share their future, and quick.
    pub fn rough_hash(&self, live: SlotSet, extra: impl Hash) -> u64 {
        let mut hasher = FxHasher::default();
        let lists =
            (self.counts.digest(), self.calls.digest(), self.begun.digest(), self.scopes.digest());
        (self.pc, lists, extra).hash(&mut hasher);
        self.variables.hash_lengths(live, &mut hasher);
        hasher.finish()
    }

    /// Of the texts that [`Self::rough_hash`] leaves out.
    pub fn text_hash(&self, live: SlotSet) -> u64 {
        /// Frames further down seldom tell states apart, and there may be very many.
        const FRAMES: usize = 32;
        let mut hasher = FxHasher::default();
        self.variables.hash_texts(live, &mut hasher);
        let saved = self.calls.iter().take(FRAMES).flat_map(|frame| &frame.saved);
        saved.filter_map(|(_, value)| value.as_ref()).for_each(|v| v.text().hash(&mut hasher));
        if let Some(begun) = self.begun.top() {
            begun.variables.hash_texts(SlotSet::ALL, &mut hasher);
        }
        hasher.finish()
    }
}

//! Puts the outputs and messages of inputs that run in parallel into the order of the inputs.
//!
//! Each input writes to its own [`Part`], which holds the bytes back. A part that is finished is
//! parked until its turn. One that outgrows [`HOLD_BACK`] waits for its turn, and then streams.
//! Inputs start in order, so the one whose turn it is never waits.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::mem::take;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::destination::Destination;
use super::messages::{self, Messages};
use super::tally::{Outcome, Tally};
use super::{progress, signals};
use crate::diagnostic::{Diagnostic, Error};

/// How much of an input's output is held back, so that a small failed run prints nothing.
pub(super) const HOLD_BACK: usize = 4 << 20;

/// No further input starts while this many parts are parked, or [`HOLD_BACK`] bytes.
const MOST_PARKED: usize = 256;

pub(super) struct OrderedOutput {
    state: Mutex<State>,
    turn_passed: Condvar,
    stopped: AtomicBool,
    inputs: usize,
    hold_back: usize,
}

pub(super) struct State {
    pub outlets: Vec<Outlet>,
    pub tally: Tally,
    /// What has stopped everything, such as a write that failed.
    pub failure: Option<Error>,
    messages: Messages,
    next: usize,
    turn: usize,
    parked: BTreeMap<usize, (Held, Outcome)>,
    parked_bytes: usize,
    waiting: usize,
}

/// A destination that the inputs share.
pub(super) struct Outlet {
    pub destination: Destination,
    /// What goes before the first input that is written.
    preamble: Vec<u8>,
    /// How many lines were written: in all, and before the input whose turn it is.
    lines: usize,
    earlier_lines: usize,
    /// Whether that input has written anything, and whether it stopped inside a line.
    touched: bool,
    mid_line: bool,
    /// Counting costs a pass over the bytes, and with one input there is nothing to tell apart.
    counts: bool,
}

impl Outlet {
    pub fn new(destination: Destination, preamble: &[u8], counts: bool) -> Self {
        let (preamble, touched, mid_line) = (preamble.to_vec(), false, false);
        Self { destination, preamble, lines: 0, earlier_lines: 0, touched, mid_line, counts }
    }

    fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let count = |bytes| if self.counts { memchr::memchr_iter(b'\n', bytes).count() } else { 0 };
        let preamble = take(&mut self.preamble);
        self.earlier_lines += count(&preamble);
        self.lines += count(&preamble) + count(bytes);
        if !preamble.is_empty() {
            self.destination.put(&preamble)?;
        }
        if let Some(&last) = bytes.last() {
            (self.touched, self.mid_line) = (true, last != b'\n');
            self.destination.put(bytes)?;
        }
        Ok(())
    }

    /// Says what a failed input has left here, and ends its last line for the next input.
    fn break_off(&mut self, input: &str) -> Result<Option<Diagnostic>, Error> {
        if !self.touched || self.destination.is_all_or_nothing() {
            return Ok(None);
        }
        if self.mid_line && self.counts {
            self.put(b"\n")?;
        }
        let (name, first, last) = (self.destination.name(), self.earlier_lines + 1, self.lines);
        let message = if self.counts {
            format!(
                "the rows of {input} are incomplete: they are lines {first} to {last} of {name}"
            )
        } else {
            format!("the output on {name} is incomplete: part of it was written before the failure")
        };
        let hint = "with `-o FILE` or `--out-dir DIR`, a result appears whole or not at all";
        Ok(Some(Diagnostic::error("incomplete", message).with_hint(hint)))
    }
}

/// What a part has not passed on yet.
#[derive(Default)]
struct Held {
    /// For each outlet.
    outputs: Vec<Vec<u8>>,
    messages: String,
    streams: bool,
}

impl Held {
    fn output_bytes(&self) -> usize {
        self.outputs.iter().map(Vec::len).sum()
    }

    fn bytes(&self) -> usize {
        self.output_bytes() + self.messages.len()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OrderedOutput {
    pub fn new(outlets: Vec<Outlet>, inputs: usize, hold_back: usize, tally: Tally) -> Arc<Self> {
        let state = Mutex::new(State {
            outlets,
            messages: tally.messages,
            tally,
            failure: None,
            next: 0,
            turn: 0,
            parked: BTreeMap::new(),
            parked_bytes: 0,
            waiting: 0,
        });
        let (turn_passed, stopped) = (Condvar::new(), AtomicBool::new(false));
        Arc::new(Self { state, turn_passed, stopped, inputs, hold_back })
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Waits for `ready`, or until a write has failed.
    fn state_when(&self, ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = self.state();
        while !ready(&state) && state.failure.is_none() {
            state.waiting += 1;
            state = self.turn_passed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        state
    }

    fn stop(&self, state: &mut State, failure: Error) {
        state.failure.get_or_insert(failure);
        self.stopped.store(true, Ordering::Relaxed);
        // A program that starts after this is never read from, as its run finds `stopped` set.
        signals::end_children();
        self.turn_passed.notify_all();
    }

    /// The part for the next input, if there is one.
    pub fn next_part(self: &Arc<Self>) -> Option<Part> {
        let mut state =
            self.state_when(|s| s.parked.len() < MOST_PARKED && s.parked_bytes < HOLD_BACK);
        if state.next == self.inputs || state.failure.is_some() {
            return None;
        }
        state.next += 1;
        let held = Held { outputs: vec![Vec::new(); state.outlets.len()], ..Held::default() };
        Some(Part {
            ordered: self.clone(),
            index: state.next - 1,
            held: Arc::new(Mutex::new(held)),
        })
    }
}

impl State {
    /// Passes on what is left of the input whose turn it is.
    fn conclude(&mut self, held: Held, outcome: Outcome) -> Result<(), Error> {
        messages::print(&held.messages);
        let mut incomplete = Vec::new();
        for (outlet, bytes) in self.outlets.iter_mut().zip(&held.outputs) {
            if outcome.keeps_output {
                outlet.put(bytes)?;
            } else {
                incomplete.extend(outlet.break_off(&outcome.name)?);
            }
            (outlet.earlier_lines, outlet.touched) = (outlet.lines, false);
        }
        self.tally.add(outcome);
        incomplete.iter().for_each(|diagnostic| self.messages.show(diagnostic));
        self.turn += 1;
        progress::inputs_done(self.turn);
        Ok(())
    }
}

/// One input's share of the ordered output. Clones are handles to the same share.
#[derive(Clone)]
pub(super) struct Part {
    ordered: Arc<OrderedOutput>,
    pub index: usize,
    held: Arc<Mutex<Held>>,
}

impl Part {
    /// Whether the run should end, because its output has nowhere to go.
    pub fn is_stopped(&self) -> bool {
        self.ordered.stopped.load(Ordering::Relaxed)
    }

    /// Ends the runs of all inputs, so that the command fails with `failure` alone.
    pub fn stop_all(&self, failure: Error) {
        self.ordered.stop(&mut self.ordered.state(), failure);
    }

    /// Writes to the outlet with this index.
    pub fn writer(&self, outlet: usize) -> PartWriter<'_> {
        PartWriter(self, outlet)
    }

    /// Writes to stderr: at once if it is this input's turn, and otherwise when that comes.
    pub fn say(&self, text: &str) {
        let mut held = lock(&self.held);
        held.messages.push_str(text);
        let has_room = held.messages.len() < HOLD_BACK;
        if self.ordered.state_when(|state| has_room || state.turn == self.index).turn == self.index
        {
            messages::print(&take(&mut held.messages));
        }
    }

    pub fn finish(self, outcome: Outcome) {
        let held = take(&mut *lock(&self.held));
        let state = &mut *self.ordered.state();
        state.parked_bytes += held.bytes();
        state.parked.insert(self.index, (held, outcome));
        while state.failure.is_none()
            && let Some((held, outcome)) = state.parked.remove(&state.turn)
        {
            state.parked_bytes -= held.bytes();
            if let Err(failure) = state.conclude(held, outcome) {
                self.ordered.stop(state, failure);
            }
        }
        if state.waiting > 0 {
            self.ordered.turn_passed.notify_all();
        }
    }
}

pub(super) struct PartWriter<'a>(&'a Part, usize);

impl Write for PartWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(Part { ordered, index, held }, outlet) = *self;
        let held = &mut *lock(held);
        if !held.streams && held.output_bytes() + bytes.len() <= ordered.hold_back {
            held.outputs[outlet].extend_from_slice(bytes);
            return Ok(bytes.len());
        }
        held.streams = true;
        let state = &mut *ordered.state_when(|state| state.turn == *index);
        if state.failure.is_none() {
            let earlier = state.outlets.iter_mut().zip(&mut held.outputs);
            let written = earlier
                .filter(|(_, bytes)| !bytes.is_empty())
                .try_for_each(|(outlet, bytes)| outlet.put(&take(bytes)));
            match written.and_then(|()| state.outlets[outlet].put(bytes)) {
                Ok(()) => return Ok(bytes.len()),
                Err(failure) => ordered.stop(state, failure),
            }
        }
        // The ordered output has the real cause, and reports that in place of what the run makes of this.
        Err(io::ErrorKind::Other.into())
    }

    /// What is not held back on purpose has been written already.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

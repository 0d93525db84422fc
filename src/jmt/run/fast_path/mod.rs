//! The usual case: there is one reading, and each step has just one way.
//!
//! The fast path runs every kind of instruction that everyday templates have, but it is built for
//! that case alone. Values stay pieces of the input, nothing is cloned or logged, and a step's output
//! goes straight to the journal. A step that has a second way, needs more input, meets a run error or
//! deserves a warning is undone and left to the search. So the fast path never changes a result.

mod calls;
mod commands;
mod halt;
mod instructions;
mod pending;
mod span;
mod stacks;
mod values;
mod walk;

use std::mem::take;

use commands::{BuiltPatterns, Commands};
use halt::Halt;
use instructions::Instruction;
use span::Span;
use stacks::Top;
use values::Values;
use walk::{Origin, Walk};

use super::context::Context;
use super::journal::Journal;
use super::reading::{List, Reading};
use crate::diagnostic::{Error, Limit};
use crate::jmt::table::Cutter;

/// No step here runs or copies as much, so under a limit as high as this nothing need be counted.
const UNCOUNTED_STEPS: usize = 10_000;
/// A reading in more loops that count their rounds is left to the search.
const MOST_COUNTS: usize = 16;
/// After so many batches of output, it tidies up and asks whether the run should stop.
const BATCHES: usize = 256;

#[derive(Default)]
pub(super) struct FastPath<'a> {
    /// Made on first use.
    instructions: Box<[Instruction<'a>]>,
    values: Values,
    built: BuiltPatterns,
    cutter: Cutter,
    walk: walk::Memory,
}

impl<'a> FastPath<'a> {
    /// Takes the only reading as far as it can, but to no line that starts at `end` or later.
    pub fn run(
        &mut self,
        cx: &mut Context<'a>,
        journal: &mut Journal<'a>,
        reading: &mut Reading<'a>,
        end: usize,
    ) -> Result<(), Error> {
        let must_count = cx.limits().get(Limit::Steps) < UNCOUNTED_STEPS;
        let may_circle = reading.state.begun.top().is_some();
        if !cx.program().tuning.fast_path || journal.is_ahead() || must_count || may_circle {
            return Ok(());
        }
        // Where a reading could finish, there may be two ways.
        let end = end.min(cx.input().spare_from());
        while reading.pos < end
            && reading.state.counts.len() <= MOST_COUNTS
            && cx.input().chunk().text.len() <= Span::MOST
        {
            match self.take_steps(cx, journal, reading, end) {
                Ok(()) => cx.options().check_interrupt()?,
                Err(Halt::Search) => break,
                Err(Halt::Fatal(error)) => return Err(error),
            }
        }
        Ok(())
    }

    /// Takes the reading's state over, takes steps until `end` or until it is time to tidy up, and hands
    /// the state back.
    fn take_steps(
        &mut self,
        cx: &mut Context<'a>,
        journal: &mut Journal<'a>,
        reading: &mut Reading<'a>,
        end: usize,
    ) -> Result<(), Halt> {
        let (program, limits, state) = (cx.program(), cx.limits(), &mut reading.state);
        if self.instructions.is_empty() {
            self.instructions = instructions::all(&program.code);
        }
        let (mut values, mut memory) = (take(&mut self.values), take(&mut self.walk));
        values.take_over(take(&mut state.variables), limits.get(Limit::Value));
        memory.scopes = take(&mut state.scopes);
        memory.counts.clear();
        let counts: Vec<u64> = state.counts.iter().copied().collect();
        let counts = counts
            .iter()
            .rev()
            .fold(Top::default(), |below, &count| memory.counts.push(below, count));
        let calls = memory.calls.take_over(&state.calls, &mut values);
        let origin = Origin {
            pc: state.pc,
            calls: calls.as_ref().copied().unwrap_or_default(),
            counts,
            pos: reading.pos,
            skipped: reading.skipped,
        };

        let commands = Commands::new(cx.parts(), values, &mut self.built, &mut self.cutter);
        let mut walk = Walk::new(
            commands,
            memory,
            (program, &self.instructions),
            limits.get(Limit::Calls),
            origin,
            end,
        );
        let mut outcome = calls.map(drop);
        for _ in 0..BATCHES {
            if outcome.is_err()
                || walk.origin.pos >= end
                || walk.commands.values.is_full()
                || walk.memory.calls.is_full()
            {
                break;
            }
            let from = walk.origin.pos;
            outcome = walk.take_steps();
            let Commands { pending, input, values, text, .. } = &mut walk.commands;
            journal.expect_leaves(from - input.start()..walk.origin.pos - input.start());
            pending.send(journal, input, values.texts(text)).map_err(Halt::Fatal)?;
        }

        let Walk { commands: Commands { mut values, text, .. }, mut memory, origin, .. } = walk;
        if origin.pos > reading.pos {
            (state.pc, reading.pos, reading.skipped, reading.steps) =
                (origin.pc, origin.pos, origin.skipped, 0);
            memory.calls.hand_back(origin.calls, values.texts(text), &program.code, state);
            let counts: Vec<u64> = memory.counts.iter(origin.counts).collect();
            state.counts = List::default();
            counts.iter().rev().for_each(|&count| state.counts.push(count));
        }
        (state.variables, state.scopes) = (values.hand_back(text), take(&mut memory.scopes));
        (self.values, self.walk) = (values, memory);
        outcome
    }
}

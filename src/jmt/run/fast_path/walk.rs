//! Takes the only reading step by step. A step follows its threads depth first, on one state whose changes
//! are undone.
//!
//! It follows the rules of `search`, and takes the threads in the same order. But it clones nothing,
//! and it leaves out the threads of which the next bytes show that nothing can come.

use super::calls::Calls;
use super::commands::{Commands, Place};
use super::halt::{Halt, search_if};
use super::instructions::{Instruction, Test};
use super::pending::{self, Event};
use super::span::Span;
use super::stacks::{Stacks, Top};
use super::values::Held;
use crate::jmt::program::starts::{BARS, CONSUMES, Deeds, Glance, RETURNS, SKIPS, Starts};
use crate::jmt::program::{Alt, Fields, Loop, LoopId, Name, Pc, Program, Slot};
use crate::jmt::run::context::placed;
use crate::jmt::run::lookahead::looks_wanted;
use crate::jmt::run::reading::Scopes;
use crate::jmt::run::step::move_past;
use crate::jmt::run::window::{first_bytes, line_length};
use crate::jmt::syntax::tree::Mode;
use crate::types::{Decimal, ValueType};

/// A step with more forks than this needs the search, which merges threads.
const MOST_FORKS: usize = 300;
/// After so many returns in a row, the search knows better whether more are of any use.
const MOST_RETURNS: u8 = 12;

#[derive(Clone, Copy, Default)]
struct Thread {
    pc: Pc,
    calls: Top,
    counts: Top,
    begun: Top,
    /// The innermost `OTHERWISE` that depends on it, as an index into the choices plus 1.
    guard: u32,
    returns: u8,
    passed_skip: bool,
    passed_collect: bool,
}

/// A thread that has yet to be followed, and what has to be undone for that.
#[derive(Clone, Copy)]
struct Choice {
    thread: Thread,
    marks: Marks,
    /// It is an `OTHERWISE`, and a branch before it has fitted.
    is_barred: bool,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    output: pending::Mark,
    values: usize,
    scopes: usize,
}

/// A round or a member that has begun in this step, and may consume nothing.
#[derive(Clone, Copy)]
struct Begun {
    body: Pc,
    call_depth: usize,
    values: usize,
}

/// The reading, between two steps.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub pc: Pc,
    pub calls: Top,
    pub counts: Top,
    pub pos: usize,
    /// The lines that it has skipped since it last consumed input.
    pub skipped: u64,
}

impl Origin {
    #[inline(always)]
    fn thread(&self) -> Thread {
        Thread { pc: self.pc, calls: self.calls, counts: self.counts, ..Thread::default() }
    }
}

/// The working memory of steps.
#[derive(Default)]
pub(super) struct Memory {
    pub calls: Calls,
    pub counts: Stacks<u64>,
    pub scopes: Scopes,
    /// What `scopes` was before each change of this step.
    old_scopes: Vec<Scopes>,
    begun: Stacks<Begun>,
    choices: Vec<Choice>,
    /// The variables and scopes of the thread that has consumed, while others are followed.
    winner_values: Vec<(Slot, Held)>,
    winner_scopes: Option<Scopes>,
    /// The `SKIP`s with an expression that were passed, and whether that is known to fit.
    skips: Vec<(Pc, bool)>,
    loops: Vec<LoopId>,
}

/// What a walk is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Finds what consumes the input.
    Consume,
    /// Nothing does. Finds what may collect or skip the line.
    Leftover,
    /// Makes sure that a round or a member consumes nothing before its end, which is here.
    Probe(Pc),
}

/// What the threads of a step have found so far.
#[derive(Default)]
struct Findings {
    /// With the length that it has consumed.
    winner: Option<(Thread, usize)>,
    /// The output up to here is the winner's, and is not undone.
    frozen: Option<pending::Mark>,
    plain_skip: Option<Pc>,
    /// A thread has consumed, though it may not, as it has not passed the `SKIP` of the last lines.
    has_refused: bool,
    /// Another thread has consumed beside the winner, but will die at its next step.
    has_rival: bool,
    /// A thread was left out that may have a say in what becomes of a line that nothing consumes.
    is_incomplete: bool,
    /// Skipping or collecting the line might be refused, or need a warning.
    is_doubtful: bool,
    /// And calls.
    forks: usize,
}

pub(super) struct Walk<'s, 'a> {
    pub commands: Commands<'s, 'a>,
    pub memory: Memory,
    pub origin: Origin,
    program: &'a Program,
    instructions: &'s [Instruction<'a>],
    most_calls: usize,
    /// No step starts here or later.
    end: usize,
    /// The `pos` of the LF after the origin.
    line_end: usize,
    glance: Glance,
    /// What this step began with.
    start: Marks,
    /// If the last step had a rival, what that began with. Should this step fail, the rival would belong
    /// in the message, so the search takes both steps again.
    before_rival: Option<(Origin, Marks)>,
    purpose: Purpose,
    /// The deeds for which a thread is followed, beside barring an `OTHERWISE` of its own.
    wanted: Deeds,
    found: Findings,
}

/// What an instruction makes of its thread.
enum Next {
    GoesOn,
    Dies,
    /// See [`Test::is_plain`].
    Consumes {
        length: usize,
        is_plain: bool,
    },
}

impl From<bool> for Next {
    #[inline(always)]
    fn from(goes_on: bool) -> Self {
        if goes_on { Self::GoesOn } else { Self::Dies }
    }
}

/// How a walk has ended.
#[derive(PartialEq, Eq)]
enum End {
    /// All threads of the step have been followed.
    Explored,
    /// Between two steps.
    Paused,
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn new(
        commands: Commands<'s, 'a>,
        memory: Memory,
        (program, instructions): (&'a Program, &'s [Instruction<'a>]),
        most_calls: usize,
        origin: Origin,
        end: usize,
    ) -> Self {
        let (start, before_rival, found) = Default::default();
        let (glance, purpose, line_end) =
            (Glance::AT_END, Purpose::Consume, commands.input.line_end(origin.pos));
        Self {
            commands,
            memory,
            origin,
            program,
            instructions,
            most_calls,
            end,
            line_end,
            glance,
            start,
            before_rival,
            purpose,
            wanted: CONSUMES,
            found,
        }
    }

    /// Takes steps until there is a batch of output, or until the end. After an error too, the origin,
    /// variables, scopes and output are those between two steps.
    pub fn take_steps(&mut self) -> Result<(), Halt> {
        self.start = self.marks();
        let mut outcome = Ok(End::Explored);
        while matches!(outcome, Ok(End::Explored))
            && (self.before_rival.is_some() || !self.is_due())
        {
            (self.found.winner, self.found.frozen, self.purpose) = (None, None, Purpose::Consume);
            self.begin_step();
            outcome = self.explore::<true>(self.origin.thread());
            if let Ok(End::Explored) = outcome {
                outcome = self.end_step().map(|()| End::Explored);
            }
        }
        if outcome.is_err() {
            (self.origin, self.start) =
                self.before_rival.take().unwrap_or((self.origin, self.start));
            self.memory.choices.clear();
            self.found.frozen = None;
            self.undo(self.start);
            self.keep_changes();
        }
        self.memory.calls.keep(self.origin.calls);
        outcome.map(drop)
    }

    /// Whether it is time to stop.
    #[inline(always)]
    fn is_due(&self) -> bool {
        self.origin.pos >= self.end
            || self.commands.pending.is_full()
            || self.commands.values.is_full()
    }

    #[inline(always)]
    fn begin_step(&mut self) {
        let (input, pos) = (self.commands.input, self.origin.pos);
        let at = pos - input.start();
        let rest = &self.commands.text.as_bytes()[at..];
        if pos > self.line_end {
            self.line_end = pos + line_length(rest);
        }
        (self.glance, self.commands.place) = match self.memory.scopes.is_at_end_tag(input, pos) {
            true => {
                (Glance::AT_END, Place { at, line_end: at, sees_end: true, word: first_bytes(b"") })
            }
            false => (
                Glance::at(rest),
                Place {
                    at,
                    line_end: self.line_end - input.start(),
                    sees_end: false,
                    word: first_bytes(rest),
                },
            ),
        };
        let found = &mut self.found;
        (found.plain_skip, found.forks, self.commands.met_impossible) = (None, 0, false);
        (found.has_refused, found.has_rival, found.is_incomplete, found.is_doubtful) =
            Default::default();
        // After one skipped line, another is likely.
        self.wanted = if self.origin.skipped > 0 { CONSUMES | SKIPS } else { CONSUMES };
        self.memory.begun.clear();
        self.memory.skips.clear();
    }

    /// All threads of the step have been followed.
    #[inline(never)]
    fn end_step(&mut self) -> Result<(), Halt> {
        if self.found.winner.is_none()
            && let Some(skip) = self.rule_on_line()?
        {
            let Origin { pos, skipped, .. } = self.origin;
            self.commands.pending.add(Event::Skipped(skip, pos));
            self.memory.scopes.count_tags(self.commands.input, pos, self.line_end + 1);
            (self.origin.pos, self.origin.skipped) = (self.line_end + 1, skipped + 1);
            self.keep_changes();
            return Ok(());
        }
        let (thread, length) = self.found.winner.ok_or(Halt::Search)?;
        if self.found.frozen.is_some() {
            self.undo(self.start);
            for &(slot, held) in &self.memory.winner_values {
                self.commands.values.hold(slot, held);
            }
            if let Some(scopes) = self.memory.winner_scopes.take() {
                *self.scopes_mut() = scopes;
            }
        }
        let before = (self.origin, self.start);
        self.move_past(&thread, length, false);
        if self.found.has_rival {
            (self.before_rival, self.start) = (Some(before), self.marks());
        } else {
            self.keep_changes();
        }
        Ok(())
    }

    /// The thread's instruction has consumed `length` bytes.
    #[inline(always)]
    fn move_past(&mut self, thread: &Thread, length: usize, is_plain: bool) {
        let (pos, mut pc) = (self.origin.pos, thread.pc + 1);
        if !is_plain || self.memory.scopes.is_in_element() {
            let op = &self.program.code.ops[thread.pc];
            pc = move_past(op, self.commands.input, &mut self.memory.scopes, pos..pos + length)
                .unwrap_or(pc);
        }
        self.origin = Origin {
            pc,
            calls: thread.calls,
            counts: thread.counts,
            pos: pos + length,
            skipped: 0,
        };
    }

    #[inline(always)]
    fn keep_changes(&mut self) {
        self.commands.values.keep();
        if !self.memory.old_scopes.is_empty() {
            self.memory.old_scopes.clear();
        }
        (self.before_rival, self.start) =
            (None, Marks { output: self.commands.pending.mark(), values: 0, scopes: 0 });
    }

    /// No thread has consumed the line. Gives the `SKIP` that passes over it, unless a `COLLECT` takes it.
    fn rule_on_line(&mut self) -> Result<Option<Pc>, Halt> {
        search_if(self.found.has_refused || self.commands.place.sees_end)?;
        self.undo(self.start);
        if self.found.is_incomplete {
            (self.purpose, self.wanted, self.found.plain_skip) =
                (Purpose::Leftover, CONSUMES | SKIPS, None);
            self.memory.skips.clear();
            self.explore::<false>(self.origin.thread())?;
            self.undo(self.start);
        }
        search_if(self.found.is_doubtful || self.commands.met_impossible)?;
        if self.found.winner.is_some() {
            return self.check_no_new_record().map(|()| None);
        }
        for index in 0..self.memory.skips.len() {
            let (pc, is_known) = self.memory.skips[index];
            if let Instruction::Skip(Some(check)) = &self.instructions[pc]
                && (is_known || self.fits(check, pc).map_err(|halt| self.placed(halt, pc))?)
            {
                return Ok(Some(pc));
            }
        }
        let skip = self.found.plain_skip.ok_or(Halt::Search)?;
        self.check_no_new_record().map(|()| Some(skip))
    }

    /// A line that could begin a new round of an open loop is neither skipped nor collected.
    fn check_no_new_record(&mut self) -> Result<(), Halt> {
        let code = &self.program.code;
        self.memory.loops.clear();
        self.memory.calls.open_loops(
            code,
            self.origin.pc,
            self.origin.calls,
            &mut self.memory.loops,
        )?;
        (0..self.memory.loops.len()).try_for_each(|index| {
            let each = &code.loops[self.memory.loops[index]];
            self.probe(each.start + 1, each.end)
        })
    }

    /// Leaves the step to the search if a thread from `start` could consume input before `end`.
    fn probe(&mut self, start: Pc, end: Pc) -> Result<(), Halt> {
        if !self.may_consume_from(start) {
            return Ok(());
        }
        let (marks, outer) = (
            self.marks(),
            (self.purpose, self.wanted, self.found.is_doubtful, self.commands.met_impossible),
        );
        (self.purpose, self.wanted) = (Purpose::Probe(end), CONSUMES);
        self.explore::<false>(Thread { pc: start, ..Thread::default() })?;
        (self.purpose, self.wanted, self.found.is_doubtful, self.commands.met_impossible) = outer;
        self.undo(marks);
        Ok(())
    }

    #[inline]
    fn may_consume_from(&self, pc: Pc) -> bool {
        let starts = self.program.starts.at(&self.program.code, pc);
        starts.deeds(self.glance) & CONSUMES != 0 || self.reads_unset(starts)
    }

    #[inline(always)]
    fn marks(&self) -> Marks {
        let memory = &self.commands;
        Marks {
            output: memory.pending.mark(),
            values: memory.values.mark(),
            scopes: self.memory.old_scopes.len(),
        }
    }

    #[inline(always)]
    fn undo(&mut self, marks: Marks) {
        self.commands.pending.undo(self.found.frozen.unwrap_or(marks.output));
        self.commands.values.undo(marks.values);
        if self.memory.old_scopes.len() > marks.scopes {
            self.undo_scopes(marks.scopes);
        }
    }

    #[inline(never)]
    fn undo_scopes(&mut self, mark: usize) {
        self.memory.old_scopes.truncate(mark + 1);
        self.memory.scopes = self.memory.old_scopes.pop().unwrap_or_default();
    }

    fn scopes_mut(&mut self) -> &mut Scopes {
        self.memory.old_scopes.push(self.memory.scopes.clone());
        &mut self.memory.scopes
    }

    /// Follows all threads from `thread`. With `GOES_ON`, a thread that consumes when no other is left
    /// ends its step, and begins the next right here.
    #[inline(never)]
    fn explore<const GOES_ON: bool>(&mut self, mut thread: Thread) -> Result<End, Halt> {
        let floor = self.memory.choices.len();
        loop {
            let pc = thread.pc;
            match self.advance(&mut thread) {
                Ok(Next::GoesOn) => continue,
                Ok(Next::Dies) => {}
                Ok(Next::Consumes { length, is_plain }) => {
                    thread.pc = pc;
                    self.bar_guards(thread.guard);
                    while self.memory.choices.len() > floor
                        && self.memory.choices.pop_if(|choice| choice.is_barred).is_some()
                    {
                    }
                    let may_consume = self.origin.skipped == 0 || thread.passed_skip;
                    if GOES_ON
                        && self.memory.choices.is_empty()
                        && self.found.winner.is_none()
                        && may_consume
                    {
                        self.move_past(&thread, length, is_plain);
                        self.keep_changes();
                        if self.is_due() {
                            return Ok(End::Paused);
                        }
                        self.begin_step();
                        thread = Thread {
                            pc: self.origin.pc,
                            calls: thread.calls,
                            counts: thread.counts,
                            ..Thread::default()
                        };
                        continue;
                    }
                    self.consume(thread, length)?;
                }
                Err(halt) => return Err(self.placed(halt, pc)),
            }
            let choice = loop {
                if self.memory.choices.len() == floor {
                    return Ok(End::Explored);
                } else if let Some(choice) =
                    self.memory.choices.pop().filter(|choice| !choice.is_barred)
                {
                    break choice;
                }
            };
            if self.found.winner.is_some() && self.found.frozen.is_none() {
                self.freeze();
            }
            self.undo(choice.marks);
            thread = choice.thread;
        }
    }

    #[cold]
    fn placed(&self, halt: Halt, pc: Pc) -> Halt {
        let Halt::Fatal(error) = halt else { return halt };
        Halt::Fatal(placed(error, self.program, pc, self.commands.input, self.commands.pos()))
    }

    /// Keeps what the winner has done, as other threads are about to undo it.
    #[inline(never)]
    fn freeze(&mut self) {
        self.found.frozen = Some(self.commands.pending.mark());
        self.memory.winner_values.clear();
        self.memory.winner_values.extend(self.commands.values.changed());
        self.memory.winner_scopes =
            (self.memory.old_scopes.len() > self.start.scopes).then(|| self.memory.scopes.clone());
    }

    /// Runs one instruction.
    #[inline(always)]
    fn advance(&mut self, thread: &mut Thread) -> Result<Next, Halt> {
        let (pc, instructions) = (thread.pc, self.instructions);
        thread.pc += 1;
        match &instructions[pc] {
            Instruction::Match(test) => return self.step_match(test, pc),
            Instruction::Copy(slots, leaves) => {
                let memory = &mut self.commands;
                for &slot in slots {
                    memory.pending.add_piece(memory.values.get(slot)?.piece(ValueType::Text));
                }
                memory.pending.add(Event::Leaves(leaves));
                thread.pc = pc + slots.len();
            }
            Instruction::Assign(slots, text) => {
                let value = self.commands.build(text)?;
                for (left, &slot) in (0..slots.len()).rev().zip(slots) {
                    self.commands.values.set(slot, if left == 0 { value } else { Span::EMPTY })?;
                }
            }
            Instruction::Set(set) => return self.commands.set(set, pc).map(Next::from),
            Instruction::SetLocal(variable, text) => {
                let (slot, value) = (self.commands.slot(variable)?, self.commands.build(text)?);
                thread.calls =
                    self.memory.calls.make_local(thread.calls, slot, &mut self.commands.values)?;
                self.commands.values.set(slot, value)?;
            }
            Instruction::Open(name) => {
                if let Name::Built(text) = name {
                    let name = self.commands.name(text)?;
                    self.commands.pending.add_piece(name.piece(ValueType::Text));
                }
                self.commands.pending.add(Event::Open(pc, name));
            }
            Instruction::Close => self.commands.pending.add(Event::Close),
            Instruction::Verify(verify) => {
                let value = self.commands.build(&verify.value)?;
                search_if(Decimal::parse(self.commands.text_of(value)).is_none())?;
                self.commands.pending.add_piece(value.piece(ValueType::Text));
                self.commands.pending.add(Event::Verify(pc, self.origin.pos));
            }
            Instruction::Jump(to) => thread.pc = *to,
            Instruction::Alt(alt) => return self.fork_alt(alt, thread).map(Next::from),
            Instruction::EndAlt => {
                if let Some(guard) =
                    self.memory.choices.get_mut((thread.guard as usize).wrapping_sub(1))
                {
                    guard.is_barred = true;
                    thread.guard = guard.thread.guard;
                }
            }
            Instruction::Loop(each) => return self.fork_loop(each, 0, thread).map(Next::from),
            Instruction::EndLoop(each) => return self.end_round(each, thread).map(Next::from),
            Instruction::Call(start) => {
                let depth;
                (thread.calls, depth) = self.memory.calls.begin(thread.calls, pc + 1);
                search_if(depth > self.most_calls)?;
                self.count_fork()?;
                (thread.pc, thread.returns) = (*start, thread.returns.saturating_sub(1));
            }
            Instruction::Return => {
                let values = &mut self.commands.values;
                let Some((call, below)) = self.memory.calls.pop(thread.calls, values)? else {
                    return Ok(Next::Dies);
                };
                self.memory.calls.restore_locals(&call, values);
                (thread.pc, thread.calls, thread.returns) = (call.back, below, thread.returns + 1);
                search_if(thread.returns > MOST_RETURNS)?;
            }
            Instruction::Skip(check) => self.pass_skip(check.as_ref(), pc, thread)?,
            Instruction::Collect(test) => {
                thread.passed_collect = self.pass_collect(test, pc, *thread)?
            }
            Instruction::EndTable => self.scopes_mut().leave(),
            Instruction::BeginFields => self.scopes_mut().enter_fields(),
            Instruction::NextMember(fields) => {
                self.fork_members(fields, *thread)?;
                thread.pc = fields.end;
                return self.is_worth(fields.end, thread).map(Next::from);
            }
            Instruction::EndMember(fields, index) => {
                let member = &fields.members[*index];
                if self.is_end_of_probe(pc, thread) || self.begun(member.start, thread).is_some() {
                    return Ok(Next::Dies);
                } else if !member.repeats {
                    self.scopes_mut().use_member(*index);
                }
                thread.pc = fields.start + 1;
            }
            Instruction::EndFields(fields) => {
                if fields.missing(|index| self.memory.scopes.has_used(index)).next().is_some() {
                    return Ok(Next::Dies);
                }
                self.scopes_mut().leave();
            }
            Instruction::End => return Ok(Next::Dies),
            Instruction::Other => return Err(Halt::Search),
        }
        Ok(Next::GoesOn)
    }

    #[inline(always)]
    fn step_match(&mut self, test: &'s Test<'a>, pc: Pc) -> Result<Next, Halt> {
        if self.commands.place.word & test.start.1 != test.start.0 {
            return Ok(Next::from(test.mode == Mode::CheckNot));
        } else if test.mode == Mode::CheckNot {
            return Ok(Next::from(!self.fits(test, pc)?));
        }
        Ok(match self.take(test, pc)? {
            None => self.note_misfit(test).map(|()| Next::Dies)?,
            Some(0) => Next::GoesOn,
            Some(length) => Next::Consumes { length, is_plain: test.is_plain },
        })
    }

    /// Runs a command that is no `CHECKNOT`, and gives how much it consumes.
    #[inline(always)]
    fn take(&mut self, test: &'s Test<'a>, pc: Pc) -> Result<Option<usize>, Halt> {
        let pos = self.origin.pos;
        let mark = test.puts.then(|| self.commands.pending.mark());
        if test.puts {
            self.commands.pending.add(Event::Took(pos));
        }
        let Some(length) = self.commands.test(test, pc, &self.memory.scopes)? else {
            return Ok(None);
        };
        let (length, pending) =
            (if test.mode == Mode::Match { length } else { 0 }, &mut self.commands.pending);
        match &test.leaves {
            Some(leaves) if length > 0 => pending.add(Event::TookLeaves(pos, leaves)),
            Some(leaves) => pending.add(Event::Leaves(leaves)),
            None if length == 0 => mark.into_iter().for_each(|mark| pending.revoke(mark)),
            None if test.puts => {}
            None if test.is_plain => pending.add(Event::Took(pos)),
            None => pending.add(Event::TookHeading(pc, pos)),
        }
        Ok(Some(length))
    }

    #[inline(always)]
    fn count_fork(&mut self) -> Result<(), Halt> {
        self.found.forks += 1;
        search_if(self.found.forks > MOST_FORKS)
    }

    /// Whether the command would match.
    #[inline(never)]
    fn fits(&mut self, test: &Test<'a>, pc: Pc) -> Result<bool, Halt> {
        let (output, values) = (self.commands.pending.mark(), self.commands.values.mark());
        let fits = self.commands.place.word & test.start.1 == test.start.0
            && self.commands.test(test, pc, &self.memory.scopes)?.is_some();
        self.commands.pending.undo(output);
        self.commands.values.undo(values);
        Ok(fits)
    }

    #[inline(always)]
    fn note_misfit(&mut self, test: &Test<'a>) -> Result<(), Halt> {
        if self.program.code.has_skip {
            let command = test.command;
            self.found.is_doubtful |=
                looks_wanted(self.program, self.commands.input, command, self.commands.pos())
                    || command.table_of_row().is_some()
                    || command
                        .timestamp
                        .as_ref()
                        .map_or(Ok(false), |start| self.commands.begins_with(start))?;
        }
        Ok(())
    }

    /// The instruction of `thread` has matched `length` bytes.
    #[inline(never)]
    fn consume(&mut self, thread: Thread, length: usize) -> Result<(), Halt> {
        search_if(matches!(self.purpose, Purpose::Probe(_)))?;
        if self.origin.skipped > 0 && !thread.passed_skip {
            self.found.has_refused = true;
        } else if let Some((winner, taken)) = self.found.winner {
            let is_plain = |pc: Pc| matches!(&self.instructions[pc], Instruction::Match(test) if test.is_plain);
            search_if(
                length > taken
                    || !is_plain(winner.pc)
                    || !is_plain(thread.pc)
                    || self.origin.pos + taken >= self.end,
            )?;
            search_if(self.may_go_on_after(&thread, length)?)?;
            self.found.has_rival = true;
        } else {
            self.found.winner = Some((thread, length));
        }
        Ok(())
    }

    /// Whether the thread may survive its next step, once it has consumed `length` bytes.
    fn may_go_on_after(&mut self, thread: &Thread, length: usize) -> Result<bool, Halt> {
        if self.memory.scopes.is_in_element() || self.memory.winner_scopes.is_some() {
            return Ok(true);
        }
        let next = Glance::at(&self.commands.text.as_bytes()[self.commands.place.at + length..]);
        let outer = (self.glance, self.wanted);
        (self.glance, self.wanted) = (next, CONSUMES | SKIPS);
        let is_worth = self.is_worth(thread.pc + 1, &Thread { guard: 0, ..*thread });
        (self.glance, self.wanted) = outer;
        is_worth
    }

    #[inline(always)]
    fn bar_guards(&mut self, guard: u32) {
        let mut next = guard as usize;
        while let Some(guard) = self.memory.choices.get_mut(next.wrapping_sub(1)) {
            guard.is_barred = true;
            next = guard.thread.guard as usize;
        }
    }

    #[inline(always)]
    fn pass_skip(
        &mut self,
        check: Option<&Test<'a>>,
        pc: Pc,
        thread: &mut Thread,
    ) -> Result<(), Halt> {
        let is_real = !matches!(self.purpose, Purpose::Probe(_));
        match check {
            None if is_real => _ = self.found.plain_skip.get_or_insert(pc),
            None => {}
            // It is tried only if nothing consumes the line.
            Some(check) if check.is_fixed => {
                self.memory.skips.extend(is_real.then_some((pc, false)))
            }
            Some(check) => {
                let is_passed = self.fits(check, pc)? && is_real;
                self.memory.skips.extend(is_passed.then_some((pc, true)));
            }
        }
        thread.passed_skip = true;
        Ok(())
    }

    /// Returns whether the thread has passed one that may fit.
    #[inline(never)]
    fn pass_collect(&mut self, test: &'s Test<'a>, pc: Pc, thread: Thread) -> Result<bool, Halt> {
        if self.purpose != Purpose::Leftover {
            // For now it is tried only if that bears on other threads, which an earlier one that fits would prevent.
            let bears = thread.guard != 0 || !test.is_fixed;
            search_if(bears && thread.passed_collect)?;
            if bears && self.fits(test, pc)? {
                self.bar_guards(thread.guard);
            }
            self.found.is_incomplete = true;
            return Ok(true);
        } else if thread.passed_collect || self.commands.place.word & test.start.1 != test.start.0 {
            return Ok(thread.passed_collect);
        }
        let (marks, taken) = (self.marks(), self.take(test, pc)?);
        if let Some(length) = taken {
            self.bar_guards(thread.guard);
            self.consume(Thread { pc, ..thread }, length)?;
            search_if(self.found.has_refused)?;
            self.freeze();
        } else {
            self.note_misfit(test)?;
        }
        self.undo(marks);
        Ok(taken.is_some())
    }

    /// Whether anything that is wanted can come of `thread` if it goes to `pc`.
    #[inline(always)]
    fn is_worth(&mut self, pc: Pc, thread: &Thread) -> Result<bool, Halt> {
        let starts = self.program.starts.at(&self.program.code, pc);
        let (deeds, wanted) =
            (starts.deeds(self.glance), self.wanted | if thread.guard != 0 { BARS } else { 0 });
        if deeds & wanted != 0 {
            return Ok(true);
        }
        self.found.is_incomplete |= deeds & SKIPS != 0;
        if deeds & RETURNS == 0 && starts.reads == 0 {
            return Ok(false);
        }
        Ok(self.reads_unset(starts)
            || deeds & RETURNS != 0 && self.is_worth_returning(thread.calls, wanted)?)
    }

    #[inline(never)]
    fn is_worth_returning(&mut self, mut calls: Top, wanted: Deeds) -> Result<bool, Halt> {
        let (all, code, mut has_locals) = (&self.program.starts, &self.program.code, false);
        for count in 1..=MOST_RETURNS {
            let Some((call, below)) = self.memory.calls.pop(calls, &mut self.commands.values)?
            else {
                break;
            };
            let is_last = count == MOST_RETURNS;
            let starts = if is_last { all.after_any_call(code) } else { all.at(code, call.back) };
            let deeds = starts.deeds(self.glance);
            // A return may unset a local variable.
            has_locals |= call.has_locals() || is_last;
            if deeds & wanted != 0 || starts.reads != 0 && (has_locals || self.reads_unset(starts))
            {
                return Ok(true);
            }
            self.found.is_incomplete |= deeds & SKIPS != 0;
            if deeds & RETURNS == 0 {
                break;
            }
            calls = below;
        }
        Ok(false)
    }

    #[inline]
    fn reads_unset(&self, starts: &Starts) -> bool {
        let mut slots = starts.reads;
        while slots != 0 && self.commands.values.is_set(slots.trailing_zeros() as Slot) {
            slots &= slots - 1;
        }
        slots != 0
    }

    /// Leaves a thread for later.
    #[inline(always)]
    fn branch_off(&mut self, thread: Thread) {
        let marks = self.marks();
        self.memory.choices.push(Choice { thread, marks, is_barred: false });
    }

    #[inline(always)]
    fn fork_alt(&mut self, alt: &Alt, thread: &mut Thread) -> Result<bool, Halt> {
        self.count_fork()?;
        if let Some(pc) = alt.empty
            && self.is_worth(pc, thread)?
        {
            self.branch_off(Thread { pc, ..*thread });
        }
        if let Some(otherwise) = alt.otherwise {
            self.branch_off(Thread { pc: otherwise.start, ..*thread });
            thread.guard = self.memory.choices.len() as u32;
        }
        let mut first = None;
        for branch in alt.branches.iter().rev() {
            if self.is_worth(branch.start, thread)?
                && let Some(pc) = first.replace(branch.start)
            {
                self.branch_off(Thread { pc, ..*thread });
            }
        }
        Ok(first.map(|pc| thread.pc = pc).is_some())
    }

    #[inline(always)]
    fn is_end_of_probe(&self, pc: Pc, thread: &Thread) -> bool {
        self.purpose == Purpose::Probe(pc) && thread.calls == Top::default()
    }

    /// If the thread's innermost round or member has begun at `body` in this step: that, and the others.
    #[inline(always)]
    fn begun(&self, body: Pc, thread: &Thread) -> Option<(Begun, Top)> {
        let top = self.memory.begun.pop(thread.begun);
        top.filter(|(begun, _)| {
            begun.body == body && begun.call_depth == self.memory.calls.depth(thread.calls)
        })
    }

    #[inline(always)]
    fn begin(&mut self, thread: &mut Thread) {
        let (call_depth, values) =
            (self.memory.calls.depth(thread.calls), self.commands.values.mark());
        thread.begun =
            self.memory.begun.push(thread.begun, Begun { body: thread.pc, call_depth, values });
    }

    #[inline(always)]
    fn end_round(&mut self, each: &Loop, thread: &mut Thread) -> Result<bool, Halt> {
        if self.is_end_of_probe(each.end, thread) {
            return Ok(false);
        }
        if let Some((begun, below)) = self.begun(each.start + 1, thread) {
            if self.commands.values.are_as_at(begun.values, self.commands.text)? {
                return Ok(false);
            }
            thread.begun = below;
        }
        let mut count = 1;
        if each.counts()
            && let Some((rounds, below)) = self.memory.counts.pop(thread.counts)
        {
            (count, thread.counts) = (rounds + 1, below);
        }
        self.fork_loop(each, count, thread)
    }

    /// Goes on after `count` rounds.
    #[inline(always)]
    fn fork_loop(&mut self, each: &Loop, count: u64, thread: &mut Thread) -> Result<bool, Halt> {
        self.count_fork()?;
        let may_leave = count >= each.min;
        thread.pc = each.end + 1;
        if each.max.is_some_and(|max| count >= max)
            || may_leave && !self.is_worth(each.start + 1, thread)?
        {
            return Ok(true);
        }
        let mut round = Thread { pc: each.start + 1, ..*thread };
        if each.counts() {
            round.counts = self
                .memory
                .counts
                .push(round.counts, if each.max.is_some() { count } else { count.min(each.min) });
        }
        if each.is_nullable && may_leave {
            self.begin(&mut round);
        }
        if may_leave && self.is_worth(each.end + 1, thread)? {
            if each.is_nullable {
                self.branch_off(round);
                return Ok(true);
            }
            self.branch_off(*thread);
        }
        *thread = round;
        Ok(true)
    }

    #[inline(never)]
    fn fork_members(&mut self, fields: &Fields, thread: Thread) -> Result<(), Halt> {
        let thread = &thread;
        self.count_fork()?;
        for (index, member) in fields.members.iter().enumerate().rev() {
            if !self.memory.scopes.has_used(index) {
                if self.is_worth(member.start, thread)? {
                    let mut inside = Thread { pc: member.start, ..*thread };
                    if member.is_nullable {
                        self.begin(&mut inside);
                    }
                    self.branch_off(inside);
                }
            } else if fields.has_skip {
                // A line that a used member would take is not skipped.
                match self.purpose {
                    Purpose::Leftover => self.probe(member.start, member.end)?,
                    _ => self.found.is_incomplete |= self.may_consume_from(member.start),
                }
            }
        }
        Ok(())
    }
}

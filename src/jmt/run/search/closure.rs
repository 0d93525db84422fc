//! The loop of a search, and the instructions that end a thread.

use super::findings::{Fate, Findings, Notes, Outcome};
use crate::diagnostic::{Error, Limit};
use crate::jmt::program::{Match, Op, Pc, Subject, Text};
use crate::jmt::run::context::Context;
use crate::jmt::run::lookahead::{looks_wanted, may_go_on};
use crate::jmt::run::observer::Observer;
use crate::jmt::run::reading::log::{Choice, Entry};
use crate::jmt::run::reading::{Capture, Fit, List, Reading, Seen, State, Stop, Thread};
use crate::jmt::run::step::{Step, move_past};
use crate::jmt::syntax::write_literal;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// Finds out why nothing fits. It takes no shortcut.
    Diagnosis,
    /// Asks whether a round or a member would consume input before it comes to its end, which is here.
    Probe(Pc),
}

/// Says whether an `OTHERWISE` is ruled out, because a branch before it has fitted.
pub(super) struct Guard {
    pub outer: Option<u32>,
    pub is_barred: bool,
    /// It is barred, and so are all around it.
    pub all_barred: bool,
}

/// The working memory of a search. Nothing in it outlasts one.
#[derive(Default)]
pub(crate) struct Search<'a> {
    /// Threads that have yet to be followed. One with a guard is that guard's `OTHERWISE`.
    pending: Vec<(Thread, Option<u32>)>,
    guards: Vec<Guard>,
    /// The threads that have passed an instruction at which others may join them.
    visits: Vec<Thread>,
    seen: Seen,
    captures: Vec<Capture<'a>>,
}

impl<'a> Search<'a> {
    /// Follows all threads from `origin`.
    pub fn explore<O: Observer<'a>>(
        &mut self,
        cx: &mut Context<'a>,
        observer: &mut O,
        origin: &Reading<'a>,
        purpose: Purpose,
        findings: &mut Findings<'a>,
    ) -> Result<(), Error> {
        self.pending.clear();
        self.guards.clear();
        if !self.visits.is_empty() {
            (self.visits, self.seen) = Default::default();
        }
        findings.clear();
        cx.evaluator().forget_copies();
        findings.notes.steps = origin.steps;
        self.closure(cx, observer, origin, purpose, findings).run()
    }

    pub(super) fn closure<'s, O>(
        &'s mut self,
        cx: &'s mut Context<'a>,
        observer: &'s mut O,
        origin: &'s Reading<'a>,
        purpose: Purpose,
        findings: &'s mut Findings<'a>,
    ) -> Closure<'s, 'a, O> {
        let Self { pending, guards, visits, seen, captures } = self;
        let Findings { trail, outcomes, notes } = findings;
        let (pos, is_real) = (origin.pos, purpose == Purpose::Run);
        let step = Step { cx, observer, trail, captures, pos, is_real };
        Closure { step, origin, purpose, pending, guards, visits, seen, outcomes, notes }
    }
}

/// One search, while it runs.
pub(super) struct Closure<'s, 'a, O> {
    pub step: Step<'s, 'a, O>,
    pub origin: &'s Reading<'a>,
    pub purpose: Purpose,
    pub guards: &'s mut Vec<Guard>,
    pending: &'s mut Vec<(Thread, Option<u32>)>,
    visits: &'s mut Vec<Thread>,
    seen: &'s mut Seen,
    outcomes: &'s mut Vec<Outcome>,
    pub notes: &'s mut Notes,
}

impl<'a, O: Observer<'a>> Closure<'_, 'a, O> {
    fn run(&mut self) -> Result<(), Error> {
        self.follow(Thread::new(self.origin.state.clone()))?;
        while let Some((thread, otherwise_of)) = self.pending.pop() {
            if otherwise_of.is_none_or(|guard| !self.guards[guard as usize].is_barred) {
                self.follow(thread)?;
            }
        }
        self.notes.steps += self.step.cx.evaluator().copying_steps();
        Ok(())
    }

    fn follow(&mut self, mut thread: Thread) -> Result<(), Error> {
        loop {
            let pc = thread.state.pc;
            match self.count_step().and_then(|()| self.advance(&mut thread)) {
                Ok(true) => {}
                Ok(false) => return Ok(()),
                Err(stop) => return self.end_by(stop, &thread, pc),
            }
        }
    }

    #[cold]
    fn end_by(&mut self, stop: Stop, thread: &Thread, pc: Pc) -> Result<(), Error> {
        match stop {
            Stop::Fatal(error) => Err(self.step.cx.placed(error, pc, self.step.pos)),
            Stop::Fault(fault) => {
                self.count_as_consuming(thread, pc);
                self.notes.fault.get_or_insert(fault);
                Ok(())
            }
        }
    }

    /// Lets the threads that wait at a `COLLECT` take the line, which no other wants.
    pub fn collect_line(&mut self) -> Result<(), Error> {
        let pos = self.step.pos;
        for mut thread in std::mem::take(&mut self.notes.collectors) {
            let pc = thread.state.pc;
            let Op::Collect(command, _) = &self.step.cx.code().ops[pc] else { continue };
            if let Some((command, reason)) = self.notes.impossible {
                self.step.trail.add(&mut thread, Entry::Impossible { command, pos, reason });
            } else if let Some(like) = self
                .notes
                .timestamped
                .filter(|&like| begins_with_timestamp(self.step.cx, like, pos))
            {
                self.step.trail.add(&mut thread, Entry::CollectedLookAlike { like, pos });
            }
            let taken = self.step.test(command, &mut thread).and_then(|fit| match fit {
                Fit::Yes(length) => self.consume_by(command, thread, length),
                _ => Ok(()),
            });
            taken.or_else(|stop| self.end_by(stop, &Thread::default(), pc))?;
        }
        Ok(())
    }

    #[inline]
    pub fn count_step(&mut self) -> Result<(), Stop> {
        let cx = &mut *self.step.cx;
        self.notes.steps += 1;
        if self.notes.steps + cx.evaluator().copying_steps() > cx.limits().get(Limit::Steps) {
            let cause = "the template has run for too long without consuming input";
            return Err(cx.limits().passed(Limit::Steps, cause).into());
        }
        Ok(cx.tick()?)
    }

    /// Runs one instruction. Returns whether the thread goes on.
    #[inline]
    fn advance(&mut self, thread: &mut Thread) -> Result<bool, Stop> {
        let (code, pc) = (self.step.cx.code(), thread.state.pc);
        if self.notes.steps > self.step.cx.program().tuning.merge_threads_after
            && code.sites[pc].is_join
            && self.meets_earlier_way(thread)
        {
            return Ok(false);
        }
        if self.purpose == Purpose::Probe(pc) && thread.state.calls.top().is_none() {
            return Ok(false);
        }
        self.step.observer.before_step(self.step.trail, thread);
        match &code.ops[pc] {
            Op::Match(command) => return self.step_match(command, thread),
            Op::Alt(alt) => self.fork_alt(alt, thread),
            Op::EndAlt => {
                // An origin inside a branch has no guard to answer for.
                if let Some(guard) = thread.guard.map(|g| &mut self.guards[g as usize]) {
                    guard.is_barred = true;
                    thread.guard = guard.outer;
                }
                thread.state.pc += 1;
            }
            Op::Loop(id) => self.fork_loop(*id, 0, thread),
            Op::EndLoop(id) => return Ok(self.end_round(*id, thread)),
            Op::Skip(expression) => self.pass_skip(expression.as_deref(), thread)?,
            Op::Collect(command, _) => self.pass_collect(command, thread)?,
            Op::NextMember(id) => self.fork_members(*id, thread),
            Op::Fail(text) => return self.fail(text, thread).map(|()| false),
            Op::DumpLine(markers) => return self.dump_line(markers, thread).map(|()| false),
            Op::Barrier(_) | Op::NextPass | Op::End => {
                self.stop(std::mem::take(thread));
                return Ok(false);
            }
            Op::Set(set) if set.is_costly && self.is_dead_end(thread)? => return Ok(false),
            // Else each line of a deep recursion would unwind all of it, only to fail.
            Op::Return(_)
                if thread.state.calls.len() > self.step.cx.program().tuning.unwind_blindly
                    && self.is_dead_end(thread)? =>
            {
                return Ok(false);
            }
            Op::Set(_)
            | Op::SetLocal(_)
            | Op::Open(_)
            | Op::Close
            | Op::DebugWrite(_)
            | Op::Jump(_)
            | Op::Call(_)
            | Op::Return(_)
            | Op::Verify(_)
            | Op::EndTable
            | Op::BeginFields
            | Op::EndMember(..)
            | Op::EndFields(_)
            | Op::Nothing => {
                let goes_on = self.step.execute(thread)?;
                if !goes_on {
                    self.miss(thread, pc);
                }
                return Ok(goes_on);
            }
        }
        Ok(true)
    }

    /// Whether the thread is sure to end without any effect on the search.
    fn is_dead_end(&mut self, thread: &Thread) -> Result<bool, Stop> {
        if !self.step.cx.program().tuning.plans || !self.step.is_real {
            return Ok(false);
        }
        let plans = self.step.cx.plans();
        let (plan, notes) = (plans.from(thread.state.pc, thread.state.calls.top()), &*self.notes);
        let skip_may_count = notes.consumer.is_none()
            && plan.skips.iter().any(|skip| {
                skip.is_some() || notes.plain_skip.is_none() || !self.origin.state.scopes.is_empty()
            });
        if skip_may_count || plan.ends_alt && thread.guard.is_some() {
            return Ok(false);
        }
        Ok(!may_go_on(self.step.cx, plan, self.step.pos, &thread.state)?)
    }

    fn step_match(&mut self, command: &'a Match, thread: &mut Thread) -> Result<bool, Stop> {
        let fit = self.step.test(command, thread)?;
        let Fit::Yes(length) = fit else {
            self.note_misfit(command, fit, thread);
            return Ok(false);
        };
        if length == 0 {
            self.step.observer.after_check(self.step.trail, thread);
            thread.state.pc += 1;
            return self.step.assign(thread).map(|()| true);
        }
        if matches!(command.subject, Subject::Any) {
            return self.fork_any(command, length, thread);
        }
        self.consume_by(command, std::mem::take(thread), length).map(|()| false)
    }

    #[inline]
    fn note_misfit(&mut self, command: &Match, fit: Fit, thread: &Thread) {
        let pc = thread.state.pc;
        if let Fit::Impossible(reason) = fit {
            self.notes.impossible.get_or_insert((pc, reason));
        } else if looks_wanted(self.step.cx.program(), self.step.cx.input(), command, self.step.pos)
        {
            self.notes.look_alike.get_or_insert(pc);
        }
        if command.timestamp.is_some() {
            self.notes.timestamped.get_or_insert(pc);
        }
        if command.table_of_row().is_some() && self.step.cx.code().has_skip {
            self.notes.rows.push(thread.clone());
        }
        self.miss(thread, pc);
    }

    fn consume_by(
        &mut self,
        command: &'a Match,
        mut thread: Thread,
        length: usize,
    ) -> Result<(), Stop> {
        let Step { cx, observer, trail, pos, .. } = &mut self.step;
        observer.before_consuming(cx, trail, &mut thread, (command, *pos))?;
        self.consume(thread, length)
    }

    /// The command of `thread` has matched `length` bytes, and the captures are its.
    pub fn consume(&mut self, mut thread: Thread, length: usize) -> Result<(), Stop> {
        let (pc, pos) = (thread.state.pc, self.step.pos);
        self.count_as_consuming(&thread, pc);
        if let Purpose::Probe(_) = self.purpose {
            self.pending.clear();
        } else if self.origin.skipped > 0 && !thread.passed_skip
            || self.step.observer.blocks(self.step.cx.input(), pos..pos + length)
        {
            self.miss(&thread, pc);
        } else if self.step.observer.admits(&thread) {
            self.step.trail.add(&mut thread, Entry::Took(pc, pos..pos + length));
            self.step.assign(&mut thread)?;
            let Thread { mut state, trail, .. } = thread;
            state.begun = List::default();
            let (op, input) = (&self.step.cx.code().ops[pc], self.step.cx.input());
            state.pc = move_past(op, input, &mut state.scopes, pos..pos + length).unwrap_or(pc + 1);
            self.outcomes.push(Outcome { state, trail, pos: pos + length, fate: Fate::Moved });
        }
        Ok(())
    }

    fn dump_line(&mut self, markers: &[String], thread: &mut Thread) -> Result<(), Stop> {
        let pos = self.step.pos;
        if thread.state.scopes.sees_end(self.step.cx.input(), pos) {
            self.miss(thread, thread.state.pc);
            return Ok(());
        }
        let line = self.step.cx.input().line(pos);
        let length = line.len() + 1;
        if self.origin.skipped == 0 || thread.passed_skip {
            self.step.debug(|| {
                let mut command = if line.is_empty() { "ML" } else { "ML " }.to_owned();
                write_literal(line, markers, &mut command);
                command
            });
        }
        self.step.captures.clear();
        self.consume(std::mem::take(thread), length)
    }

    fn stop(&mut self, mut thread: Thread) {
        let (pc, pos) = (thread.state.pc, self.step.pos);
        let fate = if let Op::Barrier(_) = self.step.cx.code().ops[pc] {
            Fate::Waits
        } else {
            Fate::Finished
        };
        self.bar_guards(&thread);
        if matches!(self.purpose, Purpose::Probe(_)) || !self.step.observer.admits(&thread) {
            return;
        }
        if fate == Fate::Waits {
            self.notes.consumer.get_or_insert(pc);
        } else {
            self.miss(&thread, pc);
            if !self.step.cx.input().may_finish_at(pos) {
                return;
            }
        }
        self.step.trail.add(&mut thread, Entry::Stopped(pc));
        self.outcomes.push(Outcome { state: thread.state, trail: thread.trail, pos, fate });
    }

    fn pass_skip(
        &mut self,
        expression: Option<&'a Match>,
        thread: &mut Thread,
    ) -> Result<(), Stop> {
        let pc = thread.state.pc;
        match expression {
            None => {
                self.notes.plain_skip.get_or_insert(pc);
                if self.notes.latest_skip.is_none_or(|(_, left)| left < thread.tables_left) {
                    self.notes.latest_skip = Some((pc, thread.tables_left));
                }
            }
            // It is tried only if nothing consumes the line.
            Some(check) if check.is_fixed() => self.notes.skips.push((pc, false)),
            Some(check) => {
                if self.step.cx.fits(check, self.step.pos, &thread.state)?.is_yes() {
                    self.notes.skips.push((pc, true));
                }
            }
        }
        thread.passed_skip = true;
        thread.state.pc += 1;
        Ok(())
    }

    /// If the `COLLECT` fits, a copy of the thread waits there until all others have been followed.
    fn pass_collect(&mut self, command: &'a Match, thread: &mut Thread) -> Result<(), Stop> {
        if !thread.passed_collect {
            match self.step.cx.fits(command, self.step.pos, &thread.state) {
                Ok(Fit::Yes(_)) | Err(Stop::Fault(_)) => {
                    self.bar_guards(thread);
                    self.notes.collectors.push(Thread { guard: None, ..thread.clone() });
                    // One that comes before the `SKIP` of the last lines leaves this one to the next.
                    thread.passed_collect = self.origin.skipped == 0 || thread.passed_skip;
                }
                fit => self.note_misfit(command, fit?, thread),
            }
        }
        thread.state.pc += 1;
        Ok(())
    }

    fn fail(&mut self, text: &Text, thread: &Thread) -> Result<(), Stop> {
        let pc = thread.state.pc;
        let text = self.step.cx.evaluator().build(text, &thread.state.variables)?;
        self.count_as_consuming(thread, pc);
        self.notes.fail.get_or_insert_with(|| (pc, text.text().to_owned()));
        self.miss(thread, pc);
        Ok(())
    }

    /// Two threads that meet in one state share a future, so only the first is followed. Whatever
    /// comes of it has the second as a rival.
    #[cold]
    fn meets_earlier_way(&mut self, thread: &mut Thread) -> bool {
        let live = self.step.cx.code().live_at(thread.state.pc);
        let Self { seen, visits, .. } = self;
        let marks = |thread: &Thread| {
            (
                thread.guard,
                thread.passed_skip,
                thread.passed_collect,
                thread.tables_left,
                thread.is_marked,
            )
        };
        let same = |index: usize| {
            marks(&visits[index]) == marks(thread)
                && visits[index].state.shares_future(&thread.state, live)
        };
        if let Some(index) =
            seen.find_or_add(visits.len(), &thread.state, live, marks(thread), same)
        {
            self.step.trail.add_rival(&visits[index], thread);
            return true;
        }
        self.step.trail.add(thread, Entry::Met(None));
        self.visits.push(thread.clone());
        false
    }

    /// Leaves a thread for later, which goes from its fork to `to`.
    pub fn branch_off(&mut self, mut thread: Thread, to: Pc, otherwise_of: Option<u32>) {
        self.choose(&mut thread, to);
        self.pending.push((thread, otherwise_of));
    }

    pub fn choose(&mut self, thread: &mut Thread, to: Pc) {
        let fork = std::mem::replace(&mut thread.state.pc, to);
        self.step.trail.add(thread, Entry::Chose(Choice { fork, to }));
    }

    /// No `OTHERWISE` around this thread is taken.
    fn bar_guards(&mut self, thread: &Thread) {
        let mut next = thread.guard;
        while let Some(guard) = next.map(|g| &mut self.guards[g as usize]).filter(|g| !g.all_barred)
        {
            (guard.is_barred, guard.all_barred) = (true, true);
            next = guard.outer;
        }
    }

    fn count_as_consuming(&mut self, thread: &Thread, pc: Pc) {
        self.bar_guards(thread);
        self.notes.consumer.get_or_insert(pc);
    }

    fn miss(&mut self, thread: &Thread, pc: Pc) {
        if self.purpose == Purpose::Diagnosis {
            self.notes.misses.push(State { pc, ..thread.state.clone() });
        }
    }
}

fn begins_with_timestamp(cx: &mut Context<'_>, command: Pc, pos: usize) -> bool {
    let timestamp =
        cx.code().ops[command].as_match().and_then(|command| command.timestamp.as_ref());
    let (input, matcher, _) = cx.parts();
    timestamp.is_some_and(|pattern| matches!(matcher.find(pattern, input.line(pos)), Ok(Some(_))))
}

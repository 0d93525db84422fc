//! Joins the instructions of a program into the steps of the greedy matcher.

use super::block::{Fixed, Ranges, WIDTH};
use super::chain::Chain;
use super::runs::Choosy;
use super::{Greedy, Head, Marks, SPARE, Step};
use crate::End;
use crate::class::{ByteSet, Class, Scan};
use crate::program::{Op, Program, Special};
use crate::run::Run;
use crate::tree::{Anchor, Greed, UNBOUNDED};

impl Greedy {
    /// `None` if the program needs the backtracker.
    pub fn new(program: &Program) -> Option<Self> {
        if program.registers > usize::from(SPARE) {
            return None;
        }
        let mut is_target = vec![false; program.ops.len()];
        for (pc, op) in program.ops.iter().enumerate() {
            match *op {
                Op::Fork(first, second) => {
                    is_target[first] |= first != pc + 1;
                    is_target[second] = true;
                }
                Op::Jump(target) => is_target[target] = true,
                Op::Special(Special::Enter { otherwise: Some(after), .. }) => {
                    is_target[after] = true
                }
                Op::Special(
                    Special::Enter { .. }
                    | Special::Commit { .. }
                    | Special::Refute { .. }
                    | Special::Reach { .. },
                ) => {}
                Op::Special(Special::StepBack { min, max }) if min == max => {}
                Op::Special(_) | Op::Anchor(Anchor::Resume) => return None,
                _ => {}
            }
        }
        let mut plan = Plan { steps: Vec::new(), is_open: false, jumps: Vec::new() };
        let mut step_of = Vec::with_capacity(program.ops.len());
        for (pc, op) in program.ops.iter().enumerate() {
            plan.is_open &= !is_target[pc];
            step_of.push(plan.steps.len());
            if is_start_of_many(&program.ops, pc) {
                plan.start(Head::Switch(Box::new([0; 256])));
            }
            plan.add(op, pc, &program.starts);
        }
        let Plan { mut steps, jumps, .. } = plan;
        for &(index, target) in &jumps {
            steps[index].next = step_of[target];
        }
        let optional = optional_slots(program)?;
        let (mut later_slots, mut reach) = (0, 2 * WIDTH);
        for step in steps.iter_mut().rev() {
            if let Head::Run(Choosy { run, ranges: Some(_), seeks_literal }) = &mut step.head {
                let is_open = run.count.greed == Greed::Greedy
                    && run.count.min <= 1
                    && run.count.max == UNBOUNDED;
                *seeks_literal =
                    is_open && run.class.scan != Scan::Table && step.then.has_literal();
            }
            match &mut step.head {
                Head::Fork { otherwise, .. } | Head::Enter { otherwise: Some(otherwise), .. } => {
                    *otherwise = step_of[*otherwise]
                }
                Head::Field { min, .. } => reach = reach.max(min.saturating_add(2 * WIDTH)),
                Head::Run(Choosy { run, .. }) => {
                    reach = reach.max(run.count.min.saturating_add(WIDTH).saturating_mul(4))
                }
                Head::Literal(literal) => reach = reach.max(literal.len() + 2 * WIDTH),
                _ => {}
            }
            let ends = step
                .marks
                .0
                .iter()
                .map(|mark| u32::from(mark.0))
                .filter(|&register| register != u32::from(SPARE) && register % 2 == 1);
            later_slots = ends.fold(later_slots, |all, register| {
                all | 1_u32.checked_shl(register / 2).unwrap_or(0)
            });
            step.later_slots = later_slots & optional;
        }
        for index in 0..steps.len() {
            if let Head::Switch(_) = steps[index].head {
                let target = |byte: usize| {
                    first_taker(&steps, index + 1, byte as u8).try_into().unwrap_or(u16::MAX)
                };
                steps[index].head = Head::Switch(Box::new(std::array::from_fn(target)));
            }
        }
        let is_whole = matches!(program.ops.last(), Some(Op::Match(End::Whole)));
        (steps.len() < usize::from(u16::MAX)).then(|| Self {
            chain: Chain::new(&steps, is_whole),
            steps,
            unset: optional,
            can_turn_back: !program.repeats_captures,
            reach,
            is_whole,
        })
    }
}

/// A bit for each slot that some way goes past. `None` if there are too many for that.
fn optional_slots(program: &Program) -> Option<u32> {
    let (mut optional, mut passed_until) = (0_u32, 0);
    for (pc, op) in program.ops.iter().enumerate() {
        match *op {
            Op::Fork(first, second) => passed_until = passed_until.max(first).max(second),
            Op::Jump(to) | Op::Special(Special::Enter { otherwise: Some(to), .. }) => {
                passed_until = passed_until.max(to)
            }
            Op::Save(register) if pc < passed_until => {
                optional |= 1_u32.checked_shl(register as u32 / 2)?
            }
            Op::Run(Run { slot: Some(slot), .. }) if pc < passed_until => {
                optional |= 1_u32.checked_shl(slot as u32)?
            }
            _ => {}
        }
    }
    // A group of `(…){0}` has no instruction at all.
    let is_filled = |slot: usize| {
        program.ops.iter().any(|op| {
            matches!(op, Op::Save(end) if end / 2 == slot)
                || matches!(op, Op::Run(run) if run.slot == Some(slot))
        })
    };
    (0..program.slots)
        .filter(|&slot| !is_filled(slot))
        .try_fold(optional, |all, slot| Some(all | 1_u32.checked_shl(slot as u32)?))
}

/// Whether the instruction is the first fork among four or more branches.
fn is_start_of_many(ops: &[Op], pc: usize) -> bool {
    let next = |&pc: &usize| match ops[pc] {
        Op::Fork(first, second) if first == pc + 1 && second > pc => Some(second),
        _ => None,
    };
    std::iter::successors(Some(pc), next).nth(3).is_some()
        && !(0..pc).rev().take(64).any(|before| next(&before) == Some(pc))
}

/// Where a match goes from the step `index`, past all forks whose first way cannot take `byte`.
fn first_taker(steps: &[Step], mut index: usize, byte: u8) -> usize {
    while let Some(Step { head: Head::Fork { first, second, otherwise }, .. }) = steps.get(index)
        && !first.contains(byte)
        && second.contains(byte)
        && *otherwise > index
    {
        index = *otherwise;
    }
    index
}

struct Plan {
    steps: Vec<Step>,
    /// The last step can take more.
    is_open: bool,
    /// Steps, with the instruction at which each goes on.
    jumps: Vec<(usize, usize)>,
}

impl Plan {
    fn add(&mut self, op: &Op, pc: usize, starts: &[ByteSet]) {
        match *op {
            Op::Literal(ref literal) => self.literal(literal),
            Op::Run(ref run) => {
                run.slot.inspect(|slot| self.mark(2 * slot));
                self.run(run);
                run.slot.inspect(|slot| self.mark(2 * slot + 1));
            }
            Op::Anchor(ref anchor) => self.start(Head::Anchor(anchor.clone())),
            Op::Save(register) => self.mark(register),
            Op::Fork(first, second) => {
                let otherwise = second;
                self.start(Head::Fork { first: starts[first], second: starts[second], otherwise });
                if first != pc + 1 {
                    self.jump(first);
                }
            }
            Op::Jump(target) => self.jump(target),
            Op::Special(Special::Enter { register, otherwise }) => {
                self.start(Head::Enter {
                    register: register as u8,
                    first: starts[pc + 1],
                    otherwise,
                });
            }
            Op::Special(Special::Commit { register, rewind }) => {
                self.start(Head::Leave { register: register as u8, rewinds: rewind, fails: false });
            }
            Op::Special(Special::Refute { register }) => {
                self.start(Head::Leave { register: register as u8, rewinds: false, fails: true });
            }
            Op::Special(Special::StepBack { min, .. }) => self.start(Head::Behind(min)),
            // A look-behind of one length cannot but end where it began.
            Op::Match(_) | Op::Special(_) => {}
        }
    }

    fn start(&mut self, head: Head) {
        self.steps.push(Step {
            head,
            then: Fixed::EMPTY,
            marks: Marks::NONE,
            next: self.steps.len() + 1,
            later_slots: 0,
        });
        self.is_open = true;
    }

    /// The last step if it is open and `has_room`, and otherwise a new one.
    fn step(&mut self, has_room: impl Fn(&Step) -> bool) -> &mut Step {
        if !(self.is_open && self.steps.last().is_some_and(has_room)) {
            self.start(Head::Nothing);
        }
        let last = self.steps.len() - 1;
        &mut self.steps[last]
    }

    fn jump(&mut self, target: usize) {
        self.step(|_| true);
        self.jumps.push((self.steps.len() - 1, target));
        self.is_open = false;
    }

    fn mark(&mut self, register: usize) {
        let step = self.step(|step| step.marks.0[2].0 == SPARE);
        let used = step.marks.0.iter().take_while(|mark| mark.0 != SPARE).count();
        step.marks.0[used] = (register as u8, step.then.length as u8);
    }

    fn byte(&mut self, low: u8, high: u8) {
        self.step(|step| step.then.room() > 0).then.push(low, high);
    }

    fn literal(&mut self, literal: &[u8]) {
        let room = self.steps.last().filter(|_| self.is_open).map_or(0, |step| step.then.room());
        let (near, far) = literal.split_at(room.min(literal.len()));
        near.iter().for_each(|&byte| self.byte(byte, byte));
        if far.len() > 3 * WIDTH {
            return self.start(Head::Literal(far.into()));
        }
        far.iter().for_each(|&byte| self.byte(byte, byte));
    }

    fn run(&mut self, run: &Run) {
        let count = run.count;
        match run.class.set.ranges() {
            [range] if range.end().is_ascii() && count.min == count.max && count.min <= WIDTH => {
                (0..count.min).for_each(|_| self.byte(range.start() as u8, range.end() as u8));
            }
            _ => self.start(head(run).unwrap_or_else(|| {
                Head::Run(Choosy { run: run.clone(), ranges: None, seeks_literal: false })
            })),
        }
    }
}

/// A head that is quicker than a run without ranges, if one can do the job.
fn head(run: &Run) -> Option<Head> {
    let (class, count) = (&run.class, run.count);
    let is_open = count.max == UNBOUNDED;
    // Bytes can stand for characters only where those need no counting.
    let wide = class.table[128] == Class::WIDE && is_open && count.min <= 1;
    let ascii = class.starts.ascii();
    let (min, max) = (count.min, count.max);
    Some(match count.greed {
        Greed::Possessive if class.scan == Scan::All && is_open && min == 0 => Head::Rest,
        Greed::Possessive if wide || !class.has_wide => {
            Head::Field { ranges: Ranges::new(ascii, wide)?, min, max }
        }
        Greed::Possessive | Greed::Greedy => Head::Run(Choosy {
            run: run.clone(),
            ranges: Some(Ranges::new(ascii, wide)?),
            seeks_literal: false,
        }),
        Greed::Lazy if is_open => {
            let passed = Ranges::new(ascii & !run.next.ascii(), wide && !run.next.has_wide())?;
            Head::Run(Choosy { run: run.clone(), ranges: Some(passed), seeks_literal: false })
        }
        Greed::Lazy => return None,
    })
}

//! The greedy matcher. It follows the first way that the next bytes allow, in steps that are larger
//! than the program's and test sixteen bytes at a time. If that way fails it turns back, but it keeps
//! no record of failures, so it gives up once it has wasted much. That settles nearly every line.

mod block;
mod chain;
mod plan;
mod runs;

use std::ops::Range;

use block::{Blocks, Fixed, Ranges, WIDTH};
use chain::Chain;
use runs::Choosy;

use crate::UNSET;
use crate::class::ByteSet;
use crate::tree::Anchor;

/// With this many registers, a byte can name one and needs no bounds check.
pub(crate) const REGISTERS: usize = 256;

/// The register that takes what no slot wants.
const SPARE: u8 = u8::MAX;

/// The work that a match may waste, beside one unit for each byte that it has reached. Turning back
/// is [`TURN`] units, and scanning sixteen bytes is one.
const WASTE: usize = 256;
const TURN: usize = 2;
const MOST_CHOICES: usize = 1 << 12;

pub(crate) enum Outcome {
    Match(usize),
    NoMatch,
    /// Another way might fit.
    Unknown,
}

/// A program in larger steps, so that a typical tag and the literal after it are one.
#[derive(Debug)]
pub(crate) struct Greedy {
    steps: Vec<Step>,
    chain: Option<Chain>,
    /// A bit for each slot to clear first, because a match may leave it out.
    unset: u32,
    is_whole: bool,
    /// No group captures in a loop. So after turning back, a slot that comes later can only hold
    /// what the failed way put there.
    can_turn_back: bool,
    /// How many bytes a step may look at beyond where it is known to have come.
    reach: usize,
}

#[derive(Debug)]
struct Step {
    head: Head,
    then: Fixed,
    marks: Marks,
    /// The step that follows. Beyond the last one the match is complete.
    next: usize,
    /// A bit for each slot that may be left out, and ends in this step or a later one.
    later_slots: u32,
}

/// Registers, each with the offset in its step's `then` that it gets. The spare ones come last.
#[derive(Clone, Copy, Debug)]
struct Marks([(u8, u8); 3]);

impl Marks {
    const NONE: Self = Self([(SPARE, 0); 3]);

    #[inline(always)]
    fn set(&self, base: usize, registers: &mut [usize; REGISTERS]) {
        if self.0[0].0 != SPARE {
            let mut set = |(register, offset): (u8, u8)| {
                registers[usize::from(register)] = base + usize::from(offset)
            };
            set(self.0[0]);
            set(self.0[1]);
            if self.0[2].0 != SPARE {
                set(self.0[2]);
            }
        }
    }
}

/// The part of a step whose length is not fixed.
#[derive(Debug)]
#[repr(u8)]
enum Head {
    Nothing,
    /// A possessive run, in which bytes can be counted for characters.
    Field {
        ranges: Ranges,
        min: usize,
        max: usize,
    },
    /// All the rest of the window.
    Rest,
    /// The step is left for `otherwise` unless the next byte is in `first` and `then` fits.
    Fork {
        first: ByteSet,
        second: ByteSet,
        otherwise: usize,
    },
    /// Goes to the first of several forks in a row that can take the next byte.
    Switch(Box<[u16; 256]>),
    Run(Choosy),
    Literal(Box<[u8]>),
    Anchor(Anchor),
    /// Begins an atomic group or a look-around, whose body can start with the bytes `first`. The
    /// register gets the position, and the next one the number of choices.
    Enter {
        register: u8,
        first: ByteSet,
        otherwise: Option<usize>,
    },
    /// Ends it, and drops the choices made inside.
    Leave {
        register: u8,
        rewinds: bool,
        fails: bool,
    },
    /// Steps back by so many characters.
    Behind(usize),
}

/// A step that can go another way. It began at `start`, and a run last ended at `end`.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    step: usize,
    start: usize,
    end: usize,
}

/// What a match keeps in memory.
struct State<'a> {
    text: &'a str,
    blocks: Blocks<'a>,
    choices: &'a mut Vec<Choice>,
    furthest: usize,
    work: usize,
}

impl State<'_> {
    #[inline(always)]
    fn scanned(&mut self, from: usize, to: usize) {
        self.furthest = self.furthest.max(to);
        self.work += to.saturating_sub(from) / WIDTH;
    }

    #[inline(always)]
    fn is_over(&self) -> bool {
        self.work > WASTE + self.furthest
    }

    /// Returns false if there are too many, which uses up all the work.
    #[inline(always)]
    fn keep(&mut self, choice: Choice) -> bool {
        self.choices.push(choice);
        let has_room = self.choices.len() < MOST_CHOICES;
        if !has_room {
            self.work = usize::MAX / 2;
        }
        has_room
    }
}

impl Greedy {
    /// The window is the first `length` bytes of `text`.
    #[inline]
    pub fn run(
        &self,
        text: &str,
        length: usize,
        registers: &mut [usize; REGISTERS],
        choices: &mut Vec<Choice>,
    ) -> Outcome {
        if let Some(chain) = &self.chain {
            let outcome = chain.run(Blocks { bytes: text.as_bytes(), length }, registers);
            if !matches!(outcome, Outcome::Unknown) {
                return outcome;
            }
        }
        self.run_steps(text, 0..length, registers, choices).0
    }

    /// The match begins at the start of `range`, and the window ends with it. Comes with whether the
    /// match has kept clear of the window's end.
    #[inline(never)]
    pub fn run_steps(
        &self,
        text: &str,
        Range { start, end: length }: Range<usize>,
        registers: &mut [usize; REGISTERS],
        choices: &mut Vec<Choice>,
    ) -> (Outcome, bool) {
        let blocks = Blocks { bytes: text.as_bytes(), length };
        leave_out(self.unset, registers);
        choices.clear();
        let mut state =
            State { text: &text[..length], blocks, choices, furthest: start, work: start };
        let outcome = self.search(start, &mut state, registers);
        (outcome, state.furthest.saturating_add(self.reach) < length)
    }

    #[inline(always)]
    fn search(
        &self,
        mut start: usize,
        state: &mut State,
        registers: &mut [usize; REGISTERS],
    ) -> Outcome {
        let mut index = 0;
        loop {
            let mut at = start;
            let fits = self.follow(index, &mut at, state, registers);
            state.scanned(start, at);
            if fits && (at == state.text.len() || !self.is_whole) {
                return Outcome::Match(at);
            }
            (index, start) = loop {
                if state.is_over() {
                    return Outcome::Unknown;
                }
                let Some(choice) = state.choices.pop() else { return Outcome::NoMatch };
                if !self.can_turn_back {
                    return Outcome::Unknown;
                }
                state.work += TURN;
                if let Some(next) = self.turn_back(choice, state, registers) {
                    break next;
                }
            };
        }
    }

    /// Goes on from the step `index` and from `at`. Returns whether it has come through all steps.
    #[inline(always)]
    fn follow(
        &self,
        mut index: usize,
        at: &mut usize,
        state: &mut State,
        registers: &mut [usize; REGISTERS],
    ) -> bool {
        let (blocks, bytes) = (state.blocks, state.text.as_bytes());
        while let Some(step) = self.steps.get(index) {
            let start = *at;
            let choice = Choice { step: index, start, end: start };
            let end = match &step.head {
                Head::Nothing => Some(start),
                Head::Field { ranges, min, max } => ranges.take(blocks, start, *min, *max),
                Head::Rest => Some(bytes.len()),
                Head::Fork { first, second, otherwise } => {
                    let byte = bytes.get(start).copied().unwrap_or(ByteSet::END);
                    let fits = first.contains(byte)
                        && (step.then.length == 0 || step.then.fits(blocks, start));
                    match (fits, second.contains(byte)) {
                        (false, true) => index = *otherwise,
                        (false, false) => return false,
                        (true, true) if !state.keep(choice) => return false,
                        (true, _) => (index, *at) = step.complete(start, registers),
                    }
                    continue;
                }
                Head::Switch(targets) => {
                    index = targets[usize::from(bytes.get(start).copied().unwrap_or(ByteSet::END))]
                        .into();
                    continue;
                }
                Head::Run(run) => {
                    let end = run.first_end(&step.then, state, start);
                    end.filter(|&end| !run.has_choices() || state.keep(Choice { end, ..choice }))
                }
                Head::Literal(literal) => {
                    bytes[start..].starts_with(literal).then_some(start + literal.len())
                }
                Head::Anchor(anchor) => anchor.holds(state.text, start, 0).then_some(start),
                &Head::Enter { register, ref first, otherwise } => {
                    registers[usize::from(register)] = start;
                    registers[usize::from(register.wrapping_add(1))] = state.choices.len();
                    if let Some(otherwise) = otherwise {
                        if !(first.fits(bytes, start)
                            && (step.then.length == 0 || step.then.fits(blocks, start)))
                        {
                            index = otherwise;
                            continue;
                        } else if !state.keep(choice) {
                            return false;
                        }
                    }
                    Some(start)
                }
                &Head::Leave { register, rewinds, fails } => {
                    state.choices.truncate(registers[usize::from(register.wrapping_add(1))]);
                    let entered = registers[usize::from(register)];
                    state.scanned(entered, start);
                    let is_over = rewinds && state.is_over();
                    (!fails && !is_over).then_some(if rewinds { entered } else { start })
                }
                &Head::Behind(count) => {
                    state.furthest = state.furthest.max(start);
                    let mut before = state.text[..start].chars();
                    (count == 0 || before.nth_back(count - 1).is_some())
                        .then_some(before.as_str().len())
                }
            };
            let Some(end) = end else { return false };
            *at = end;
            if step.then.length > 0 && !step.then.fits(blocks, end) {
                return false;
            }
            (index, *at) = step.complete(end, registers);
        }
        true
    }

    /// The step and the position at which the next way of `choice` goes on, if it has one.
    #[inline(always)]
    fn turn_back(
        &self,
        choice: Choice,
        state: &mut State,
        registers: &mut [usize; REGISTERS],
    ) -> Option<(usize, usize)> {
        let step = &self.steps[choice.step];
        leave_out(step.later_slots, registers);
        match &step.head {
            Head::Run(run) => {
                let end = run.next_end(&step.then, state, choice.start, choice.end)?;
                state.choices.push(Choice { end, ..choice });
                Some(step.complete(end, registers))
            }
            Head::Fork { otherwise, .. } | Head::Enter { otherwise: Some(otherwise), .. } => {
                Some((*otherwise, choice.start))
            }
            _ => unreachable!("no other step has a choice"),
        }
    }
}

#[inline(always)]
fn leave_out(mut slots: u32, registers: &mut [usize; REGISTERS]) {
    while slots != 0 {
        registers[2 * slots.trailing_zeros() as usize + 1] = UNSET;
        slots &= slots - 1;
    }
}

impl Step {
    /// Its head has ended at `end`, where `then` fits. Gives the next step and position.
    #[inline(always)]
    fn complete(&self, end: usize, registers: &mut [usize; REGISTERS]) -> (usize, usize) {
        self.marks.set(end, registers);
        (self.next, end + self.then.length)
    }
}

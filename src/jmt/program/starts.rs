//! What can come of a thread at an instruction, judged by two bytes of the input.
//!
//! One byte is the next, and the other is the *key*: the first that is no blank and no `<`. So one look
//! tells `  MTU 1500` from `  Hardware is`, and `<td>` from `</tr>`. A thread of which nothing can come
//! need not be followed. Every answer errs on the safe side: it may promise too much, never too little.

use std::sync::OnceLock;

use jmatch_regex::Pattern;
use wide::u8x16;

use super::code::Code;
use super::expression::{Expression, Target};
use super::op::{Match, Op, Pc, Subject};
use crate::jmt::syntax::tree::Mode;

/// What a thread may do before it ends, as bits.
pub(crate) type Deeds = u8;
/// It may consume input, or do what counts as that: stop, `FAIL`, or meet a run error.
pub(crate) const CONSUMES: Deeds = 1;
/// It may bar an `OTHERWISE`.
pub(crate) const BARS: Deeds = 2;
/// It may have a say in what becomes of a line that nothing consumes.
pub(crate) const SKIPS: Deeds = 4;
/// It may return from the call that it is in. What it does then is not included.
pub(crate) const RETURNS: Deeds = 8;
const ALL: Deeds = CONSUMES | BARS | SKIPS | RETURNS;

/// The bytes that stand before a key.
pub(crate) const BEFORE_KEY: &[u8] = b" \t<";
/// In place of a byte where the input ends, as it does at the end tag of a `WITHIN`.
const END: u8 = 0xFF;
/// In place of a key that is not among the next sixteen bytes.
const UNKNOWN: u8 = 0xFE;
/// The work recurses at each fork.
const MOST_FORKS: usize = 250;

/// The next byte and the key.
#[derive(Clone, Copy)]
pub(crate) struct Glance(u8, u8);

impl Glance {
    pub const AT_END: Self = Self(END, END);

    /// `rest` ends in an LF.
    #[inline(always)]
    pub fn at(rest: &[u8]) -> Self {
        let key = match rest.first_chunk() {
            Some(block) => {
                let is = |byte: u8| u8x16::from(*block).simd_eq(u8x16::splat(byte));
                block.get((is(b' ') | is(b'\t') | is(b'<')).to_bitmask().trailing_ones() as usize)
            }
            None => rest.iter().find(|byte| !BEFORE_KEY.contains(byte)),
        };
        Self(rest[0], key.copied().unwrap_or(UNKNOWN))
    }
}

#[derive(Clone)]
pub(crate) struct Starts {
    by_first: [Deeds; 256],
    by_key: [Deeds; 256],
    /// A bit for each variable that a check reads. If one is unset, anything can come of the thread.
    pub reads: u64,
}

static ANYTHING: Starts = Starts::always(ALL);

impl Starts {
    const fn always(deeds: Deeds) -> Self {
        Self { by_first: [deeds; 256], by_key: [deeds; 256], reads: 0 }
    }

    #[inline(always)]
    pub fn deeds(&self, glance: Glance) -> Deeds {
        self.by_first[usize::from(glance.0)] & self.by_key[usize::from(glance.1)]
    }

    fn tables(&mut self) -> impl Iterator<Item = &mut Deeds> {
        self.by_first.iter_mut().chain(&mut self.by_key)
    }

    fn combine(&mut self, other: &Self, combined: impl Fn(Deeds, Deeds) -> Deeds) {
        for (own, other) in
            [(&mut self.by_first, &other.by_first), (&mut self.by_key, &other.by_key)]
        {
            own.iter_mut().zip(other).for_each(|(own, other)| *own = combined(*own, *other));
        }
        self.reads |= other.reads;
    }

    /// [`ALL`] where `first` and `key` hold for the bytes, and otherwise nothing.
    fn mask(first: impl Fn(u8) -> bool, key: impl Fn(u8) -> bool) -> Box<Self> {
        // To a command that sees one line, its LF is the end.
        let table = |holds: &dyn Fn(u8) -> bool| {
            std::array::from_fn(|byte| {
                let byte = byte as u8;
                if holds(byte) || byte == b'\n' && holds(END) || byte == UNKNOWN { ALL } else { 0 }
            })
        };
        Box::new(Self { by_first: table(&first), by_key: table(&key), reads: 0 })
    }

    /// The [mask](Self::mask) of where `command`, which builds nothing, may match or look as if it should.
    fn of_command(command: &Match) -> Box<Self> {
        fn pattern(expression: &Option<Expression>) -> Option<&Pattern> {
            Some(&expression.as_ref()?.fixed.as_ref()?.pattern)
        }
        let prefix_key = command.prefix.bytes().find(|byte| !BEFORE_KEY.contains(byte));
        match (&command.subject, pattern(&command.expression)) {
            (Subject::Start | Subject::Line | Subject::Any, Some(pattern)) => {
                let (key, is_open) = (
                    pattern.starts_after(BEFORE_KEY),
                    command.prefix_is_telling && prefix_key.is_none(),
                );
                Self::mask(|byte| pattern.can_start_with(byte), |byte| is_open || key(byte))
            }
            (Subject::Tag | Subject::Element | Subject::Attribute(_) | Subject::StartTag, _) => {
                let is_plain = |name: &&Pattern| {
                    !name.can_start_with(b'<')
                        && !name.can_start_with(b'\t')
                        && !name.can_start_with(END)
                };
                let name = pattern(&command.tag)
                    .filter(|_| !command.tag_is_line && command.selector.is_none())
                    .filter(is_plain);
                let key = |byte| {
                    prefix_key.map_or(name.is_none_or(|name| name.can_start_with(byte)), |key| {
                        key == byte
                    })
                };
                Self::mask(|byte| byte == b'<', key)
            }
            (Subject::EndTag, _) => Self::mask(|byte| byte == END, |byte| byte == END),
            _ => Box::new(ANYTHING.clone()),
        }
    }
}

/// Those of a program, each worked out when it is first asked for.
#[derive(Default)]
pub(crate) struct AllStarts {
    by_instruction: Box<[OnceLock<Box<Starts>>]>,
    after_any_call: OnceLock<Box<Starts>>,
}

impl AllStarts {
    pub fn new(instructions: usize) -> Self {
        Self {
            by_instruction: (0..instructions).map(|_| OnceLock::new()).collect(),
            after_any_call: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn at<'c>(&'c self, code: &'c Code, pc: Pc) -> &'c Starts {
        match self.by_instruction[pc].get() {
            Some(known) => known,
            None => Finder { code, all: self, open: vec![] }.find(pc),
        }
    }

    /// What may follow any number of returns.
    pub fn after_any_call(&self, code: &Code) -> &Starts {
        self.after_any_call.get_or_init(|| {
            let backs = code.definitions.iter().flat_map(|definition| &definition.returns_to);
            Finder { code, all: self, open: vec![] }.any_of(backs.copied())
        })
    }
}

struct Finder<'c> {
    code: &'c Code,
    all: &'c AllStarts,
    /// The instructions that are being worked on. A way back to one of them may do anything.
    open: Vec<Pc>,
}

impl<'c> Finder<'c> {
    #[inline(never)]
    fn find(&mut self, pc: Pc) -> &'c Starts {
        let cell = &self.all.by_instruction[pc];
        if let Some(known) = cell.get() {
            return known;
        } else if self.open.len() > MOST_FORKS || self.open.contains(&pc) {
            return &ANYTHING;
        }
        self.open.push(pc);
        let starts = self.work_out(pc);
        self.open.pop();
        cell.get_or_init(|| starts)
    }

    fn any_of(&mut self, places: impl Iterator<Item = Pc>) -> Box<Starts> {
        let mut all = Box::new(Starts::always(0));
        places.for_each(|pc| all.combine(self.find(pc), |a, b| a | b));
        all
    }

    /// What follows the instruction at `pc`, and `deeds` too.
    fn next_and(&mut self, pc: Pc, deeds: Deeds) -> Box<Starts> {
        let mut starts = Box::new(self.find(pc + 1).clone());
        starts.tables().for_each(|own| *own |= deeds);
        starts
    }

    fn work_out(&mut self, mut pc: Pc) -> Box<Starts> {
        let code = self.code;
        loop {
            pc = match &code.ops[pc] {
                Op::Set(_)
                | Op::SetLocal(_)
                | Op::Open(_)
                | Op::Close
                | Op::Verify(_)
                | Op::EndTable
                | Op::BeginFields
                | Op::EndFields(_)
                | Op::Nothing => pc + 1,
                Op::Jump(to) => *to,
                Op::Match(command) if command.builds_nothing() => return self.command(command, pc),
                Op::Alt(_) | Op::EndLoop(_) | Op::EndMember(..) => {
                    return self.any_of(code.successors(pc).into_iter());
                }
                Op::Loop(id) if code.loops[*id].min > 0 => pc + 1,
                Op::Loop(_) => return self.any_of(code.successors(pc).into_iter()),
                Op::NextMember(id) => {
                    let mut starts = self.any_of(code.successors(pc).into_iter());
                    starts
                        .tables()
                        .for_each(|own| *own |= if code.fields[*id].has_skip { SKIPS } else { 0 });
                    return starts;
                }
                Op::EndAlt => return self.next_and(pc, BARS),
                Op::Skip(check) if check.as_ref().is_none_or(|check| check.is_fixed()) => {
                    return self.next_and(pc, SKIPS);
                }
                Op::Collect(command, _) if command.is_fixed() => {
                    let mut starts = self.next_and(pc, 0);
                    starts.combine(&Starts::of_command(command), |next, own| {
                        next | own & (BARS | SKIPS)
                    });
                    return starts;
                }
                Op::Call(called) if !code.definitions[*called].can_recurse_in_place => {
                    let mut starts = Box::new(self.find(code.definitions[*called].start).clone());
                    if starts.tables().any(|deeds| *deeds & RETURNS != 0) {
                        starts.combine(self.find(pc + 1), |own, after| {
                            own & !RETURNS | if own & RETURNS != 0 { after } else { 0 }
                        });
                    }
                    return starts;
                }
                Op::Return(_) => return Box::new(Starts::always(RETURNS)),
                // It finishes only where the input ends, and there nobody asks.
                Op::End => return Box::new(Starts::always(0)),
                Op::Match(_)
                | Op::Skip(_)
                | Op::Collect(..)
                | Op::Call(_)
                | Op::Fail(_)
                | Op::DumpLine(_)
                | Op::DebugWrite(_)
                | Op::Barrier(_)
                | Op::NextPass => {
                    return Box::new(ANYTHING.clone());
                }
            };
        }
    }

    fn command(&mut self, command: &Match, pc: Pc) -> Box<Starts> {
        let mut starts = Starts::of_command(command);
        let is_on_variable = matches!(command.subject, Subject::Text(_));
        let consumes = command.mode == Mode::Match
            && !is_on_variable
            && !matches!(command.subject, Subject::Attribute(_));
        if consumes {
            // Where it takes nothing, the thread goes on. But there it is followed anyway.
            starts.tables().for_each(|deeds| *deeds &= CONSUMES);
            return starts;
        }
        if is_on_variable {
            let Some(slot) = command.only_variable().filter(|&slot| slot < u64::BITS as usize)
            else {
                return Box::new(ANYTHING.clone());
            };
            starts.reads = 1 << slot;
        }
        let can_fail =
            |target: &Target| target.functions.iter().any(|function| function.can_fail());
        let own = if command.targets().any(can_fail) { CONSUMES } else { 0 };
        // A line is skipped with a warning if a type has found it impossible.
        let own =
            own | if command.targets().any(|target| target.typing.is_some()) { SKIPS } else { 0 };
        let is_negative = command.mode == Mode::CheckNot;
        starts.combine(self.find(pc + 1), |mask, next| {
            if is_negative { next | mask & own } else { (next | own) & mask }
        });
        starts
    }
}

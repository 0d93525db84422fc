//! The commonest lines of a template: a row of literals and simple fields.
//!
//! They get a loop of their own, without calls or jumps, whose state fits in machine registers.
//! That saves a third of the instructions of the general one.

use super::block::{Blocks, Fixed, Ranges};
use super::runs::Choosy;
use super::{Head, Marks, Outcome, REGISTERS, Step};
use crate::class::Scan;
use crate::tree::Greed;

#[derive(Debug)]
pub(super) struct Chain {
    /// What every match starts with.
    start: (Fixed, Marks),
    links: Box<[Link]>,
    /// The marks of a last run that takes all the rest.
    rest: Option<Marks>,
    is_whole: bool,
    guesses: bool,
}

#[derive(Debug)]
struct Link {
    field: Option<Field>,
    then: Fixed,
    marks: Marks,
    /// An earlier field could have ended elsewhere, so a failure here is not final.
    follows_guess: bool,
}

#[derive(Debug)]
struct Field {
    ranges: Ranges,
    min: usize,
    max: usize,
    kind: Kind,
    /// A match could go on from another end too.
    guesses: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// The longest run of the ranges.
    Exact,
    /// The same, unless a character that is not ASCII comes next: the ranges leave those out.
    Ascii,
    /// `.*?` before a literal, whose first byte is all that the ranges leave out.
    Lazy,
}

impl Field {
    fn new(head: &Head, then: &Fixed) -> Option<Self> {
        let (ranges, min, max, kind, guesses) = match head {
            Head::Field { ranges, min, max } => (ranges.clone(), *min, *max, Kind::Exact, false),
            Head::Run(Choosy { run, ranges: Some(_), .. }) if run.count.greed != Greed::Lazy => {
                let members = run.class.starts.ascii();
                let guesses = run.count.greed == Greed::Greedy && members & run.next.ascii() != 0;
                // Such a run nearly always has to give something back.
                if guesses && then.length > 0 {
                    return None;
                }
                (Ranges::new(members, false)?, run.count.min, run.count.max, Kind::Ascii, guesses)
            }
            Head::Run(Choosy { run, ranges: Some(ranges), .. })
                if run.class.scan == Scan::All
                    && run.count.min == 0
                    && run.next_byte.is_some_and(|byte| byte.is_ascii())
                    && then.length > 0 =>
            {
                (ranges.clone(), 0, run.count.max, Kind::Lazy, true)
            }
            _ => return None,
        };
        Some(Self { ranges, min, max, kind, guesses })
    }
}

impl Chain {
    /// `None` unless the steps are that simple.
    pub fn new(mut steps: &[Step], is_whole: bool) -> Option<Self> {
        if (1..).zip(steps).any(|(next, step)| step.next != next) {
            return None;
        }
        let (mut start, mut rest) = ((Fixed::EMPTY, Marks::NONE), None);
        if let [Step { head: Head::Nothing, then, marks, .. }, others @ ..] = steps {
            (start, steps) = ((then.clone(), *marks), others);
        }
        if let [others @ .., Step { head: Head::Rest, then, marks, .. }] = steps
            && then.length == 0
        {
            (rest, steps) = (Some(*marks), others);
        }
        let mut guesses = false;
        let link = |Step { head, then, marks, .. }: &Step| {
            let field = if let Head::Nothing = head { None } else { Some(Field::new(head, then)?) };
            let follows_guess = guesses;
            guesses |= field.as_ref().is_some_and(|field| field.guesses);
            Some(Link { field, then: then.clone(), marks: *marks, follows_guess })
        };
        let links = steps.iter().map(link).collect::<Option<_>>()?;
        Some(Self { start, links, rest, is_whole, guesses })
    }

    #[inline(always)]
    pub fn run(&self, blocks: Blocks, registers: &mut [usize; REGISTERS]) -> Outcome {
        let Blocks { bytes, length } = blocks;
        let failure = |guessed| if guessed { Outcome::Unknown } else { Outcome::NoMatch };
        if self.start.0.length > 0 && !self.start.0.fits(blocks, 0) {
            return Outcome::NoMatch;
        }
        self.start.1.set(0, registers);
        let mut at = self.start.0.length;
        for link in &self.links {
            loop {
                if let Some(field) = &link.field {
                    let count = field.ranges.count(blocks, at, field.max);
                    at += count;
                    if field.kind == Kind::Ascii && at < length && !bytes[at].is_ascii() {
                        return Outcome::Unknown;
                    } else if count < field.min {
                        return failure(link.follows_guess);
                    }
                }
                if link.then.length == 0 || link.then.fits(blocks, at) {
                    break;
                } else if at == length || link.field.as_ref().is_none_or(|f| f.kind != Kind::Lazy) {
                    return failure(link.follows_guess);
                }
                at += 1;
            }
            link.marks.set(at, registers);
            at += link.then.length;
        }
        if let Some(marks) = &self.rest {
            at = length;
            marks.set(at, registers);
        }
        if at == length || !self.is_whole { Outcome::Match(at) } else { failure(self.guesses) }
    }
}

//! The fast matcher. It follows the first way that the next bytes allow, and never turns back, so
//! it needs no stack. If that way fits, it is the first match in Java's order. If it does not and no
//! other way was passed by, nothing fits. That settles nearly every line.

mod block;
mod plan;

use super::UNSET;
use super::class::ByteSet;
use super::run::{Run, has_literal};
use super::tree::{Anchor, Greed, UNBOUNDED};
use block::{Blocks, Fixed, Ranges, WIDTH};

/// With this many registers, a byte can name one and needs no bounds check.
pub(super) const REGISTERS: usize = 256;

/// The register that takes what no slot wants.
const SPARE: u8 = u8::MAX;

pub(super) enum Outcome {
    Match(usize),
    NoMatch,
    /// Another way might fit.
    Unknown,
}

/// A program in larger steps, so that a typical tag and the literal after it are one.
#[derive(Debug)]
pub(super) struct Straight {
    steps: Vec<Step>,
    /// The registers to clear first, because a match may leave their slots out.
    unset: usize,
    is_whole: bool,
}

#[derive(Debug)]
struct Step {
    head: Head,
    then: Fixed,
    /// Registers, each with the offset in `then` that it gets.
    marks: [(u8, u8); 3],
    /// The step that follows. Beyond the last one the match is complete.
    next: usize,
}

/// The part of a step whose length is not fixed.
#[derive(Debug)]
#[repr(u8)]
enum Head {
    Nothing,
    Literal(Box<[u8]>),
    /// All the rest of the window.
    Rest,
    /// A possessive run of a class with one range.
    Simple(Scanned<1>),
    Possessive(Scanned<4>),
    /// A run without a `max`. Its ranges leave out the bytes at which it can end.
    Lazy(Scanned<4>),
    Greedy(Scanned<4>),
    /// Any other run.
    Run(Run),
    Anchor(Anchor),
    /// The step is left for `otherwise` unless the next byte is in `first` and `then` fits.
    Fork {
        first: ByteSet,
        second: ByteSet,
        otherwise: usize,
    },
}

/// A run whose class can be tested by blocks.
#[derive(Debug)]
struct Scanned<const N: usize> {
    ranges: Ranges<N>,
    /// The class has characters that are not ASCII, and the ranges leave them out.
    stops_early: bool,
    run: Run,
}

impl<const N: usize> Scanned<N> {
    /// The end of the longest run.
    #[inline(always)]
    fn longest(&self, text: &str, blocks: Blocks, at: usize) -> Option<usize> {
        let most = at.saturating_add(self.run.count.max);
        let end = self.ranges.skip(blocks, at, most).min(most);
        if self.stops_early && text.as_bytes().get(end).is_some_and(|byte| !byte.is_ascii()) {
            return longest(&self.run, text, at);
        }
        (end - at >= self.run.count.min).then_some(end)
    }
}

#[inline(never)]
fn longest(run: &Run, text: &str, at: usize) -> Option<usize> {
    Some(run.longest(text, run.shortest(text, at)?))
}

/// The first end of `run`, in its order, at which `then` fits.
#[inline(never)]
fn first_end(run: &Run, then: &Fixed, text: &str, blocks: Blocks, at: usize) -> Option<usize> {
    let mut from = run.shortest(text, at)?;
    let is_open = run.count.greed == Greed::Lazy && run.count.max == UNBOUNDED;
    let mut to = if is_open { text.len() } else { run.longest(text, from) };
    loop {
        let end = match run.count.greed {
            Greed::Possessive => return Some(to),
            Greed::Greedy => run.last_exit(text, from, to)?,
            Greed::Lazy => run.first_exit(text, from, to).ok()?,
        };
        if then.fits(blocks, end) {
            return Some(end);
        } else if run.count.greed == Greed::Lazy {
            from = run.step(&text[..to], end)?;
        } else {
            to = text.floor_char_boundary(end.checked_sub(1).filter(|&before| before >= from)?);
        }
    }
}

impl Straight {
    #[inline]
    pub fn run(&self, text: &str, registers: &mut [usize; REGISTERS]) -> Outcome {
        let (bytes, mut padding) = (text.as_bytes(), [0; WIDTH]);
        let blocks = Blocks::new(bytes, &mut padding);
        if self.unset > 0 {
            registers[..self.unset].fill(UNSET);
        }
        let (mut index, mut at, mut guessed) = (0, 0, false);
        loop {
            let Some(step) = self.steps.get(index) else {
                if at == bytes.len() || !self.is_whole {
                    return Outcome::Match(at);
                }
                break;
            };
            let fitted = |end: usize| step.then.fits(blocks, end).then_some(end);
            let end = match &step.head {
                Head::Nothing => fitted(at),
                Head::Literal(literal) if has_literal(bytes, at, literal) => {
                    fitted(at + literal.len())
                }
                Head::Rest => (step.then.length == 0).then_some(bytes.len()),
                Head::Simple(scanned) => scanned.longest(text, blocks, at).and_then(fitted),
                Head::Possessive(scanned) => scanned.longest(text, blocks, at).and_then(fitted),
                Head::Lazy(Scanned { ranges, run, .. }) => {
                    let mut from = run.shortest(text, at);
                    while let Some(start) = from {
                        let end = ranges.skip(blocks, start, bytes.len());
                        if run.next.fits(bytes, end) && step.then.fits(blocks, end) {
                            (from, guessed) = (Some(end), true);
                            break;
                        }
                        from = run.step(text, end);
                    }
                    from
                }
                Head::Greedy(scanned) => {
                    let Some(end) = scanned.longest(text, blocks, at) else { break };
                    let end = Some(end).filter(|&end| scanned.run.next.fits(bytes, end));
                    let end = end.and_then(fitted);
                    let end = end.or_else(|| first_end(&scanned.run, &step.then, text, blocks, at));
                    guessed |= end.is_some();
                    end
                }
                Head::Run(run) => {
                    let end = first_end(run, &step.then, text, blocks, at).and_then(fitted);
                    guessed |= end.is_some() && run.count.greed != Greed::Possessive;
                    end
                }
                Head::Anchor(anchor) if anchor.holds(text, at, 0) => fitted(at),
                Head::Fork { first, second, otherwise } => {
                    if !(first.fits(bytes, at) && step.then.fits(blocks, at)) {
                        index = *otherwise;
                        continue;
                    }
                    guessed |= second.fits(bytes, at);
                    Some(at)
                }
                Head::Literal(_) | Head::Anchor(_) => None,
            };
            let Some(end) = end else { break };
            for (register, offset) in step.marks {
                registers[usize::from(register)] = end + usize::from(offset);
            }
            (index, at) = (step.next, end + step.then.length);
        }
        if guessed { Outcome::Unknown } else { Outcome::NoMatch }
    }
}

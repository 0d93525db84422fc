//! The fast matcher. It follows the first way that the next byte allows, and never turns back, so
//! it needs no stack. If that way fits, it is the first match in Java's order. If it does not and no
//! other way was passed by, nothing fits. That settles nearly every line.

use super::program::{Op, Program};
use super::run::has_literal;
use super::tree::{Greed, UNBOUNDED};
use super::{End, UNSET};

pub(super) enum Outcome {
    Match(usize),
    NoMatch,
    /// Another way might fit.
    Unknown,
}

#[inline]
pub(super) fn run(program: &Program, text: &str, registers: &mut [usize]) -> Outcome {
    let (ops, bytes) = (&program.ops[..], text.as_bytes());
    if program.skips_slots {
        registers[..2 * program.slots].fill(UNSET);
    }
    let (mut pc, mut at, mut guessed) = (0, 0, false);
    loop {
        match &ops[pc] {
            Op::Literal(literal) => {
                if !has_literal(bytes, at, literal) {
                    break;
                }
                at += literal.len();
            }
            Op::Run(run) => {
                let Some(from) = run.shortest(text, at) else { break };
                let end = match run.count.greed {
                    Greed::Possessive => Some(run.longest(text, from)),
                    Greed::Greedy => run.last_exit(text, from, run.longest(text, from)),
                    Greed::Lazy if run.count.max == UNBOUNDED => {
                        run.first_exit(text, from, text.len()).ok()
                    }
                    Greed::Lazy => run.first_exit(text, from, run.longest(text, from)).ok(),
                };
                let Some(end) = end else { break };
                guessed |= run.count.greed != Greed::Possessive;
                if let Some(slot) = run.slot {
                    registers[2 * slot] = at;
                    registers[2 * slot + 1] = end;
                }
                at = end;
            }
            Op::Anchor(anchor) if anchor.holds(text, at, 0) => {}
            Op::Save(register) => registers[*register] = at,
            &Op::Fork(first, second) => {
                let fits = program.starts[first].fits(bytes, at);
                guessed |= fits && program.starts[second].fits(bytes, at);
                pc = if fits { first } else { second };
                continue;
            }
            Op::Jump(target) => {
                pc = *target;
                continue;
            }
            Op::Match(end) if *end == End::Anywhere || at == bytes.len() => {
                return Outcome::Match(at);
            }
            Op::Anchor(_) | Op::Match(_) => break,
            Op::Special(_) => return Outcome::Unknown,
        }
        pc += 1;
    }
    if guessed { Outcome::Unknown } else { Outcome::NoMatch }
}

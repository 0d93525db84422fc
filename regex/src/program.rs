//! A tree to flat instructions, and what can be known about them before a match.

use std::sync::Arc;

use crate::class::{ByteSet, Case, Class, Scan, ranges};
use crate::run::Run;
use crate::tree::{Anchor, Count, Greed, Node, UNBOUNDED};
use crate::{Config, End};

/// A counted group is written out, and so needs no counter, if that takes no more nodes than this.
const MAX_UNROLLED: usize = 64;

/// Registers hold positions and counts. Slot `n` is the registers `2n` and `2n + 1`.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Literal(Box<[u8]>),
    Run(Run),
    Anchor(Anchor),
    /// Puts the position in a register.
    Save(usize),
    /// Goes on at the first place, and should that fail at the second.
    Fork(usize, usize),
    Jump(usize),
    Match(End),
    Special(Special),
}

/// The instructions that only the backtracker can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Special {
    /// Starts a loop. `register` counts its rounds, and the next holds where the last one began.
    LoopStart {
        register: usize,
    },
    LoopTest {
        register: usize,
        count: Count,
        exit: usize,
    },
    LoopRound {
        register: usize,
    },
    /// Starts an atomic group or look-around: `register` gets the position, and the next the height
    /// of the stack. If the body fails, a match goes on at `otherwise`.
    Enter {
        register: usize,
        otherwise: Option<usize>,
    },
    /// Forgets the choices made since `Enter`.
    Commit {
        register: usize,
        rewind: bool,
    },
    /// Undoes everything since `Enter`, and fails.
    Refute {
        register: usize,
    },
    /// Steps back by `min` characters, then by one more on each failure, up to `max`.
    StepBack {
        min: usize,
        max: usize,
    },
    /// Holds at the position in the register.
    Reach {
        register: usize,
    },
    /// Fills a slot, from the position in `start` to here.
    Close {
        slot: usize,
        start: usize,
    },
    BackReference(usize, Case),
    IfCaptured {
        slot: usize,
        otherwise: usize,
    },
}

/// An expression as trees.
#[derive(Debug)]
pub(crate) struct Expression {
    /// Matched in a row.
    pub parts: Vec<Node>,
    pub slots: usize,
    pub config: Config,
    /// As in Python, a round that matches nothing ends a loop only once its `min` is reached.
    pub finishes_min: bool,
}

#[derive(Debug)]
pub(crate) struct Program {
    pub ops: Vec<Op>,
    /// For each instruction, the bytes at which a match can go on from it.
    pub starts: Vec<ByteSet>,
    /// Where the instructions of each part end. Empty if the program is tuned.
    pub part_ends: Vec<usize>,
    pub slots: usize,
    pub registers: usize,
    pub finishes_min: bool,
    /// Whether a group captures inside a loop.
    pub repeats_captures: bool,
}

impl Program {
    /// A program that is not `tuned` tries every way, even those that cannot fit the next byte.
    pub fn new(expression: &Expression, tuned: bool) -> Self {
        let reads_slots = expression.parts.iter().any(Node::reads_slots);
        let mut compiler = Compiler {
            ops: Vec::with_capacity(expression.parts.len() + 1),
            slots: expression.slots,
            registers: 2 * expression.slots,
            one_line: expression.config.one_line,
            reads_slots,
            remembers: !reads_slots,
            tuned,
        };
        let mut part_ends = Vec::new();
        for part in &expression.parts {
            compiler.node(part);
            if !tuned {
                part_ends.push(compiler.ops.len());
            }
        }
        let Compiler { mut ops, registers, .. } = compiler;
        ops.push(Op::Match(expression.config.end));
        let starts = if tuned { tune(&mut ops) } else { vec![ByteSet::ANY; ops.len()] };
        Self {
            ops,
            starts,
            part_ends,
            slots: expression.slots,
            registers,
            finishes_min: expression.finishes_min,
            repeats_captures: expression.parts.iter().any(|part| part.has(&repeats_capture)),
        }
    }

    /// The bytes that can be the first in a match that is not among `passed`.
    pub fn starts_after(&self, passed: ByteSet) -> ByteSet {
        let start = |op: &Op, pc: usize, starts: &[ByteSet]| match op {
            Op::Literal(bytes) => bytes
                .iter()
                .find(|&&byte| !passed.contains(byte))
                .map_or(starts[pc + 1], |&byte| ByteSet::of(byte)),
            Op::Run(run) if run.class.starts.overlaps(passed) => {
                run.class.starts.union(starts[pc + 1])
            }
            _ => start_of(op, pc, starts),
        };
        all_starts(&self.ops, start)[0]
    }
}

struct Compiler {
    ops: Vec<Op>,
    slots: usize,
    registers: usize,
    one_line: bool,
    reads_slots: bool,
    /// See [`Run::remembers`].
    remembers: bool,
    tuned: bool,
}

impl Compiler {
    fn node(&mut self, node: &Node) {
        match node {
            Node::Literal(text) if text.is_empty() => {}
            Node::Literal(text) => self.ops.push(Op::Literal(text.as_bytes().into())),
            Node::Class(class) => self.run(class, Count { min: 1, max: 1, greed: Greed::Greedy }),
            Node::Anchor(anchor) => self.ops.push(Op::Anchor(anchor.clone())),
            Node::Row(nodes) => nodes.iter().for_each(|node| self.node(node)),
            Node::Either(branches) => self.either(branches),
            Node::Repeat(body, count) => self.repeat(body, *count),
            Node::Capture(slot, body) => self.capture(*slot, body),
            Node::Atomic(body) => self.atomic(|compiler| compiler.node(body)),
            Node::Around { behind, negative, body } => self.around(*behind, *negative, body),
            // Java lets a regex refer to a group that it does not have.
            Node::BackReference(slot, _) if *slot >= self.slots => {
                self.node(&Node::Class(Class::new(ranges(&[]))));
            }
            Node::BackReference(slot, case) => self.special(Special::BackReference(*slot, *case)),
            Node::IfCaptured(slot, branches) => {
                let test = self.hole();
                self.node(&branches[0]);
                let jump = self.hole();
                self.node(&branches[1]);
                self.ops[test] =
                    Op::Special(Special::IfCaptured { slot: *slot, otherwise: jump + 1 });
                self.ops[jump] = Op::Jump(self.ops.len());
            }
        }
    }

    fn special(&mut self, special: Special) {
        self.ops.push(Op::Special(special));
    }

    /// Leaves room for an instruction whose target is not yet known.
    fn hole(&mut self) -> usize {
        self.ops.push(Op::Jump(0));
        self.ops.len() - 1
    }

    fn two_registers(&mut self) -> usize {
        self.registers += 2;
        self.registers - 2
    }

    /// Compiles a body whose success depends on registers.
    fn forgetful(&mut self, body: &Node) {
        let outer = std::mem::replace(&mut self.remembers, false);
        self.node(body);
        self.remembers = outer;
    }

    fn run(&mut self, class: &Arc<Class>, mut count: Count) {
        let is_any = self.one_line && class.scan == Scan::AllBut(b'\n');
        if count.min == count.max {
            count.greed = Greed::Possessive;
        }
        self.ops.push(Op::Run(Run {
            class: if is_any { Class::any() } else { class.clone() },
            count,
            slot: None,
            next: ByteSet::ANY,
            next_byte: None,
            remembers: self.remembers && count.max == UNBOUNDED,
        }));
    }

    fn either(&mut self, branches: &[Node]) {
        let Some((last, others)) = branches.split_last() else { return };
        let mut jumps = Vec::with_capacity(others.len());
        for branch in others {
            let fork = self.hole();
            self.node(branch);
            jumps.push(self.hole());
            self.ops[fork] = Op::Fork(fork + 1, self.ops.len());
        }
        self.node(last);
        for jump in jumps {
            self.ops[jump] = Op::Jump(self.ops.len());
        }
    }

    fn capture(&mut self, slot: usize, body: &Node) {
        if self.reads_slots {
            // Inside a group, its slot still holds what an earlier round took.
            let start = self.two_registers();
            self.ops.push(Op::Save(start));
            self.node(body);
            return self.special(Special::Close { slot, start });
        }
        let first = self.ops.len();
        self.ops.push(Op::Save(2 * slot));
        self.node(body);
        match &mut self.ops[first + 1..] {
            [Op::Run(run)] if run.slot.is_none() => {
                run.slot = Some(slot);
                self.ops.remove(first);
            }
            _ => self.ops.push(Op::Save(2 * slot + 1)),
        }
    }

    fn atomic(&mut self, body: impl FnOnce(&mut Self)) {
        let register = self.two_registers();
        self.special(Special::Enter { register, otherwise: None });
        body(self);
        self.special(Special::Commit { register, rewind: false });
    }

    fn around(&mut self, behind: bool, negative: bool, body: &Node) {
        let register = self.two_registers();
        let enter = self.hole();
        if behind {
            let (min, max) = body.lengths();
            self.special(Special::StepBack { min, max });
            self.forgetful(body);
            self.special(Special::Reach { register });
        } else {
            self.node(body);
        }
        self.special(match negative {
            true => Special::Refute { register },
            false => Special::Commit { register, rewind: true },
        });
        let otherwise = negative.then_some(self.ops.len());
        self.ops[enter] = Op::Special(Special::Enter { register, otherwise });
    }

    fn repeat(&mut self, body: &Node, count: Count) {
        if let Some(class) = single_class(body) {
            return self.run(&class, count);
        }
        if let Some(runs) = in_runs(body, count).filter(|_| self.tuned) {
            self.node(&runs);
        } else if count.max == 0 {
            // The slots in the body must count as left out, which a jump sees to.
            let jump = self.hole();
            self.ops[jump] = Op::Jump(jump + 1);
        } else if count.greed == Greed::Possessive {
            let round = Node::Atomic(Box::new(body.clone()));
            self.atomic(|inner| inner.repeat(&round, Count { greed: Greed::Greedy, ..count }));
        } else if count.max == 1 || (!body.can_be_empty() && is_small(body, count)) {
            self.unrolled(body, count);
        } else {
            let register = self.two_registers();
            self.special(Special::LoopStart { register });
            let test = self.hole();
            self.special(Special::LoopRound { register });
            self.forgetful(body);
            self.ops.push(Op::Jump(test));
            let exit = self.ops.len();
            self.ops[test] = Op::Special(Special::LoopTest { register, count, exit });
        }
    }

    fn unrolled(&mut self, body: &Node, count: Count) {
        let fork = |again, leave| match count.greed {
            Greed::Lazy => Op::Fork(leave, again),
            _ => Op::Fork(again, leave),
        };
        let (mut forks, mut last_round) = (Vec::new(), 0);
        for round in 0..copies(count) {
            if round >= count.min {
                forks.push(self.hole());
            }
            last_round = self.ops.len();
            self.node(body);
        }
        if count.max == UNBOUNDED {
            self.ops.push(fork(last_round, self.ops.len() + 1));
        }
        for at in forks {
            self.ops[at] = fork(at + 1, self.ops.len());
        }
    }
}

fn repeats_capture(node: &Node) -> bool {
    matches!(node, Node::Repeat(body, count) if count.max > 1 && body.has(&|node| matches!(node, Node::Capture(..))))
}

/// Makes `[^"\\]*(?:\\.[^"\\]*)*` of `(?:[^"\\]|\\.)*`, so that plain characters are scanned in runs.
/// Both forms have the same ends in the same order.
fn in_runs(body: &Node, count: Count) -> Option<Node> {
    if count.max != UNBOUNDED || body.has(&|node| matches!(node, Node::Capture(..))) {
        return None;
    }
    let (class, other) = plain_branches(body).or_else(|| plain_before(body))?;
    let run = |min| Node::Class(class.clone()).repeat(min, UNBOUNDED, count.greed);
    match (count.greed, count.min) {
        (Greed::Greedy | Greed::Possessive, 0) => Some(Node::Row(vec![
            run(0),
            Node::Row(vec![other, run(0)]).repeat(0, UNBOUNDED, count.greed),
        ])),
        (Greed::Possessive, 1) => {
            Some(Node::Either(vec![run(1), other]).repeat(1, UNBOUNDED, count.greed))
        }
        _ => None,
    }
}

/// The branches that are one character, and the others, if none of those starts with such a character.
fn plain_branches(body: &Node) -> Option<(Arc<Class>, Node)> {
    let Node::Either(branches) = body else { return None };
    let (plain, others): (Vec<_>, Vec<_>) =
        branches.iter().cloned().partition(|node| single_class(node).is_some());
    let class =
        single_class(&Node::Either(plain)).filter(|class| !class.set.ranges().is_empty())?;
    let is_apart =
        |node: &Node| first_bytes(node).is_some_and(|first| !first.overlaps(class.starts));
    others.iter().all(is_apart).then_some((class, Node::Either(others)))
}

/// For `(?!-->).`, the characters that need no look ahead, `[^-]`, and the others, `(?!-->)-`.
fn plain_before(body: &Node) -> Option<(Arc<Class>, Node)> {
    let Node::Row(nodes) = body else { return None };
    let [look @ Node::Around { behind: false, negative: true, body: end }, Node::Class(all)] =
        &nodes[..]
    else {
        return None;
    };
    let first = first_bytes(end).filter(|first| !first.has_wide())?;
    let first: Vec<_> = (0..128)
        .filter(|&byte| first.contains(byte))
        .map(|byte| (byte.into(), byte.into()))
        .collect();
    let (mut plain, mut others) = (all.set.clone(), ranges(&first));
    plain.difference(&others);
    others.intersect(&all.set);
    let other = Node::Row(vec![look.clone(), Node::Class(Class::new(others))]);
    (!plain.ranges().is_empty()).then(|| (Class::new(plain), other))
}

/// Of a node that begins with a literal or a class.
fn first_bytes(node: &Node) -> Option<ByteSet> {
    match node {
        Node::Literal(text) => text.bytes().next().map(ByteSet::of),
        Node::Class(class) => Some(class.starts),
        Node::Row(nodes) => first_bytes(nodes.first()?),
        Node::Either(nodes) => {
            nodes.iter().try_fold(ByteSet::NONE, |all, node| Some(all.union(first_bytes(node)?)))
        }
        _ => None,
    }
}

/// The class of a node that always takes one character.
fn single_class(node: &Node) -> Option<Arc<Class>> {
    match node {
        Node::Class(class) => Some(class.clone()),
        Node::Literal(text) => {
            let c = text.chars().next().filter(|c| c.len_utf8() == text.len())?;
            Some(Class::new(ranges(&[(c, c)])))
        }
        Node::Either(branches) => {
            let classes = branches.iter().map(single_class).collect::<Option<Vec<_>>>()?;
            let members = classes.iter().flat_map(|class| class.set.iter().copied());
            Some(Class::new(regex_syntax::hir::ClassUnicode::new(members)))
        }
        _ => None,
    }
}

/// How often a body is written out when its loop has no counter.
fn copies(count: Count) -> usize {
    if count.max == UNBOUNDED { count.min.max(1) } else { count.max }
}

fn is_small(body: &Node, count: Count) -> bool {
    fn size(node: &Node) -> usize {
        let inner = node.children().iter().map(size).fold(0, usize::saturating_add);
        match node {
            Node::Repeat(body, _) if matches!(**body, Node::Class(_)) => 1,
            Node::Repeat(_, count) => inner.saturating_mul(copies(*count)),
            _ => inner.saturating_add(1),
        }
    }
    copies(count) == 1 || size(body).saturating_mul(copies(count)) <= MAX_UNROLLED
}

/// Applies `start` to each instruction, given what it has found for the others.
fn all_starts(ops: &[Op], start: impl Fn(&Op, usize, &[ByteSet]) -> ByteSet) -> Vec<ByteSet> {
    let mut starts = vec![ByteSet::NONE; ops.len()];
    let loops = ops.iter().enumerate().any(|(pc, op)| match *op {
        Op::Fork(first, second) => first.min(second) <= pc,
        Op::Jump(target) => target <= pc,
        _ => false,
    });
    // The sets only grow, so with loops a few passes reach the point where nothing changes.
    let mut again = true;
    while std::mem::take(&mut again) {
        for (pc, op) in ops.iter().enumerate().rev() {
            let start = start(op, pc, &starts);
            again |= std::mem::replace(&mut starts[pc], start) != start && loops;
        }
    }
    starts
}

/// Works out [`Program::starts`], and tells each run what can follow it.
fn tune(ops: &mut [Op]) -> Vec<ByteSet> {
    let starts = all_starts(ops, start_of);
    // Whether nothing from the next instruction on can fail.
    let mut is_home = false;
    for (pc, op) in ops.iter_mut().enumerate().rev() {
        if let Op::Run(run) = op {
            let next = starts[pc + 1];
            (run.next, run.next_byte) = (next, next.single());
            // If nothing that can follow is of the class, only the longest run can be followed.
            if !next.overlaps(run.class.starts) || (is_home && run.count.greed == Greed::Greedy) {
                run.count.greed = Greed::Possessive;
            }
        }
        is_home = matches!(op, Op::Match(End::Anywhere)) || (is_home && matches!(op, Op::Save(_)));
    }
    starts
}

fn start_of(op: &Op, pc: usize, starts: &[ByteSet]) -> ByteSet {
    let end = ByteSet::of(ByteSet::END);
    match *op {
        Op::Literal(ref bytes) => ByteSet::of(bytes[0]),
        Op::Run(ref run) if run.count.min > 0 => run.class.starts,
        Op::Run(ref run) => run.class.starts.union(starts[pc + 1]),
        Op::Match(End::Whole) | Op::Anchor(Anchor::End) => end,
        Op::Anchor(Anchor::LastLineEnd | Anchor::LineEnd) => end.union(ByteSet::of(b'\n')),
        Op::Fork(first, second) => starts[first].union(starts[second]),
        Op::Jump(target) => starts[target],
        Op::Special(
            Special::LoopTest { exit: other, .. } | Special::IfCaptured { otherwise: other, .. },
        ) => starts[pc + 1].union(starts[other]),
        Op::Special(Special::Enter { otherwise: Some(after), .. }) => starts[after],
        // What follows an atomic group or a look-around must not steer the choices inside it.
        Op::Match(End::Anywhere)
        | Op::Special(
            Special::Commit { .. }
            | Special::Refute { .. }
            | Special::StepBack { .. }
            | Special::BackReference(..),
        ) => ByteSet::ANY,
        Op::Anchor(_) | Op::Save(_) | Op::Special(_) => starts[pc + 1],
    }
}

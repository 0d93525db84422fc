//! The matchers of a pattern as one flat list of steps, in the order of the search.
//!
//! Each step says where its value is found, by naming earlier steps, and what is asked of it. So a
//! search needs no stack of values, and nothing has to be undone when it goes back.

use std::ops::Range;

use super::assembler::Container;
use super::data::Node;
use super::syntax::{ANONYMOUS, Clause, Kind, Slot, Syntax};

pub(super) struct Program {
    pub syntax: Syntax,
    pub steps: Vec<Step>,
    /// The named variables that the steps bind, in order.
    pub bound: Vec<Slot>,
}

pub(super) struct Step {
    pub action: Action,
    /// The bytes of the pattern text.
    pub at: Range<usize>,
}

pub(super) enum Action {
    Test(Focus, Test),
    Splat(Splat),
    /// `**x` in the object of step `object`, whose written keys the steps `keys` looked up.
    Rest {
        object: usize,
        keys: Vec<usize>,
        variable: Use,
    },
}

/// Where a step finds its value.
pub(super) enum Focus {
    Data,
    Target(Slot, Range<usize>),
    Item(Cursor),
    Key { object: usize, key: Node, at: Range<usize> },
}

/// A place in the array of step `array`: where the step `after` ended, or else the start.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub array: usize,
    pub after: Option<usize>,
}

pub(super) enum Test {
    Literal(Node),
    Variable(Use),
    /// `fixed` counts the elements that are not splats.
    Array {
        fixed: usize,
        splats: bool,
    },
    Object,
}

pub(super) struct Splat {
    pub cursor: Cursor,
    pub variable: Use,
    /// How many items the later elements need.
    pub reserved: usize,
    /// The last splat of an array has no choice: it takes what the other elements leave.
    pub last: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub slot: Slot,
    /// The first use binds the variable, unless it was supplied. Any other compares.
    pub first: bool,
}

impl Program {
    pub fn new(syntax: Syntax) -> Self {
        let mut compiler = Compiler {
            steps: Vec::new(),
            seen: vec![false; syntax.names.len()],
            bound: Vec::new(),
        };
        for matcher in &syntax.matchers {
            compiler.matcher(matcher);
        }
        compiler.bound.retain(|&slot| syntax.name(slot) != ANONYMOUS);
        Self { syntax, steps: compiler.steps, bound: compiler.bound }
    }
}

struct Compiler {
    steps: Vec<Step>,
    seen: Vec<bool>,
    bound: Vec<Slot>,
}

/// The step of an open container, and those of its members so far.
struct Parent {
    step: usize,
    members: Vec<usize>,
}

impl Compiler {
    fn matcher(&mut self, matcher: &Clause) {
        let target = matcher.variable.clone();
        // Set for the whole structure and after a key. Any other value is an item.
        let mut focus = Some(target.map_or(Focus::Data, |(slot, at)| Focus::Target(slot, at)));
        let mut parent = Parent { step: 0, members: Vec::new() };
        let mut outer = Vec::new();
        for part in &matcher.parts {
            let cursor = Cursor { array: parent.step, after: parent.members.last().copied() };
            let mut test = |test| Action::Test(focus.take().unwrap_or(Focus::Item(cursor)), test);
            let action = match &part.kind {
                Kind::Literal(value) => test(Test::Literal(*value)),
                Kind::Variable(slot) => test(Test::Variable(self.note_use(*slot))),
                Kind::Open(Container::Array) => test(Test::Array { fixed: 0, splats: false }),
                Kind::Open(Container::Object) => test(Test::Object),
                Kind::Splat(slot) => {
                    let variable = self.note_use(*slot);
                    Action::Splat(Splat { cursor, variable, reserved: 0, last: false })
                }
                Kind::Rest(slot) => {
                    let (object, keys) = (parent.step, parent.members.clone());
                    Action::Rest { object, keys, variable: self.note_use(*slot) }
                }
                Kind::Key(key) => {
                    let (key, at) = (*key, part.at.clone());
                    focus = Some(Focus::Key { object: parent.step, key, at });
                    continue;
                }
                Kind::Close => {
                    self.close(&parent, part.at.end);
                    parent = outer.pop().unwrap_or(parent);
                    continue;
                }
            };
            let step = self.steps.len();
            self.steps.push(Step { action, at: part.at.clone() });
            parent.members.push(step);
            if let Kind::Open(_) = part.kind {
                outer.push(std::mem::replace(&mut parent, Parent { step, members: Vec::new() }));
            }
        }
    }

    fn note_use(&mut self, slot: Slot) -> Use {
        let first = !std::mem::replace(&mut self.seen[slot], true);
        if first {
            self.bound.push(slot);
        }
        Use { slot, first }
    }

    /// Fills in what is known only at the end of a container.
    fn close(&mut self, container: &Parent, end: usize) {
        let (mut fixed, mut splats) = (0, false);
        for &member in container.members.iter().rev() {
            if let Action::Splat(splat) = &mut self.steps[member].action {
                (splat.reserved, splat.last) = (fixed, !splats);
                splats = true;
            } else {
                fixed += 1;
            }
        }
        let step = &mut self.steps[container.step];
        step.at.end = end;
        if let Action::Test(_, test @ Test::Array { .. }) = &mut step.action {
            *test = Test::Array { fixed, splats };
        }
    }
}

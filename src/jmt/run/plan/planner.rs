//! Makes a plan, by walking the instructions as a search would but without any input.

use rustc_hash::FxHashMap;

use super::routes::{Plan, PlannedMatch, Route};
use crate::jmt::program::{Alt, Code, LoopId, Match, Op, Pc, SlotSet};
use crate::jmt::syntax::tree::Mode;

/// A walk that needs more steps than this, and [`STEPS_PER_MATCH`] for each match, is given up.
const MOST_STEPS: usize = 400;
const STEPS_PER_MATCH: usize = 8;
const MOST_MATCHES: usize = 256;
/// The walk recurses at each fork.
const MOST_FORKS: usize = 300;

/// An instruction, and as many of the return addresses above it as are known, innermost last.
type Address = (Pc, Vec<Pc>);

struct Planner<'a> {
    code: &'a Code,
    plan: Box<Plan<'a>>,
    /// Of each of the plan's matches.
    addresses: Vec<Address>,
    /// The addresses that a route has come to. A second route there is walked on as an unknown one,
    /// which stands for all others. The value says that this has happened, so a third ends at once,
    /// and that is what ends the walk round a nullable loop.
    walked: FxHashMap<Address, bool>,
    steps: usize,
    is_given_up: bool,
}

/// `back` is where the innermost call returns to, if that is known.
#[cold]
pub(super) fn plan(code: &Code, pc: Pc, back: Option<Pc>) -> Box<Plan<'_>> {
    let (plan, walked) = (Box::default(), FxHashMap::default());
    let mut planner =
        Planner { code, plan, addresses: vec![], walked, steps: 0, is_given_up: false };
    planner.walk(pc, Route { calls: back.into_iter().collect(), ..Route::default() });
    if planner.is_given_up {
        let anything = PlannedMatch { pc, command: None, checks: vec![] };
        return Box::new(Plan { matches: vec![anything], ..Plan::default() });
    }
    planner.plan
}

impl Route<'_> {
    /// Stands for any routes within the same calls.
    fn unknown(self) -> Self {
        let Self { calls, forks, .. } = self;
        Self { written: SlotSet::ALL, calls, forks, left_table: true, ..Self::default() }
    }

    /// Whether another route to the same instruction would add nothing.
    fn covers_all(&self) -> bool {
        self.checks.is_empty() && self.written == SlotSet::ALL && self.left_table
    }
}

impl<'a> Planner<'a> {
    fn is_overwhelmed(&self) -> bool {
        let matches = self.plan.matches.len();
        matches > MOST_MATCHES || self.steps > MOST_STEPS + STEPS_PER_MATCH * matches
    }

    fn walk(&mut self, mut pc: Pc, mut route: Route<'a>) {
        route.forks += 1;
        loop {
            self.steps += 1;
            self.is_given_up |= self.is_overwhelmed() || route.forks > MOST_FORKS;
            let address = (pc, route.calls.clone());
            match self.walked.get(&address) {
                _ if self.is_given_up => return,
                Some(true) => return,
                Some(false) => route = route.unknown(),
                None => {}
            }
            self.walked.insert(address, route.covers_all());
            let (op, mut next) = (&self.code.ops[pc], pc + 1);
            let effects = op.effects();
            match op {
                Op::Match(command) if command.mode == Mode::Match => {
                    let is_in_other_table = route.left_table && command.table_of_row().is_some();
                    return self.arrive(
                        pc,
                        (command.is_fixed() && !is_in_other_table).then_some(command),
                        route,
                    );
                }
                Op::Match(check) if self.can_foresee(check, &route) => route.checks.push(check),
                Op::Set(_) | Op::SetLocal(_) | Op::Open(_) | Op::Close | Op::Verify(_) => {}
                Op::EndTable => route.left_table = true,
                Op::Jump(to) => next = *to,
                Op::Nothing => {}
                Op::EndAlt => self.plan.ends_alt = true,
                Op::Alt(alt) => return self.alt(alt, route),
                Op::Loop(id) => return self.repeat(*id, true, route),
                Op::EndLoop(id) => return self.repeat(*id, false, route),
                Op::Call(called) if !self.code.definitions[*called].can_recurse_in_place => {
                    route.calls.push(next);
                    next = self.code.definitions[*called].start;
                }
                Op::Return(definition) => return self.end_call(*definition, route),
                Op::Skip(expression) if expression.as_ref().is_none_or(|e| e.is_fixed()) => {
                    self.plan.skips.push(expression.as_deref());
                }
                Op::NextPass | Op::End => {
                    self.plan.finishes = true;
                    if matches!(op, Op::NextPass) {
                        self.plan.ends_alt = true;
                    }
                    return;
                }
                // Only a search can tell what happens at these.
                Op::Match(_)
                | Op::Call(_)
                | Op::Skip(_)
                | Op::Collect(..)
                | Op::BeginFields
                | Op::NextMember(_)
                | Op::EndMember(..)
                | Op::EndFields(_)
                | Op::Fail(_)
                | Op::DumpLine(_)
                | Op::DebugWrite(_)
                | Op::Barrier(_) => return self.arrive(pc, None, route),
            }
            route.written.0 |= effects.may_write.0;
            pc = next;
        }
    }

    /// Whether the check can be made before the route is taken, and without a run error.
    fn can_foresee(&mut self, check: &Match, route: &Route<'_>) -> bool {
        let mut functions = check.targets().flat_map(|target| &target.functions);
        if functions.any(|function| function.can_fail()) {
            return false;
        }
        let Some(slot) = check.only_variable().filter(|&slot| !route.written.contains(slot)) else {
            return check.is_fixed();
        };
        self.plan.checked.push(slot);
        true
    }

    fn arrive(&mut self, pc: Pc, command: Option<&'a Match>, route: Route<'a>) {
        let address = (pc, route.calls.clone());
        let planned = PlannedMatch { pc, command, checks: route.checks };
        let index = self.addresses.iter().position(|known| *known == address);
        match index {
            Some(index) => self.plan.matches[index] = planned,
            None => {
                self.plan.matches.push(planned);
                self.addresses.push(address);
            }
        }
    }

    fn end_call(&mut self, definition: usize, mut route: Route<'a>) {
        let definition = &self.code.definitions[definition];
        route.written.0 |= definition.locals.0;
        if let Some(back) = route.calls.pop() {
            return self.walk(back, route);
        }
        definition.returns_to.iter().for_each(|&back| self.walk(back, route.clone()));
    }

    fn alt(&mut self, alt: &Alt, route: Route<'a>) {
        let starts = alt.branches.iter().chain(&alt.otherwise).map(|branch| branch.start);
        starts.chain(alt.empty).for_each(|start| self.walk(start, route.clone()));
    }

    fn repeat(&mut self, id: LoopId, is_start: bool, route: Route<'a>) {
        let each = &self.code.loops[id];
        // A round that consumes nothing comes to the loop's end, which is then walked again.
        self.walk(each.start + 1, route.clone());
        if !is_start || each.min == 0 {
            self.walk(each.end + 1, route);
        }
    }
}

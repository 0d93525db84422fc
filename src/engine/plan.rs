//! What can come next from an instruction, worked out once: the matches, and what is done on the
//! way to each. A plan lists every match that a search could reach, and perhaps more. So where
//! none fits the search would find nothing, and where just one fits it could find no rival.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::{Code, Compiled, Destination, LoopId, Match, Name, Op, Pc, Subject, Target};
use super::emitter::literal;
use super::evaluate::Stop;
use super::machine::Machine;
use super::state::Variables;
use crate::output;
use crate::pattern::Pattern;
use crate::template::tree::Mode;

#[derive(Clone)]
pub(super) struct Plans<'a> {
    code: &'a Code,
    made: Rc<[OnceCell<Box<Plan<'a>>>]>,
}

#[derive(Default)]
pub(super) struct Plan<'a> {
    /// At most [`Plan::MOST_WAYS`].
    pub ways: Vec<PlannedWay<'a>>,
    pub skips: Vec<PlannedSkip<'a>>,
    /// A way may finish.
    pub finishes: bool,
    /// A way may bar an `OTHERWISE` without consuming input.
    pub ends_alt: bool,
}

pub(super) struct PlannedWay<'a> {
    pub pc: Pc,
    /// `None` if only a search can tell what happens there.
    pub command: Option<&'a Match>,
    pub route: Route<'a>,
    /// The first bytes that the input must have, and a mask of as many bytes.
    start: (u64, u64),
    /// A pattern that has to match at the input's start.
    first_pattern: Option<&'a Pattern>,
    pub direct: Option<Direct<'a>>,
}

/// A way that only opens and closes blocks, and whose match only writes parts of one line.
pub(super) struct Direct<'a> {
    pub pattern: &'a Pattern,
    pub takes_lf: bool,
    /// Each `BLOCK` with its name, and `None` for each `ENDBLOCK`.
    pub blocks: Vec<Option<(Pc, output::Name<'a>)>>,
    /// With its name, if it is an element that gets just what was matched.
    pub targets: Vec<(&'a Target, Option<output::Name<'a>>)>,
}

pub(super) struct PlannedSkip<'a> {
    pub pc: Pc,
    pub expression: Option<&'a Match>,
    /// A search is sure to pass it if no way consumes input.
    pub is_sure: bool,
}

/// How an instruction is reached.
#[derive(Clone, Default)]
pub(super) struct Route<'a> {
    /// These must succeed.
    pub checks: Vec<&'a Match>,
    /// The instructions that have an effect, in order.
    pub actions: Vec<Pc>,
    /// A bit for each of the plan's ways that bars an `OTHERWISE` on this route.
    pub barred_by: u64,
    pub passed_skip: bool,
    /// The route depends on more than the input, or there are several.
    pub needs_search: bool,
}

impl<'a> Plans<'a> {
    pub fn new(code: &'a Code) -> Self {
        Self { code, made: code.ops.iter().map(|_| OnceCell::new()).collect() }
    }

    #[inline]
    pub fn from(&self, pc: Pc) -> &Plan<'a> {
        self.made[pc].get_or_init(|| Plan::new(self.code, pc))
    }
}

impl<'a> Plan<'a> {
    const MOST_WAYS: usize = u64::BITS as usize;

    #[cold]
    fn new(code: &'a Code, pc: Pc) -> Box<Self> {
        let mut planner = Planner {
            code,
            plan: Box::default(),
            walked: FxHashMap::default(),
            alt_ends: 0,
            steps: 0,
        };
        planner.walk(pc, Route::default());
        if planner.is_overwhelmed() {
            let anything = PlannedWay::new(code, pc, None, Route::unknown());
            return Box::new(Self { ways: vec![anything], ..Self::default() });
        }
        planner.plan
    }
}

impl Route<'_> {
    fn unknown() -> Self {
        Self { needs_search: true, ..Self::default() }
    }

    /// Whether another route to the same instruction would add nothing.
    fn covers_all(&self) -> bool {
        self.needs_search && self.checks.is_empty() && self.barred_by == 0
    }
}

impl<'a> Direct<'a> {
    fn new(
        code: &'a Code,
        command: &'a Match,
        compiled: &'a Compiled,
        route: &Route<'a>,
    ) -> Option<Self> {
        if route.needs_search
            || !route.checks.is_empty()
            || compiled.multi_line
            || !compiled.widths.is_empty()
        {
            return None;
        }
        let block = |&pc: &Pc| match &code.ops[pc] {
            Op::Open(name @ Name::Literal(..)) => Some(Some((pc, literal(name)))),
            Op::Close => Some(None),
            _ => None,
        };
        let target = |target: &'a Target| match &target.destination {
            _ if !target.functions.is_empty() => None,
            Destination::Variable(_) | Destination::Append(_) => None,
            Destination::Element(name) if !target.has_width => Some((target, Some(literal(name)))),
            _ => Some((target, None)),
        };
        Some(Self {
            pattern: &compiled.pattern,
            takes_lf: matches!(command.subject, Subject::Line),
            blocks: route.actions.iter().map(block).collect::<Option<_>>()?,
            targets: command.targets().map(target).collect::<Option<_>>()?,
        })
    }
}

impl<'a> PlannedWay<'a> {
    fn new(code: &'a Code, pc: Pc, command: Option<&'a Match>, mut route: Route<'a>) -> Self {
        route.needs_search |= command.is_none_or(|command| matches!(command.subject, Subject::Any));
        let prefix = command.map_or("", |command| &command.prefix).as_bytes();
        let on_line =
            command.filter(|c| matches!(c.subject, Subject::Start | Subject::Line | Subject::Any));
        let compiled = on_line.and_then(|command| command.expression.as_ref()?.fixed.as_ref());
        let direct = command
            .zip(compiled)
            .and_then(|(command, compiled)| Direct::new(code, command, compiled, &route));
        Self {
            pc,
            command,
            route,
            start: (first_bytes(prefix), first_bytes(&[0xFF; 8][..prefix.len().min(8)])),
            first_pattern: compiled.filter(|_| prefix.is_empty()).map(|compiled| &compiled.pattern),
            direct,
        }
    }

    /// False only if its match fails on input that begins with these [`first_bytes`].
    #[inline]
    pub fn admits(&self, bytes: u64) -> bool {
        let first = bytes as u8;
        bytes & self.start.1 == self.start.0
            && self
                .first_pattern
                .is_none_or(|pattern| first == b'\n' || pattern.can_start_with(first))
    }
}

/// The first eight bytes of `text`, filled up with LFs.
#[inline]
pub(super) fn first_input_bytes(text: &str) -> u64 {
    match text.as_bytes().first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => first_bytes(text.as_bytes()) | u64::from_le_bytes([b'\n'; 8]) << (8 * text.len()),
    }
}

/// The first eight of `bytes`, filled up with zeros.
fn first_bytes(bytes: &[u8]) -> u64 {
    bytes.iter().take(8).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

struct Planner<'a> {
    code: &'a Code,
    plan: Box<Plan<'a>>,
    /// Whether each instruction was last walked with an unknown route, which covers all others.
    walked: FxHashMap<Pc, bool>,
    /// How often a route has come to something that bars an `OTHERWISE`, but for a known match.
    alt_ends: usize,
    steps: usize,
}

impl<'a> Planner<'a> {
    /// This also bounds the depth of the recursion.
    fn is_overwhelmed(&self) -> bool {
        self.steps > 400 || self.plan.ways.len() > Plan::MOST_WAYS
    }

    /// Returns a bit for each way that it found.
    fn walk(&mut self, mut pc: Pc, mut route: Route<'a>) -> u64 {
        loop {
            self.steps += 1;
            match self.walked.get(&pc) {
                _ if self.is_overwhelmed() => return 0,
                Some(true) => {
                    self.alt_ends += 1;
                    return 0;
                }
                Some(false) => route = Route::unknown(),
                None => {}
            }
            self.walked.insert(pc, route.covers_all());
            let mut next = pc + 1;
            match &self.code.ops[pc] {
                Op::Match(command) if !command.is_fixed() => return self.arrive(pc, None, route),
                Op::Match(command) if command.mode == Mode::Match => {
                    return self.arrive(pc, Some(command), route);
                }
                Op::Match(check) => {
                    if check.targets().any(|target| target.functions.iter().any(|f| f.can_fail())) {
                        return self.arrive(pc, None, route);
                    }
                    route.checks.push(check);
                    route.actions.extend(check.targets().next().map(|_| pc));
                }
                Op::Set(set) if !set.always_matches => route.needs_search = true,
                Op::Set(_) | Op::SetLocal(_) | Op::Open(_) | Op::Close => route.actions.push(pc),
                Op::Jump(to) => next = *to,
                Op::Nothing => {}
                Op::EndAlt => self.end_alt(),
                Op::Alt(alt) => return self.alt(alt, route),
                Op::Loop(id) => return self.repeat(*id, true, route),
                Op::EndLoop(id) => return self.repeat(*id, false, route),
                Op::Call(definition)
                    if !self.code.definitions[*definition].can_recurse_in_place =>
                {
                    route.actions.push(pc);
                    next = self.code.definitions[*definition].start;
                }
                Op::Return(definition) => {
                    let sites = &self.code.definitions[*definition].returns_to;
                    route.actions.push(pc);
                    route.needs_search |= sites.len() > 1;
                    return sites
                        .iter()
                        .fold(0, |found, &back| found | self.walk(back, route.clone()));
                }
                Op::Skip(expression) if expression.as_ref().is_none_or(|e| e.is_fixed()) => {
                    let is_sure = !route.needs_search && route.checks.is_empty();
                    self.plan.skips.push(PlannedSkip {
                        pc,
                        expression: expression.as_deref(),
                        is_sure,
                    });
                    route.passed_skip = true;
                }
                Op::NextPass | Op::End => {
                    self.plan.finishes = true;
                    if matches!(self.code.ops[pc], Op::NextPass) {
                        self.end_alt();
                    }
                    return 0;
                }
                Op::Call(_)
                | Op::Skip(_)
                | Op::DumpLine(_)
                | Op::DebugWrite(_)
                | Op::Barrier(_) => {
                    return self.arrive(pc, None, route);
                }
            }
            pc = next;
        }
    }

    fn end_alt(&mut self) {
        self.plan.ends_alt = true;
        self.alt_ends += 1;
    }

    fn arrive(&mut self, pc: Pc, command: Option<&'a Match>, route: Route<'a>) -> u64 {
        let ways = &mut self.plan.ways;
        let index = ways.iter().position(|way| way.pc == pc).unwrap_or(ways.len());
        let way = PlannedWay::new(self.code, pc, command, route);
        match ways.get_mut(index) {
            Some(old) => *old = way,
            None => ways.push(way),
        }
        1_u64.checked_shl(index as u32).unwrap_or(0)
    }

    fn alt(&mut self, alt: &super::code::Alt, route: Route<'a>) -> u64 {
        let ends = self.alt_ends;
        let mut found =
            alt.branches.iter().fold(0, |all, branch| all | self.walk(branch.start, route.clone()));
        if let Some(otherwise) = alt.otherwise {
            let needs_search = route.needs_search || self.alt_ends > ends;
            let route = Route { barred_by: route.barred_by | found, needs_search, ..route.clone() };
            found |= self.walk(otherwise.start, route);
        }
        found | alt.empty.map_or(0, |end| self.walk(end, route))
    }

    fn repeat(&mut self, id: LoopId, is_start: bool, mut route: Route<'a>) -> u64 {
        let each = &self.code.loops[id];
        route.needs_search |= each.counts();
        let may_leave = !is_start || each.min == 0;
        // A round that consumes nothing comes to the loop's end, which is then walked again.
        let found = self.walk(each.start + 1, route.clone());
        found | if may_leave { self.walk(each.end + 1, route) } else { 0 }
    }
}

impl<'a> Machine<'a> {
    /// Whether the checks on a way's route succeed.
    #[inline]
    pub fn passes_checks(&mut self, way: &PlannedWay<'a>, pos: usize) -> Result<bool, Stop> {
        for check in &way.route.checks {
            let matched = self.attempt(check, pos, &Variables::default())?.is_some();
            if matched == (check.mode == Mode::CheckNot) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a search might consume input, stop, or see a line that looks wanted.
    pub fn may_go_on(&mut self, plan: &Plan<'a>, pos: usize) -> Result<bool, Stop> {
        if plan.finishes && self.tape.may_finish_at(pos) {
            return Ok(true);
        }
        let bytes = first_input_bytes(self.tape.rest(pos));
        for way in plan.ways.iter().filter(|way| way.admits(bytes)) {
            if self.passes_checks(way, pos)? && self.may_take(way, pos)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn may_take(&mut self, way: &PlannedWay<'a>, pos: usize) -> Result<bool, Stop> {
        let Some(command) = way.command.filter(|c| !self.looks_wanted(c, pos)) else {
            return Ok(true);
        };
        match self.attempt(command, pos, &Variables::default()) {
            Err(Stop::Fault(_)) => Ok(true),
            matched => Ok(matched?.is_some()),
        }
    }

    /// Whether skipping the line would deserve a warning, were `command` expected.
    #[inline]
    pub fn looks_wanted(&self, command: &Match, pos: usize) -> bool {
        command.prefix_is_telling
            && self.code.has_skip
            && self.tape.rest(pos).starts_with(&*command.prefix)
    }
}

//! A plan: the matches that can come next, and the route to each.

use crate::jmt::program::{Match, Pc, Slot, SlotSet};
use crate::jmt::run::reading::Variables;

#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub matches: Vec<PlannedMatch<'a>>,
    /// The expression of each `SKIP` on the way.
    pub skips: Vec<Option<&'a Match>>,
    /// The variables that the routes check. If one is unset, the plan does not hold.
    pub(super) checked: Vec<Slot>,
    /// A thread may finish.
    pub finishes: bool,
    /// A thread may bar an `OTHERWISE` without consuming input.
    pub ends_alt: bool,
}

pub(crate) struct PlannedMatch<'a> {
    pub pc: Pc,
    /// `None` if only a search can tell what happens there.
    pub command: Option<&'a Match>,
    /// These must succeed on the way.
    pub checks: Vec<&'a Match>,
}

/// How an instruction is reached.
#[derive(Clone, Default)]
pub(super) struct Route<'a> {
    pub checks: Vec<&'a Match>,
    /// The variables that it may have changed.
    pub written: SlotSet,
    /// The return addresses that are known, innermost last.
    pub calls: Vec<Pc>,
    pub forks: usize,
    /// A `ROW` that comes now is in another table than the reading still is.
    pub left_table: bool,
}

impl Plan<'_> {
    #[inline]
    pub fn holds_for(&self, variables: &Variables) -> bool {
        self.checked.iter().all(|&slot| variables.get(slot).is_some())
    }
}

//! Why the fast path stops.

use crate::diagnostic::Error;
use crate::jmt::run::reading::Stop;

pub(super) enum Halt {
    /// The general search has to take this step.
    Search,
    /// The run ends.
    Fatal(Error),
}

impl From<Stop> for Halt {
    /// The search meets a run error again, and knows what to make of it.
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Fault(_) => Self::Search,
            Stop::Fatal(error) => Self::Fatal(error),
        }
    }
}

#[inline(always)]
pub(super) fn search_if(is_needed: bool) -> Result<(), Halt> {
    if is_needed { Err(Halt::Search) } else { Ok(()) }
}

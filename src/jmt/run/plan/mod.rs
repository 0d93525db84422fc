//! The matches that can come next from an instruction, worked out once and without any input.
//!
//! A plan lists every match that a search could reach, and perhaps more. So where none fits, the search
//! can spare itself costly work on the way to them, such as unwinding a deep recursion.
//!
//! After the `ML` of `LOOP`, `CHECK a`, `ML «/a»`, `ENDLOOP`, `ML end`, the plan has two matches: that
//! `ML` again, by a route with the check, and `ML end`.

mod cache;
mod planner;
mod routes;

pub(super) use cache::Plans;
pub(super) use routes::{Plan, PlannedMatch};

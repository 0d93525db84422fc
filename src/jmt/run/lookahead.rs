//! Tries a plan on the input, without touching any reading.

use super::context::{Context, is_selected};
use super::plan::{Plan, PlannedMatch};
use super::reading::{Fit, State, Stop};
use super::window::TextWindow;
use crate::jmt::program::{Match, Program};
use crate::jmt::syntax::tree::Mode;

/// Whether the checks on the route to a match succeed.
#[inline]
fn passes_checks<'a>(
    cx: &mut Context<'a>,
    planned: &PlannedMatch<'a>,
    pos: usize,
    state: &State,
) -> Result<Fit, Stop> {
    for check in &planned.checks {
        let fit = cx.fits(check, pos, state)?;
        match (check.mode, fit) {
            (Mode::CheckNot, Fit::No | Fit::Impossible(_)) | (Mode::Check, Fit::Yes(_)) => {}
            (Mode::CheckNot, _) => return Ok(Fit::No),
            _ => return Ok(fit),
        }
    }
    Ok(Fit::Yes(0))
}

/// Whether a search might consume input, stop, or see a line that looks wanted.
pub(super) fn may_go_on<'a>(
    cx: &mut Context<'a>,
    plan: &Plan<'a>,
    pos: usize,
    state: &State,
) -> Result<bool, Stop> {
    if plan.finishes && cx.input().may_finish_at(pos) || !plan.holds_for(&state.variables) {
        return Ok(true);
    }
    for planned in &plan.matches {
        match passes_checks(cx, planned, pos, state)? {
            Fit::No => {}
            Fit::Yes(_) if !may_take(cx, planned, pos, state)? => {}
            _ => return Ok(true),
        }
    }
    Ok(false)
}

fn may_take<'a>(
    cx: &mut Context<'a>,
    planned: &PlannedMatch<'a>,
    pos: usize,
    state: &State,
) -> Result<bool, Stop> {
    let Some(command) = planned.command.filter(|c| !bears_on_skip(cx, c, pos)) else {
        return Ok(true);
    };
    match cx.fits(command, pos, state) {
        Err(Stop::Fault(_)) => Ok(true),
        fit => Ok(fit? != Fit::No),
    }
}

/// Whether it matters to a `SKIP` that `command` is tried at `pos`, even if it fails.
#[inline]
fn bears_on_skip(cx: &Context<'_>, command: &Match, pos: usize) -> bool {
    looks_wanted(cx.program(), cx.input(), command, pos)
        || cx.code().has_skip && command.table_of_row().is_some()
}

/// Whether skipping the line would deserve a warning, were `command` expected.
#[inline]
pub(super) fn looks_wanted(
    program: &Program,
    input: &TextWindow<'_>,
    command: &Match,
    pos: usize,
) -> bool {
    program.code.has_skip
        && (command.prefix_is_telling && input.rest(pos).starts_with(&*command.prefix)
            || command.selector_is_telling && is_selected(input, command, input.line(pos)))
}

//! The choice between the engines.

use std::sync::OnceLock;

use crate::engines::automaton::Automaton;
use crate::engines::backtrack::{Budget, OverBudget, Search};
use crate::engines::greedy::{Greedy, Outcome};
use crate::program::{Expression, Program};
use crate::{Cache, Undecided};

/// The work after which an automaton is likely to be worth building.
const FIRST_TRY: Budget = Budget { steps: 20_000, per_byte: 8, frames: 1 << 18 };

pub(crate) struct Compiled {
    pub expression: Expression,
    pub program: Program,
    greedy: Option<Greedy>,
    automaton: OnceLock<Option<Automaton>>,
}

impl Compiled {
    pub fn new(expression: Expression) -> Self {
        let tuned = !expression.config.plain;
        let program = Program::new(&expression, tuned);
        let greedy = if tuned { Greedy::new(&program) } else { None };
        Self { expression, program, greedy, automaton: OnceLock::new() }
    }

    #[inline]
    pub fn run(
        &self,
        text: &str,
        length: usize,
        cache: &mut Cache,
    ) -> Result<Option<usize>, Undecided> {
        if let (Some(greedy), Some(registers)) = (&self.greedy, cache.registers.first_chunk_mut()) {
            match greedy.run(text, length, registers, &mut cache.choices) {
                Outcome::Match(end) => return Ok(Some(end)),
                Outcome::NoMatch => return Ok(None),
                Outcome::Unknown => {}
            }
        }
        let window = &text[..length];
        self.search(window, 0, 0, &mut cache.allowance(window), cache)
    }

    /// What [`Self::run`] gives, if it is quickly seen to have come nowhere near the window's end.
    #[inline]
    pub fn run_clear_of_end(&self, window: &str, cache: &mut Cache) -> Option<Option<usize>> {
        let registers = cache.registers.first_chunk_mut()?;
        match self.greedy.as_ref()?.run_steps(
            window,
            0..window.len(),
            registers,
            &mut cache.choices,
        ) {
            (Outcome::Match(end), true) => Some(Some(end)),
            (Outcome::NoMatch, true) => Some(None),
            _ => None,
        }
    }

    /// Like [`Self::search`], but tries the greedy matcher first.
    pub fn run_from(
        &self,
        text: &str,
        start: usize,
        resume: usize,
        steps: &mut usize,
        cache: &mut Cache,
    ) -> Result<Option<usize>, Undecided> {
        // Each search may look at all the rest, and only the backtracker counts that against a limit.
        const SHORT: usize = 1 << 10;
        if let (Some(greedy), Some(registers), ..=SHORT) =
            (&self.greedy, cache.registers.first_chunk_mut(), text.len())
        {
            match greedy.run_steps(text, start..text.len(), registers, &mut cache.choices).0 {
                Outcome::Match(end) => return Ok(Some(end)),
                Outcome::NoMatch => return Ok(None),
                Outcome::Unknown => {}
            }
        }
        self.search(text, start, resume, steps, cache)
    }

    /// Matches at `start` with the general engines, and takes the work from `steps`. `\G` holds at
    /// `resume`.
    #[inline(never)]
    pub fn search(
        &self,
        text: &str,
        start: usize,
        resume: usize,
        steps: &mut usize,
        cache: &mut Cache,
    ) -> Result<Option<usize>, Undecided> {
        let plain = self.expression.config.plain;
        let mut backtrack = |budget: Option<Budget>, cache: &mut Cache| {
            let frames = cache.backtracking.max(FIRST_TRY.frames);
            let budget = budget.unwrap_or(Budget { steps: *steps, per_byte: 0, frames });
            let mut search = Search::new(&self.program, text, start, budget, cache);
            (search.resume, search.remembers) = (resume, !plain);
            let found = search.first();
            *steps = steps.saturating_sub(search.steps);
            found
        };
        // Once an automaton has been needed, most of a first try would be wasted.
        let first_try = match self.automaton.get() {
            _ if plain => None,
            None => Some(FIRST_TRY),
            Some(Some(_)) => Some(Budget { steps: 200, ..FIRST_TRY }),
            Some(None) => None,
        };
        if first_try.is_some()
            && let Ok(found) = backtrack(first_try, cache)
        {
            return Ok(found);
        }
        if let Some(automaton) = self.automaton.get_or_init(|| Automaton::new(&self.expression)) {
            let found = automaton.run(text, start, cache);
            if automaton.is_exact || found.is_none() {
                return Ok(found);
            }
        }
        backtrack(None, cache).map_err(|OverBudget| Undecided::Backtracking)
    }
}

//! Reports how each input ended, and counts them for the last line.

use super::exit::Exit;
use super::messages::Messages;
use crate::error::{Diagnostic, Level, Role};

/// How one input ended.
pub(super) struct Outcome {
    pub name: String,
    pub exit: Exit,
    pub diagnostics: Vec<Diagnostic>,
    pub rejected_lines: usize,
    /// Whether what it wrote is to be passed on.
    pub keeps_output: bool,
}

pub(super) struct Tally {
    pub messages: Messages,
    pub exit: Exit,
    several: bool,
    /// How many inputs ended in each way, in the order of [`Exit`].
    counts: [usize; 5],
    rejected_lines: usize,
    /// The warnings about no place in an input, and how many more inputs had one of that cause.
    general: Vec<(Diagnostic, usize)>,
}

impl Tally {
    pub fn new(messages: Messages, several: bool) -> Self {
        let (exit, general) = (Exit::Matched, Vec::new());
        Self { messages, exit, several, counts: [0; 5], rejected_lines: 0, general }
    }

    pub fn add(&mut self, outcome: Outcome) {
        self.exit = self.exit.max(outcome.exit);
        self.counts[outcome.exit as usize] += 1;
        if outcome.exit.has_result() {
            self.rejected_lines += outcome.rejected_lines;
        }
        let known = self.general.len();
        for mut diagnostic in outcome.diagnostics {
            let names_input = diagnostic.places.iter().any(|place| place.role == Role::Input)
                || diagnostic.message.contains(&outcome.name);
            if self.several && !names_input {
                if diagnostic.level == Level::Warning && self.is_repeat(&diagnostic, known) {
                    continue;
                }
                diagnostic.message = format!("{}: {}", outcome.name, diagnostic.message);
            }
            self.messages.show(&diagnostic);
        }
    }

    /// Whether one of the first `known` general warnings has the same cause. Either way it counts.
    fn is_repeat(&mut self, warning: &Diagnostic, known: usize) -> bool {
        let same =
            |first: &Diagnostic| first.code == warning.code && first.places == warning.places;
        match self.general[..known].iter_mut().find(|(first, _)| same(first)) {
            Some((_, more)) => *more += 1,
            None => {
                self.general.push((warning.clone(), 0));
                return false;
            }
        }
        true
    }

    /// Whether any input gave a result.
    pub fn has_results(&self) -> bool {
        self.counts[Exit::Matched as usize] + self.counts[Exit::Rejected as usize] > 0
    }

    /// Writes the closing count. `unwritten` names the files that the failures have held back.
    pub fn close(&self, unwritten: &[&str]) {
        for (warning, more) in self.general.iter().filter(|(_, more)| *more > 0) {
            let inputs = counted(*more, "more input");
            let message = format!("{inputs} had the warning `{}`", warning.code);
            self.messages.show(&Diagnostic::warning(warning.code, message));
        }
        if self.exit.has_result() && !self.messages.are_chatty() {
            return;
        }
        let [matched, rejected, no_match, ambiguous, trouble] = self.counts;
        let lines = counted(self.rejected_lines, "line");
        if !self.several {
            if rejected > 0 {
                self.messages.remark(&format!("{lines} rejected"));
            }
            return;
        }
        let mut line = counted(self.counts.iter().sum(), "input");
        line += &format!(": {} fitted", matched + rejected);
        if rejected > 0 {
            line += &format!(" ({rejected} with {lines} rejected)");
        }
        line += &format!(", {no_match} did not fit");
        for (count, what) in [(ambiguous, "fitted in several ways"), (trouble, "had errors")] {
            if count > 0 {
                line += &format!(", {count} {what}");
            }
        }
        if !unwritten.is_empty() {
            line += &format!("; nothing was written to {}", unwritten.join(", "));
        }
        self.messages.remark(&line);
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

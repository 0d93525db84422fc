//! `--check` for a `.jmt` template.

use std::io::Write;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::flags::MessageFormat;
use super::jmt::Matching;
use super::{Exit, Form, Invocation, Task};
use crate::author::coverage::Coverage;
use crate::author::skipped_rows;
use crate::diagnostic::{Diagnostic, Error};
use crate::input::Input;
use crate::jmt::lint::lint;
use crate::options::Options;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let Invocation { flags, messages, .. } = invocation;
    let checking = Checking {
        matching: Matching::new(invocation)?,
        coverage: Mutex::default(),
        lists_all: flags.message_format == MessageFormat::Json,
    };
    let tree = checking.matching.tree();
    let preset: Vec<&str> = flags.variables.iter().map(|(name, _)| name.as_str()).collect();
    let doubtful = lint(tree, &preset, flags.csv && flags.rows.is_empty());
    doubtful.iter().for_each(|warning| messages.show(warning));
    // Unlike a plain run, this one reads stdin only if it is named.
    let exit =
        if flags.inputs.is_empty() { Exit::Matched } else { invocation.run_each(&checking)? };
    let unused = checking.coverage.lock().unwrap_or_else(PoisonError::into_inner).warnings(tree);
    messages.warn(&unused)?;
    messages.deny(&doubtful)?;
    Ok(exit)
}

struct Checking {
    matching: Matching,
    coverage: Mutex<Coverage>,
    lists_all: bool,
}

impl Task for Checking {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        _: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let name = input.name().to_owned();
        let mut trace = self.matching.trace(input, options);
        trace.findings.extend(skipped_rows::warnings(&trace, self.matching.tree(), &name));
        self.coverage.lock().unwrap_or_else(PoisonError::into_inner).add(&trace);
        let findings = if self.lists_all { trace.findings } else { thinned(trace.findings) };
        match trace.outcome {
            Ok(warnings) => Ok([warnings, findings].concat()),
            Err(error) => Err(error.with_warnings(findings)),
        }
    }

    fn form(&self) -> Form<'_> {
        Form { joins: true, ..Form::default() }
    }
}

/// The first few findings about each command, the last of them with a count of the rest.
fn thinned(findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const FOR_EACH_COMMAND: usize = 20;
    let mut kept = Vec::new();
    // For each cause and command: how many findings there were, and the last one that was kept.
    let mut seen = FxHashMap::default();
    for finding in findings {
        let command = finding.places.last().map(|place| (place.file.clone(), place.line));
        let (count, last) = seen.entry((finding.code, command)).or_insert((0, 0));
        *count += 1;
        if *count <= FOR_EACH_COMMAND {
            *last = kept.len();
            kept.push(finding);
        }
    }
    for (count, last) in seen.into_values().filter(|&(count, _)| count > FOR_EACH_COMMAND) {
        let more = count - FOR_EACH_COMMAND;
        let lines = if more == 1 { "line" } else { "lines" };
        let note = format!("so it is with {more} more {lines}; `--message-format json` lists all");
        kept[last].notes.push(note);
    }
    kept
}

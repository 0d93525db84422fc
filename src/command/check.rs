//! `--check` for a `.jmt` template.

use std::io::Write;
use std::sync::{Mutex, PoisonError};

use super::jmt::Matching;
use super::{Exit, Form, Invocation, Task};
use crate::author::coverage::Coverage;
use crate::error::{Diagnostic, Error};
use crate::input::Input;
use crate::options::Options;
use crate::template::lint;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let Invocation { flags, messages, .. } = invocation;
    let checking = Checking { matching: Matching::new(invocation)?, coverage: Mutex::default() };
    let tree = checking.matching.tree();
    let preset: Vec<&str> = flags.variables.iter().map(|(name, _)| name.as_str()).collect();
    let doubtful = lint(tree, &preset);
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
}

impl Task for Checking {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        _: Vec<&mut dyn Write>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let trace = self.matching.trace(input, options);
        self.coverage.lock().unwrap_or_else(PoisonError::into_inner).add(&trace);
        match trace.outcome {
            Ok(warnings) => Ok([warnings, trace.doubts].concat()),
            Err(error) => Err(error.with_warnings(trace.doubts)),
        }
    }

    fn form(&self) -> Form<'_> {
        Form { joins: true, ..Form::default() }
    }
}

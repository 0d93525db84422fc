//! Runs or checks a Gelatin grammar.

use std::io::Write;

use super::{Exit, Form, Invocation, Task};
use crate::diagnostic::{Diagnostic, Error};
use crate::gelatin::{Format, Grammar, Voice};
use crate::input::Input;
use crate::options::Options;
use crate::output::write_error;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let flags = &invocation.flags;
    let (name, text) = invocation.template_text()?;
    let grammar = Grammar::read(Input::text(&text).named(name), &invocation.options())?;
    if flags.check {
        grammar.check()?;
        // Unlike a plain run, this one reads stdin only if it is named.
        if flags.inputs.is_empty() {
            return Ok(Exit::Matched);
        }
    }
    let format = match (flags.json, flags.yaml) {
        (true, _) => Format::Json,
        (_, true) => Format::Yaml,
        _ => Format::Xml,
    };
    invocation.run_each(&Generating { grammar, format, is_check: flags.check })
}

struct Generating {
    grammar: Grammar,
    format: Format,
    is_check: bool,
}

impl Task for Generating {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        mut outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let output: &mut dyn Write = if self.is_check { &mut std::io::sink() } else { outputs[0] };
        let warnings = self.grammar.run(
            input,
            Some((self.format, &mut *output)),
            options,
            Voice::default(),
        )?;
        if self.format == Format::Json {
            output.write_all(b"\n").map_err(write_error)?;
        }
        Ok(warnings)
    }

    fn form(&self) -> Form<'_> {
        Form { extension: self.format.name(), joins: self.is_check, ..Form::default() }
    }
}

//! `--gel-tree` and `--gel-xml`: writes the tree of a Gel text.

use std::io::Write;

use jmatch_formatters::gel::{self, ParseError, Parsed};

use super::{Exit, Form, Invocation, Task};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Limit, Limits, Place, Role};
use crate::input::Input;
use crate::options::Options;
use crate::output::write_error;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let form = if invocation.flags.gel_xml { gel::Form::Xml } else { gel::Form::Print };
    invocation.run_each(&Parsing(form))
}

struct Parsing(gel::Form);

impl Task for Parsing {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        mut outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let name = input.name().to_owned();
        let (text, warnings) = input.raw_lines(options)?.read_all()?;
        match Parsed::new(&text, options.limits.get(Limit::Depth)) {
            Ok(parsed) => parsed.write(self.0, outputs[0]).map_err(write_error)?,
            Err(fault) => {
                return Err(explain(fault, &name, &text, &options.limits).with_warnings(warnings));
            }
        }
        Ok(warnings)
    }

    fn form(&self) -> Form<'_> {
        match self.0 {
            gel::Form::Print => Form { extension: "txt", joins: true, ..Form::default() },
            gel::Form::Xml => Form { extension: "xml", ..Form::default() },
        }
    }
}

fn explain(fault: ParseError, name: &str, text: &str, limits: &Limits) -> Error {
    let place = |at| Place::in_text(Role::Input, name, text, at);
    match fault {
        ParseError::TooDeep(at) => {
            let diagnostic = limits.diagnostic(Limit::Depth, "the input is nested too deeply");
            Error::new(ErrorKind::Limit, diagnostic.at(place(at)))
        }
        ParseError::Syntax(syntax) => {
            let message = format!("{name} is not Gel: {}", syntax.message);
            let mut diagnostic =
                Diagnostic::error("gel", message).at(place(syntax.at)).with_hint(syntax.hint);
            diagnostic.places.extend(syntax.related.map(|(at, label)| place(at).labelled(label)));
            Error::new(ErrorKind::NoMatch, diagnostic)
        }
    }
}

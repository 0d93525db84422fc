//! Runs a jertl pattern on JSON.

use std::io::{self, Write};

use super::{Exit, Form, Invocation, Task, flags};
use crate::diagnostic::{Diagnostic, Error};
use crate::input::Input;
use crate::jertl::stream::Delivery;
use crate::jertl::{Operation, Pattern};
use crate::options::Options;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let flags = &invocation.flags;
    let (name, text) = invocation.template_text()?;
    let builder = Pattern::builder().named(name);
    let builder = flags.op.map(operation).into_iter().fold(builder, |with, op| with.operation(op));
    let builder = flags.limits.iter().fold(builder, |with, &(limit, n)| with.limit(limit, n));
    let pattern = builder.build(&text)?;
    if flags.check && flags.inputs.is_empty() {
        return Ok(Exit::Matched);
    }
    let delivery = Delivery { first_only: flags.first, at_once: flags.stream };
    invocation.run_each(&Solving { pattern, delivery, only_checks: flags.check })
}

fn operation(flag: flags::Operation) -> Operation {
    match flag {
        flags::Operation::Match => Operation::Match,
        flags::Operation::Fill => Operation::Fill,
        flags::Operation::Transform => Operation::Transform,
        flags::Operation::Collate => Operation::Collate,
        flags::Operation::Infer => Operation::Infer,
    }
}

struct Solving {
    pattern: Pattern,
    delivery: Delivery,
    only_checks: bool,
}

impl Task for Solving {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        mut outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let out: &mut dyn Write = if self.only_checks { &mut io::sink() } else { &mut outputs[0] };
        self.pattern.write_lines(input, options, self.delivery, out)
    }

    fn form(&self) -> Form<'_> {
        Form { extension: "jsonl", joins: true, ..Form::default() }
    }
}

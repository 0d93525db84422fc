//! Runs a `.jmt` template.

use std::io::Write;
use std::path::Path;

use super::{Exit, Form, Invocation, Task, check, explain};
use crate::api::Template;
use crate::diagnostic::{Diagnostic, Error};
use crate::input::{Input, LARGE_FILE, has_second_core};
use crate::jmt::run::trace::Trace;
use crate::jmt::syntax::tree::Tree;
use crate::options::Options;
use crate::output::{Format, Layout, Syntax, relayed};

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    if invocation.flags.check {
        check::run(invocation)
    } else if invocation.flags.explains() {
        explain::run(invocation)
    } else {
        invocation.run_each(&Matching::new(invocation)?)
    }
}

pub(super) struct Matching {
    template: Template,
    format: Format,
    layout: Layout,
    /// Whether the result is written on a thread of its own.
    has_spare_core: bool,
}

impl Matching {
    pub fn new(invocation: &Invocation) -> Result<Self, Error> {
        Self::of(invocation.template()?, invocation.flags.format(), invocation)
    }

    pub fn of(template: Template, format: Format, invocation: &Invocation) -> Result<Self, Error> {
        let layout = Layout::new(&template.program().schema, &format)?;
        invocation.messages.warn(layout.warnings())?;
        let is_large = |path: &Path| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() >= LARGE_FILE)
        };
        let has_spare_core = matches!(&invocation.flags.inputs[..], [only] if is_large(only))
            && !format.stream
            && !layout.may_refuse()
            && has_second_core();
        Ok(Self { template, format, layout, has_spare_core })
    }

    pub fn tree(&self) -> &Tree {
        &self.template.program().tree
    }

    /// Records a run. Its result is written to nowhere, so that it ends as a plain run would.
    pub fn trace(&self, input: Input<'_>, options: &Options) -> Trace {
        let mut nowhere = std::io::sink();
        let mut sink = self.layout.part(input.name(), vec![&mut nowhere]);
        self.template.program().trace(input, options, &mut *sink)
    }
}

impl Task for Matching {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let (program, name) = (self.template.program(), input.name().to_owned());
        // Each writer is borrowed again, for no longer than the layout is.
        let sink = || {
            self.layout
                .part(&name, outputs.into_iter().map(|writer| writer as &mut dyn Write).collect())
        };
        if self.has_spare_core {
            return relayed(&program.schema, sink, |sink| program.run(input, options, sink));
        }
        program.run(input, options, &mut *sink())
    }

    fn form(&self) -> Form<'_> {
        let (extension, joins) = match self.format.syntax {
            Syntax::Xml => ("xml", false),
            Syntax::Json => ("json", false),
            Syntax::Csv => ("csv", true),
            Syntax::JsonLines => ("jsonl", true),
            Syntax::Parquet => ("parquet", true),
            Syntax::Xlsx => ("xlsx", true),
        };
        let splits = self.format.syntax == Syntax::Csv && self.format.rows.is_none();
        let binary = self.format.syntax.is_binary().then_some(&self.layout);
        Form {
            extension,
            joins,
            splits,
            preamble: self.layout.preamble(),
            binary,
            ..Form::default()
        }
    }
}

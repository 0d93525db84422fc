//! `--infer`: finds a template for all inputs together, and writes it or their table.

use super::inputs::Inputs;
use super::jmt::Matching;
use super::{Exit, Invocation, targets};
use crate::author::infer::{Examples, Found, Request, infer};
use crate::author::sample::Formatters;
use crate::diagnostic::{Error, counted, listed};
use crate::input::{Held, Input};

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let (inputs, found) = find(invocation)?;
    let mut format = invocation.flags.format();
    let is_main =
        format.rows.as_ref() == Some(&found.tables[0].name) && format.more_rows.is_empty();
    if format.columns.is_none() && is_main {
        format.columns.clone_from(&found.columns);
    }
    let template = invocation.builder().name("<inferred>").build(&found.text)?;
    let exit = invocation.run_on(&inputs, &Matching::of(template, format, invocation)?)?;
    if exit.has_result() && invocation.messages.are_chatty() {
        invocation.messages.remark(&summary(&found, invocation));
    }
    Ok(exit)
}

/// With `--dump-template`.
pub(super) fn write_template(invocation: &Invocation) -> Result<Exit, Error> {
    let (_, found) = find(invocation)?;
    invocation.messages.warn(&found.run_warnings)?;
    invocation.put(found.text.as_bytes(), "jmt")
}

fn find(invocation: &Invocation) -> Result<(Inputs, Found), Error> {
    let Invocation { flags, messages, .. } = invocation;
    let (formatters, options) = (Formatters::named(&flags.formatter)?, invocation.options());
    let examples = flags
        .example
        .as_ref()
        .map(|path| Examples::read(&Held::new(Input::file(path), &options)?, &options))
        .transpose()?;
    let mut inputs = Inputs::find(flags)?;
    messages.warn(&std::mem::take(&mut inputs.warnings))?;
    targets::check(flags, &inputs, &invocation.template_files(), None)?;
    let warnings = inputs.hold(flags, &options)?;
    messages.warn(&warnings)?;
    let found = infer(&Request {
        samples: inputs.held(),
        formatters,
        examples: examples.as_ref(),
        declares_types: flags.types,
        options: &options,
    })?;
    messages.warn(&found.warnings)?;
    Ok((inputs, found))
}

fn summary(found: &Found, invocation: &Invocation) -> String {
    let is_main = invocation.flags.format().rows.as_ref() == Some(&found.tables[0].name);
    let mut line = format!(
        "{}{}, {} passed over",
        counted(found.records, "record"),
        if is_main { "" } else { " in the main table" },
        counted(found.skipped, "line")
    );
    if let [_, others @ ..] = &found.tables[..]
        && !others.is_empty()
    {
        let tables = others
            .iter()
            .map(|table| format!("`--rows {}` ({})", table.name, listed(table.columns.iter(), 2)));
        line.push_str(&format!("; other tables: {}", tables.collect::<Vec<_>>().join(", ")));
    }
    line + "; to save the template, add `--dump-template -o NAME.jmt`"
}

//! `--explain` and `--explain-html`.

use std::io::{self, Write};
use std::sync::OnceLock;

use clap::ColorChoice;

use super::destination::{Destination, cannot_write};
use super::jmt::Matching;
use super::messages::use_colour;
use super::task::is_closed_pipe;
use super::{Exit, Form, Invocation, Task, usage};
use crate::author::explain::{Explanation, Page};
use crate::diagnostic::{Diagnostic, Error};
use crate::input::Input;
use crate::options::Options;

pub(super) fn run(invocation: &Invocation) -> Result<Exit, Error> {
    let flags = &invocation.flags;
    let to_files = !flags.outputs.is_empty() || flags.out_dir.is_some();
    if flags.explain_html.is_some() {
        if flags.inputs.len() > 1 || flags.inputs.iter().any(|input| input.is_dir()) {
            return Err(usage("`--explain-html` explains one input", "give one file"));
        }
        if to_files && !flags.explain {
            let hint = "leave out `-o` and `--out-dir`, and get the result in a run of its own";
            return Err(usage("`--explain-html` writes its page in place of the result", hint));
        }
    }
    let colour = match to_files {
        true => flags.color == ColorChoice::Always,
        false => use_colour(flags.color, &io::stdout()),
    };
    let explaining = Explaining {
        matching: Matching::new(invocation)?,
        text: flags.explain,
        colour,
        page: flags.explain_html.as_ref().map(|_| OnceLock::new()),
    };
    let exit = invocation.run_each(&explaining)?;
    // The page is needed most when the run has failed, so it appears whatever the exit code.
    if let (Some(path), Some(page)) = (&flags.explain_html, explaining.page)
        && let Some(page) = page.get()
    {
        let mut destination = Destination::create(path)?;
        match destination.put(page.as_bytes()) {
            Err(error) if is_closed_pipe(&error) => {}
            other => other.and_then(|()| Destination::commit([destination]))?,
        }
    }
    Ok(exit)
}

struct Explaining {
    matching: Matching,
    text: bool,
    colour: bool,
    /// Receives the page, if one is wanted.
    page: Option<OnceLock<String>>,
}

impl Task for Explaining {
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        mut outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error> {
        let name = input.name().to_owned();
        let trace = self.matching.trace(input, options);
        // Without a pass, the input could not even be opened.
        if !trace.passes.is_empty() {
            let explanation = Explanation::new(self.matching.tree(), &trace, &name);
            if let Some(page) = &self.page {
                page.get_or_init(|| Page { explanation: &explanation }.to_string());
            }
            if self.text {
                let written = explanation.write_text(self.colour, outputs[0]);
                written.map_err(|cause| cannot_write("the explanation", &cause))?;
            }
        }
        trace.outcome
    }

    fn form(&self) -> Form<'_> {
        Form { extension: "txt", joins: true, survives_failure: true, ..Form::default() }
    }
}

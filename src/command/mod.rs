//! The `jmatch` command: flags, files, threads and exit codes.
//!
//! Each kind of work is a module with a function `run`, which [`dispatch`] picks. Most of them make
//! a [`Task`] and hand it to [`Invocation::run_each`], as `jmt` does.

mod check;
mod destination;
mod dump;
mod exit;
mod explain;
mod flags;
pub mod gel;
mod gel_tree;
mod gelatin;
mod help;
mod inputs;
mod invocation;
mod jertl;
mod jmt;
mod joint;
mod messages;
mod progress;
#[cfg(feature = "js")]
mod scripts;
mod signals;
mod tally;
mod targets;
mod task;

use std::ffi::OsString;

use crate::error::{Diagnostic, Error, ErrorKind};
use exit::Exit;
use flags::Language;
use invocation::Invocation;
use task::{Form, Task};

/// Runs the command with these arguments, the first being its name, and returns the exit code.
///
/// It takes over the process's signals: Ctrl-C ends the process with 130.
pub fn main(arguments: Vec<OsString>) -> u8 {
    #[cfg(feature = "js")]
    if let Some(code) = scripts::serve_or_delegate(&arguments) {
        return code;
    }
    let invocation = match help::parse(&arguments) {
        Ok(flags) => Invocation::new(flags),
        Err(exit) => return exit.code(),
    };
    signals::install();
    dispatch(&invocation).unwrap_or_else(|error| invocation.messages.fail(&error)).code()
}

/// Like [`main`], in a process that runs another program, such as Python. `launcher` is the program
/// and the first arguments that start this command again.
#[cfg_attr(not(feature = "js"), allow(unused_variables, reason = "only scripts run in children"))]
pub fn main_with_launcher(arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    #[cfg(feature = "js")]
    scripts::set_launcher(launcher);
    main(arguments)
}

fn dispatch(invocation: &Invocation) -> Result<Exit, Error> {
    let flags = &invocation.flags;
    if let Some(text) = help::requested_text(flags)? {
        return invocation.put(&text);
    }
    invocation.check_flags()?;
    let explains = flags.explain || flags.explain_html.is_some();
    match flags.template_language() {
        _ if flags.dump_template => dump::run(invocation),

        _ if flags.gel_tree || flags.gel_xml => gel_tree::run(invocation),

        Language::Jertl => jertl::run(invocation),

        Language::Gelatin => gelatin::run(invocation),

        Language::Jmt if flags.check => check::run(invocation),

        Language::Jmt if explains => explain::run(invocation),

        Language::Jmt => jmt::run(invocation),
    }
}

fn usage(message: impl Into<String>, hint: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, Diagnostic::error("usage", message).with_hint(hint))
}

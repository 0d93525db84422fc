//! The `jmatch` command: flags, files, threads and exit codes.
//!
//! Each kind of work is a module with a function `run`, which the table in `languages` names.
//! Most of them make a `Task` and hand it to `Invocation::run_each`, as `jmt` does.

mod check;
mod children;
mod destination;
mod dump;
mod exit;
mod explain;
mod extensions;
mod flags;
pub mod gel;
mod gel_tree;
mod gelatin;
mod help;
mod hints;
mod infer;
mod inputs;
mod invocation;
mod jertl;
mod jmt;
mod languages;
mod messages;
mod ordered_output;
mod pre;
mod progress;
#[cfg(feature = "js")]
mod scripts;
mod signals;
mod tally;
mod targets;
mod task;

use std::ffi::OsString;

use exit::Exit;
use invocation::Invocation;
use task::{Form, Task};

use crate::diagnostic::{Diagnostic, Error, ErrorKind};

/// Runs the command with these arguments, the first being its name, and returns the exit code.
///
/// It takes over the process's signals: after Ctrl-C the process dies by `SIGINT`.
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
    hide_workbook_panics();
    let outcome = invocation.check_flags().and_then(|()| (invocation.language.run)(&invocation));
    let exit = outcome.unwrap_or_else(|error| invocation.messages.fail(&error));
    signals::obey();
    exit.code()
}

/// Like [`main`], in a process that runs another program, such as Python. `launcher` is the program
/// and the first arguments that start this command again.
#[cfg_attr(not(feature = "js"), allow(unused_variables, reason = "only scripts run in children"))]
pub fn main_with_launcher(arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    #[cfg(feature = "js")]
    scripts::set_launcher(launcher);
    main(arguments)
}

/// The library that writes workbooks panics on a full disk, which is caught and reported in words.
fn hide_workbook_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("rust_xlsxwriter")) {
            usual(panic);
        }
    }));
}

fn usage(message: impl Into<String>, hint: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, Diagnostic::error("usage", message).with_hint(hint))
}

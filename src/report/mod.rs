//! Errors and warnings as terminal text and as JSON.

mod invisible;
#[cfg(feature = "command")]
mod json;
mod terminal;

use std::fmt;

use crate::error::{Diagnostic, Error};

pub(crate) use invisible::{acts_on_terminal, harmless, name_invisible, visible};
#[cfg(feature = "command")]
pub(crate) use json::to_json;
pub(crate) use terminal::draw;

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&draw(self, false))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let drawn: Vec<String> = self.diagnostics().iter().map(|d| draw(d, false)).collect();
        f.write_str(&drawn.join("\n\n"))
    }
}

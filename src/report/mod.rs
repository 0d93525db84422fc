//! Errors and warnings as terminal text and as JSON.

mod invisible;
#[cfg(feature = "command")]
mod json;
mod terminal;

use std::fmt;

use crate::error::{Diagnostic, Error};

pub(crate) use invisible::{acts_on_terminal, name_invisible};
pub(crate) use terminal::draw;
#[cfg(feature = "command")]
pub(crate) use {
    invisible::{harmless, visible},
    json::to_json,
};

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

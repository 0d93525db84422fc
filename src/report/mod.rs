//! Errors and explanations as terminal text, JSON and HTML.

use std::fmt;

use crate::error::{Diagnostic, Error};

/// Draws a diagnostic for a terminal, without a final LF. The user's text cannot act on the terminal.
pub(crate) fn draw(diagnostic: &Diagnostic, colour: bool) -> String {
    format!("{diagnostic:?}")
}

/// One line of JSON, without an LF.
pub(crate) fn to_json(diagnostic: &Diagnostic) -> String {
    todo!()
}

/// `text` with each control character but tab made visible, so that it cannot act on a terminal.
pub(crate) fn harmless(text: &str) -> std::borrow::Cow<'_, str> {
    todo!()
}

/// The code and name of a character that is hard to see, as in "U+00A0 NO-BREAK SPACE".
pub(crate) fn name_invisible(character: char) -> Option<String> {
    todo!()
}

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

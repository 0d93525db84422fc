//! `.jmt` text to a tree: preprocessor, tags, commands, checks and the shape of the output.

pub(crate) mod bundled;
pub(crate) mod shape;
pub(crate) mod tree;

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Diagnostic, Error};
use crate::functions::{CallbackError, Functions};
use crate::limits::Limits;
use tree::{CustomFormatter, Tree};

/// Gets the name after `$INCLUDE` and the name of the including template, and gives the text.
pub(crate) type Resolver = dyn Fn(&str, &str) -> Result<String, CallbackError> + Send + Sync;

/// Everything but the text that decides what a template means.
#[derive(Clone)]
pub(crate) struct Settings {
    pub symbols: Vec<String>,
    pub functions: Functions,
    /// By name in lower case. They go before the built-in ones.
    pub formatters: Vec<(String, Arc<CustomFormatter>)>,
    /// Stands in for the file system. `@NAME` never reaches it.
    pub resolver: Option<Arc<Resolver>>,
    /// Whether `$INCLUDE` may name anything but a bundled template.
    pub includes: bool,
    pub js: bool,
    /// Of template files.
    pub encoding: Option<String>,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            symbols: vec![],
            functions: Functions::new(),
            formatters: vec![],
            resolver: None,
            includes: true,
            js: true,
            encoding: None,
            limits: Limits::default(),
        }
    }
}

/// Where a template comes from.
pub(crate) enum Origin<'a> {
    /// Its includes are relative to the current directory.
    Text {
        name: &'a str,
        text: &'a str,
    },
    File(PathBuf),
    /// The name without `@`.
    Bundled(&'a str),
}

/// Reads a template, with the warnings of decoding it. The error lists all its faults.
pub(crate) fn parse(
    origin: Origin<'_>,
    settings: &Settings,
) -> Result<(Tree, Vec<Diagnostic>), Error> {
    todo!()
}

/// The warnings of `--check` that need no input. `preset` are the variables set before the run.
pub(crate) fn lint(tree: &Tree, preset: &[&str]) -> Vec<Diagnostic> {
    todo!()
}

/// Whether `name` may name a variable, an element or an attribute.
pub(crate) fn is_name(name: &str) -> bool {
    todo!()
}

/// Adds to `out` the template text that matches just `text`: markers and control characters as tags.
pub(crate) fn write_literal(text: &str, markers: (&str, &str), out: &mut String) {
    todo!()
}

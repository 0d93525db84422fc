//! Runs a template: readings, their scheduling, and passes.

pub(crate) mod trace;

use crate::error::{Diagnostic, Error};
use crate::input::Input;
use crate::options::Options;
use crate::output::Sink;
use crate::template::shape::Shape;
use crate::template::tree::Tree;

/// A template, compiled. `Send + Sync`.
pub(crate) struct Program {
    pub tree: Tree,
    pub shape: std::sync::Arc<Shape>,
}

impl Program {
    pub fn new(tree: Tree) -> Self {
        todo!()
    }
    /// Sends the result to `sink`, finishes it, and returns the warnings.
    pub fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        sink: &mut dyn Sink,
    ) -> Result<Vec<Diagnostic>, Error> {
        todo!()
    }
    /// Like `run`, and keeps all the text and every step.
    pub fn trace(&self, input: Input<'_>, options: &Options, sink: &mut dyn Sink) -> trace::Trace {
        todo!()
    }
}

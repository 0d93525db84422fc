//! Runs a template into Arrow's batches, for the Python package.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::Template;
use crate::diagnostic::{Diagnostic, Error};
use crate::input::Input;
use crate::options::Options;
use crate::output::{ArrowLayout, Format};

/// The typed columns of a template: those of a format's flat rows, of the whole result for JSON, and
/// otherwise of the root's children.
pub struct ArrowTable {
    template: Template,
    layout: ArrowLayout,
}

impl ArrowTable {
    /// Without `has_times`, a time of day is text.
    pub fn new(template: &Template, format: &Format, has_times: bool) -> Result<Self, Error> {
        let layout = ArrowLayout::new(&template.program().schema, format, has_times)?;
        Ok(Self { template: template.clone(), layout })
    }

    /// No input changes it.
    pub fn schema(&self) -> &SchemaRef {
        self.layout.schema()
    }

    /// Those that hold whatever the input.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.layout.warnings()
    }

    /// The records of `input`, and the warnings about it.
    pub fn read(
        &self,
        input: Input<'_>,
        options: &Options,
    ) -> Result<(Vec<RecordBatch>, Vec<Diagnostic>), Error> {
        let (mut batches, options) = (Vec::new(), self.template.with_own_limits(options));
        let mut sink = self.layout.sink(input.name(), &mut batches, &[]);
        let warnings = self.template.program().run(input, &options, &mut *sink)?;
        drop(sink);
        Ok((batches, warnings))
    }
}

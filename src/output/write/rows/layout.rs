//! The flat rows of one element, as a format asks for them.

use std::sync::Arc;

use super::picked::{Choice, Picked};
use super::{Column, Columns, RowSink, RowWriter};
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::Sink;
use crate::output::format::Format;
use crate::output::schema::Schema;

pub(crate) struct RowLayout {
    all: Columns,
    choice: Option<Choice>,
    warning: Option<Diagnostic>,
}

impl RowLayout {
    pub fn new(schema: &Arc<Schema>, name: &str, format: &Format) -> Result<Self, Error> {
        let all = Columns::new(schema, name, &format.root, format.filename)?;
        let choose = |names: &Vec<String>| Choice::new(&all.columns, names, format.filename);
        let others: Vec<String> = format
            .rows
            .iter()
            .chain(&format.more_rows)
            .filter(|other| *other != name)
            .cloned()
            .collect();
        Ok(Self {
            choice: format.columns.as_ref().map(choose).transpose()?,
            warning: all.warning(&others),
            all,
        })
    }

    /// Those that are written.
    pub fn columns(&self) -> &[Column] {
        self.choice.as_ref().map_or(&self.all.columns, |choice| &choice.columns)
    }

    /// Whether the rows repeat fields of their ancestors.
    #[cfg(feature = "xlsx")]
    pub fn has_outer_columns(&self) -> bool {
        self.all.columns.len() > self.all.own_columns().len() + usize::from(self.all.has_source)
    }

    /// Names what the rows can hold that has no column.
    pub fn warning(&self) -> Option<&Diagnostic> {
        self.warning.as_ref()
    }

    /// `warning` is reported at the end of the run.
    pub fn sink<'a>(
        &'a self,
        source: &str,
        warning: Option<Diagnostic>,
        writer: impl RowWriter + 'a,
    ) -> Box<dyn Sink + 'a> {
        match &self.choice {
            None => Box::new(RowSink::new(&self.all, source, warning, writer)),
            Some(choice) => {
                Box::new(RowSink::new(&self.all, source, warning, Picked::new(choice, writer)))
            }
        }
    }
}

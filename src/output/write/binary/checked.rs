//! Refuses a value that its column cannot hold.
//!
//! A writer sees a value only when its row is whole, which can be many lines later. This sees it as
//! it comes, so that the error names the right place.

use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::output::events::{Leaves, Name, Sink};
use crate::types::ValueType;

/// Why a value does not fit.
pub(crate) struct Misfit {
    /// Follows the value's name.
    pub cause: String,
    pub hint: &'static str,
}

impl Misfit {
    pub fn into_error(self, name: &str) -> Error {
        let message = format!("this `{name}` {}", self.cause);
        Error::new(ErrorKind::Run, Diagnostic::error("column-value", message).with_hint(self.hint))
    }
}

/// What the columns of a format can hold.
pub(crate) trait Capacity {
    /// Whether a value of so many bytes needs a closer look. This is asked of every value.
    fn may_fail(&self, length: usize, kind: ValueType) -> bool;

    fn misfit(&self, value: &str, kind: ValueType) -> Option<Misfit>;
}

pub(crate) struct Checked<'a, C> {
    pub sink: Box<dyn Sink + 'a>,
    pub capacity: C,
    /// The names of the columns that the check is for, such as `order.total` or `@id`.
    pub columns: &'a [String],
    /// To be reported at the end.
    pub warnings: &'a [Diagnostic],
}

impl<C: Capacity> Checked<'_, C> {
    #[inline(always)]
    fn admit(&self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        if self.capacity.may_fail(value.len(), kind) {
            self.examine(name, value, kind)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn examine(&self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        let Some(misfit) = self.capacity.misfit(value, kind) else { return Ok(()) };
        let is_own = |column: &String| column.rsplit(['.', '@']).next() == Some(name.text);
        if self.columns.iter().any(is_own) { Err(misfit.into_error(name.text)) } else { Ok(()) }
    }
}

impl<C: Capacity> Sink for Checked<'_, C> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.sink.open(name)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.sink.close()
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.admit(name, value, kind)?;
        self.sink.attribute(name, value, kind)
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        self.sink.text(value, kind)
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.admit(name, value, kind)?;
        self.sink.leaf(name, value, kind)
    }

    fn leaves(&mut self, leaves: &Leaves<'_>) -> Result<(), (usize, Error)> {
        if leaves
            .values
            .iter()
            .any(|value| self.capacity.may_fail(value.end - value.start, value.kind))
        {
            leaves.try_each(|name, value, kind| self.admit(name, value, kind))?;
        }
        self.sink.leaves(leaves)
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        warnings.extend_from_slice(self.warnings);
        self.sink.finish(warnings)
    }
}

//! Hands errors and warnings to `jmatch._errors`, which has their classes.

use jmatch::{Diagnostic, Error};
use pyo3::prelude::*;

/// The arguments of `jmatch._errors.Report`.
pub type Report<'a> = (String, &'a str, Option<&'a str>, Option<(&'a str, u64, u64)>);

pub fn report(diagnostic: &Diagnostic) -> Report<'_> {
    let place = diagnostic.places().first().map(|at| (at.file(), at.line(), at.column()));
    (diagnostic.to_string(), diagnostic.code(), diagnostic.hint(), place)
}

/// The exception for `error`. The warnings that came before it are issued.
pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let make = || {
        // A filter that turns warnings into exceptions must not hide the error.
        let _ = warn(py, error.warnings());
        let (_, code, hint, place) = report(&error.diagnostics()[0]);
        let (kind, io_kind) = (error.kind(), error.io_kind().map(|kind| format!("{kind:?}")));
        let arguments = (format!("{kind:?}"), io_kind, (error.to_string(), code, hint, place));
        py.import("jmatch._errors")?.call_method1("exception", arguments)
    };
    make().map_or_else(|trouble| trouble, PyErr::from_value)
}

pub fn warn(py: Python<'_>, warnings: &[Diagnostic]) -> PyResult<()> {
    for warning in warnings {
        py.import("jmatch._errors")?.call_method1("warn", (report(warning),))?;
    }
    Ok(())
}

//! Gelatin grammars.

use std::io::Write;

use jmatch::gelatin::{self, Format};
use jmatch::{Input, Options};
use pyo3::prelude::*;

use crate::{call, errors, objects};

#[pyclass(frozen, module = "jmatch._native")]
pub struct Grammar(gelatin::Grammar);

#[pymethods]
impl Grammar {
    #[new]
    fn new(py: Python<'_>, text: &str, name: &str) -> PyResult<Self> {
        let read = || gelatin::Grammar::read(Input::text(text).named(name), &Options::new());
        call::detached(py, None, read).map(Self)
    }

    /// A `format` that is not xml, json or yaml gives no text. `say` and `warn` get the messages of
    /// the functions of those names.
    fn generate(
        &self,
        py: Python<'_>,
        text: &str,
        name: &str,
        format: &str,
        say: Py<PyAny>,
        warn: Py<PyAny>,
    ) -> PyResult<String> {
        let tell = |listener: Py<PyAny>| {
            move |message: &str| _ = call::vital(|py| listener.call1(py, (message,)))
        };
        let (options, mut bytes) = (call::interruptible().debug(tell(warn)), Vec::new());
        let warnings = call::detached(py, None, || {
            let output = Format::from_name(format).zip(Some(&mut bytes as &mut dyn Write));
            self.0.write_saying(Input::text(text).named(name), output, &options, &tell(say))
        })?;
        errors::warn(py, &warnings)?;
        Ok(objects::utf8(bytes))
    }
}

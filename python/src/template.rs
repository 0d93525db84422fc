//! A compiled template, and its runs.

use std::collections::HashMap;
use std::path::PathBuf;

use jmatch::{Builder, Format, bindings};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyString, PyTuple};

use crate::request::{Form, Run, known_limits};
use crate::stream::Stream;
use crate::{call, errors, objects};

/// `jmatch._requests.Settings`. The callables of a run are the functions, then the formatters.
#[derive(FromPyObject)]
pub struct Settings {
    defines: Vec<String>,
    functions: Vec<(String, Option<usize>)>,
    formatters: Vec<String>,
    allow_include: bool,
    allow_js: bool,
    limits: Vec<(String, u64)>,
    encoding: Option<String>,
}

impl Settings {
    fn builder(self) -> PyResult<Builder> {
        let mut builder = self.defines.iter().fold(jmatch::Template::builder(), Builder::define);
        for (index, (name, arity)) in self.functions.iter().enumerate() {
            builder = builder.function(name, *arity, move |texts| call::callable(index, texts));
        }
        for (index, name) in (self.functions.len()..).zip(&self.formatters) {
            builder = builder.formatter(name, move |text| call::callable(index, &[text]));
        }
        for (limit, value) in known_limits(&self.limits)? {
            builder = builder.limit(limit, value);
        }
        let builder = self.encoding.into_iter().fold(builder, Builder::encoding);
        Ok(builder.allow_include(self.allow_include).allow_js(self.allow_js))
    }
}

#[pyclass(frozen, module = "jmatch._native")]
pub struct Template(pub jmatch::Template);

impl Template {
    fn compile(
        py: Python<'_>,
        build: impl FnOnce() -> Result<jmatch::Template, jmatch::Error> + Send,
    ) -> PyResult<Self> {
        let template = call::detached(py, None, build)?;
        errors::warn(py, template.warnings())?;
        Ok(Self(template))
    }

    /// The whole output of a run.
    fn output(
        &self,
        py: Python<'_>,
        mut run: Run,
        format: &Format,
        callables: Py<PyTuple>,
    ) -> PyResult<Vec<u8>> {
        let options = run.take_options(call::interruptible());
        let (bytes, warnings) = call::detached(py, Some(callables), || {
            let mut bytes = Vec::new();
            let warnings = self.0.write_with(run.input(), &options, format, &mut bytes)?;
            Ok((bytes, warnings))
        })?;
        errors::warn(py, &warnings)?;
        Ok(bytes)
    }
}

#[pymethods]
impl Template {
    /// `includes` stand in for the files, as [`Self::sources`] gave them.
    #[staticmethod]
    fn from_text(
        py: Python<'_>,
        settings: Settings,
        name: String,
        text: PyBackedStr,
        includes: Option<HashMap<String, String>>,
    ) -> PyResult<Self> {
        let mut builder = settings.builder()?.name(name);
        if let Some(includes) = includes {
            builder = builder.include_resolver(move |name, _| {
                Ok(includes.get(name).ok_or("it was not pickled with the template")?.clone())
            });
        }
        Self::compile(py, || builder.build(&text))
    }

    #[staticmethod]
    fn from_file(py: Python<'_>, settings: Settings, path: PathBuf) -> PyResult<Self> {
        let builder = settings.builder()?;
        Self::compile(py, || builder.build_file(path))
    }

    #[staticmethod]
    fn bundled(py: Python<'_>, settings: Settings, name: &str) -> PyResult<Self> {
        let builder = settings.builder()?;
        Self::compile(py, || builder.build_bundled(name))
    }

    fn sources(&self) -> Vec<(String, String)> {
        bindings::sources(&self.0)
    }

    fn text<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        form: Form,
        callables: Py<PyTuple>,
    ) -> PyResult<Bound<'py, PyString>> {
        Ok(PyString::new(py, &objects::utf8(self.output(py, run, &form.format(), callables)?)))
    }

    fn value<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        callables: Py<PyTuple>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let events = self.output(py, run, &bindings::as_events(Format::json()), callables)?;
        objects::build(py, &events)?.get_item(0)
    }

    fn stream(
        &self,
        py: Python<'_>,
        run: Run,
        form: Form,
        callables: Py<PyTuple>,
    ) -> PyResult<Stream> {
        Stream::start(py, self.0.clone(), run, bindings::as_events(form.format()), callables)
    }
}

//! The tuples of `jmatch._requests`, in the library's terms.

use std::io::{self, Read};
use std::path::PathBuf;

use jmatch::{Format, Input, Limit, Options, bindings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyString};

use crate::{call, errors};

/// One input, and how to run on it.
pub struct Run {
    pub content: Content,
    name: Option<String>,
    encoding: Option<String>,
    variables: Vec<(String, String)>,
    debug: Option<Py<PyAny>>,
    reject: Option<Py<PyAny>>,
    limits: Vec<(Limit, u64)>,
}

pub enum Content {
    Text(PyBackedStr),
    Bytes(PyBackedBytes),
    Path(PathBuf),
    /// Gets a size, and returns at most that many bytes.
    Read(Py<PyAny>),
}

/// Not derived, as that would hide why a field is wrong, such as a surrogate in the text.
impl FromPyObject<'_, '_> for Run {
    type Error = PyErr;

    fn extract(run: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (content, name, encoding, variables, debug, reject, limits) = run.extract()?;
        let (content, limits): (Bound<'_, PyAny>, Vec<(String, u64)>) = (content, limits);
        let limits = known_limits(&limits)?;
        let content = if content.is_instance_of::<PyString>() {
            Content::Text(content.extract()?)
        } else if content.is_instance_of::<PyBytes>() {
            Content::Bytes(content.extract()?)
        } else if content.is_callable() {
            Content::Read(content.unbind())
        } else {
            Content::Path(content.extract()?)
        };
        Ok(Self { content, name, encoding, variables, debug, reject, limits })
    }
}

/// Fails on a name that no limit has.
pub fn known_limits(limits: &[(String, u64)]) -> PyResult<Vec<(Limit, u64)>> {
    let known = |(name, value): &(String, u64)| {
        let unknown = || PyValueError::new_err(format!("there is no limit called {name:?}"));
        Ok((Limit::from_name(name).ok_or_else(unknown)?, *value))
    };
    limits.iter().map(known).collect()
}

impl Run {
    /// The input. A Python file is read on the thread that reads the input.
    pub fn input(&self) -> Input<'_> {
        self.input_through(|read| {
            Input::reader(Pieces(move |size| {
                call::vital(|py| read.call1(py, (size,))?.extract(py))
            }))
        })
    }

    /// Like [`Self::input`], with `reader` making the input for a Python file.
    pub fn input_through<'a>(
        &'a self,
        reader: impl FnOnce(&'a Py<PyAny>) -> Input<'a>,
    ) -> Input<'a> {
        let mut input = match &self.content {
            Content::Text(text) => Input::text(text),
            Content::Bytes(bytes) => bindings::bytes_input(bytes),
            Content::Path(path) => Input::file(path),
            Content::Read(read) => reader(read),
        };
        if let Some(name) = &self.name {
            input = input.named(name);
        }
        if let Some(label) = &self.encoding {
            input = input.encoding(label);
        }
        input
    }

    /// Adds this run's settings to `options`.
    pub fn take_options(&mut self, mut options: Options) -> Options {
        for (name, value) in self.variables.drain(..) {
            options = options.set(name, value);
        }
        for &(limit, value) in &self.limits {
            options = options.limit(limit, value);
        }
        if let Some(debug) = self.debug.take() {
            options = options.debug(move |line| _ = call::vital(|py| debug.call1(py, (line,))));
        }
        if let Some(reject) = self.reject.take() {
            options = options.keep_going(move |reason, lines| {
                call::vital(|py| reject.call1(py, (errors::report(reason), lines)));
            });
        }
        options
    }
}

/// A reader that asks a function for each piece. `None` means that the work is to end.
pub struct Pieces<F>(pub F);

impl<F: FnMut(usize) -> Option<Vec<u8>>> Read for Pieces<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let piece = self.0(buffer.len()).ok_or(io::ErrorKind::Other)?;
        let room = buffer.get_mut(..piece.len());
        let room =
            room.ok_or_else(|| io::Error::other("`read` returned more than was asked for"))?;
        room.copy_from_slice(&piece);
        Ok(piece.len())
    }
}

/// An output format.
#[derive(FromPyObject)]
pub struct Form {
    syntax: PyBackedStr,
    rows: Option<String>,
    root: String,
    compact: bool,
    delimiter: char,
    header: bool,
    formula_guard: bool,
    columns: Option<Vec<String>>,
    with_filename: bool,
}

impl Form {
    pub fn format(self) -> Format {
        let format = match &*self.syntax {
            "xml" => Format::xml(),
            "csv" => Format::csv(),
            "json" => Format::json(),
            _ => Format::json_lines(),
        };
        let format = format.root(self.root).compact(self.compact).delimiter(self.delimiter);
        let format = format
            .header(self.header)
            .formula_guard(self.formula_guard)
            .with_filename(self.with_filename);
        let format = self.columns.into_iter().fold(format, Format::columns);
        self.rows.into_iter().fold(format, Format::rows)
    }
}

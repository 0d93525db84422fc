//! JSON Lines of one fixed type, which Arrow can read into columns.

use jmatch::Format;
use jmatch::bindings::{self, Type};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};

use crate::objects::token_length;
use crate::request::{Form, Run};
use crate::template::Template;
use crate::{call, errors};

/// The lines of one format of a template, each an object, with a string for what has no type.
#[pyclass(frozen, module = "jmatch._native")]
pub struct Table {
    template: Template,
    format: Format,
    line: Type,
    warnings: Vec<jmatch::Diagnostic>,
}

#[pymethods]
impl Table {
    #[new]
    fn new(py: Python<'_>, template: &Template, form: Form) -> PyResult<Self> {
        let format = form.format();
        let (line, warnings) =
            call::detached(py, None, || bindings::line_type(&template.0, &format))?;
        Ok(Self { template: Template(template.0.clone()), format, line, warnings })
    }

    /// Issues the warnings that hold whatever the input.
    fn warn(&self, py: Python<'_>) -> PyResult<()> {
        errors::warn(py, &self.warnings)
    }

    /// A dict with the type of each column: None for a string, a list of one type, or a dict.
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self.only_column() {
            Some(name) => describe(py, &Type::Object(vec![(name.to_owned(), Type::String)])),
            None => describe(py, &self.line),
        }
    }

    fn lines<'py>(
        &self,
        py: Python<'py>,
        run: Run,
        callables: Py<PyTuple>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let text = self.template.output(py, run, &self.format, callables)?;
        if self.only_column().is_none() && !has_json(&self.line) {
            return Ok(PyBytes::new(py, text.as_bytes()));
        }
        let (before, after) = match self.only_column() {
            Some(name) => (format!("{{\"{name}\":"), "}\n"),
            None => (String::new(), "\n"),
        };
        let mut typed = String::new();
        for mut line in text.lines() {
            typed += &before;
            copy(&mut line, &self.line, &mut typed);
            typed += after;
        }
        Ok(PyBytes::new(py, typed.as_bytes()))
    }
}

impl Table {
    /// The column for a whole line, if that is no object.
    fn only_column(&self) -> Option<&'static str> {
        match self.line {
            Type::Object(_) => None,
            Type::String => Some("#text"),
            Type::Json | Type::List(_) => Some("_json"),
        }
    }
}

fn describe<'py>(py: Python<'py>, kind: &Type) -> PyResult<Bound<'py, PyAny>> {
    match kind {
        Type::String | Type::Json => Ok(py.None().into_bound(py)),
        Type::List(item) => vec![describe(py, item)?].into_bound_py_any(py),
        Type::Object(fields) => {
            let dict = PyDict::new(py);
            fields
                .iter()
                .try_for_each(|(name, field)| dict.set_item(name, describe(py, field)?))?;
            Ok(dict.into_any())
        }
    }
}

fn has_json(kind: &Type) -> bool {
    match kind {
        Type::String => false,
        Type::Json => true,
        Type::List(item) => has_json(item),
        Type::Object(fields) => fields.iter().any(|(_, field)| has_json(field)),
    }
}

/// Moves a value from `json` to `out`, with each part of the type [`Type::Json`] as a string.
fn copy(json: &mut &str, kind: &Type, out: &mut String) {
    match kind {
        _ if json.starts_with("null") => *out += take_token(json),
        Type::String => *out += take_token(json),
        Type::Json => *out += &serde_json::Value::from(take_value(json)).to_string(),
        Type::List(item) => copy_members(json, out, |json, out| copy(json, item, out)),
        Type::Object(fields) => {
            // Keys come in the order of the fields, though a line may have just one of them.
            let mut fields = fields.iter();
            copy_members(json, out, |json, out| {
                let key = take_token(json);
                let field = fields.find(|field| field.0 == key.trim_matches('"'));
                out.extend([key, take_token(json)]);
                copy(json, &field.expect("the type has every key").1, out);
            });
        }
    }
}

fn copy_members(json: &mut &str, out: &mut String, mut member: impl FnMut(&mut &str, &mut String)) {
    *out += take_token(json);
    while !json.starts_with([']', '}']) {
        if json.starts_with(',') {
            *out += take_token(json);
        }
        member(json, out);
    }
    *out += take_token(json);
}

fn take_token<'a>(json: &mut &'a str) -> &'a str {
    let token;
    (token, *json) = json.split_at(token_length(json.as_bytes()));
    token
}

fn take_value<'a>(json: &mut &'a str) -> &'a str {
    let (whole, mut depth) = (*json, 0);
    loop {
        match take_token(json) {
            "{" | "[" => depth += 1,
            "}" | "]" => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            return &whole[..whole.len() - json.len()];
        }
    }
}

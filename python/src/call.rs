//! Work that runs without the interpreter lock, and its ways back into Python.
//!
//! The library's callbacks cannot carry a Python exception, so what they raise is kept in the
//! thread's [`Scope`]. The callables are there too, and not in the compiled template, where the
//! garbage collector could not see them.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use jmatch::{CallbackError, Error, Options};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors;

/// How long Ctrl-C may go unnoticed. Each look for it waits for the interpreter lock.
pub const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Scope {
    callables: Option<Py<PyTuple>>,
    /// Ends the run, and is raised as it is.
    fatal: Option<PyErr>,
    /// The last exception that only ended a reading, with its text.
    last: Option<(String, PyErr)>,
    looked: Option<Instant>,
}

thread_local! {
    static SCOPE: RefCell<Scope> = RefCell::default();
}

/// Why some work gave no result.
pub enum Failure {
    Python(PyErr),
    /// With the exception of the callable that caused it.
    Library(Error, Option<PyErr>),
}

impl Failure {
    pub fn into_exception(self, py: Python<'_>) -> PyErr {
        match self {
            Self::Python(exception) => exception,
            Self::Library(error, cause) => {
                let exception = errors::exception(py, &error);
                if cause.is_some() {
                    exception.set_cause(py, cause);
                }
                exception
            }
        }
    }
}

/// Does `work` on this thread in a scope of its own, as a callable may start another run.
pub fn scoped<T>(
    callables: Option<Py<PyTuple>>,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Failure> {
    let outer = SCOPE.replace(Scope { callables, ..Scope::default() });
    let result = work();
    let Scope { fatal, last, .. } = SCOPE.replace(outer);
    if let Some(exception) = fatal {
        return Err(Failure::Python(exception));
    }
    result.map_err(|error| {
        let is_cause = |text: &str| error.diagnostics().iter().any(|d| d.message().contains(text));
        let cause = last.filter(|(text, _)| is_cause(text)).map(|(_, exception)| exception);
        Failure::Library(error, cause)
    })
}

/// Like [`scoped`], and lets other Python threads run meanwhile.
pub fn detached<T: Send>(
    py: Python<'_>,
    callables: Option<Py<PyTuple>>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    py.detach(|| scoped(callables, work)).map_err(|failure| failure.into_exception(py))
}

/// Ends the current work, which then raises `exception`.
pub fn abort(exception: PyErr) {
    SCOPE.with_borrow_mut(|scope| _ = scope.fatal.get_or_insert(exception));
}

pub fn is_aborted() -> bool {
    SCOPE.with_borrow(|scope| scope.fatal.is_some())
}

/// Options under which Python's signal handlers run, and end the work if they raise.
pub fn interruptible() -> Options {
    interruptible_or(|| false)
}

/// The same, and the work also ends once `is_cancelled`.
pub fn interruptible_or(is_cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Options {
    Options::new().interrupt_when(move || {
        let now = Instant::now();
        let is_due = SCOPE.with_borrow_mut(|scope| {
            let looked = scope.looked.get_or_insert(now);
            let is_due = now - *looked >= SIGNAL_PERIOD;
            *looked = if is_due { now } else { *looked };
            is_due
        });
        if is_due && let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
            abort(exception);
        }
        is_aborted() || is_cancelled()
    })
}

/// Runs Python code whose every exception ends the work.
pub fn vital<T>(code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
    if is_aborted() {
        return None;
    }
    Python::try_attach(code)?.map_err(abort).ok()
}

/// Calls the scope's callable number `index`, which is a function or a formatter.
pub fn callable(index: usize, arguments: &[&str]) -> Result<String, CallbackError> {
    let outcome = vital(|py| {
        let callables = SCOPE.with_borrow(|scope| Some(scope.callables.as_ref()?.clone_ref(py)));
        let callable = callables.expect("a run has its callables").bind(py).get_item(index)?;
        let text = |value: Bound<'_, PyAny>| match value.extract() {
            Ok(text) => Ok(Ok(text)),
            Err(_) => Ok(Err(format!("it must return a str, not {}", value.get_type().name()?))),
        };
        match callable.call1(PyTuple::new(py, arguments)?).and_then(text) {
            // `KeyboardInterrupt` and `SystemExit` are not the fault of one reading.
            Err(exception) if exception.is_instance_of::<PyException>(py) => {
                let text = exception.to_string();
                // Dropping the one before can run any code, so it must outlast the borrow.
                let _before = SCOPE.with_borrow_mut(|s| s.last.replace((text.clone(), exception)));
                Ok(Err(text))
            }
            other => other,
        }
    });
    Ok(outcome.ok_or("the run was interrupted")??)
}

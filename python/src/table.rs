//! Results as Arrow's typed columns, which other packages take over without a copy.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::SchemaRef;
use jmatch::bindings::ArrowTable;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyTuple};

use crate::request::{Form, Run};
use crate::template::Template;
use crate::{call, errors};

/// The columns of one format of a template.
#[pyclass(frozen, module = "jmatch._native")]
pub struct Columns {
    table: ArrowTable,
    is_cancelled: Arc<AtomicBool>,
}

#[pymethods]
impl Columns {
    #[new]
    #[pyo3(signature = (template, form, has_times = true))]
    fn new(py: Python<'_>, template: &Template, form: Form, has_times: bool) -> PyResult<Self> {
        let format = form.format();
        let table = call::detached(py, None, || ArrowTable::new(&template.0, &format, has_times))?;
        Ok(Self { table, is_cancelled: Arc::default() })
    }

    /// Issues the warnings that hold whatever the input.
    fn warn(&self, py: Python<'_>) -> PyResult<()> {
        errors::warn(py, self.table.warnings())
    }

    fn read(&self, py: Python<'_>, mut run: Run, callables: Py<PyTuple>) -> PyResult<Batches> {
        let is_cancelled = self.is_cancelled.clone();
        let options =
            run.take_options(call::interruptible_or(move || is_cancelled.load(Ordering::Relaxed)));
        let (batches, warnings) =
            call::detached(py, Some(callables), || self.table.read(run.input(), &options))?;
        errors::warn(py, &warnings)?;
        Ok(Batches { schema: self.table.schema().clone(), batches })
    }

    /// Ends the runs on other threads, where Ctrl-C does not reach.
    fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    fn join(&self, parts: Vec<PyRef<'_, Batches>>) -> Batches {
        let batches = parts.iter().flat_map(|part| part.batches.clone()).collect();
        Batches { schema: self.table.schema().clone(), batches }
    }
}

#[pyclass(frozen, module = "jmatch._native")]
pub struct Batches {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

#[pymethods]
impl Batches {
    fn names(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|field| field.name().as_str()).collect()
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// The protocol lets a producer ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let reader =
            RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(reader)),
            c"arrow_array_stream",
        )
    }
}

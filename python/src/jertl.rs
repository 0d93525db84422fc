//! jertl patterns on Python data. Neither conversion recurses, as data may be deep.

use std::sync::{Mutex, PoisonError};

use jmatch::jertl::{self, Operation, Value, View};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PySequence, PyString,
};
use rustc_hash::FxHashSet;

use crate::{call, errors};

#[pyclass(frozen, module = "jmatch._native")]
pub struct Pattern(jertl::Pattern);

#[pymethods]
impl Pattern {
    #[new]
    fn new(py: Python<'_>, text: &str, operation: &str) -> PyResult<Self> {
        let operation = Operation::from_name(operation);
        let operation = operation.ok_or_else(|| PyValueError::new_err("no such operation"))?;
        let pattern = jertl::Pattern::builder().operation(operation).build(text);
        pattern.map(Self).map_err(|error| errors::exception(py, &error))
    }

    fn solutions(&self, data: Bound<'_, PyAny>) -> PyResult<Solutions> {
        Ok(Solutions(self.0.solutions(&from_python(data)?, &call::interruptible()).into()))
    }
}

#[pyclass(frozen, module = "jmatch._native")]
pub struct Solutions(Mutex<jertl::Solutions>);

#[pymethods]
impl Solutions {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Solution>> {
        let next = || self.0.lock().unwrap_or_else(PoisonError::into_inner).next().transpose();
        Ok(call::detached(py, None, next)?.map(Solution))
    }
}

#[pyclass(frozen, module = "jmatch._native")]
pub struct Solution(jertl::Solution);

#[pymethods]
impl Solution {
    fn bindings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &self.0.bindings())
    }

    fn matched<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &self.0.matched().map_err(|error| errors::exception(py, &error))?)
    }

    fn result<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, &self.0.result().map_err(|error| errors::exception(py, &error))?)
    }
}

/// A mapping or sequence whose members are being converted.
struct Open<'py> {
    address: usize,
    keys: Option<Vec<String>>,
    members: std::vec::IntoIter<Bound<'py, PyAny>>,
    done: Vec<Value>,
}

impl<'py> Open<'py> {
    fn new(data: &Bound<'py, PyAny>) -> PyResult<Self> {
        let is_bytes = data.is_instance_of::<PyBytes>() || data.is_instance_of::<PyByteArray>();
        let (keys, members) = if data.is_instance_of::<PyList>() {
            (None, data.clone())
        } else if let Ok(mapping) = data.cast::<PyMapping>() {
            let key = |key: Bound<'_, PyAny>| key.extract().map_err(|_| not_json("a key", &key));
            let keys = mapping.keys()?.into_iter().map(key).collect::<PyResult<_>>()?;
            (Some(keys), mapping.values()?.into_any())
        } else if data.cast::<PySequence>().is_ok() && !is_bytes {
            (None, data.clone())
        } else {
            return Err(not_json("a value", data));
        };
        let members = members.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        let (address, done) = (data.as_ptr().addr(), Vec::with_capacity(members.len()));
        Ok(Self { address, keys, members: members.into_iter(), done })
    }

    fn into_value(self) -> Value {
        match self.keys {
            Some(keys) => Value::object(keys.into_iter().zip(self.done)),
            None => Value::array(self.done),
        }
    }
}

fn not_json(role: &str, data: &Bound<'_, PyAny>) -> PyErr {
    let kind = data.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    PyTypeError::new_err(format!(
        "jertl works on JSON data, which cannot have {role} of type {kind}"
    ))
}

fn from_python(data: Bound<'_, PyAny>) -> PyResult<Value> {
    if let Some(value) = scalar(&data)? {
        return Ok(value);
    }
    // Each open container is held, so that no other can get its address.
    let (mut top, mut around) = (Open::new(&data)?, Vec::new());
    let mut addresses = FxHashSet::from_iter([top.address]);
    loop {
        let Some(member) = top.members.next() else {
            addresses.remove(&top.address);
            let value = top.into_value();
            let Some((outer, _held)) = around.pop() else { return Ok(value) };
            top = outer;
            top.done.push(value);
            continue;
        };
        if let Some(value) = scalar(&member)? {
            top.done.push(value);
            continue;
        }
        data.py().check_signals()?;
        let inner = Open::new(&member)?;
        if !addresses.insert(inner.address) {
            return Err(PyValueError::new_err("the data contains itself"));
        }
        around.push((std::mem::replace(&mut top, inner), member));
    }
}

fn scalar(data: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    Ok(Some(if let Ok(text) = data.cast::<PyString>() {
        text.to_str()?.into()
    } else if let Ok(truth) = data.cast::<PyBool>() {
        truth.is_true().into()
    } else if data.is_instance_of::<PyInt>() {
        let Ok(small) = data.extract::<i64>() else {
            let digits = data.py().get_type::<PyInt>().call_method1("__repr__", (data,))?;
            let big = digits.extract::<&str>()?.parse();
            return big.map(Some).map_err(|error| errors::exception(data.py(), &error));
        };
        small.into()
    } else if let Ok(number) = data.cast::<PyFloat>() {
        number.value().into()
    } else if data.is_none() {
        Value::NULL
    } else {
        return Ok(None);
    }))
}

fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    let mut unfilled = Vec::new();
    let whole = shallow(py, value, &mut unfilled)?;
    while let Some((container, view)) = unfilled.pop() {
        py.check_signals()?;
        match view {
            View::Array(items) => {
                let list = container.cast::<PyList>()?;
                items.iter().try_for_each(|item| list.append(shallow(py, item, &mut unfilled)?))?;
            }
            View::Object(entries) => {
                for (key, value) in entries.iter() {
                    container.set_item(key, shallow(py, value, &mut unfilled)?)?;
                }
            }
            _ => {}
        }
    }
    Ok(whole)
}

/// A scalar, or an empty container that is noted in `unfilled`.
fn shallow<'py, 'a>(
    py: Python<'py>,
    value: &'a Value,
    unfilled: &mut Vec<(Bound<'py, PyAny>, View<'a>)>,
) -> PyResult<Bound<'py, PyAny>> {
    let container = match value.view() {
        View::Array(_) => PyList::empty(py).into_any(),
        View::Object(_) => PyDict::new(py).into_any(),
        View::Bool(truth) => return truth.into_bound_py_any(py),
        View::Integer(number) => return number.into_bound_py_any(py),
        View::BigInteger(digits) => return py.get_type::<PyInt>().call1((digits,)),
        View::Float(number) => return number.into_bound_py_any(py),
        View::String(text) => return text.into_bound_py_any(py),
        _ => return Ok(py.None().into_bound(py)),
    };
    unfilled.push((container.clone(), value.view()));
    Ok(container)
}

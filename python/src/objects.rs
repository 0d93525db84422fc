//! The JSON that the library writes, as Python objects.
//!
//! That JSON is compact and has only objects, arrays, strings and null. `json.loads` would be
//! slower, and refuses the depth that a recursive template can reach.

use std::borrow::Cow;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use rustc_hash::FxHashMap;

/// Built names have no bound, so only this many keys are kept for sharing.
const MOST_KEYS: usize = 4096;
const TOKENS_BETWEEN_SIGNALS: usize = 1 << 16;

enum Open<'py> {
    List(Bound<'py, PyList>),
    /// With the key that waits for its value.
    Dict(Bound<'py, PyDict>, Option<Bound<'py, PyString>>),
}

/// A list of the values in `json`.
pub fn decode<'py>(py: Python<'py>, json: &str) -> PyResult<Bound<'py, PyList>> {
    let values = PyList::empty(py);
    let (mut top, mut around) = (Open::List(values.clone()), Vec::new());
    let mut keys = FxHashMap::<&str, Bound<'py, PyString>>::default();
    let mut rest = json;
    for count in 1.. {
        if count % TOKENS_BETWEEN_SIGNALS == 0 {
            py.check_signals()?;
        }
        let Some(&first) = rest.as_bytes().first() else { break };
        let token;
        (token, rest) = rest.split_at(token_length(rest.as_bytes()));
        let value = match (first, &mut top) {
            (b'"', Open::Dict(_, key @ None)) => {
                *key = Some(keys.get(token).cloned().unwrap_or_else(|| {
                    let key = PyString::new(py, &unquoted(token));
                    keys.extend((keys.len() < MOST_KEYS).then(|| (token, key.clone())));
                    key
                }));
                continue;
            }
            (b'"', _) => PyString::new(py, &unquoted(token)).into_any(),
            (b'n', _) => py.None().into_bound(py),
            (b'{' | b'[', _) => {
                let inner = match first {
                    b'{' => Open::Dict(PyDict::new(py), None),
                    _ => Open::List(PyList::empty(py)),
                };
                around.push(std::mem::replace(&mut top, inner));
                continue;
            }
            (b'}' | b']', _) => {
                match std::mem::replace(&mut top, around.pop().expect("brackets balance")) {
                    Open::List(list) => list.into_any(),
                    Open::Dict(dict, _) => dict.into_any(),
                }
            }
            _ => continue,
        };
        match &mut top {
            Open::List(list) => list.append(value)?,
            Open::Dict(dict, key) => dict.set_item(key.take(), value)?,
        }
    }
    Ok(values)
}

/// The length of the string, `null` or single sign at the start of `json`.
#[inline]
pub fn token_length(json: &[u8]) -> usize {
    match json[0] {
        b'n' => "null".len(),
        b'"' => {
            let mut at = 1;
            loop {
                at += memchr::memchr2(b'"', b'\\', &json[at..]).expect("strings are closed");
                if json[at] == b'"' {
                    return at + 1;
                }
                at += 2;
            }
        }
        _ => 1,
    }
}

#[inline]
fn unquoted(token: &str) -> Cow<'_, str> {
    if token.bytes().any(|byte| byte == b'\\') {
        serde_json::from_str::<String>(token).expect("the library's strings are valid").into()
    } else {
        token[1..token.len() - 1].into()
    }
}

pub fn utf8(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).expect("every format is UTF-8")
}

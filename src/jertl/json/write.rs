//! Values to compact JSON.

use std::{fmt, mem, slice};

use crate::jertl::value::{Entry, Value, View};
use crate::output::escape::json_string;

/// What is left to write of a container.
enum Members<'a> {
    Items(slice::Iter<'a, Value>),
    Entries(slice::Iter<'a, Entry>),
}

/// Adds `value` to `out`. Gives up and returns false once `out` has more than `most` bytes: values
/// share their parts, so a small one can stand for any amount of text.
pub(in crate::jertl) fn write(value: &Value, out: &mut Vec<u8>, most: usize) -> bool {
    let Some(mut members) = begin(value, out) else { return out.len() <= most };
    let mut outer = Vec::new();
    let mut first = true;
    while out.len() <= most {
        let (next, closer) = match &mut members {
            Members::Items(items) => (items.next().map(|item| (None, item)), b']'),
            Members::Entries(entries) => (entries.next().map(|e| (Some(&e.0), &e.1)), b'}'),
        };
        let was_first = mem::take(&mut first);
        let Some((key, member)) = next else {
            out.push(closer);
            let Some(enclosing) = outer.pop() else { break };
            members = enclosing;
            continue;
        };
        if !was_first {
            out.push(b',');
        }
        if let Some(key) = key {
            json_string(key, out);
            out.push(b':');
        }
        if let Some(inner) = begin(member, out) {
            outer.push(mem::replace(&mut members, inner));
            first = true;
        }
    }
    out.len() <= most
}

/// Writes all of a scalar, or the opening bracket of a container.
#[inline]
fn begin<'a>(value: &'a Value, out: &mut Vec<u8>) -> Option<Members<'a>> {
    match value.view() {
        View::Null => out.extend_from_slice(b"null"),
        View::Bool(true) => out.extend_from_slice(b"true"),
        View::Bool(false) => out.extend_from_slice(b"false"),
        View::Integer(n) => out.extend_from_slice(itoa::Buffer::new().format(n).as_bytes()),
        View::BigInteger(digits) => out.extend_from_slice(digits.as_bytes()),
        View::Float(f64::INFINITY) => out.extend_from_slice(b"Infinity"),
        View::Float(f64::NEG_INFINITY) => out.extend_from_slice(b"-Infinity"),
        View::Float(n) => out.extend_from_slice(zmij::Buffer::new().format(n).as_bytes()),
        View::String(text) => json_string(text, out),
        View::Array(items) => {
            out.push(b'[');
            return Some(Members::Items(items.iter()));
        }
        View::Object(object) => {
            out.push(b'{');
            return Some(Members::Entries(object.list.iter()));
        }
    }
    None
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut json = Vec::new();
        write(self, &mut json, usize::MAX);
        f.pad(&String::from_utf8_lossy(&json))
    }
}

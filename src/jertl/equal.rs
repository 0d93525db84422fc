//! Strict equality at any depth, which counts its work so that the limit `steps` covers it.

use std::slice;

use super::value::{Object, Value, View};

/// Comparing this many bytes of text counts as one step.
const BYTES_PER_STEP: usize = 256;

/// Two containers of one size, and how many of their members have been compared.
enum Pair<'a> {
    Arrays(&'a [Value], &'a [Value], usize),
    Objects(&'a Object, &'a Object, usize),
}

impl<'a> Pair<'a> {
    /// The next member on the left, and its counterpart if there is one.
    fn next(&mut self) -> Option<(&'a Value, Option<&'a Value>)> {
        match self {
            Self::Arrays(left, right, done) => {
                let members = (left.get(*done)?, right.get(*done));
                *done += 1;
                Some(members)
            }
            Self::Objects(left, right, done) => {
                let (key, value) = left.list.get(*done)?;
                let opposite = &right.list[*done];
                *done += 1;
                Some((value, if opposite.0 == *key { Some(&opposite.1) } else { right.get(key) }))
            }
        }
    }
}

pub(super) fn equal(left: &Value, right: &Value, steps: &mut usize) -> bool {
    equal_items(slice::from_ref(left), slice::from_ref(right), steps)
}

pub(super) fn equal_items(left: &[Value], right: &[Value], steps: &mut usize) -> bool {
    if left.len() != right.len() {
        return false;
    }
    let mut pair = Pair::Arrays(left, right, 0);
    let mut outer = Vec::new();
    loop {
        let Some((left, right)) = pair.next() else {
            let Some(enclosing) = outer.pop() else { return true };
            pair = enclosing;
            continue;
        };
        let Some(right) = right else { return false };
        *steps += 1;
        let inner = match (left.view(), right.view()) {
            (View::Array(a), View::Array(b)) if a.len() == b.len() => Pair::Arrays(a, b, 0),
            (View::Object(a), View::Object(b)) if a.list.len() == b.list.len() => {
                Pair::Objects(a, b, 0)
            }
            (a, b) if equal_scalars(a, b, steps) => continue,
            _ => return false,
        };
        outer.push(std::mem::replace(&mut pair, inner));
    }
}

fn equal_scalars(left: View<'_>, right: View<'_>, steps: &mut usize) -> bool {
    match (left, right) {
        (View::Null, View::Null) => true,
        (View::Bool(a), View::Bool(b)) => a == b,
        (View::Integer(a), View::Integer(b)) => a == b,
        (View::Float(a), View::Float(b)) => a == b,
        (View::String(a), View::String(b)) | (View::BigInteger(a), View::BigInteger(b))
            if a.len() == b.len() =>
        {
            *steps += a.len() / BYTES_PER_STEP;
            a == b
        }
        _ => false,
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        equal(self, other, &mut 0)
    }
}

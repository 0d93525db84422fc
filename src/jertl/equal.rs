//! Strict equality at any depth, which counts its work so that the limit `steps` covers it.

use std::collections::HashMap;

use super::data::{Entry, Heap, Node, SCANNED, Span};

/// Comparing this many bytes of text counts as one step.
const BYTES_PER_STEP: usize = 256;

/// Two containers of one size, and how many of their members have been compared.
enum Pair<'a> {
    Arrays(&'a [Node], &'a [Node], usize),
    /// The map is for the right one, once a large object turns out to have another order.
    Objects(&'a [Entry], &'a [Entry], usize, Option<HashMap<&'a [u8], Node>>),
}

impl<'a> Pair<'a> {
    fn new(heap: Heap<'a>, left: Node, right: Node) -> Option<Self> {
        match (left, right) {
            (Node::Array(a), Node::Array(b)) if a.len == b.len => {
                Some(Self::Arrays(heap.members(a), heap.members(b), 0))
            }
            (Node::Object(a), Node::Object(b)) if a.len == b.len => {
                Some(Self::Objects(heap.entries(a), heap.entries(b), 0, None))
            }
            _ => None,
        }
    }

    /// The next member on the left, and its counterpart if there is one.
    fn next(&mut self, heap: Heap<'a>, steps: &mut usize) -> Option<(Node, Option<Node>)> {
        let (left, right, done, map) = match self {
            Self::Objects(left, right, done, map) => (*left, *right, done, map),
            Self::Arrays(left, right, done) => {
                *done += 1;
                return Some((*left.get(*done - 1)?, Some(right[*done - 1])));
            }
        };
        let ([key, value], opposite) = (*left.get(*done)?, right[*done]);
        *done += 1;
        if equal_scalars(heap, key, opposite[0], steps) {
            return Some((value, Some(opposite[1])));
        }
        if right.len() <= SCANNED {
            return Some((value, heap.position(right, key).map(|place| right[place][1])));
        }
        let strings = &heap.data.strings;
        let map = map.get_or_insert_with(|| {
            *steps += right.len();
            right.iter().map(|&[key, value]| (strings.of(key), value)).collect()
        });
        Some((value, map.get(strings.of(key)).copied()))
    }
}

#[inline]
pub(super) fn equal(heap: Heap<'_>, left: Node, right: Node, steps: &mut usize) -> bool {
    match left {
        Node::Array(_) | Node::Object(_) => equal_containers(heap, left, right, steps),
        _ => equal_scalars(heap, left, right, steps),
    }
}

fn equal_containers(heap: Heap<'_>, left: Node, right: Node, steps: &mut usize) -> bool {
    let Some(mut pair) = Pair::new(heap, left, right) else { return false };
    let mut outer = Vec::new();
    loop {
        let Some((left, right)) = pair.next(heap, steps) else {
            let Some(enclosing) = outer.pop() else { return true };
            pair = enclosing;
            continue;
        };
        let Some(right) = right else { return false };
        *steps += 1;
        match Pair::new(heap, left, right) {
            Some(inner) => outer.push(std::mem::replace(&mut pair, inner)),
            None if equal_scalars(heap, left, right, steps) => {}
            None => return false,
        }
    }
}

#[inline]
fn equal_scalars(heap: Heap<'_>, left: Node, right: Node, steps: &mut usize) -> bool {
    let bytes = |span: Span| &heap.data.strings.0[span.range()];
    match (left, right) {
        (Node::Null, Node::Null) => true,
        (Node::Bool(a), Node::Bool(b)) => a == b,
        (Node::Integer(a), Node::Integer(b)) => a == b,
        (Node::Float(a), Node::Float(b)) => a == b,
        (Node::Plain(a) | Node::String(a), Node::Plain(b) | Node::String(b))
        | (Node::BigInteger(a), Node::BigInteger(b))
            if a.len == b.len =>
        {
            *steps += a.len / BYTES_PER_STEP;
            bytes(a) == bytes(b)
        }
        _ => false,
    }
}

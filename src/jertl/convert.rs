//! Callers' values to nodes and back. All that a [`Value`] can do at depth is done on nodes.

use std::{fmt, mem, slice};

use super::assembler::{Assembler, Container};
use super::data::{Data, Heap, Node};
use super::equal::equal;
use super::json::write;
use super::value::{Repr, Value, View};

impl Data {
    pub fn import(&mut self, value: &Value) -> Node {
        /// What is left of a container: items have no key.
        type Members<'a> = Box<dyn Iterator<Item = (Option<&'a str>, &'a Value)> + 'a>;

        let mut assembler = Assembler::default();
        let mut open: Vec<Members> = Vec::new();
        let mut coming = Some((None, value));
        loop {
            if let Some((key, value)) = coming {
                assembler.extend(key.map(|key| Node::String(self.strings.add(key))).as_slice());
                match value.view() {
                    View::Null => assembler.add(Node::Null),
                    View::Bool(truth) => assembler.add(Node::Bool(truth)),
                    View::Integer(number) => assembler.add(Node::Integer(number)),
                    View::BigInteger(text) => {
                        assembler.add(Node::BigInteger(self.strings.add(text)))
                    }
                    View::Float(number) => assembler.add(Node::Float(number)),
                    View::String(text) => assembler.add(Node::String(self.strings.add(text))),
                    View::Array(items) => {
                        assembler.open(Container::Array);
                        open.push(Box::new(items.iter().map(|item| (None, item))));
                    }
                    View::Object(object) => {
                        assembler.open(Container::Object);
                        open.push(Box::new(object.iter().map(|(key, value)| (Some(key), value))));
                    }
                }
            } else {
                assembler.close(&mut self.nodes, 0);
                open.pop();
            }
            let Some(members) = open.last_mut() else { return assembler.finish() };
            coming = members.next();
        }
    }
}

impl Heap<'_> {
    pub fn export(self, node: Node) -> Value {
        let strings = &self.data.strings;
        // The nodes that are left of the innermost container, and the values made of the others.
        let (mut left, mut done) = (slice::from_ref(&node).iter(), Vec::new());
        let mut outer = Vec::new();
        loop {
            let value = match left.next().copied() {
                Some(Node::Null) => Value::NULL,
                Some(Node::Bool(truth)) => truth.into(),
                Some(Node::Integer(number)) => number.into(),
                Some(Node::BigInteger(span)) => Value(Repr::BigInteger(strings.text(span).into())),
                Some(Node::Float(number)) => number.into(),
                Some(Node::Plain(span) | Node::String(span)) => strings.text(span).into(),
                Some(container @ (Node::Array(span) | Node::Object(span))) => {
                    outer.push((container, mem::replace(&mut left, self.members(span).iter())));
                    continue;
                }
                None => {
                    let Some((container, enclosing)) = outer.pop() else {
                        return done.pop().unwrap_or_default();
                    };
                    left = enclosing;
                    take_members(container, &mut done)
                }
            };
            done.push(value);
        }
    }
}

/// Makes `container` of the last of `values`.
fn take_members(container: Node, values: &mut Vec<Value>) -> Value {
    let (Node::Array(span) | Node::Object(span)) = container else { return Value::NULL };
    let mut members = values.drain(values.len() - span.len..);
    if let Node::Array(_) = container {
        return Value::array(members);
    }
    Value::from_entries((0..span.len / 2).filter_map(|_| match &members.next()?.0 {
        Repr::String(key) => Some((key.clone(), members.next()?)),
        _ => None,
    }))
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        let mut data = Data::default();
        let (left, right) = (data.import(self), data.import(other));
        equal(data.with(&[]), left, right, &mut 0)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut data, mut json) = (Data::default(), Vec::new());
        let node = data.import(self);
        write(data.with(&[]), node, &mut json, usize::MAX);
        f.pad(&String::from_utf8_lossy(&json))
    }
}

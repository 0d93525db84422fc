//! The type of a template's JSON, for tables whose columns must be known before any input is read.

use std::sync::Arc;

use super::elements::{Elements, NodeId, SlotId};
use super::steps::Schema;
use crate::diagnostic::{Diagnostic, Error, listed};
use crate::types::ValueType;

/// The type of a JSON value. Any may be null.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// A string, number, date or time.
    Value(ValueType),
    /// A value that no type describes: it recurses, has built names, or lies too deep.
    Json,
    /// An array.
    List(Box<Type>),
    /// An object, with its keys in order.
    Object(Vec<(String, Type)>),
}

/// Arrow refuses types nested beyond 64, and an element may take two levels.
const DEEPEST: usize = 24;
const MOST_FIELDS: usize = 100_000;

/// Of the root if a line `is_whole`, as in JSON, and of its children for JSON Lines.
pub(crate) fn of_lines(
    schema: &Arc<Schema>,
    is_whole: bool,
) -> Result<(Type, Vec<Diagnostic>), Error> {
    let elements = Elements::complete(schema)?;
    let mut types = Types { elements: &elements, recursive: elements.recursive(), fields: 0 };
    if is_whole {
        return Ok((types.object(Elements::ROOT, 0)?, Vec::new()));
    }
    let root = &elements.nodes[Elements::ROOT];
    let (mut children, mut others) = (Vec::new(), Vec::new());
    for slot in root.slots.clone() {
        let label = elements.slots[slot].label.to_string();
        match elements.known_child(slot) {
            Some(node) => children.push((label, types.child(slot, node, 0)?)),
            None => others.push(label),
        }
    }
    let line = if root.has_built_children {
        Type::Json
    } else if elements.lines_are_named() || children.is_empty() {
        Type::Object(children)
    } else {
        children.remove(0).1
    };
    let warning = (!others.is_empty()).then(|| {
        let others = listed(others.iter(), 50);
        Diagnostic::warning("no-column", format!("records have no column for the root's {others}"))
            .with_hint("flat rows keep what is directly in the root: name an element with `--rows`, or `rows` in Python")
    });
    Ok((line, warning.into_iter().collect()))
}

struct Types<'a> {
    elements: &'a Elements,
    recursive: Vec<bool>,
    fields: usize,
}

impl Types<'_> {
    /// Of one element in `slot`.
    fn child(&mut self, slot: SlotId, node: NodeId, depth: usize) -> Result<Type, Error> {
        if self.elements.nodes[node].is_string {
            return Ok(Type::Value(self.elements.slots[slot].kind));
        }
        self.object(node, depth)
    }

    fn object(&mut self, id: NodeId, depth: usize) -> Result<Type, Error> {
        let (node, slots) = (&self.elements.nodes[id], &self.elements.slots);
        if depth > DEEPEST || slots[node.slots.clone()].iter().any(|slot| slot.key.is_built()) {
            return Ok(Type::Json);
        }
        self.fields += node.slots.len();
        if self.fields > MOST_FIELDS {
            return Err(Elements::too_many_fields());
        }
        let field = |slot: SlotId| Ok((slots[slot].label.to_string(), self.slot(slot, depth)?));
        node.slots.clone().map(field).collect::<Result<_, _>>().map(Type::Object)
    }

    fn slot(&mut self, slot: SlotId, depth: usize) -> Result<Type, Error> {
        let item = match self.elements.known_child(slot) {
            None => Type::Value(self.elements.slots[slot].kind),
            Some(node) if self.recursive[node] => Type::Json,
            Some(node) => self.child(slot, node, depth + 1)?,
        };
        Ok(listed_if(self.elements.slots[slot].repeats, item))
    }
}

pub(crate) fn listed_if(repeats: bool, item: Type) -> Type {
    if repeats && item != Type::Json { Type::List(Box::new(item)) } else { item }
}

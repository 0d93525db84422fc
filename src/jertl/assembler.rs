//! Puts a value together from its parts in text order, for the JSON reader and for templates.

use smol_str::SmolStr;

use super::value::{Entry, Object, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Array,
    Object,
}

impl Container {
    pub fn closer(self) -> u8 {
        match self {
            Self::Array => b']',
            Self::Object => b'}',
        }
    }
}

/// The members of all open containers share two stacks, so that each container is allocated once,
/// at its final size.
#[derive(Default)]
pub(super) struct Assembler {
    /// Each open container, and where its members start.
    open: Vec<(Container, usize)>,
    items: Vec<Value>,
    entries: Vec<Entry>,
}

impl Assembler {
    pub fn clear(&mut self) {
        self.open.clear();
        self.items.clear();
        self.entries.clear();
    }

    #[inline]
    pub fn innermost(&self) -> Option<Container> {
        self.open.last().map(|open| open.0)
    }

    #[inline]
    pub fn open(&mut self, container: Container) {
        let start = match container {
            Container::Array => self.items.len(),
            Container::Object => self.entries.len(),
        };
        self.open.push((container, start));
    }

    /// Names the value that is added next.
    #[inline]
    pub fn key(&mut self, key: SmolStr) {
        self.entries.push((key, Value::NULL));
    }

    #[inline]
    pub fn add(&mut self, value: Value) {
        match (self.innermost(), self.entries.last_mut()) {
            (Some(Container::Object), Some(entry)) => entry.1 = value,
            _ => self.items.push(value),
        }
    }

    pub fn splice(&mut self, items: &[Value]) {
        self.items.extend_from_slice(items);
    }

    pub fn merge(&mut self, object: &Object) {
        self.entries.extend_from_slice(&object.list);
    }

    /// Closes the innermost container. Returns how many entries gave way to a later one.
    pub fn close(&mut self) -> usize {
        let (value, overwritten) = match self.open.pop() {
            Some((Container::Array, start)) => (Value::from_items(self.items.split_off(start)), 0),
            Some((Container::Object, start)) => {
                let written = self.entries.len() - start;
                let object = Object::new(self.entries.split_off(start));
                let overwritten = written - object.list.len();
                (object.into_value(), overwritten)
            }
            None => return 0,
        };
        self.add(value);
        overwritten
    }

    /// The value, once everything is closed.
    pub fn finish(&mut self) -> Value {
        debug_assert!(self.open.is_empty() && self.items.len() == 1);
        self.items.pop().unwrap_or_default()
    }
}

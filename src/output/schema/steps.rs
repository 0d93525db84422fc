//! A schema as a language gives it: the steps by which it can add to an element.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::types::ValueType;

/// The literal names of a template's elements and attributes, numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameId(pub u32);

/// One of the things that an element can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Attribute(NameId),
    Child(NameId),
    /// A child that a `«/name»` tag adds inside a block of the same name. Only
    /// [`Schema::with_fields_named`] tells it from other children.
    Field(NameId),
    /// Any attribute whose name is built while running.
    BuiltAttribute,
    /// Any child whose name is built while running.
    BuiltChild,
    Text,
}

impl Key {
    #[inline]
    pub fn attribute(name: Option<NameId>) -> Self {
        name.map_or(Self::BuiltAttribute, Self::Attribute)
    }

    #[inline]
    pub fn child(name: Option<NameId>) -> Self {
        name.map_or(Self::BuiltChild, Self::Child)
    }

    pub fn is_attribute(self) -> bool {
        matches!(self, Self::Attribute(_) | Self::BuiltAttribute)
    }

    pub fn is_child(self) -> bool {
        matches!(self, Self::Child(_) | Self::Field(_) | Self::BuiltChild)
    }

    pub fn is_built(self) -> bool {
        matches!(self, Self::BuiltAttribute | Self::BuiltChild)
    }
}

/// The number of a list of steps, which fills an element or is called by others.
pub(crate) type BodyId = usize;

pub(crate) const ROOT_BODY: BodyId = 0;
/// The body of the child that a `«/name»` tag adds.
pub(super) const TEXT_BODY: BodyId = 1;

/// What a command can do to the current element.
#[derive(Clone, PartialEq)]
pub(crate) enum Step {
    /// For a child, with the body that fills it.
    Add(Key, Option<BodyId>, ValueType),
    Call(BodyId),
    /// Can run more than once.
    Repeat(Vec<Step>),
    Either(Vec<Vec<Step>>),
    /// Each at most once, in any order.
    AnyOrder(Vec<Vec<Step>>),
}

impl Step {
    /// Adds to the own text of an element, which has no type.
    pub const TEXT: Self = Self::Add(Key::Text, None, ValueType::Text);

    /// Adds a child that holds only text.
    pub fn leaf(name: Option<NameId>, kind: ValueType) -> Self {
        Self::Add(Key::child(name), Some(TEXT_BODY), kind)
    }

    /// The steps for a choice between `branches`, which is none if they all add the same.
    pub fn either(mut branches: Vec<Vec<Self>>) -> Vec<Self> {
        branches.dedup();
        if branches.len() > 1 {
            vec![Self::Either(branches)]
        } else {
            branches.pop().unwrap_or_default()
        }
    }
}

/// What a result can hold, whatever the input. `Send + Sync`.
#[derive(Clone)]
pub(crate) struct Schema {
    names: IndexSet<Box<str>, FxBuildHasher>,
    pub(super) bodies: Vec<Vec<Step>>,
}

impl Schema {
    /// One of an empty root. A language numbers its names, and then fills [`ROOT_BODY`].
    pub fn new() -> Self {
        Self { names: IndexSet::default(), bodies: vec![vec![], vec![Step::TEXT]] }
    }

    pub fn add_name(&mut self, name: &str) -> NameId {
        self.name_id(name).unwrap_or_else(|| NameId(self.names.insert_full(name.into()).0 as u32))
    }

    /// Whether some element may get an attribute of this name.
    pub fn may_have_attribute(&self, name: &str) -> bool {
        fn adds(steps: &[Step], wanted: &impl Fn(Key) -> bool) -> bool {
            steps.iter().any(|step| match step {
                Step::Add(key, ..) => wanted(*key),
                Step::Call(_) => false,
                Step::Repeat(steps) => adds(steps, wanted),
                Step::Either(all) | Step::AnyOrder(all) => {
                    all.iter().any(|steps| adds(steps, wanted))
                }
            })
        }
        let literal = self.name_id(name).map(Key::Attribute);
        self.bodies
            .iter()
            .any(|steps| adds(steps, &|key| key == Key::BuiltAttribute || Some(key) == literal))
    }

    pub fn add_body(&mut self, steps: Vec<Step>) -> BodyId {
        self.bodies.push(steps);
        self.bodies.len() - 1
    }

    /// For a body that had to have its number first, as one that calls itself does.
    pub fn fill_body(&mut self, body: BodyId, steps: Vec<Step>) {
        self.bodies[body] = steps;
    }

    /// A copy in which each `«/name»` tag inside a `BLOCK name` adds a [`Key::Field`]. Flat rows need
    /// that: in `BLOCK host`, `«/host»` is a column and not a second row.
    pub fn with_fields_named(&self, name: NameId) -> Self {
        let (mut schema, mut inside) = (self.clone(), Vec::new());
        for body in &mut schema.bodies {
            change_steps(body, &mut |step| match step {
                Step::Add(key, Some(body), _) if *key == Key::Child(name) => inside.push(*body),
                _ => {}
            });
        }
        let mut seen = vec![false; schema.bodies.len()];
        while let Some(body) = inside.pop() {
            if std::mem::replace(&mut seen[body], true) {
                continue;
            }
            change_steps(&mut schema.bodies[body], &mut |step| match step {
                Step::Add(key, Some(TEXT_BODY), _) if *key == Key::Child(name) => {
                    *key = Key::Field(name);
                }
                Step::Add(_, Some(body), _) | Step::Call(body) => inside.push(*body),
                _ => {}
            });
        }
        schema
    }

    /// The number of an element or attribute name that is literal somewhere in the template.
    pub fn name_id(&self, name: &str) -> Option<NameId> {
        self.names.get_index_of(name).map(|index| NameId(index as u32))
    }

    pub fn name(&self, id: NameId) -> &str {
        &self.names[id.0 as usize]
    }

    /// The literal names, in the order of their numbers.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(AsRef::as_ref)
    }
}

/// Visits each `Add` and `Call`, without following calls.
fn change_steps(steps: &mut [Step], change: &mut impl FnMut(&mut Step)) {
    for step in steps {
        match step {
            Step::Add(..) | Step::Call(_) => change(step),
            Step::Repeat(steps) => change_steps(steps, change),
            Step::Either(all) | Step::AnyOrder(all) => {
                all.iter_mut().for_each(|steps| change_steps(steps, change))
            }
        }
    }
}

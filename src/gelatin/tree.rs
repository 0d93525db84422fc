//! The result of a run. Any node can still change until the run ends, so all of it is kept, with
//! its text borrowed from the input where it can be.

use std::borrow::Cow;
use std::fmt::Write;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::arguments::{Fields, Name, Step, lower_case, node_name};

pub(super) type NameId = u32;
pub(super) type NodeId = u32;
pub(super) type Attribute<'a> = (Cow<'a, str>, Cow<'a, str>);

pub(super) const ROOT: NodeId = 0;
const NONE: u32 = u32::MAX;

/// Up to this many children are searched one by one. More get an index.
const FEW: u32 = 12;

fn next_id(count: usize) -> u32 {
    u32::try_from(count).ok().filter(|&id| id != NONE).expect("memory ends before the ids do")
}

/// Strings by number.
#[derive(Clone)]
pub(super) struct Names(IndexSet<Box<str>>);

impl Names {
    const EMPTY: NameId = 0;
    const DOT: NameId = 1;

    pub fn new() -> Self {
        Self(["".into(), ".".into()].into())
    }

    pub fn id(&mut self, name: &str) -> NameId {
        next_id(self.0.get_index_of(name).unwrap_or_else(|| self.0.insert_full(name.into()).0))
    }

    pub fn get(&self, id: NameId) -> &str {
        &self.0[id as usize]
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

pub(super) struct Node<'a> {
    pub name: NameId,
    /// Stands for the set of attributes in the step that made it.
    key: NameId,
    children: u32,
    newest_child: NodeId,
    older_sibling: NodeId,
    newest_attribute: u32,
    pub text: Option<Cow<'a, str>>,
}

impl Node<'_> {
    fn new(name: NameId, key: NameId, older_sibling: NodeId) -> Self {
        let (newest_child, newest_attribute) = (NONE, NONE);
        Self { name, key, children: 0, newest_child, older_sibling, newest_attribute, text: None }
    }

    pub fn has_children(&self) -> bool {
        self.children > 0
    }
}

/// A node, and how far below the root it is.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub node: NodeId,
    pub depth: usize,
}

pub(super) struct Tree<'a> {
    pub nodes: Vec<Node<'a>>,
    pub names: Names,
    pub root_name: Cow<'a, str>,
    keys: Names,
    /// Each setting of an attribute, with the one before it on the same node.
    settings: Vec<(Attribute<'a>, u32)>,
    /// The newest child by parent, name and key, of the nodes with more than [`FEW`].
    index: FxHashMap<(NodeId, NameId, NameId), NodeId>,
    /// The attributes of the step at hand, and their key.
    pending: Vec<Attribute<'a>>,
    pending_key: String,
}

impl<'a> Tree<'a> {
    /// `names` has those of the grammar's paths.
    pub fn new(names: Names) -> Self {
        Self {
            nodes: vec![Node::new(Names::EMPTY, Names::EMPTY, NONE)],
            names,
            root_name: "".into(),
            keys: Names::new(),
            settings: Vec::new(),
            index: FxHashMap::default(),
            pending: Vec::new(),
            pending_key: String::new(),
        }
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &Node<'a> {
        &self.nodes[id as usize]
    }

    /// Follows `path`, making the nodes that are missing, and with `new_leaf` the last in any case.
    pub fn reach(
        &mut self,
        mut at: Position,
        path: &'a [Step],
        new_leaf: bool,
        fields: Fields<'a, '_>,
    ) -> Position {
        let name_of = |names: &mut Names, step: &'a Step| match &step.name {
            Name::Fixed(id) => *id,
            Name::Built(text) => names.id(&node_name(text.expand(fields))),
        };
        // A step without a name ends the path.
        let mut next = path.first().map_or(Names::EMPTY, |step| name_of(&mut self.names, step));
        for (index, step) in path.iter().enumerate() {
            let name = next;
            if name == Names::EMPTY {
                break;
            }
            next = path.get(index + 1).map_or(Names::EMPTY, |step| name_of(&mut self.names, step));
            let key =
                if step.attributes.is_empty() { Names::EMPTY } else { self.key(step, fields) };
            if name != Names::DOT {
                let is_new = new_leaf && next == Names::EMPTY;
                let found = if is_new { None } else { self.find(at.node, name, key) };
                if found.is_some() {
                    self.pending.clear();
                }
                let node = found.unwrap_or_else(|| self.add(at.node, name, key));
                at = Position { node, depth: at.depth + 1 };
            }
            while let Some(attribute) = self.pending.pop() {
                self.set_attribute(at.node, attribute);
            }
        }
        at
    }

    /// Puts the attributes of `step` in `pending`, the first on top, and gives their key.
    fn key(&mut self, step: &'a Step, fields: Fields<'a, '_>) -> NameId {
        for (name, value) in &step.attributes {
            let name = lower_case(name.expand(fields));
            if self.pending.iter().all(|earlier| earlier.0 != name) {
                self.pending.push((name, value.expand(fields)));
            }
        }
        self.pending.reverse();
        let mut sorted: Vec<_> = self.pending.iter().collect();
        sorted.sort_unstable();
        self.pending_key.clear();
        for (name, value) in sorted {
            // With the lengths, no other attributes can spell the same.
            let _ = write!(self.pending_key, "{},{},{name}{value}", name.len(), value.len());
        }
        self.keys.id(&self.pending_key)
    }

    #[inline]
    fn find(&self, parent: NodeId, name: NameId, key: NameId) -> Option<NodeId> {
        if self.node(parent).children > FEW {
            return self.index.get(&(parent, name, key)).copied();
        }
        self.children(parent).find(|&id| self.node(id).name == name && self.node(id).key == key)
    }

    #[inline]
    fn add(&mut self, parent: NodeId, name: NameId, key: NameId) -> NodeId {
        let id = next_id(self.nodes.len());
        let node = &mut self.nodes[parent as usize];
        let older = std::mem::replace(&mut node.newest_child, id);
        node.children += 1;
        let count = node.children;
        self.nodes.push(Node::new(name, key, older));
        if count == FEW + 1 {
            for child in self.children(parent).collect::<Vec<_>>() {
                let Node { name, key, .. } = *self.node(child);
                self.index.entry((parent, name, key)).or_insert(child);
            }
        } else if count > FEW {
            self.index.insert((parent, name, key), id);
        }
        id
    }

    /// From the newest to the oldest.
    #[inline]
    pub fn children(&self, parent: NodeId) -> impl Iterator<Item = NodeId> {
        let some = |id: NodeId| Some(id).filter(|&id| id != NONE);
        let newest = some(self.node(parent).newest_child);
        std::iter::successors(newest, move |&id| some(self.node(id).older_sibling))
    }

    #[inline]
    pub fn text_mut(&mut self, node: NodeId) -> &mut Option<Cow<'a, str>> {
        &mut self.nodes[node as usize].text
    }

    pub fn set_attribute(&mut self, node: NodeId, attribute: Attribute<'a>) {
        let newest = &mut self.nodes[node as usize].newest_attribute;
        let id = next_id(self.settings.len());
        self.settings.push((attribute, std::mem::replace(newest, id)));
    }

    /// The attributes of `node` in the order of their first settings, with their last values.
    #[inline]
    pub fn attributes(&self, node: NodeId) -> Vec<(&str, &str)> {
        let mut all = Vec::new();
        let mut id = self.node(node).newest_attribute;
        while id != NONE {
            let ((name, value), older) = &self.settings[id as usize];
            all.push((&**name, &**value));
            id = *older;
        }
        all.reverse();
        let repeats = |at: usize| all[..at].iter().any(|earlier| earlier.0 == all[at].0);
        if all.len() > FEW as usize || (1..all.len()).any(repeats) {
            return all.into_iter().collect::<indexmap::IndexMap<_, _>>().into_iter().collect();
        }
        all
    }
}

//! What html5ever's tree builder builds into.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, QualName};

use super::attributes::{pack, unpack};
use super::tree::{Child, Element, ElementId, Tree};

pub(super) struct Sink {
    pub tree: RefCell<Tree>,
    /// Where in the source the token is that the tree builder is working on.
    pub token: Range<usize>,
    /// Where the last text starts. In a table, text is inserted only when the next tag has come.
    pub text_start: usize,
    /// Whether the token is text that means just what is written.
    pub is_plain_text: bool,
    pub has_quirks: Cell<bool>,
    /// The element whose name was asked for last.
    pub last_named: Cell<ElementId>,
    /// How often the tree builder has looked at an element, which is where its time goes.
    pub steps: Cell<u64>,
    /// How many elements it has made.
    pub elements: Cell<usize>,
    /// About how long the tags of the formatting elements among them are.
    pub formatting_bytes: Cell<usize>,
    /// The names of the attributes of `html` and `body`, once a second tag has added to them.
    merged: RefCell<HashMap<ElementId, HashSet<String>>>,
}

impl Sink {
    pub fn new() -> Self {
        let (token, has_quirks, steps, elements, formatting_bytes, merged) = Default::default();
        let (tree, last_named) = (RefCell::new(Tree::new()), Cell::new(ElementId::DOCUMENT));
        Self {
            tree,
            token,
            text_start: 0,
            is_plain_text: false,
            has_quirks,
            last_named,
            steps,
            elements,
            formatting_bytes,
            merged,
        }
    }

    #[inline]
    pub fn count_steps(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps as u64));
    }

    fn child(&self, child: NodeOrText<ElementId>) -> Child {
        match child {
            NodeOrText::AppendText(text)
                if self.is_plain_text && text.len() == self.token.len() =>
            {
                Child::WrittenText(self.token.clone())
            }
            NodeOrText::AppendText(text) => Child::Text(self.text_start, text),
            NodeOrText::AppendNode(ElementId::COMMENT) => Child::Comment(self.token.clone()),
            NodeOrText::AppendNode(id) => {
                self.tree.borrow_mut().detach(id);
                Child::Element(id)
            }
        }
    }
}

/// About how many steps it takes to compare a tag with another, by copying and sorting attributes.
pub(super) fn weight(attributes: usize, bytes: usize) -> usize {
    4 + 8 * attributes + bytes / 64
}

/// The name as it is written, such as `xlink:href`, and the value.
fn name_and_value(Attribute { name, value }: &Attribute) -> (Cow<'_, str>, &str) {
    match (name.prefix.as_deref(), value.split_once('\0')) {
        (_, Some((unknown_name, value))) => (unknown_name.into(), value),
        (None | Some(""), _) => (Cow::Borrowed(&name.local), value),
        (Some(prefix), _) => (format!("{prefix}:{}", &*name.local).into(), value),
    }
}

impl TreeSink for Sink {
    type Handle = ElementId;
    type Output = Tree;
    type ElemName<'a> = Ref<'a, QualName>;

    fn finish(self) -> Tree {
        self.tree.into_inner()
    }

    fn get_document(&self) -> ElementId {
        ElementId::DOCUMENT
    }

    #[inline]
    fn elem_name<'a>(&'a self, id: &'a ElementId) -> Ref<'a, QualName> {
        self.count_steps(1);
        self.last_named.set(*id);
        Ref::map(self.tree.borrow(), |tree| &tree[*id].qualified_name)
    }

    #[inline]
    fn same_node(&self, one: &ElementId, other: &ElementId) -> bool {
        self.count_steps(1);
        one == other
    }

    fn create_element(&self, name: QualName, list: Vec<Attribute>, is: ElementFlags) -> ElementId {
        let mut tree = self.tree.borrow_mut();
        let id = tree.names.exact(&name.local);
        let mut element = Element::new(name, id, self.token.start);
        element.holds_html = is.mathml_annotation_xml_integration_point;
        for (name, value) in list.iter().map(name_and_value) {
            pack(&name, value, &mut element.attributes);
        }
        element.weight = weight(list.len(), element.attributes.len());
        self.elements.update(|count| count + 1);
        if tree.names[id].is_formatting {
            let tags = "<></>".len() + 2 * tree.names[id].text.len() + element.attributes.len();
            self.formatting_bytes.update(|bytes| bytes.saturating_add(tags));
        }
        tree.create(element)
    }

    fn create_comment(&self, _: StrTendril) -> ElementId {
        ElementId::COMMENT
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> ElementId {
        ElementId::COMMENT
    }

    fn append(&self, parent: &ElementId, child: NodeOrText<ElementId>) {
        let child = self.child(child);
        self.tree.borrow_mut().append(*parent, child);
    }

    fn append_before_sibling(&self, sibling: &ElementId, child: NodeOrText<ElementId>) {
        let child = self.child(child);
        let mut tree = self.tree.borrow_mut();
        if let Some((parent, index)) = tree.place_of(*sibling) {
            tree.insert(parent, index, child);
        }
    }

    fn append_based_on_parent_node(
        &self,
        table: &ElementId,
        around: &ElementId,
        child: NodeOrText<ElementId>,
    ) {
        if self.tree.borrow()[*table].parent.is_some() {
            self.append_before_sibling(table, child);
        } else {
            self.append(around, child);
        }
    }

    fn remove_from_parent(&self, id: &ElementId) {
        self.tree.borrow_mut().detach(*id);
    }

    fn reparent_children(&self, from: &ElementId, to: &ElementId) {
        let mut tree = self.tree.borrow_mut();
        for child in std::mem::take(&mut tree[*from].children) {
            tree.append(*to, child);
        }
    }

    fn add_attrs_if_missing(&self, id: &ElementId, list: Vec<Attribute>) {
        let (mut tree, mut merged) = (self.tree.borrow_mut(), self.merged.borrow_mut());
        let packed = &mut tree[*id].attributes;
        let known =
            merged.entry(*id).or_insert_with(|| unpack(packed).map(|a| a.0.into()).collect());
        for (name, value) in list.iter().map(name_and_value) {
            if known.insert(name.to_string()) {
                pack(&name, value, packed);
            }
        }
    }

    /// What a `template` holds is written as its children.
    fn get_template_contents(&self, id: &ElementId) -> ElementId {
        *id
    }

    fn is_mathml_annotation_xml_integration_point(&self, id: &ElementId) -> bool {
        self.tree.borrow()[*id].holds_html
    }

    fn allow_declarative_shadow_roots(&self, _: &ElementId) -> bool {
        false
    }

    fn set_quirks_mode(&self, mode: QuirksMode) {
        self.has_quirks.set(mode == QuirksMode::Quirks);
    }

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn parse_error(&self, _: Cow<'static, str>) {}
}

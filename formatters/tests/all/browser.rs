//! The lines of `html` made the plain way: html5ever's own tokenizer, an ordinary tree, and white
//! space collapsed character by character. The fuzz targets use this too.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

use html5ever::tendril::StrTendril;
use html5ever::tokenizer::{
    BufferQueue, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};
use html5ever::tree_builder::{
    ElementFlags, NodeOrText, QuirksMode, TreeBuilder, TreeBuilderOpts, TreeSink,
};
use html5ever::{Attribute, QualName, TokenizerResult};
use jmatch_formatters::is_block_tag;

/// What `html` has to make of `source`, unless its first tag belongs inside a table.
pub fn lines(source: &str) -> String {
    let options = TreeBuilderOpts { scripting_enabled: false, ..Default::default() };
    let builder = WithoutErrors(TreeBuilder::new(Sink(Rc::default()), options));
    let tokenizer =
        Tokenizer::new(builder, TokenizerOpts { discard_bom: false, ..Default::default() });
    let input = BufferQueue::default();
    input.push_back(source.into());
    while !matches!(tokenizer.feed(&input), TokenizerResult::Done) {}
    tokenizer.end();
    let mut parts = Vec::new();
    flatten(&tokenizer.sink.0.sink.0, false, &mut parts);
    parts.split_mut(|part| matches!(part, Part::Markup { is_block: true, .. })).for_each(collapse);
    let line = |part| match part {
        Part::Markup { lines, .. } => lines,
        Part::Text { text, .. } if text.is_empty() => text,
        Part::Text { text, .. } => signed('-', &text),
    };
    parts.into_iter().map(line).collect()
}

enum Part {
    Markup { lines: String, is_block: bool },
    Text { text: String, is_kept: bool },
}

fn signed(sign: char, text: &str) -> String {
    text.split('\n').map(|line| format!("{sign}{line}\n")).collect()
}

fn flatten(parent: &Node, is_kept: bool, parts: &mut Vec<Part>) {
    for node in parent.children.borrow().iter() {
        match (&node.name, parts.last_mut()) {
            (Some(name), _) => {
                let (name, is_block) = (&*name.local, is_block_tag(&name.local));
                parts.push(Part::Markup { lines: start_tag(name, node), is_block });
                let keeps = ["pre", "textarea", "script", "style"].contains(&name);
                flatten(node, is_kept || keeps, parts);
                parts.push(Part::Markup { lines: format!("</{name}>\n"), is_block });
            }
            _ if node.is_comment => {
                parts.push(Part::Markup { lines: signed('!', &node.text), is_block: false });
            }
            (_, Some(Part::Text { text, .. })) => text.push_str(&node.text),
            _ => parts.push(Part::Text { text: node.text.clone(), is_kept }),
        }
    }
}

fn start_tag(name: &str, node: &Node) -> String {
    let mut attributes = Vec::new();
    for Attribute { name, value } in node.attributes.borrow().iter() {
        let prefix = name.prefix.iter().filter(|prefix| !prefix.is_empty());
        let name: Vec<&str> = prefix.map(|prefix| &**prefix).chain([&*name.local]).collect();
        let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let value = value.replace('"', "&quot;").replace('\n', "&#10;").replace('\r', "&#13;");
        attributes.push((name.join(":"), value));
    }
    attributes.sort();
    let attributes: String = attributes.iter().map(|(n, v)| format!(" {n}=\"{v}\"")).collect();
    format!("<{name}{attributes}>\n")
}

fn collapse(stretch: &mut [Part]) {
    let mut is_after_space = true;
    let mut last = None;
    for part in stretch {
        let Part::Text { text, is_kept: false } = part else { continue };
        for character in std::mem::take(text).chars() {
            let is_space = character.is_ascii_whitespace();
            if !(is_space && is_after_space) {
                text.push(if is_space { ' ' } else { character });
            }
            is_after_space = is_space;
        }
        if !text.is_empty() {
            last = Some(text);
        }
    }
    if let Some(text) = last.filter(|_| is_after_space) {
        text.pop();
    }
}

/// html5ever lets a parse error stand between a `pre` and the LF that it drops. A browser does not.
struct WithoutErrors(TreeBuilder<Rc<Node>, Sink>);

impl TokenSink for WithoutErrors {
    type Handle = Rc<Node>;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<Rc<Node>> {
        match token {
            Token::ParseError(_) => TokenSinkResult::Continue,
            token => self.0.process_token(token, line),
        }
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.0.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

#[derive(Default)]
struct Node {
    name: Option<QualName>,
    attributes: RefCell<Vec<Attribute>>,
    holds_html: bool,
    text: String,
    is_comment: bool,
    parent: RefCell<Weak<Node>>,
    children: RefCell<Vec<Rc<Node>>>,
}

struct Sink(Rc<Node>);

impl Sink {
    fn insert(&self, parent: &Rc<Node>, before: Option<&Rc<Node>>, child: NodeOrText<Rc<Node>>) {
        let child = match child {
            NodeOrText::AppendNode(node) => node,
            NodeOrText::AppendText(text) => Rc::new(Node { text: text.into(), ..Node::default() }),
        };
        self.remove_from_parent(&child);
        child.parent.replace(Rc::downgrade(parent));
        let mut children = parent.children.borrow_mut();
        let index = before.and_then(|next| children.iter().position(|c| Rc::ptr_eq(c, next)));
        let index = index.unwrap_or(children.len());
        children.insert(index, child);
    }
}

type Handle = Rc<Node>;

impl TreeSink for Sink {
    type Handle = Handle;
    type Output = ();
    type ElemName<'a> = &'a QualName;

    fn finish(self) {}
    fn parse_error(&self, _: Cow<'static, str>) {}
    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}
    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn get_document(&self) -> Handle {
        self.0.clone()
    }

    fn elem_name<'a>(&'a self, node: &'a Handle) -> &'a QualName {
        node.name.as_ref().unwrap()
    }

    fn create_element(&self, name: QualName, list: Vec<Attribute>, is: ElementFlags) -> Handle {
        let holds_html = is.mathml_annotation_xml_integration_point;
        Rc::new(Node { name: Some(name), attributes: list.into(), holds_html, ..Node::default() })
    }

    fn create_comment(&self, text: StrTendril) -> Handle {
        Rc::new(Node { text: text.into(), is_comment: true, ..Node::default() })
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Handle {
        unreachable!("HTML has no processing instructions")
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        self.insert(parent, None, child);
    }

    fn append_before_sibling(&self, next: &Handle, child: NodeOrText<Handle>) {
        self.insert(&next.parent.borrow().upgrade().unwrap(), Some(next), child);
    }

    fn append_based_on_parent_node(&self, next: &Handle, or: &Handle, child: NodeOrText<Handle>) {
        match next.parent.borrow().upgrade() {
            Some(parent) => self.insert(&parent, Some(next), child),
            None => self.append(or, child),
        }
    }

    fn get_template_contents(&self, template: &Handle) -> Handle {
        template.clone()
    }

    fn same_node(&self, one: &Handle, other: &Handle) -> bool {
        Rc::ptr_eq(one, other)
    }

    fn add_attrs_if_missing(&self, node: &Handle, mut list: Vec<Attribute>) {
        list.retain(|new| node.attributes.borrow().iter().all(|old| old.name != new.name));
        node.attributes.borrow_mut().extend(list);
    }

    fn remove_from_parent(&self, node: &Handle) {
        if let Some(parent) = node.parent.take().upgrade() {
            parent.children.borrow_mut().retain(|child| !Rc::ptr_eq(child, node));
        }
    }

    fn reparent_children(&self, from: &Handle, to: &Handle) {
        for child in from.children.take() {
            self.append(to, NodeOrText::AppendNode(child));
        }
    }

    fn is_mathml_annotation_xml_integration_point(&self, node: &Handle) -> bool {
        node.holds_html
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }
}

//! Two ways to the cells of a table, both through html5ever's browser-exact parser.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::fs;
use std::rc::Rc;

use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, ExpandedName, ParseOpts, QualName, local_name, ns};
use scraper::{Html, Selector};

use crate::{CsvWriter, Result, csv_writer, for_each_block};

/// The usual program: build the whole tree, then select.
pub fn with_selectors(path: &str) -> Result {
    let document = Html::parse_document(&fs::read_to_string(path)?);
    let (rows, cells) = (Selector::parse("tr")?, Selector::parse("td")?);
    let mut output = csv_writer();
    let mut text = String::new();
    for row in document.select(&rows) {
        for cell in row.select(&cells) {
            text.clear();
            text.extend(cell.text());
            output.write_field(text.trim_ascii())?;
        }
        output.write_record(None::<&str>)?;
    }
    Ok(output.flush()?)
}

/// The practical limit for this parser: only the open elements and one cell are kept.
pub fn without_tree(path: &str) -> Result {
    let sink = CellSink {
        document: Node::unnamed(),
        rows: RefCell::new(Rows { output: csv_writer(), cell: String::new(), cell_is_open: false }),
        failure: RefCell::new(Ok(())),
    };
    let mut parser = html5ever::parse_document(sink, ParseOpts::default());
    for_each_block(path, |block| {
        parser.process(StrTendril::from(block));
        Ok(())
    })?;
    parser.finish()
}

struct Node {
    name: QualName,
    in_cell: Cell<bool>,
}

impl Node {
    fn new(name: QualName) -> Rc<Self> {
        let in_cell = Cell::new(false);
        Rc::new(Self { name, in_cell })
    }

    fn unnamed() -> Rc<Self> {
        Self::new(QualName::new(None, ns!(), local_name!("")))
    }
}

struct Rows {
    output: CsvWriter,
    cell: String,
    cell_is_open: bool,
}

impl Rows {
    fn start_cell(&mut self) -> Result {
        self.end_cell()?;
        self.cell_is_open = true;
        Ok(())
    }

    fn end_cell(&mut self) -> Result {
        if std::mem::take(&mut self.cell_is_open) {
            self.output.write_field(self.cell.trim_ascii())?;
            self.cell.clear();
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result {
        if self.cell_is_open {
            self.end_cell()?;
            self.output.write_record(None::<&str>)?;
        }
        Ok(())
    }
}

/// Writes a cell when the next one starts, since the parser does not report every element's end.
struct CellSink {
    document: Rc<Node>,
    rows: RefCell<Rows>,
    /// The parser's callbacks cannot fail, so an error waits here for `finish`.
    failure: RefCell<Result>,
}

impl CellSink {
    fn note(&self, outcome: Result) {
        if outcome.is_err() {
            *self.failure.borrow_mut() = outcome;
        }
    }

    /// Misnested markup moves nodes that may have been written already.
    fn refuse_move(&self) {
        self.note(Err("misnested markup needs a tree".into()));
    }
}

impl TreeSink for CellSink {
    type Handle = Rc<Node>;
    type Output = Result;
    type ElemName<'a> = ExpandedName<'a>;

    fn finish(self) -> Result {
        self.failure.into_inner()?;
        let mut rows = self.rows.into_inner();
        rows.end_row()?;
        Ok(rows.output.flush()?)
    }

    fn append(&self, parent: &Rc<Node>, child: NodeOrText<Rc<Node>>) {
        let mut rows = self.rows.borrow_mut();
        match (child, parent.in_cell.get()) {
            (NodeOrText::AppendText(text), true) => rows.cell.push_str(&text),
            (NodeOrText::AppendText(_), false) => {}
            (NodeOrText::AppendNode(node), true) => node.in_cell.set(true),
            (NodeOrText::AppendNode(node), false) => match node.name.local {
                local_name!("tr") => self.note(rows.end_row()),
                local_name!("td") => {
                    node.in_cell.set(true);
                    self.note(rows.start_cell());
                }
                _ => {}
            },
        }
    }

    fn get_document(&self) -> Rc<Node> {
        Rc::clone(&self.document)
    }

    fn elem_name<'a>(&'a self, target: &'a Rc<Node>) -> ExpandedName<'a> {
        target.name.expanded()
    }

    fn same_node(&self, one: &Rc<Node>, other: &Rc<Node>) -> bool {
        Rc::ptr_eq(one, other)
    }

    fn create_element(&self, name: QualName, _: Vec<Attribute>, _: ElementFlags) -> Rc<Node> {
        Node::new(name)
    }

    fn create_comment(&self, _: StrTendril) -> Rc<Node> {
        Node::unnamed()
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Rc<Node> {
        Node::unnamed()
    }

    fn get_template_contents(&self, _: &Rc<Node>) -> Rc<Node> {
        Node::unnamed()
    }

    fn append_based_on_parent_node(&self, _: &Rc<Node>, _: &Rc<Node>, _: NodeOrText<Rc<Node>>) {
        self.refuse_move();
    }

    fn append_before_sibling(&self, _: &Rc<Node>, _: NodeOrText<Rc<Node>>) {
        self.refuse_move();
    }

    fn remove_from_parent(&self, _: &Rc<Node>) {
        self.refuse_move();
    }

    fn reparent_children(&self, _: &Rc<Node>, _: &Rc<Node>) {
        self.refuse_move();
    }

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn add_attrs_if_missing(&self, _: &Rc<Node>, _: Vec<Attribute>) {}
}

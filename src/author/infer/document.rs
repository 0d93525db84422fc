//! Reads the lines of the `xml`, `html` and `gel` formatters back into a tree.

use std::ops::Range;

use super::pieces::is_number;

/// An element, a text, a comment or an instruction.
pub(super) struct Node<'a> {
    /// Of an element its name, and else the mark that its lines start with.
    pub name: &'a str,
    /// Its start tag, or its one line.
    pub line: &'a str,
    pub children: Vec<usize>,
    /// The nodes inside it, at any depth.
    pub inside: Range<usize>,
    /// For a cell of a table, the cell that heads its column.
    pub heading: Option<usize>,
    /// Set for the row that holds the headings of a table.
    pub is_heading: bool,
}

impl<'a> Node<'a> {
    pub fn is_element(&self) -> bool {
        self.line.starts_with('<')
    }

    pub fn is_text(&self) -> bool {
        matches!(self.name, "-" | "]")
    }

    /// Names, and values with their entities.
    pub fn attributes(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let list = self.line.get(1 + self.name.len()..).filter(|_| self.is_element()).unwrap_or("");
        let mut parts = list.split('"');
        std::iter::from_fn(move || {
            Some((parts.next()?.trim_start().strip_suffix('=')?, parts.next()?))
        })
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes().find(|attribute| attribute.0 == name).map(|(_, value)| value)
    }
}

/// The nodes of all samples, each before those inside it.
pub(super) struct Document<'a> {
    pub nodes: Vec<Node<'a>>,
    /// For each sample, a node without a name that holds its root.
    pub samples: Vec<usize>,
}

impl<'a> Document<'a> {
    pub fn new(samples: &[Vec<&'a str>], is_html: bool) -> Self {
        let mut document = Self { nodes: vec![], samples: vec![] };
        for sample in samples {
            let mut open = vec![document.add("", "")];
            document.samples.push(open[0]);
            for line in sample {
                let parent = open[open.len() - 1];
                if line.starts_with("</") && open.len() > 1 {
                    document.nodes[parent].inside.end = document.nodes.len();
                    open.pop();
                    continue;
                }
                let name = match line.strip_prefix('<') {
                    Some(tag) => tag.split([' ', '>']).next().unwrap_or(""),
                    None => &line[..line.ceil_char_boundary(1)],
                };
                let node = document.add(name, line);
                document.nodes[parent].children.push(node);
                if line.starts_with('<') {
                    open.push(node);
                }
            }
        }
        for table in 0..document.nodes.len() {
            if is_html && document.nodes[table].name == "table" {
                document.find_headings(table);
            }
        }
        document
    }

    fn add(&mut self, name: &'a str, line: &'a str) -> usize {
        let inside = self.nodes.len() + 1..self.nodes.len() + 1;
        self.nodes.push(Node {
            name,
            line,
            children: vec![],
            inside,
            heading: None,
            is_heading: false,
        });
        self.nodes.len() - 1
    }

    pub fn inside(&self, node: usize) -> &[Node<'a>] {
        &self.nodes[self.nodes[node].inside.clone()]
    }

    /// The text of an element as `MATCHXMLTEXT` sees it, but that here every two lines have an LF
    /// between them: so a text that is one line here is exactly that line there.
    pub fn text(&self, node: usize) -> String {
        let lines =
            self.inside(node).iter().filter(|node| node.is_text()).map(|node| &node.line[1..]);
        lines.collect::<Vec<_>>().join("\n").trim().to_owned()
    }

    fn children_named(&self, node: usize, names: &[&str]) -> Vec<usize> {
        let children = self.nodes[node].children.iter().copied();
        children.filter(|&child| names.contains(&self.nodes[child].name)).collect()
    }

    pub fn cells(&self, row: usize) -> Vec<usize> {
        self.children_named(row, &["td", "th"])
    }

    fn find_headings(&mut self, table: usize) {
        let sections = self.children_named(table, &["thead", "tbody", "tfoot"]);
        let rows = sections.iter().flat_map(|&section| self.children_named(section, &["tr"]));
        let rows: Vec<usize> = rows.collect();
        let has_number = |document: &Self, row: usize| {
            let is_number = |node: &Node<'_>| node.is_text() && is_number(node.line[1..].trim());
            document.inside(row).iter().take(200).any(is_number)
        };
        let mut headings: Vec<usize> = vec![];
        for (index, &row) in rows.iter().enumerate() {
            let cells = self.cells(row);
            let is_marked = cells.iter().all(|&cell| self.nodes[cell].name == "th");
            let is_above_numbers = || {
                let below = rows[index + 1..].iter().take(3);
                let below =
                    below.filter(|&&r| self.cells(r).len() == cells.len() && has_number(self, r));
                headings.is_empty()
                    && index < 3
                    && !has_number(self, row)
                    && below.count() >= 2
                    && cells.iter().all(|&cell| (1..=8).contains(&self.inside(cell).len()))
            };
            if cells.len() > 1 && (is_marked || is_above_numbers()) {
                self.nodes[row].is_heading = true;
                headings = cells;
            } else if cells.len() == headings.len() {
                for (cell, heading) in cells.into_iter().zip(&headings) {
                    self.nodes[cell].heading = Some(*heading);
                }
            }
        }
    }
}

//! Tells which children of some elements play the same part.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Guess;
use super::classes::hash;
use super::document::Node;
use super::markup::Drafter;
use super::structure::{Plan, Planner, Span};

/// With more labels than this among the children of some elements, they are data and name nothing.
const MOST_LABELS: usize = 80;
/// Attributes whose value may say which part an element plays.
const ROLES: [&str; 5] = ["name", "key", "itemprop", "class", "id"];

/// Whether `name` is one of the words of `list`.
pub(super) fn is_in(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

/// A child, with the element before it if that is its label.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub label: Option<usize>,
    pub node: usize,
    /// The attribute that tells it from its siblings.
    pub role: Option<&'static str>,
}

impl Drafter<'_> {
    /// The children of `parents`, and a plan for them.
    pub fn plan_children(&self, parents: &[usize]) -> (Vec<Item>, Vec<Plan>) {
        let (mut items, sequences) = self.items(parents);
        if self.guess == Guess::Bold {
            self.find_roles(&mut items, &sequences);
        }
        let mut symbols: Vec<usize> = items.iter().map(|item| self.symbol(item)).collect();
        if self.guess == Guess::Bold {
            self.tie_texts(&items, &sequences, &mut symbols);
        }
        let plan = self.by_place(&items, &symbols, &sequences).unwrap_or_else(|| {
            let is_attached = |item: usize| self.document.nodes[items[item].node].is_text();
            Planner { is_attached: &is_attached, ..Planner::new(&symbols) }.plan(&sequences)
        });
        (items, plan)
    }

    fn items(&self, parents: &[usize]) -> (Vec<Item>, Vec<Span>) {
        let children = |parent: &usize| &self.document.nodes[*parent].children;
        let labels = parents.iter().flat_map(|parent| {
            let children = children(parent);
            (0..children.len()).filter_map(|at| self.label_at(children, at))
        });
        let labels: FxHashSet<String> = labels.collect();
        let use_labels = self.guess == Guess::Bold && labels.len() <= MOST_LABELS;
        let (mut items, mut sequences) = (vec![], vec![]);
        for children in parents.iter().map(children) {
            let start = items.len();
            let mut at = 0;
            while at < children.len() {
                let label =
                    (use_labels && self.label_at(children, at).is_some()).then(|| children[at]);
                at += 1 + usize::from(label.is_some());
                items.push(Item { label, node: children[at - 1], role: None });
            }
            sequences.push(start..items.len());
        }
        (items, sequences)
    }

    /// The text of child `at`, if it is the label of the next child.
    pub fn label_at(&self, children: &[usize], at: usize) -> Option<String> {
        let (label, value) = (children[at], *children.get(at + 1)?);
        let inside = self.document.inside(label);
        let mut texts = inside.iter().take(4).filter(|node| node.is_text());
        let text = texts.next()?.line[1..].trim();
        let is_named =
            is_in("key dt th label", self.name(label)) && self.name(label) != self.name(value);
        let is_cell = is_in("td th", self.name(label));
        let is_label = inside.len() <= 3
            && inside.iter().all(|node| node.name != "a")
            && inside.last().is_some_and(Node::is_text)
            && texts.next().is_none()
            && (is_named || self.is_html && text.ends_with(':'))
            && (!is_cell || children.len() == 2 || text.ends_with(':'))
            && text.len() <= 60
            && text.starts_with(char::is_alphabetic);
        is_label.then(|| text.to_owned())
    }

    /// Finds, for each name, an attribute whose value no two siblings share and many parents have.
    fn find_roles(&self, items: &mut [Item], sequences: &[Span]) {
        let mut by_name = FxHashMap::<&str, Vec<(usize, usize)>>::default();
        for (parent, sequence) in sequences.iter().enumerate() {
            for item in sequence.clone().filter(|&item| items[item].label.is_none()) {
                by_name.entry(self.name(items[item].node)).or_default().push((parent, item));
            }
        }
        by_name.retain(|name, _| !self.is_html || !is_in("tr td th li option", name));
        for siblings in by_name.values() {
            let parents = siblings.chunk_by(|a, b| a.0 == b.0).count();
            let nodes = || siblings.iter().map(|&(_, item)| items[item].node);
            let is_role = |role: &&str| {
                let values =
                    || nodes().map(|node| self.document.nodes[node].attribute(role).unwrap_or(""));
                let kinds = values().collect::<FxHashSet<_>>().len();
                let placed: FxHashSet<_> = siblings.iter().map(|s| s.0).zip(values()).collect();
                let recur = placed.len() == siblings.len() && kinds * 3 <= siblings.len() * 2;
                // Or else the value goes with what the element holds.

                let differ = || {
                    let mut by_value = IndexMap::<&str, Vec<usize>>::new();
                    values()
                        .zip(nodes())
                        .for_each(|(value, node)| by_value.entry(value).or_default().push(node));
                    let forms = self.count_forms(by_value.values().map(Vec::as_slice));
                    self.is_html && forms * 3 >= kinds * 2 && forms > 1
                };
                siblings.len() > parents
                    && (2..=MOST_LABELS).contains(&kinds)
                    && (recur || differ())
            };
            let role = ROLES.into_iter().find(is_role);
            siblings.iter().for_each(|&(_, item)| items[item].role = role);
        }
    }

    /// How many of `sets` of elements are unlike those before them in the names of their children.
    fn count_forms<'s>(&self, sets: impl Iterator<Item = &'s [usize]>) -> usize {
        let mut forms: Vec<FxHashSet<&str>> = vec![];
        for set in sets.take(MOST_LABELS) {
            let children =
                set.iter().take(50).flat_map(|&node| &self.document.nodes[node].children);
            let form: FxHashSet<&str> = children.take(500).map(|&child| self.name(child)).collect();
            let is_like = |other: &FxHashSet<&str>| {
                form == *other || form.intersection(other).count() * 2 > form.union(other).count()
            };
            if !forms.iter().any(is_like) {
                forms.push(form);
            }
        }
        forms.len()
    }

    fn symbol(&self, item: &Item) -> usize {
        let node = &self.document.nodes[item.node];
        let key = match (item.label, item.role) {
            (Some(label), _) => hash((self.name(label), self.document.text(label))),
            (None, Some(role)) => hash((node.name, node.attribute(role).unwrap_or(""))),
            (None, None) if self.is_html && self.guess == Guess::Bold && node.name == "tr" => {
                let label = (node.children.len() == 2).then(|| self.label_at(&node.children, 0));
                hash((node.is_heading, node.children.len(), label.flatten()))
            }
            (None, None) => hash(node.name),
        };
        key as usize
    }

    /// Tells texts apart by the element before them, as they would else tie all into one loop.
    fn tie_texts(&self, items: &[Item], sequences: &[Span], symbols: &mut [usize]) {
        for sequence in sequences {
            let mut before = 0;
            for item in sequence.clone() {
                let node = &self.document.nodes[items[item].node];
                if node.is_text() && items[item].label.is_none() {
                    symbols[item] =
                        hash((node.name, before, node.line[1..].trim().is_empty())) as usize;
                } else {
                    before = symbols[item];
                }
            }
        }
    }

    /// A plan with an item for each place, if all parents have like children and these are cells
    /// or differ from place to place.
    fn by_place(&self, items: &[Item], symbols: &[usize], sequences: &[Span]) -> Option<Vec<Plan>> {
        let first = sequences.first()?.clone();
        if sequences.iter().any(|sequence| symbols[sequence.clone()] != symbols[first.clone()]) {
            return None;
        }
        let nodes = || items[first.clone()].iter().map(|item| item.node);
        let mut by_symbol = FxHashMap::<usize, Vec<usize>>::default();
        first
            .clone()
            .for_each(|item| by_symbol.entry(symbols[item]).or_default().push(items[item].node));
        let forms: usize = by_symbol.values().map(|nodes| self.count_forms(nodes.chunks(1))).sum();
        let are_cells = self.is_html && nodes().all(|node| is_in("td th !", self.name(node)));
        let are_tables =
            self.is_html && nodes().filter(|&node| self.name(node) == "table").count() == 2;
        let is_varied = self.is_html && forms * 4 > first.len() * 3;
        let column = |offset| Plan::Item(sequences.iter().map(|s| s.start + offset).collect());
        (are_cells || is_varied || are_tables && first.len() < 8)
            .then(|| (0..first.len()).map(column).collect())
    }
}

//! The columns of flat rows, and for each element what becomes of what it holds.
//!
//! Rows and their ancestors *own* values. Owners of one name make a *group* with one run of
//! columns, so rows that occur in several places, or inside one another, still fit one header.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Error, ErrorKind, listed, near_miss};
use crate::output::format::FILE_KEY;
use crate::output::schema::{Elements, Key, NameId, NodeId, Schema, SlotId, postorder};
use crate::types::ValueType;

/// The layout of the rows of one element name.
pub(crate) struct Columns {
    /// In the order in which they are written.
    pub columns: Vec<Column>,
    /// The rows' name, and what they can hold that has no column.
    left_out: (String, IndexSet<String>),
    /// The name of the rows' element. `None` if the root is the one row.
    pub(super) row: Option<NameId>,
    pub(super) elements: Elements,
    /// The first is the root's.
    pub(super) plans: Vec<Plan>,
    /// How many columns each group has. The rows' own group is the last.
    pub(super) widths: Vec<usize>,
    /// Whether the first column, which is in no group, is the input's name.
    pub(super) has_source: bool,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub name: String,
    /// Whether it holds a repeated child.
    pub is_list: bool,
    pub kind: ValueType,
}

/// What to do in an element.
pub(super) struct Plan {
    pub node: NodeId,
    /// For each slot of the node.
    pub keys: Vec<Key>,
    pub actions: Vec<Action>,
    /// For each slot of an owner, whether one with a column can come after it.
    pub field_after: Vec<bool>,
    /// How many values an owner can get.
    pub room: usize,
    /// `None` for the last group, whose number is not known while plans are made.
    pub group: Option<usize>,
}

/// Columns are counted within their group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Drop,
    /// An attribute, text or a child that is a string.
    Column(usize),
    /// A child whose fields are those of the owner around it.
    Nested(usize),
    /// A row, or an element that can hold rows.
    Owner(usize),
}

#[derive(Default)]
struct Group {
    /// The names of its owner and of those around it, the outermost first.
    path: Vec<Box<str>>,
    /// Whether each is a list, and its type.
    fields: IndexMap<String, (bool, ValueType)>,
}

struct Planner<'a> {
    elements: &'a Elements,
    /// For each slot.
    is_row: Vec<bool>,
    /// For each node, whether a row can be inside it, at any depth.
    holds_rows: Vec<bool>,
    /// For each node, whether it can hold anything but rows and elements that only wrap rows.
    holds_values: Vec<bool>,
    recursive: Vec<bool>,
    plans: Vec<Plan>,
    owners: FxHashMap<(NodeId, Key), usize>,
    ancestors: IndexMap<(Box<str>, usize), Group>,
    own: Group,
    left_out: IndexSet<String>,
    /// Bytes that names of columns may still take. Nested fields can double with each call.
    budget: usize,
}

/// A plan whose actions are still to be found.
struct Task {
    plan: usize,
    /// What goes before the names of its fields: empty for an owner.
    prefix: String,
    path: Vec<Box<str>>,
}

impl Columns {
    pub fn new(
        schema: &Arc<Schema>,
        name: &str,
        root: &str,
        has_source: bool,
    ) -> Result<Self, Error> {
        let row = schema.name_id(name);
        let with_fields = row.map(|row| Arc::new(schema.with_fields_named(row)));
        let elements = Elements::complete(with_fields.as_ref().unwrap_or(schema))?;
        let row = row.filter(|&row| elements.slots.iter().any(|slot| slot.key == Key::Child(row)));
        if row.is_none() && name != root {
            return Err(unknown_element(&elements, name));
        }
        let mut planner = Planner::new(&elements, row);
        planner.plan(root, row.is_none())?;
        let Planner { plans, ancestors, mut own, left_out, is_row, .. } = planner;
        // A row that is just a value, as from `«/count as int»`, has that type in its one column.
        let kinds = elements
            .slots
            .iter()
            .zip(is_row)
            .filter(|(_, is_row)| *is_row)
            .map(|(slot, _)| slot.kind);
        if let (Some(text), Some(kind)) =
            (own.fields.get_mut("#text"), kinds.reduce(ValueType::join))
        {
            text.1 = kind;
        }
        let groups: Vec<Group> = ancestors.into_values().chain([own]).collect();
        let source = has_source.then(|| Column {
            name: FILE_KEY.to_owned(),
            is_list: false,
            kind: ValueType::Text,
        });
        Ok(Self {
            columns: source.into_iter().chain(name_columns(&groups)).collect(),
            left_out: (name.to_owned(), left_out),
            row,
            elements,
            plans,
            widths: groups.iter().map(|group| group.fields.len()).collect(),
            has_source,
        })
    }

    /// Names what a row can hold that has no column, unless it is among the `other_rows` that are
    /// written too.
    pub fn warning(&self, other_rows: &[String]) -> Option<Diagnostic> {
        let (name, left_out) = &self.left_out;
        let is_lost =
            |path: &&String| !other_rows.iter().any(|other| path.rsplit('.').next() == Some(other));
        let lost: IndexSet<String> = left_out.iter().filter(is_lost).cloned().collect();
        (!lost.is_empty()).then(|| left_out_warning(name, &lost))
    }

    /// The columns of the rows' own group.
    pub(super) fn own_columns(&self) -> &[Column] {
        &self.columns[self.columns.len() - self.widths[self.widths.len() - 1]..]
    }
}

impl<'a> Planner<'a> {
    /// How many names of a path are kept to tell columns apart.
    const LONGEST_PATH: usize = 16;

    fn new(elements: &'a Elements, row: Option<NameId>) -> Self {
        let (is_row, all) = (row_slots(elements, row), 0..elements.slots.len());
        let rows = all.clone().filter(|&slot| is_row[slot]);
        let holds_rows = reached(&elements.parents(), rows.map(|slot| elements.slots[slot].parent));
        // Values count for the wrappers around them, but not for what is around a row.
        let (mut wrappers, mut with_values) = (vec![vec![]; elements.nodes.len()], vec![]);
        for slot in all.filter(|&slot| !is_row[slot]) {
            let parent = elements.slots[slot].parent;
            match elements.known_child(slot).filter(|&node| holds_rows[node]) {
                Some(node) => wrappers[node].push(parent),
                None => with_values.push(parent),
            }
        }
        let holds_values = reached(&wrappers, with_values);
        let (plans, owners, ancestors, own, left_out) = Default::default();
        let (recursive, budget) = (elements.recursive(), 16 << 20);
        Self {
            elements,
            is_row,
            holds_rows,
            holds_values,
            recursive,
            plans,
            owners,
            ancestors,
            own,
            left_out,
            budget,
        }
    }

    fn plan(&mut self, root: &str, root_is_row: bool) -> Result<(), Error> {
        let mut to_do = vec![self.owner(Elements::ROOT, vec![root.into()], root_is_row)];
        while let Some(owner) = to_do.pop() {
            let plan = owner.plan;
            to_do.extend(self.plan_fields(owner)?.into_iter().rev());
            self.find_order(plan);
        }
        Ok(())
    }

    fn new_plan(&mut self, node: NodeId, group: Option<usize>) -> usize {
        let slots = &self.elements.slots[self.elements.nodes[node].slots.clone()];
        let keys = slots.iter().map(|slot| slot.key).collect();
        self.plans.push(Plan { node, keys, actions: vec![], field_after: vec![], room: 0, group });
        self.plans.len() - 1
    }

    fn owner(&mut self, node: NodeId, path: Vec<Box<str>>, is_row: bool) -> Task {
        let (name, around) = path.split_last().expect("a path starts at the root");
        let identity = (name.clone(), around.iter().filter(|outer| *outer == name).count());
        let group = (!is_row).then(|| {
            let entry = self.ancestors.entry(identity);
            let index = entry.index();
            entry.or_default();
            index
        });
        let known = &mut self.group(group).path;
        if known.is_empty() {
            known.clone_from(&path);
        }
        Task { plan: self.new_plan(node, group), prefix: String::new(), path }
    }

    fn group(&mut self, group: Option<usize>) -> &mut Group {
        group.map_or(&mut self.own, |index| &mut self.ancestors[index])
    }

    /// Finds the actions of an owner and its nested fields, depth first so that columns come in
    /// template order. Returns the new owners among its children.
    fn plan_fields(&mut self, owner: Task) -> Result<Vec<Task>, Error> {
        let (mut open, mut owners) = (vec![owner], Vec::new());
        while let Some(task) = open.last() {
            let (index, plan) = (task.plan, &self.plans[task.plan]);
            let Some(slot) = self.elements.nodes[plan.node].slots.clone().nth(plan.actions.len())
            else {
                open.pop();
                continue;
            };
            let (action, more) = self.action(task, slot)?;
            self.plans[index].actions.push(action);
            if let Action::Owner(_) = action { &mut owners } else { &mut open }.extend(more);
        }
        Ok(owners)
    }

    fn action(&mut self, task: &Task, id: SlotId) -> Result<(Action, Option<Task>), Error> {
        let (slot, child) = (&self.elements.slots[id], self.elements.known_child(id));
        let (name, group) = (format!("{}{}", task.prefix, slot.label), self.plans[task.plan].group);
        self.budget =
            self.budget.checked_sub(name.len() + 16).ok_or_else(Elements::too_many_fields)?;
        let is_row = self.is_row[id];
        if let Some(node) = child.filter(|&node| is_row || self.holds_rows[node]) {
            // A table's cell can hold rows. Its text goes to those rows, but not to the row around it.
            if group.is_none() && !is_row && self.holds_values[node] {
                self.left_out.insert(name);
            }
            let next = self.plans.len();
            let plan = *self.owners.entry((node, slot.key)).or_insert(next);
            let around = &task.path[task.path.len().saturating_sub(Self::LONGEST_PATH)..];
            let path = around.iter().chain([&slot.label]).cloned();
            let task = (plan == next).then(|| self.owner(node, path.collect(), is_row));
            return Ok((Action::Owner(plan), task));
        }
        let object = child.filter(|&node| !self.elements.nodes[node].is_string);
        let can_be_list = object.is_none() && group.is_none() && task.prefix.is_empty();
        let recursive = object.is_some_and(|node| self.recursive[node]);
        if slot.key.is_built() || recursive || slot.repeats && !can_be_list {
            self.left_out.extend(group.is_none().then_some(name));
            return Ok((Action::Drop, None));
        }
        if let Some(node) = object {
            let plan = self.new_plan(node, group);
            return Ok((
                Action::Nested(plan),
                Some(Task { plan, prefix: name + ".", path: vec![] }),
            ));
        }
        let entry = self.group(group).fields.entry(name);
        let column = entry.index();
        let known = entry.or_insert((false, slot.kind));
        *known = (known.0 || slot.repeats, known.1.join(slot.kind));
        Ok((Action::Column(column), None))
    }

    /// Works out when an owner has all its values.
    fn find_order(&mut self, plan: usize) {
        let plan = &mut self.plans[plan];
        let slots = self.elements.nodes[plan.node].slots.clone();
        let is_field = |slot: SlotId| plan.actions[slot - slots.start].is_field();
        let field_after = self.elements.followed_by(plan.node, is_field);
        let fields = slots.clone().filter(|&id| is_field(id)).map(|id| &self.elements.slots[id]);
        let most =
            fields.map(|slot| if slot.repeats || slot.key == Key::Text { usize::MAX } else { 1 });
        plan.room = most.fold(0, usize::saturating_add);
        plan.field_after = field_after;
    }
}

/// For each slot, whether its elements are rows.
///
/// Where some elements of that name have fields, a mere string of the same name that occurs at most
/// once, in such an element or in one around it, is a field too.
fn row_slots(elements: &Elements, row: Option<NameId>) -> Vec<bool> {
    let all = 0..elements.slots.len();
    let has_name = |slot: SlotId| Some(elements.slots[slot].key) == row.map(Key::Child);
    let with_fields =
        |slot: SlotId| elements.known_child(slot).filter(|&node| !elements.nodes[node].is_string);
    let records = all.clone().filter(|&slot| has_name(slot)).filter_map(with_fields);
    let inside = reached(&elements.children(), records.clone());
    let around = reached(&elements.parents(), records);
    let is_field = |id: SlotId| {
        let slot = &elements.slots[id];
        with_fields(id).is_none() && !slot.repeats && (inside[slot.parent] || around[slot.parent])
    };
    all.map(|slot| has_name(slot) && !is_field(slot)).collect()
}

/// For each node of a graph, whether it is one of `starts` or can be reached from one.
fn reached(edges: &[Vec<NodeId>], starts: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
    let mut seen = vec![false; edges.len()];
    for start in starts {
        postorder(edges, start, &mut seen);
    }
    seen
}

impl Action {
    pub fn is_field(self) -> bool {
        matches!(self, Self::Column(_) | Self::Nested(_))
    }
}

/// Gives the fields of all groups names that differ: those that clash get their owner's name in
/// front, and while they still do, that of the next element further out.
fn name_columns(groups: &[Group]) -> Vec<Column> {
    let (mut columns, mut paths) = (Vec::new(), Vec::new());
    for group in groups {
        for (name, &(is_list, kind)) in &group.fields {
            columns.push(Column { name: name.clone(), is_list, kind });
            paths.push(group.path.iter());
        }
    }
    loop {
        let mut uses = FxHashMap::<String, usize>::default();
        columns.iter().for_each(|column| *uses.entry(column.name.clone()).or_default() += 1);
        if uses.len() == columns.len() {
            return columns;
        }
        let clashing = columns.iter_mut().zip(&mut paths).enumerate();
        let mut clashing: Vec<_> = clashing.filter(|(_, (c, _))| uses[&c.name] > 1).collect();
        let out_of_names = clashing.iter().all(|(_, (_, path))| path.len() == 0);
        for (index, (column, path)) in &mut clashing {
            match path.next_back() {
                Some(outer) => column.name = format!("{outer}.{}", column.name),
                None if out_of_names => column.name = format!("{}.{}", *index + 1, column.name),
                None => {}
            }
        }
    }
}

fn unknown_element(elements: &Elements, name: &str) -> Error {
    let children = elements.slots.iter().filter(|slot| matches!(slot.key, Key::Child(_)));
    let names: IndexSet<&str> = children.map(|slot| &*slot.label).collect();
    let all = listed(names.iter(), 200);
    let hint = match near_miss(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`? The template's elements are {all}"),
        None if names.is_empty() => "the template has no element with a literal name".to_owned(),
        None => format!("the template's elements are {all}"),
    };
    let message = format!("the template has no element `{name}` to make rows of");
    Error::new(ErrorKind::Usage, Diagnostic::error("unknown-element", message).with_hint(hint))
}

fn left_out_warning(name: &str, left_out: &IndexSet<String>) -> Diagnostic {
    let message =
        format!("the rows of `{name}` have no column for {}", listed(left_out.iter(), 50));
    let warning = Diagnostic::warning("no-column", message).with_hint(
        "to keep what repeats, recurses or has a built name, make the rows of that element, or use `--json` or `--jsonl` without `--rows`",
    );
    if left_out.iter().any(|name| name.ends_with('*')) {
        warning.with_note("`*` stands for names that are built while running")
    } else {
        warning
    }
}

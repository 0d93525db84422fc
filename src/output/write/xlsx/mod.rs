//! Excel workbooks, with a sheet for each table of flat rows.

mod book;
mod cell;
mod rows;

use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;
use std::sync::Arc;

use book::Book;
use indexmap::IndexSet;
use rows::{EachTable, TableRows};

use super::binary::{Background, BinaryFormat, Checked, Package};
use super::rows::RowLayout;
use super::usage;
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::Sink;
use crate::output::format::Format;
use crate::output::schema::{Elements, Key, NodeId, Schema};

const MOST_COLUMNS: usize = 1 << 14;

pub(super) struct Sheets {
    tables: Vec<(String, RowLayout)>,
    /// Of the columns of all tables.
    headings: Vec<String>,
    warnings: Vec<Diagnostic>,
    /// The root's name, if the tables were not chosen by the caller.
    root: Option<String>,
}

impl Sheets {
    pub fn new(schema: &Arc<Schema>, format: &Format) -> Result<Self, Error> {
        let mut names: IndexSet<String> =
            format.rows.iter().chain(&format.more_rows).cloned().collect();
        if names.is_empty() {
            names = records(schema, &format.root)?;
        }
        if names.len() > 1 && format.columns.is_some() {
            return Err(usage(
                "columns can be chosen for only one sheet",
                "give one `--rows NAME` with `--columns`",
            ));
        }
        let table = |name: String| {
            let rows = RowLayout::new(schema, &name, format)?;
            let message = match rows.columns().len() {
                0 => format!(
                    "the rows of `{name}` have no column, as all in them repeats or has a built name"
                ),
                1..=MOST_COLUMNS => return Ok((name, rows)),
                count => format!(
                    "the rows of `{name}` have {count} columns, and a sheet takes {MOST_COLUMNS}"
                ),
            };
            Err(usage(message, "choose other `--rows` or `--columns`, or write JSON or Parquet"))
        };
        let tables: Vec<_> = names.into_iter().map(table).collect::<Result<_, _>>()?;
        let layouts = || tables.iter().map(|table| &table.1);
        Ok(Self {
            headings: layouts().flat_map(headings).collect(),
            warnings: layouts().filter_map(RowLayout::warning).cloned().collect(),
            root: format.rows.is_none().then(|| format.root.clone()),
            tables,
        })
    }
}

fn headings(rows: &RowLayout) -> Vec<String> {
    rows.columns().iter().map(|column| column.name.clone()).collect()
}

/// The names of the root's records. Its other children are columns in the rows of those, and if it
/// has no records it is the one row itself.
fn records(schema: &Arc<Schema>, root: &str) -> Result<IndexSet<String>, Error> {
    let elements = Elements::complete(schema)?;
    if elements.nodes[Elements::ROOT].has_built_children {
        let message =
            "the root's records have built names, so their sheets and columns are not known";
        return Err(usage(message, "name an element with `--rows`, or write JSON or Parquet"));
    }
    let (mut names, mut to_do): (IndexSet<String>, Vec<NodeId>) =
        (IndexSet::new(), vec![Elements::ROOT]);
    let (recursive, mut seen) = (elements.recursive(), vec![false; elements.nodes.len()]);
    while let Some(node) = to_do.pop() {
        for id in elements.nodes[node].slots.clone() {
            let (slot, Some(child)) = (&elements.slots[id], elements.known_child(id)) else {
                continue;
            };
            let is_record =
                slot.repeats || recursive[child] || elements.nodes[child].has_built_children;
            if is_record && matches!(slot.key, Key::Child(_)) {
                names.insert(slot.label.to_string());
            } else if !std::mem::replace(&mut seen[child], true) {
                // It occurs once, and may be a wrapper around the records.
                to_do.push(child);
            }
        }
    }
    Ok(if names.is_empty() { [root.to_owned()].into() } else { names })
}

impl BinaryFormat for Sheets {
    fn sink<'a>(
        &'a self,
        source: &str,
        frames: Box<dyn Write + 'a>,
        warnings: &'a [Diagnostic],
    ) -> Box<dyn Sink + 'a> {
        let writer = Rc::new(RefCell::new(frames));
        let sink = |(number, (name, rows)): (usize, &'a (String, RowLayout))| {
            let if_empty = self.root.as_ref().filter(|_| rows.has_outer_columns()).map(|root| {
                let message = format!(
                    "there is no `{name}`, so its sheet has no row for the values around it"
                );
                Diagnostic::warning("no-row", message).with_hint(format!(
                    "`--rows {root} --rows {name}` gives those a sheet of their own"
                ))
            });
            rows.sink(
                source,
                None,
                TableRows::new(number, rows.columns(), writer.clone(), if_empty),
            )
        };
        let sink = Box::new(EachTable {
            sinks: self.tables.iter().enumerate().map(sink).collect(),
            writer,
        });
        Box::new(Checked { sink, capacity: cell::CellCapacity, columns: &self.headings, warnings })
    }

    fn package(&self) -> Box<dyn Package> {
        Background::boxed(Book::new(
            self.tables.iter().map(|(name, rows)| (name.clone(), headings(rows))),
        ))
    }

    fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

//! A result as Arrow's batches of typed columns, for Parquet, data frames and Spark.

mod batches;
mod builder;
mod records;
mod values;

use std::sync::Arc;

use arrow_schema::SchemaRef;
pub(super) use batches::BatchWriter;
use batches::Batches;
use records::Records;

use super::binary::Checked;
use super::json::JsonSink;
use super::reorder::ReorderBuffer;
use super::rows::RowLayout;
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::Sink;
use crate::output::format::{FILE_KEY, Format, Syntax};
use crate::output::schema::types::{self, Type};
use crate::output::schema::{Elements, Schema};
use crate::types::ValueType;

/// The columns of one format of one template. They are those of its flat rows if it has any. Otherwise
/// a record is the whole result for JSON, and a child of the root for any other format.
pub(crate) struct ArrowLayout {
    shape: Shape,
    columns: Vec<(String, Type)>,
    schema: SchemaRef,
    /// The names, at any depth, of what has a type other than text.
    typed: Vec<String>,
    warnings: Vec<Diagnostic>,
}

enum Shape {
    Flat(Box<RowLayout>),
    Nested { schema: Arc<Schema>, events: Format, line: Type, has_source: bool },
}

impl ArrowLayout {
    /// Without `has_times`, a time of day is text.
    pub fn new(schema: &Arc<Schema>, format: &Format, has_times: bool) -> Result<Self, Error> {
        let (shape, mut columns, warnings) = match &format.rows {
            Some(name) => {
                let rows = RowLayout::new(schema, name, format)?;
                let (columns, warnings) =
                    (types_of(&rows), rows.warning().into_iter().cloned().collect());
                (Shape::Flat(Box::new(rows)), columns, warnings)
            }
            None => of_records(schema, format)?,
        };
        let mut typed = Vec::new();
        for (name, kind) in &mut columns {
            each_value(name, kind, &mut |name, kind| match kind {
                ValueType::Time if !has_times => *kind = ValueType::Text,
                ValueType::Text => {}
                _ => typed.push(name.to_owned()),
            });
        }
        // A record that is just a value has the column `#text`, but comes under its element's name.
        if typed.iter().any(|name| name.ends_with("#text")) {
            let root = Elements::new(schema).slots;
            typed.extend(
                format.rows.clone().or_else(|| {
                    Some(root.iter().find(|slot| slot.key.is_child())?.label.to_string())
                }),
            );
        }
        let schema = Arc::new(arrow_schema::Schema::new(builder::fields(&columns)));
        Ok(Self { shape, columns, schema, typed, warnings })
    }

    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// Those that hold whatever the input.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// `source` is the input's name. `warnings` are reported at the end of the run.
    pub fn sink<'a>(
        &'a self,
        source: &str,
        writer: impl BatchWriter + 'a,
        warnings: &'a [Diagnostic],
    ) -> Box<dyn Sink + 'a> {
        let batches = Batches::new(self.schema.clone(), &self.columns, writer);
        let sink = match &self.shape {
            Shape::Flat(rows) => rows.sink(source, None, batches),
            Shape::Nested { schema, events, line, has_source } => {
                let records = Records::new(batches, line, has_source.then_some(source));
                let buffer = ReorderBuffer::new(records, &[], false);
                // The layout's own warning names what a record has no place for.
                Box::new(
                    JsonSink::new(buffer, Elements::new(schema), events, None).without_warnings(),
                )
            }
        };
        if self.typed.is_empty() && warnings.is_empty() {
            return sink;
        }
        Box::new(Checked { sink, capacity: values::ArrowCapacity, columns: &self.typed, warnings })
    }
}

type Parts = (Shape, Vec<(String, Type)>, Vec<Diagnostic>);

fn of_records(schema: &Arc<Schema>, format: &Format) -> Result<Parts, Error> {
    let is_whole = format.syntax == Syntax::Json;
    let (line, warnings) = types::of_lines(schema, is_whole)?;
    let source = format.filename.then(|| (FILE_KEY.to_owned(), Type::Value(ValueType::Text)));
    let own = match &line {
        Type::Object(members) => members.clone(),
        Type::Value(_) => vec![("#text".to_owned(), line.clone())],
        Type::Json | Type::List(_) => vec![("_json".to_owned(), Type::Json)],
    };
    let columns: Vec<_> = source.into_iter().chain(own).collect();

    // Most records are flat, and as rows they go into the same columns with less work.
    let elements = Elements::new(schema);
    if let ([only], false) = (&elements.slots[..], is_whole)
        && let Ok(rows) =
            RowLayout::new(schema, &only.label, &Format { columns: None, ..format.clone() })
        && rows.warning().is_none()
        && types_of(&rows) == columns
    {
        return Ok((Shape::Flat(Box::new(rows)), columns, warnings));
    }
    let syntax = if is_whole { Syntax::Json } else { Syntax::JsonLines };
    let events = Format { is_events: true, compact: true, ..Format::new(syntax) };
    let shape = Shape::Nested { schema: schema.clone(), events, line, has_source: format.filename };
    Ok((shape, columns, warnings))
}

fn types_of(rows: &RowLayout) -> Vec<(String, Type)> {
    let columns = rows.columns().iter();
    columns
        .map(|column| {
            (column.name.clone(), types::listed_if(column.is_list, Type::Value(column.kind)))
        })
        .collect()
}

/// Visits the types of all the single values in `kind`, each with the name nearest to it.
fn each_value(name: &str, kind: &mut Type, visit: &mut impl FnMut(&str, &mut ValueType)) {
    match kind {
        Type::Value(kind) => visit(name, kind),
        Type::Json => {}
        Type::List(item) => each_value(name, item, visit),
        Type::Object(members) => {
            members.iter_mut().for_each(|(name, kind)| each_value(name, kind, visit))
        }
    }
}

//! A whole result in memory.
//!
//! It is the flat list of the run's events, so that neither walking nor dropping it recurses, and
//! writing it is the same as replaying them.

use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use super::format::ROOT;
use super::value::Value;
use super::write::{Layout, usage};
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::{Name, Sink};
use crate::output::format::Format;
use crate::output::schema::{NameId, Schema};
use crate::types::ValueType;

/// The result of a run as a tree of elements.
///
/// ```
/// use jmatch::{Format, Template};
///
/// let template = Template::new("ML Shelf «@id»\nREPEATED ML - «/item»")?;
/// let document = template.parse("Shelf B7\n- nuts\n- bolts\n")?;
///
/// let shelf = document.root();
/// assert_eq!(shelf.attribute("id"), Some("B7"));
/// let items: Vec<_> = shelf.children().map(|item| item.text()).collect();
/// assert_eq!(items, ["nuts", "bolts"]);
///
/// let json = document.render(&Format::json().compact(true))?;
/// assert_eq!(json, "{\"id\":\"B7\",\"item\":[\"nuts\",\"bolts\"]}\n");
/// # Ok::<(), jmatch::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    schema: Arc<Schema>,
    source: String,
    events: Vec<Event>,
    /// Every value and built name.
    text: String,
    built_names: Vec<Range<usize>>,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
enum Event {
    /// With the index of its `Close`.
    Open(StoredName, usize),
    Close,
    Attribute(StoredName, Range<usize>, ValueType),
    Text(Range<usize>, ValueType),
    Leaf(StoredName, Range<usize>, ValueType),
}

#[derive(Clone, Copy)]
enum StoredName {
    Literal(NameId),
    Built(usize),
}

impl Document {
    /// The root element, whose name is `result`.
    pub fn root(&self) -> Element<'_> {
        Element {
            document: self,
            name: ROOT,
            inside: (0, self.events.len()),
            value: "",
            kind: ValueType::Text,
        }
    }

    /// The warnings of the run that made it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes it, and returns the warnings of the format. The bytes are those that
    /// [`Template::write`](crate::Template::write) gives.
    pub fn write(&self, format: &Format, mut writer: impl Write) -> Result<Vec<Diagnostic>, Error> {
        self.write_split(format, &mut [&mut writer])
    }

    /// Writes CSV to several writers. A row's `file` attribute picks one, the first being 0.
    pub fn write_split(
        &self,
        format: &Format,
        writers: &mut [impl Write],
    ) -> Result<Vec<Diagnostic>, Error> {
        let layout = Layout::new(&self.schema, format)?;
        let mut sink = layout.sink_for_all(&self.source, writers)?;
        for event in &self.events {
            match event {
                Event::Open(name, _) => sink.open(self.name(*name)),
                Event::Close => sink.close(),
                Event::Attribute(name, value, kind) => {
                    sink.attribute(self.name(*name), self.get(value), *kind)
                }
                Event::Text(value, kind) => sink.text(self.get(value), *kind),
                Event::Leaf(name, value, kind) => {
                    sink.leaf(self.name(*name), self.get(value), *kind)
                }
            }?;
        }
        let mut warnings = Vec::new();
        sink.finish(&mut warnings)?;
        Ok(warnings)
    }

    /// What [`write`](Self::write) writes, without its warnings. Parquet and workbooks are no
    /// text, and give a `Usage` error.
    pub fn render(&self, format: &Format) -> Result<String, Error> {
        if format.syntax.is_binary() {
            return Err(usage("this format is no text", "use `write` in place of `render`"));
        }
        let mut bytes = Vec::new();
        self.write(format, &mut bytes)?;
        Ok(String::from_utf8(bytes).expect("every other format is UTF-8"))
    }

    fn get(&self, range: &Range<usize>) -> &str {
        &self.text[range.clone()]
    }

    fn name(&self, name: StoredName) -> Name<'_> {
        match name {
            StoredName::Literal(id) => Name { text: self.schema.name(id), id: Some(id) },
            StoredName::Built(index) => Name { text: self.get(&self.built_names[index]), id: None },
        }
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Document");
        fields.field("root", &self.root()).field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

/// An element of a [`Document`].
#[derive(Clone, Copy)]
pub struct Element<'a> {
    document: &'a Document,
    name: &'a str,
    /// The start and end of its events.
    inside: (usize, usize),
    /// Its text, if it is a leaf and so has no events.
    value: &'a str,
    kind: ValueType,
}

/// A child or a piece of text of an [`Element`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Content<'a> {
    /// A child.
    Element(Element<'a>),
    /// The value of one tag. It is not empty.
    Text(&'a str),
}

impl<'a> Element<'a> {
    /// Its name.
    pub fn name(self) -> &'a str {
        self.name
    }

    /// The names and values of its attributes, in the order in which they were added.
    pub fn attributes(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let document = self.document;
        self.own_events().filter_map(move |index| match &document.events[index] {
            Event::Attribute(name, value, _) => {
                Some((document.name(*name).text, document.get(value)))
            }
            _ => None,
        })
    }

    /// The value of the attribute with this name.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.attributes().find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
    }

    /// Its children and its own text, in order.
    pub fn content(self) -> impl Iterator<Item = Content<'a>> {
        let document = self.document;
        let child = move |name: &StoredName, inside, value, kind| {
            Some(Content::Element(Self {
                document,
                name: document.name(*name).text,
                inside,
                value,
                kind,
            }))
        };
        let events = self.own_events().filter_map(move |index| match &document.events[index] {
            Event::Open(name, close) => child(name, (index + 1, *close), "", ValueType::Text),
            Event::Leaf(name, value, kind) => child(name, (0, 0), document.get(value), *kind),
            Event::Text(value, _) if !value.is_empty() => Some(Content::Text(document.get(value))),
            Event::Text(..) | Event::Attribute(..) | Event::Close => None,
        });
        (!self.value.is_empty()).then_some(Content::Text(self.value)).into_iter().chain(events)
    }

    /// Its children, in order.
    pub fn children(self) -> impl Iterator<Item = Element<'a>> {
        self.content().filter_map(|content| match content {
            Content::Element(child) => Some(child),
            Content::Text(_) => None,
        })
    }

    /// Its first child with this name.
    pub fn child(self, name: &str) -> Option<Element<'a>> {
        self.children().find(|child| child.name == name)
    }

    /// All the text in it, that of its descendants included.
    pub fn text(self) -> String {
        let events = &self.document.events[self.inside.0..self.inside.1];
        let pieces = events.iter().filter_map(|event| match event {
            Event::Text(value, _) | Event::Leaf(_, value, _) => Some(self.document.get(value)),
            _ => None,
        });
        pieces.chain([self.value]).collect()
    }

    /// What it holds, by the type of the tag that made it. Without a type that is its
    /// [`text`](Self::text).
    ///
    /// ```
    /// use jmatch::{Template, Value};
    ///
    /// let template = Template::new("ML «/qty as int» at «/price as number(1.234,56) or ?»")?;
    /// let document = template.parse("007 at ?")?;
    /// let values: Vec<Value> = document.root().children().map(|child| child.value()).collect();
    /// assert_eq!(values, [Value::Int(7), Value::Null]);
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    pub fn value(self) -> Value<'a> {
        let is_null = |event: &Event| matches!(event, Event::Text(_, ValueType::Null));
        match &self.document.events[self.inside.0..self.inside.1] {
            [] => Value::new(self.value, self.kind),
            events if events.iter().all(is_null) => Value::Null,
            _ => Value::Text(self.text().into()),
        }
    }

    /// The value of the attribute with this name, by the type of the tag that made it.
    pub fn attribute_value(self, name: &str) -> Option<Value<'a>> {
        let document = self.document;
        self.own_events().find_map(|index| match &document.events[index] {
            Event::Attribute(own, value, kind) if document.name(*own).text == name => {
                Some(Value::new(document.get(value), *kind))
            }
            _ => None,
        })
    }

    /// The indices of the events that are not inside a child.
    fn own_events(self) -> impl Iterator<Item = usize> {
        let (mut next, end) = self.inside;
        std::iter::from_fn(move || {
            let index = (next < end).then_some(next)?;
            next = 1 + if let Event::Open(_, close) = self.document.events[index] {
                close
            } else {
                index
            };
            Some(index)
        })
    }
}

impl fmt::Debug for Element<'_> {
    /// Shows only the names of the children, as there is no bound to their depth.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Element")
            .field("name", &self.name)
            .field("attributes", &self.attributes().collect::<Vec<_>>())
            .field("children", &self.children().map(Element::name).collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

/// Builds a [`Document`].
pub(crate) struct DocumentSink {
    document: Document,
    /// The indices of the `Open` events that lack their `Close`.
    open: Vec<usize>,
}

impl DocumentSink {
    pub fn new(schema: &Arc<Schema>, source: &str) -> Self {
        let (schema, source) = (schema.clone(), source.to_owned());
        let (events, text, built_names, warnings) = Default::default();
        let document = Document { schema, source, events, text, built_names, warnings };
        Self { document, open: Vec::new() }
    }

    pub fn into_document(self, warnings: Vec<Diagnostic>) -> Document {
        Document { warnings, ..self.document }
    }

    fn store(&mut self, value: &str) -> Range<usize> {
        let start = self.document.text.len();
        self.document.text.push_str(value);
        start..self.document.text.len()
    }

    fn store_name(&mut self, name: Name<'_>) -> StoredName {
        name.id.map(StoredName::Literal).unwrap_or_else(|| {
            let text = self.store(name.text);
            self.document.built_names.push(text);
            StoredName::Built(self.document.built_names.len() - 1)
        })
    }

    fn add(&mut self, event: Event) -> Result<(), Error> {
        self.document.events.push(event);
        Ok(())
    }
}

impl Sink for DocumentSink {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.open.push(self.document.events.len());
        let name = self.store_name(name);
        self.add(Event::Open(name, 0))
    }

    fn close(&mut self) -> Result<(), Error> {
        let (events, open) = (&mut self.document.events, self.open.pop());
        let here = events.len();
        if let Some(Event::Open(_, close)) = open.map(|index| &mut events[index]) {
            *close = here;
        }
        self.add(Event::Close)
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        let event = Event::Attribute(self.store_name(name), self.store(value), kind);
        self.add(event)
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        if value.is_empty() && kind != ValueType::Null {
            return Ok(());
        }
        let event = Event::Text(self.store(value), kind);
        self.add(event)
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        let event = Event::Leaf(self.store_name(name), self.store(value), kind);
        self.add(event)
    }

    fn finish(&mut self, _warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        Ok(())
    }
}

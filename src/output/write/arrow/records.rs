//! Nested records. The writer of JSON gives them their shape, and its events fill the columns.

use std::io::{self, Write};

use super::batches::{Batches, OVERHEAD};
use super::builder::Builder;
use crate::output::schema::types::Type;
use crate::output::write::json_printer::{JsonPrinter, JsonStyle};
use crate::output::write::value_events::{END_OF_LINE, ValueEvent, ValueEvents};

const STYLE: JsonStyle = JsonStyle::COMPACT;

/// Takes the events of a run, which flushes just once, at its end.
pub(super) struct Records<'a> {
    batches: Batches<'a>,
    line: &'a Type,
    /// For the first column, if that has the input's name.
    source: Option<String>,
    /// The start of a record.
    pending: Vec<u8>,
}

impl<'a> Records<'a> {
    pub fn new(batches: Batches<'a>, line: &'a Type, source: Option<&str>) -> Self {
        Self { batches, line, source: source.map(str::to_owned), pending: Vec::new() }
    }

    fn add_records(&mut self, events: &[u8]) -> io::Result<()> {
        let (mut events, mut left) = (ValueEvents(events), events.len());
        while let Some(first) = events.next() {
            let (own, columns) =
                self.batches.columns().split_at_mut(usize::from(self.source.is_some()));
            own.iter_mut().for_each(|column| column.add(self.source.as_deref()));
            match self.line {
                Type::Object(members) => add_members(&mut events, members, columns),
                line => add(first, &mut events, line, &mut columns[0]),
            }
            let bytes = left - events.0.len() + columns.len() * OVERHEAD;
            self.batches.end_record(bytes + self.source.as_ref().map_or(0, String::len))?;
            left = events.0.len();
        }
        Ok(())
    }
}

impl Write for Records<'_> {
    fn write(&mut self, events: &[u8]) -> io::Result<usize> {
        let (whole, rest) = events.split_at(memchr::memrchr(END_OF_LINE, events).unwrap_or(0));
        if !rest.starts_with(&[END_OF_LINE]) {
            self.pending.extend_from_slice(events);
            return Ok(events.len());
        }
        if self.pending.is_empty() {
            self.add_records(whole)?;
        } else {
            let mut all = std::mem::take(&mut self.pending);
            all.extend_from_slice(whole);
            self.add_records(&all)?;
        }
        self.pending.extend_from_slice(&rest[1..]);
        Ok(events.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let last = std::mem::take(&mut self.pending);
        self.add_records(&last)?;
        self.batches.close()
    }
}

/// Adds the value that begins with `first`.
fn add<'a>(first: ValueEvent<'a>, events: &mut ValueEvents<'a>, kind: &Type, column: &mut Builder) {
    match (first, kind) {
        (ValueEvent::Null, _) => column.add_null(),
        (ValueEvent::Text(text) | ValueEvent::Typed(_, text), Type::Value(_)) => {
            column.add(Some(text))
        }
        (_, Type::List(item)) => {
            while let Some(first) = events.next().filter(|event| *event != ValueEvent::End) {
                add(first, events, item, &mut column.parts()[0]);
            }
            column.end();
        }
        (_, Type::Object(members)) => {
            add_members(events, members, column.parts());
            column.end();
        }
        (_, Type::Json | Type::Value(_)) => {
            let mut json = Vec::new();
            print_json(first, events, &mut json);
            column.add(Some(&String::from_utf8_lossy(&json)));
        }
    }
}

/// Keys come in the order of the members, though a record of the root may have just one of them.
fn add_members(events: &mut ValueEvents<'_>, members: &[(String, Type)], columns: &mut [Builder]) {
    let mut next = events.next();
    for ((name, kind), column) in members.iter().zip(columns) {
        if next == Some(ValueEvent::Key(name)) {
            add(events.next().unwrap_or(ValueEvent::Null), events, kind, column);
            next = events.next();
        } else {
            column.add_null();
        }
    }
    assert_eq!(next, Some(ValueEvent::End), "the type has every key");
}

/// Takes any depth.
fn print_json<'a>(first: ValueEvent<'a>, events: &mut ValueEvents<'a>, out: &mut Vec<u8>) {
    let (mut printer, mut closers) = (JsonPrinter::new(STYLE), Vec::new());
    for event in std::iter::once(first).chain(events) {
        if closers.last() == Some(&b']') && event != ValueEvent::End {
            printer.member(out);
        }
        match event {
            ValueEvent::Object | ValueEvent::List => {
                let [opener, closer] = if event == ValueEvent::List { *b"[]" } else { *b"{}" };
                printer.begin(opener, out);
                closers.push(closer);
            }
            ValueEvent::End => printer.end(closers.pop().expect("one is open"), out),
            ValueEvent::Key(key) => printer.key(&[key], out),
            ValueEvent::Text(text) => STYLE.string(text, out),
            ValueEvent::Typed(kind, text) => STYLE.value(text, kind, kind, out),
            ValueEvent::Null => out.extend_from_slice(b"null"),
        }
        if closers.is_empty() {
            return;
        }
    }
}

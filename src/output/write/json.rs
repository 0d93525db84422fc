//! JSON and JSON Lines in the template's schema.
//!
//! An object's keys are written in template order. Its *cursor* is the first slot that can still
//! get a value. A value for that slot is written at once; one for a later slot waits on a track of
//! its own until the cursor gets there.

use indexmap::IndexMap;

use super::dropped::Dropped;
use super::json_printer::JsonStyle;
use super::reorder::{ReorderBuffer, Snippet, Track};
use crate::diagnostic::{Diagnostic, Error};
use crate::output::events::{Name, Sink};
use crate::output::format::{FILE_KEY, Format, Syntax};
use crate::output::schema::{Elements, Key, NodeId, SlotId};
use crate::types::ValueType;

pub(super) struct JsonSink<'a> {
    buffer: ReorderBuffer<'a>,
    elements: Elements,
    /// For each slot, its key and colon.
    keys: Vec<Snippet>,
    style: JsonStyle,
    source: Option<String>,
    /// The innermost open element, and those around it.
    top: Open,
    around: Vec<Open>,
    /// For the open objects that need it, a run with the waiting values of each slot.
    waiting: Vec<Option<Track>>,
    /// What JSON Lines has no line for.
    dropped: Dropped,
    warns: bool,
}

struct Open {
    kind: Kind,
    node: NodeId,
    /// Where its text goes.
    track: Track,
    /// Its own indentation.
    level: usize,
    cursor: SlotId,
    /// Whether the cursor's key and some value have been written.
    started: bool,
    has_members: bool,
    /// Whether a tag has given it no value as its own text.
    has_null: bool,
    /// Where its run in `waiting` starts, if it has one.
    waiting: Option<usize>,
    /// The values under built names, by slot and key.
    built: Option<Box<IndexMap<(SlotId, String), Track>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Object,
    String,
    /// The root in JSON Lines. With `named`, each line is an object with the child's name as key.
    Lines {
        named: bool,
    },
}

impl Open {
    fn new(kind: Kind, node: NodeId, cursor: SlotId, track: Track, level: usize) -> Self {
        let (started, has_members, has_null, waiting, built) = Default::default();
        Self { kind, node, track, level, cursor, started, has_members, has_null, waiting, built }
    }
}

impl<'a> JsonSink<'a> {
    pub fn new(
        buffer: ReorderBuffer<'a>,
        elements: Elements,
        format: &Format,
        source: Option<&str>,
    ) -> Self {
        let kind = match format.syntax {
            Syntax::JsonLines => Kind::Lines { named: elements.lines_are_named() },
            _ => Kind::Object,
        };
        let mut sink = Self {
            buffer,
            elements,
            keys: Vec::new(),
            style: JsonStyle::of(format),
            source: source.map(str::to_owned),
            top: Open::new(kind, Elements::ROOT, 0, Track::MAIN, 0),
            around: Vec::new(),
            waiting: Vec::new(),
            dropped: Dropped::default(),
            warns: true,
        };
        sink.add_keys();
        if kind == Kind::Object {
            sink.buffer.put(b"{");
            sink.put_source();
        }
        sink
    }

    #[cfg(feature = "parquet")]
    pub fn without_warnings(self) -> Self {
        Self { warns: false, ..self }
    }

    #[cold]
    fn add_keys(&mut self) {
        let new = &self.elements.slots[self.keys.len()..];
        self.keys.extend(new.iter().map(|slot| self.style.key_snippet(&slot.label)));
    }

    #[inline(always)]
    fn before_member(&mut self) {
        let follows_another = std::mem::replace(&mut self.top.has_members, true);
        self.style.member(follows_another, self.top.level + 1, &mut self.buffer.bytes);
    }

    #[inline(always)]
    fn put_key(&mut self, slot: SlotId) {
        self.before_member();
        self.keys[slot].write(&mut self.buffer.bytes);
    }

    fn put_other_key(&mut self, key: &str) {
        self.before_member();
        self.style.key(&[key], &mut self.buffer.bytes);
    }

    fn put_source(&mut self) {
        if let Some(source) = self.source.take() {
            self.put_other_key(FILE_KEY);
            self.style.string(&source, &mut self.buffer.bytes);
            self.source = Some(source);
        }
    }

    /// What goes around all the values of a slot.
    fn brackets(&self, slot: SlotId) -> Option<[u8; 2]> {
        let slot = &self.elements.slots[slot];
        if slot.repeats {
            Some(*b"[]")
        } else {
            (slot.key == Key::Text).then_some([b'"', self.style.closing_quote()])
        }
    }

    fn put_opening(&mut self, slot: SlotId) {
        self.buffer.bytes.extend(self.brackets(slot).map(|pair| pair[0]));
    }

    fn put_closing(&mut self, slot: SlotId) {
        if let Some([_, closing]) = self.brackets(slot) {
            let is_list = self.elements.slots[slot].repeats;
            self.style.end(closing, is_list, self.top.level + 1, &mut self.buffer.bytes);
        }
    }

    /// Takes the usual case, a value for the cursor's slot that can only have one, and writes its key.
    #[inline(always)]
    fn take_in_order(&mut self, key: Key) -> Option<SlotId> {
        let cursor = self.top.cursor;
        let slot = self.elements.slots.get(cursor)?;
        if slot.key != key || slot.parent != self.top.node || slot.repeats || key.is_built() {
            return None;
        }
        self.put_key(cursor);
        self.top.cursor += 1;
        Some(cursor)
    }

    /// Gets the buffer ready for a value of the open object, and returns the slot that gives its
    /// schema. [`Self::after_value`] must follow the value.
    #[inline(never)]
    fn before_value(&mut self, key: Key, name: &str) -> SlotId {
        let own = self.elements.slot(self.top.node, key, self.top.cursor);
        let slot = if key.is_built() { self.literal_twin(key, name).unwrap_or(own) } else { own };
        let settled = slot.min(self.elements.slots[own].first_after);
        while self.top.cursor < settled || self.top.cursor < slot && self.cursor_is_filled() {
            self.finish_slot();
        }
        debug_assert!(self.top.cursor <= slot, "the schema said that this slot was done");
        let follows_another = if self.elements.slots[slot].key.is_built() {
            let key = self.built_key(key, name);
            let tracks = self.top.built.get_or_insert_default();
            let known = tracks.len();
            let track = *tracks.entry((slot, key)).or_insert_with(|| self.buffer.new_track());
            self.buffer.switch(track);
            tracks.len() == known
        } else if self.top.cursor < slot {
            self.put_aside(slot)
        } else if self.brackets(slot).is_some() {
            self.start_slot()
        } else {
            self.put_key(slot);
            self.top.cursor += 1;
            false
        };
        if self.elements.slots[slot].repeats {
            self.style.member(follows_another, self.top.level + 2, &mut self.buffer.bytes);
        }
        own
    }

    #[inline]
    fn after_value(&mut self) -> Result<(), Error> {
        self.buffer.switch(self.top.track);
        if self.around.is_empty() { self.buffer.end_record() } else { self.buffer.write_if_full() }
    }

    /// The slot of the literal name that a built one turned out to be. They share a key.
    fn literal_twin(&self, key: Key, name: &str) -> Option<SlotId> {
        let id = self.elements.schema.name_id(name)?;
        let twin = if key.is_child() { Key::Child(id) } else { Key::Attribute(id) };
        self.elements.find(self.top.node, twin)
    }

    fn built_key(&self, key: Key, name: &str) -> String {
        let marked = key.is_attribute() && self.elements.needs_at_sign(self.top.node, name);
        if marked { format!("@{name}") } else { name.to_owned() }
    }

    fn waiting_index(&self, slot: SlotId) -> Option<usize> {
        Some(self.top.waiting? + slot - self.elements.nodes[self.top.node].slots.start)
    }

    fn is_waiting(&self, slot: SlotId) -> bool {
        self.waiting_index(slot).is_some_and(|index| self.waiting[index].is_some())
    }

    /// Switches to the track of a slot after the cursor, and tells whether it has a value already.
    fn put_aside(&mut self, slot: SlotId) -> bool {
        let slots = &self.elements.nodes[self.top.node].slots;
        let start = *self.top.waiting.get_or_insert(self.waiting.len());
        self.waiting.resize(start + slots.len(), None);
        let track = &mut self.waiting[start + slot - slots.start];
        let had_value = track.is_some();
        let track = *track.get_or_insert_with(|| self.buffer.new_track());
        self.buffer.switch(track);
        had_value
    }

    fn cursor_is_filled(&self) -> bool {
        self.brackets(self.top.cursor).is_none() && self.is_waiting(self.top.cursor)
    }

    /// Writes the cursor's key and waiting values if that is still to do, and tells whether it has
    /// a value already.
    fn start_slot(&mut self) -> bool {
        if std::mem::replace(&mut self.top.started, true) {
            return true;
        }
        let cursor = self.top.cursor;
        self.put_key(cursor);
        self.put_opening(cursor);
        let track = self.waiting_index(cursor).and_then(|index| self.waiting[index].take());
        track.map(|track| self.buffer.join(track)).is_some()
    }

    fn is_null_text(&self, slot: SlotId) -> bool {
        let is_empty = || !self.top.started && !self.is_waiting(slot);
        self.top.has_null && self.elements.slots[slot].key == Key::Text && is_empty()
    }

    fn finish_slot(&mut self) {
        let cursor = self.top.cursor;
        if self.elements.slots[cursor].key.is_built() {
            self.finish_built(cursor);
        } else if self.is_null_text(cursor) {
            self.put_key(cursor);
            self.buffer.put(b"null");
        } else if self.start_slot() {
            self.put_closing(cursor);
        } else if let Some([_, closing]) = self.brackets(cursor) {
            self.buffer.bytes.push(closing);
        } else {
            self.buffer.put(b"null");
        }
        (self.top.cursor, self.top.started) = (cursor + 1, false);
    }

    fn finish_built(&mut self, slot: SlotId) {
        let Some(built) = self.top.built.take() else { return };
        for ((_, key), track) in built.iter().filter(|((owner, _), _)| *owner == slot) {
            self.put_other_key(key);
            self.put_opening(slot);
            self.buffer.join(*track);
            self.put_closing(slot);
        }
        self.top.built = Some(built);
    }

    fn end_object(&mut self) {
        while self.top.cursor < self.elements.nodes[self.top.node].slots.end {
            self.finish_slot();
        }
        if let Some(start) = self.top.waiting {
            self.waiting.truncate(start);
        }
        self.style.end(b'}', self.top.has_members, self.top.level, &mut self.buffer.bytes);
    }

    /// Opens a child in `slot`, whose key has been written.
    fn push(&mut self, slot: SlotId) {
        let id = self.elements.child(slot);
        if self.keys.len() < self.elements.slots.len() {
            self.add_keys();
        }
        let node = &self.elements.nodes[id];
        // A string gets its quote with its first text, as it may yet turn out to be null.
        let kind = if node.is_string { Kind::String } else { Kind::Object };
        self.buffer.bytes.extend((!node.is_string).then_some(b'{'));
        let level = self.top.level + 1 + usize::from(self.elements.slots[slot].repeats);
        let child = Open::new(kind, id, node.slots.start, self.buffer.current(), level);
        self.around.push(std::mem::replace(&mut self.top, child));
    }

    /// Starts a line of JSON Lines. The root's `has_members` tells whether an object is around it.
    fn open_line(&mut self, name: Name<'_>, named: bool) -> SlotId {
        let slot = self.elements.slot(Elements::ROOT, Key::child(name.id), self.top.cursor);
        self.top.cursor = slot;
        let node = self.elements.child(slot);
        let wrapped = named || self.source.is_some() && self.elements.nodes[node].is_string;
        if wrapped {
            self.buffer.bytes.push(b'{');
            self.put_source();
            self.put_other_key(if named { name.text } else { "#text" });
        }
        slot
    }

    /// Opens the child that a line is about.
    fn push_line(&mut self, slot: SlotId) {
        let is_wrapped = self.top.has_members;
        self.push(slot);
        if !is_wrapped {
            self.put_source();
        }
    }

    fn end_line(&mut self) -> Result<(), Error> {
        self.buffer.bytes.extend(std::mem::take(&mut self.top.has_members).then_some(b'}'));
        self.buffer.bytes.push(self.style.line_end());
        self.after_value()
    }
}

impl Sink for JsonSink<'_> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        if let Kind::Lines { named } = self.top.kind {
            let slot = self.open_line(name, named);
            self.push_line(slot);
        } else {
            let key = Key::child(name.id);
            let slot = self.take_in_order(key).unwrap_or_else(|| self.before_value(key, name.text));
            self.push(slot);
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        match self.top.kind {
            Kind::String if self.top.started => self.buffer.bytes.push(self.style.closing_quote()),
            Kind::String if self.top.has_null => self.buffer.put(b"null"),
            Kind::String => self.style.string("", &mut self.buffer.bytes),
            _ => self.end_object(),
        }
        self.top = self.around.pop().expect("only what was opened is closed");
        if let Kind::Lines { .. } = self.top.kind { self.end_line() } else { self.after_value() }
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        if self.top.kind != Kind::Object {
            self.dropped.attribute(name.text);
            return Ok(());
        }
        let key = Key::attribute(name.id);
        let slot = self.take_in_order(key).unwrap_or_else(|| self.before_value(key, name.text));
        self.style.value(value, kind, self.elements.slots[slot].kind, &mut self.buffer.bytes);
        self.buffer.switch(self.top.track);
        Ok(())
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        match self.top.kind {
            Kind::Lines { .. } => {
                self.dropped.text(value);
                return Ok(());
            }
            _ if value.is_empty() => {
                self.top.has_null |= kind == ValueType::Null;
                return Ok(());
            }
            Kind::Object => _ = self.before_value(Key::Text, ""),
            Kind::String if std::mem::replace(&mut self.top.started, true) => {}
            Kind::String => self.buffer.bytes.push(b'"'),
        }
        self.style.text(value, &mut self.buffer.bytes);
        self.buffer.switch(self.top.track);
        self.buffer.write_if_full()
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        if let Kind::Lines { named } = self.top.kind {
            let slot = self.open_line(name, named);
            if !self.elements.slots[slot].is_leaf {
                self.push_line(slot);
                self.text(value, kind)?;
                return self.close();
            }
            self.style.value(value, kind, self.elements.slots[slot].kind, &mut self.buffer.bytes);
            return self.end_line();
        }
        let key = Key::child(name.id);
        let slot = self.take_in_order(key).unwrap_or_else(|| self.before_value(key, name.text));
        if self.elements.slots[slot].is_leaf {
            self.style.value(value, kind, self.elements.slots[slot].kind, &mut self.buffer.bytes);
            return self.after_value();
        }
        self.push(slot);
        self.text(value, kind)?;
        self.close()
    }

    fn idle(&mut self) -> Result<(), Error> {
        // JSON Lines has flushed each whole line, and half a line is of no use to its reader.
        let root = self.around.first().unwrap_or(&self.top);
        if root.kind == Kind::Object { self.buffer.flush_if_streaming() } else { Ok(()) }
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        if self.top.kind == Kind::Object {
            self.end_object();
            self.buffer.put(b"\n");
        }
        if self.warns {
            self.dropped.warn("--jsonl", "directly in the root", warnings);
        }
        self.buffer.flush()
    }
}

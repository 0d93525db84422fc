//! Runs a writer on a second thread, while the first one goes on matching.

use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread;

use super::events::{Leaves, Name, Piece, Sink};
use super::schema::{NameId, Schema};
use crate::diagnostic::{Diagnostic, Error};
use crate::types::ValueType;

/// Each hand-over wakes a thread, so a batch has about this many bytes of text, or events.
const TEXT: usize = 128 << 10;
const EVENTS: usize = 8 << 10;

/// Each takes its values from the pieces, and its names from the names. A built name is a piece too.
#[derive(Clone, Copy)]
enum Event {
    Open,
    Close,
    Attribute,
    Text,
    Leaf,
    Leaves(u32),
    Finish,
}

#[derive(Default)]
struct Batch {
    events: Vec<Event>,
    names: Vec<Option<NameId>>,
    pieces: Vec<Piece>,
    text: String,
    /// Where `text` has the part of the input that the next leaves are expected in.
    copy_start: Option<usize>,
}

/// Calls `run` with a sink that passes all on to the one that `make` gives. That one must refuse no
/// value, as its error would come too late to have a place.
pub(crate) fn relayed<'a>(
    schema: &Schema,
    make: impl FnOnce() -> Box<dyn Sink + 'a> + Send,
    run: impl FnOnce(&mut dyn Sink) -> Result<Vec<Diagnostic>, Error>,
) -> Result<Vec<Diagnostic>, Error> {
    thread::scope(|scope| {
        let ((full, to_write), (written, empty)) = (sync_channel(1), channel());
        let (give, job) = channel();
        let work = move || {
            job.recv().map_or(Ok(vec![]), |make| write_all(schema, make, &to_write, &written))
        };
        let Ok(thread) =
            thread::Builder::new().name("jmatch-output".into()).spawn_scoped(scope, work)
        else {
            return run(&mut *make());
        };
        let _ = give.send(make);
        let mut relay = Relay {
            batch: Batch::default(),
            expected: 0..0,
            full: Some(full),
            empty,
            thread: Some(thread),
        };
        let outcome = run(&mut relay);
        // After a failed run, what came before the failure is still written, as without the thread.
        let written = relay.join();
        outcome.and_then(|warnings| written.map(|_| warnings))
    })
}

fn write_all<'a>(
    schema: &Schema,
    make: impl FnOnce() -> Box<dyn Sink + 'a>,
    batches: &Receiver<Batch>,
    written: &Sender<Batch>,
) -> Result<Vec<Diagnostic>, Error> {
    let (mut sink, mut warnings) = (make(), Vec::new());
    for mut batch in batches {
        batch.play(schema, &mut *sink, &mut warnings)?;
        batch.events.clear();
        batch.names.clear();
        batch.pieces.clear();
        batch.text.clear();
        batch.copy_start = None;
        let _ = written.send(batch);
    }
    Ok(warnings)
}

impl Batch {
    fn add_text(&mut self, text: &str, kind: ValueType) {
        let start = self.text.len();
        self.text.push_str(text);
        self.pieces.push(Piece { start, end: self.text.len(), is_made: false, kind });
    }

    #[inline]
    fn add_name(&mut self, name: Name<'_>) {
        self.names.push(name.id);
        if name.id.is_none() {
            self.add_text(name.text, ValueType::Text);
        }
    }

    /// Their names are literal.
    #[inline]
    fn add_leaves(&mut self, &Leaves { names, values, texts }: &Leaves<'_>, part: Range<usize>) {
        self.names.extend(names.iter().map(|name| name.id));
        let text = &mut self.text;
        let copy_start = *self.copy_start.get_or_insert_with(|| {
            text.push_str(&texts[0][part.clone()]);
            text.len() - part.len()
        });
        self.pieces.extend(values.iter().map(|value| {
            let mut start = text.len();
            if !value.is_made && part.start <= value.start && value.end <= part.end {
                start = copy_start + value.start - part.start;
            } else {
                text.push_str(value.text(texts));
            }
            Piece { start, end: start + value.end - value.start, is_made: false, kind: value.kind }
        }));
    }

    fn play(
        &self,
        schema: &Schema,
        sink: &mut dyn Sink,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Error> {
        let (texts, mut ids, mut pieces) =
            ([&*self.text; 2], self.names.iter().copied(), &self.pieces[..]);
        let mut names = Vec::new();
        for &event in &self.events {
            let mut value = || {
                pieces
                    .split_off_first()
                    .map(|piece| (piece.text(texts), piece.kind))
                    .expect("it was added")
            };
            let mut name = || {
                let id = ids.next().flatten();
                Name { text: id.map_or_else(|| value().0, |id| schema.name(id)), id }
            };
            match event {
                Event::Open => sink.open(name())?,
                Event::Close => sink.close()?,
                Event::Attribute | Event::Leaf => {
                    let (name, (text, kind)) = (name(), value());
                    if let Event::Leaf = event {
                        sink.leaf(name, text, kind)?
                    } else {
                        sink.attribute(name, text, kind)?
                    }
                }
                Event::Text => {
                    let (text, kind) = value();
                    sink.text(text, kind)?;
                }
                Event::Leaves(count) => {
                    names.clear();
                    names.extend((0..count).map(|_| name()));
                    let values;
                    (values, pieces) = pieces.split_at(count as usize);
                    sink.leaves(&Leaves { names: &names, values, texts })
                        .map_err(|(_, error)| error)?;
                }
                Event::Finish => sink.finish(warnings)?,
            }
        }
        Ok(())
    }
}

struct Relay<'scope> {
    batch: Batch,
    expected: Range<usize>,
    full: Option<SyncSender<Batch>>,
    empty: Receiver<Batch>,
    thread: Option<thread::ScopedJoinHandle<'scope, Result<Vec<Diagnostic>, Error>>>,
}

impl Relay<'_> {
    #[inline(always)]
    fn add(&mut self, event: Event) -> Result<(), Error> {
        self.batch.events.push(event);
        if self.batch.events.len() < EVENTS && self.batch.text.len() < TEXT || self.send() {
            return Ok(());
        }
        // The thread has ended with an error, which this gives.
        self.join().map(drop)
    }

    #[inline(never)]
    fn send(&mut self) -> bool {
        let batch = std::mem::replace(&mut self.batch, self.empty.try_recv().unwrap_or_default());
        self.full.as_ref().is_some_and(|full| full.send(batch).is_ok())
    }

    /// Waits until all is written, and gives the writer's warnings.
    #[cold]
    fn join(&mut self) -> Result<Vec<Diagnostic>, Error> {
        self.send();
        self.full = None;
        let joined = self.thread.take().map_or(Ok(Ok(vec![])), thread::ScopedJoinHandle::join);
        joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Sink for Relay<'_> {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.batch.add_name(name);
        self.add(Event::Open)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.add(Event::Close)
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.batch.add_name(name);
        self.batch.add_text(value, kind);
        self.add(Event::Attribute)
    }

    fn text(&mut self, value: &str, kind: ValueType) -> Result<(), Error> {
        self.batch.add_text(value, kind);
        self.add(Event::Text)
    }

    fn leaf(&mut self, name: Name<'_>, value: &str, kind: ValueType) -> Result<(), Error> {
        self.batch.add_name(name);
        self.batch.add_text(value, kind);
        self.add(Event::Leaf)
    }

    fn leaves(&mut self, leaves: &Leaves<'_>) -> Result<(), (usize, Error)> {
        self.batch.add_leaves(leaves, self.expected.clone());
        self.add(Event::Leaves(leaves.names.len() as u32)).map_err(|error| (0, error))
    }

    fn expect_leaves(&mut self, part: Range<usize>) {
        self.expected = if part.len() < TEXT { part } else { 0..0 };
        self.batch.copy_start = None;
    }

    fn finish(&mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Error> {
        self.batch.events.push(Event::Finish);
        self.join().map(|own| warnings.extend(own))
    }
}

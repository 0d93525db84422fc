//! The output of the last steps. That of a step can be undone until it is known to have just one way.
//! It goes to the journal in batches, which keeps both the matching and the writing in tight loops.

use super::instructions;
use crate::diagnostic::Error;
use crate::jmt::program::{Name, Pc, Target};
use crate::jmt::run::journal::Journal;
use crate::jmt::run::window::TextWindow;
use crate::output::{self, Leaves, Piece};
use crate::types::Decimal;

/// Each takes its values, and any built name before them, from the pieces.
#[derive(Clone, Copy)]
pub(super) enum Event<'s, 'a> {
    Open(Pc, &'a Name),
    Close,
    Leaves(&'s instructions::Leaves<'a>),
    Put(&'a Target),
    /// With its `pos`, as the next ones have.
    Verify(Pc, usize),
    /// A command has consumed input. What follows are the values that it has found.
    Took(usize),
    /// The same, and then its leaves.
    TookLeaves(usize, &'s instructions::Leaves<'a>),
    /// The same for the heading of a `TABLE`.
    TookHeading(Pc, usize),
    Skipped(Pc, usize),
    /// In place of a `Took` whose command has consumed nothing after all.
    Nothing,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Mark {
    events: usize,
    pieces: usize,
}

#[derive(Default)]
pub(super) struct Pending<'s, 'a> {
    events: Vec<Event<'s, 'a>>,
    pieces: Vec<Piece>,
}

impl<'s, 'a> Pending<'s, 'a> {
    #[inline(always)]
    pub fn add(&mut self, event: Event<'s, 'a>) {
        self.events.push(event);
    }

    #[inline(always)]
    pub fn add_piece(&mut self, piece: Piece) {
        self.pieces.push(piece);
    }

    /// Blanks the event that was added right after `mark`.
    #[inline(always)]
    pub fn revoke(&mut self, mark: Mark) {
        self.events[mark.events] = Event::Nothing;
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark { events: self.events.len(), pieces: self.pieces.len() }
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: Mark) {
        self.events.truncate(mark.events);
        self.pieces.truncate(mark.pieces);
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.events.len() >= 128
    }

    /// Hands all to the journal. The pieces are of `texts`.
    #[inline(never)]
    pub fn send(
        &mut self,
        journal: &mut Journal<'a>,
        input: &TextWindow<'_>,
        texts: [&str; 2],
    ) -> Result<(), Error> {
        let mut pieces = &self.pieces[..];
        for event in &self.events {
            let mut next = || pieces.split_off_first().expect("each event has its pieces");
            match *event {
                Event::Open(pc, name @ Name::Literal(..)) => {
                    journal.open(pc, name.literal(), input)?
                }
                Event::Open(pc, Name::Built(_)) => {
                    journal.open(pc, output::Name { text: next().text(texts), id: None }, input)?
                }
                Event::Close => journal.close(input)?,
                Event::Leaves(leaves) | Event::TookLeaves(_, leaves) => {
                    if let Event::TookLeaves(pos, _) = *event {
                        journal.took(pos);
                    }
                    let values;
                    (values, pieces) = pieces.split_at(leaves.names.len());
                    journal.leaves(
                        Leaves { names: &leaves.names, values, texts },
                        &leaves.targets,
                        input.start(),
                        input,
                    )?;
                }
                Event::Put(target) => {
                    let name = target.destination.built_name().map(|_| next().text(texts));
                    let value = next();
                    let at = (!value.is_made).then(|| input.start() + value.start);
                    journal.put(target, name, (value.text(texts), value.kind), at, input)?;
                }
                Event::Verify(pc, pos) => {
                    let stated = Decimal::parse(next().text(texts)).expect("the step has read it");
                    journal.verify(pc, pos, &stated, input);
                }
                Event::Took(pos) => journal.took(pos),
                Event::TookHeading(pc, pos) => journal.took_by(pc, pos, input),
                Event::Skipped(skip, pos) => journal.skip(skip, pos, input),
                Event::Nothing => {}
            }
        }
        self.undo(Mark::default());
        Ok(())
    }
}

//! The variables while the fast path runs. A value is a span of the input or of one growing text, so
//! setting it copies nothing, and a change can be undone.

use super::halt::{Halt, search_if};
use super::span::Span;
use crate::jmt::program::{SEPARATOR, Slot};
use crate::jmt::run::reading::{Value, Variables};

/// A longer value of the reading's is not copied here, as that could happen for every line.
const LONG: usize = 4 << 10;
/// With this much text made, it is time to hand the variables back and start afresh.
const FULL: usize = 256 << 10;

/// What a variable holds, packed into one word.
#[derive(Clone, Copy)]
pub(super) struct Held(u64);

enum Content {
    Own(Span),
    /// As the reading has it, and this is a copy of its text.
    Copied(Span),
    /// What the reading has, which is long, and then this.
    Extended(Span),
    /// As the reading has it.
    Stored,
    Unset,
}

impl Held {
    const STORED: Self = Self(Span::EMPTY.tagged(3));
    pub const UNSET: Self = Self(u64::MAX);

    #[inline(always)]
    pub fn own(value: Span) -> Self {
        Self(value.tagged(0))
    }

    #[inline(always)]
    fn content(self) -> Content {
        match Span::untagged(self.0) {
            (value, 0) => Content::Own(value),
            (value, 1) => Content::Copied(value),
            (value, 2) => Content::Extended(value),
            (Span::EMPTY, _) => Content::Stored,
            _ => Content::Unset,
        }
    }
}

#[derive(Default)]
pub(super) struct Values {
    stored: Variables,
    held: Vec<Held>,
    /// The slots that may not be `Stored`, and for each slot whether it is among them.
    touched: Vec<Slot>,
    is_touched: Vec<bool>,
    /// Each change of this step, with what was there before.
    changes: Vec<(Slot, Held)>,
    /// It only grows, so a span of it stays valid.
    made: String,
    is_full: bool,
    /// The limit `value`.
    longest: usize,
}

impl Values {
    pub fn take_over(&mut self, variables: Variables, longest: usize) {
        (self.stored, self.longest) = (variables, longest);
    }

    pub fn hand_back(&mut self, input: &str) -> Variables {
        let mut variables = std::mem::take(&mut self.stored);
        for slot in self.touched.drain(..) {
            let text = |span: Span| span.text([input, &self.made]);
            match std::mem::replace(&mut self.held[slot], Held::STORED).content() {
                Content::Stored | Content::Copied(_) => {}
                Content::Extended(more) => {
                    variables.entry(slot).iter_mut().for_each(|value| value.append(text(more)))
                }
                Content::Own(span) => *variables.entry(slot) = Some(Value::new(text(span))),
                Content::Unset => *variables.entry(slot) = None,
            }
            self.is_touched[slot] = false;
        }
        self.made.clear();
        self.is_full = false;
        variables
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// The two texts that spans are of.
    #[inline(always)]
    pub fn texts<'t>(&'t self, input: &'t str) -> [&'t str; 2] {
        [input, &self.made]
    }

    #[inline]
    pub fn make(&mut self, text: &str) -> Result<Span, Halt> {
        let start = self.made.len();
        self.make_room(text.len())?;
        self.made.push_str(text);
        Ok(Span::made(start, self.made.len()))
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) -> Result<(), Halt> {
        self.is_full |= self.made.len() + bytes > FULL;
        search_if(self.made.len() + bytes > 4 * FULL)
    }

    #[inline]
    fn copy(&mut self, span: Span, input: &str) -> Result<(), Halt> {
        self.make_room(span.len())?;
        match span.is_made() {
            true => self.made.extend_from_within(span.start()..span.end()),
            false => self.made.push_str(&input[span.start()..span.end()]),
        }
        Ok(())
    }

    /// `first` and then `more`. If `first` was made last, it just grows.
    pub fn join(&mut self, first: Span, more: Span, input: &str) -> Result<Span, Halt> {
        if first.is_empty() || more.is_empty() {
            return Ok(if first.is_empty() { more } else { first });
        } else if first.is_made() == more.is_made() && first.end() == more.start() {
            return Ok(first.part(0..first.len() + more.len()));
        }
        let mut start = first.start();
        if !first.is_made() || first.end() != self.made.len() {
            start = self.made.len();
            self.is_full |= first.len() > LONG;
            self.copy(first, input)?;
        }
        self.copy(more, input)?;
        Ok(Span::made(start, self.made.len()))
    }

    #[inline(always)]
    fn held(&self, slot: Slot) -> Content {
        self.held.get(slot).copied().unwrap_or(Held::STORED).content()
    }

    #[inline]
    pub fn is_set(&self, slot: Slot) -> bool {
        match self.held(slot) {
            Content::Stored => self.stored.get(slot).is_some(),
            held => !matches!(held, Content::Unset),
        }
    }

    /// A variable that is unset is a run error, and so a matter for the search.
    #[inline(always)]
    pub fn get(&mut self, slot: Slot) -> Result<Span, Halt> {
        match self.held(slot) {
            Content::Own(span) | Content::Copied(span) => Ok(span),
            _ => self.fetch(slot)?.ok_or(Halt::Search),
        }
    }

    /// `None` if it is unset.
    #[inline(never)]
    pub fn fetch(&mut self, slot: Slot) -> Result<Option<Span>, Halt> {
        match self.held(slot) {
            Content::Own(span) | Content::Copied(span) => Ok(Some(span)),
            Content::Unset => Ok(None),
            Content::Extended(_) => Err(Halt::Search),
            Content::Stored => {
                let Some(value) = self.stored.get(slot).cloned() else { return Ok(None) };
                let span = self.import(&value)?;
                *self.entry(slot) = Held(span.tagged(1));
                Ok(Some(span))
            }
        }
    }

    pub fn import(&mut self, value: &Value) -> Result<Span, Halt> {
        search_if(value.len() > LONG)?;
        self.make(&value.text())
    }

    #[inline(always)]
    fn entry(&mut self, slot: Slot) -> &mut Held {
        if self.is_touched.get(slot) != Some(&true) {
            self.touch(slot);
        }
        &mut self.held[slot]
    }

    #[cold]
    fn touch(&mut self, slot: Slot) {
        if self.held.len() <= slot {
            self.held.resize(slot + 1, Held::STORED);
            self.is_touched.resize(slot + 1, false);
        }
        self.is_touched[slot] = true;
        self.touched.push(slot);
    }

    #[inline(always)]
    pub fn hold(&mut self, slot: Slot, new: Held) {
        let old = std::mem::replace(self.entry(slot), new);
        self.changes.push((slot, old));
    }

    #[inline(always)]
    pub fn check_length(&self, span: Span) -> Result<(), Halt> {
        search_if(span.len() > self.longest)
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, value: Span) -> Result<(), Halt> {
        self.check_length(value)?;
        self.hold(slot, Held::own(value));
        Ok(())
    }

    /// As `«+name»` does.
    pub fn append(&mut self, slot: Slot, more: Span, input: &str) -> Result<(), Halt> {
        let stored = || self.stored.get(slot).map_or(0, Value::len);
        let (before, old) = match self.held(slot) {
            Content::Extended(tail) => (stored(), tail),
            Content::Stored if stored() > LONG => (stored(), Span::EMPTY),
            _ => (0, self.fetch(slot)?.unwrap_or(Span::EMPTY)),
        };
        if before == 0 && old.is_empty() {
            return self.set(slot, more);
        }
        let separator = self.fetch(SEPARATOR)?.unwrap_or(Span::EMPTY);
        let separated = self.join(old, separator, input)?;
        let new = self.join(separated, more, input)?;
        search_if(before + new.len() > self.longest)?;
        self.hold(slot, if before > 0 { Held(new.tagged(2)) } else { Held::own(new) });
        Ok(())
    }

    /// For [`Self::undo`].
    #[inline(always)]
    pub fn mark(&self) -> usize {
        self.changes.len()
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: usize) {
        while self.changes.len() > mark
            && let Some((slot, old)) = self.changes.pop()
        {
            self.held[slot] = old;
        }
    }

    /// Makes the changes final.
    #[inline(always)]
    pub fn keep(&mut self) {
        self.changes.clear();
    }

    /// The slots that this step has changed, with what they hold now.
    pub fn changed(&self) -> impl Iterator<Item = (Slot, Held)> {
        self.changes.iter().map(|&(slot, _)| (slot, self.held[slot]))
    }

    /// Whether all variables have the texts that they had at `mark`.
    pub fn are_as_at(&self, mark: usize, input: &str) -> Result<bool, Halt> {
        let changes = &self.changes[mark..];
        for (index, &(slot, old)) in changes.iter().enumerate() {
            if changes[..index].iter().any(|earlier| earlier.0 == slot) {
                continue;
            }
            let stored = self.stored.get(slot).filter(|value| value.len() <= LONG).map(Value::text);
            let text = |held: Held| match held.content() {
                Content::Own(span) | Content::Copied(span) => {
                    Ok(Some(span.text(self.texts(input))))
                }
                Content::Stored if stored.is_some() => Ok(stored.as_deref()),
                Content::Stored if self.stored.get(slot).is_none() => Ok(None),
                Content::Unset => Ok(None),
                Content::Stored | Content::Extended(_) => Err(Halt::Search),
            };
            if text(old)? != text(self.held[slot])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

//! What the enqueue functions have put off.

use std::ops::Range;

use super::program::Output;
use super::syntax::Span;

/// An `out.add` that waits, with the fields that it was given.
pub(super) struct Entry<'a> {
    pub output: &'a Output,
    pub span: &'a Span,
    pub text: &'a str,
    pub ranges: Box<[Range<usize>]>,
}

/// The entries are kept by their regex, so that a test takes no longer as more of them wait.
#[derive(Default)]
pub(super) struct Queue<'a> {
    /// A regex, and its entries with the number of each in the order of arrival.
    groups: Vec<(usize, Vec<(usize, Entry<'a>)>)>,
    arrivals: usize,
}

impl<'a> Queue<'a> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn push(&mut self, trigger: usize, entry: Entry<'a>) {
        self.arrivals += 1;
        match self.groups.iter_mut().find(|group| group.0 == trigger) {
            Some(group) => group.1.push((self.arrivals, entry)),
            None => self.groups.push((trigger, vec![(self.arrivals, entry)])),
        }
    }

    /// Takes out the entries whose regex `is_found`, the oldest first. It is given the place of
    /// the call too.
    pub fn take_due<E>(
        &mut self,
        mut is_found: impl FnMut(usize, &Span) -> Result<bool, E>,
    ) -> Result<Vec<Entry<'a>>, E> {
        let mut due = Vec::new();
        for (trigger, entries) in &mut self.groups {
            if is_found(*trigger, entries[0].1.span)? {
                due.append(entries);
            }
        }
        self.groups.retain(|group| !group.1.is_empty());
        due.sort_by_key(|&(arrival, _)| arrival);
        Ok(due.into_iter().map(|(_, entry)| entry).collect())
    }
}

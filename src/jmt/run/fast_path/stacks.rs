//! Stacks that share one vector. A stack is just the number of its top, so a thread copies it for
//! nothing, and turning back needs no undoing.

/// A stack. The default is the empty one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Top(u32);

pub(super) struct Stacks<T>(Vec<(T, Top)>);

impl<T> Default for Stacks<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Stacks<T> {
    #[inline(always)]
    pub fn push(&mut self, below: Top, item: T) -> Top {
        self.0.push((item, below));
        Top(self.0.len() as u32)
    }

    /// Its top item, and the stack below that.
    #[inline(always)]
    pub fn pop(&self, top: Top) -> Option<(T, Top)> {
        self.0.get((top.0 as usize).wrapping_sub(1)).copied()
    }

    /// Puts a stack below an item that had none.
    pub fn underpin(&mut self, top: Top, below: Top) {
        self.0[top.0 as usize - 1].1 = below;
    }

    /// From the top down.
    pub fn iter(&self, top: Top) -> impl Iterator<Item = T> {
        std::iter::successors(self.pop(top), |(_, below)| self.pop(*below)).map(|(item, _)| item)
    }

    /// Forgets what was pushed after all of `tops`.
    #[inline(always)]
    pub fn keep_only(&mut self, tops: [Top; 2]) {
        self.0.truncate(tops[0].0.max(tops[1].0) as usize);
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

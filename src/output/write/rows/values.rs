//! The values of one row or ancestor, in two allocations that are used again and again.

use std::ops::Range;

use crate::types::ValueType;

#[derive(Default)]
pub(super) struct Values {
    text: String,
    pieces: Vec<Piece>,
    /// Whether some piece came after one of a later column.
    disordered: bool,
}

#[derive(Clone)]
struct Piece {
    column: usize,
    text: Range<usize>,
    is_null: bool,
}

/// What a row has in one column.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    text: &'a str,
    pieces: &'a [Piece],
}

impl<'a> Cell<'a> {
    /// The value, if the column is no list and it has one.
    #[inline]
    pub fn value(self) -> Option<&'a str> {
        self.items().next().flatten()
    }

    #[inline]
    pub fn items(self) -> impl ExactSizeIterator<Item = Option<&'a str>> {
        self.pieces
            .iter()
            .map(move |piece| (!piece.is_null).then(|| &self.text[piece.text.clone()]))
    }
}

impl Values {
    #[inline]
    pub fn clear(&mut self) {
        self.text.clear();
        self.pieces.clear();
    }

    /// Adds a value, or an item of a list.
    #[inline]
    pub fn add(&mut self, column: usize, value: &str, kind: ValueType) {
        self.disordered |= self.pieces.last().is_some_and(|last| last.column > column);
        let start = self.text.len();
        self.text.push_str(value);
        self.pieces.push(Piece {
            column,
            text: start..self.text.len(),
            is_null: kind == ValueType::Null,
        });
    }

    /// Adds to a value. It is null if some part is, and the others are empty.
    pub fn extend(&mut self, column: usize, value: &str, kind: ValueType) {
        match self.pieces.last_mut().filter(|last| last.column == column) {
            Some(last) => {
                self.text.push_str(value);
                last.text.end = self.text.len();
                last.is_null = last.text.is_empty() && (last.is_null || kind == ValueType::Null);
            }
            None => self.add(column, value, kind),
        }
    }

    /// Puts the pieces in the order of their columns, and makes one of those that are one value.
    #[inline]
    pub fn sort(&mut self, is_list: impl Fn(usize) -> bool) {
        if !std::mem::take(&mut self.disordered) {
            return;
        }
        self.pieces.sort_by_key(|piece| piece.column);
        let text = &mut self.text;
        self.pieces.dedup_by(|next, first| {
            let joins = next.column == first.column && !is_list(first.column);
            if joins {
                if first.text.end != text.len() {
                    let start = text.len();
                    text.extend_from_within(first.text.clone());
                    first.text.start = start;
                }
                text.extend_from_within(next.text.clone());
                first.text.end = text.len();
                first.is_null = first.text.is_empty() && (first.is_null || next.is_null);
            }
            joins
        });
    }

    /// The cells of sorted values, all of them absent if there are none.
    #[inline]
    pub fn cells(values: Option<&Self>, width: usize) -> impl Iterator<Item = Cell<'_>> {
        let (text, mut rest) = values.map_or(("", &[][..]), |v| (&v.text, &v.pieces));
        (0..width).map(move |column| {
            let pieces;
            (pieces, rest) = rest.split_at(rest.iter().take_while(|p| p.column == column).count());
            Cell { text, pieces }
        })
    }
}

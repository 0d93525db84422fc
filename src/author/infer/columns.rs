//! Tables whose cells are known by their columns.

use std::ops::Range;

use super::pieces::{Field, Piece, SPACES, WIDE};
use super::tokens::{Kind, Line, Token};

/// Lines longer than this are not laid out for a screen or a printer.
const WIDEST: usize = 1000;

/// An expression with a field for each column, if `lines` have columns and either a heading or
/// empty cells. Other tables are better split by their tokens.
pub(super) fn by_columns(lines: &[Line<'_>], heading: Option<&Line<'_>>) -> Option<Vec<Piece>> {
    let is_plain = |line: &Line<'_>| {
        line.text.len() <= WIDEST && !line.text.contains(char::is_control) && line.label().is_none()
    };
    let spaced = lines.iter().filter(|line| line.tokens.iter().any(Token::is_wide)).count();
    if lines.len() < 3 && heading.is_none()
        || spaced * 2 < lines.len()
        || !lines.iter().all(is_plain)
    {
        return None;
    }
    let table = Table { lines, words: lines.iter().map(words).collect() };
    let columns = table.columns(heading.map(words))?;
    let is_full = |column: &Range<usize>| table.filled(column) == lines.len();
    let (last, inner) = columns.split_last()?;
    if inner.len() < 2 || !columns.iter().any(is_full) {
        return None;
    }
    let fields: Vec<Field> = columns.iter().map(|column| table.field(column.clone())).collect();
    // After a text that can fill its column, only the width says where the next value starts.
    let is_tight = |at: usize| {
        fields[at].has_spaces
            && columns[at].end + 1 == columns[at + 1].start
            && fields[at + 1..].iter().any(|field| field.regex.is_none())
    };
    if !inner.iter().all(is_full) || heading.is_some() && (0..inner.len()).any(is_tight) {
        return Some(table.fixed_widths(&columns));
    }
    let gap = |field: &Field| Piece::skip(if field.has_spaces { WIDE } else { SPACES });
    let mut pieces: Vec<_> =
        fields.into_iter().flat_map(|f| [gap(&f), Piece::Field(f)].into_iter().rev()).collect();
    pieces.pop();
    (heading.is_some() && is_full(last)).then_some(pieces)
}

/// An expression with a field for each cell, if all lines have a tab for each of the heading's.
pub(super) fn by_tabs(lines: &[Line<'_>], heading: &Line<'_>) -> Option<Vec<Piece>> {
    let count = heading.text.split('\t').count();
    let rows: Vec<Vec<&str>> = lines.iter().map(|line| line.text.split('\t').collect()).collect();
    if count < 2 || heading.text.contains("\t\t") || rows.iter().any(|row| row.len() != count) {
        return None;
    }
    let field =
        |column| Field::of(&rows.iter().map(|row: &Vec<&str>| row[column]).collect::<Vec<_>>());
    let cells = (0..count).map(|column| [Piece::Literal('\t'.into()), Piece::Field(field(column))]);
    Some(cells.flatten().skip(1).collect())
}

fn words(line: &Line<'_>) -> Vec<Range<usize>> {
    line.cells(|token| token.kind == Kind::Space)
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

struct Table<'a> {
    lines: &'a [Line<'a>],
    /// The columns of the words of each line.
    words: Vec<Vec<Range<usize>>>,
}

impl Table<'_> {
    /// How many lines have such a word.
    fn count(&self, test: impl Fn(&Range<usize>) -> bool) -> usize {
        self.words.iter().filter(|words| words.iter().any(&test)).count()
    }

    fn filled(&self, column: &Range<usize>) -> usize {
        self.count(|word| column.contains(&word.start))
    }

    fn is_numeric(&self, column: &Range<usize>) -> bool {
        self.field(column.clone()).regex.is_some()
    }

    fn field(&self, columns: Range<usize>) -> Field {
        let cell =
            |line: &Line<'_>| line.text.chars().skip(columns.start).take(columns.len()).collect();
        let cells: Vec<String> = self.lines.iter().map(cell).collect();
        let values: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(' ')).collect();
        Field { columns, ..Field::of(&values) }
    }

    /// The stretches between the gaps that run through all lines.
    fn columns(&self, titles: Option<Vec<Range<usize>>>) -> Option<Vec<Range<usize>>> {
        let mut used = vec![false; self.words.iter().flatten().map(|word| word.end).max()?];
        self.words.iter().flatten().for_each(|word| used[word.clone()].fill(true));
        let mut columns: Vec<Range<usize>> = vec![];
        for at in (0..used.len()).filter(|at| used[*at]) {
            match columns.last_mut() {
                Some(column) if column.end == at => column.end += 1,
                _ => columns.push(at..at + 1),
            }
        }
        // A lone space that happens to run through some texts parts no columns.
        columns.dedup_by(|next, column| {
            let filled = self.filled(next);
            let is_text = !self.is_numeric(column);
            let is_overhang = filled < self.lines.len()
                && (filled * 2 < self.lines.len() || is_text)
                && self.count(|word| word.end == column.end) >= filled;
            let has_no_title = titles.as_ref().is_some_and(|titles| {
                is_text
                    && !titles.iter().any(|title| overlap(title, next) && !overlap(title, column))
            });
            let is_one = next.start == column.end + 1 && (is_overhang || has_no_title);
            if is_one {
                column.end = next.end;
            }
            is_one
        });
        Some(columns)
    }

    fn fixed_widths(&self, columns: &[Range<usize>]) -> Vec<Piece> {
        // Values that are aligned to the right grow into the gap before them.
        let start = |pair: &[Range<usize>]| {
            let (before, column) = (&pair[0], &pair[1]);
            let flush_right = self.count(|word| word.end == column.end) == self.filled(column);
            let flush_left = self.count(|word| word.start == column.start) == self.filled(column);
            let room = column.start - before.end - 1;
            match flush_right && (!flush_left || self.is_numeric(column)) {
                true if self.is_numeric(before) => column.start - room,
                true => column.start - (room / 3).min(3),
                false => column.start,
            }
        };
        let starts: Vec<usize> = [0].into_iter().chain(columns.windows(2).map(start)).collect();
        let piece = |(index, column): (usize, &Range<usize>)| {
            let field = self.field(column.clone());
            Piece::Field(match starts.get(index + 1) {
                Some(next) => Field { width: Some(next - starts[index]), ..field },
                None => Field { trim: true, regex: None, ..field },
            })
        };
        columns.iter().enumerate().map(piece).collect()
    }
}

/// An expression with a field for each word of `heading`, if every line has a word under each. The
/// last field takes the rest of the line.
pub(super) fn under_words(lines: &[Line<'_>], heading: &Line<'_>) -> Option<Vec<Piece>> {
    let titles = words(heading);
    let mut columns = vec![vec![]; titles.len()];
    for line in lines {
        let words = words(line);
        let has_tab = line.text.contains('\t') && words.len() == titles.len();
        if words.len() < titles.len()
            || !has_tab && !words.iter().zip(&titles).all(|(a, b)| overlap(a, b))
        {
            return None;
        }
        let mut rest = line.text[line.margin.len()..].trim_end_matches([' ', '\t']);
        let (last, others) = columns.split_last_mut()?;
        for column in others {
            let (word, after) = rest.split_once([' ', '\t'])?;
            column.push(word);
            rest = after.trim_start_matches([' ', '\t']);
        }
        last.push(rest);
    }
    let fields = columns.iter().map(|values| Piece::Field(Field::of(values)));
    Some(fields.flat_map(|field| [Piece::skip(SPACES), field]).skip(1).collect())
}

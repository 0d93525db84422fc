//! Splits lines of one kind into what they share and what varies.
//!
//! What all lines start or end with is peeled off. What is left is cut at a token that each of them
//! has equally often, or else becomes one field.

use rustc_hash::FxHashSet;

use super::likeness::{is_calendar_word, is_level};
use super::pieces::{Field, Piece, SPACES, WIDE};
use super::tokens::{Kind, Line, Token, has_digit, is_upper_case};

/// How many optional parts may be inside one another.
const DEEPEST: usize = 4;

/// Some tokens in a row of one line.
#[derive(Clone, Copy)]
struct Row<'a> {
    line: &'a Line<'a>,
    tokens: &'a [Token<'a>],
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Left,
    Right,
}

impl<'a> Row<'a> {
    fn text(&self) -> &'a str {
        match (self.tokens.first(), self.tokens.last()) {
            (Some(first), Some(last)) => &self.line.text[first.start..last.end()],
            _ => "",
        }
    }

    /// The token that is `depth` tokens away from this end.
    fn at(&self, end: End, depth: usize) -> Option<&'a Token<'a>> {
        match end {
            End::Left => self.tokens.get(depth),
            End::Right => self.tokens.iter().rev().nth(depth),
        }
    }

    /// Removes `count` tokens from this end and gives them.
    fn take(&mut self, end: End, count: usize) -> Self {
        let (taken, left) = match end {
            End::Left => self.tokens.split_at(count),
            End::Right => {
                let (left, taken) = self.tokens.split_at(self.tokens.len() - count);
                (taken, left)
            }
        };
        self.tokens = left;
        Self { tokens: taken, ..*self }
    }
}

fn take<'a>(rows: &mut [Row<'a>], end: End, count: impl Fn(&Row<'a>) -> usize) -> Vec<Row<'a>> {
    rows.iter_mut().map(|row| row.take(end, count(row))).collect()
}

/// An expression for what stands between the outer blanks of each of `lines`.
/// `is_table`: all words are values, even those that the lines agree on.
pub(super) fn split(lines: &[Line<'_>], is_table: bool) -> Vec<Piece> {
    let mut rows: Vec<_> = lines.iter().map(|line| Row { line, tokens: &line.tokens }).collect();
    let mut splitter = Splitter { pieces: vec![], depth: 0, is_table };
    let first = &lines[0];
    if let Some(length) = first.label() {
        let label = &first.text[first.tokens[0].start..first.tokens[length - 1].end()];
        if rows.iter().all(|row| row.line.label() == Some(length) && row.text().starts_with(label))
        {
            splitter.push(Piece::Literal(label.to_owned()));
            take(&mut rows, End::Left, |_| length);
        }
    } else if let Some((delimiter, count)) = first.delimiter()
        && lines.iter().all(|line| line.delimiter() == Some((delimiter, count)))
        && delimiter != '\t'
    {
        let is_delimiter = |token: &Token<'_>| token.text.starts_with(delimiter);
        let cell = |row: &Row<'_>| row.tokens.iter().position(is_delimiter);
        while rows.iter().all(|row| cell(row).is_some()) {
            splitter.cell(take(&mut rows, End::Left, |row| cell(row).unwrap_or(0)));
            splitter.push(Piece::Literal(delimiter.to_string()));
            take(&mut rows, End::Left, |_| 1);
        }
        splitter.cell(rows);
        return splitter.pieces;
    }
    splitter.split(rows);
    splitter.pieces
}

struct Splitter {
    pieces: Vec<Piece>,
    /// How many optional parts this is in.
    depth: usize,
    is_table: bool,
}

impl Splitter {
    fn push(&mut self, piece: Piece) {
        match (self.pieces.last_mut(), piece) {
            (Some(Piece::Literal(before)), Piece::Literal(text)) => before.push_str(&text),
            (_, piece) => self.pieces.push(piece),
        }
    }

    /// One cell between delimiters, which is one field whatever it holds.
    fn cell(&mut self, mut rows: Vec<Row<'_>>) {
        let mut is_padded = false;
        for end in [End::Left, End::Right] {
            let is_space = |row: &Row<'_>| row.at(end, 0).is_some_and(|t| t.kind == Kind::Space);
            is_padded |= rows.iter().any(is_space);
            take(&mut rows, end, |row| usize::from(is_space(row)));
        }
        if !is_padded && rows.iter().all(|row| row.tokens.is_empty()) {
            return;
        }
        if matches!(rows[0].tokens, [_, mark, _, ..] if mark.is_assignment()) && !is_padded {
            return self.split(rows);
        }
        for piece in field(&rows) {
            self.push(match piece {
                Piece::Field(field) if is_padded => {
                    Piece::Field(Field { trim: true, regex: None, has_spaces: true, ..field })
                }
                _ if is_padded => continue,
                piece => piece,
            });
        }
    }

    fn split(&mut self, mut rows: Vec<Row<'_>>) {
        // What has been peeled off the right end, last piece first.
        let mut tail: Vec<Piece> = vec![];
        while rows.iter().any(|row| !row.tokens.is_empty()) {
            if rows.iter().any(|row| row.tokens.is_empty()) {
                self.optional(rows);
                break;
            }
            if let Some(pieces) =
                self.value(&mut rows).or_else(|| peel(&mut rows, End::Left, self.is_table))
            {
                pieces.into_iter().for_each(|piece| self.push(piece));
            } else if let Some(pieces) = peel(&mut rows, End::Right, self.is_table) {
                tail.extend(pieces.into_iter().rev());
            } else if let Some(is_anchor) = anchor(&rows) {
                let before = |row: &Row<'_>| row.tokens.iter().position(&is_anchor).unwrap_or(0);
                self.split(take(&mut rows, End::Left, before));
                self.split(take(&mut rows, End::Left, |_| 1));
            } else if let Some(word) = usual_clause(&rows).filter(|_| self.depth < DEEPEST) {
                let before = |row: &Row<'_>| {
                    clauses(row)
                        .find(|clause| clause.1 == word)
                        .map_or(row.tokens.len(), |clause| clause.0)
                };
                self.split(take(&mut rows, End::Left, before));
                self.optional(rows);
                break;
            } else {
                field(&rows).into_iter().for_each(|piece| self.push(piece));
                break;
            }
        }
        tail.into_iter().rev().for_each(|piece| self.push(piece));
    }

    /// What only some of the lines go on with.
    fn optional(&mut self, rows: Vec<Row<'_>>) {
        let mut inner = Self { pieces: vec![], depth: self.depth + 1, ..*self };
        if self.depth < DEEPEST {
            inner.split(rows.iter().copied().filter(|row| !row.tokens.is_empty()).collect());
        }
        match inner.pieces[..] {
            [Piece::Literal(_) | Piece::Skip(_), ..] if !is_one_word(&inner.pieces) => {
                self.push(Piece::Optional(inner.pieces));
            }
            _ => field(&rows).into_iter().for_each(|piece| self.push(piece)),
        }
    }

    /// The value after a label. It is one field even where the samples agree on it.
    fn value(&self, rows: &mut [Row<'_>]) -> Option<Vec<Piece>> {
        let label = match &self.pieces[..] {
            [.., Piece::Literal(label)] | [.., Piece::Literal(label), Piece::Skip(_)] => label,
            _ => return None,
        };
        let label =
            label.trim_end().strip_suffix([':', '='])?.trim_end_matches([' ', '\t', '.', '"']);
        if !label.ends_with(char::is_alphanumeric) {
            return None;
        }
        let after = |row: &Row<'_>| {
            let rest = row.tokens[value_length(row.tokens)..].iter();
            rest.filter(|token| token.kind != Kind::Space).map(|t| t.text.to_owned()).next()
        };
        let unit = |row: &Row<'_>| match &row.tokens[..value_length(row.tokens)] {
            [number, _, rest @ ..] if number.kind == Kind::Number && rest.len() <= 3 => {
                Some(Row { tokens: rest, ..*row }.text().to_owned())
            }
            _ => None,
        };
        let is_one_value = rows.iter().all(|row| {
            value_length(row.tokens) > 0
                && row.tokens[0].kind != Kind::Space
                && after(row) == after(&rows[0])
        });
        let has_unit = unit(&rows[0]).is_some_and(|first| {
            (rows.len() > 1 || !first.contains(' '))
                && rows.iter().all(|row| unit(row).as_ref() == Some(&first))
        });
        (is_one_value && !has_unit)
            .then(|| field(&take(rows, End::Left, |row| value_length(row.tokens))))
    }
}

/// Whether this is a word without any space around it, which is better a field than a literal.
fn is_one_word(pieces: &[Piece]) -> bool {
    matches!(pieces, [Piece::Literal(text)] if text.chars().all(char::is_alphanumeric))
}

/// How many tokens come before the next label, or the mark that closes a list of values.
fn value_length(tokens: &[Token<'_>]) -> usize {
    let starts_label = |tokens: &[Token<'_>], most: usize| {
        let is_word =
            |t: &&Token<'_>| t.kind != Kind::Number && t.kind != Kind::Mark && !t.is_wide();
        let length = tokens.iter().skip(1).take_while(is_word).count();
        (1..=most).contains(&length) && tokens.get(length + 1).is_some_and(Token::is_assignment)
    };
    let mut open = 0;
    let is_end = |at: &usize| {
        let (token, rest) = (&tokens[*at], &tokens[*at..]);
        match token.text {
            "(" | "[" | "{" => open += 1,
            ")" | "]" | "}" if open == 0 => return true,
            ")" | "]" | "}" => open -= 1,
            _ => {}
        }
        match token.text {
            _ if open > 0 => false,
            " " => starts_label(rest, 1) && (*at == 1 || rest[2].text == "="),
            "," | ";" | "|" => {
                rest.len() == 1 || *at == 1 && rest[1].text != " " || starts_label(&rest[1..], 7)
            }
            _ => token.is_wide() && starts_label(rest, 7),
        }
    };
    (0..tokens.len()).find(is_end).unwrap_or(tokens.len())
}

/// Takes one token off this end of all rows, if it plays the same part in each.
fn peel(rows: &mut [Row<'_>], end: End, is_table: bool) -> Option<Vec<Piece>> {
    let tokens: Vec<&Token<'_>> = rows.iter().map(|row| row.at(end, 0)).collect::<Option<_>>()?;
    let first = tokens[0];
    let is_same = tokens.iter().all(|token| token.text == first.text);
    let spaces = tokens.iter().filter(|token| token.kind == Kind::Space).count();
    let piece = if spaces == rows.len() {
        match first.text {
            " " | "\t" if is_same => Piece::Literal(first.text.to_owned()),
            _ if tokens.iter().all(|token| token.is_wide()) => wide_gap(&tokens),
            _ => Piece::skip(SPACES),
        }
    } else if spaces > 0 {
        take(rows, end, |row| usize::from(row.at(end, 0).is_some_and(|t| t.kind == Kind::Space)));
        return Some(vec![Piece::skip(r"\s*")]);
    } else if is_same && !is_value(&rows[0], end) && (!is_table || first.kind == Kind::Mark) {
        Piece::Literal(first.text.to_owned())
    } else if is_column(rows, end) {
        return Some(field(&take(rows, end, |_| 1)));
    } else {
        return None;
    };
    take(rows, end, |_| 1);
    Some(vec![piece])
}

/// The regex of a gap that no single space can be taken for.
fn wide_gap(tokens: &[&Token<'_>]) -> Piece {
    let has_tab = |token: &&Token<'_>| token.text.contains('\t');
    match (tokens.iter().any(has_tab), tokens.iter().all(has_tab)) {
        (false, _) => Piece::skip(WIDE),
        (true, true) => Piece::skip(r" *\t\s*"),
        (true, false) => Piece::skip(SPACES),
    }
}

/// Whether the token at this end is a value, although it is the same in all samples.
fn is_value(row: &Row<'_>, end: End) -> bool {
    let Some(token) = row.at(end, 0) else { return false };
    let is_label = row.line.text[token.end()..].starts_with([':', '=']);
    match token.kind {
        Kind::Number => true,
        Kind::Code => has_digit(token.text) && !is_label,
        Kind::Word => is_calendar_word(token.text) && row.line.has(Kind::Number),
        _ => false,
    }
}

/// Whether the tokens at this end are a field by themselves, and not the first words of a text.
fn is_column(rows: &[Row<'_>], end: End) -> bool {
    let all = |depth: usize, test: &dyn Fn(Option<&Token<'_>>) -> bool| {
        rows.iter().all(|row| test(row.at(end, depth)))
    };
    let agree = |depth: usize| {
        let first = rows[0].at(end, depth).map(|token| token.text);
        all(depth, &|token| token.map(|token| token.text) == first)
    };
    let tokens = || rows.iter().filter_map(|row| row.at(end, 0));
    let is_spaced = all(1, &|token| token.is_none_or(|token| token.kind == Kind::Space));
    if !is_spaced && !agree(1) || tokens().any(|t| t.kind == Kind::Mark && t.text != "-") {
        return false;
    }
    let values = tokens().filter(|token| token.is_value()).count();
    let is_keyword = |token: &Token<'_>| is_upper_case(token.text) || is_level(token.text);
    !is_spaced
        || values * 4 >= rows.len() * 3
        || all(1, &|token| token.is_none_or(Token::is_wide))
        || all(2, &|token| token.is_some_and(|token| token.kind == Kind::Number))
            && end == End::Left
        || end == End::Left
            && tokens().all(is_keyword)
            && !rows.iter().all(|r| is_upper_case(r.text()))
        || end == End::Left && all(1, &|token| token.is_some()) && {
            let kinds = tokens().map(|token| token.text).collect::<FxHashSet<_>>().len();
            kinds <= 6 && kinds * 8 <= rows.len()
        }
        || all(0, &|token| token.is_some_and(|t| is_calendar_word(t.text)))
}

/// Finds a token to cut all rows at, and gives the test for it.
fn anchor<'a>(rows: &[Row<'a>]) -> Option<impl Fn(&Token<'_>) -> bool + use<'a>> {
    let is_like = |model: &Token<'_>, token: &Token<'_>| match model.kind {
        Kind::Space => token.is_wide(),
        Kind::Number | Kind::Quoted => token.kind == model.kind,
        _ => token.text == model.text,
    };
    let count = |row: &Row<'_>, model| row.tokens.iter().filter(|t| is_like(model, t)).count();
    let shortest = rows.iter().min_by_key(|row| row.tokens.len())?;
    let mut models: Vec<&Token<'a>> = shortest.tokens.iter().filter(|t| t.text != " ").collect();
    let order = [Kind::Space, Kind::Quoted, Kind::Mark, Kind::Word, Kind::Number, Kind::Code];
    models.sort_by_key(|token| order.iter().position(|kind| *kind == token.kind));
    let model = *models.into_iter().find(|&model| {
        // The first colon ends a heading even if the text after it has more.
        let is_enough = |n: usize| n == count(shortest, model) || n > 0 && model.text == ":";
        rows.iter().all(|row| is_enough(count(row, model)))
    })?;
    // A token that is all of each row would be cut off for ever.
    rows.iter().any(|row| row.tokens.len() > 1).then_some(move |t: &Token<'_>| is_like(&model, t))
}

/// Where each clause after a comma starts, and its first word.
fn clauses<'a>(row: &Row<'a>) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
    row.tokens.windows(3).enumerate().skip(1).filter_map(|(at, tokens)| match tokens {
        [comma, space, word]
            if comma.text == "," && space.text == " " && word.kind == Kind::Word =>
        {
            Some((at, word.text))
        }
        _ => None,
    })
}

/// The first word of a clause that most rows have.
fn usual_clause<'a>(rows: &[Row<'a>]) -> Option<&'a str> {
    let count =
        |word| rows.iter().filter(|row| clauses(row).any(|clause| clause.1 == word)).count();
    let mut words = rows.iter().flat_map(clauses).map(|(_, word)| word).take(20);
    words.find(|&word| count(word) >= 2 && count(word) * 2 >= rows.len())
}

/// One field for all of each row, inside the quotes if all are quoted.
fn field(rows: &[Row<'_>]) -> Vec<Piece> {
    let is_quoted = |row: &Row<'_>| matches!(row.tokens, [token] if token.kind == Kind::Quoted);
    let quotes = usize::from(rows.iter().all(is_quoted));
    let values: Vec<&str> =
        rows.iter().map(|r| &r.text()[quotes..r.text().len() - quotes]).collect();
    let mut field = Field::of(&values);
    let columns = rows.iter().filter(|row| !row.tokens.is_empty()).map(|row| {
        let start = row.line.text[..row.tokens[0].start].trim_start_matches('\x0C').chars().count();
        start..start + row.text().chars().count()
    });
    field.columns = columns.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
    if quotes == 0 {
        if rows.iter().any(is_quoted) {
            field.regex = Some(r#""(?:[^"]|"")*"|.*?"#.to_owned());
        }
        return vec![Piece::Field(field)];
    }
    field.has_spaces = true;
    let quote = || Piece::Literal('"'.to_string());
    vec![quote(), Piece::Field(field), quote()]
}

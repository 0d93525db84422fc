//! The ways in which two lines can be alike.

use std::ops::Range;

use super::classes::hash;
use super::tokens::{Kind, Line, Token, is_upper_case};

/// How a line is like the one above it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Likeness {
    None,
    /// Both are just words.
    Prose,
    /// They have their columns, delimiters or time stamp in common.
    Layout,
    /// They differ only in their words and values.
    Shape,
}

/// A number at the start may be aligned to the right, so the indentation before it says nothing.
fn indent_key(line: &Line<'_>) -> u64 {
    if starts_with_number(line) { 0 } else { hash(line.indent()) }
}

fn starts_with_number(line: &Line<'_>) -> bool {
    line.tokens.first().is_some_and(|token| token.kind == Kind::Number)
}

fn words_key(line: &Line<'_>, tokens: &[Token<'_>]) -> u64 {
    let tokens = tokens.iter().filter(|token| token.kind != Kind::Space);
    tokens.fold(hash(line.indent()), |key, token| hash((key, token.text)))
}

/// Equal for lines with one label or first tag. A total and the head of a page count as labelled, or
/// they would pass for rows.
pub(super) fn label_key(line: &Line<'_>) -> Option<u64> {
    let is_page_number = |tokens: &[Token<'_>]| {
        tokens[0].is_wide()
            && tokens[1].text.eq_ignore_ascii_case("page")
            && tokens[2..].iter().any(|token| token.kind == Kind::Number)
    };
    let end = &line.tokens[line.tokens.len().saturating_sub(9)..];
    if (0..end.len().saturating_sub(3)).any(|at| is_page_number(&end[at..]))
        && stamp(line).is_none()
    {
        return Some(hash("page"));
    }
    let total = || {
        let lead = line.tokens.iter().take_while(|token| !token.is_value()).take(6);
        let mut words = lead.enumerate().filter(|(_, token)| token.kind == Kind::Word).take(2);
        let totals = ["total", "totals", "subtotal", "sub-total", "sum"];
        words.find(|(_, word)| totals.iter().any(|total| word.text.eq_ignore_ascii_case(total)))
    };
    let tag = || {
        line.tokens
            .first()
            .filter(|token| token.text.len() > 1 && token.text.starts_with('<'))
            .map(|_| 1)
    };
    let length = line.label().or_else(tag).or_else(|| Some(total()?.0 + 1))?;
    Some(words_key(line, &line.tokens[..length]))
}

/// Equal for lines that differ only in their values and spacing.
pub(super) fn signature(line: &Line<'_>) -> u64 {
    line.tokens.iter().fold(indent_key(line), |key, token| match token.kind {
        Kind::Word | Kind::Mark => hash((key, token.text)),
        Kind::Number => hash((key, is_stamp(token))),
        kind => hash((key, kind)),
    })
}

/// Equal for lines that differ only in their words, values and spacing.
pub(super) fn shape(line: &Line<'_>) -> u64 {
    let (mut key, mut in_words) = (indent_key(line), false);
    for token in &line.tokens {
        match token.kind {
            Kind::Space if !token.is_wide() => continue,
            Kind::Space => {}
            Kind::Word if in_words => {}
            Kind::Mark => key = hash((key, token.text)),
            kind => key = hash((key, kind, is_stamp(token))),
        }
        in_words = token.kind == Kind::Word;
    }
    key
}

/// Equal for lines that start with the same words.
pub(super) fn lead(line: &Line<'_>) -> Option<u64> {
    let is_lead = |t: &&Token<'_>| t.kind == Kind::Word || t.text == " ";
    let length = line.tokens.iter().take_while(is_lead).count();
    (length > 0).then(|| words_key(line, &line.tokens[..length]))
}

/// Whether this is a date, a time or an IP address.
fn is_stamp(token: &Token<'_>) -> bool {
    let count = |mark: u8| token.text.bytes().skip(1).filter(|byte| *byte == mark).count();
    token.kind == Kind::Number
        && (count(b'-') >= 2 || count(b'/') == 2 || count(b':') >= 1 || count(b'.') >= 2)
}

/// Equal for lines that start with the same kind of time stamp, as the lines of a log do.
pub(super) fn stamp(line: &Line<'_>) -> Option<u64> {
    let mut key = hash(line.indent());
    for token in line.tokens.iter().filter(|token| token.kind != Kind::Space).take(6) {
        match token.kind {
            _ if is_stamp(token) => {
                let marks = token.text.chars().filter(|c| !c.is_ascii_digit());
                return Some(marks.fold(key, |key, mark| hash((key, mark))));
            }
            Kind::Mark => key = hash((key, token.text)),
            Kind::Number => key = hash((key, token.kind)),
            Kind::Word if is_calendar_word(token.text) || is_level(token.text) => {
                key = hash((key, token.kind));
            }
            _ => break,
        }
    }
    None
}

/// Equal for lines with tabs between their cells that start with numbers at the same places.
pub(super) fn grid(line: &Line<'_>) -> Option<u64> {
    if line.delimiter().is_none_or(|(mark, count)| mark != '\t' || count < 2) {
        return None;
    }
    let numbers = numbers(line);
    let start = &numbers[..numbers.len().min(3)];
    start.contains(&true).then(|| hash((line.indent(), start)))
}

/// For each word, whether it is a number.
fn numbers(line: &Line<'_>) -> Vec<bool> {
    let words = line.tokens.split(|token| token.kind == Kind::Space);
    words.map(|word| matches!(word, [token] if token.kind == Kind::Number)).collect()
}

pub(super) fn is_month(word: &str) -> bool {
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(' ').any(|month| month == word)
}

pub(super) fn is_weekday(word: &str) -> bool {
    "Mon Tue Wed Thu Fri Sat Sun".split(' ').any(|day| day == word)
}

pub(super) fn is_calendar_word(word: &str) -> bool {
    word.len() == 3 && (is_month(word) || is_weekday(word))
}

/// Whether this says how grave an entry of a log is.
pub(super) fn is_level(word: &str) -> bool {
    let mut levels = "trace debug info notice warn warning error critical fatal".split(' ');
    levels.any(|level| word.eq_ignore_ascii_case(level))
}

/// How `line` is like the line `above` it.
pub(super) fn between(
    above: &Line<'_>,
    line: &Line<'_>,
    same_shape: bool,
    same_stamp: bool,
) -> Likeness {
    let is_prose = |line: &Line<'_>| {
        line.tokens
            .iter()
            .all(|t| t.kind == Kind::Word || t.text == " " || ",.()!?".contains(t.text))
    };
    if is_prose(above) && is_prose(line) {
        if above.indent() == line.indent() { Likeness::Prose } else { Likeness::None }
    } else if same_shape {
        Likeness::Shape
    } else if same_stamp
        || above.delimiter().is_some_and(|delimiter| line.delimiter() == Some(delimiter))
        || line_up(above, line)
        || have_like_words(above, line)
    {
        Likeness::Layout
    } else {
        Likeness::None
    }
}

/// Whether the cells of two lines stand in the same columns.
fn line_up(a: &Line<'_>, b: &Line<'_>) -> bool {
    let words = |line: &Line<'_>| line.cells(|token| token.kind == Kind::Space);
    let meet = |a: &Range<usize>, b: &Range<usize>| a.start == b.start || a.end == b.end;
    // Two cells can line up by chance, so then the lines must at least start alike.
    let least = if starts_with_number(a) == starts_with_number(b) { 2 } else { 3 };
    let fits = |line: &Line<'_>, words: &[Range<usize>]| {
        // A cell above or below blanks says nothing.
        let mut cells = line.cells(Token::is_wide);
        cells.retain(|cell| words.iter().any(|w| w.start < cell.end && cell.start < w.end));
        let aligned = cells.iter().filter(|cell| words.iter().any(|w| meet(w, cell))).count();
        aligned >= least && aligned * 4 >= cells.len() * 3
    };
    let (words_a, words_b) = (words(a), words(b));
    words_a.first().zip(words_b.first()).is_some_and(|(a, b)| meet(a, b))
        && (fits(a, &words_b) && fits(b, &words_a) || {
            let aligned = words_a.iter().filter(|a| words_b.iter().any(|b| meet(a, b))).count();
            let is_spaced = a.tokens.iter().chain(&b.tokens).any(Token::is_wide);
            is_spaced && aligned >= 4 && aligned * 4 >= words_a.len().min(words_b.len()) * 3
        })
}

/// Whether two lines have as many words, with their numbers at the same places.
fn have_like_words(a: &Line<'_>, b: &Line<'_>) -> bool {
    let numbers_a = numbers(a);
    a.indent() == b.indent() && numbers_a.contains(&true) && numbers_a == numbers(b)
}

/// Whether two lines start with different words in lower case, as the lines of a configuration do.
pub(super) fn have_other_keywords(a: &Line<'_>, b: &Line<'_>) -> bool {
    let is_keyword = |t: &Token<'_>| t.kind == Kind::Word && t.text.starts_with(char::is_lowercase);
    let firsts = a.tokens.first().zip(b.tokens.first());
    firsts.is_some_and(|(a, b)| is_keyword(a) && is_keyword(b) && a.text != b.text)
}

/// Whether two lines could be the same line of two records.
pub(super) fn could_stand_in(a: &Line<'_>, b: &Line<'_>) -> bool {
    share_words(a, b) || label_key(a).is_none() && label_key(b).is_none() && shape(a) == shape(b)
}

/// Whether two lines have most of their words in common, or their first.
pub(super) fn share_words(a: &Line<'_>, b: &Line<'_>) -> bool {
    fn words<'a>(line: &Line<'a>) -> Vec<&'a str> {
        line.tokens
            .iter()
            .filter(|t| t.kind == Kind::Word && t.text.len() > 1)
            .map(|t| t.text)
            .collect()
    }
    if a.indent() != b.indent() && indent_key(a) != indent_key(b) {
        return false;
    }
    let (words_a, mut unshared) = (words(a), words(b));
    let all = words_a.len() + unshared.len();
    let mut shared = 0;
    for word in &words_a {
        if let Some(at) = unshared.iter().position(|other| other == word) {
            unshared.swap_remove(at);
            shared += 2;
        }
    }
    if label_key(a).is_some() || label_key(b).is_some() {
        let is_title = |line: &Line<'_>| line.label() == Some(line.tokens.len());
        return match (is_title(a), is_title(b)) {
            (true, true) => shared * 2 >= all || is_upper_case(a.text) == is_upper_case(b.text),
            _ => shared >= 4 && shared * 10 >= all * 7,
        };
    }
    let start = |line: &Line<'_>| {
        let first = line.tokens.iter().position(|t| !matches!(t.kind, Kind::Mark | Kind::Space))?;
        (line.tokens[first].kind == Kind::Word && line.tokens[first].text.len() > 1)
            .then(|| words_key(line, &line.tokens[..=first]))
    };
    shared > 0 && shared * 2 >= all || start(a).is_some_and(|key| start(b) == Some(key))
}

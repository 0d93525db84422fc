//! Cuts a line into words, numbers, marks and spaces.

use std::ops::Range;

/// The rest of a line with more tokens than this is one token, which bounds the work per line.
const MOST_TOKENS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Space,
    /// Punctuation, a plain tag, a control character or an escape sequence.
    Mark,
    /// Letters, perhaps with hyphens or apostrophes among them.
    Word,
    /// Digits and what joins them: also a date, a time or an IP address.
    Number,
    /// Any other run of letters and digits, such as `eth0`, a path or a host name.
    Code,
    /// Text in double quotes, with them.
    Quoted,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// In bytes from the start of the line.
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    /// Whether this is more than the space between two words.
    pub fn is_wide(&self) -> bool {
        self.kind == Kind::Space && self.text != " "
    }

    pub fn is_value(&self) -> bool {
        matches!(self.kind, Kind::Number | Kind::Code | Kind::Quoted)
    }

    /// Whether this can stand between a label and its value.
    pub fn is_assignment(&self) -> bool {
        matches!(self.text, ":" | "=")
    }
}

/// A line, with the white space around it set apart.
#[derive(Clone, Debug)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    /// What stands before the first token: blanks, and the form feed that starts a page.
    pub margin: &'a str,
    pub tokens: Vec<Token<'a>>,
}

impl<'a> Line<'a> {
    pub fn new(text: &'a str) -> Self {
        let body = text.trim_end_matches([' ', '\t']);
        let mut start = body.len() - body.trim_start_matches([' ', '\t', '\x0C']).len();
        let margin = &body[..start];
        let joins = Joins { comma: !is_comma_separated(body), colon: !is_colon_separated(body) };
        let mut tokens: Vec<Token<'a>> = Vec::with_capacity(24);
        while start < body.len() {
            let rest = &body[start..];
            let detached = tokens.last().is_none_or(|t| matches!(t.kind, Kind::Space | Kind::Mark));
            let (kind, length) = match tokens.len() {
                MOST_TOKENS => (Kind::Code, rest.len()),
                1 if tokens[0].text == ":" => {
                    next_token(rest, true, Joins { colon: false, ..joins })
                }
                _ => next_token(rest, detached, joins),
            };
            tokens.push(Token { kind, text: &rest[..length], start });
            start += length;
        }
        Self { text, margin, tokens }
    }

    pub fn indent(&self) -> &'a str {
        self.margin.trim_start_matches('\x0C')
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.tokens.iter().any(|token| token.kind == kind)
    }

    /// How many tokens the label at the start takes, with its colon or equals sign.
    pub fn label(&self) -> Option<usize> {
        let tokens = &self.tokens;
        let end = tokens.iter().skip(1).position(Token::is_assignment)? + 1;
        let label = &tokens[..end];
        if label[0].text == "<" {
            return None;
        }
        if let [colon, tag] = label
            && colon.text == ":"
            && tag.text.len() <= 4
        {
            return Some(end + 1);
        }
        let names = label.iter().filter(|t| t.kind == Kind::Word || t.is_value()).count();
        let is_key = names == 1 && label.iter().any(|t| t.is_value() && !has_digit(t.text));
        let has_words = label.iter().any(|t| t.kind == Kind::Word);
        let is_broken = label.iter().any(|t| t.kind == Kind::Number || t.text == ",")
            || label
                .iter()
                .rfind(|t| "()[]".contains(t.text))
                .is_some_and(|t| "([".contains(t.text))
            || label.windows(2).any(|pair| pair[0].is_wide() && pair[1].kind != Kind::Mark);
        let is_delimiter = tokens[end].text == ":"
            && tokens.get(end + 1).is_some_and(|next| next.kind != Kind::Space)
            && (is_colon_separated(self.text)
                || label.iter().any(|t| t.kind == Kind::Code && t.text.contains(['/', '.'])));
        ((has_words || is_key) && names <= 6 && !is_broken && !is_delimiter).then_some(end + 1)
    }

    /// The character that separates this line's cells, if there is one, and how often it occurs.
    pub fn delimiter(&self) -> Option<(char, usize)> {
        ['|', '│', '\t', ';', ',', ':'].into_iter().find_map(|delimiter| {
            let is_prose = matches!(delimiter, ';' | ',' | ':');
            // Tabs at the end come before empty cells.
            let end = &self.text[self.tokens.last()?.end()..];
            let mut count = end.matches(delimiter).count();
            // At the start of a line, these begin a comment or a tag.
            let start =
                self.tokens.iter().take_while(|t| is_prose && matches!(t.text, ";" | ":")).count();
            for token in &self.tokens[start..] {
                let is_spaced = || self.text[token.end()..].starts_with(' ');
                if matches!(token.kind, Kind::Mark | Kind::Space) && !(is_prose && is_spaced()) {
                    count += token.text.matches(delimiter).count();
                }
            }
            (count >= if delimiter == ':' { 3 } else { 1 }).then_some((delimiter, count))
        })
    }

    /// The columns of the stretches between the tokens that `is_gap` picks.
    pub fn cells(&self, is_gap: impl Fn(&Token<'a>) -> bool) -> Vec<Range<usize>> {
        let mut column = self.indent().len();
        let mut cells: Vec<Range<usize>> = Vec::new();
        for token in &self.tokens {
            let end = column + token.text.chars().count();
            match cells.last_mut() {
                _ if is_gap(token) => {}
                Some(cell) if cell.end == column => cell.end = end,
                _ => cells.push(column..end),
            }
            column = end;
        }
        cells
    }

    /// Whether this reads like a line of running text.
    pub fn is_sentence(&self) -> bool {
        let words = self.tokens.iter().filter(|token| token.kind == Kind::Word).count();
        words >= 4 && words * 3 >= self.tokens.len()
    }

    /// Whether this could be the line of headings above a table.
    pub fn is_heading(&self) -> bool {
        let words = self.tokens.iter().filter(|t| matches!(t.kind, Kind::Word | Kind::Code));
        !self.has(Kind::Number)
            && words.count() >= 2
            && (self.tokens.iter().any(Token::is_wide) || self.delimiter().is_some())
            && self.label().is_none()
    }
}

pub(super) fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

pub(super) fn is_upper_case(text: &str) -> bool {
    text.chars().any(char::is_uppercase) && !text.chars().any(char::is_lowercase)
}

/// Which marks can be part of a value in some line, rather than stand between its values.
#[derive(Clone, Copy)]
struct Joins {
    comma: bool,
    colon: bool,
}

fn is_colon_separated(line: &str) -> bool {
    let first_word = line.split(' ').next().unwrap_or("").as_bytes();
    let ends_word = |pair: &[u8]| matches!(pair, [b'g'..=b'z', b':']);
    let colons = memchr::memchr_iter(b':', first_word).count();
    // A place such as `main.c:12:34:` holds no time.
    let is_place = colons >= 2 && first_word.contains(&b'.') && first_word.ends_with(b":");
    if is_place && line.starts_with(|c: char| c.is_alphabetic() || c == '/' || c == '.') {
        return true;
    }
    colons >= 4 && first_word.windows(2).any(ends_word)
}

/// Whether a comma between digits separates two values, and is not part of one number.
fn is_comma_separated(line: &str) -> bool {
    let bytes = line.as_bytes();
    let mut commas = 0;
    for at in memchr::memchr_iter(b',', bytes) {
        let before = bytes[..at].last().is_some_and(u8::is_ascii_digit);
        let after = bytes.get(at + 1).copied().unwrap_or(b' ');
        if after != b' ' && !(before && after.is_ascii_digit()) {
            return true;
        }
        commas += 1;
    }
    commas >= 2 && !line.contains([' ', '\t', ';', '|'])
}

fn is_letter_or_digit(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36F}').contains(&c)
}

/// The kind and length of the token that `rest` starts with. `detached`: no word ends right here.
fn next_token(rest: &str, detached: bool, joins: Joins) -> (Kind, usize) {
    let run = |belongs: &dyn Fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    let mut chars = rest.chars();
    let (first, second) = (chars.next().unwrap_or(' '), chars.next().unwrap_or(' '));
    let starts_value = match first {
        '-' | '+' | '.' => detached && second.is_ascii_digit(),
        '/' => detached && is_letter_or_digit(second),
        _ => is_letter_or_digit(first),
    };
    if starts_value {
        let length = value_length(rest, joins);
        return (kind_of(&rest[..length]), length);
    }
    match first {
        ' ' | '\t' => (Kind::Space, run(&|c| c == ' ' || c == '\t')),
        '"' if detached => quoted_length(rest).map_or((Kind::Mark, 1), |n| (Kind::Quoted, n)),
        '\x1B' if second == '[' => {
            let last = rest[2..].find(|c: char| !c.is_ascii_digit() && c != ';');
            (Kind::Mark, rest.ceil_char_boundary(last.map_or(rest.len(), |at| at + 3)))
        }
        '<' => (Kind::Mark, tag_length(rest).unwrap_or(1)),
        '-' | '=' | '*' | '.' | '#' | '~' | '─' => (Kind::Mark, run(&|c| c == first)),
        _ => (Kind::Mark, first.len_utf8()),
    }
}

/// The length of a tag of XML or HTML, unless it may hold a value.
fn tag_length(rest: &str) -> Option<usize> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" =-_:/".contains(byte);
    let inside = &rest[1..][..rest[1..].bytes().take(80).take_while(is_plain).count()];
    let is_tag = inside.trim_start_matches('/').starts_with(char::is_alphabetic)
        && rest[1 + inside.len()..].starts_with('>')
        && inside.bytes().filter(u8::is_ascii_digit).count() <= 1;
    is_tag.then_some(inside.len() + 2)
}

fn quoted_length(rest: &str) -> Option<usize> {
    let bytes = rest.as_bytes();
    let mut at = 1;
    loop {
        match (bytes.get(at)?, bytes.get(at + 1)) {
            (b'\\', _) | (b'"', Some(b'"')) => at += 2,
            (b'"', _) => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The length of the letters and digits at the start, with the punctuation that joins them.
fn value_length(rest: &str, joins: Joins) -> usize {
    let mut previous = ' ';
    let (mut is_url, mut seen_digit) = (false, false);
    for (at, c) in rest.char_indices() {
        if at > 0 && !is_letter_or_digit(c) {
            let after = &rest[at + c.len_utf8()..];
            let next = after.chars().next().unwrap_or(' ');
            is_url |= c == ':' && after.starts_with("//");
            let is_inside = match c {
                _ if is_url => !c.is_control() && !" \"<>,;|)]".contains(c),
                // A full stop ends a sentence, but not between columns or after a host name.
                '.' => {
                    is_letter_or_digit(next)
                        || after.starts_with("  ")
                        || next == '\t'
                        || next == ' ' && previous.is_alphabetic() && rest[..at].contains('.')
                }
                '-' | '+' | '@' | '\'' | '’' | '&' | '\\' => is_letter_or_digit(next),
                '/' => true,
                '%' => seen_digit,
                ':' if !joins.colon => false,
                ':' if next == ':' || previous == ':' => true,
                ',' => joins.comma && previous.is_ascii_digit() && next.is_ascii_digit(),
                ':' => {
                    seen_digit && next.is_ascii_digit() && !is_tag(rest, at)
                        || is_hex_groups(rest, at)
                }
                _ => false,
            };
            if !is_inside {
                return at;
            }
        }
        seen_digit |= c.is_ascii_digit();
        previous = c;
    }
    rest.len()
}

/// Whether the colon at `colon` closes a short tag such as `61:` or `60F:`, as no time has more
/// than two digits after a colon.
fn is_tag(rest: &str, colon: usize) -> bool {
    colon <= 4 && rest[colon + 1..].bytes().take_while(u8::is_ascii_digit).count() != 2
}

/// Whether the colon at `colon` is part of a MAC or IPv6 address.
fn is_hex_groups(rest: &str, colon: usize) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_hexdigit() || *byte == b':';
    let address = &rest[..rest.bytes().take(40).take_while(is_part).count()];
    let address = address.trim_end_matches(':');
    colon < address.len() && (address.matches(':').count() >= 5 || address.contains("::"))
}

fn kind_of(text: &str) -> Kind {
    if !has_digit(text) {
        let is_code = text.contains(['.', '/', '@', '\\', ':']);
        return if is_code { Kind::Code } else { Kind::Word };
    }
    let mut letters = text.char_indices().filter(|(_, c)| c.is_alphabetic() || *c == '_');
    let is_exponent = |at: usize| text[..at].contains('.') && text.matches('.').count() == 1;
    let is_number = letters.all(|(at, c)| match c {
        'e' | 'E' => is_exponent(at),
        'T' | 'Z' => at >= 8 && text.contains(':'),
        _ => false,
    });
    if is_number { Kind::Number } else { Kind::Code }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(line: &str) -> Vec<&str> {
        let tokens = Line::new(line).tokens.into_iter();
        tokens.filter(|token| token.kind != Kind::Space).map(|token| token.text).collect()
    }

    #[test]
    fn values_stay_whole() {
        let whole =
            r#"-1,200.50 2025-01-31T08:00:00Z aa:bb:cc:00:11:22 fe80::1 /var/log 12% "a\"b""#;
        assert_eq!(texts(whole), whole.split(' ').collect::<Vec<_>>());
    }

    #[test]
    fn delimiters_cut() {
        assert_eq!(texts("1,200,a"), ["1", ",", "200", ",", "a"]);
        assert_eq!(texts("id=7;port:80"), ["id", "=", "7", ";", "port", ":", "80"]);
    }

    #[test]
    fn a_label_has_no_number() {
        assert_eq!(Line::new("  Due date: soon").label(), Some(4));
        assert_eq!(Line::new("Dec 21 host: up").label(), None);
    }
}

//! Java's `replaceAll`.

use std::borrow::Cow;

use crate::run::after_character;
use crate::syntax::{Dialect, Flags, Groups, Parser};
use crate::{Cache, Pattern, RegexError, Undecided};

/// A Java regex in which groups may capture, for `^replace`. `Send + Sync`.
pub struct Replacer {
    pattern: Pattern,
    groups: Groups,
}

/// Why a replacement has no result.
#[derive(Clone, Debug)]
pub enum ReplaceError {
    /// The replacement text is at fault, for this reason.
    Replacement(String),
    TooLong,
    Undecided(Undecided),
}

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

impl Replacer {
    pub fn new(source: &str, max_nesting: usize) -> Result<Self, RegexError> {
        let (mut groups, java) = (Groups::default(), Dialect::Java);
        let node =
            Parser::new(source, java, Flags::new(java), Some(&mut groups), max_nesting).parse()?;
        Ok(Self { pattern: Pattern::alone(node, groups.count, java, true), groups })
    }

    /// Java's `replaceAll`, giving at most `max_length` bytes.
    pub fn replace_all<'t>(
        &self,
        text: &'t str,
        replacement: &str,
        max_length: usize,
        cache: &mut Cache,
    ) -> Result<Cow<'t, str>, ReplaceError> {
        let mut result = String::new();
        let mut push = |piece: &str| {
            let fits = result.len() + piece.len() <= max_length;
            fits.then(|| result.push_str(piece)).ok_or(ReplaceError::TooLong)
        };
        // As in Java, a bad replacement does no harm until something matches.
        let mut pieces = None;
        // All the searches share one allowance, or each could use it up.
        let mut steps = cache.allowance(text);
        let (mut copied, mut start) = (0, 0);
        while self
            .pattern
            .compiled()
            .run_from(text, start, copied, &mut steps, cache)
            .map_err(ReplaceError::Undecided)?
            .is_some()
            && let Some(found) = cache.slot(0)
        {
            if steps == 0 {
                return Err(ReplaceError::Undecided(Undecided::Backtracking));
            }
            push(&text[copied..found.start])?;
            let pieces = match &pieces {
                Some(known) => known,
                None => pieces.insert(self.pieces(replacement).map_err(ReplaceError::Replacement)?),
            };
            for piece in pieces {
                push(match *piece {
                    Piece::Text(text) => text,
                    Piece::Group(slot) => cache.slot(slot).map_or("", |range| &text[range]),
                })?;
            }
            copied = found.end;
            start = match found.is_empty() {
                true if copied == text.len() => break,
                true => after_character(text, copied),
                false => copied,
            };
        }
        if pieces.is_none() && text.len() <= max_length {
            return Ok(text.into());
        }
        push(&text[copied..])?;
        Ok(result.into())
    }

    fn pieces<'a>(&self, mut rest: &'a str) -> Result<Vec<Piece<'a>>, String> {
        let mut pieces = Vec::new();
        while let Some(at) = rest.find(['\\', '$']) {
            pieces.push(Piece::Text(&rest[..at]));
            let after = &rest[at + 1..];
            let (piece, length) = if rest[at..].starts_with('$') {
                self.group(after)?
            } else {
                let length = after.chars().next().ok_or("it ends in a backslash")?.len_utf8();
                (Piece::Text(&after[..length]), length)
            };
            pieces.push(piece);
            rest = &after[length..];
        }
        pieces.push(Piece::Text(rest));
        Ok(pieces)
    }

    /// The group that `text` names after a `$`, and the length of its name or number.
    fn group(&self, text: &str) -> Result<(Piece<'static>, usize), String> {
        if let Some(braced) = text.strip_prefix('{') {
            let (name, _) = braced.split_once('}').ok_or("a `${` is never closed")?;
            let slot =
                self.groups.named(name).ok_or_else(|| format!("no group is named `{name}`"))?;
            return Ok((Piece::Group(slot), name.len() + 2));
        }
        let mut digits = text.chars().map_while(|c| c.to_digit(10)).map(|digit| digit as usize);
        let mut slot = digits.next().ok_or("a `$` is followed by neither a digit nor `{`")?;
        if slot > self.groups.count {
            return Err(format!("the regex has no group {slot}"));
        }
        let mut length = 1;
        for digit in digits {
            if slot * 10 + digit > self.groups.count {
                break;
            }
            (slot, length) = (slot * 10 + digit, length + 1);
        }
        Ok((Piece::Group(slot), length))
    }
}

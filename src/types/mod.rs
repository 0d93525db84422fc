//! Numbers, dates and times: how an input writes them, and their canonical text.
//!
//! A [`Type`] has a regex, which finds a value in a line, and a reader, which checks the value and
//! converts it. The reader refuses all that the regex does, so a value whose ends are known, such
//! as a cell, needs no regex.

mod date;
mod decimal;
pub(crate) mod guess;
mod kind;
pub(crate) mod months;
mod number;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(crate) mod parts;
mod scan;
#[cfg(test)]
mod tests;

use date::DatePicture;
pub(crate) use decimal::Decimal;
pub use kind::ValueType;
use number::NumberPicture;
pub(crate) use scan::{BadPicture, Refusal};

/// A built-in type with its picture.
pub(crate) struct Type {
    kind: ValueType,
    form: Form,
    /// As in a template, such as `date(%d.%m.%Y)`.
    written: String,
}

enum Form {
    Word,
    Number(NumberPicture),
    Date(DatePicture),
}

impl Type {
    pub const NAMES: [&str; 7] = ["word", "int", "number", "float", "date", "time", "datetime"];

    /// `None` if `name` is not that of a built-in type.
    pub fn new(name: &str, picture: Option<&str>) -> Option<Result<Self, BadPicture>> {
        let kind = ValueType::ALL.into_iter().find(|kind| kind.name() == name);
        let made = match (name, kind) {
            ("word", _) if picture.is_some() => {
                Err(("`word` takes no picture".into(), "for a narrower one, give the tag a regex"))
            }
            ("word", _) => Ok((ValueType::Text, Form::Word)),
            (_, None | Some(ValueType::Text | ValueType::Null)) => return None,
            (_, Some(kind)) if kind.is_numeric() => {
                NumberPicture::new(kind, picture).map(|picture| (kind, Form::Number(picture)))
            }
            (_, Some(kind)) => DatePicture::new(kind, picture).map(|p| (p.kind(), Form::Date(p))),
        };
        let written = picture.map_or(name.to_owned(), |picture| format!("{name}({picture})"));
        Some(made.map(|(kind, form)| Self { kind, form, written }))
    }

    pub fn kind(&self) -> ValueType {
        self.kind
    }

    pub fn written(&self) -> &str {
        &self.written
    }

    /// Literal text in the picture that a reader would take for a sign or for half of the day. It
    /// changes no value, so `–5` is read as 5, and `1:00 p.m.` as one in the morning.
    pub fn false_sign(&self) -> Option<&str> {
        const MARKS: [char; 8] = ['‐', '‑', '‒', '–', '—', '<', '‹', '▲'];
        let picture = self.written.split_once('(')?.1.strip_suffix(')')?;
        let mut words = picture.split(|c: char| !c.is_alphabetic() && !".%".contains(c));
        if !self.kind.is_numeric() {
            return words.find(|word| {
                ["a.m.", "p.m.", "am", "pm"].contains(&&*word.to_lowercase())
                    && picture.ends_with(word)
            });
        }
        let is_sign = |word: &&str| {
            ["cr", "dr", "db"].contains(&&*word.trim_matches('.').to_lowercase())
                && word.contains(char::is_lowercase)
        };
        picture.matches(MARKS).next().or_else(|| words.find(is_sign))
    }

    /// A Java regex for the values, and also for impossible ones such as 30 February.
    pub fn regex(&self) -> String {
        match &self.form {
            Form::Word => r"\S+".to_owned(),
            Form::Number(picture) => picture.regex(),
            Form::Date(picture) => picture.regex(),
        }
    }

    /// Adds the canonical text of the value that is all of `text` to `out`.
    #[inline]
    pub fn read(&self, text: &str, out: &mut String) -> Result<(), Refusal> {
        match &self.form {
            Form::Word
                if text.is_empty() || text.bytes().any(|b| matches!(b, b' ' | b'\t'..=b'\r')) =>
            {
                Err(Refusal::Form)
            }
            Form::Word => {
                out.push_str(text);
                Ok(())
            }
            Form::Number(picture) => picture.read(text, out),
            Form::Date(picture) => picture.read(text, out),
        }
    }

    /// The canonical text of `text`, if it is a value.
    pub fn canonical(&self, text: &str) -> Option<String> {
        let mut out = String::new();
        self.read(text, &mut out).is_ok().then_some(out)
    }
}

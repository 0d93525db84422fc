//! Declared entities, and the attribute values that refer to them.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use super::characters::is_space;
use super::scanner::{Origin, Reference, Scanner, malformed};
use crate::stream::check;
use crate::{Error, Limit, Limits, Position, references};

/// An entity whose text is in the document.
pub(super) struct Entity {
    pub text: String,
    /// Whether it is being expanded. Meeting it again then would never end.
    is_open: Cell<bool>,
}

/// An entity that is being read.
pub(super) struct Expansion {
    pub entity: Rc<Entity>,
    pub offset: usize,
    /// Where the input refers to it, or to the entity that leads to it.
    pub at: Position,
}

impl Drop for Expansion {
    fn drop(&mut self) {
        self.entity.is_open.set(false);
    }
}

/// What a reference stands for.
pub(super) enum Meaning {
    /// Characters that are never markup. A few of HTML's entities have two.
    Characters(char, Option<char>),
    Expansion(Expansion),
}

pub(super) struct Entities {
    /// By name, with a `%` before that of a parameter entity. External ones have no text.
    declared: HashMap<String, Option<Rc<Entity>>>,
    /// Whether there may be declarations that are not in the document.
    pub has_external_dtd: bool,
    /// The bytes of input before the step that is running.
    pub input_bytes: usize,
    made_bytes: usize,
    limits: Limits,
}

impl Entities {
    pub fn new(limits: Limits) -> Self {
        let declared = HashMap::new();
        Self { declared, has_external_dtd: false, input_bytes: 0, made_bytes: 0, limits }
    }

    /// The first declaration of a name holds.
    pub fn declare(&mut self, name: String, text: Option<String>) {
        let entity = text.map(|text| Rc::new(Entity { text, is_open: Cell::new(false) }));
        self.declared.entry(name).or_insert(entity);
    }

    /// Counts `bytes` that the DTD puts into the document.
    pub fn charge(&mut self, bytes: usize, at: Position) -> Result<(), Error> {
        self.made_bytes = self.made_bytes.saturating_add(bytes);
        let most = self.limits.entities.saturating_add(self.input_bytes.saturating_mul(10));
        check(Limit::Entities, self.made_bytes, most, at)
    }

    fn open(&mut self, name: &str, entity: Rc<Entity>, at: Position) -> Result<Expansion, Error> {
        if entity.is_open.replace(true) {
            let message = format!("the entity `{name}` refers to itself");
            return Err(malformed(&message, "correct its declaration in the DOCTYPE", at));
        }
        self.charge(entity.text.len(), at)?;
        Ok(Expansion { entity, offset: 0, at })
    }

    /// Takes the `%name;` here. There is nothing to expand if its text is not in the document.
    pub fn parameter(&mut self, scanner: &mut Scanner) -> Result<Option<Expansion>, Error> {
        let at = scanner.position();
        scanner.expect("%")?;
        let name = format!("%{}", scanner.name()?);
        scanner.expect(";")?;
        let entity = self.declared.get(&name).cloned().flatten();
        self.has_external_dtd |= entity.is_none();
        entity.map(|entity| self.open(&name, entity, at)).transpose()
    }

    /// Takes the reference that starts with the `&` here.
    pub fn reference(&mut self, scanner: &mut Scanner) -> Result<Meaning, Error> {
        let at = scanner.position();
        let character = match scanner.reference()? {
            Reference::Character(character) => character,
            Reference::Entity("amp") => '&',
            Reference::Entity("lt") => '<',
            Reference::Entity("gt") => '>',
            Reference::Entity("quot") => '"',
            Reference::Entity("apos") => '\'',
            Reference::Entity(name) => return self.look_up(name, at),
        };
        Ok(Meaning::Characters(character, None))
    }

    fn look_up(&mut self, name: &str, at: Position) -> Result<Meaning, Error> {
        if let Some(declared) = self.declared.get(name) {
            let entity = declared.clone().ok_or_else(|| {
                let message =
                    format!("the entity `{name}` is in another file, which is never read");
                malformed(&message, "put its text into the document", at)
            })?;
            return self.open(name, entity, at).map(Meaning::Expansion);
        }
        let mut of_html = references::entity(&format!("{name};")).into_iter().flatten();
        let hint = match of_html.next() {
            Some(first) if self.has_external_dtd => {
                return Ok(Meaning::Characters(first, of_html.next()));
            }
            Some(_) => "it is one of HTML's: use `FORMAT html`, or declare it in the DOCTYPE",
            None => "declare it in the document's own DOCTYPE, or write a plain `&` as `&amp;`",
        };
        Err(malformed(&format!("the entity `{name}` is not declared"), hint, at))
    }

    /// Takes a quoted attribute value, and adds it to `into` expanded and normalised.
    pub fn attribute_value(
        &mut self,
        scanner: &mut Scanner,
        into: &mut String,
    ) -> Result<(), Error> {
        let quote = scanner.quote()?;
        while let Some(outermost) = self.value_part(scanner, Some(quote), into)? {
            let mut open = vec![outermost];
            while let Some(top) = open.last_mut() {
                let entity = Rc::clone(&top.entity);
                let origin = Origin::Entity(top.at);
                let mut inner = Scanner { text: &entity.text, offset: top.offset, origin };
                let next = self.value_part(&mut inner, None, into)?;
                check(Limit::Line, into.len(), self.limits.line, top.at)?;
                top.offset = inner.offset;
                match next {
                    Some(next) => open.push(next),
                    None => drop(open.pop()),
                }
            }
        }
        Ok(())
    }

    /// Reads up to an entity that has to be expanded, or to the end: `quote`, or that of the text.
    #[inline]
    fn value_part(
        &mut self,
        scanner: &mut Scanner,
        quote: Option<u8>,
        into: &mut String,
    ) -> Result<Option<Expansion>, Error> {
        loop {
            let is_plain = |byte: &&u8| {
                !matches!(byte, b'&' | b'<' | b'\t' | b'\n' | b'\r') && Some(**byte) != quote
            };
            into.push_str(
                scanner.take_checked(scanner.bytes().iter().take_while(is_plain).count())?,
            );
            match scanner.peek() {
                Some(b'&') => match self.reference(scanner)? {
                    Meaning::Characters(first, second) => {
                        into.extend([first].into_iter().chain(second));
                    }
                    Meaning::Expansion(expansion) => return Ok(Some(expansion)),
                },
                Some(b'<') => {
                    let hint = "write it as `&lt;`, or add the closing quote before it";
                    return Err(scanner.error("an attribute's value cannot hold a `<`", hint));
                }
                Some(byte) if is_space(byte) => {
                    if !scanner.eat_line_end() {
                        scanner.offset += 1;
                    }
                    into.push(' ');
                }
                Some(_closing_quote) => {
                    scanner.offset += 1;
                    return Ok(None);
                }
                None if quote.is_some() => return Err(scanner.unclosed_quote()),
                None => return Ok(None),
            }
        }
    }
}

//! The declarations before the root element. They give no line, but some change the document.

use std::collections::HashMap;

use super::entities::Entities;
use super::scanner::{Reference, Scanner};
use crate::Error;

/// What `<!ATTLIST` says about the attributes of one element.
#[derive(Default)]
pub(super) struct AttributeList {
    /// For each declared attribute, whether its value is tokens, between which spaces collapse.
    is_tokens: HashMap<String, bool>,
    /// Names and values.
    pub defaults: Vec<(String, String)>,
}

impl AttributeList {
    /// Normalises the value of `name`, which is `values` from `start` on.
    pub fn normalise(&self, name: &str, values: &mut String, start: usize) {
        if self.is_tokens.get(name) == Some(&true) {
            let value = values.split_off(start);
            let tokens: Vec<_> = value.split(' ').filter(|token| !token.is_empty()).collect();
            values.push_str(&tokens.join(" "));
        }
    }
}

/// By the name of their element.
pub(super) type AttributeLists = HashMap<String, AttributeList>;

/// Takes what follows `<?xml`.
pub(super) fn xml_declaration(scanner: &mut Scanner) -> Result<(), Error> {
    let mut has_space = scanner.skip_space();
    for name in ["version", "encoding", "standalone"] {
        if !(has_space && scanner.eat(name)) {
            if name == "version" {
                return Err(scanner.expected("`version`"));
            }
            continue;
        }
        scanner.skip_space();
        scanner.expect("=")?;
        scanner.skip_space();
        let start = scanner.offset;
        let value = scanner.literal()?;
        let is_word = value.bytes().all(|b| b.is_ascii_alphanumeric() || b"._-".contains(&b));
        let (is_valid, example) = match name {
            "version" => (is_word && value.starts_with(|c: char| c.is_ascii_digit()), "1.0"),
            "encoding" => (is_word && value.starts_with(char::is_alphabetic), "UTF-8"),
            _ => (matches!(value, "yes" | "no"), "yes"),
        };
        if !is_valid {
            scanner.offset = start;
            let message = format!("this is no value for `{name}`");
            return Err(scanner.error(&message, &format!("write it like `{name}=\"{example}\"`")));
        }
        has_space = scanner.skip_space();
    }
    scanner.expect("?>")
}

/// Takes what follows `<!DOCTYPE`, up to a `>` or `[`. Says whether declarations follow.
pub(super) fn doctype(scanner: &mut Scanner, entities: &mut Entities) -> Result<bool, Error> {
    scanner.expect_space()?;
    scanner.name()?;
    if scanner.skip_space() && !matches!(scanner.peek(), Some(b'[' | b'>')) {
        external_id(scanner, false)?;
        entities.has_external_dtd = true;
        scanner.skip_space();
    }
    if scanner.eat("[") { Ok(true) } else { scanner.expect(">").map(|()| false) }
}

/// Takes one of the declarations between the brackets of a DOCTYPE.
pub(super) fn declaration(
    scanner: &mut Scanner,
    entities: &mut Entities,
    lists: &mut AttributeLists,
) -> Result<(), Error> {
    if scanner.eat("<!ENTITY") {
        entity(scanner, entities)?;
    } else if scanner.eat("<!ATTLIST") {
        attribute_list(scanner, entities, lists)?;
    } else if scanner.eat("<!ELEMENT") {
        spaced_name(scanner)?;
        if !scanner.eat("EMPTY") && !scanner.eat("ANY") {
            content_model(scanner)?;
        }
    } else if scanner.eat("<!NOTATION") {
        spaced_name(scanner)?;
        external_id(scanner, true)?;
    } else {
        return Err(scanner.expected("a declaration or `]>`"));
    }
    scanner.skip_space();
    scanner.expect(">")
}

fn spaced_name<'t>(scanner: &mut Scanner<'t>) -> Result<&'t str, Error> {
    scanner.expect_space()?;
    let name = scanner.name()?;
    scanner.expect_space().map(|()| name)
}

fn external_id(scanner: &mut Scanner, is_notation: bool) -> Result<(), Error> {
    if scanner.eat("PUBLIC") {
        scanner.expect_space()?;
        let start = scanner.offset + 1;
        let is_plain =
            |c: char| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c);
        if let Some(offset) = scanner.literal()?.find(|c| !is_plain(c)) {
            scanner.offset = start + offset;
            return Err(scanner.error("a public identifier cannot hold this", "remove it"));
        }
        if is_notation && scanner.rest().trim_ascii_start().starts_with('>') {
            return Ok(());
        }
    } else if !scanner.eat("SYSTEM") {
        return Err(scanner.expected("`SYSTEM` or `PUBLIC`"));
    }
    scanner.expect_space()?;
    scanner.literal().map(drop)
}

fn entity(scanner: &mut Scanner, entities: &mut Entities) -> Result<(), Error> {
    let is_parameter = scanner.rest().trim_ascii_start().starts_with('%');
    if is_parameter {
        scanner.expect_space()?;
        scanner.expect("%")?;
    }
    let name = format!("{}{}", if is_parameter { "%" } else { "" }, spaced_name(scanner)?);
    if matches!(scanner.peek(), Some(b'"' | b'\'')) {
        entities.declare(name, Some(entity_text(scanner)?));
        return Ok(());
    }
    external_id(scanner, false)?;
    if scanner.skip_space() && !is_parameter && scanner.eat("NDATA") {
        scanner.expect_space()?;
        scanner.name()?;
    }
    entities.declare(name, None);
    Ok(())
}

/// Numeric references are replaced at once, and named ones where the entity is used.
fn entity_text(scanner: &mut Scanner) -> Result<String, Error> {
    let quote = scanner.quote()?;
    let mut text = String::new();
    loop {
        let is_plain = |byte: &&u8| ![quote, b'&', b'%', b'\r'].contains(byte);
        text.push_str(scanner.take_checked(scanner.bytes().iter().take_while(is_plain).count())?);
        match scanner.peek() {
            None => return Err(scanner.unclosed_quote()),
            Some(b'%') => {
                return Err(scanner.error("an entity's text cannot hold a `%`", "write `&#37;`"));
            }
            Some(b'&') => match scanner.reference()? {
                Reference::Character(character) => text.push(character),
                Reference::Entity(name) => text.extend(["&", name, ";"]),
            },
            Some(b'\r') if scanner.eat_line_end() => text.push('\n'),
            Some(b'\r') => text.push_str(scanner.take(1)),
            Some(_closing_quote) => {
                scanner.offset += 1;
                return Ok(text);
            }
        }
    }
}

fn attribute_list(
    scanner: &mut Scanner,
    entities: &mut Entities,
    lists: &mut AttributeLists,
) -> Result<(), Error> {
    scanner.expect_space()?;
    let list = lists.entry(scanner.name()?.to_owned()).or_default();
    while scanner.skip_space() && scanner.peek() != Some(b'>') {
        let name = scanner.name()?;
        scanner.expect_space()?;
        let is_tokens = attribute_type(scanner)?;
        scanner.expect_space()?;
        let mut default = None;
        if !scanner.eat("#REQUIRED") && !scanner.eat("#IMPLIED") {
            if scanner.eat("#FIXED") {
                scanner.expect_space()?;
            }
            entities.attribute_value(scanner, default.insert(String::new()))?;
        }
        // The first declaration of a name holds.
        if !list.is_tokens.contains_key(name) {
            list.is_tokens.insert(name.to_owned(), is_tokens);
            if let Some(mut value) = default {
                list.normalise(name, &mut value, 0);
                list.defaults.push((name.to_owned(), value));
            }
        }
    }
    Ok(())
}

/// Says whether it is a type of tokens.
fn attribute_type(scanner: &mut Scanner) -> Result<bool, Error> {
    const TOKENS: [&str; 7] =
        ["IDREFS", "IDREF", "ID", "ENTITIES", "ENTITY", "NMTOKENS", "NMTOKEN"];
    if scanner.eat("CDATA") {
        return Ok(false);
    } else if TOKENS.iter().any(|word| scanner.eat(word)) {
        return Ok(true);
    } else if scanner.eat("NOTATION") {
        scanner.expect_space()?;
    }
    if !scanner.eat("(") {
        return Err(scanner.expected("an attribute's type, such as `CDATA`,"));
    }
    loop {
        scanner.skip_space();
        scanner.token()?;
        scanner.skip_space();
        if !scanner.eat("|") {
            return scanner.expect(")").map(|()| true);
        }
    }
}

fn content_model(scanner: &mut Scanner) -> Result<(), Error> {
    scanner.expect("(")?;
    scanner.skip_space();
    if scanner.eat("#PCDATA") {
        return mixed_content(scanner);
    }
    let skip_count = |scanner: &mut Scanner| ["?", "*", "+"].iter().any(|sign| scanner.eat(sign));
    // For each open group, whether it is a choice or a sequence, once that is known.
    let mut groups = vec![None];
    loop {
        scanner.skip_space();
        if scanner.eat("(") {
            groups.push(None);
            continue;
        }
        scanner.name()?;
        loop {
            skip_count(scanner);
            let Some(separator) = groups.last_mut() else { return Ok(()) };
            scanner.skip_space();
            if !scanner.eat(")") {
                let found = if scanner.peek() == Some(b'|') { "|" } else { "," };
                scanner.expect(separator.get_or_insert(found))?;
                break;
            }
            groups.pop();
        }
    }
}

fn mixed_content(scanner: &mut Scanner) -> Result<(), Error> {
    scanner.skip_space();
    if scanner.eat(")*") || scanner.eat(")") {
        return Ok(());
    }
    while scanner.eat("|") {
        scanner.skip_space();
        scanner.name()?;
        scanner.skip_space();
    }
    scanner.expect(")*")
}

//! The names of elements, each stored once, and what is known about them.

use std::collections::HashMap;

use super::text::lower_case;
use crate::xml::characters::is_name;

/// Whether the start and end tags of this HTML element break the flow of text.
#[rustfmt::skip]
pub fn is_block_tag(name: &str) -> bool {
    matches!(name,
        "address" | "article" | "aside" | "base" | "blockquote" | "body" | "br" | "caption"
        | "center" | "col" | "colgroup" | "dd" | "details" | "dialog" | "dir" | "div" | "dl" | "dt"
        | "fieldset" | "figcaption" | "figure" | "footer" | "form" | "frame" | "frameset" | "h1"
        | "h2" | "h3" | "h4" | "h5" | "h6" | "head" | "header" | "hgroup" | "hr" | "html" | "legend"
        | "li" | "link" | "main" | "menu" | "meta" | "nav" | "noframes" | "noscript" | "ol"
        | "optgroup" | "option" | "p" | "pre" | "script" | "section" | "style" | "summary" | "table"
        | "tbody" | "td" | "template" | "textarea" | "tfoot" | "th" | "thead" | "title" | "tr" | "ul")
}

#[rustfmt::skip]
fn is_void(name: &str) -> bool {
    matches!(name,
        "area" | "base" | "basefont" | "bgsound" | "br" | "col" | "embed" | "frame" | "hr" | "img"
        | "input" | "keygen" | "link" | "meta" | "param" | "source" | "track" | "wbr")
}

/// Elements that the rules of tree construction treat alike, as far as the shortcut goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// It has no rule of its own.
    Inline,
    /// It is opened again if another element's end closes it.
    Formatting,
    /// The same, but it does not nest.
    Anchor,
    Void,
    /// A void element that closes a paragraph.
    Rule,
    Paragraph,
    /// It closes a paragraph.
    Block,
    /// A block that does not shield a list item around it from the next item.
    Division,
    Heading,
    Item,
    Definition,
    Table,
    Section,
    Row,
    Cell,
    Body,
    /// A `caption` or `colgroup`, which has an insertion mode of its own.
    TablePart,
    /// It hides the paragraph around it.
    Boundary,
    /// It changes the rules for all that is inside.
    Mode,
    /// It has some other rule.
    Other,
}

impl Class {
    fn of(name: &str) -> Self {
        match name {
            "b" | "big" | "code" | "em" | "font" | "i" | "s" | "small" | "strike" | "strong"
            | "tt" | "u" => Self::Formatting,
            "a" => Self::Anchor,
            "area" | "br" | "embed" | "img" | "input" | "keygen" | "wbr" => Self::Void,
            "hr" => Self::Rule,
            "p" => Self::Paragraph,
            "article" | "aside" | "blockquote" | "center" | "details" | "dir" | "dl"
            | "fieldset" | "figcaption" | "figure" | "footer" | "header" | "hgroup" | "main"
            | "menu" | "nav" | "ol" | "section" | "summary" | "ul" => Self::Block,
            "address" | "div" => Self::Division,
            "h1" | "h2" | "h3" | "h4" | "h5" | "h6" => Self::Heading,
            "li" => Self::Item,
            "dd" | "dt" => Self::Definition,
            "table" => Self::Table,
            "tbody" | "tfoot" | "thead" => Self::Section,
            "tr" => Self::Row,
            "td" | "th" => Self::Cell,
            "body" => Self::Body,
            "caption" | "colgroup" => Self::TablePart,
            "applet" | "button" | "marquee" | "object" => Self::Boundary,
            "frameset" | "head" | "math" | "select" | "svg" | "template" => Self::Mode,
            "dialog" | "form" | "html" | "iframe" | "image" | "isindex" | "listing" | "nobr"
            | "noembed" | "noframes" | "noscript" | "optgroup" | "option" | "plaintext" | "pre"
            | "rb" | "rp" | "rt" | "rtc" | "script" | "search" | "style" | "textarea" | "title"
            | "xmp" => Self::Other,
            // A NUL becomes U+FFFD, so such a name may not be as long as it was written.
            _ if is_void(name) || name.contains(char::REPLACEMENT_CHARACTER) => Self::Other,
            _ => Self::Inline,
        }
    }
}

/// A name and its traits.
pub(super) struct Name {
    pub text: Box<str>,
    pub class: Class,
    pub is_block: bool,
    pub is_void: bool,
    /// Whether white space inside it is kept.
    pub keeps_space: bool,
    /// Whether it is in the list of active formatting elements while it is open.
    pub is_formatting: bool,
    pub fits_xml: bool,
}

/// An index into [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NameId(pub usize);

pub(super) struct Names {
    all: Vec<Name>,
    by_text: HashMap<Box<str>, NameId>,
    /// Short names as they were written, packed into a number. Most tags are found here.
    recent: Box<[(u64, NameId); 256]>,
}

impl Names {
    pub const TBODY: NameId = NameId(0);
    pub const TR: NameId = NameId(1);
    pub const TABLE: NameId = NameId(2);

    pub fn new() -> Self {
        let recent = Box::new([(0, NameId(0)); 256]);
        let mut names = Self { all: Vec::new(), by_text: HashMap::new(), recent };
        for name in ["tbody", "tr", "table"] {
            names.exact(name);
        }
        names
    }

    /// The name that a tag means by `written`, which is not empty.
    #[inline]
    pub fn of_tag(&mut self, written: &str) -> NameId {
        if written.len() > 7 {
            return self.exact(&lower_case(written));
        }
        let key = written.bytes().fold(1, |key, byte| key << 8 | u64::from(byte));
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize;
        if self.recent[slot].0 != key {
            self.recent[slot] = (key, self.exact(&lower_case(written)));
        }
        self.recent[slot].1
    }

    pub fn exact(&mut self, text: &str) -> NameId {
        if let Some(id) = self.by_text.get(text) {
            return *id;
        }
        let (id, class) = (NameId(self.all.len()), Class::of(text));
        self.by_text.insert(text.into(), id);
        self.all.push(Name {
            text: text.into(),
            class,
            is_block: is_block_tag(text),
            is_void: is_void(text),
            keeps_space: matches!(text, "pre" | "textarea" | "script" | "style"),
            is_formatting: matches!(class, Class::Formatting | Class::Anchor) || text == "nobr",
            fits_xml: is_name(text),
        });
        id
    }
}

impl std::ops::Index<NameId> for Names {
    type Output = Name;

    #[inline]
    fn index(&self, id: NameId) -> &Name {
        &self.all[id.0]
    }
}
